"""An optimisation under way, from which a Result can be made at any moment."""

from collections.abc import Callable

import numpy as np

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.problem import Individuals, Objective, Problem
from nichelib.result import UNCHECKED, Callback, Result, Step, with_caveats


class Run:
    """What every algorithm's loop keeps: the objective, the steps so far, and the callback.

    ``answer`` gives what the algorithm would return if it ended now. That is the latest step,
    unless the algorithm puts another function there; likewise ``status``, which returns a status
    for each point that it is given. Everything here is in fitness, which becomes the problem's own
    values only in a ``Step`` or a ``Result``.
    """

    def __init__(
        self,
        problem: Problem | Objective,
        max_evals: int | None = None,
        callback: Callback | None = None,
    ) -> None:
        self.objective = (
            problem if isinstance(problem, Objective) else Objective(problem, max_evals)
        )
        if callback:
            _checks.callables(callback=callback)
        self.callback, self.stopped = callback if callable(callback) else None, False
        self.steps: list[Step] = []
        self.settled: Individuals | None = self.objective.best  # overrides the last step
        self.answer: Callable[[], Individuals] | None = None
        self.status: Callable[[Array], list[str]] = lambda points: [UNCHECKED] * len(points)
        self.margins: Callable[[Array], Array] | None = None  # see `Archive.margins`
        self.named = 0  # how many points a user's method returned, or `x0` gave
        self.cut_off = False  # whether a user's method was ended for asking past its budget

    @classmethod
    def of(
        cls,
        problem: "Problem | Run",
        max_evals: int | None,
        callback: Callback | None,
        record: bool = False,
    ) -> "Run":
        """Start a new run, or reuse the ``Run`` that ``find_optima`` passes as ``problem``."""
        run = problem if isinstance(problem, Run) else cls(problem, max_evals, callback)
        run.objective.record(record)
        return run

    @property
    def latest(self) -> Individuals:
        """The current candidates: ``settled`` if set since the last step, or else that step's."""
        return self.settled or self.kept(self.steps[-1])

    @property
    def over(self) -> bool:
        return self.stopped or self.objective.spent

    @property
    def all_values_equal(self) -> bool:
        """Whether every feasible value was the same.

        False if the only feasible points are those that a user gave: they say nothing of the
        function.
        """
        objective = self.objective
        return objective.feasible > self.named and objective.best.fitness[0] == objective.worst

    def keep(self, found: Individuals) -> None:
        """Add a step to the history."""
        self.steps.append(self.step(found))
        self.settled = None

    def tell(self, found: Individuals) -> None:
        """Show a step to the callback, which may stop the run."""
        if self.callback is not None:
            self.stopped = bool(self.callback(self.step(found)))

    def report(self, found: Individuals) -> None:
        """Add a step to the history and show it to the callback, usually once a generation."""
        self.keep(found)
        self.tell(found)

    def optima(self) -> Individuals:
        """The answer so far: feasible points only, each once, best first."""
        return (self.answer() if self.answer else self.latest).ranked().distinct()

    def end(self, message: str) -> str:
        """Fix the answer, and return why the run ended: ``message``, if it ended by itself."""
        self.settled, self.answer = self.optima(), None  # which frees the algorithm's state
        if self.stopped:
            return "stopped by the callback"
        return self.objective.ending if self.objective.spent else message

    def result(self, message: str) -> Result:
        return self.ended(self.end(message))

    def ended(self, message: str) -> Result:
        """The result of a run whose ``end`` has been called."""
        nfev, x, fun = self.step(self.latest)
        history = tuple(self.steps)
        status = np.array(self.status(x), str)
        problem, message = self.objective.problem, with_caveats(message, status)
        snapshots = tuple(self.objective.recorder.snapshots)
        return Result(x, fun, nfev, message, history, problem, status, snapshots=snapshots)

    def step(self, found: Individuals) -> Step:
        """Copy individuals into a ``Step``, with the problem's own values and the count so far."""
        (points, fitness), objective = found, self.objective
        values = fitness.copy() if objective.sign > 0 else -fitness
        return Step(objective.nfev, points.copy(), values)

    def kept(self, step: Step) -> Individuals:
        """Convert a ``Step`` back to individuals: the inverse of ``step``."""
        return Individuals(step.x, self.objective.sign * step.fun)
