"""Cellular GAs: individuals lie on a grid, and mate only with their neighbours."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.ga import breeder
from nichelib.ga.generational import GA, Generations
from nichelib.ga.selection import rescaled
from nichelib.portable import worst_first
from nichelib.problem import as_array
from nichelib.space import Box, as_box


def neighbours(size: int, count: int, anisotropy: float, rng: Generator) -> Array:
    """``count`` random neighbours for each cell: itself, or the one north, south, east or west.

    Cells lie row by row on a square grid, each row running on into the next and the last into the
    first, so that any number of them makes a torus.
    """
    width, upright, level = round(size**0.5), 0.2 * (1 + anisotropy), 0.2 * (1 - anisotropy)
    edges = np.cumsum([0.2, upright, upright, level])
    steps = np.array([0, -width, width, -1, 1])[edges.searchsorted(rng.random((size, count)))]
    return (np.arange(size)[:, None] + steps) % size


def cellular(ga: GA, anisotropy: float = 0.0) -> Generations:
    """Table 9 of Brown 2010: each cell breeds from its neighbours, and takes a better child.

    Selection is Simoncini and others' anisotropic one.
    ``anisotropy`` is α, from -1 to 1: at 1, cells look only north and south. Our choices: each
    parent wins a tournament of two, and all cells breed at once, where Table 9 takes them in turn.
    """
    anisotropy = _checks.finite("anisotropy", anisotropy)
    _checks.probabilities(anisotropy=abs(anisotropy))
    current = ga.random(ga.size)
    while True:
        yield current
        a, b = neighbours(ga.size, 4, anisotropy, ga.rng).reshape(-1, 2).T  # line 4
        parents = np.where(current.fitness[a] >= current.fitness[b], a, b)  # line 5
        children = ga.evaluate(ga.vary(current.points[parents])[::2].copy())  # lines 6 and 7
        better = np.flatnonzero(children.fitness > current.fitness)  # line 8
        current.put(better, children.take(better))


def mocell(
    func: Callable[[Array], Array],
    box: Box,
    *,
    rng: _checks.Seed,
    population: int = 100,
    generations: int = 250,
    archive: int = 100,
    feedback: int = 20,
) -> tuple[Array, Array]:
    """Minimise several objectives at once, by MOCell or cMOGA (Nebro, Alba and others).

    This is a reconstruction. The archive and its feedback are from chapter 2 of Brown 2010, and its
    pruning by crowding distance from the description of MOCell in jMetal's documentation. Ours: the
    neighbourhood of the cellular GA, the operators of Siarry 2002, variable by variable, and that a
    child takes its cell unless the occupant dominates it.

    Parameters
    ----------
    func
        Takes ``(n, d)`` points and returns ``(n, m)`` values. A row with a value that is masked or
        not finite is infeasible.
    box
        A ``Box``.
    rng
        A seed or a Generator.
    population
        The number of individuals.
    generations
        The number of generations after the initial population.
    archive
        The most points that the front may have.
    feedback
        Each generation, this many members of the archive replace random individuals. With 0, this
        is cMOGA.

    Returns
    -------
    points, values
        The points of the Pareto front, one a row, and their values.

    Examples
    --------
    >>> from nichelib import Box, mocell
    >>> points, values = mocell(lambda x: (x - [0, 2]) ** 2, Box([(-5, 5)]), generations=20, rng=0)
    >>> values.shape, round(points.max())
    ((100, 2), 2)
    """
    box, rng = as_box(box), _checks.generator(rng)
    population = _checks.whole("population", population, 2)
    generations = _checks.whole("generations", generations, 0)
    archive = _checks.whole("archive", archive)
    feedback = _checks.whole("feedback", feedback, 0)

    def evaluate(points: Array) -> Array:
        values = as_array(func(points)).astype(float)
        if values.ndim != 2 or len(values) != len(points):
            raise ValueError(f"func must return a row of values a point, not shape {values.shape}")
        return np.where(np.isfinite(values).all(axis=1, keepdims=True), values, np.inf)

    points = box.sample(population, rng)
    values = evaluate(points)
    front, front_values = _front(points, values, archive)
    for _ in range(generations):
        a, b = neighbours(population, 4, 0.0, rng).reshape(-1, 2).T
        parents = np.where(_dominates(values[b], values[a]), b, a).reshape(population, 2)
        genes = points[parents].transpose(0, 2, 1).reshape(-1, 2, 1)  # each crosses by itself
        children = breeder.extended_intermediate(genes, 0.9, rng)[:, 0].reshape(points.shape)
        children = box.clip(breeder.breeder_mutation(children, 1.0, box.width, rng))
        scores = evaluate(children)
        taken = ~_dominates(values, scores)
        points[taken], values[taken] = children[taken], scores[taken]
        front, front_values = _front(
            np.vstack([front, children]), np.vstack([front_values, scores]), archive
        )
        returning = rng.permutation(len(front))[: min(feedback, population)]
        cells = rng.permutation(population)[: len(returning)]
        points[cells], values[cells] = front[returning], front_values[returning]
    return front, front_values


def _dominates(a: Array, b: Array) -> Array:
    return np.asarray((a <= b).all(axis=1) & (a < b).any(axis=1))


def _front(points: Array, values: Array, room: int) -> tuple[Array, Array]:
    """Return the feasible non-dominated points, sorted. Drop the most crowded to fit ``room``."""
    values, first = np.unique(values, axis=0, return_index=True)
    no_worse = np.logical_and.reduce([column[:, None] <= column for column in values.T])
    keep = np.flatnonzero((no_worse.sum(axis=0) == 1) & (values[:, 0] < np.inf))
    while len(keep) > room:  # half the excess at a time, since each removal frees its neighbours
        keep = np.sort(keep[worst_first(_crowding(values[keep]))[(len(keep) - room + 1) // 2 :]])
    return points[first[keep]], values[keep]


def _crowding(values: Array) -> Array:
    """Deb's crowding distance: the gap between the two neighbours, summed over objectives."""
    distance = np.zeros(len(values))
    for column in map(rescaled, values.T):
        order = column.argsort(kind="stable")
        distance[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / (np.ptp(column) or 1.0)
        distance[order[[0, -1]]] = np.inf
    return distance
