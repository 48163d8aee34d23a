"""A quasi-Newton ascent, whose steps and tolerances follow the landscape and not the box."""

import math

import numpy as np

from nichelib._arrays import Array, compiled
from nichelib.valleys.archive import Archive
from nichelib.valleys.stop import PRECISION, End, Home, Stop
from nichelib.valleys.frame import EPSILON, Candidate, Frame, Search, evaluated
from nichelib.valleys.probes import ROUNDING

_DIFFERENCE = 1e-4  # of a move: the step of the finite differences
_GRAINS = 100  # a difference spans at least this many roundings, of the variable and of the value
_SETTLED = 1e-10  # it ends when this share of the gain under the present curvature is left
_OPTIMISM = 1e4  # it gives up if this many times its last gain would not reach a wanted value
_TRIALS = 8  # along one line
_AIM = 0.7  # of the way to a known peak: a move that would end this near it is not made
_SELF = 1.0
_REFINE = 1.5
_STRETCH = 3.0
_BLOCKED = 2


def ascend(
    archive: Archive,
    current: Candidate,
    reach: float,
    home: Home | None = None,
    hessian: Array | None = None,
) -> Search[Stop]:
    """BFGS, projected on the box, with moves no longer than ``reach``.

    ``hessian`` estimates that of minus the fitness. A new one starts from central differences.
    """
    frame, d = archive.frame, archive.frame.dimension
    gradient, move, gain, blocked = np.zeros(d), np.zeros(d), math.inf, 0
    bends, base, steady, mildest = np.zeros(d), current.fitness, 0, math.inf
    if hessian is None:
        hessian, scale = np.zeros((d, d)), 0.0
    else:
        hessian, scale = hessian.copy(), home.fitness - current.fitness if home else 0.0
    for _ in range(500 + 50 * d):
        point, fitness = current
        points = _stencil(point, fitness, hessian, scale, reach, frame.limits, frame.offset)
        direction, length, slope, promise, floor, change = _newton_move(
            point, fitness, points, (yield points), hessian, gradient, move, reach,
            frame.limits, frame.offset, bends, _SELF,
        )  # fmt: skip
        if not math.isfinite(promise):
            return Stop(current, End.STUCK, reach)
        if change:
            base, steady, mildest = fitness, 0, min(mildest, bends.max())
        depth = fitness - base if steady >= 2 else 0.0
        slack = floor if home else max(floor, min(_SETTLED * depth, archive.within / 100))
        if promise <= slack:
            if promise > floor:
                last = yield from evaluated(_moved(point, direction, 1.0, frame.limits)[0])
                current = last if last.fitness > fitness else current
            return _top(current, slack, hessian, reach)._replace(slack=_GRAINS * floor + 4 * promise)
        if fitness + _OPTIMISM * max(gain, promise) < archive.threshold:
            return Stop(current, End.LOW, length)
        if not home and _bound_for_known(archive, current, direction, gradient, length):
            return Stop(current, End.KNOWN, length)
        ahead, share, infeasible = yield from _line_search(frame, current, direction, slope, reach / length)
        blocked += infeasible
        if ahead is None or blocked > _BLOCKED:
            if ahead is None and promise < max(_GRAINS * _SETTLED * depth, _GRAINS * floor):
                return _top(current, promise, hessian, reach)
            return Stop(ahead or current, End.STUCK, min(reach, 4*length) if gain < math.inf else reach, hessian=hessian)
        current, move, gain = ahead, ahead.point - point, ahead.fitness - fitness
        scale, steady = gain, steady + 1 if share == 1 else 0
        reach = max(reach, 2 * share * length) if share >= 1 else max(2 * share * length, reach / 4)
        if home and home.holds(current.point):
            return Stop(current, End.HOME, reach)
        if length < PRECISION and bends.max() > mildest / _DIFFERENCE and length < PRECISION * abs(point).max() and not home and promise < archive.within / 100:
            return Stop(current, End.TOP, length, np.full(d, PRECISION * abs(point).max()), promise + gain)
    return Stop(current, End.STUCK, reach, hessian=hessian)


def _top(current: Candidate, slack: float, hessian: Array, reach: float) -> Stop:
    size = abs(current.point).max()
    precision = math.sqrt(slack) / np.sqrt(hessian.diagonal())
    precision = np.maximum(precision, max(1e-12 * size, 1e-100))
    return Stop(current, End.TOP, reach, precision, _GRAINS * slack, hessian)


def _line_search(
    frame: Frame, start: Candidate, direction: Array, slope: float, most: float
) -> Search[tuple[Candidate | None, float, bool]]:
    """The best point along a move, by parabolas; its share of the move; whether one was NaN."""
    best, low, share, high, infeasible = None, 0.0, 1.0, math.inf, False
    for _ in range(_TRIALS):
        point = _moved(start.point, direction, share, frame.limits)
        fitness = float((yield point)[0])
        infeasible |= fitness == -math.inf
        bend = 1 - (fitness - start.fitness) / (slope * share)
        factor = 0.5 / bend if bend > 0 else math.inf  # to the top of the parabola
        if fitness > (best if best and high == math.inf else start).fitness:
            best, low = Candidate(point[0], fitness), share
            if factor < (_REFINE if high == math.inf else _CROSS) or share >= most * _STRETCH:
                break
        elif low >= 1 and high == math.inf:
            break
        else:
            high = share
        share = (low + high) / 2 if best and high < math.inf else share * min(max(factor, 0.1), _STRETCH)
    return best, low, infeasible


_CROSS = 5
def _bound_for_known(
    archive: Archive, current: Candidate, direction: Array, gradient: Array, length: float
) -> bool:
    """Whether the move points at a known peak, and the slope accounts for that peak's height."""
    peak = archive.nearest_above(current.point + direction, current.fitness, _AIM * length)
    if peak is None:
        return False
    rise = float((gradient * (peak.point - current.point)).sum())
    return 0.4 * rise < peak.fitness - current.fitness < 1.1 * rise


@compiled
def _stencil(
    point: Array,
    fitness: float,
    hessian: Array,
    gain: float,
    reach: float,
    limits: Array,
    offset: Array,
) -> Array:
    """A neighbour along each axis, or two while there is no Hessian. None is out of bounds."""
    d = len(point)
    sides = 1 if hessian[0, 0] > 0 else 2
    change = max(_DIFFERENCE**2 * gain, _GRAINS * ROUNDING * abs(fitness))
    points = np.empty((sides * d, d))
    for i in range(sides * d):
        for k in range(d):
            points[i, k] = point[k]
    for k in range(d):
        step = math.sqrt(change / hessian[k, k]) if sides == 1 else _DIFFERENCE * reach
        step = max(min(step, _DIFFERENCE), _GRAINS * EPSILON * (abs(point[k]) + offset[k]))
        step = min(step, 0.25)
        points[k, k] += step if point[k] + step <= limits[1, k] else -step * sides
        if sides == 2:
            points[d + k, k] += -step if point[k] - step >= limits[0, k] else 2 * step
    return points


@compiled
def _newton_move(
    point: Array,
    fitness: float,
    points: Array,
    values: Array,
    hessian: Array,
    gradient: Array,
    last: Array,
    reach: float,
    limits: Array,
    offset: Array,
    bends: Array,
    selfs: float,
) -> tuple[Array, float, float, float, float, float]:
    """Update the gradient and Hessian in place, from the stencil's values and the ``last`` move.

    Returns the move to the model's top, cut to ``reach``; its length; the gain at its first slope;
    the gain that the whole move promises, which is NaN if there is no slope to go by; the least
    gain that rounding leaves; and the Hessian's trace.
    """
    d = len(point)
    seen, move, level = gradient.copy(), np.zeros(d), True
    for k in range(d):
        a = points[k, k] - point[k]
        slope, curvature = (values[k] - fitness) / a, -hessian[k, k]
        level = level and values[k] == values[-1 - k] == fitness
        if len(points) > d:
            b = points[d + k, k] - point[k]
            curvature = 2 * (slope - (values[d + k] - fitness) / b) / (a - b)
        gradient[k] = 0.0 if len(points) == d and slope == 0 else slope - curvature * a / 2
        if len(points) > d:
            if curvature * abs(a) > 0.03 * abs(gradient[k]) + _GRAINS * ROUNDING * abs(fitness) / abs(a):
                return move, 0.0, 0.0, math.nan, 0.0, 0.0  # a ripple
            least = max(ROUNDING * abs(fitness), 1e-300) / reach
            hessian[k, k] = max(abs(curvature), max(abs(gradient[k]), least) / reach)
        seen[k] -= gradient[k]
        if not math.isfinite(gradient[k]):
            return move, 0.0, 0.0, math.nan, 0.0, 0.0
    if level:
        return move, 0.0, 0.0, math.nan, 0.0, 0.0
    _bfgs_update(hessian, last, seen, selfs)
    reduced, floor, change = hessian.copy(), ROUNDING * abs(fitness), 0.0
    for i in range(d):
        move[i] = gradient[i]
        if hessian[i, i] < bends[i] / 4:
            change = -1.0
        elif hessian[i, i] > 4 * bends[i] and change == 0:
            change = 1.0
        floor += hessian[i, i] * (4 * EPSILON * (abs(point[i]) + offset[i])) ** 2
        if point[i] == limits[0 if gradient[i] <= 0 else 1, i]:
            for j in range(d):  # a variable pressed against a bound stays there
                reduced[i, j] = reduced[j, i] = 0.0
            reduced[i, i], move[i] = 1.0, 0.0
    for i in range(d if change else 0):
        bends[i] = hessian[i, i]
    factor = np.zeros((d, d))
    cholesky(reduced, factor)
    whiten(factor, move)
    square = slope = 0.0
    for i in range(d - 1, -1, -1):
        for j in range(i + 1, d):
            move[i] -= factor[j, i] * move[j]
        move[i] /= factor[i, i]
        square += move[i] ** 2
        slope += move[i] * gradient[i]
    length = math.sqrt(square)
    if not (math.isfinite(length + floor) and slope >= 0):
        return move, 0.0, 0.0, math.nan, 0.0, 0.0
    cut = reach / length if length > reach else 1.0
    for i in range(d):
        move[i] *= cut
    return move, cut * length, cut * slope, slope / 2 if cut * slope * length > 0 else 0.0, floor, change


@compiled
def _bfgs_update(hessian: Array, move: Array, seen: Array, selfs: float) -> None:
    """With Powell's damping. ``seen`` is how much the gradient fell over the move."""
    d = len(move)
    expected, bent, met = np.zeros(d), 0.0, 0.0
    for i in range(d):
        for j in range(d):
            expected[i] += hessian[i, j] * move[j]
        bent += expected[i] * move[i]
        met += seen[i] * move[i]
    if not bent > 0:
        return
    if met < 0.2 * bent:
        share = 0.8 * bent / (bent - met)
        for i in range(d):
            seen[i] = share * seen[i] + (1 - share) * expected[i]
        met = 0.2 * bent
    if met > 0:
        shrink = min(met / bent, 1.0) ** selfs
        for i in range(d):
            for j in range(d):
                hessian[i, j] = shrink * (hessian[i, j] - expected[i] / bent * expected[j])
                hessian[i, j] += seen[i] / met * seen[j]
            hessian[i, i] = max(hessian[i, i], 1e-300)


@compiled
def _moved(point: Array, direction: Array, share: float, limits: Array) -> Array:
    moved = np.empty((1, len(point)))
    for k in range(len(point)):
        moved[0, k] = min(max(point[k] + share * direction[k], limits[0, k]), limits[1, k])
    return moved


@compiled
def cholesky(matrix: Array, factor: Array) -> None:
    """Fill the lower triangle of ``factor``. Pivots lost to rounding are kept positive."""
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = rest / factor[j, j]
            else:
                factor[i, i] = math.sqrt(max(rest, 1e-15 * matrix[i, i], 1e-300))


@compiled
def whiten(factor: Array, vector: Array) -> None:
    """Multiply ``vector`` in place by the inverse of a lower triangular ``factor``."""
    for i in range(len(vector)):
        for j in range(i):
            vector[i] -= factor[i, j] * vector[j]
        vector[i] /= factor[i, i]
