"""What is optimised, and the one place that calls and counts an objective."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from nichelib import _checks
from nichelib._arrays import Array, compiled, compiled_when_hot
from nichelib.portable import feasible_best_first
from nichelib.recording import OFF, Recorder
from nichelib.space import Space

_USUAL = frozenset(map(np.dtype, (float, np.int64, np.uint64)))  # these need no converting
HUGE = 1e300
"""Values this large count as infinite, since sums of them would overflow."""

Fitness = Callable[[Array], Array]
"""Points ``(n, d)`` to values ``(n,)``, where higher is better."""


@dataclass(frozen=True)
class Problem:
    """A function to optimise, and where.

    Parameters
    ----------
    func
        Takes an ``(n, d)`` array, one point a row, which it must not change, and returns ``n``
        values. NaN, a masked value or an infinitely bad one marks a point as infeasible.
    space
        A ``Box`` or ``Bits``.
    maximize
        Whether higher values are better.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import Box, Problem
    >>> problem = Problem(lambda x: (x**2).sum(axis=1), Box([(-1, 1)] * 2))
    >>> problem.func(np.array([[0.5, 1.0]]))
    array([1.25])
    """

    func: Callable[[Array], Array]
    space: Space
    _: KW_ONLY
    maximize: bool = False

    def __post_init__(self) -> None:
        _checks.callables(func=self.func)
        _checks.flags(maximize=self.maximize)
        if not isinstance(self.space, Space):
            raise TypeError(f"space must be a Box or Bits, not {self.space!r}")


class Individuals(NamedTuple):
    """Points, one a row, and their fitness."""

    points: Array
    fitness: Array

    def take(self, indices: Array) -> "Individuals":
        return Individuals(self.points.take(indices, 0), self.fitness.take(indices))

    def put(self, indices: Array, others: "Individuals") -> None:
        self.points[indices], self.fitness[indices] = others

    def joined(self, others: "Individuals") -> "Individuals":
        points = np.concatenate((self.points, others.points))
        return Individuals(points, np.concatenate((self.fitness, others.fitness)))

    def ranked(self) -> "Individuals":
        """The feasible ones, best first."""
        return self.take(feasible_best_first(self.fitness))

    def distinct(self) -> "Individuals":
        """The individuals without duplicates: the first occurrence of each point."""
        return self.take(first_rows(self.points))


def first_rows(points: Array) -> Array:
    """The index at which each distinct point first occurs, in order."""
    first: dict[bytes, int] = {}
    for i, key in enumerate(keys(points)):
        first.setdefault(key, i)
    return np.fromiter(first.values(), int)


def keys(points: Array) -> list[bytes]:
    """The bytes of each row."""
    row = np.dtype((np.void, points.itemsize * points.shape[1]))
    rows: Array = np.ascontiguousarray(points).view(row)
    return rows.ravel().tolist()


class UnboundedError(ValueError):
    """The function was infinitely good somewhere, so there is nothing more to search for."""


class Failure(BaseException):
    """Raised by a function that failed partway through a batch, so that the rest still counts.

    ``values`` has an entry for each point of the batch, NaN where there is none, and ``tried``
    points count as evaluations. Like Ctrl-C, this is not an ``Exception``, so ordinary handlers do
    not catch it.
    """

    def __init__(self, error: BaseException, values: Array, tried: int) -> None:
        self.error, self.values, self.tried = error, values, tried


def add_note(error: BaseException, note: str) -> None:
    """Add a note through the error's ``__dict__``, since its class may refuse to set attributes."""
    if note not in (notes := vars(error).get("__notes__", ())):
        vars(error)["__notes__"] = [*notes, note]


class Objective:
    """One optimisation's access to a problem: it counts every point and keeps the budget.

    Calling it gives *fitness*, which algorithms always maximise: the value times ``sign``. A point
    that is infeasible, or that the budget no longer covers, has fitness minus infinity. It also
    remembers the ``best`` point, how many were ``feasible``, and the ``worst`` fitness of those.
    """

    def __init__(self, problem: Problem, max_evals: int | None = None) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(f"problem must be a Problem, not {problem!r}")
        self.problem, self.space = problem, problem.space
        self.sign = 1.0 if problem.maximize else -1.0
        self.budget = math.inf if max_evals is None else _checks.whole("max_evals", max_evals)
        self.nfev, self.feasible, self.worst = 0, 0, math.inf
        self.idle = 0  # points that were asked for and cost nothing
        self.best = Individuals(np.empty((0, self.space.dimension)), np.empty(0))
        self.stop_iteration: StopIteration | None = None  # if the function raised one
        self._func, self._top = problem.func, -math.inf
        self.recorder = OFF

    def record(self, wanted: bool) -> None:
        """Start recording snapshots, if that is wanted."""
        _checks.flags(record=wanted)
        if wanted and not self.recorder.on:
            self.recorder = Recorder(self.space, self.sign, lambda: self.nfev)

    @property
    def left(self) -> float:
        return self.budget - self.nfev

    @property
    def spent(self) -> bool:
        return self.nfev >= self.budget

    @property
    def ending(self) -> str:
        """The message that says why the objective is ``spent``."""
        return f"spent the budget of {self.budget} evaluations"

    @property
    def unbounded(self) -> bool:
        return self._top >= HUGE

    def __call__(self, points: Array) -> Array:
        count = tried = len(points)
        if self.nfev + count > self.budget:
            tried = len(points := points[: int(self.left)])
        if not tried:
            return np.full(count, -np.inf)
        try:
            values = self._func(points)
        except Failure as failure:
            self._count(points, failure.values, failure.tried, count)
            raise
        except StopIteration as error:
            self.stop_iteration = error
            raise
        if type(values) is not np.ndarray or values.dtype not in _USUAL or values.shape != (tried,):
            values = _as_floats(as_array(values), points)
        fitness = self._count(points, values, tried, count)
        if self._top >= HUGE:
            raise UnboundedError("func gave an infinitely good value, so it has no optimum")
        return fitness

    def of_changed(self, points: Array, before: Array, known: Array) -> Array:
        """Evaluate the rows that differ from ``before``, and take the others from ``known``."""
        fitness, changed = known.copy(), np.empty(len(points), int)
        changed = changed[: _list_changed(changed, points, before)]
        fitness[changed] = self(points.take(changed, 0))
        return fitness

    def _count(self, points: Array, values: Array, tried: int, count: int) -> Array:
        fitness = np.empty(count)
        feasible, self.worst, row = _fill(fitness, values, self.sign, self.worst, self._top)
        if row >= 0:
            best = Individuals(points[row : row + 1].copy(), fitness[row : row + 1].copy())
            self.best, self._top = best, float(fitness[row])
        self.nfev, self.feasible = self.nfev + tried, self.feasible + feasible
        if self.recorder.on:
            self.recorder.note_evaluated(points, fitness)
        return fitness


def as_fitness(level: float, sign: float) -> float:
    """Convert a user's value to fitness, clipped to ±HUGE so that differences stay finite."""
    return min(max(sign * level, -HUGE), HUGE)


def as_array(values: object) -> Array:
    """Convert what a function returned to an array, with NaN for masked entries."""
    if type(values) is np.ndarray:
        return values
    if isinstance(values, np.ma.MaskedArray) and values.dtype.kind in "fiub":
        return np.where(np.ma.getmaskarray(values), np.nan, values.data)
    if isinstance(values, list | tuple) and any(isinstance(v, np.ma.MaskedArray) for v in values):
        values = list(map(as_array, values))
    try:
        return np.asarray(values)
    except ValueError:  # rows of different lengths
        return np.empty(0, object)


def _as_floats(values: Array, points: Array) -> Array:
    if values.shape != (len(points),) or values.dtype.kind not in "fiub":
        raise ValueError(
            f"func must return one real number a row: given shape {points.shape}, "
            f"it returned shape {values.shape} of type {values.dtype}"
        )
    return values.astype(float)


@compiled
def _list_changed(changed: Array, points: Array, before: Array) -> int:
    count = 0
    for i in range(len(points)):
        differs = False
        for k in range(points.shape[1]):
            differs |= points[i, k] != before[i, k]
        changed[count] = i
        count += differs
    return count


@compiled_when_hot
def _fill(
    fitness: Array, values: Array, sign: float, worst: float, best: float
) -> tuple[int, float, int]:
    """Fill ``fitness``. Return the feasible count, the new worst, and the new best's row or -1."""
    feasible, row = 0, -1
    for i in range(len(fitness)):
        fitness[i] = -np.inf
        if i < len(values) and sign * values[i] > -HUGE:
            fitness[i] = sign * values[i]
            feasible, worst = feasible + 1, min(worst, fitness[i])
            if fitness[i] > best:
                best, row = fitness[i], i
    return feasible, worst, row
