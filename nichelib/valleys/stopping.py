"""The reasons to give up a climb early. Each class here is a solver's ``should_stop``."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from nichelib._arrays import Array
from nichelib.valleys import probes
from nichelib.valleys.archive import Archive, Peak
from nichelib.valleys.coroutines import Candidate, Search
from nichelib.valleys.solvers.base import End, Progress

# The rise to a top is half of what its slope predicts on a bowl, and all of it on a cone.
_BOWL, _CONE = 0.4, 1.1

Overtaken = Callable[[Candidate, float], bool]
"""Whether another search is higher than a point, within a radius of it, and further along."""


@dataclass
class UnlessNew:
    """Stops a climb that is heading for a known peak, or for one too low to be wanted.

    ``known`` is then that peak, if there is one. ``latest`` is as far as the climb has got.
    """

    archive: Archive
    overtaken: Overtaken | None = None
    known: Peak | None = None
    latest: Candidate | None = None

    def __call__(self, progress: Progress) -> Search[End | None]:
        self.latest = progress.best
        if progress.ceiling < self.archive.threshold:
            return End.LOW
        if progress.move is not None:
            self.known = self._aimed_at(progress, progress.move)
        elif 0 < progress.radius < math.inf:
            if self.overtaken and self.overtaken(progress.best, progress.radius):
                return End.KNOWN
            self.known = self._near(progress.best, progress.radius)
        if progress.milestone and self.known is None:
            self.known = yield from self._straight_uphill(progress.best)
        return None if self.known is None else End.KNOWN

    def _aimed_at(self, progress: Progress, move: Array) -> Peak | None:
        """A peak near the end of the move, if it is as high as the slope predicts."""
        point, fitness = progress.best
        if (peak := self.archive.nearest_above(point + move, fitness, progress.radius)) is None:
            return None
        rise = float((progress.gradient * (peak.point - point)).sum())
        return peak if _BOWL * rise < peak.fitness - fitness < _CONE * rise else None

    def _near(self, at: Candidate, radius: float) -> Peak | None:
        """The nearest wanted peak, if it is within the radius, or the climb is on its flat top."""
        if (peak := self._wanted_above(at)) is None:
            return None
        on_top = peak.fitness == at.fitness and peak.covers(at.point)
        return peak if on_top or math.dist(peak.point, at.point) <= radius else None

    def _wanted_above(self, at: Candidate) -> Peak | None:
        return self.archive.nearest_above(at.point, max(at.fitness, self.archive.threshold))

    def _straight_uphill(self, at: Candidate) -> Search[Peak | None]:
        """The nearest wanted peak, if the line to it rises all the way.

        That does not count while only one is wanted, since the climb may well get higher.
        """
        if self.archive.wanted < 2 or (peak := self._wanted_above(at)) is None:
            return None
        return peak if (yield from probes.uphill(at, peak.point)) else None


@dataclass
class UnlessHigher:
    """Stops a climb that cannot reach ``least``."""

    least: float

    def __call__(self, progress: Progress) -> Search[End | None]:
        yield from ()
        return End.LOW if progress.ceiling < self.least else None


@dataclass
class UnlessAway:
    """Stops a climb that has come back into the ``zone`` round a top, or cannot reach ``least``."""

    top: Array
    zone: Array
    least: float

    def __call__(self, progress: Progress) -> Search[End | None]:
        yield from ()
        settled = progress.move is None and progress.radius < self.zone.max()
        if settled and (abs(progress.best.point - self.top) <= self.zone).all():
            return End.RETURNED
        return End.LOW if progress.ceiling < self.least else None
