"""A local search where some variables are whole numbers.

An optimum is a top in the real variables that no neighbour in the whole ones improves, even after
the real variables have climbed again there. If a neighbour is level with it, it is on a ridge.
"""

import math

import numpy as np

from nichelib._arrays import Array
from nichelib.result import CONVERGED, RIDGE, UNREFINED
from nichelib.valleys.archive import Archive, Peak
from nichelib.valleys.boxes.constrained import ConstrainedBox, RealSlice
from nichelib.valleys.classify import Classifier
from nichelib.valleys.coroutines import Candidate, Found, Search, best_of, evaluated, relayed
from nichelib.valleys.solvers.base import End, ShouldStop, Start, Stop, Task
from nichelib.valleys.solvers.climb import HANDOVER, climb
from nichelib.valleys.solvers.cmaes import CMAES
from nichelib.valleys.solvers.integer import pattern_search
from nichelib.valleys.stopping import UnlessHigher, UnlessNew

_LEAST_STEP = 1e-3  # the first step in the real variables, after the whole ones have changed
_GIVEN_UP = (End.KNOWN, End.INFEASIBLE)
_STATUS = {End.TOP: CONVERGED, End.FLAT: RIDGE, End.STUCK: UNREFINED}


def peak_above(
    task: Task, start: Start, archive: Archive, classifier: Classifier
) -> Search[Peak | None]:
    """The peak that a start leads to, or None if it is known already."""
    box, (current, step) = task.box, start[:2]
    assert isinstance(box, ConstrainedBox)
    if start.population_factor:
        stop = yield from CMAES(task, start).run(max(HANDOVER * step, 0.5 / box.cells.max()))
        if stop.end in _GIVEN_UP:
            return None
        current, step = stop.best, stop.step
    if current.fitness == -math.inf:
        current = yield from evaluated(current.point)
    if current.fitness == -math.inf:
        return None
    if not box.discrete:
        return (yield from _with_reals(task, box, Start(current, step), archive, classifier))
    stop = yield from pattern_search(task, Start(current, step))
    if stop.end is End.KNOWN:
        return None
    return Peak(*stop.best, box.resolution, 0.0, _STATUS[stop.end])


def _with_reals(
    task: Task, box: ConstrainedBox, start: Start, archive: Archive, classifier: Classifier
) -> Search[Peak | None]:
    """Climb in the real variables and walk in the whole ones, by turns, until neither moves."""
    current, step = start[:2]
    while True:
        reals = _Reals(task, RealSlice(box, current.point))
        known = reals.part_of(archive)
        top = yield from reals.climb(current, step, rule := UnlessNew(known))
        if top.end in _GIVEN_UP:
            return rule.known and reals.in_whole_box(rule.known)
        peak = reals.peak_at(top)
        walk = yield from _Walk(task, box, peak).run(step, reals_follow=False)
        if walk.best.point is peak.point and walk.end is not End.KNOWN:
            if peak.fitness >= archive.threshold:
                if (tested := (yield from reals.classify(top, classifier, known))) is None:
                    return None
                peak = tested
            walk = yield from _Walk(task, box, peak).run(0.0, reals_follow=True)
        if walk.end is End.KNOWN:
            return None
        if walk.best.point is peak.point:
            keeps = walk.end is End.TOP or peak.status == UNREFINED
            return peak if keeps else peak._replace(status=_STATUS[walk.end])
        current, step = walk.best, max(step / 4, _LEAST_STEP)


class _Walk:
    """A pattern search from a top in the reals. Values within ``ftol`` of its best are level."""

    def __init__(self, task: Task, box: ConstrainedBox, start: Peak) -> None:
        self._task, self._box, self._best = task, box, start

    def run(self, step: float, reals_follow: bool) -> Search[Stop]:
        search = pattern_search(self._task, Start(Candidate(*self._best[:2]), step))
        stop = yield from relayed(search, lambda points: self._fitness(points, reals_follow))
        assert stop
        return stop

    def _fitness(self, points: Array, reals_follow: bool) -> Search[Array]:
        """If the reals follow, each point is moved, in place, to the top that they climb to."""
        fitness, best = (yield points), self._best
        peaks = [
            best._replace(point=p, fitness=f, ftol=0.0)
            for p, f in zip(points, fitness, strict=True)
        ]
        for i in range(len(points)) if reals_follow else ():
            if top := (yield from self._followed(Candidate(points[i], fitness[i]))):
                peaks[i], points[i] = top, top.point
        fitness = np.array([best.fitness if p.level_with(best) else p.fitness for p in peaks])
        if fitness.max() > best.fitness:
            higher = peaks[fitness.argmax()]
            self._best = higher if reals_follow else higher._replace(ftol=best.ftol)
        return fitness

    def _followed(self, neighbour: Candidate) -> Search[Peak | None]:
        """The top that the reals climb to at a neighbour, unless that is no higher."""
        best, start = self._best, neighbour
        if start.fitness == -math.inf and self._box.has_holes:
            start = yield from self._with_a_value(start.point)
        if start.fitness == -math.inf:
            return None
        # The reals may be on a kink, from which a climb takes tiny steps and expects too little.
        aside = _LEAST_STEP * self._task.rng.uniform(-1, 1, len(start.point))
        moved = yield from evaluated(self._box.beside(start.point, aside * (self._box.cells == 0)))
        start = moved if moved.fitness > -math.inf else start
        reals = _Reals(self._task, RealSlice(self._box, start.point))
        top = yield from reals.climb(start, _LEAST_STEP, UnlessHigher(best.fitness - best.ftol))
        return reals.peak_at(top) if top.best.fitness >= neighbour.fitness else None

    def _with_a_value(self, point: Array) -> Search[Candidate]:
        """Look ever farther along the reals, since a whole step can move the region of NaN."""
        axes = np.eye(len(point))[self._box.cells == 0]
        ways = np.vstack([axes, -axes, [axes.sum(axis=0), -axes.sum(axis=0)]])
        for distance in _LEAST_STEP * 2.0 ** np.arange(11):
            there = yield from best_of(self._box.clip(point + distance * np.unique(ways, axis=0)))
            if there.fitness > -math.inf:
                break
        return there


class _Reals:
    """Runs searches in the real variables, with the whole ones held."""

    def __init__(self, task: Task, part: RealSlice) -> None:
        self._task, self._part = task._replace(box=part), part

    def part_of(self, archive: Archive) -> Archive:
        """The peaks with these whole numbers. It wants all, since a walk may yet lead higher."""
        part, reals = Archive(self._part), self._part.kept
        rows = np.flatnonzero((archive.points == self._part.point)[:, ~reals].all(axis=1))
        peaks = (archive.peaks[i] for i in rows)
        part.peaks = [p._replace(point=p.point[reals], xtol=p.xtol[reals]) for p in peaks]
        part.points = np.ascontiguousarray(archive.points[rows][:, reals])
        part.fitness = archive.fitness[rows]
        return part

    def climb(self, at: Candidate, step: float, should_stop: ShouldStop) -> Search[Stop]:
        start = Start(Candidate(at.point[self._part.kept], at.fitness), step)
        stop = yield from self._run(climb(self._task._replace(should_stop=should_stop), start))
        assert stop
        return stop

    def classify(self, top: Stop, classifier: Classifier, known: Archive) -> Search[Peak | None]:
        task = self._task._replace(should_stop=UnlessNew(known))
        peak = yield from self._run(classifier.classify(task, top, known))
        return peak and self.in_whole_box(peak)

    def peak_at(self, top: Stop) -> Peak:
        return self.in_whole_box(Peak(*top.best, np.full(self._part.dimension, top.step), top.ftol))

    def in_whole_box(self, peak: Peak) -> Peak:
        xtol = self._part.whole.resolution.copy()
        xtol[self._part.kept] = peak.xtol
        return peak._replace(point=self._part.joined(peak.point[None])[0], xtol=xtol)

    def _run(self, search: Search[Found]) -> Search[Found | None]:
        def asked(reals: Array) -> Search[Array]:
            points = self._part.joined(reals)
            fitness = yield points
            reals[:] = points[:, self._part.kept]
            return fitness

        return relayed(search, asked)
