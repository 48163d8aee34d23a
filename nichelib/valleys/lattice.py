"""Climbing where some variables are whole numbers.

An optimum is a point that no step of one in a whole variable improves, with all else held, and
that is a top in the real variables. A step that breaks a constraint improves nothing. If a step
leaves the value as it is, the point is on a ridge.
"""

import copy
import math

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.result import CONVERGED, RIDGE, UNREFINED
from nichelib.valleys.archive import Archive, Peak
from nichelib.valleys.check import checked
from nichelib.valleys.climb import Start, climb, trend
from nichelib.valleys.frame import Candidate, Search, driven, evaluated, relayed
from nichelib.valleys.probes import ROUNDING, SEPARATION
from nichelib.valleys.region import Region
from nichelib.valleys.stop import End, Stop

_STRIDE = 1 / 30  # of a start's step: a walk's first stride, unless that is less than one
_LEAST_STEP = 1e-3  # of the box: the first step in the real variables, after a walk


def summit(archive: Archive, start: Start, rng: Generator) -> Search[Peak | None]:
    """Climb in the real variables and walk in the whole ones, by turns, until neither moves."""
    frame, current, step = archive.frame, start.candidate, start.step
    assert isinstance(frame, Region)
    if start.population_factor:
        _, stop = yield from trend(archive, start, rng, 0.5 / frame.cells.max())
        if stop.end in (End.KNOWN, End.LOST):
            return None
        current, step = stop.best, stop.step
    if current.fitness == -math.inf:
        current = yield from evaluated(current.point)
    while current.fitness > -math.inf:
        part = None if frame.discrete else _Slice(archive, frame, current.point)
        peak = Peak(*current, clear_of(frame), 0.0, CONVERGED)
        if part:
            if (top := (yield from part.top(current, step, rng))) is None:
                return None
            peak = part.whole(Peak(*top.best, np.full(len(top.best.point), top.step), top.slack))
        current, tied = yield from _walk(frame, peak, step, rng)
        if part and top and current.point is peak.point and peak.fitness >= archive.threshold:
            if (found := (yield from part.checked(top, rng))) is None:
                return None
            if (abs(found.point - peak.point) > found.clear).any():
                current, tied = yield from _walk(frame, found, 0.0, rng)
            else:
                current = Candidate(found.point, found.fitness)
            peak = found
        if not part or current.point is peak.point:
            status = RIDGE if tied and peak.status != UNREFINED else peak.status
            return peak._replace(point=current.point, fitness=current.fitness, status=status)
        step = max(math.dist(current.point, peak.point), step / 4, _LEAST_STEP)
    return None


def clear_of(frame: Region) -> Array:
    """Half a cell, and in a real variable the least that tells two optima apart."""
    return np.where(frame.cells > 0, 0.5 / np.maximum(frame.cells, 1), SEPARATION)


def repaired(archive: Archive, rng: Generator) -> Search[Start | None]:
    """A random point, walked towards the constraints. Only the reals can be projected on them."""
    frame = archive.frame
    assert isinstance(frame, Region)

    def nearness(points: Array) -> Array:
        shortfall = np.array([frame.edges.shortfall(point) for point in frame.centred(points)])
        return np.where(np.isnan(shortfall), -np.inf, -shortfall)

    point = frame.sample(1, rng)
    end = driven(_walk(frame, Peak(point[0], nearness(point)[0], point[0]), 1.0, rng), nearness)
    assert end
    start = yield from evaluated(end[0].point)
    return Start(start, 0.1) if start.fitness > -math.inf else None


def _walk(
    frame: Region, start: Peak, step: float, rng: Generator
) -> Search[tuple[Candidate, bool]]:
    """A point that no step of one improves, and whether any is level with it.

    It is Hooke and Jeeves's pattern search, with a stride for each variable.
    """
    current, whole = Candidate(start.point, start.fitness), np.flatnonzero(frame.cells)
    strides = np.maximum(np.floor(_STRIDE * step * frame.cells), 1)
    settled: dict[int, bool] = {}  # the variables where no step of one is better, and if level

    def best_of(moves: Array) -> Search[Candidate]:
        points = current.point + moves
        points = points[(frame.clip(points) == points).all(axis=1)]
        fitness = (yield points) if len(points) else np.empty(0)
        held = (abs(points - current.point)[:, frame.cells == 0] < SEPARATION / 1000).all(axis=1)
        if not held.any():
            return Candidate(current.point, -math.inf)
        i = np.flatnonzero(held)[fitness[held].argmax()]
        return Candidate(np.array(points[i]), float(fitness[i]))

    while len(settled) < len(whole):
        origin, blur = current.point, start.slack
        for k in rng.permutation(whole):
            if k in settled:
                continue
            moves = np.zeros((2, frame.dimension))
            moves[:, k] = np.array([1, -1]) * strides[k] / frame.cells[k]
            ahead = yield from best_of(moves)
            if ahead.fitness > current.fitness + blur:
                current, strides[k] = ahead, strides[k] + max(strides[k] // 2, rng.integers(2))
                settled.clear()
            elif strides[k] > 1:
                strides[k] = max(strides[k] // 3, 1)
            else:
                settled[k] = ahead.fitness >= current.fitness - blur - ROUNDING * abs(ahead.fitness)
                settled[k] &= ahead.fitness > -math.inf
        while np.count_nonzero(current.point - origin) > 1:  # on the way that the round has gone
            ahead = yield from best_of((current.point - origin)[None])
            if not ahead.fitness > current.fitness + blur:
                break
            current = ahead
            settled.clear()
    return current, any(settled.values())


class _Slice:
    """The real variables, with the whole ones as at a point. Its archive has the peaks there.

    No climb in it is given up as too low, since a walk may yet lead higher.
    """

    def __init__(self, archive: Archive, frame: Region, point: Array) -> None:
        self._outer, self._frame, self._point = archive, frame, point
        self._reals = reals = frame.cells == 0
        rows = np.flatnonzero((archive.points == point)[:, ~reals].all(axis=1))
        peaks = [archive.peaks[i] for i in rows]
        self._archive = part = copy.copy(archive)
        part.frame, part.within, part.outrun = frame.slice(point), math.inf, None
        part.peaks = [p._replace(point=p.point[reals], clear=p.clear[reals]) for p in peaks]
        part.points = np.ascontiguousarray(archive.points[rows][:, reals])
        part.fitness = archive.fitness[rows]

    def top(self, start: Candidate, step: float, rng: Generator) -> Search[Stop | None]:
        reals = Candidate(start.point[self._reals], start.fitness)
        stop = yield from relayed(climb(self._archive, Start(reals, step), rng), self._asked)
        return None if stop is None or stop.end in (End.KNOWN, End.LOST) else stop

    def checked(self, top: Stop, rng: Generator) -> Search[Peak | None]:
        peak = yield from relayed(checked(self._archive, top, rng), self._asked)
        self._outer.strayed |= self._archive.strayed
        return peak and self.whole(peak)

    def whole(self, peak: Peak) -> Peak:
        clear = clear_of(self._frame)
        clear[self._reals] = peak.clear
        return peak._replace(
            point=self._frame.joined(self._point, peak.point[None])[0], clear=clear
        )

    def _asked(self, reals: Array) -> Search[Array]:
        points = self._frame.joined(self._point, reals)
        fitness = yield points
        reals[:] = points[:, self._reals]
        return fitness
