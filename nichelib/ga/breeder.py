"""The real-coded GA of Siarry 2002, section 3.1, for many populations at once.

Islands are arrays of shape ``(islands, size, variables)``.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array, compiled
from nichelib.ga import returns
from nichelib.portable import worst_first

_DIGITS = 16  # k of eq. 5


def ranked_universal(fitness: Array, group: Array, count: int, rng: Generator) -> Array:
    """``count`` parents from each group, by linear ranking and stochastic universal sampling.

    A group's best expects twice the mean share and its worst none (Baker 1987). The result has a
    row of indices for each group, in random order.
    """
    sizes = np.bincount(group)
    parents, uniform = np.empty((len(sizes), count), int), rng.random((len(sizes), count))
    _universal(parents, worst_first(fitness), group, sizes, uniform)
    return parents


@compiled
def _universal(parents: Array, order: Array, group: Array, sizes: Array, uniform: Array) -> None:
    ranked, free = np.empty(len(order), np.int64), np.cumsum(sizes) - sizes
    for i in order:  # group by group, each worst first
        ranked[free[group[i]]] = i
        free[group[i]] += 1
    count, start = uniform.shape[1], 0
    for g, size in enumerate(sizes):
        rank = min(1, size - 1)
        for j in range(count):  # ranks 0 to r hold r (r + 1) / (size (size - 1)) of the wheel
            pointer = (uniform[g, 0] + j) / count * size * (size - 1)
            while rank < size - 1 and rank * (rank + 1) <= pointer:
                rank += 1
            other = int(uniform[g, j] * (j + 1)) if j else 0  # shuffle as we go
            parents[g, j] = parents[g, other]
            parents[g, other] = ranked[start + rank]
        start += size


def extended_intermediate(parents: Array, rate: float, rng: Generator) -> Array:
    """Eq. 4: cross adjacent rows of each island, with one α from -0.25 to 1.25 for each pair."""
    uniform = rng.random((2, len(parents), parents.shape[1] // 2))
    _extend(children := parents.copy(), rate, uniform)
    return children


@compiled
def _extend(islands: Array, rate: float, uniform: Array) -> None:
    for g in range(len(islands)):
        for pair in range(uniform.shape[2]):
            alpha = (uniform[0, g, pair] < rate) * (1.5 * uniform[1, g, pair] - 0.25)
            for k in range(islands.shape[2]):
                move = alpha * (islands[g, 2 * pair + 1, k] - islands[g, 2 * pair, k])
                islands[g, 2 * pair, k] += move
                islands[g, 2 * pair + 1, k] -= move


def breeder_mutation(points: Array, rate: float, width: Array, rng: Generator) -> Array:
    """Eq. 5: each of n variables moves, with probability ``rate`` / n, by ±0.2 δ of its width."""
    steps = _steps(rate / points.shape[-1], rng.random((points.size, 2)))
    return points + 0.2 * width * steps.reshape(points.shape)


@compiled
def _steps(rate: float, uniform: Array) -> Array:
    """Draw the mutation steps ±δ, whose binary digits are each 1 with probability 1 / k."""
    steps, chance = np.zeros(len(uniform)), 1 / _DIGITS
    for n in range(len(uniform)):
        if uniform[n, 0] < rate:
            draw, place = uniform[n, 1], 1.0 if uniform[n, 0] < rate / 2 else -1.0
            for _ in range(_DIGITS):  # what is left of a draw, rescaled, is a fresh one
                if draw < chance:
                    steps[n], draw = steps[n] + place, draw * _DIGITS
                else:
                    draw = (draw - chance) * (1 / (1 - chance))
                place /= 2
    return steps


@dataclass(frozen=True)
class RealOperators:
    """Selection, crossover and mutation, each on all the islands at once."""

    select: Callable[[Array, Array, int, Generator], Array] = ranked_universal
    cross: Callable[[Array, float, Generator], Array] = extended_intermediate
    mutate: Callable[[Array, float, Array, Generator], Array] = breeder_mutation

    checks: ClassVar[dict[str, returns.Check]] = {
        "select": returns.parents_by_group,
        "cross": returns.points,
        "mutate": returns.points,
    }


@compiled
def best_of_each(fitness: Array, group: Array) -> Array:
    """The index of each group's best member."""
    best = np.full(group.max() + 1, -1)
    for i, g in enumerate(group):
        if best[g] < 0 or fitness[i] > fitness[best[g]]:
            best[g] = i
    return best


def feasible_mean(fitness: Array) -> float:
    """The mean feasible fitness, capped at the best against rounding; -inf if none is feasible."""
    feasible = fitness[fitness > -np.inf]
    return min(feasible.mean(), feasible.max()) if len(feasible) else -np.inf
