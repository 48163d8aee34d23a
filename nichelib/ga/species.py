"""Species seeds and their conservation: Figs 3 and 4 of Li, Balazs, Parks and Clarkson 2002.

Both ask which points lie within a radius of another. Points are filed in a grid over the first two
variables, with cells at least a radius wide, so only nine cells need be searched. ``grid=False``
makes it one cell, which is the paper's own scan: the same answer from more distances.
"""

import numpy as np

from nichelib._arrays import Array, compiled
from nichelib._distances import squared_distance
from nichelib.problem import Individuals


def find_seeds(points: Array, order: Array, radius: float, grid: bool = True) -> tuple[Array, int]:
    """Fig. 3: taken in ``order``, a point is a seed unless an earlier seed is within ``radius``.

    Returns the seeds' indices and the number of distances computed.
    """
    return _find_seeds(points, order, radius, _side(len(points), grid))


def conserve(population: Individuals, seeds: Individuals, radius: float, grid: bool = True) -> int:
    """Fig. 4: put the seeds into the population, in place. Returns the distances computed."""
    side = _side(len(population.points), grid)
    worst_first = population.fitness.argsort(kind="stable")
    return _conserve(*population, worst_first, *seeds, radius, side)


def _side(size: int, grid: bool) -> int:
    """The most cells along an axis: more than about one a point would only be empty."""
    return int(size**0.5) + 1 if grid else 1


@compiled
def _find_seeds(points: Array, order: Array, radius: float, side: int) -> tuple[Array, int]:
    cell, nearby, count = _grid(points, points, radius, side)
    first, last, after = np.full(count, -1), np.full(count, -1), np.full(len(points), -1)
    seeds, taken, computed = np.empty(len(points), np.int64), 0, 0
    for best in order:  # the best unmarked individual
        found = False
        for offset in nearby:
            seed = first[cell[best] + offset]
            while seed >= 0 and not found:  # for all seeds so far
                computed += 1
                found = squared_distance(points, best, points, seed) <= radius**2
                seed = after[seed]
        if not found:
            seeds[taken], taken = best, taken + 1
            if first[cell[best]] < 0:
                first[cell[best]] = best
            else:
                after[last[cell[best]]] = best
            last[cell[best]] = best
    return seeds[:taken], computed


@compiled
def _conserve(
    points: Array,
    fitness: Array,
    worst_first: Array,
    seeds: Array,
    seed_fitness: Array,
    radius: float,
    side: int,
) -> int:
    cell, nearby, count = _grid(points, seeds, radius, side)
    seed_cell = _grid(seeds, points, radius, side)[0]
    first, after = np.full(count, -1), np.empty(len(points), np.int64)  # each cell's ranks
    for rank in range(len(points)):
        after[rank], first[cell[worst_first[rank]]] = first[cell[worst_first[rank]]], rank
    ranked, marked = points[worst_first], np.zeros(len(points), np.bool_)
    worst_unmarked, computed = 0, 0
    for x in range(len(seeds)):
        y = len(points)  # the worst unmarked member of x's species, by rank
        for offset in nearby:
            rank = first[seed_cell[x] + offset]
            while rank >= 0:
                if not marked[rank]:
                    computed += 1
                    if squared_distance(seeds, x, ranked, rank) < radius**2:
                        y = min(y, rank)
                rank = after[rank]
        exists = y < len(points)
        if not exists:  # the species has died out: take the worst unmarked place of all
            while marked[worst_unmarked]:
                worst_unmarked += 1
            y = worst_unmarked
        if not exists or fitness[worst_first[y]] < seed_fitness[x]:
            points[worst_first[y]], fitness[worst_first[y]] = seeds[x], seed_fitness[x]
        marked[y] = True
    return computed


@compiled
def _grid(points: Array, others: Array, radius: float, side: int) -> tuple[Array, Array, int]:
    """Each point's cell in a grid that also covers ``others`` and has an empty border.

    With it come the offsets from a cell to itself and its neighbours, and the number of cells.
    """
    cell, nearby, stride = np.zeros(len(points), np.int64), np.zeros(1, np.int64), 1
    for k in range(min(points.shape[1], 2) if side > 1 and len(points) and len(others) else 0):
        low = min(points[:, k].min(), others[:, k].min())
        span = max(points[:, k].max(), others[:, k].max()) - low
        width = 1.000001 * max(radius, span / side)
        for i in range(len(points)):
            cell[i] += stride * (1 + int((points[i, k] - low) / width))
        nearby = np.concatenate((nearby, nearby - stride, nearby + stride))
        stride *= int(span / width) + 3
    return cell, nearby, stride
