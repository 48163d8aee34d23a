"""The multiobjective cellular GAs MOCell and cMOGA (Nebro, Alba and others): a reconstruction.

The archive and its feedback are from chapter 2 of Brown 2010, and its pruning by crowding distance
from the description of MOCell in jMetal's documentation. Ours: the neighbourhood of ``cellular``,
the operators of Siarry 2002, variable by variable, and that a child takes its cell unless the
occupant dominates it.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array
from nichelib._portable import worst_first
from nichelib.algorithms.cellular import neighbours
from nichelib.ga import breeder
from nichelib.ga.selection import rescaled
from nichelib.space import Box, as_box


def mocell(
    func: Callable[[Array], Array],
    box: Box,
    *,
    rng: Generator,
    population: int = 100,
    generations: int = 250,
    archive: int = 100,
    feedback: int = 20,
) -> tuple[Array, Array]:
    """Minimise several objectives at once. Returns the points of the front, and their values.

    ``func`` takes ``(n, d)`` points and returns ``(n, m)`` values; a row that is not finite is
    infeasible. Each generation, ``feedback`` members of the archive replace random individuals.
    With 0, this is cMOGA.
    """
    box = as_box(box)
    _checks.generator(rng)
    _checks.whole("population", population, 2)
    _checks.whole("generations", generations, 0)
    _checks.whole("archive", archive)
    _checks.whole("feedback", feedback, 0)

    def evaluate(points: Array) -> Array:
        values = np.asarray(func(points), float)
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
    """The feasible points that none dominates, in order; the most crowded go until they fit."""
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
