"""The archive: the peaks found so far, and what is known of each. It starts no search."""

import math
from typing import NamedTuple

import numpy as np

from nichelib._arrays import Array
from nichelib.problem import Individuals
from nichelib.result import RIDGE, UNREFINED
from nichelib.valleys import nearest
from nichelib.valleys.boxes.scaled import ScaledBox
from nichelib.valleys.coroutines import Candidate
from nichelib.valleys.tolerances import ROUNDOFF, SEPARATION

SADDLE = "saddle"  # a peak that a later test refuted. It is kept so that it is not accepted again
_STALL_RADIUS = 0.01  # an unrefined point this near a higher peak is not worth returning
_MOST_UNWANTED = 1000  # peaks that are kept when the archive is pruned


class Peak(NamedTuple):
    """Where a search ended.

    xtol: for each variable, a distance within which no other peak is to be expected.
    ftol: values this near its own cannot be told from it.
    kink: the function has no slope at it.
    """

    point: Array
    fitness: float
    xtol: Array
    ftol: float = 0.0
    status: str = UNREFINED
    kink: bool = False

    def level_with(self, other: "Peak") -> bool:
        return abs(self.fitness - other.fitness) <= self.ftol + other.ftol

    def covers(self, point: Array) -> bool:
        return bool((abs(self.point - point) <= self.xtol).all())


class Archive:
    """The ``peaks``, best first, with their ``points`` and ``fitness`` also as arrays.

    A peak is *wanted* if it is ``within`` so much of the best. The others are kept too, since they
    show where not to search again, but may be only roughly placed. ``isolation`` is each peak's
    distance to the nearest better one.
    """

    def __init__(self, box: ScaledBox, within: float = math.inf) -> None:
        self.box, self.within = box, within
        self.peaks: list[Peak] = []
        self.points, self.fitness = np.empty((0, box.dimension)), np.empty(0)
        self.isolation, self._tallies = np.empty(0), np.empty((0, 0))
        self._tally_names: list[str] = []

    @property
    def threshold(self) -> float:
        """The fitness that a peak must reach to be wanted."""
        return self.box.best.fitness - self.within if self.within < math.inf else -math.inf

    @property
    def wanted(self) -> int:
        """How many of the peaks are wanted. The highest counts in any case."""
        return max(int(np.count_nonzero(self.fitness >= self.threshold)), 1)

    def is_optimum(self, peak: Peak) -> bool:
        return peak.fitness >= self.threshold and peak.status not in (UNREFINED, SADDLE)

    def best_is_new(self) -> bool:
        """Whether the best point seen is higher than every known peak."""
        best = self.box.best.fitness
        if not self.peaks:
            return best > -math.inf
        top = self.peaks[0]
        return top.fitness < max(self.threshold, best - top.ftol - ROUNDOFF * abs(best))

    def distances(self, point: Array) -> Array:
        """From ``point`` to each peak."""
        return nearest.distances(point, self.box.towards(self.points, point))

    def nearest_above(self, point: Array, least: float, radius: float = math.inf) -> Peak | None:
        """The nearest peak within ``radius`` that is as high as ``least``."""
        points = self.box.towards(self.points, point)
        if (i := nearest.above(points, self.fitness, point, least, radius)) < 0:
            return None
        return self.peaks[i] if points is self.points else self.peaks[i]._replace(point=points[i])

    def holds(self, peak: Peak) -> bool:
        """Whether a peak at that very place is as high, as far as can be told."""
        known = self.nearest_above(peak.point, peak.fitness - peak.ftol, SEPARATION)
        return known is not None and self.coincide(known, peak)

    def coincide(self, peak: Peak, other: Peak | Candidate) -> bool:
        """Whether they are too close for a probe between them to mean anything."""
        box, size = self.box, abs(peak.point)
        near = np.maximum(np.minimum(peak.xtol, SEPARATION), SEPARATION * size * (box.cells == 0))
        return bool((abs(peak.point - box.towards(other.point, peak.point)) <= near / 4).all())

    def ridges(self, peak: Peak) -> list[int]:
        """The known points of a continuum that are level with ``peak``."""
        return [i for i, p in enumerate(self.peaks) if p.status == RIDGE and p.level_with(peak)]

    def tally(self, name: str) -> Array:
        """A count for each peak, to be changed in place. It starts at 0, and follows its peak."""
        if name not in self._tally_names:
            self._tally_names.append(name)
            self._tallies = np.column_stack([self._tallies, np.zeros(len(self.peaks))])
        return self._tallies[:, self._tally_names.index(name)]

    def insert(self, peak: Peak, same: list[int]) -> None:
        """Record a peak with no test, in place of the ``same`` ones, which are lower."""
        distances, higher = self.distances(peak.point), self.fitness >= peak.fitness
        own = distances[higher].min(initial=math.sqrt(self.box.dimension) / 2)
        isolation = np.where(higher, self.isolation, np.minimum(self.isolation, distances))
        place, peaks = int(np.count_nonzero(higher)), self.peaks.copy()
        for i in sorted(same, reverse=True):
            del peaks[i]
        peaks.insert(place, peak)
        # One statement, so that Ctrl-C cannot leave them out of step.
        self.peaks, self.points, self.fitness, self.isolation, self._tallies = (
            peaks,
            _replaced(self.points, same, place, peak.point),
            _replaced(self.fitness, same, place, peak.fitness),
            _replaced(isolation, same, place, own),
            _replaced(self._tallies, same, place, self._tallies[same].sum(axis=0)),
        )

    def refute(self, peak: Peak) -> None:
        """Mark a peak as no optimum after all."""
        self.peaks = [p._replace(status=SADDLE) if p.point is peak.point else p for p in self.peaks]

    def prune(self) -> None:
        """Forget the least isolated of the unwanted peaks, if there are many."""
        unwanted = np.flatnonzero(self.fitness < self.threshold)
        surplus = unwanted[np.argsort(-self.isolation[unwanted], kind="stable")[_MOST_UNWANTED:]]
        keep = np.delete(np.arange(len(self.peaks)), surplus)
        self.peaks, self.points, self.fitness, self.isolation, self._tallies = (
            [self.peaks[i] for i in keep],
            *(rows[keep] for rows in (self.points, self.fitness, self.isolation, self._tallies)),
        )

    def optima(self) -> Individuals:
        """The wanted peaks in the objective's box, led by the best point seen if that is on none.

        It holds at any moment, even when a batch has failed partway.
        """
        box, best = self.box, self.box.objective.best
        if len(best.fitness) and best.fitness[0] > box.best.fitness:
            box.best = Candidate(box.entered(best.points[:1])[0], float(best.fitness[0]))
        wanted = self.fitness >= self.threshold
        wanted &= np.array([peak.status != SADDLE for peak in self.peaks], bool)
        if not self.best_is_new():
            best = best.take(np.arange(0))
        elif self.peaks:
            distances = self.distances(box.best.point)
            peak = self.peaks[i := int(distances.argmin())]
            stall = peak.status == UNREFINED and distances[i] < _STALL_RADIUS
            wanted[i] &= not (stall or self.coincide(peak, box.best))
        return best.joined(Individuals(box.unscaled(self.points[wanted]), self.fitness[wanted]))

    def status(self, points: Array) -> list[str]:
        """The status of points in the objective's box."""
        return [peak.status if peak else UNREFINED for peak in self._at(points)]

    def margins(self, points: Array) -> Array:
        """For each of those, its ``xtol`` and then its ``ftol``; zeros if it is no peak."""
        rows = np.zeros((len(points), self.box.dimension + 1))
        for row, peak in zip(rows, self._at(points), strict=True):
            row[:] = (*peak.xtol, peak.ftol) if peak else 0
        return rows

    def _at(self, points: Array) -> list[Peak | None]:
        known = dict(zip(map(bytes, self.box.unscaled(self.points)), self.peaks, strict=True))
        return [known.get(bytes(point)) for point in points]


def _replaced(rows: Array, old: list[int], place: int, new: Array | float) -> Array:
    """``rows`` with ``new`` put in at ``place``, and without the ``old`` ones, which come later."""
    rest = np.delete(rows, old, axis=0) if len(old) else rows
    return np.concatenate([rest[:place], [new], rest[place:]])
