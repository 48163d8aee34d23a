"""How much of the variation round a top is noise, by chance or by rounding."""

import math

import numpy as np

from nichelib.valleys import probes
from nichelib.valleys.coroutines import Search, evaluated
from nichelib.valleys.solvers.base import End, Stop, Task

_RESCALINGS = (3, -3, 6, -6)  # decades: where the teeth of rounding may have shrunk to a zigzag
_LADDER = 8.0 ** np.arange(-9, 2)  # of the noise radius: from the spacing of doubles upwards
_CELLS = 30  # times the value's least change: the depth of the dips that rounding can make


def noise(task: Task, top: Stop) -> Search[float]:
    """How far below a top a value can be by chance; 0 if there is no noise."""
    found = yield from _by_chance(task, top)
    if not found and top.hessian is None:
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


def _by_chance(task: Task, top: Stop) -> Search[float]:
    if top.hessian is not None:  # the top is smooth
        return 0.0
    box = task.box
    radius = probes.noise_radius(box, top.best.point)
    if top.end is End.NOISE and top.step > radius.max():
        return top.ftol
    return (yield from probes.noise(box, top.best, probes.random_way(radius, task.rng), task.rng))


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
