"""From a starting point to a top.

A quasi-Newton ascent is tried first, since it is several times cheaper where the landscape is
smooth. Where it is not (ripples, noise, plateaus, the rim of an infeasible region), an evolution
strategy after Hansen's CMA-ES takes over. Where that only creeps, ravine steps help it along.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.valleys.archive import Archive
from nichelib.valleys.frame import Candidate, Search, evaluated
from nichelib.valleys.probes import ROUGH
from nichelib.valleys.quasi_newton import ascend
from nichelib.valleys.slide import ascend_within
from nichelib.valleys.stop import End, Home, Stop
from nichelib.valleys.strategy import Strategy, Tabu

_FALLBACK = 0.3  # of the mean of the ascent's first and last steps: the strategy's first
_HANDOVER = 0.01  # of its first step: here a wide strategy lets the ascent try to finish


class Start(NamedTuple):
    """Where a climb begins. ``step`` is the distance that it may move at first.

    With a ``population_factor``, it begins with the strategy, at that multiple of the usual
    population, and so follows the trend of the landscape instead of the nearest slope.
    """

    candidate: Candidate
    step: float
    population_factor: float = 0.0
    tabu: Tabu | None = None


def climb(
    archive: Archive,
    start: Start,
    rng: Generator,
    home: Home | None = None,
    hessian: Array | None = None,
) -> Search[Stop]:
    ascent = ascend_within if archive.frame.constrained else ascend
    if start.population_factor:
        strategy, stop = yield from trend(archive, start, rng)
        if stop.end is End.STUCK:
            stop = yield from ascent(archive, stop.best, stop.step)
        return (yield from strategy.run()) if stop.end is End.STUCK else stop
    stop = yield from ascent(archive, start.candidate, start.step, home, hessian)
    last, step = stop.best, _FALLBACK * math.sqrt(start.step) * math.sqrt(stop.step)
    while stop.end is End.STUCK:
        stop = yield from Strategy(archive, last, step, 1.0, rng).run(home=home)
        if stop.end is End.STUCK:
            last, step = (yield from _along_crest(archive, last, stop)), stop.step
            if last is stop.best:
                break
    return stop


def trend(
    archive: Archive, start: Start, rng: Generator, finest: float = 0.0
) -> Search[tuple[Strategy, Stop]]:
    """A wide strategy, until its step is small enough for another climber."""
    strategy = Strategy(archive, *start[:3], rng)
    if start.tabu:
        yield from strategy.avoid(start.tabu)
    return strategy, (yield from strategy.run(until=max(_HANDOVER * start.step, finest)))


def _along_crest(archive: Archive, last: Candidate, stop: Stop) -> Search[Candidate]:
    """Gelfand's ravine steps: leap on the way it has crept, and ascend to the crest again.

    A sharp crest that curves, as a penalty makes, lets no straight move go far.
    """
    best, leap = stop.best, stop.best.point - last.point
    nowhere = Home(*best, np.zeros(len(leap)))
    ascent = ascend_within if archive.frame.constrained else ascend
    while (length := math.hypot(*leap)) > stop.step:
        ahead = yield from evaluated(archive.frame.clip(best.point + leap))
        ahead = (yield from ascent(archive, ahead, length / 4, nowhere)).best
        if ahead.fitness > best.fitness + ROUGH * abs(best.fitness):
            best, leap = ahead, 2 * (ahead.point - best.point)
        else:
            leap = -leap / 2
    return best
