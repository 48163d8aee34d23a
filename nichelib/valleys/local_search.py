"""A local search: climb, check the top, and record it."""

import numpy as np
from numpy.random import Generator

from nichelib.valleys.archive import Archive, Peak
from nichelib.valleys.check import checked
from nichelib.valleys.climb import Start, climb
from nichelib.valleys.frame import EPSILON, Search
from nichelib.valleys.probes import SEPARATION

_STRAY_STEP = 1e-3  # the first step from a best point that was seen in passing


def local_search(archive: Archive, start: Start, rng: Generator) -> Search[bool]:
    """True if it finds a new optimum."""
    peak = yield from summit(archive, start, rng)
    return peak is not None and (yield from archive.add(peak))


def summit(archive: Archive, start: Start, rng: Generator) -> Search[Peak | None]:
    """The peak above a start, unless it is known. The archive may change while this waits."""
    top = yield from climb(archive, start, rng)
    peak = yield from checked(archive, top, rng)
    point, fitness = start.candidate
    if peak and fitness > peak.fitness and (abs(point - peak.point) <= peak.clear).all():
        return peak._replace(point=point, fitness=fitness)  # it set out from the very top
    return peak


def refine_best(archive: Archive, rng: Generator) -> Search[bool]:
    """If a probe or a sample was higher than every known peak, climb from it."""
    frame, new = archive.frame, False
    if archive.best_is_new():
        near = archive.distances(frame.best.point).min(initial=1.0)
        step = max(min(_STRAY_STEP, near / 4), EPSILON * frame.magnitude(frame.best.point).max())
        new = yield from local_search(archive, Start(frame.best, step), rng)
    if archive.best_is_new():  # nothing near it is as high
        new |= yield from archive.add(Peak(*frame.best, np.full(frame.dimension, SEPARATION)))
    return new
