"""How much of the variation round a top is noise, by chance or by rounding."""

import math

import numpy as np

from nichelib._arrays import Array
from nichelib.valleys import probes
from nichelib.valleys.coroutines import Search, evaluated
from nichelib.valleys.solvers.base import End, Stop, Task
from nichelib.valleys.tolerances import FORMULA_ROUNDOFF

_FINE = 1e-6  # of the noise radius: the slope over this distance is compared with that over all
_CUSP = 100  # times steeper over the one than over the other
_RESCALINGS = (3, -3, 6, -6)  # decades: where the teeth of rounding may have shrunk to a zigzag
_LADDER = 8.0 ** np.arange(-9, 2)  # of the noise radius: from the spacing of doubles upwards
_CELLS = 30  # times the value's least change: the depth of the dips that rounding can make


def noise(task: Task, top: Stop) -> Search[float]:
    """How far below a top a value can be by chance; 0 if there is no noise."""
    box, (point, fitness), smooth = task.box, top.best, top.hessian is not None
    radius = probes.noise_radius(box, point)
    if top.end is End.NOISE and top.step > radius.max():
        return top.ftol
    if smooth and (box.constrained or (point == box.limits).any()):  # it may be pressed on an edge
        smooth = (yield from evaluated(point)).fitness == fitness
    if smooth and not box.constrained:
        return 0.0
    way = probes.random_way(radius, task.rng)
    found = 0.0 if smooth else (yield from probes.noise(box, top.best, way, task.rng))
    if not found and box.constrained:
        found = yield from _on_steep_edge(task, top, way)
    if not (found or smooth) and box.decade.any():
        found = yield from _on_wide_teeth(task, top)
    return found and max(found, top.ftol)


def granularity(task: Task, top: Stop) -> Search[float]:
    """The depth of the dips round a top, if the function rounds its input, as to single precision.

    The value then stays the same for a few digits of the way out. Its first change sets the depth,
    unless the values grow no further, as at a cliff.
    """
    way = probes.random_way(probes.noise_radius(task.box, top.best.point), task.rng)
    depth = 0.0
    for drops in abs((yield from probes.drops_along(task.box, top.best, way, _LADDER))):
        first = drops[drops.astype(bool).argmax()]
        if drops[0] == 0 and 10 * first < drops[-1] < math.inf:
            depth = max(depth, _CELLS * first)
    return depth


def _on_steep_edge(task: Task, top: Stop, way: Array) -> Search[float]:
    """An infinite slope at an edge, as of a square root, magnifies the rounding of points on it.

    Of two opposite ways one leads outside, and so its points are projected on the edge.
    """
    drops = yield from probes.drops_along(task.box, top.best, way, np.array([_FINE, 1]))
    fine, coarse = abs(drops[np.isfinite(drops).all(axis=1)]).max(axis=0, initial=0.0)
    if fine <= _CUSP * _FINE * coarse + FORMULA_ROUNDOFF * abs(top.best.fitness):
        return 0.0
    forth = yield from probes.noise(task.box, top.best, way, task.rng)
    return forth or (yield from probes.noise(task.box, top.best, -way, task.rng))


def _on_wide_teeth(task: Task, top: Stop) -> Search[float]:
    """Rounding a very small or very large variable makes teeth that are wide in its logarithm.

    They go on for decades, and shrink to a zigzag. The teeth of a true saw do not.
    """
    box, rng = task.box, task.rng
    for k in np.flatnonzero(box.decade):
        for decades in _RESCALINGS:
            way = np.where(np.arange(box.dimension) == k, decades * box.decade, 0.0)
            if (box.clip(far := top.best.point + way) != far).any():
                continue
            there = yield from evaluated(far)
            short = probes.random_way(probes.noise_radius(box, there.point), rng)
            if there.fitness == -math.inf or not (yield from probes.noise(box, there, short, rng)):
                continue
            if found := (yield from probes.noise(box, top.best, way, rng)):
                return found
    return 0.0
