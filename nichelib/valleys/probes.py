"""Questions that a few evaluations can answer: is there a valley, a slope, noise or a flat?"""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array, compiled_when_hot
from nichelib.valleys.boxes.scaled import ScaledBox
from nichelib.valleys.coroutines import Candidate, Search, best_of, evaluated
from nichelib.valleys.tolerances import DISPLACED, FORMULA_ROUNDOFF, ROUNDOFF, SEPARATION

# Where a line from a worse point to a better one is probed. The first probe finds most valleys; it
# is off centre, since halfway between two peaks of a regular landscape there is often a third.
# The finest ones find the shallow valley around a small peak on the flank of a large one.
_FIRST = np.array([0.45])
COARSE = np.array([0.2, 0.7])
FINE = np.append(COARSE, [0.85, 0.1, 0.02, 0.002])
_ROUTE = np.linspace(0, 1, 7)[1:-1]

_LINE = 20  # points, to measure noise
_DEVIATIONS = 6  # chance goes up to this many standard deviations

Bend = Callable[[Array, Array, Array], None]
"""Moves the probes of a line, in place, given its two ends."""


def valleys(
    worse: Array, floor: Array, better: Array, shares: Array, bend: Bend | None = None
) -> Search[Array]:
    """Whether the line from each row of ``worse`` to that of ``better`` dips below its floor."""
    floor = floor - ROUNDOFF * abs(floor)
    dips = (yield from _probed(worse, better, _FIRST, bend)) < floor
    if len(level := np.flatnonzero(~dips)):
        values = yield from _probed(worse[level], better[level], shares, bend)
        dips[level] = values.reshape(len(level), -1).min(axis=1) < floor[level]
    return dips


def valley(worse: Array, floor: float, better: Array, shares: Array) -> Search[bool]:
    """The same for one line."""
    floor, ends = floor - ROUNDOFF * abs(floor), (worse[None], better[None])
    return bool(
        (yield from _probed(*ends, _FIRST))[0] < floor
        or (yield from _probed(*ends, shares)).min() < floor
    )


def _probed(starts: Array, ends: Array, shares: Array, bend: Bend | None = None) -> Search[Array]:
    """Where a probe had to be moved far, its line is broken, as by a valley."""
    points = _along(starts, ends, shares)
    asked = points.tobytes()
    if bend:
        for line, start, end in zip(np.split(points, len(starts)), starts, ends, strict=True):
            bend(line, start, end)
    values = yield points
    if points.tobytes() == asked:
        return values
    moved = np.linalg.norm(points - _along(starts, ends, shares), axis=1)
    out = np.outer(np.linalg.norm(ends - starts, axis=1), np.minimum(shares, 1 - shares)).ravel()
    return np.where(moved > DISPLACED * out + SEPARATION / 1000, -np.inf, values)


def one_smooth_valley(a: Array, b: Array) -> Search[bool]:
    """Whether the values between two points only fall and then only rise, as rounding's do not."""
    rises = np.diff((yield _along(a[None], b[None], np.linspace(0, 1, _LINE))))
    return bool(rises.all() and np.count_nonzero(np.diff(np.sign(rises))) == 1)


def uphill(start: Candidate, end: Array) -> Search[bool]:
    """Whether the line rises all the way."""
    values = yield _along(start.point[None], end[None], _ROUTE)
    return bool(values[0] > start.fitness and np.all(values[1:] > values[:-1]))


def higher_side(box: ScaledBox, point: Array, offset: Array, rng: Generator) -> Search[Candidate]:
    """The better of the points ``offset`` away on either side: the other may be over a cliff.

    In a narrow corner neither may have a value, and other directions are tried.
    """
    way = offset
    for _ in range(_LINE):
        side = yield from best_of(np.array([box.beside(point, way), box.beside(point, -way)]))
        if side.fitness > -math.inf:
            break
        shares = rng.standard_normal(len(offset))
        way = offset * shares / abs(shares).max()
    return side


def noise_radius(box: ScaledBox, point: Array) -> Array:
    """Ripples within a few millionths of each variable, or of 1 if that is more, are noise."""
    return 4 * SEPARATION * np.maximum(box.magnitude(point), box.one)


def random_way(radius: Array, rng: Generator) -> Array:
    """An offset of between half the radius and all of it, in every variable."""
    return radius * rng.choice([-1, 1], len(radius)) * rng.uniform(0.5, 1, len(radius))


def drops_along(box: ScaledBox, at: Candidate, way: Array, shares: Array) -> Search[Array]:
    """How far below ``at`` the points at those shares of the way are: a row for either side."""
    ends = np.array([box.beside(at.point, way), box.beside(at.point, -way)])
    values = yield _along(np.array([at.point, at.point]), ends, shares)
    return at.fitness - values.reshape(2, -1)


def noise(box: ScaledBox, at: Candidate, way: Array, rng: Generator) -> Search[float]:
    """How far below ``at`` a value can be by chance, if those on a short way from it zigzag.

    Otherwise 0. ``at`` is usually the luckiest of many values, so its luck is part of the answer.
    """
    end = box.beside(at.point, way)
    points = _along(at.point[None], end[None], np.sort(rng.random(_LINE)))
    asked = abs(points - at.point).max(axis=1)
    values = yield points
    apart = abs(points - at.point).max(axis=1) >= DISPLACED**2 * asked  # a corner draws them in
    drops = at.fitness - values[(values > -np.inf) & apart]
    rises = np.diff(drops)
    signs = np.sign(rises[abs(rises) > FORMULA_ROUNDOFF * abs(at.fitness)])
    if np.count_nonzero(np.diff(signs)) < _LINE // 5:
        return 0.0
    size = abs(drops).max()  # squares of the values themselves may overflow
    return float(size * (abs(np.mean(drops / size)) + _DEVIATIONS * np.std(drops / size)))


def flats(box: ScaledBox, at: Candidate, least: Array) -> Search[Array | Candidate]:
    """How far each variable can move with no change of value, if that is ``least`` or more.

    Or a better point, if a flat ends in a step up.
    """
    extents = np.zeros(box.dimension)
    for k in range(box.dimension):
        for bound in box.limits[:, k]:
            room = min(max(bound - at.point[k], -2), 2)  # a period has no bound
            level, edge = 0.0, np.inf  # distances: it is level at the one, and not at the other
            distance, drop = least[k], np.inf
            while level < min(abs(room), edge * 0.9):
                point, distance = at.point.copy(), min(distance, abs(room))
                point[k] += np.copysign(distance, room)
                there = yield from evaluated(box.clip(point))
                if there.fitness > at.fitness + ROUNDOFF * abs(at.fitness):
                    return there
                if box.constrained and math.dist(there.point, point) > DISPLACED * distance:
                    edge, drop = distance if level else 0.0, np.inf
                elif there.fitness >= at.fitness - ROUNDOFF * abs(at.fitness):
                    level = distance
                else:
                    edge, drop = distance if level else 0.0, at.fitness - there.fitness
                distance = min(4 * distance, (level + edge) / 2)
            extents[k] += level if drop > FORMULA_ROUNDOFF * abs(at.fitness) else 0.0
    return extents


@compiled_when_hot
def _along(starts: Array, ends: Array, shares: Array) -> Array:
    points = np.empty((len(starts) * len(shares), starts.shape[1]))
    for i in range(len(starts)):
        for j in range(len(shares)):
            for k in range(starts.shape[1]):
                points[i * len(shares) + j, k] = starts[i, k] + shares[j] * (
                    ends[i, k] - starts[i, k]
                )
    return points
