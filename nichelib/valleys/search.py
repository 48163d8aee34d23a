"""Valley search: every optimum of a function on a box, with no radius and no count of peaks.

It is a restart method with an archive. A scheduler picks a kind of start, a local search climbs
from it, and the top joins the archive unless no valley parts it from a known peak.
"""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib.result import RIDGE
from nichelib.run import Run
from nichelib.valleys.archive import Archive
from nichelib.valleys.batches import Attempt
from nichelib.valleys.boxes.constrained import box_of
from nichelib.valleys.exhaustive import exhaust
from nichelib.valleys.local_search import VISITS, LocalSearch
from nichelib.valleys.scheduler import RestartScheduler
from nichelib.valleys.starts import PROPOSALS, Proposal
from nichelib.valleys.starts.warm import WarmStart

_FIRST_SAMPLE, _FIRST_SHARE = 32, 0.03  # points a variable, but no more than this of the budget
_FEW_VISITS, _UNEQUAL = 3, 10  # a basin is seldom hit: so few times, or so much less than another
_FEWEST_BATCHES = 100  # with fewer, many of the searches side by side never end


def explore(
    run: Run,
    rng: Generator,
    within: float,
    population: int | None = None,
    kinds: Iterable[type[Proposal]] = PROPOSALS,
    batch: int = 1,
    patience: int | None = None,
    given: WarmStart | None = None,
    record: bool = False,
) -> str:
    """Leave the optima as the run's answer, and say how it ended.

    population: the size of the first sample.
    batch: so many points are evaluated at a time, for searches that run side by side.
    patience: it ends after so many evaluations with no new optimum.
    record: the recorder gets a frame for each attempt, or for each batch.
    """
    objective, batch = run.objective, _checks.whole("batch", batch)
    objective.record(record)
    archive, budget = Archive(box_of(objective), within), _Budget(run, patience)
    archive.box.shows_steps = batch == 1  # side by side, they have no order
    size = min(_FIRST_SAMPLE * archive.box.dimension, math.ceil(_FIRST_SHARE * budget.total))
    size = size if population is None else _checks.whole("population", population)
    proposals = [each for kind in kinds if (each := kind(archive, rng, size)).applies]
    local = LocalSearch(archive, rng, budget.on_new_optimum)
    scheduler = RestartScheduler(local, proposals, batch, given)

    run.answer = partial(given.optima, archive) if given else archive.optima
    run.status, run.margins = archive.status, archive.margins
    if given:
        try:
            given.enter(archive, batch)
        finally:
            run.named = objective.feasible
    budget.renew()
    _restart_until_over(run, scheduler, local)

    if exhaust(run, within, batch):
        run.keep(run.optima())
        message = run.end("")
    else:
        message = budget.explain(run.end(""), archive, batch, started_cold=given is None)
    return message + (given.remark if given else "")


def _restart_until_over(run: Run, scheduler: RestartScheduler, local: LocalSearch) -> None:
    objective, archive, optima = run.objective, local.archive, run.answer
    assert optima
    told = kept = 0  # the evaluations at the latest callback, and at the latest history entry
    while not run.over:
        attempt = scheduler.advance()
        if objective.recorder.on:
            objective.recorder.frame(label=_label(attempt), archive=optima())
        # A report takes time in proportion to the peaks, so many peaks mean fewer reports.
        if run.callback is not None and objective.nfev - told > len(archive.peaks) // 4:
            run.tell(optima())
            told = objective.nfev
        if objective.nfev >= max(2 * kept, objective.idle > 0) or run.over:
            run.keep(optima())
            kept = objective.nfev
            if not local.merging:
                archive.prune()


def _label(attempt: Attempt | None) -> str:
    if attempt is None:
        return "a batch"
    return f"{attempt.kind} start: a new optimum" if attempt.found else f"{attempt.kind} start"


class _Budget:
    """Keeps the objective's budget at ``patience`` evaluations past the latest new optimum."""

    def __init__(self, run: Run, patience: int | None) -> None:
        self._run, self._objective, self._patience = run, run.objective, patience
        self.total, self._latest = run.objective.budget, 0
        if self.total == math.inf:
            raise ValueError("valley search ends only with its budget: give max_evals")

    def renew(self) -> None:
        objective = self._objective
        objective.budget = min(self.total, objective.nfev + (self._patience or self.total))

    def on_new_optimum(self) -> None:
        self._latest = self._objective.nfev
        self.renew()

    def explain(self, message: str, archive: Archive, batch: int, started_cold: bool) -> str:
        """The run's message, with what the user could do about it."""
        nfev = self._objective.nfev
        spent = nfev >= self._objective.budget and not self._run.stopped
        if spent and nfev < self.total:
            message = (
                f"ran out of patience: no new optimum in the last {self._patience} evaluations"
            )
            if started_cold and not self._latest:
                message += "; there is none yet, so raise `patience`"
        elif nfev >= self.total and self._latest > _late_share(archive) * self.total:
            message += "; new optima were still arriving, so there are probably more"
        elif (
            nfev >= self.total
            and self._latest == 0
            and started_cold
            and archive.box.best.fitness > -math.inf
        ):
            message += "; no search had time to finish, so there are probably more"
        if spent and batch > 1 and nfev < _FEWEST_BATCHES * batch:
            message += (
                f"; under {_FEWEST_BATCHES} batches leave many searches unfinished, "
                "so lower `batch`"
            )
        return message


def _late_share(archive: Archive) -> float:
    """An optimum that is found after this share of the budget suggests that there are more.

    Usually it is a half. But a basin that is seldom hit suggests still smaller ones, which take
    far longer to find, and the more so in more variables.
    """
    lone = [archive.is_optimum(peak) and peak.status != RIDGE for peak in archive.peaks]
    visits = archive.tally(VISITS)[np.array(lone, bool)]
    if len(visits) and visits.min() < max(_FEW_VISITS, visits.max() / _UNEQUAL):
        return 1 / min(archive.box.dimension + 2, 6)
    return 1 / 2
