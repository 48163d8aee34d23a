"""From a starting point to a peak, on the unit box.

A quasi-Newton ascent is tried first, since it is several times cheaper where the landscape is
smooth. Where it is not (kinks, ripples, plateaus, the rim of an infeasible region), an evolution
strategy after Hansen's CMA-ES takes over.

Neither comes from a library. The packages `cmaes` and `cma` take ten times as long an evaluation
or more, which is over the 20 µs allowed for the whole method. SciPy's L-BFGS-B is fast enough, but
has no limit on the length of a move, and with it the method finds fewer optima.
"""

import math
from typing import NamedTuple

from numpy.random import Generator

from nichelib.valleys.archive import Archive, Candidate, End
from nichelib.valleys.quasi_newton import ascend
from nichelib.valleys.strategy import Strategy, Tabu

_STRAY_STEP = 1e-3  # the first step from a best point that was seen in passing

# From the ascent to the strategy, and back.
_STUCK = 0.1  # of its first step: an ascent that got no farther was caught by ripples
_KINK_STEP = 1e-3  # one that got farther is probably at a kink, and near the top
_FALLBACK = 0.3  # the strategy starts at this share of the one step or the other
_HANDOVER = 0.01  # of its first step: here a wide strategy lets the ascent try to finish


class Start(NamedTuple):
    """Where a search begins. ``step`` is the distance that it may move at first.

    With a ``population_factor``, it begins with the strategy, at that multiple of the usual
    population, and so follows the trend of the landscape instead of the nearest slope.
    """

    candidate: Candidate
    step: float
    population_factor: float = 0.0
    tabu: Tabu | None = None


def local_search(archive: Archive, start: Start, rng: Generator) -> Candidate | None:
    """The peak that ``start`` leads to; None if it is known already, or the budget ends first."""
    current, step, end = start.candidate, start.step, End.OPEN
    if not start.population_factor:
        current, end = ascend(archive, current, step)
        if math.dist(current.point, start.candidate.point) > _STUCK * step:
            step = min(step, _KINK_STEP)
        step *= _FALLBACK
    if end is End.OPEN:
        strategy = Strategy(archive, current.point, step, start.population_factor or 1.0, rng)
        if start.tabu:
            strategy.avoid(start.tabu)
        if start.population_factor:
            current, end = strategy.run(until=_HANDOVER * step)
            if end is End.OPEN:
                current, end = ascend(archive, current, strategy.step)
        if end is End.OPEN:
            current, end = strategy.run(until=0.0)
    return current if end is End.PEAK else None


def refine_best(archive: Archive, rng: Generator) -> None:
    """If a probe or a sample was higher than every known peak, climb from it."""
    if archive.best_is_new() and not archive.objective.spent:
        archive.add(local_search(archive, Start(archive.best, _STRAY_STEP), rng))
    if archive.best_is_new() and not archive.objective.spent:  # nothing near it is as high
        archive.add(archive.best)
