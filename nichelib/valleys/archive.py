"""The archive: the peaks found so far, and what is known of each."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from nichelib._arrays import Array, compiled_when_hot
from nichelib.problem import Individuals, Objective
from nichelib.recording import OFF
from nichelib.result import CONVERGED, NOISY, RIDGE, UNREFINED
from nichelib.valleys import probes
from nichelib.valleys.frame import Candidate, Search
from nichelib.valleys.probes import SEPARATION
from nichelib.valleys.region import frame_of

_NEIGHBOURS = 3  # the known peaks that a new one is compared with
_RIDGE_SPACING = 0.05  # of the box: between the points that stand for one continuum
_STALLS = 0.01  # of the box: an unrefined point this near a higher peak is not worth returning
_TELLING = (UNREFINED, CONVERGED, NOISY, RIDGE)  # of two accounts of one peak, the later holds
_UNWANTED = 1000  # the most unwanted peaks that are kept when it is pruned
_TIES = 1000  # the most points of whole numbers that are kept for one continuum


class Peak(NamedTuple):
    """Where a search ended.

    clear: for each variable, a distance within which no other peak is to be expected.
    slack: values this near its own cannot be told from it.
    """

    point: Array
    fitness: float
    clear: Array
    slack: float = 0.0
    status: str = UNREFINED


class Archive:
    """The peaks are held best first, with their ``points`` and ``fitness`` also as arrays.

    Those that are not wanted are kept too, since they show where not to search again; they may be
    only roughly placed. ``isolation`` is each peak's distance to the nearest better one, and
    ``tries`` counts the searches that set out from it, by kind.
    """

    def __init__(self, objective: Objective, within: float = math.inf) -> None:
        self.frame, self.within = frame_of(objective), within
        self.accuracy = within / 100  # how finely a value must be found, at the least
        self.recorder = OFF
        self.peaks: list[Peak] = []
        self.points, self.fitness = np.empty((0, self.frame.dimension)), np.empty(0)
        self.isolation, self.tries = np.empty(0), np.empty((0, 2))
        self.strayed = False  # whether any check of a top has failed to come back to it
        self.on_new: Callable[[], None] = lambda: None  # is told of each new optimum
        # The rest is for searches side by side.
        self._busy = False  # one is adding a peak
        self.searcher: object = None  # the one whose turn it is
        self.keeper: object = None  # the one that is to follow up the best point seen, if any is
        # Whether another is higher than a point, within a step of it, and takes far finer steps.
        self.outrun: Callable[[Candidate, float], bool] | None = None

    @property
    def threshold(self) -> float:
        """The fitness that a peak must reach to be wanted."""
        return self.frame.best.fitness - self.within if self.within < math.inf else -math.inf

    @property
    def wanted(self) -> int:
        """How many of the peaks are; the highest counts in any case."""
        return max(int(np.count_nonzero(self.fitness >= self.threshold)), 1)

    def best_is_new(self) -> bool:
        """Whether the best point seen is higher than every known peak."""
        best = self.frame.best.fitness
        if not self.peaks:
            return best > -math.inf
        top = self.peaks[0]
        return top.fitness < max(self.threshold, best - top.slack - probes.ROUNDING * abs(best))

    def claims_best(self) -> bool:
        """Whether it is new, and for the present search to follow up."""
        if self.keeper not in (None, self.searcher) or not self.best_is_new():
            return False
        self.keeper = self.searcher
        return True

    def distances(self, point: Array) -> Array:
        """From ``point`` to each peak."""
        return _distances(point, self.frame.towards(self.points, point))

    def nearest_above(self, point: Array, least: float, reach: float = math.inf) -> Peak | None:
        """The nearest peak within ``reach`` that is as high as ``least``."""
        points = self.frame.towards(self.points, point)
        if (i := _nearest_above(points, self.fitness, point, least, reach)) < 0:
            return None
        return self.peaks[i] if points is self.points else self.peaks[i]._replace(point=points[i])

    def holds(self, peak: Peak) -> bool:
        """Whether a peak at that very place is as high, as far as can be told."""
        known = self.nearest_above(peak.point, peak.fitness - peak.slack, SEPARATION)
        return known is not None and self._coincide(known, peak)

    def ridges(self, peak: Peak) -> list[int]:
        """The known points of a continuum that are level with it."""
        return [i for i, p in enumerate(self.peaks) if p.status == RIDGE and _level(p, peak)]

    def add(self, peak: Peak) -> Search[bool]:
        """Record a peak, of which only the best point is kept. True if it is a new optimum.

        A peak that is unrefined or not wanted is none, nor is one more point of a continuum.
        """
        while self._busy:
            yield self.points[:0]
        self._busy, peak = True, peak._replace(point=self.frame.wrapped(peak.point))
        distances = apart = self.distances(peak.point)
        if (whole := self.frame.cells > 0).any():  # other whole numbers make another peak
            apart = np.where((self.points == peak.point)[:, whole].all(axis=1), distances, np.inf)
        same = yield from self._same_peak(peak, apart)
        self._busy = False
        for i in same:
            if self.fitness[i] >= peak.fitness:
                self.peaks[i] = self._merged(self.peaks[i], peak)
                return False
            peak = self._merged(peak, self.peaks[i])
        new = self._is_optimum(peak) and not any(self._is_optimum(self.peaks[i]) for i in same)
        if peak.status == RIDGE:
            level = self.ridges(peak)
            crowded = np.any(apart[level] < _RIDGE_SPACING) or (whole.any() and len(level) >= _TIES)
            if crowded and not same:
                return False
            new &= not level
        self.insert(peak, distances, same)
        if new:
            self.on_new()
        return new

    def insert(self, peak: Peak, distances: Array, same: list[int]) -> None:
        """Record it with no test, in place of the ``same`` ones, which are lower."""
        higher = self.fitness >= peak.fitness
        own = distances[higher].min(initial=math.sqrt(self.frame.dimension) / 2)
        isolation = np.where(higher, self.isolation, np.minimum(self.isolation, distances))
        place, peaks = int(np.count_nonzero(higher)), self.peaks.copy()
        for i in sorted(same, reverse=True):
            del peaks[i]
        peaks.insert(place, peak)
        self.peaks, self.points, self.fitness, self.isolation, self.tries = (  # at once: Ctrl-C
            peaks,
            _replaced(self.points, same, place, peak.point),
            _replaced(self.fitness, same, place, peak.fitness),
            _replaced(isolation, same, place, own),
            _replaced(self.tries, same, place, self.tries[same].sum(axis=0)),
        )

    def prune(self) -> None:
        """Forget the least isolated of the unwanted peaks, if there are many."""
        if self._busy:
            return
        unwanted = np.flatnonzero(self.fitness < self.threshold)
        surplus = unwanted[np.argsort(-self.isolation[unwanted], kind="stable")[_UNWANTED:]]
        keep = np.delete(np.arange(len(self.peaks)), surplus)
        self.peaks, self.points, self.fitness, self.isolation, self.tries = (
            [self.peaks[i] for i in keep],
            *(rows[keep] for rows in (self.points, self.fitness, self.isolation, self.tries)),
        )

    def show(self, step: str, *chosen: Array, probes: bool = False) -> None:
        """Give the recorder what a step evaluated, and the points that it singles out."""
        if self.recorder.on:
            points = self.frame.unscaled(np.reshape(chosen, (-1, self.frame.dimension)))
            self.recorder.stage(step, points[:0] if probes else None, chosen=points, probes=probes)

    def optima(self) -> Individuals:
        """The wanted peaks in the objective's box, led by the best point seen if that is on none.

        It holds at any moment, even when a batch has failed partway.
        """
        frame, (points, fitness) = self.frame, self.frame.objective.best
        if len(fitness) and fitness[0] > frame.best.fitness:
            frame.best = Candidate(frame.entered(points[:1])[0], float(fitness[0]))
        wanted, best = self.fitness >= self.threshold, frame.objective.best
        if not self.best_is_new():
            best = best.take(np.arange(0))
        elif self.peaks:
            distances = self.distances(frame.best.point)
            peak = self.peaks[i := int(distances.argmin())]
            stall = peak.status == UNREFINED and distances[i] < _STALLS
            wanted[i] &= not (stall or self._coincide(peak, frame.best))
        return best.joined(Individuals(frame.unscaled(self.points[wanted]), self.fitness[wanted]))

    def status(self, points: Array) -> list[str]:
        """Of points in the objective's box."""
        return [peak.status if peak else UNREFINED for peak in self._at(points)]

    def margins(self, points: Array) -> Array:
        """For each of those, its ``clear`` and then its ``slack``; zeros if it is no peak."""
        rows = np.zeros((len(points), self.frame.dimension + 1))
        for row, peak in zip(rows, self._at(points), strict=True):
            row[:] = (*peak.clear, peak.slack) if peak else 0
        return rows

    def _at(self, points: Array) -> list[Peak | None]:
        known = dict(zip(map(bytes, self.frame.unscaled(self.points)), self.peaks, strict=True))
        return [known.get(bytes(point)) for point in points]

    def _is_optimum(self, peak: Peak) -> bool:
        return peak.fitness >= self.threshold and peak.status != UNREFINED

    def _same_peak(self, peak: Peak, distances: Array) -> Search[list[int]]:
        """The known peaks that no valley parts from it."""
        if not (distances < math.inf).any():
            return []
        if peak.fitness >= self.threshold:  # stalls round one top, which valleys may well part
            stalls = [
                int(i)
                for i in np.flatnonzero((distances < _STALLS) & (self.fitness >= self.threshold))
                if min(self.peaks[i], peak, key=lambda p: p.fitness).status == UNREFINED
            ]
            if stalls:
                return stalls
        near = nearest(distances, _NEIGHBOURS * (1 if peak.status == CONVERGED else 3))
        near, points = near[distances[near] < math.inf], self.frame.towards(self.points, peak.point)
        if self._coincide(self.peaks[near[0]], peak):
            return [int(near[0])]
        above = _nearest_above(points, self.fitness, peak.point, peak.fitness, math.inf)
        if above >= 0 and above not in near and distances[above] < math.inf:
            near[-1] = above
        lower = (self.fitness[near] < peak.fitness)[:, None]
        slack = [max(self.peaks[i].slack, peak.slack) for i in near]
        parted = yield from probes.valleys(
            np.where(lower, points[near], peak.point),
            np.minimum(self.fitness[near], peak.fitness) - slack,
            np.where(lower, peak.point, points[near]),
            probes.FINE,
        )
        return near[~parted].tolist()

    def _coincide(self, peak: Peak, other: Peak | Candidate) -> bool:
        frame, near = self.frame, np.minimum(peak.clear, SEPARATION)
        if frame.constrained:  # where edges touch, they place a point to half a double's digits
            size = np.maximum(abs(peak.point).max(), frame.one / 1000)
            near = np.maximum(near, SEPARATION * size * (frame.cells == 0))
        return bool((abs(peak.point - frame.towards(other.point, peak.point)) <= near / 4).all())

    def _merged(self, higher: Peak, lower: Peak) -> Peak:
        """Two accounts of one peak. What the lower says holds only if it is of the same top."""
        if not (_level(higher, lower) or self._coincide(lower, higher)):
            return higher
        return higher._replace(status=max(higher.status, lower.status, key=_TELLING.index))


def _level(a: Peak, b: Peak) -> bool:
    return abs(a.fitness - b.fitness) <= a.slack + b.slack


@compiled_when_hot
def nearest(distances: Array, count: int) -> Array:
    """The places of the ``count`` least distances, nearest first."""
    places = np.empty(min(count, len(distances)), np.int64)
    for i in range(len(distances)):
        j = min(i, count - 1)
        if i < count or distances[i] < distances[places[j]]:
            while j > 0 and distances[i] < distances[places[j - 1]]:
                places[j] = places[j - 1]
                j -= 1
            places[j] = i
    return places


def nearest_better(points: Array, rows: Array) -> tuple[Array, Array]:
    """For some ``rows`` of points sorted best first: the nearest earlier row, and its distance.

    Row 0 is its own link, as far away as a corner of the unit box is from its centre.
    """
    ranks = np.arange(1, min(4 * _NEIGHBOURS, len(points)) + 1)
    distances, near = scipy.spatial.KDTree(points).query(points[rows], ranks)
    first = np.arange(len(rows)), (near < rows[:, None]).argmax(axis=1)
    links, lengths = near[first], distances[first]
    for i in np.flatnonzero(links >= rows):  # better than all its neighbours
        if rows[i] == 0:
            links[i], lengths[i] = 0, math.sqrt(points.shape[1]) / 2
        else:
            earlier = _distances(points[rows[i]], points[: rows[i]])
            links[i], lengths[i] = earlier.argmin(), earlier.min()
    return links, lengths


def _replaced(rows: Array, old: list[int], place: int, new: Array | float) -> Array:
    """``rows`` with ``new`` put in at ``place``, and without the ``old`` ones, which come later."""
    rest = np.delete(rows, old, axis=0) if len(old) else rows
    return np.concatenate([rest[:place], [new], rest[place:]])


@compiled_when_hot
def _distances(point: Array, points: Array) -> Array:
    distances = np.empty(len(points))
    for i in range(len(points)):
        square = 0.0
        for k in range(len(point)):
            square += (points[i, k] - point[k]) * (points[i, k] - point[k])
        distances[i] = math.sqrt(square)
    return distances


@compiled_when_hot
def _nearest_above(points: Array, fitness: Array, point: Array, least: float, reach: float) -> int:
    found, shortest = -1, reach * reach
    for i in range(len(points)):
        if fitness[i] < least:  # and so are all the rest
            break
        square = 0.0
        for k in range(len(point)):
            square += (points[i, k] - point[k]) * (points[i, k] - point[k])
        if square <= shortest:
            found, shortest = i, square
    return found
