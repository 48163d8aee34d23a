"""Valley search: every optimum of a function on a box, with no radius and no count of peaks.

It is a restart method with an archive. Its local searches set out from seven kinds of start:

1. *Sampling*: points of a random sample that a valley parts from their nearest better point.
2. *Difference moves*: a known peak plus the difference between two peaks near it. Peaks often come
   in rows or clusters, and this finds those whose basins are too small for a sample to hit.
3. *Plain restarts*: random points, half of them round the known peaks if those lie close together.
4. *Nearby restarts*: points round a known peak, at any scale. They find its close neighbours.
5. *Wide restarts*: an evolution strategy with a large step size, from a peak that is the best for
   some way around, to follow the trend under a rugged landscape.
6. *Tabu restarts*: one that starts far from the best optima, and is kept from them at first.
7. *Mirror images*: a known optimum with signs changed or variables swapped.

The kind that has spent least since it last found an optimum goes next.

Sources of ideas: HillVallEA (Maree, Alderliesten, Thierens and Bosman) for valley probes between
nearest-better neighbours and for giving up searches early; RS-CMSA-ES (Ahrari, Deb and Preuss) for
tabu regions around known optima; CMA-ES (Hansen and Ostermeier) for the strategy; and differential
evolution (Storn and Price) for the difference moves.
"""

import math
from collections.abc import Collection
from functools import partial

from numpy.random import Generator

from nichelib import _checks
from nichelib.recording import OFF
from nichelib.run import Run
from nichelib.valleys.archive import Archive
from nichelib.valleys.batches import Attempt, Batches
from nichelib.valleys.given import Given
from nichelib.valleys.sweep import sweep
from nichelib.valleys.turns import Turns

KINDS = ("mirror", "sampling", "difference", "plain", "nearby", "wide", "tabu")

_FIRST_SAMPLE, _FIRST_SHARE = 32, 0.03  # points a variable, but no more than this of the budget
_ROUNDS = 100  # batches: with fewer, many of the searches side by side never end


def explore(
    run: Run,
    rng: Generator,
    within: float,
    population: int | None = None,
    kinds: Collection[str] = KINDS,
    batch: int = 1,
    patience: int | None = None,
    given: Given | None = None,
    record: bool = False,
) -> str:
    """Leaves the optima as the run's answer, and says how it ended.

    batch: so many points are evaluated at a time, for searches that run side by side.
    patience: it ends after so many evaluations with no new optimum.
    record: the recorder gets a frame for each attempt, or for each batch.
    """
    objective, archive = run.objective, Archive(run.objective, within)
    objective.record(record)
    if (budget := objective.budget) == math.inf:
        raise ValueError("valley search ends only with its budget: give max_evals")
    size = min(_FIRST_SAMPLE * archive.frame.dimension, math.ceil(_FIRST_SHARE * budget))
    size = size if population is None else _checks.whole("population", population)
    turns, batch = Turns(archive, rng, size, kinds, given), _checks.whole("batch", batch)
    advance = Batches(archive, batch, turns.begin, turns.end).advance if batch > 1 else turns.take
    archive.recorder = (
        objective.recorder if batch == 1 else OFF
    )  # side by side, steps have no order
    run.answer = optima = partial(given.optima, archive) if given else archive.optima
    run.status, run.margins = archive.status, archive.margins
    if given:
        try:
            given.enter(archive, batch)
        finally:
            run.named = objective.feasible

    def renew() -> None:
        objective.budget = min(budget, objective.nfev + (patience or budget))

    archive.on_new = renew
    renew()
    told = kept = 0  # the evaluations at the latest callback, and history entry
    while not run.over:
        attempt = advance()
        if objective.recorder.on:
            objective.recorder.frame(label=_outcome(attempt), archive=optima())
        # A report takes time in proportion to the peaks, so many peaks mean fewer reports.
        if run.callback is not None and objective.nfev - told > len(archive.peaks) // 4:
            run.tell(optima())
            told = objective.nfev
        if objective.nfev >= max(2 * kept, objective.idle > 0) or run.over:
            run.keep(optima())
            archive.prune()
            kept = objective.nfev
    if sweep(run, within, batch):
        run.keep(run.optima())
        return run.end("") + (given.remark if given else "")

    message = run.end("")
    impatient = budget > objective.nfev >= objective.budget and not run.stopped
    if impatient:
        message = f"ran out of patience: no new optimum in the last {patience} evaluations"
        message += "; there is none yet, so raise `patience`" * (not turns.arrived and not given)
    elif objective.nfev >= budget and turns.arrived > budget / 2:
        message += "; new optima were still arriving, so there are probably more"
    few = objective.nfev < _ROUNDS * batch
    if batch > 1 and few and objective.nfev >= objective.budget and not run.stopped:
        message += f"; under {_ROUNDS} batches leave many searches unfinished, so lower `batch`"
    return message + (given.remark if given else "")


def _outcome(attempt: Attempt | None) -> str:
    return f"{attempt.kind} start{': a new optimum' * attempt.found}" if attempt else "a batch"
