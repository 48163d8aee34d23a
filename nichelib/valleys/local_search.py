"""One local search: climb from a start, classify the top, and record it in the archive."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from nichelib.ga.species import find_seeds
from nichelib.problem import Individuals
from nichelib.valleys import mixed_integer
from nichelib.valleys.archive import Archive, Peak
from nichelib.valleys.classify import Classifier
from nichelib.valleys.coroutines import Candidate, Search, evaluated
from nichelib.valleys.merging import merge
from nichelib.valleys.solvers.base import Start, Task
from nichelib.valleys.solvers.climb import climb
from nichelib.valleys.stopping import Overtaken, UnlessNew
from nichelib.valleys.tolerances import EPSILON, SEPARATION, Tolerances

VISITS = "visits"  # the tally of the independent searches that have reached each peak
_ACCURACY = 0.01  # of `within`: how finely a value must be found, at the least
_STRAY_STEP = 1e-3  # the first step from a best point that was seen in passing


class LocalSearch:
    """The searches of one run, which may be under way side by side.

    ``on_new`` is called for each new optimum, and ``overtaken`` can end a climb early.
    """

    def __init__(
        self, archive: Archive, rng: Generator, on_new: Callable[[], None] = lambda: None
    ) -> None:
        self.archive, self.box, self.rng, self._on_new = archive, archive.box, rng, on_new
        self.overtaken: Overtaken | None = None
        self.merging = False
        self._tolerances = Tolerances(_ACCURACY * archive.within)
        self._classifier = Classifier()

    def run(self, start: Start, counts: bool = False) -> Search[bool]:
        """True if it finds a new optimum. If it ``counts``, the peak it reaches gets a visit."""
        rule = UnlessNew(self.archive, self.overtaken)
        peak = yield from self.peak_above(start, rule)
        new = peak is not None and (yield from self.record(peak))
        if counts and self.archive.peaks and (end := peak or rule.known or rule.latest):
            self.archive.tally(VISITS)[self.archive.distances(end.point).argmin()] += 1
        return new

    def peak_above(self, start: Start, rule: UnlessNew | None = None) -> Search[Peak | None]:
        """The peak that a start leads to, or None if it is known already."""
        archive, box = self.archive, self.box
        task = Task(box, self._tolerances, rule or UnlessNew(archive, self.overtaken), self.rng)
        if box.cells.any():
            peak = yield from mixed_integer.peak_above(task, start, archive, self._classifier)
        else:
            top = yield from climb(task, start)
            box.show("climb", top.best.point)
            peak = yield from self._classifier.classify(task, top, archive)
            box.show("check", top.best.point)
            point, fitness = start.candidate
            if peak and fitness > peak.fitness and peak.covers(point):  # it began at the very top
                peak = peak._replace(point=point, fitness=fitness)
        return (yield from self._onto_seam(peak)) if peak and box.periodic.any() else peak

    def record(self, peak: Peak) -> Search[bool]:
        """Merge a peak into the archive, one search at a time. True if it is a new optimum."""
        while self.merging:
            yield self.archive.points[:0]
        self.merging = True
        new = yield from merge(self.archive, peak)
        self.merging = False
        if new:
            self._on_new()
        return new

    def refine_best(self, is_mine: Callable[[], bool] = lambda: True) -> Search[bool]:
        """If a probe or a sample was higher than every known peak, climb from it.

        ``is_mine`` says that no other search is already doing so.
        """
        archive, box, new = self.archive, self.box, False
        if archive.best_is_new() and is_mine():
            near = archive.distances(box.best.point).min(initial=1.0)
            step = max(min(_STRAY_STEP, near / 4), EPSILON * box.magnitude(box.best.point).max())
            new = yield from self.run(Start(box.best, step))
        if archive.best_is_new() and is_mine():  # nothing near it is as high
            new |= yield from self.record(Peak(*box.best, np.full(box.dimension, SEPARATION)))
        return new

    def _onto_seam(self, peak: Peak) -> Search[Peak]:
        """So that an angle of 0° does not come back as 359.99999999°."""
        box = self.box
        point = box.towards(peak.point, box.lower)
        beside = box.periodic & (abs(point - box.lower) < np.minimum(peak.xtol, SEPARATION))
        if not (beside & (point != box.lower)).any():
            return peak
        seam = yield from evaluated(np.where(beside, box.lower, peak.point))
        if seam.fitness < max(peak.fitness - peak.ftol, min(peak.fitness, self.archive.threshold)):
            return peak
        return peak._replace(point=seam.point, fitness=seam.fitness)


def unfinished(archive: Archive, reached: list[Candidate], near: float) -> Individuals:
    """Of the points where climbs were left, those that are wanted and not near a better one."""
    box = archive.box
    reached = [Candidate(box.towards(point, box.best.point), high) for point, high in reached]
    if reached and archive.best_is_new():  # it is returned anyway, and stands for the nearest
        gaps = [math.dist(each.point, box.best.point) for each in reached]
        limit = max(min(gaps), near)
        reached = [each for each, gap in zip(reached, gaps, strict=True) if gap > limit]
    least = archive.threshold
    kept = [c for c in reached if c.fitness >= least and archive.nearest_above(*c, near) is None]
    kept.sort(key=lambda each: -each.fitness)
    points = np.reshape([each.point for each in kept], (-1, box.dimension))
    found = Individuals(box.unscaled(points), np.array([each.fitness for each in kept]))
    return found.take(find_seeds(points, np.arange(len(kept)), near)[0])
