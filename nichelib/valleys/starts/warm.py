"""The points that a user gives: starts, and the optima of an earlier search."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from nichelib._arrays import Array
from nichelib.problem import Individuals
from nichelib.result import CONVERGED, NOISY, RIDGE
from nichelib.valleys import probes
from nichelib.valleys.archive import Archive, Peak
from nichelib.valleys.boxes.constrained import ConstrainedBox
from nichelib.valleys.coroutines import Candidate, Search
from nichelib.valleys.local_search import LocalSearch, unfinished
from nichelib.valleys.solvers.base import Start
from nichelib.valleys.tolerances import SEPARATION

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


class WarmStart:
    """``own`` are points in the user's units. ``remark`` is for the message, if there is one."""

    def __init__(self, own: Array, earlier: Earlier | None = None, remark: str = "") -> None:
        self._own, self._earlier, self.remark = own, earlier, remark
        self.waiting: list[Start] = []  # the best is last
        self._open: dict[int, Candidate] = {}  # those, and the ones under way

    def enter(self, archive: Archive, batch: int) -> None:
        """Earlier optima go into the archive as they are, if a sample of their values holds."""
        box = archive.box
        assert isinstance(box, ConstrainedBox)
        if len(self._own) == 0:
            return
        points = _pinned(box, self._own)
        if self._earlier and self._kept(archive, box, points, batch):
            return
        twice = np.vstack([points, points[:1]])  # to see if there is noise
        fitness = _evaluated(box, twice, batch)
        if unseen := np.count_nonzero(np.isnan(fitness[:-1])):
            self.remark += f"; the budget did not reach {unseen} of the points of x0"
        self._queue(twice[:-1], fitness[:-1], fitness[-1] != fitness[0])

    def attempt(self, local: LocalSearch, is_mine: Callable[[], bool]) -> Search[bool]:
        """A search from the next start. True if it finds a new optimum.

        It sets out from just beside it, since at the very top there is no slope to go by.
        """
        box, start, new = local.box, self.waiting.pop(), False
        point, fitness = start.candidate
        offset = local.rng.uniform(-1, 1, box.dimension)
        offset *= (box.cells == 0) * start.step / abs(offset).max()
        beside = yield from probes.higher_side(box, point, offset, local.rng)
        peak = yield from local.peak_above(Start(beside, start.step))
        back = peak is not None and peak.covers(point)
        if peak:
            if back and fitness >= max(peak.fitness - peak.ftol, local.archive.threshold):
                peak = peak._replace(point=point, fitness=fitness)
            new = yield from local.record(peak)
        if not back and beside.fitness < fitness:  # its hill may be narrower than that step
            new |= yield from local.run(start)
        del self._open[id(start.candidate)]
        return (not self._open and (yield from local.refine_best(is_mine))) or new

    def optima(self, archive: Archive) -> Individuals:
        """The archive's, and the starts that no search has finished with."""
        found = archive.optima()
        if not self._open:
            return found
        return found.joined(unfinished(archive, list(self._open.values()), SEPARATION)).ranked()

    def _kept(self, archive: Archive, box: ConstrainedBox, points: Array, batch: int) -> bool:
        """Enter the earlier optima, unless ``func`` has changed."""
        assert self._earlier
        sure, unchanged = np.isin(self._earlier.status, [CONVERGED, RIDGE, NOISY]), True
        try:
            unchanged = _unchanged(box, points, self._earlier, sure, batch)
        finally:  # also if `func` raises, so that the error's result has them
            if unchanged:
                fitness = _restored(archive, box, points, self._earlier, sure)
                self._queue(points[~sure], fitness[~sure], NOISY in self._earlier.status)
        if not unchanged and sure.any():
            self.remark += "; func no longer gives the values of x0, so its points were only starts"
        return unchanged

    def _queue(self, points: Array, fitness: Array, noisy: bool) -> None:
        points, fitness = Individuals(points, fitness).ranked().distinct()
        gaps = scipy.spatial.KDTree(points).query(points, [2])[0][:, 0] if len(points) else fitness
        steps = np.clip(gaps / 4, SEPARATION / 1000, _STEP_IN_NOISE if noisy else _STEP)
        for point, value, step in zip(points[::-1], fitness[::-1], steps[::-1], strict=True):
            self.waiting.append(start := Start(Candidate(point, float(value)), float(step)))
            self._open[id(start.candidate)] = start.candidate


def _unchanged(
    box: ConstrainedBox, points: Array, earlier: Earlier, sure: Array, batch: int
) -> bool:
    """Whether ``func`` still gives the values of a sample of the earlier points."""
    objective, (values, status, margins, witnesses) = box.objective, earlier
    most = max(int(_RECHECKED * objective.budget), 1) if sure.any() else int(objective.budget)
    witnesses = witnesses[: 0 if NOISY in status else math.ceil(most / 2)]
    rows = np.flatnonzero(sure | ~sure.any())
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), most - len(witnesses)), dtype=int)]
    tried = np.vstack([points[rows], _pinned(box, witnesses[:, :-1])])
    before = np.append(values[rows], witnesses[:, -1])
    ftols = np.append(margins[rows, -1], np.full(len(witnesses), margins[:, -1].max()))
    gaps = abs(objective.sign * _evaluated(box, tried, batch) - before)
    return not (gaps > ftols + _SAME * abs(before)).any()


def _restored(
    archive: Archive, box: ConstrainedBox, points: Array, earlier: Earlier, sure: Array
) -> Array:
    """Put the ``sure`` points in the archive as they are, and return the fitness of all."""
    fitness = box.objective.credit(box.unscaled(points), earlier.values)
    if fitness[top := fitness.argmax()] >= box.best.fitness:
        box.best = Candidate(points[top], float(fitness[top]))
    for i in np.flatnonzero(sure):
        xtol, ftol = earlier.margins[i, :-1], earlier.margins[i, -1]
        xtol = xtol if xtol.all() else box.resolution
        archive.insert(Peak(points[i], float(fitness[i]), xtol, ftol, str(earlier.status[i])), [])
    return fitness


def _pinned(box: ConstrainedBox, own: Array) -> Array:
    """Points of the box at which ``func`` gets exactly these."""
    variables = box.objective.variables
    points = box.entered(variables.in_space(own))
    rounded = (variables.in_own_units(box.unscaled(points)) != own).any(axis=1)
    variables.pin(box.unscaled(points[rounded]), own[rounded])
    return points


def _evaluated(box: ConstrainedBox, points: Array, batch: int) -> Array:
    """The fitness of points, which are settled in place; NaN past the budget."""
    fitness, done = np.full(len(points), np.nan), 0
    while size := int(min(len(points) - done, box.objective.left, batch if batch > 1 else np.inf)):
        part = points[done : done + size]
        if (values := box.fitness(part, box.settle(part))) is None:
            break
        fitness[done : done + size], done = values, done + size
    return fitness
