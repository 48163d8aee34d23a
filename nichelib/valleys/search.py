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

from numpy.random import Generator

from nichelib import _checks
from nichelib.problem import Problem
from nichelib.result import Callback, Result
from nichelib.run import Run
from nichelib.valleys import starts
from nichelib.valleys.archive import Archive, Peak
from nichelib.valleys.frame import Search
from nichelib.valleys.local_search import local_search, refine_best
from nichelib.valleys.mirrors import Images

KINDS = ("mirror", "sampling", "difference", "plain", "nearby", "wide", "tabu")

_FIRST_SAMPLE, _FIRST_SHARE = 32, 0.03  # points a variable, but no more than this of the budget
_STRATEGY_COST = 200  # evaluations a variable: wide and tabu restarts start that far behind
_RIPPLE_COST = 4  # plain and nearby restarts pay this many times over for a peak that is not wanted


def valley_search(
    problem: Problem | Run,
    *,
    rng: _checks.Seed,
    max_evals: int | None = None,
    within: float | None = None,
    population: int | None = None,
    callback: Callback | None = None,
) -> Result:
    """Find as many optima as ``max_evals`` evaluations allow.

    within: only optima whose value is this near the best are wanted, and searches that cannot get
        there are given up. By default every local optimum is wanted.
    population: the size of the first sample; by default 32 a variable, up to 3% of the budget.
    callback: gets the optima so far between local searches, and stops the run by returning true.

    A search that the budget cuts short is dropped, but the best point seen is always returned.
    """
    run = Run.of(problem, max_evals, callback)
    return run.ended(explore(run, _checks.generator(rng), _checks.within(within), population))


def explore(
    run: Run,
    rng: Generator,
    within: float,
    population: int | None = None,
    kinds: Collection[str] = KINDS,
) -> str:
    """Leaves the optima as the run's answer, and says how it ended."""
    objective, archive = run.objective, Archive(run.objective, within)
    if objective.budget == math.inf:
        raise ValueError("valley search ends only with its budget: give max_evals")
    d = archive.frame.dimension
    size = min(_FIRST_SAMPLE * d, math.ceil(_FIRST_SHARE * objective.budget))
    size = size if population is None else _checks.whole("population", population)
    table: dict[str, tuple[starts.Kind, int, int]] = {  # with a handicap, and the cost of a ripple
        "sampling": (starts.Sampling(size), 0, 1),
        "mirror": (Images(d), size + 1, 1),
        "difference": (starts.difference_move, size + 1, 1),
        "plain": (starts.plain_restart, size + 1, _RIPPLE_COST),
        "nearby": (starts.nearby_restart, size + 1, _RIPPLE_COST),
        "wide": (starts.wide_restart, size + _STRATEGY_COST * d, 1),
        "tabu": (starts.tabu_restart, size + _STRATEGY_COST * d, 1),
    }
    debts = {name: table[name][1] for name in kinds}  # evaluations since each found an optimum
    run.answer, run.status = archive.optima, archive.status
    arrived = told = kept = 0  # the evaluations at the latest optimum, callback and history entry

    while not run.over:
        name, before, peaks = min(debts, key=debts.__getitem__), objective.nfev, len(archive.peaks)
        propose, _, ripple_cost = table[name]
        if archive.frame.run(_attempt(archive, propose, rng)):
            arrived = objective.nfev
            debts |= {each: 0 for each in debts if each in (name, "mirror")}  # it may have images
        else:  # one that had nothing to propose pays too, or it would keep its turn
            cost = objective.nfev - before or size
            debts[name] += cost * (ripple_cost if len(archive.peaks) > peaks else 1)
        # A report takes time in proportion to the peaks, so many peaks mean fewer reports.
        if run.callback is not None and objective.nfev - told > len(archive.peaks) // 4:
            run.tell(archive.optima())
            told = objective.nfev
        if objective.nfev >= 2 * kept or run.over:
            run.keep(archive.optima())
            archive.prune()
            kept = objective.nfev
    arriving = objective.spent and arrived > objective.budget / 2
    return run.end("") + "; new optima were still arriving, so there are probably more" * arriving


def _attempt(archive: Archive, propose: starts.Kind, rng: Generator) -> Search[bool]:
    """True if it finds a new optimum."""
    start = yield from propose(archive, rng)
    if start is None and not archive.peaks:  # the best point so far has its turn to come
        return False
    if isinstance(start, Peak):
        new = yield from archive.add(start)
    else:
        new = start is not None and (yield from local_search(archive, start, rng))
    return (yield from refine_best(archive, rng)) or new
