"""The CEC 2013 niching suite (Li, Engelbrecht and Epitropakis) and its scoring.

The package ``ioh`` evaluates the functions. Bounds, radii and best values are the competition's,
from which those of ``ioh`` differ on problems 3, 5, 7 and 9.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.ga.species import find_seeds
from nichelib.portable import best_first
from nichelib.problem import Problem
from nichelib.problems.landscape import Landscape
from nichelib.space import Box, as_rows

__all__ = ["ACCURACIES", "PROBLEMS"]

ACCURACIES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
_MIDDLE = ACCURACIES[2]
_IOH_OFFSET = 1100  # ioh numbers the problems from 1101


class Benchmark(NamedTuple):
    """A function to maximise. It has ``optima`` global optima, whose value is ``best``."""

    name: str
    bounds: list[tuple[float, float]]
    optima: int
    budget: int
    radius: float
    best: float


class Score(NamedTuple):
    """One run's measures, each a mean over ``ACCURACIES``."""

    peak_ratio: float
    f1: float


PROBLEMS = {
    1: Benchmark("Five-uneven-peak trap", [(0, 30)], 2, 50_000, 0.01, 200),
    2: Benchmark("Equal maxima", [(0, 1)], 5, 50_000, 0.01, 1),
    3: Benchmark("Uneven decreasing maxima", [(0, 1)], 1, 50_000, 0.01, 1),
    4: Benchmark("Himmelblau", [(-6, 6)] * 2, 4, 50_000, 0.01, 200),
    5: Benchmark("Six-hump camel", [(-1.9, 1.9), (-1.1, 1.1)], 2, 50_000, 0.5, 1.031628453489877),
    6: Benchmark("Shubert", [(-10, 10)] * 2, 18, 200_000, 0.5, 186.7309088310239),
    7: Benchmark("Vincent", [(0.25, 10)] * 2, 36, 200_000, 0.2, 1),
    8: Benchmark("Shubert", [(-10, 10)] * 3, 81, 400_000, 0.5, 2709.09350557282),
    9: Benchmark("Vincent", [(0.25, 10)] * 3, 216, 400_000, 0.2, 1),
    10: Benchmark("Modified Rastrigin", [(0, 1)] * 2, 12, 200_000, 0.01, -2),
    11: Benchmark("Composition 1", [(-5, 5)] * 2, 6, 200_000, 0.01, 0),
    12: Benchmark("Composition 2", [(-5, 5)] * 2, 8, 200_000, 0.01, 0),
    13: Benchmark("Composition 3", [(-5, 5)] * 2, 6, 200_000, 0.01, 0),
    14: Benchmark("Composition 3", [(-5, 5)] * 3, 6, 400_000, 0.01, 0),
    15: Benchmark("Composition 4", [(-5, 5)] * 3, 8, 400_000, 0.01, 0),
    16: Benchmark("Composition 3", [(-5, 5)] * 5, 6, 400_000, 0.01, 0),
    17: Benchmark("Composition 4", [(-5, 5)] * 5, 8, 400_000, 0.01, 0),
    18: Benchmark("Composition 3", [(-5, 5)] * 10, 6, 400_000, 0.01, 0),
    19: Benchmark("Composition 4", [(-5, 5)] * 10, 8, 400_000, 0.01, 0),
    20: Benchmark("Composition 4", [(-5, 5)] * 20, 8, 400_000, 0.01, 0),
}


@cache
def _function(number: int) -> Any:
    import ioh

    dimension = len(PROBLEMS[number].bounds)
    return ioh.iohcpp.problem.CEC2013.create(_IOH_OFFSET + number, 1, dimension)


def _values(number: int, points: Array) -> Array:
    return np.asarray(_function(number)(points), float)


def problem(number: int) -> Problem:
    """Problem 1 to 20. Its ``func`` takes one point a row."""
    return Problem(partial(_values, number), Box(PROBLEMS[number].bounds), maximize=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class _ByTheRules(Landscape):
    """A landscape scored as in the competition, so that peak ratios compare with published ones."""

    number: int

    @property
    def within(self) -> float:
        return max(ACCURACIES)

    @cached_property
    def tolerance(self) -> float:
        return self.accuracy or _MIDDLE

    @property
    def accuracies(self) -> tuple[float | None, ...]:
        return (self.accuracy,) if self.accuracy else ACCURACIES

    def count(self, points: ArrayLike, accuracy: float | None = None) -> float:
        rows = as_rows("points", points, self.problem.space, float)
        chosen = self.accuracy if accuracy is None else _checks.positive("accuracy", accuracy)
        return float(np.mean(found(self.number, rows, [chosen] if chosen else ACCURACIES)))


def landscape(number: int) -> Landscape:
    """A problem with the places of its global optima."""
    optima = np.array([optimum.x for optimum in _function(number).optima])
    name = PROBLEMS[number].name
    return _ByTheRules(name, problem(number), optima, number=number)


def found(number: int, points: ArrayLike, accuracies: Sequence[float] = ACCURACIES) -> list[int]:
    """How many global optima are among ``points``, at each of the ``accuracies``.

    A point counts if its value is that near the best, and no better point that counts is within
    the problem's radius of it.
    """
    benchmark = PROBLEMS[number]
    x = np.array(points, float).reshape(-1, len(benchmark.bounds))
    values = problem(number).func(x) if len(x) else np.empty(0)
    order = best_first(values)
    order = order[values[order] >= benchmark.best - max(accuracies)]  # worse ones can bar none
    errors = np.abs(values[find_seeds(x, order, benchmark.radius, grid=False)[0]] - benchmark.best)
    return [min(int(np.sum(errors <= accuracy)), benchmark.optima) for accuracy in accuracies]


def score(number: int, points: ArrayLike) -> Score:
    """The peak ratio and static F1 of the points that one run returned."""
    benchmark = PROBLEMS[number]
    returned = np.size(points) // len(benchmark.bounds)
    mean = float(np.mean(found(number, points)))
    # The harmonic mean of found / optima and found / returned.
    return Score(mean / benchmark.optima, 2 * mean / (benchmark.optima + returned))
