"""The choices that we did not take. Each replaces one step of a trial."""

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib._portable import best_first
from nichelib.ga.breeder import breeder_mutation
from nichelib.papers.siarry2002.protocol import ACCURACY
from nichelib.space import Box


def normalised(accuracy: float) -> float:
    """In F6's own units, an accuracy that is measured by the distance of eq. 2."""
    return accuracy * 200 * 2**0.5


NORMALISED_ACCURACY = normalised(ACCURACY)


def whole_domain(lower: Array, upper: Array, domain: Box) -> Array:
    """Mutation keeps the domain's scale inside an intensification box."""
    return domain.width


def each_variable(points: Array, rate: float, width: Array, rng: Generator) -> Array:
    """The mutation rate is each variable's."""
    return breeder_mutation(points, rate * points.shape[-1], width, rng)


def above_the_bests(fitness: Array, best: Array) -> Array:
    """A subpopulation is kept if its best is no worse than the mean of the bests."""
    return fitness[best] >= min(fitness[best].mean(), fitness[best].max())


def keep_all(fitness: Array, best: Array) -> Array:
    return np.ones(len(best), bool)


def best_only(dominants: Array, fitness: Array) -> Array:
    return dominants[:1]


def better_half(dominants: Array, fitness: Array) -> Array:
    return best_first(fitness)[: len(fitness) // 2]
