"""GAS3, a GA with species and sexual selection (Raghuwanshi and Kakde 2007): a reconstruction.

The four plans are from chapter 2 of Brown 2010. That species form around females, that crossover is
real-coded and centred on a parent, and that a failing species joins a nearby one, are from the
paper's abstract. The rest is ours: the first females, the crossover's spread, and what failing is.
"""

import numpy as np

from nichelib import _checks
from nichelib._portable import best_first
from nichelib.ga.breeder import best_of_each
from nichelib.ga.generational import GA, Generations
from nichelib.space import as_box


def gas3(ga: GA, species: int = 20, period: int = 10) -> Generations:
    """The best ``species`` individuals are the first females, and each other joins the nearest.

    Every ``period`` generations, the species with the worst female joins the nearest other one.
    """
    box = as_box(ga.space)
    _checks.whole("species", species)
    _checks.whole("period", period)
    current = ga.random(ga.size)
    females = best_first(current.fitness)[:species]
    group = box.distance(current.points, current.points[females]).argmin(axis=1)
    while True:
        group = np.unique(group, return_inverse=True)[1]
        order = group.argsort(kind="stable")
        current, group, sizes = current.take(order), group[order], np.bincount(group)
        starts = sizes.cumsum() - sizes
        for _ in range(period):
            yield current
            mothers = current.points[best_of_each(current.fitness, group)[group]]  # selection plan
            males = current.points[starts[group] + ga.rng.integers(sizes[group])]
            spread = np.linalg.norm(males - mothers, axis=1, keepdims=True) / box.dimension**0.5
            born = box.clip(mothers + spread * ga.rng.normal(size=mothers.shape))  # generation plan
            both = current.joined(ga.evaluate(born))  # replacement plan
            ranked = np.lexsort((-both.fitness, np.tile(group, 2)))
            current = both.take(ranked[np.arange(ga.size) + starts[group]])  # update plan
        if len(sizes) > 1:
            females, worst = current.points[starts], current.fitness[starts].argmin()
            distances = box.distance(females[[worst]], females)[0]
            distances[worst] = np.inf
            group[group == worst] = distances.argmin()
