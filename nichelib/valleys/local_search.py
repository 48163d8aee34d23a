"""A local search: climb, check the top, and record it."""

import math

import numpy as np
from numpy.random import Generator

from nichelib.ga.species import find_seeds
from nichelib.problem import Individuals
from nichelib.valleys import lattice
from nichelib.valleys.archive import Archive, Peak
from nichelib.valleys.check import checked
from nichelib.valleys.climb import Start, climb
from nichelib.valleys.frame import EPSILON, Candidate, Search, evaluated
from nichelib.valleys.probes import SEPARATION

_STRAY_STEP = 1e-3  # the first step from a best point that was seen in passing


def local_search(archive: Archive, start: Start, rng: Generator) -> Search[bool]:
    """True if it finds a new optimum."""
    peak = yield from summit(archive, start, rng)
    return peak is not None and (yield from archive.add(peak))


def summit(archive: Archive, start: Start, rng: Generator) -> Search[Peak | None]:
    """The peak above a start, unless it is known. The archive may change while this waits."""
    if archive.frame.cells.any():
        peak = yield from lattice.summit(archive, start, rng)
    else:
        top = yield from climb(archive, start, rng)
        archive.show("climb", top.best.point)
        peak = yield from checked(archive, top, rng)
        archive.show("check", top.best.point)
        point, fitness = start.candidate
        if peak and fitness > peak.fitness and (abs(point - peak.point) <= peak.clear).all():
            peak = peak._replace(point=point, fitness=fitness)  # it set out from the very top
    return (yield from _onto_seam(archive, peak)) if peak and archive.frame.periodic.any() else peak


def _onto_seam(archive: Archive, peak: Peak) -> Search[Peak]:
    """So that an angle of 0° does not come back as 359.99999999°."""
    frame = archive.frame
    point = frame.towards(peak.point, frame.lower)
    beside = frame.periodic & (abs(point - frame.lower) < np.minimum(peak.clear, SEPARATION))
    if not (beside & (point != frame.lower)).any():
        return peak
    seam = yield from evaluated(np.where(beside, frame.lower, peak.point))
    level = seam.fitness >= max(peak.fitness - peak.slack, min(peak.fitness, archive.threshold))
    return peak._replace(point=seam.point, fitness=seam.fitness) if level else peak


def refine_best(archive: Archive, rng: Generator) -> Search[bool]:
    """If a probe or a sample was higher than every known peak, climb from it."""
    frame, new = archive.frame, False
    if archive.claims_best():
        near = archive.distances(frame.best.point).min(initial=1.0)
        step = max(min(_STRAY_STEP, near / 4), EPSILON * frame.magnitude(frame.best.point).max())
        new = yield from local_search(archive, Start(frame.best, step), rng)
    if archive.claims_best():  # nothing near it is as high
        new |= yield from archive.add(Peak(*frame.best, np.full(frame.dimension, SEPARATION)))
    return new


def unfinished(archive: Archive, reached: list[Candidate], near: float) -> Individuals:
    """Of the points where climbs were left, those that are wanted and not near a better one."""
    frame = archive.frame
    reached = [Candidate(frame.towards(point, frame.best.point), high) for point, high in reached]
    if reached and archive.best_is_new():  # it is returned anyway, and stands for the nearest
        gaps = [math.dist(each.point, frame.best.point) for each in reached]
        limit = max(min(gaps), near)
        reached = [each for each, gap in zip(reached, gaps, strict=True) if gap > limit]
    least = archive.threshold
    kept = [c for c in reached if c.fitness >= least and archive.nearest_above(*c, near) is None]
    kept.sort(key=lambda each: -each.fitness)
    points = np.reshape([each.point for each in kept], (-1, frame.dimension))
    found = Individuals(frame.unscaled(points), np.array([each.fitness for each in kept]))
    return found.take(find_seeds(points, np.arange(len(kept)), near)[0])
