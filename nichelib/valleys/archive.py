"""The archive of peaks, and the hill-valley test: whether a valley lies between two points."""

import enum
import math
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.spatial import KDTree

from nichelib._arrays import Array, compiled
from nichelib._distances import euclidean, squared_distance
from nichelib.problem import Individuals, Objective
from nichelib.space import as_box, from_unit, to_unit

ROUNDING = 4 * float(np.finfo(float).eps)  # of a value: a smaller difference means nothing
_SAME_PLACE = 1e-6  # of the box: peaks this close are one, whatever lies between them
_SHALLOW = 1e-12  # of the spread of good values: a shallower dip is not a valley
_NEIGHBOURS = 6  # the known peaks that a new one is compared with
_UNWANTED = 1000  # the most unwanted peaks that are kept from one round to the next
_NEAREST = 12  # the nearest points, among which a better one is looked for first

# Where a line from a worse point to a better one is probed. The first probe finds most valleys; it
# is off centre, since halfway between two peaks of a regular landscape there is often a third.
# The finest ones find the shallow valley around a small peak on the flank of a large one.
_FIRST_PROBE = np.array([0.45])
COARSE_PROBES = np.array([0.2, 0.7])
_FINE_PROBES = np.array([0.8, 0.62, 0.25, 0.1, 0.02, 0.002])
_ROUTE = np.array([0.15, 0.3, 0.45, 0.6, 0.8])  # where a line must rise to lead up to a peak

_Level = TypeVar("_Level", float, Array)


class End(enum.Enum):
    """How a local search ended."""

    PEAK = enum.auto()  # at the top, or near a top that is too low to be wanted
    DROPPED = enum.auto()  # bound for a known peak, lost among the infeasible, or out of budget
    OPEN = enum.auto()  # not finished


class Candidate(NamedTuple):
    """A point of the unit box, and its fitness."""

    point: Array
    fitness: float


class Archive:
    """The peaks found so far, in the unit box, and the objective as seen from there.

    The peaks are held best first. Those that are not wanted are kept too, since they show where
    not to search again; they may be only roughly placed. ``isolation`` is each peak's distance to
    the nearest better one, and ``tries`` counts the searches that set out from it, by kind.
    """

    def __init__(self, objective: Objective, within: float = math.inf) -> None:
        self.objective, self.box = objective, as_box(objective.space)
        self.dimension = self.box.dimension
        self.within = within
        self.points, self.fitness = np.empty((0, self.dimension)), np.empty(0)
        self.isolation, self.tries = np.empty(0), np.empty((0, 2))
        self.best = Candidate(np.zeros(self.dimension), -math.inf)  # the objective's, but unrounded
        self._shallow = 0.0

    def evaluate(self, points: Array) -> Array:
        """The fitness of one or more points."""
        fitness = self.objective(from_unit(self.box, points))
        i = fitness.argmax()
        if fitness[i] > self.best.fitness:
            self.best = Candidate(points[i].copy(), float(fitness[i]))
        return fitness

    @property
    def threshold(self) -> float:
        """The fitness that a peak must reach to be wanted."""
        return self.best.fitness - self.within if self.within < math.inf else -math.inf

    def calibrate(self, fitness: Array) -> None:
        """Take the scale of the values from the best tenth of a sample."""
        finite = np.sort(fitness[np.isfinite(fitness)])
        if len(finite):
            self._shallow = _SHALLOW * (float(finite[-1]) - float(finite[len(finite) * 9 // 10]))

    def best_is_new(self) -> bool:
        """Whether the best point seen is higher than every known peak."""
        if len(self.fitness) == 0:
            return self.best.fitness > -math.inf
        return float(self.fitness[0]) < max(self.threshold, self._floor(self.best.fitness))

    def distances(self, point: Array) -> Array:
        """From ``point`` to each peak."""
        return euclidean(point[None], self.points)[0]

    def valleys(
        self, worse: Array, fitness: Array, better: Array, probes: Array = _FINE_PROBES
    ) -> Array:
        """Whether the line from each row of ``worse`` to that of ``better`` dips below ``fitness``.

        A line that the budget does not cover counts as having a valley.
        """
        floor = self._floor(fitness)
        dips = self.evaluate(_along(worse, better, _FIRST_PROBE)) < floor
        level = np.flatnonzero(~dips)
        if len(level) and len(probes):
            values = self.evaluate(_along(worse[level], better[level], probes))
            dips[level] = values.reshape(len(level), -1).min(axis=1) < floor[level]
        return dips

    def valley_between(self, candidate: Candidate, better: Array, probes: Array) -> bool:
        """Whether there is a valley between ``candidate`` and one better point."""
        floor, ends = self._floor(candidate.fitness), (candidate.point[None], better[None])
        if self.evaluate(_along(*ends, _FIRST_PROBE))[0] < floor:
            return True
        return len(probes) > 0 and bool(self.evaluate(_along(*ends, probes)).min() < floor)

    def uphill_to_peak(self, candidate: Candidate) -> bool:
        """Whether the line from ``candidate`` to the nearest better wanted peak rises all the way.

        False while only one peak is wanted: a search that goes on may well get higher than that.
        """
        peak = self.better_peak(candidate, math.inf, self.threshold)
        if peak is None or len(self.fitness) < 2 or self.fitness[1] < self.threshold:
            return False
        values = self.evaluate(_along(candidate.point[None], peak[None], _ROUTE))
        return bool(values[0] > candidate.fitness and np.all(values[1:] > values[:-1]))

    def better_peak(
        self, candidate: Candidate, reach: float, least: float = -math.inf
    ) -> Array | None:
        """The nearest peak within ``reach`` that is as high as both ``candidate`` and ``least``."""
        i = _nearest_above(
            self.points, self.fitness, candidate.point[None], max(candidate.fitness, least), reach
        )
        return None if i < 0 else self.points[i]

    def add(self, candidate: Candidate | None) -> bool:
        """Record a peak, of which only the best point is kept. True if it is new and wanted."""
        if candidate is None:
            return False
        distances = self.distances(candidate.point)
        same = self._same_peak(candidate, distances)
        if same is None or np.any(self.fitness[same] >= candidate.fitness):
            return False
        known = bool(np.any(self.fitness[same] >= self.threshold))
        tries = self.tries[same].sum(axis=0)
        higher = self.fitness >= candidate.fitness
        own = distances[higher].min(initial=math.sqrt(self.dimension) / 2)
        isolation = np.where(higher, self.isolation, np.minimum(self.isolation, distances))
        place = int(np.count_nonzero(higher))
        self.points, self.fitness, self.isolation, self.tries = (  # at once, in case of Ctrl-C
            _replaced(self.points, same, place, candidate.point),
            _replaced(self.fitness, same, place, candidate.fitness),
            _replaced(isolation, same, place, own),
            _replaced(self.tries, same, place, tries),
        )
        return candidate.fitness >= self.threshold and not known

    def prune(self) -> None:
        """Forget the least isolated of the unwanted peaks, if there are many."""
        unwanted = np.flatnonzero(self.fitness < self.threshold)
        keep = np.ones(len(self.fitness), bool)
        keep[unwanted[np.argsort(-self.isolation[unwanted], kind="stable")[_UNWANTED:]]] = False
        self.points, self.fitness = self.points[keep], self.fitness[keep]
        self.isolation, self.tries = self.isolation[keep], self.tries[keep]

    def peaks(self) -> Individuals:
        """The wanted peaks, led by the best point seen if that is on none."""
        wanted = self.fitness >= self.threshold
        if not self.best_is_new():
            return Individuals(self.points[wanted], self.fitness[wanted])
        wanted &= self.distances(self.best.point) >= _SAME_PLACE
        return Individuals(
            np.vstack([self.best.point, self.points[wanted]]),
            np.append(self.best.fitness, self.fitness[wanted]),
        )

    def optima(self) -> Individuals:
        """The same in the objective's box, at any moment: even when a batch has failed partway."""
        points, fitness = self.objective.best
        if len(fitness) and fitness[0] > self.best.fitness:
            self.best = Candidate(to_unit(self.box, points[0]), float(fitness[0]))
        points, fitness = self.peaks()
        return Individuals(from_unit(self.box, points), fitness)

    def _floor(self, fitness: _Level) -> _Level:
        """The level below which a probe is in a valley."""
        return fitness - self._shallow - ROUNDING * abs(fitness)

    def _same_peak(self, candidate: Candidate, distances: Array) -> Array | None:
        """The known peaks that no valley parts from it; None if the budget ends first."""
        close = np.flatnonzero(distances < _SAME_PLACE)
        if len(close) or len(distances) == 0:
            return close
        near = nearest(distances, _NEIGHBOURS)
        above = _nearest_above(
            self.points, self.fitness, candidate.point[None], candidate.fitness, math.inf
        )
        if above >= 0 and above not in near:
            near[-1] = above
        lower = (self.fitness[near] < candidate.fitness)[:, None]
        parted = self.valleys(
            np.where(lower, self.points[near], candidate.point),
            np.minimum(self.fitness[near], candidate.fitness),
            np.where(lower, candidate.point, self.points[near]),
        )
        return None if self.objective.spent else near[~parted]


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
    ranks = np.arange(1, min(_NEAREST, len(points)) + 1)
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


def _replaced(rows: Array, old: Array, place: int, new: Array | float) -> Array:
    """``rows`` with ``new`` put in at ``place``, and without the ``old`` ones, which come later."""
    rest = np.delete(rows, old, axis=0) if len(old) else rows
    return np.concatenate([rest[:place], [new], rest[place:]])


@compiled
def _along(starts: Array, ends: Array, shares: Array) -> Array:
    points = np.empty((len(starts) * len(shares), starts.shape[1]))
    for i in range(len(starts)):
        for j in range(len(shares)):
            for k in range(starts.shape[1]):
                points[i * len(shares) + j, k] = starts[i, k] + shares[j] * (
                    ends[i, k] - starts[i, k]
                )
    return points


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
