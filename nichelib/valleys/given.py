"""The points that a user gives: starts, and the optima of an earlier search."""

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.problem import Individuals
from nichelib.result import CONVERGED, NOISY, RIDGE
from nichelib.valleys.archive import Archive, Peak
from nichelib.valleys.climb import Start
from nichelib.valleys.frame import Candidate, Search
from nichelib.valleys.lattice import clear_of
from nichelib.valleys.local_search import local_search, refine_best, summit, unfinished
from nichelib.valleys.probes import SEPARATION
from nichelib.valleys.region import Region

_STEP = 1e-4  # of the box: so short that a point which is an optimum stays one
_STEP_IN_NOISE = 0.03  # long enough for a slope to show
_SAME = 1e-12  # of a value: another machine may round it otherwise
_RECHECKED = 0.1  # the largest share of the budget that goes to showing that `func` is as it was


class Earlier(NamedTuple):
    """What an earlier search said of each point. See ``Archive.margins``.

    witnesses: other points that it evaluated, each row ending with the value. A function may have
        changed, and still have its old values at the optima.
    """

    values: Array
    status: Array
    margins: Array
    witnesses: Array


class Given:
    """``own`` are points in the user's units. ``remark`` is for the message, if there is one."""

    def __init__(self, own: Array, earlier: Earlier | None = None, remark: str = "") -> None:
        self._own, self._earlier, self.remark = own, earlier, remark
        self.waiting: list[Start] = []  # the best is last
        self._open: dict[int, Candidate] = {}  # those, and the ones under way

    def enter(self, archive: Archive, batch: int) -> None:
        """Earlier optima go into the archive as they are, if a sample of their values holds."""
        frame = archive.frame
        assert isinstance(frame, Region)
        points = _pinned(frame, self._own)
        if self._earlier and self._kept(archive, frame, points, self._earlier, batch):
            return
        twice = np.vstack([points, points[:1]])  # to see if there is noise
        fitness = _evaluated(frame, twice, batch)
        if unseen := np.count_nonzero(np.isnan(fitness[:-1])):
            self.remark += f"; the budget did not reach {unseen} of the points of x0"
        self._queue(twice[:-1], fitness[:-1], fitness[-1] != fitness[0])

    def attempt(self, archive: Archive, rng: Generator) -> Search[bool]:
        """A search from the next start. True if it finds a new optimum.

        It sets out from just beside it, since at the very top there is no slope to go by.
        """
        frame, start, new = archive.frame, self.waiting.pop(), False
        (point, fitness), offset = start.candidate, start.step * rng.uniform(-1, 1, frame.dimension)
        offset *= (frame.cells == 0) * start.step / abs(offset).max()
        sides = np.array([frame.beside(point, offset), frame.beside(point, -offset)])
        values = yield sides
        beside = Candidate(sides[values.argmax()], float(values.max()))
        peak = yield from summit(archive, Start(beside, start.step), rng)
        back = peak is not None and bool((abs(peak.point - point) <= peak.clear).all())
        if peak:
            kept = back and fitness >= peak.fitness - peak.slack and fitness >= archive.threshold
            new = yield from archive.add(
                peak._replace(point=point, fitness=fitness) if kept else peak
            )
        if not back and beside.fitness < fitness:  # its hill may be narrower than that step
            new |= yield from local_search(archive, start, rng)
        del self._open[id(start.candidate)]
        return (not self._open and (yield from refine_best(archive, rng))) or new

    def optima(self, archive: Archive) -> Individuals:
        """The archive's, and the starts that no search has finished with."""
        found = archive.optima()
        if not self._open:
            return found
        return found.joined(unfinished(archive, list(self._open.values()), SEPARATION)).ranked()

    def _kept(
        self, archive: Archive, frame: Region, points: Array, earlier: Earlier, batch: int
    ) -> bool:
        gate, (values, status, margins, witnesses) = frame.objective, earlier
        sure = np.isin(status, [CONVERGED, RIDGE, NOISY])
        most = max(int(_RECHECKED * gate.budget), 1) if sure.any() else int(gate.budget)
        witnesses = witnesses[: 0 if NOISY in status else math.ceil(most / 2)]
        rows = np.flatnonzero(sure | ~sure.any())
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), most - len(witnesses)), dtype=int)]
        tried = np.vstack([points[rows], _pinned(frame, witnesses[:, :-1])])
        before = np.append(values[rows], witnesses[:, -1])
        slack = np.append(margins[rows, -1], np.full(len(witnesses), margins[:, -1].max()))
        holds = True
        try:
            gaps = abs(gate.sign * _evaluated(frame, tried, batch) - before)
            holds = not (gaps > slack + _SAME * abs(before)).any()
        finally:  # also if `func` raises, so that the error's result has them
            if holds:
                fitness = gate.credit(frame.unscaled(points), values)
                if fitness[top := fitness.argmax()] >= frame.best.fitness:
                    frame.best = Candidate(points[top], float(fitness[top]))
                for i in np.flatnonzero(sure):
                    clear = margins[i, :-1] if margins[i, :-1].all() else clear_of(frame)
                    peak = Peak(points[i], float(fitness[i]), clear, margins[i, -1], str(status[i]))
                    archive.insert(peak, archive.distances(peak.point), [])
                self._queue(points[~sure], fitness[~sure], NOISY in status)
        if not holds and sure.any():
            self.remark += "; func no longer gives the values of x0, so its points were only starts"
        return holds

    def _queue(self, points: Array, fitness: Array, noisy: bool) -> None:
        points, fitness = Individuals(points, fitness).ranked().distinct()
        gaps = scipy.spatial.KDTree(points).query(points, [2])[0][:, 0] if len(points) else fitness
        steps = np.clip(gaps / 4, SEPARATION / 1000, _STEP_IN_NOISE if noisy else _STEP)
        for point, value, step in zip(points[::-1], fitness[::-1], steps[::-1], strict=True):
            self.waiting.append(start := Start(Candidate(point, float(value)), float(step)))
            self._open[id(start.candidate)] = start.candidate


def _pinned(frame: Region, own: Array) -> Array:
    """Points of the frame at which ``func`` gets exactly these."""
    variables = frame.objective.variables
    points = frame.entered(variables.in_space(own))
    rounded = (variables.in_own_units(frame.unscaled(points)) != own).any(axis=1)
    variables.pin(frame.unscaled(points[rounded]), own[rounded])
    return points


def _evaluated(frame: Region, points: Array, batch: int) -> Array:
    """The fitness of points, which are settled in place; NaN past the budget."""
    fitness, done = np.full(len(points), np.nan), 0
    while size := int(
        min(len(points) - done, frame.objective.left, batch if batch > 1 else np.inf)
    ):
        part = points[done : done + size]
        if (values := frame.fitness(part, frame.settle(part))) is None:
            break
        fitness[done : done + size], done = values, done + size
    return fitness
