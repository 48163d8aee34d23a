"""The binary SCGA of Brown 2010, Tables 4 and 5, in which one seed may overwrite another."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib._distances import copy_row, squared_distance
from nichelib.ga.generational import GA, Generations
from nichelib.ga.species import find_seeds
from nichelib.portable import best_first
from nichelib.problem import Individuals
from nichelib.space import Space, distances_from, has_own_distance

Conservation = Callable[[Individuals, Individuals, float, Space], object]
_CHOICES = {"no one": 0, "worst of all": 1, "worst nearby": 2}
_NO_ONE, _WORST_OF_ALL, _ = _CHOICES.values()


def seeds_of(population: Individuals, radius: float, space: Space) -> Individuals:
    """Brown's Table 4, which is Li's Fig. 3: the best individual of each species."""
    order = best_first(population.fitness)
    return population.take(find_seeds(population.points, order, radius, space, grid=False)[0])


def overwrite(
    population: Individuals,
    seeds: Individuals,
    radius: float,
    space: Space,
    otherwise: Literal["no one", "worst of all", "worst nearby"] = "no one",
) -> None:
    """Brown's Table 5: each seed replaces the worst individual within the radius, in place.

    If no individual is that near, the seed replaces the worst of all. If all those near are at
    least as good as the seed, ``otherwise`` says which one it replaces. Unlike Li's Fig. 4, no
    place is marked as taken, so a seed may overwrite an earlier one.
    """
    choice = _CHOICES[_checks.one_of("otherwise", otherwise, _CHOICES)]
    if not has_own_distance(space):
        return _overwrite(*population, *seeds, radius, choice)
    points, fitness = population
    for seed, value in zip(*seeds, strict=True):
        near = np.flatnonzero(distances_from(seed, points, space) <= radius)
        y = near[fitness[near].argmin()] if len(near) else -1
        if (y := _place(fitness, y, value, choice)) >= 0:
            points[y], fitness[y] = seed, value


def binary_scga(ga: GA, radius: float, conserve: Conservation = overwrite) -> Generations:
    """Brown's SCGA. ``radius`` is half the species distance, and ``conserve`` restores seeds."""
    radius = _checks.positive("radius", radius)
    current = ga.random(ga.size)
    while True:
        seeds = seeds_of(current, radius, ga.space)
        ga.recorder.mark(centres=seeds, radius=radius)
        yield current
        current = ga.breed(ga.select(current))
        conserve(current, seeds, radius, ga.space)


@compiled
def _overwrite(
    points: Array, fitness: Array, seeds: Array, seed_fitness: Array, radius: float, choice: int
) -> None:
    for p in range(len(seeds)):
        y = -1
        for i in range(len(points)):
            is_worse = y < 0 or fitness[i] < fitness[y]
            if is_worse and squared_distance(seeds, p, points, i) <= radius**2:
                y = i
        y = _place(fitness, y, seed_fitness[p], choice)
        if y >= 0:
            copy_row(seeds, p, points, y)
            fitness[y] = seed_fitness[p]


@compiled
def _place(fitness: Array, worst_near: int, seed_fitness: float, choice: int) -> int:
    """Return the row that a seed replaces, given the worst row in its radius. -1 means none."""
    outdone = worst_near >= 0 and fitness[worst_near] >= seed_fitness
    if outdone and choice == _NO_ONE:
        return -1
    if worst_near < 0 or (outdone and choice == _WORST_OF_ALL):
        return int(np.argmin(fitness))
    return worst_near
