"""Species seeds and their conservation: Figs 3 and 4 of Li, Balazs, Parks and Clarkson 2002.

Both ask which points lie within a radius of another. For Euclidean distance, points are filed in a
grid over the first variables, with cells at least a radius wide, so only a point's own cell and the
adjacent ones need be searched. A space that defines its own distance is asked once for each seed.
"""

import numpy as np

from nichelib._arrays import Array, compiled
from nichelib._distances import copy_row, squared_distance
from nichelib.portable import worst_first
from nichelib.problem import Individuals
from nichelib.space import Space, distances_from, has_own_distance

_THIRD_AXIS = 25  # with more cells than this along two axes, a third is worth its 27 neighbours


def find_seeds(
    points: Array, order: Array, radius: float, space: Space | None = None, grid: bool = True
) -> tuple[Array, int]:
    """Li's Fig. 3: taken in ``order``, a point is a seed unless one is already within ``radius``.

    Returns the seeds' indices and the number of distances computed. With no ``space``, distance is
    Euclidean. ``grid=False`` is the paper's own scan: the same answer from more distances.
    """
    if space is not None and has_own_distance(space):
        return _find_seeds_in(space, points, order, radius)
    seeds = np.empty(len(points), int)
    taken, computed = _find_seeds(seeds, points, order, radius, grid)
    return seeds[:taken], computed


def conserve(
    population: Individuals, seeds: Individuals, radius: float, space: Space, grid: bool = True
) -> int:
    """Li's Fig. 4: put the seeds into the population, in place. Returns the distances computed."""
    if has_own_distance(space):
        return _conserve_in(space, population, seeds, radius)
    return _conserve(*population, worst_first(population.fitness), *seeds, radius, grid)


def _find_seeds_in(space: Space, points: Array, left: Array, radius: float) -> tuple[Array, int]:
    seeds, computed = [], 0
    while len(left):
        seed, rest = left[0], left[1:]
        left = rest[distances_from(points[seed], points[rest], space) > radius]
        seeds.append(seed)
        computed += len(rest)
    return np.array(seeds, int), computed


def _conserve_in(space: Space, population: Individuals, seeds: Individuals, radius: float) -> int:
    (points, fitness), unmarked, computed = population, worst_first(population.fitness), 0
    for seed, value in zip(*seeds, strict=True):
        species = distances_from(seed, points[unmarked], space) < radius
        y = unmarked[species.argmax()]  # the worst of its species, or if it has died out, of all
        if not species.any() or fitness[y] < value:
            points[y], fitness[y] = seed, value
        computed, unmarked = computed + len(unmarked), unmarked[unmarked != y]
    return computed


@compiled
def _find_seeds(
    seeds: Array, points: Array, order: Array, radius: float, grid: bool
) -> tuple[int, int]:
    cell, nearby, count = _grid(points, points[:0], radius, grid)
    first, last, after = np.full(count, -1), np.empty(count, np.int64), np.full(len(points), -1)
    taken = computed = 0
    for best in order:  # the best unmarked individual
        found = False
        for offset in nearby:
            seed = first[cell[best] + offset]
            while seed >= 0 and not found:  # for all seeds so far
                computed += 1
                found = squared_distance(points, best, points, seed) <= radius**2
                seed = after[seed]
            if found:
                break
        if not found:
            seeds[taken], taken = best, taken + 1
            if first[cell[best]] < 0:
                first[cell[best]] = best
            else:
                after[last[cell[best]]] = best
            last[cell[best]] = best
    return taken, computed


@compiled
def _conserve(
    points: Array,
    fitness: Array,
    worst_first: Array,
    seeds: Array,
    seed_fitness: Array,
    radius: float,
    grid: bool,
) -> int:
    size = len(points)
    cell, nearby, count = _grid(points, seeds, radius, grid)
    first, after = np.full(count, size), np.empty(size, np.int64)  # each cell's ranks, rising
    for rank in range(size - 1, -1, -1):
        after[rank], first[cell[worst_first[rank]]] = first[cell[worst_first[rank]]], rank
    marked, worst_unmarked, computed = np.zeros(size, np.bool_), 0, 0
    for x in range(len(seeds)):
        y = size  # the worst unmarked member of x's species, by rank
        for offset in nearby:
            rank = first[cell[size + x] + offset]
            while rank < (y if grid else size):
                if not marked[rank]:
                    computed += 1
                    if squared_distance(seeds, x, points, worst_first[rank]) < radius**2:
                        y = min(y, rank)
                rank = after[rank]
        exists = y < size
        if not exists:  # the species has died out: take the worst unmarked place of all
            while marked[worst_unmarked]:
                worst_unmarked += 1
            y = worst_unmarked
        if not exists or fitness[worst_first[y]] < seed_fitness[x]:
            copy_row(seeds, x, points, worst_first[y])
            fitness[worst_first[y]] = seed_fitness[x]
        marked[y] = True
    return computed


@compiled
def _grid(points: Array, others: Array, radius: float, grid: bool) -> tuple[Array, Array, int]:
    """The cell of each point, and then of each of the ``others``, in a grid with an empty border.

    Also returns the offsets from a cell to itself and its neighbours, and the number of cells.
    """
    size = len(points) + len(others)
    cell, column = np.zeros(size, np.int64), np.empty(size)
    side = int(np.sqrt(len(points))) + 1  # the most cells on an axis: more would only be empty
    axes = min(points.shape[1], 3 if side > _THIRD_AXIS else 2) if grid and size else 0
    side = _THIRD_AXIS if axes == 3 else side
    nearby, stride = np.zeros(3**axes, np.int64), 1
    for k in range(axes):
        low, high = np.inf, -np.inf
        for i in range(size):
            column[i] = points[i, k] if i < len(points) else others[i - len(points), k]
            low, high = min(low, column[i]), max(high, column[i])
        width = 1.000001 * max(radius, (high - low) / side)
        for i in range(size):
            cell[i] += stride * (1 + int((column[i] - low) / width))
        for i in range(3**k):
            nearby[3**k + i], nearby[2 * 3**k + i] = nearby[i] - stride, nearby[i] + stride
        stride *= int((high - low) / width) + 3
    return cell, nearby, stride
