"""The archive: the peaks found so far, and what is known of each."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from nichelib._arrays import Array, compiled
from nichelib._distances import euclidean, squared_distance
from nichelib.problem import Individuals, Objective
from nichelib.result import CONVERGED, NOISY, RIDGE, UNREFINED
from nichelib.valleys import probes
from nichelib.valleys.frame import Candidate, Frame, Search
from nichelib.valleys.probes import SEPARATION

_NEIGHBOURS = 3  # the known peaks that a new one is compared with
_RIDGE_SPACING = 0.05  # of the box: between the points that stand for one continuum
_STALLS = 0.01  # of the box: an unrefined point this near a higher peak is not worth returning
_TELLING = (UNREFINED, CONVERGED, NOISY, RIDGE)  # of two accounts of one peak, the later holds
_UNWANTED = 1000  # the most unwanted peaks that are kept when it is pruned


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
        self.frame, self.within = Frame(objective), within
        self.accuracy = within / 100  # how finely a value must be found, at the least
        self.peaks: list[Peak] = []
        self.points, self.fitness = np.empty((0, self.frame.dimension)), np.empty(0)
        self.isolation, self.tries = np.empty(0), np.empty((0, 2))
        self.strayed = False  # whether any check of a top has failed to come back to it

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

    def distances(self, point: Array) -> Array:
        """From ``point`` to each peak."""
        return euclidean(point[None], self.points)[0]

    def nearest_above(self, point: Array, least: float, reach: float = math.inf) -> Peak | None:
        """The nearest peak within ``reach`` that is as high as ``least``."""
        i = _nearest_above(self.points, self.fitness, point[None], least, reach)
        return None if i < 0 else self.peaks[i]

    def holds(self, peak: Peak) -> bool:
        """Whether a peak at that very place is as high, as far as can be told."""
        known = self.nearest_above(peak.point, peak.fitness - peak.slack, SEPARATION)
        return known is not None and _coincide(known, peak)

    def ridges(self, peak: Peak) -> list[int]:
        """The known points of a continuum that are level with it."""
        return [i for i, p in enumerate(self.peaks) if p.status == RIDGE and _level(p, peak)]

    def add(self, peak: Peak) -> Search[bool]:
        """Record a peak, of which only the best point is kept. True if it is a new optimum.

        A peak that is unrefined or not wanted is none, nor is one more point of a continuum.
        """
        distances = self.distances(peak.point)
        same = yield from self._same_peak(peak, distances)
        for i in same:
            if self.fitness[i] >= peak.fitness:
                self.peaks[i] = _merged(self.peaks[i], peak)
                return False
            peak = _merged(peak, self.peaks[i])
        new = self._is_optimum(peak) and not any(self._is_optimum(self.peaks[i]) for i in same)
        if peak.status == RIDGE:
            level = self.ridges(peak)
            if np.any(distances[level] < _RIDGE_SPACING) and not same:
                return False
            new &= not level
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
        return new

    def prune(self) -> None:
        """Forget the least isolated of the unwanted peaks, if there are many."""
        unwanted = np.flatnonzero(self.fitness < self.threshold)
        surplus = unwanted[np.argsort(-self.isolation[unwanted], kind="stable")[_UNWANTED:]]
        keep = np.delete(np.arange(len(self.peaks)), surplus)
        self.peaks, self.points, self.fitness, self.isolation, self.tries = (
            [self.peaks[i] for i in keep],
            *(rows[keep] for rows in (self.points, self.fitness, self.isolation, self.tries)),
        )

    def optima(self) -> Individuals:
        """The wanted peaks in the objective's box, led by the best point seen if that is on none.

        It holds at any moment, even when a batch has failed partway.
        """
        frame, (points, fitness) = self.frame, self.frame.objective.best
        if len(fitness) and fitness[0] > frame.best.fitness:
            frame.best = Candidate(frame.scaled(points[0]), float(fitness[0]))
        wanted, best = self.fitness >= self.threshold, frame.objective.best
        if not self.best_is_new():
            best = best.take(np.arange(0))
        elif self.peaks:
            distances = self.distances(frame.best.point)
            peak = self.peaks[i := int(distances.argmin())]
            stall = peak.status == UNREFINED and distances[i] < _STALLS
            wanted[i] &= not (stall or _coincide(peak, frame.best))
        return best.joined(Individuals(frame.unscaled(self.points[wanted]), self.fitness[wanted]))

    def status(self, points: Array) -> list[str]:
        """Of points in the objective's box."""
        places = map(bytes, self.frame.unscaled(self.points))
        known = {place: peak.status for place, peak in zip(places, self.peaks, strict=True)}
        return [known.get(bytes(point), UNREFINED) for point in points]

    def _is_optimum(self, peak: Peak) -> bool:
        return peak.fitness >= self.threshold and peak.status != UNREFINED

    def _same_peak(self, peak: Peak, distances: Array) -> Search[list[int]]:
        """The known peaks that no valley parts from it."""
        if not self.peaks:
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
        if _coincide(self.peaks[near[0]], peak):
            return [int(near[0])]
        above = _nearest_above(self.points, self.fitness, peak.point[None], peak.fitness, math.inf)
        if above >= 0 and above not in near:
            near[-1] = above
        lower = (self.fitness[near] < peak.fitness)[:, None]
        slack = [max(self.peaks[i].slack, peak.slack) for i in near]
        parted = yield from probes.valleys(
            np.where(lower, self.points[near], peak.point),
            np.minimum(self.fitness[near], peak.fitness) - slack,
            np.where(lower, peak.point, self.points[near]),
            probes.FINE,
        )
        return near[~parted].tolist()


def _coincide(peak: Peak, other: Peak | Candidate) -> bool:
    return bool((abs(peak.point - other.point) <= np.minimum(peak.clear, SEPARATION) / 4).all())


def _level(a: Peak, b: Peak) -> bool:
    return abs(a.fitness - b.fitness) <= a.slack + b.slack


def _merged(higher: Peak, lower: Peak) -> Peak:
    """Two accounts of one peak. What the lower one says holds only if it is of the same top."""
    if not (_level(higher, lower) or _coincide(lower, higher)):
        return higher
    return higher._replace(status=max(higher.status, lower.status, key=_TELLING.index))


@compiled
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
    distances, near = KDTree(points).query(points[rows], ranks)
    first = np.arange(len(rows)), (near < rows[:, None]).argmax(axis=1)
    links, lengths = near[first], distances[first]
    for i in np.flatnonzero(links >= rows):  # better than all its neighbours
        if rows[i] == 0:
            links[i], lengths[i] = 0, math.sqrt(points.shape[1]) / 2
        else:
            earlier = euclidean(points[rows[i], None], points[: rows[i]])[0]
            links[i], lengths[i] = earlier.argmin(), earlier.min()
    return links, lengths


def _replaced(rows: Array, old: list[int], place: int, new: Array | float) -> Array:
    """``rows`` with ``new`` put in at ``place``, and without the ``old`` ones, which come later."""
    rest = np.delete(rows, old, axis=0) if len(old) else rows
    return np.concatenate([rest[:place], [new], rest[place:]])


@compiled
def _nearest_above(points: Array, fitness: Array, row: Array, least: float, reach: float) -> int:
    found, shortest = -1, reach**2
    for i in range(len(points)):
        if fitness[i] < least:  # and so are all the rest
            break
        square = squared_distance(points, i, row, 0)
        if square <= shortest:
            found, shortest = i, square
    return found
