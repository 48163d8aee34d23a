"""One call of ``find_optima``: run the method, polish its candidates, and make the result.

The function becomes a ``Problem`` in its free variables, and one ``Run`` of it serves both the
method and the polishing. So there is one count and one answer, however the search ends.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.domain.constraints import Constraints
from nichelib.domain.objective import ConstrainedObjective
from nichelib.domain.variables import Variables
from nichelib.optimize import errors, resuming
from nichelib.optimize.methods import Method, Settings
from nichelib.optimize.outcome import flat, outcome_of
from nichelib.optimize.user_function import Progress, UserFunction
from nichelib.optimize.workers import Map, shared
from nichelib.problem import Individuals, Problem, UnboundedError, first_rows
from nichelib.recording import Snapshot, moved
from nichelib.result import CONVERGED, Callback, Result, Step, with_caveats
from nichelib.run import Run
from nichelib.valleys import polish as polishing
from nichelib.valleys.archive import Archive
from nichelib.valleys.boxes.constrained import box_of
from nichelib.valleys.exhaustive import exhaust
from nichelib.valleys.local_search import LocalSearch
from nichelib.valleys.starts.warm import WarmStart

POLISHING = 0.3  # the share of the budget that is kept back for polishing


@dataclass(frozen=True, kw_only=True)
class Search:
    """The arguments of ``find_optima``, checked. ``given`` has the points of ``x0``."""

    function: UserFunction
    variables: Variables
    constraints: Constraints | None
    setting: resuming.Setting
    given: WarmStart | None
    method: Method
    options: Mapping[str, Any]
    budget: int
    patience: int | None
    within: float
    polishes: bool
    rng: Generator
    _samples: list[Array] = field(default_factory=list)

    def execute(self, workers: int | Map, callback: Callback | None, progress: bool) -> Result:
        """Run the search. An exception is raised again, with the result so far attached to it."""
        settings, error = self._method_settings(), None
        with contextlib.ExitStack() as resources:
            advance = resources.enter_context(_bar(self.budget, progress))
            evaluate = resources.enter_context(shared(self.function, workers, advance))
            run = self._start(evaluate, callback)
            try:
                message, refined = self._search(run, settings)
            except BaseException as raised:
                if not (isinstance(raised, UnboundedError) and run.objective.unbounded):
                    error = errors.original(raised)
                message, refined = f"ended by {type(error).__name__}", self.method.refines
            while True:  # a Ctrl-C that comes this late, or a second one, must not cost the result
                try:
                    resources.close()
                    result = self._result(run, message, refined)
                    break
                except BaseException as raised:
                    if not isinstance(late := errors.original(raised), KeyboardInterrupt):
                        raise
                    error = late if error is None else error
        if error is None:
            return result
        errors.attach(error, result, "The result so far" if len(result.x) else None)
        raise error  # out here, since a generator or a context manager would change some exceptions

    @property
    def _method_budget(self) -> int:
        return self.budget - int(POLISHING * self.budget) if self.polishes else self.budget

    def _method_settings(self) -> Settings:
        space, method = self.variables.space, self.method
        settings = method.settings(space, self._method_budget, self.within, self.options)
        return settings | (
            {"patience": self.patience, "given": self.given} if method.refines else {}
        )

    def _start(self, evaluate: Callable[[Array], Array], callback: Callback | None) -> Run:
        variables, limits = self.variables, self.constraints
        evaluate = resuming.with_sampling(evaluate, variables, self._samples)
        problem = Problem(evaluate, variables.space, maximize=self.setting["maximize"])
        wrapped = None if callback is None else _wrap_callback(callback, variables)
        if variables.plain and not limits and not self.given:
            run = Run(problem, self.budget, wrapped)
        else:
            run = Run(ConstrainedObjective(problem, self.budget, variables, limits), None, wrapped)
        run.objective.budget = self._method_budget
        return run

    def _search(self, run: Run, settings: Settings) -> tuple[str, bool]:
        """Search and polish. Return why that ended, and whether there is one point per peak."""
        if len(self.variables.free) == 0:
            run.status = lambda points: [CONVERGED] * len(points)
            run.objective.record(self.options.get("record", False))
            run.objective(self.variables.space.lower[None])
            return "all variables are fixed", self.method.refines
        message = self.method.search(run, self.rng, settings)
        if self.polishes and (done := self._polish(run)):
            return f"{message}, {done}", True
        return message, self.method.refines

    def _polish(self, run: Run) -> str:
        """Refine the run's answer with the remaining budget. Return what was done, if anything."""
        objective = run.objective
        objective.budget = self.budget
        if isinstance(objective, ConstrainedObjective):
            objective.reset_stall()
        if run.stopped or objective.unbounded:
            return ""
        exhausted = objective.spent
        if exhaust(run, self.within):
            return "then checked every point" if exhausted else f"then {objective.ending}"
        archive = Archive(box_of(objective), self.within)
        polishing.find_feasible(archive, self.rng)
        if run.stopped or objective.spent or flat(run):
            return ""
        candidates = run.optima().joined(objective.best)
        run.status, run.margins = archive.status, archive.margins
        polished = polishing.polish(LocalSearch(archive, self.rng), candidates, run)
        run.answer = lambda: polished
        objective.recorder.clear()
        objective.recorder.frame(label="polishing", archive=polished)
        return "then polished"

    def _result(self, run: Run, message: str, refined: bool) -> Result:
        """The run's outcome, in the user's own units."""
        variables, recorder = self.variables, run.objective.recorder
        optima, found_as, message = outcome_of(run, refined, self.within, message)
        own = variables.in_own_units(optima.points)
        rows = first_rows(own)  # scaling may round two to one
        nfev, x, fun = run.step(Individuals(own, optima.fitness).take(rows))
        status = np.array(found_as, str)[rows]
        margins = run.margins(optima.points[rows]) if run.margins else None
        if recorder.on and not _ends_on(recorder.snapshots, optima, refined):
            recorder.clear()
            recorder.frame(label="the result", archive=optima)
        return Result(
            x,
            fun,
            nfev,
            with_caveats(message, status),
            history=tuple(_in_own_units(step, variables) for step in run.steps),
            status=status,
            snapshots=tuple(moved(each, variables.in_own_units) for each in recorder.snapshots),
            _problem=Problem(
                self.function.for_plot, variables.box, maximize=run.objective.sign > 0
            ),
            _setting=resuming.after(self.setting, nfev, margins, self._samples),
            _constraints=self.constraints,
            _cut_off=run.cut_off,
        )


def _ends_on(snapshots: list[Snapshot], optima: Individuals, refined: bool) -> bool:
    """Whether the last snapshot already shows the result.

    A method's last generation shows its unrefined candidates. Refined optima must be in the
    archive.
    """
    if not (snapshots and refined):
        return bool(snapshots)
    return set(map(bytes, snapshots[-1].archive)) == set(map(bytes, optima.points))


def _in_own_units(step: Step, variables: Variables) -> Step:
    feasible = np.isfinite(step.fun)
    return Step(step.nfev, variables.in_own_units(step.x[feasible]), step.fun[feasible])


def _wrap_callback(callback: Callback, variables: Variables) -> Callback:
    def wrapper(step: Step) -> bool | None:
        try:
            return callback(_in_own_units(step, variables))
        except StopIteration:
            return True

    return wrapper


@contextlib.contextmanager
def _bar(budget: int, shown: bool) -> Iterator[Progress | None]:
    if not shown:
        yield None
        return
    from tqdm import tqdm

    with tqdm(total=budget, unit=" evaluations") as bar:
        yield bar.update
