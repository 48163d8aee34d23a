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
_PASSES = 10_000  # an honest draw for the last places takes a few


def scaled_remainder(fitness: Array, rng: Generator) -> Array:
    """The selection of Goldberg's simple GA: linear scaling by 2, then stochastic remainder."""
    return _remainder(linear_scaling(fitness, 2.0), rng.random(2 * len(fitness)))


def stochastic_remainder(weights: Array, rng: Generator) -> Array:
    """Stochastic remainder selection without replacement (Goldberg 1989, chapter 4).

    Each individual gets the whole part of its expected number of copies. Then the population is
    passed over again and again, each individual winning at most one more copy with the fraction
    left as its chance, until the places are filled.
    """
    return _remainder(weights, rng.random(2 * len(weights)))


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
def _remainder(weights: Array, uniform: Array) -> Array:
    weights = _checked(weights)
    size, total = len(weights), weights.sum()
    parents = np.empty(size, np.int64)
    fractions = np.empty(size)
    filled = 0
    for i in range(size):
        expected = weights[i] * size / total if total > 0 else 1.0
        for _ in range(min(int(expected), size - filled)):
            parents[filled] = i
            filled += 1
        fractions[i] = expected - int(expected)
    for _ in range(_PASSES):
        if filled == size:
            break
        for i in range(size):
            if uniform[i] < fractions[i] and filled < size:
                parents[filled], fractions[i] = i, 0.0
                filled += 1
            else:  # what is left of a losing draw, rescaled, is a fresh uniform number
                uniform[i] = (uniform[i] - fractions[i]) / (1 - fractions[i])
    for place in range(filled, size):  # only if rounding has left a draw that can never win
        parents[place] = fractions.argmax()
        fractions[parents[place]] = 0.0
    for i in range(size - 1, 0, -1):  # shuffle, so that neighbours are random mates
        j = int(uniform[size + i] * (i + 1))
        parents[i], parents[j] = parents[j], parents[i]
    return parents


def roulette(weights: Array, rng: Generator) -> Array:
    """Each parent is drawn in proportion to its weight, or uniformly if all weights are zero."""
    return _spin(weights, rng.random(len(weights)))


@compiled
def _spin(weights: Array, uniform: Array) -> Array:
    edges = np.cumsum(_checked(weights))
    if edges[-1] == 0:
        return (uniform * len(weights)).astype(np.int64)
    return np.searchsorted(edges[:-1], uniform * edges[-1], side="right")


@compiled
def _checked(weights: Array) -> Array:
    for weight in weights:
        if not 0 <= weight < np.inf:
            raise ValueError("selection needs weights that are finite and not negative")
    return rescaled(weights)


@compiled
def rescaled(values: Array) -> Array:
    """Values near underflow or overflow, times the power of two that brings them to about 1.

    That changes no digit, so neither does it change a proportion.
    """
    largest = 0.0
    for value in values:
        if abs(value) < np.inf:
            largest = max(largest, abs(value))
    shift = 0 if 1 / _ORDINARY < largest < _ORDINARY else -math.frexp(largest)[1]
    scaled = np.empty(len(values))
    for i, value in enumerate(values):
        scaled[i] = math.ldexp(value, shift) if shift else value
    return scaled


class Heights:
    """Fitness as a weight: its height above ``baseline``, a value, or above the worst yet seen."""

    def __init__(self, baseline: float | None, sign: float) -> None:
        if baseline is not None:
            baseline = _checks.finite("baseline", baseline)
        self._follows, self._floor = (
            baseline is None,
            np.inf if baseline is None else as_fitness(baseline, sign),
        )

    def __call__(self, fitness: Array) -> Array:
        if self._follows:
            self._floor = min(self._floor, worst_feasible(fitness))
        return np.maximum(fitness - self._floor, 0.0)


@compiled
def worst_feasible(fitness: Array) -> float:
    """Infinity if nothing is feasible."""
    return np.where(fitness > -np.inf, fitness, np.inf).min()
