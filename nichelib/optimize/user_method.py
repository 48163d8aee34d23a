"""A user's own function as a method, held to the same count, budget and callback as ours."""

import contextlib
import inspect
import reprlib
import threading
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy
from numpy.random import Generator

from nichelib._arrays import Array, compiled_when_hot
from nichelib.problem import Individuals, Problem, as_array, keys
from nichelib.result import Result
from nichelib.run import Run

_STEP = 20  # the fewest evaluations that make a step of the history
_ROUNDING = 1e-9  # a point this far outside the unit box is taken to be on its edge
_BLOCK = 5000  # points at a time, since finding neighbours is quadratic in many variables


class _StopMethod(BaseException):
    """Ends a user's method. Not an ``Exception``, so that the method's handlers let it pass."""


class UserMethod:
    """``function(problem, *, rng, max_evals, **options)``, which returns points or a ``Result``."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        named = getattr(function, "func", function)  # of a partial
        self.name = f"method {getattr(named, '__name__', type(named).__name__)!r}"

    def check(self, options: Mapping[str, Any]) -> None:
        """Raise, before anything is evaluated, if the function cannot take these arguments."""
        if taken := {"rng", "max_evals"} & set(options):
            raise ValueError(f"options has {taken.pop()!r}, which is an argument of its own")
        try:
            signature = inspect.signature(self.function)
        except ValueError:  # compiled code may have none
            return
        try:
            signature.bind_partial(None, rng=None, max_evals=None)
        except TypeError as error:
            needed = "(problem, *, rng, max_evals)"
            raise TypeError(f"{self.name} must take {needed}: {error}") from None
        try:
            signature.bind(None, rng=None, max_evals=None, **self._accepted_options(options))
        except TypeError as error:
            raise ValueError(f"the options do not suit {self.name}: {error}") from None

    def _accepted_options(self, options: Mapping[str, Any]) -> Mapping[str, Any]:
        """Drop ``record`` if the function does not take it; its batches are recorded anyway."""
        with contextlib.suppress(TypeError, ValueError):
            inspect.signature(self.function).bind_partial(record=True)
            return options
        return {name: value for name, value in options.items() if name != "record"}

    def returned(self, run: Run, rng: Generator, options: Mapping[str, Any]) -> Array | None:
        """Run the method, and return its points just as it gave them.

        If it was ended before it could return, this is None, and the run has an answer for it.
        """
        return self._call(run, _CountedFunction(run, self.name), rng, options)

    def _call(
        self, run: Run, counted: "_CountedFunction", rng: Generator, options: Mapping[str, Any]
    ) -> Array | None:
        objective = run.objective
        run.answer = counted.local_bests
        objective.record(options.get("record", False))
        problem = Problem(counted, objective.space, maximize=objective.problem.maximize)
        returned = None
        with contextlib.suppress(_StopMethod):
            budget, own = int(objective.budget), self._accepted_options(options)
            returned = self.function(problem, rng=rng, max_evals=budget, **own)
        if objective.recorder.on and isinstance(returned, Result) and returned.snapshots:
            objective.recorder.snapshots[:] = returned.snapshots  # they say more than the batches
        if run.stopped or objective.unbounded:
            return None
        if counted.cut_off and returned is None:
            run.cut_off = True
            return None
        given = returned.x if isinstance(returned, Result) else returned
        return counted.checked(given, "returned", "k")

    def solve(self, run: Run, /, *, rng: Generator, **options: Any) -> str:
        """Run the method, leave its candidates as the run's answer, and return how it ended."""
        objective, counted = run.objective, _CountedFunction(run, self.name)
        if (points := self._call(run, counted, rng, options)) is None:
            if not run.cut_off:
                return run.end("")
            return (
                f"{run.end('')}; {self.name} asked for more, "
                "so its candidates are the best points of their neighbourhoods"
            )
        found, moved = counted.with_fitness(points)
        count = len(found.points)
        run.answer, run.named = None, count
        run.report(found)
        objective.recorder.frame(found, "candidates")
        if run.stopped:
            return run.end("")
        message = f"{self.name} returned {count} {'candidate' if count == 1 else 'candidates'}"
        if moved:
            message += (
                f"; the budget did not cover {moved} that it had never evaluated, "
                "so the nearest that it had stand for them"
            )
        return message


class _CountedFunction:
    """The ``func`` that a user's method calls. It adds every evaluated point to the history."""

    def __init__(self, run: Run, name: str) -> None:
        self._run, self._name, self.cut_off = run, name, False
        self._pending: list[Individuals] = []  # batches not yet large enough for a step
        self._waiting = 0  # the number of points in those batches
        self._lock = threading.Lock()  # one count, however many threads the method has

    def __reduce__(self) -> Any:
        raise TypeError(
            f"{self._name} cannot copy its problem or send it to another process, "
            "where evaluations would go uncounted: use `workers`"
        )

    def __call__(self, points: Any) -> Array:
        rows, run = self.checked(points, "asked for", "n"), self._run
        with self._lock:
            if run.stopped or run.objective.unbounded:
                raise _StopMethod
            fitness = self._evaluate(rows)
            self.cut_off |= len(fitness) < len(rows)
            if self._waiting >= _STEP or (self._waiting and self.cut_off):
                step, self._pending, self._waiting = _joined(self._pending), [], 0
                run.report(step)
                run.objective.recorder.frame(step, f"batch {len(run.steps)}")
            if run.stopped or self.cut_off:
                raise _StopMethod
        return run.objective.sign * fitness

    def _evaluate(self, rows: Array) -> Array:
        """The fitness of as many rows as the budget covers."""
        rows = rows[: int(self._run.objective.left)]
        fitness = self._run.objective(rows)
        if len(rows):
            self._pending.append(Individuals(rows, fitness))
            self._waiting += len(rows)
        return fitness

    def checked(self, points: Any, verb: str, count: str) -> Array:
        """Validate the points, and return a copy as rows of floats within the box."""
        rows, dimension = as_array(points), self._run.objective.space.dimension
        if rows.shape == (0,) and rows.dtype != object:
            return np.empty((0, dimension))
        if rows.dtype.kind not in "fiub" or rows.ndim != 2 or rows.shape[1] != dimension:
            what = f"shape {rows.shape}" if rows.dtype.kind in "fiub" else reprlib.repr(points)
            raise ValueError(
                f"{self._name} {verb} {what}, not points in shape ({count}, {dimension}), one a row"
            )
        if (stray := _into_the_box(inside := rows.astype(float, order="C"))) >= 0:
            raise ValueError(
                f"{self._name} {verb} {rows[stray].tolist()}, which is outside "
                "the box. `problem.space` runs from 0 to 1 in every variable, and "
                "`problem.space.clip` moves points into it"
            )
        return inside

    def _seen(self) -> Individuals:
        steps = map(self._run.kept, self._run.steps)
        return _joined([self._run.objective.best, *steps, *self._pending])

    def with_fitness(self, points: Array) -> tuple[Individuals, int]:
        """Return the points with their fitness, and the number that had to be substituted.

        Only points that were never evaluated cost an evaluation. Once the budget is spent, such a
        point is replaced by the nearest evaluated one.
        """
        seen, found = self._seen(), Individuals(points, np.zeros(len(points))).distinct()
        known = dict(zip(keys(seen.points), seen.fitness.tolist(), strict=True))
        found.fitness[:] = [known.get(key, np.nan) for key in keys(found.points)]
        new = np.flatnonzero(np.isnan(found.fitness))
        paid = self._evaluate(found.points[new])
        found.fitness[new[: len(paid)]], unpaid = paid, new[len(paid) :]
        if len(unpaid):
            seen = self._seen()
            found.put(
                unpaid, seen.take(scipy.spatial.KDTree(seen.points).query(found.points[unpaid])[1])
            )
        return found, len(unpaid)

    def local_bests(self) -> Individuals:
        """The answer until the method returns: each evaluated point that beats its neighbours."""
        seen, bests = self._seen(), self._run.objective.best
        neighbours = 4 * seen.points.shape[1] + 8  # few enough to stay on one hill
        for start in range(0, len(seen.points), _BLOCK):
            block = seen.take(np.arange(start, min(start + _BLOCK, len(seen.points))))
            pool = bests.joined(block).ranked().distinct()
            if count := len(pool.points):
                ranks = np.arange(1, min(neighbours, count) + 1)
                near = scipy.spatial.KDTree(pool.points).query(pool.points, ranks)[1]
                bests = pool.take(np.flatnonzero(near.min(axis=1) == np.arange(count)))
        return bests


@compiled_when_hot
def _into_the_box(points: Array) -> int:
    """Clip points in place. Return the first row that is outside by more than rounding, or -1."""
    for i in range(len(points)):
        for k in range(points.shape[1]):
            if not -_ROUNDING <= points[i, k] <= 1 + _ROUNDING:
                return i
            points[i, k] = min(max(points[i, k], 0.0), 1.0)
    return -1


def _joined(batches: list[Individuals]) -> Individuals:
    return Individuals(*map(np.concatenate, zip(*batches, strict=True)))
