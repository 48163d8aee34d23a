"""Whether a top is an optimum, and of what kind.

A solver also stops at a saddle, on a step of a staircase, and partway along a sharp crest. So
further climbs set out from beside the top. If they come back, the top has converged. If one ends
higher, the search goes on from there. If they end level, however far off they start, it is a ridge.
"""

import math
from typing import NamedTuple

import numpy as np

from nichelib._arrays import Array
from nichelib.result import CONVERGED, NOISY, RIDGE
from nichelib.valleys import probes, rounding
from nichelib.valleys.archive import Archive, Peak
from nichelib.valleys.coroutines import Candidate, Search
from nichelib.valleys.solvers.base import End, Start, Stop, Task
from nichelib.valleys.solvers.climb import climb
from nichelib.valleys.solvers.rim import along_rim
from nichelib.valleys.stopping import UnlessAway
from nichelib.valleys.tolerances import FORMULA_ROUNDOFF, RIDGE_WIDTH, XTOL

_ASIDE = 1000  # times a top's xtol: how far off the first restart is
_BACK = 0.01  # of that distance: here a restart has come back
_NEARLY = 0.25  # and here it has nearly done so
_GROWTH = 10  # of the distance, from one restart to the next
_TRIES = 4  # restarts that end higher, or lower, before a top is given up


class Classifier:
    """``strayed`` says whether any restart of this run has failed to come back to its top."""

    def __init__(self) -> None:
        self.strayed = False

    def classify(self, task: Task, top: Stop, archive: Archive) -> Search[Peak | None]:
        """The peak where a climb stopped, or to which that leads; None if it is known already."""
        aside, tries = np.zeros(task.box.dimension), 0
        while top.end not in (End.KNOWN, End.INFEASIBLE):
            if top.xtol is None or top.best.fitness < archive.threshold:
                return Peak(*top.best, np.full(len(aside), top.step), top.ftol)
            xtol = np.minimum(_ASIDE * top.xtol, RIDGE_WIDTH / _GROWTH / 3)
            if archive.holds(peak := Peak(*top.best, xtol, top.ftol)):
                return None
            if tries == _TRIES:
                return peak
            aside = np.maximum(aside, xtol)
            if noise := (yield from rounding.noise(task, top)):
                radius = np.maximum(top.step, probes.noise_radius(task.box, peak.point))
                return Peak(*top.best, radius, noise, NOISY)  # no climb would come back exactly
            outcome = yield from _Restarts(self, task, archive, top, peak, aside).outcome()
            if isinstance(outcome, Peak):
                if top.hessian is not None:
                    return outcome
                depth = yield from rounding.granularity(task, top)
                return outcome._replace(ftol=max(outcome.ftol, depth), kink=top.end is End.TOP)
            if (abs(outcome.best.point - peak.point) < _GROWTH * aside).all():
                tries += 1
            top = outcome
        return None


def _restart(task: Task, archive: Archive, top: Stop, offset: Array, zone: Array) -> Search[Stop]:
    """Climb from beside a top, until back in the ``zone`` round it, or as far as doubles allow."""
    beside = yield from probes.higher_side(task.box, top.best.point, offset, task.rng)
    gain = abs(top.best.fitness - beside.fitness)
    task = task._replace(
        tolerances=task.tolerances.to_roundoff(),
        should_stop=UnlessAway(top.best.point, zone, archive.threshold),
    )
    start = Start(beside, math.hypot(*offset), hessian=top.hessian, gain=gain)
    if top.end is End.RIM and (stop := (yield from along_rim(task, start))).end is not End.STUCK:
        return stop
    return (yield from climb(task, start))


class _Trial(NamedTuple):
    """One restart. It began ``out`` from the top and ended ``away``, both in units of ``aside``.

    way: from the top to its end.
    ftol: how finely the two values can be compared.
    level: it ended as high as the top, but elsewhere.
    farthest: it began as far off as a restart ever does.
    """

    stop: Stop
    way: Array
    out: float
    away: float
    ftol: float
    level: bool
    farthest: bool

    @property
    def nearly_back(self) -> bool:
        return self.away < _NEARLY * self.out

    @property
    def back(self) -> bool:
        return self.away <= _BACK * self.out or (self.farthest and self.nearly_back)


class _Restarts:
    """The test of one top. The first restart is ``aside`` from it, which differs by variable."""

    def __init__(
        self, history: Classifier, task: Task, archive: Archive, top: Stop, peak: Peak, aside: Array
    ) -> None:
        self._history, self._task, self._archive = history, task, archive
        self._top, self._peak, self._aside = top, peak, aside
        self._scale, self._probed_flats = 1.0, False
        self._returns = self._failures = 0
        self._level_tops, self._farthest_level = 0, 0.0

    def outcome(self) -> Search[Peak | Stop]:
        """The peak with its status, or a higher top to go on from."""
        peak, level = self._peak, self._top.end is End.FLAT
        while self._failures < _TRIES:
            if level and not self._probed_flats and (outcome := (yield from self._on_flat())):
                return outcome
            trial = yield from self._trial()
            level, end = trial.level, trial.stop.best
            if level and (yield from self._shows_ridge(trial)):
                return peak._replace(status=RIDGE, ftol=peak.ftol + trial.ftol)
            if trial.back:
                self._returns += 1
                if self._enough_returns():
                    point, fitness = end if end.fitness > peak.fitness else self._top.best
                    return peak._replace(point=point, fitness=fitness, status=CONVERGED)
            elif end.fitness - peak.fitness > trial.ftol:
                return trial.stop
            else:
                self._widen(trial)
        return peak

    def _trial(self) -> Search[_Trial]:
        task, top, peak, aside = self._task, self._top, self._peak, self._aside
        offset = task.rng.standard_normal(len(aside)) * (aside < np.inf)
        offset *= np.minimum(self._scale * aside, _GROWTH * RIDGE_WIDTH) / abs(offset).max()
        out, farthest = float(abs(offset / aside).max()), abs(offset).max() >= RIDGE_WIDTH
        if self._returns and self._history.strayed:  # a wrong Hessian can lead a climb back
            top = top._replace(hessian=None)
        stop = yield from _restart(task, self._archive, top, offset, _BACK * out * aside)

        way = task.box.towards(stop.best.point, peak.point) - peak.point
        away, ftol = float(abs(way / aside).max()), stop.ftol + FORMULA_ROUNDOFF * abs(peak.fitness)
        level = away > _BACK * out and -ftol - peak.ftol <= stop.best.fitness - peak.fitness <= ftol
        trial = _Trial(stop, way, out, away, ftol, level, farthest)
        self._history.strayed |= not trial.nearly_back
        return trial

    def _enough_returns(self) -> bool:
        """One climb in a hundred comes back along a crest by chance.

        So it takes three in a row once any climb has strayed, and twice as many at the height of a
        known continuum, whose many tops give chance many tries.
        """
        needed = 3 if self._history.strayed else 1
        if self._returns >= needed and self._archive.ridges(self._peak):
            needed *= 2
        return self._returns >= needed

    def _widen(self, trial: _Trial) -> None:
        """After a restart that settled nothing, begin the next one farther out."""
        lost = not (trial.level or trial.nearly_back)
        if not trial.nearly_back:
            self._returns = 0
        if trial.level:
            self._farthest_level = max(self._farthest_level, trial.away)
        self._failures += trial.farthest or lost
        self._scale = trial.out * (1 if lost and self._failures % 2 else _GROWTH)

    def _on_flat(self) -> Search[Peak | Stop | None]:
        """Measure the flat along each variable. None if some variables are not flat."""
        self._probed_flats, peak = True, self._peak
        extents = yield from probes.flats(self._task.box, self._top.best, self._aside)
        if isinstance(step_up := extents, Candidate):
            start = Start(step_up, math.dist(step_up.point, peak.point))
            return (yield from climb(self._task, start))
        assert not isinstance(extents, Candidate)
        if (wide := extents.max() >= RIDGE_WIDTH) or extents.all():
            xtol = np.maximum(peak.xtol, extents)
            return peak._replace(xtol=xtol, status=RIDGE if wide else CONVERGED)
        self._aside = np.where(extents > 0, np.inf, self._aside)  # those variables are settled
        return None

    def _shows_ridge(self, trial: _Trial) -> Search[bool]:
        """Along a continuum each level top is farther off than the last.

        Two neighbours of equal height can be so too, but the second is then reached from much
        farther out.
        """
        if not trial.nearly_back and self._probed_flats and self._archive.ridges(self._peak):
            return True
        if trial.away <= (1 + 1 / _GROWTH) * self._farthest_level:
            return False
        self._level_tops += 1
        enough = self._level_tops >= (3 if trial.nearly_back else 2)
        return enough and (yield from self._too_far_for_one_peak(trial))

    def _too_far_for_one_peak(self, trial: _Trial) -> Search[bool]:
        """Whether a level top is too far away for both to be on one blunt peak.

        It is, if the straight line to it cuts a curve short, or if the same distance in another
        direction costs most of a double's digits more.
        """
        box, (point, fitness), length = self._task.box, self._top.best, abs(trial.way).max()
        if length >= RIDGE_WIDTH:
            return True
        if length < box.magnitude(point).max() / _ASIDE:
            return False
        across = box.beside(point, length * self._task.rng.uniform(-1, 1, len(point)))
        drops = fitness - (yield np.array([point + trial.way / 2, across]))
        return bool(np.any((drops < math.inf) & (drops > trial.ftol / np.array([_BACK, XTOL]))))
