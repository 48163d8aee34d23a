"""What is optimised, and the one place that calls and counts an objective."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib.space import Space

HUGE = 1e300
"""Values this large count as infinite, since sums of them would overflow."""

Fitness = Callable[[Array], Array]
"""Points ``(n, d)`` to values ``(n,)``, where higher is better."""


def as_fitness(level: float, sign: float) -> float:
    """A level that a user gives, kept within the range of fitness so that heights stay finite."""
    return min(max(sign * level, -HUGE), HUGE)


@dataclass(frozen=True)
class Problem:
    """Optimise ``func`` over ``space``.

    ``func`` takes an ``(n, d)`` array, one point a row, which it must not change, and returns
    ``n`` values. NaN, or an infinitely bad value, marks a point as infeasible.
    """

    func: Callable[[Array], Array]
    space: Space
    _: KW_ONLY
    maximize: bool = False

    def __post_init__(self) -> None:
        _checks.callables(func=self.func)
        if not isinstance(self.space, Space):
            raise TypeError(f"space must be a Box or Bits, not {self.space!r}")


class Objective:
    """One optimisation's access to a problem: it counts every point and keeps the budget.

    Calling it gives *fitness*, which algorithms always maximise: the value times ``sign``. A point
    that is infeasible, or that the budget no longer covers, has fitness minus infinity.
    """

    def __init__(self, problem: Problem, max_evals: int | None = None) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(f"problem must be a Problem, not {problem!r}")
        if max_evals is not None:
            _checks.whole("max_evals", max_evals)
        self.problem, self.space = problem, problem.space
        self.sign = 1.0 if problem.maximize else -1.0
        self.nfev = 0
        self._func = problem.func
        self._budget = math.inf if max_evals is None else max_evals

    @property
    def left(self) -> float:
        return self._budget - self.nfev

    @property
    def spent(self) -> bool:
        return self.nfev >= self._budget

    def __call__(self, points: Array) -> Array:
        count = len(points)
        if self.nfev + count > self._budget:
            points = points[: int(self._budget) - self.nfev]
        if len(points) == 0:
            return np.full(count, -np.inf)
        values = np.asarray(self._func(points))
        if values.shape != (len(points),) or values.dtype.kind not in "fiub":
            raise ValueError(
                f"func must return one real number a row: given shape {points.shape}, "
                f"it returned shape {values.shape} of type {values.dtype}"
            )
        self.nfev += len(points)
        return _fitness(values.astype(float, copy=False), self.sign, count)

    def of_changed(self, points: Array, before: Array, known: Array) -> Array:
        """The fitness of ``points``, taken from ``known`` for each row that is as it was before."""
        fitness, changed = known.copy(), _changed(points, before)
        fitness[changed] = self(points.take(changed, axis=0))
        return fitness

    def ending(self, stopped: object, otherwise: str) -> str:
        """Why an optimisation ended."""
        if stopped:
            return "stopped by the callback"
        return f"spent the budget of {self._budget} evaluations" if self.spent else otherwise


@compiled
def _changed(points: Array, before: Array) -> Array:
    differs = np.zeros(len(points), np.bool_)
    for i in range(len(points)):
        for k in range(points.shape[1]):
            differs[i] |= points[i, k] != before[i, k]
    return np.flatnonzero(differs)


@compiled
def _fitness(values: Array, sign: float, count: int) -> Array:
    fitness = np.full(count, -np.inf)
    for i in range(len(values)):
        if sign * values[i] >= HUGE:
            raise ValueError("func gave an infinitely good value, so it has no optimum")
        if sign * values[i] > -HUGE:
            fitness[i] = sign * values[i]
    return fitness
