"""Selection. A scheme takes fitnesses and returns as many parents' indices, in random order."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib.problem import as_fitness

Selection = Callable[[Array, Generator], Array]
_ORDINARY = 1e100  # up to this size, and down to its inverse, sums and slopes are safe
_PASSES = 10_000  # a safety limit: filling the last places normally takes a few passes


def scaled_remainder(fitness: Array, rng: Generator) -> Array:
    """The selection of Goldberg's simple GA: linear scaling by 2, then stochastic remainder."""
    return stochastic_remainder(linear_scaling(fitness, 2.0), rng)


def stochastic_remainder(weights: Array, rng: Generator) -> Array:
    """Stochastic remainder selection without replacement (Goldberg 1989, chapter 4).

    Each individual gets the whole part of its expected number of copies. Then the population is
    passed over again and again, each individual winning at most one more copy with the fraction
    left as its chance, until the places are filled.
    """
    _remainder(parents := np.empty(len(weights) + 1, int), weights, rng.random(2 * len(weights)))
    return parents[:-1]


@compiled
def linear_scaling(fitness: Array, factor: float) -> Array:
    """Weights with mean 1, linear in fitness, that give the best ``factor`` (Goldberg 1989).

    Where that would take the worst below zero, the slope is the one that takes it to zero. For
    positive fitness these are Goldberg's scaled values over their mean; neither an offset nor a
    scale changes them. An infeasible individual gets weight 0.
    """
    fitness = rescaled(fitness)
    total, count, worst, best = 0.0, 0, np.inf, -np.inf
    for value in fitness:
        if value > -np.inf:
            total, count = total + value, count + 1
            worst, best = min(worst, value), max(best, value)
    if count == 0:
        return np.ones(len(fitness))
    mean = total / count
    slope = min((factor - 1) / (best - mean), 1 / (mean - worst)) if worst < mean < best else 0.0
    weights = np.zeros(len(fitness))
    for i, value in enumerate(fitness):
        if value > -np.inf:
            weights[i] = max(1 + slope * (value - mean), 0.0) if slope else 1.0
    return weights


@compiled
def _remainder(parents: Array, weights: Array, uniform: Array) -> None:
    """Fill ``parents`` by stochastic remainder. Its spare last slot lets loops avoid branches."""
    weights = _checked(weights)
    size, total = len(weights), weights.sum()
    fractions = np.empty(size)
    filled = 0
    for i in range(size):
        expected = weights[i] * size / total if total > 0 else 1.0
        copies, parents[filled] = min(int(expected), size - filled), i
        for place in range(filled + 1, filled + copies):
            parents[place] = i
        filled, fractions[i] = filled + copies, expected - int(expected)
    for _ in range(_PASSES):
        if filled == size:
            break
        for i in range(size):
            draw, chance = uniform[i], fractions[i]
            wins = (draw < chance) & (filled < size)
            parents[filled], fractions[i] = i, chance * (1 - wins)
            filled += wins
            # What is left of a losing draw, rescaled, is a fresh uniform number.
            uniform[i] = abs(draw - chance) / (1 - chance)
    for place in range(filled, size):  # only if rounding has left a draw that can never win
        parents[place] = fractions.argmax()
        fractions[parents[place]] = 0.0
    for i in range(size - 1, 0, -1):  # shuffle, so that neighbours are random mates
        j = int(uniform[size + i] * (i + 1))
        parents[i], parents[j] = parents[j], parents[i]


def roulette(weights: Array, rng: Generator) -> Array:
    """Each parent is drawn in proportion to its weight, or uniformly if all weights are zero."""
    _spin(parents := np.empty(len(weights), int), weights, rng.random(len(weights)))
    return parents


@compiled
def _spin(parents: Array, weights: Array, uniform: Array) -> None:
    edges, size, total = _checked(weights), len(weights), 0.0
    for i in range(size):
        edges[i] = total = total + edges[i]
        parents[i] = 0
    left = size
    while left > 1:  # a binary search for every pointer at once, which needs no branch
        half = left // 2
        ahead, left = edges[half - 1 :], left - half
        for n in range(size):
            parents[n] += half * (ahead[np.uint64(parents[n])] <= uniform[n] * total)
    for n in range(0 if total else size):
        parents[n] = int(uniform[n] * size)


@compiled
def _checked(weights: Array) -> Array:
    fit = True
    for i in range(len(weights)):
        fit &= (weights[i] >= 0) & (weights[i] < np.inf)
    if not fit:
        raise ValueError("selection needs weights that are finite and not negative")
    return rescaled(weights)


@compiled
def rescaled(values: Array) -> Array:
    """Scale values that are near underflow or overflow to about 1, by a power of two.

    The scaling is exact, so it changes no proportion.
    """
    scaled, largest = np.empty(len(values)), 0.0
    for i in range(len(values)):
        scaled[i] = values[i]
        largest = max(largest, abs(scaled[i]) if abs(scaled[i]) < np.inf else 0.0)
    if not 1 / _ORDINARY < largest < _ORDINARY:
        shift = -math.frexp(largest)[1]
        for i in range(len(values)):
            scaled[i] = math.ldexp(scaled[i], shift)
    return scaled


class Heights:
    """Turns fitness into weights: the height above ``baseline``, or above the worst yet seen."""

    def __init__(self, baseline: float | None, sign: float) -> None:
        if baseline is not None:
            baseline = _checks.finite("baseline", baseline)
        self._follows, self._floor = (
            baseline is None,
            np.inf if baseline is None else as_fitness(baseline, sign),
        )

    def __call__(self, fitness: Array) -> Array:
        heights = np.empty(len(fitness))
        self._floor = _fill_heights(heights, fitness, self._floor, self._follows)
        return heights


@compiled
def _fill_heights(heights: Array, fitness: Array, floor: float, follows: bool) -> float:
    floor = min(floor, worst_feasible(fitness)) if follows else floor
    for i in range(len(fitness)):
        heights[i] = max(fitness[i] - floor, 0.0)
    return floor


@compiled
def worst_feasible(fitness: Array) -> float:
    """Return the lowest feasible fitness, or infinity if nothing is feasible."""
    worst = np.inf
    for i in range(len(fitness)):
        worst = min(worst, fitness[i] if fitness[i] > -np.inf else np.inf)
    return worst
