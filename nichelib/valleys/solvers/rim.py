"""A climb along the rim of a region where the function has no value.

No constraint says where such a rim is, and CMA-ES follows one only slowly. So one variable is
eliminated, as in the generalised reduced gradient method: bisection keeps it on the rim, while BFGS
climbs in the others.
"""

import math

import numpy as np

from nichelib._arrays import Array
from nichelib.valleys import probes
from nichelib.valleys.boxes.scaled import ScaledBox, Slice
from nichelib.valleys.coroutines import Candidate, Search, evaluated, relayed
from nichelib.valleys.solvers.base import End, Progress, Start, Stop, Task
from nichelib.valleys.solvers.bfgs import bfgs
from nichelib.valleys.tolerances import EPSILON, FORMULA_ROUNDOFF

_AXES = 4  # tried in turn, since the rim may curve until it runs along one
_LOOK = 4  # times the step: how far off a rim is sought
_FINE, _INSET = 1e-13, 1e-7  # distances inside the rim
_STEEP_STEP = 0.01
_CUSP = 100  # times steeper over the first of those than over the second


def along_rim(task: Task, start: Start) -> Search[Stop]:
    """It is ``STUCK`` if there is no rim nearby, or none that leads uphill."""
    stop = Stop(start.candidate, End.STUCK, start.step)
    for _ in range(_AXES if start.candidate.fitness > -math.inf else 0):
        if (outward := (yield from _outward(task.box, stop.best.point, _LOOK * stop.step))) is None:
            break
        reached = yield from _Rim(task, stop.best, outward).climb(stop.step, start.gain)
        if reached.end is not End.STUCK:
            return reached
        if not reached.best.fitness > stop.best.fitness:
            break
        stop = reached
    return stop


def _outward(box: ScaledBox, point: Array, distance: float) -> Search[Array | None]:
    """The unit step along an axis that crosses the rim most squarely, and has room to retreat."""
    ways = np.vstack([np.eye(box.dimension), -np.eye(box.dimension)])
    ways = ways[(yield box.clip(point + distance * ways)) == -np.inf]
    if len(ways) == 0:
        return None
    room = abs(box.clip(point - distance * ways) - point).max(axis=1)
    ways = ways[room >= room.max() / 2]
    inside = box.clip(point - distance / 8 * ways.sum(axis=0))
    for share in (1, 1 / 2, 1 / 4) if len(ways) > 1 else ():
        crosses = (yield box.clip(inside + share * distance * ways)) == -np.inf
        ways = ways[crosses] if crosses.any() else ways
    return ways[0]


class _Rim:
    """The function on the rim, as a function of all the variables but the ``outward`` one."""

    def __init__(self, task: Task, start: Candidate, outward: Array) -> None:
        self._task, self._outward, self._axis = task, outward, int(abs(outward).argmax())
        self._part, self._start = Slice(task.box, start.point, outward == 0), start
        self._latest, self._inset = start, 0.0
        self._on_rim: dict[bytes, Candidate] = {}  # by the other variables

    def climb(self, step: float, gain: float) -> Search[Stop]:
        others = self._start.point[self._part.kept]
        top = yield from self._located(others, step)
        if top.fitness < self._start.fitness:
            return Stop(self._start, End.STUCK, step)
        # An infinite slope, as of a square root, turns the rim's rounding into noise. A little way
        # inside, the function is smooth.
        fine, inset = yield self._task.box.clip(
            top.point - np.outer([_FINE, _INSET], self._outward)
        )
        near, far = top.fitness - fine, top.fitness - inset
        if FORMULA_ROUNDOFF * abs(fine) < near < far / 10 and far / near < _INSET / _FINE / _CUSP:
            self._inset, step = _INSET, max(step, _STEEP_STEP)
        task = self._task._replace(box=self._part, should_stop=self._should_stop)
        first = Candidate(others, float(inset) if self._inset else top.fitness)
        search = bfgs(task, Start(first, step, gain=math.inf if self._inset else gain))
        stop = yield from relayed(search, self._fitness)
        assert stop
        best = self._on_rim[bytes(stop.best.point)]
        if self._inset and stop.end is End.TOP:
            xtol = probes.noise_radius(self._task.box, best.point)
            return Stop(best, End.NOISE, _STEEP_STEP / 100, xtol, float(far))
        placed = None if stop.xtol is None else np.insert(stop.xtol, self._axis, stop.xtol.max())
        end = End.RIM if stop.end is End.TOP else stop.end
        return Stop(best, end, stop.step, placed, stop.ftol)

    def _fitness(self, points: Array) -> Search[Array]:
        fitness = np.empty(len(points))
        for i, others in enumerate(points):
            moved = math.dist(others, self._latest.point[self._part.kept])
            there = yield from self._located(others, moved)
            if self._inset and there.fitness > -math.inf:
                there = yield from evaluated(
                    self._task.box.clip(there.point - self._inset * self._outward)
                )
            fitness[i] = there.fitness
        return fitness

    def _should_stop(self, progress: Progress) -> Search[End | None]:
        """Ask the task's own rule, about the same progress in all the variables."""
        others = progress.best.point
        progress = progress._replace(best=self._on_rim[bytes(others)])
        if progress.move is not None and progress.gradient is not None:
            yield (ahead := self._part.clip(others + progress.move))[None]
            move = self._on_rim[bytes(ahead)].point - progress.best.point
            progress = progress._replace(
                move=move, gradient=np.insert(progress.gradient, self._axis, 0)
            )
        return (yield from self._task.should_stop(progress))

    def _located(self, others: Array, distance: float) -> Search[Candidate]:
        """The last point with a value on the way out, about ``distance`` from the latest one."""
        if (key := bytes(others)) not in self._on_rim:
            guess = np.insert(others, self._axis, self._latest.point[self._axis])
            self._on_rim[key] = found = yield from self._bisected(guess, distance)
            self._latest = found if found.fitness > -math.inf else self._latest
        return self._on_rim[key]

    def _bisected(self, guess: Array, distance: float) -> Search[Candidate]:
        box, near = self._task.box, (yield from evaluated(guess))
        grain = EPSILON * box.magnitude(guess)[self._axis]
        has_value = near.fitness > -math.inf
        way = max(distance, grain) * (self._outward if has_value else -self._outward)
        while True:  # stride on until the rim is passed
            if ((ahead := box.clip(near.point + way)) == near.point).all() or abs(way).max() > 2:
                return near
            if ((far := (yield from evaluated(ahead))).fitness > -math.inf) != has_value:
                break
            near, way = far, 3 * way
        inside, outside = (near, far) if has_value else (far, near)
        while (
            abs(inside.point - outside.point).max()
            > EPSILON * box.magnitude(inside.point)[self._axis]
        ):
            middle = yield from evaluated((inside.point + outside.point) / 2)
            inside, outside = (middle, outside) if middle.fitness > -math.inf else (inside, middle)
        return inside
