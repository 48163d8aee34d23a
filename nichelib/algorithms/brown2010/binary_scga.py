"""The species conserving GA as Brown 2010 gives it, in Tables 4 and 5: binary, and unprotected."""

from collections.abc import Callable

import numpy as np

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib._distances import copy_row, squared_distance
from nichelib._portable import best_first
from nichelib.ga.generational import GA, Generations
from nichelib.ga.species import find_seeds
from nichelib.problem import Individuals

STAYS_OUT, WORST_OF_ALL, WORST_NEARBY = 0, 1, 2
"""What becomes of a seed whose whole neighbourhood is as good as it is: whom it replaces."""


def seeds_of(population: Individuals, radius: float) -> Individuals:
    """Table 4, which is Li's Fig. 3."""
    order = best_first(population.fitness)
    return population.take(find_seeds(population.points, order, radius, grid=False)[0])


def table_5(population: Individuals, seeds: Individuals, radius: float) -> None:
    """Unlike Li's Fig. 4 it marks no place as taken, so a seed may overwrite an earlier one."""
    overwrite(*population, *seeds, radius, STAYS_OUT)


def binary_scga(
    ga: GA, radius: float, conserve: Callable[[Individuals, Individuals, float], object] = table_5
) -> Generations:
    """``radius`` is half the species distance."""
    radius = _checks.positive("radius", radius)
    current = ga.random(ga.size)
    while True:
        if ga.film.on:
            ga.film.mark(centres=seeds_of(current, radius), radius=radius)
        yield current
        seeds = seeds_of(current, radius)
        current = ga.breed(ga.select(current))
        conserve(current, seeds, radius)


@compiled
def overwrite(
    points: Array, fitness: Array, seeds: Array, seed_fitness: Array, radius: float, bettered: int
) -> None:
    """Each seed replaces the worst individual within the radius, if that is worse than it.

    If there is none, it replaces the worst of all. If there is none worse, ``bettered`` decides.
    """
    for p in range(len(seeds)):
        y = -1
        for i in range(len(points)):
            if (y < 0 or fitness[i] < fitness[y]) and squared_distance(
                seeds, p, points, i
            ) <= radius**2:
                y = i
        outdone = y >= 0 and fitness[y] >= seed_fitness[p]
        if outdone and bettered == STAYS_OUT:
            continue
        if y < 0 or (outdone and bettered == WORST_OF_ALL):
            y = int(np.argmin(fitness))
        copy_row(seeds, p, points, y)
        fitness[y] = seed_fitness[p]
