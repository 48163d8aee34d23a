"""Crowding: a child takes the place of an individual that is like it."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.ga.breeder import best_of_each
from nichelib.ga.generational import GA, Generations
from nichelib.portable import feasible_best_first, worst_first
from nichelib.problem import Individuals, Objective
from nichelib.space import as_box, refuse_own_distance

_EUCLIDEAN = "it takes Euclidean lengths"


def de_jong_crowding(ga: GA, factor: int = 3, gap: float = 0.1) -> Generations:
    """De Jong's model R5 (1975), from chapter 2 of Brown 2010.

    A share ``gap`` of the population is bred at a time. Each child replaces the genetically
    nearest of ``factor`` random individuals, whatever their fitness. Our choice: 1 / ``gap`` such
    steps count as one generation.
    """
    refuse_own_distance(ga.space, "de_jong_crowding", "it compares genomes bit by bit")
    factor = _checks.whole("factor", factor)
    gap = _checks.positive("gap", gap)
    _checks.probabilities(gap=gap)
    brood, current = max(round(gap * ga.size), 2), ga.random(ga.size)
    while True:
        yield current
        for _ in range(ga.size // brood):
            children = ga.breed(ga.select(current)[:brood])
            rivals = ga.rng.integers(ga.size, size=(brood, factor))
            genomes = ga.coding.encode(current.points[rivals.ravel()]).reshape(brood, factor, -1)
            apart = (genomes != ga.coding.encode(children.points)[:, None]).sum(axis=2)
            born = np.flatnonzero(children.fitness > -np.inf)
            current.put(rivals[born, apart.argmin(axis=1)[born]], children.take(born))


def deterministic_crowding(ga: GA) -> Generations:
    """Mahfoud 1995, from section 2.2 of Li 2002: a child replaces the nearer parent if no worse."""
    refuse_own_distance(ga.space, "deterministic_crowding", _EUCLIDEAN)
    current = ga.random(ga.size)
    while True:
        yield current
        parents, children = _matched(ga, current)
        wins = np.flatnonzero(children.fitness >= current.fitness[parents])
        current.put(parents[wins], children.take(wins))


def probabilistic_crowding(ga: GA) -> Generations:
    """Mengshoel and Goldberg 1999 (Li 2002, section 2.2): a child wins in proportion to fitness."""
    refuse_own_distance(ga.space, "probabilistic_crowding", _EUCLIDEAN)
    current = ga.random(ga.size)
    while True:
        yield current
        parents, children = _matched(ga, current)
        theirs, own = np.split(ga.heights(np.append(current.fitness[parents], children.fitness)), 2)
        wins = np.flatnonzero(ga.rng.random(len(own)) * (own + theirs) < own)
        current.put(parents[wins], children.take(wins))


def _matched(ga: GA, current: Individuals) -> tuple[Array, Individuals]:
    """Breed random pairs, and match children to parents so that the total distance is least."""
    pairs = ga.pairs()
    children = ga.breed(current.points[pairs.ravel()])
    born = children.points.reshape(len(pairs), 2, -1).astype(float)
    straight, crossed = (
        np.linalg.norm(current.points[order] - born, axis=2).sum(axis=1)
        for order in (pairs, pairs[:, ::-1])
    )
    return np.where((crossed < straight)[:, None], pairs[:, ::-1], pairs).ravel(), children


def preselection(ga: GA, scheme: int = 3) -> Generations:
    """Cavicchio's preselection (1970), as Brown 2010 describes it in chapter 2.

    A child enters only if it beats both its parents (schemes 1 and 2), or one of them (3).

    In scheme 1 it displaces the population's worst, and otherwise its worse parent. Our choices:
    everyone is paired at random, and only the better of a pair's two children may enter.
    """
    scheme = _checks.whole("scheme", scheme)
    if scheme > 3:
        raise ValueError(f"scheme must be 1, 2 or 3, not {scheme}")
    current = ga.random(ga.size)
    while True:
        yield current
        pairs = ga.pairs()
        children, rows = ga.breed(current.points[pairs.ravel()]), np.arange(len(pairs))
        child = children.take(2 * rows + children.fitness.reshape(-1, 2).argmax(axis=1))
        parents = current.fitness[pairs]
        enters = np.flatnonzero(child.fitness > (parents.min(1) if scheme == 3 else parents.max(1)))
        if scheme == 1:
            places = worst_first(current.fitness)[: len(enters)]
        else:
            places = pairs[rows, parents.argmin(axis=1)][enters]
        current.put(places, child.take(enters))


def crowding_clustering(ga: GA) -> Generations:
    """The crowding clustering GA of Ling and others (2008): Table 6 of Brown 2010.

    Each parent and the children nearest to it are a cluster; distinct clusters keep their best.

    Our choice: the peak test, one evaluation each, is made only against the reserved clusters
    whose radius holds the centre, and it must pass against all of those.
    """
    refuse_own_distance(ga.space, "crowding_clustering", _EUCLIDEAN)
    _checks.pairs_fit(ga.size)
    box, current = as_box(ga.space), ga.random(ga.size)  # line 1
    while True:
        yield current
        children = ga.breed(ga.select(current))  # line 2
        nearest = box.distance(children.points, current.points).argmin(axis=1)
        both, cluster = current.joined(children), np.append(np.arange(ga.size), nearest)  # line 3
        centres, radii = both.take(best_of_each(both.fitness, cluster)), np.zeros(ga.size)  # line 5
        np.maximum.at(radii, cluster, np.linalg.norm(both.points - centres.points[cluster], axis=1))
        reach = _reserve(ga, centres, radii)
        reserved = np.flatnonzero(reach >= 0)
        if ga.recorder.on:
            ga.recorder.mark(centres=centres.take(reserved), radii=reach[reserved])
        current = centres.take(reserved).joined(ga.random(ga.size - len(reserved)))  # line 16


def _reserve(ga: GA, centres: Individuals, radii: Array) -> Array:
    """Lines 8 to 15: the radius of each cluster that is reserved, and -1 for the others."""
    (points, fitness), reach = centres, np.full(len(radii), -1.0)
    distances = ga.space.distance(points, points)
    for j in feasible_best_first(fitness).tolist():
        inside = np.flatnonzero(distances[j] <= reach)
        if len(inside):
            midpoints = ga.objective((points[inside] + points[j]) / 2)
            if not (midpoints < (fitness[inside] + fitness[j]) / 2).all():  # line 11
                continue
        reach[j] = distances[j].min(where=reach >= 0, initial=radii[j])  # lines 12 and 13
    return reach


def rank_sum_test(objective: Objective, a: Array, b: Array, samples: int, rng: Generator) -> Array:
    """For each row of ``a``, which of its two candidates in ``b`` is on its hill: 0 or 1.

    ``samples`` random points are drawn on the way to each candidate. The candidate whose points
    rank higher, by Wilcoxon's rank sum, is chosen.
    """
    ways = b - a[:, None]
    points = a[:, None, None] + rng.random((len(a), 2, samples, 1)) * ways[:, :, None]
    values = objective(as_box(objective.space).clip(points.reshape(-1, a.shape[1]))).reshape(
        len(a), 2, samples
    )
    first, second = values[:, 0, :, None], values[:, 1, None, :]
    lead = (second > first).sum(axis=(1, 2)) - (second < first).sum(axis=(1, 2))
    return np.where(lead == 0, np.linalg.norm(ways, axis=2).argmin(axis=1), lead > 0)


def neighbour_selection(
    ga: GA, samples: int = 3, test: Callable[..., Array] = rank_sum_test
) -> Generations:
    """Fitness-based neighbour selection (Ando and Kobayashi 2005): a reconstruction.

    Chapter 2 of Brown 2010 gives the test, and we found no fuller description. Ours: the test's
    offspring lie on the straight line, a tie goes to the nearer, and the GA around it is crowding.

    One child of each random pair replaces the parent that is its neighbour, if it is better.
    """
    refuse_own_distance(ga.space, "neighbour_selection", _EUCLIDEAN)
    samples = _checks.whole("samples", samples)
    current = ga.random(ga.size)
    while True:
        yield current
        pairs = ga.pairs()
        children = ga.evaluate(ga.vary(current.points[pairs.ravel()])[::2].copy())
        side = test(ga.objective, children.points, current.points[pairs], samples, ga.rng)
        rivals = pairs[np.arange(len(pairs)), side]
        wins = np.flatnonzero(children.fitness > current.fitness[rivals])
        current.put(rivals[wins], children.take(wins))
