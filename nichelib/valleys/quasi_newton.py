"""A quasi-Newton ascent, whose steps and tolerances follow the landscape and not the box.

SciPy's L-BFGS-B cannot be paused for its points, has no limit on the length of a move, and takes
its differences and its tolerances in fixed units, so that it fails within generous bounds.
"""

import math

import numpy as np

from nichelib._arrays import Array, compiled_when_hot
from nichelib.valleys.archive import Archive
from nichelib.valleys.frame import EPSILON, Candidate, Frame, Search, evaluated
from nichelib.valleys.probes import ROUGH, ROUNDING
from nichelib.valleys.stop import PRECISION, End, Home, Stop

_DIFFERENCE = 1e-4  # of a move: the step of the finite differences
_SETTLED = 1e-10  # it ends when this share of its gain under the present curvature is left
_OPTIMISM = 1e4  # it gives up if this many times its last gain would not reach a wanted value
_AIM = 0.7  # of its length: a move that would end this near a known peak is not made
_TRIALS = 8  # points along one line
_STRETCH = 3.0  # the most that one of them goes beyond the last


def ascend(
    archive: Archive,
    current: Candidate,
    reach: float,
    home: Home | None = None,
    hessian: Array | None = None,
) -> Search[Stop]:
    """BFGS, projected on the box, with moves of about ``reach`` at most. It also follows kinks.

    ``hessian`` estimates that of minus the fitness. A new one starts from central differences.

    From far away a cluster of optima looks like one, and the curvature keeps changing on the way
    in. So it counts its gain only from the last change, and what is left is measured by that.
    """
    frame, d = archive.frame, archive.frame.dimension
    hessian = np.zeros((d, d)) if hessian is None else hessian.copy()
    gradient, move, bends = np.zeros(d), np.zeros(d), np.zeros(d)
    gain = abs(home.fitness - current.fitness) if home else math.inf
    base, steady, mildest, blocked = current.fitness, 0, math.inf, 0
    for _ in range(500 + 50 * d):
        point, fitness = current
        points = _stencil(point, fitness, hessian, gain, reach, frame.limits, frame.offset)
        if not _slopes(point, fitness, points, (yield points), reach, move, gradient, hessian):
            break
        direction, length, slope, promise = _newton_move(
            point, gradient, hessian, reach, frame.limits
        )
        floor, changed = _rounding(point, fitness, hessian, frame.offset, bends)
        if not math.isfinite(promise + floor):
            break
        if changed:
            base, steady, mildest = fitness, 0, min(mildest, bends.max())
        enough = min(_SETTLED * (fitness - base), archive.accuracy) if steady > 1 else 0.0
        if promise <= floor or (promise <= enough and not home):
            if promise > floor:
                last = yield from evaluated(_moved(point, direction, 1.0, frame.limits)[0])
                current = last if last.fitness > fitness else current
            return top(current, max(floor, enough), 100 * floor + 4 * promise, hessian, reach)
        if hopeless(archive, fitness, max(gain, promise)):
            return Stop(current, End.LOW, length)
        if not home and bound_for_known(archive, current, direction, gradient, length):
            return Stop(current, End.KNOWN, length)

        ahead, share, infeasible = yield from line_search(
            frame, current, direction, slope, reach / length
        )
        if ahead is None and promise < 100 * max(floor, enough):  # rounding hides the rest
            return top(current, promise, 100 * promise, hessian, reach)
        if ahead is None and home and length < (precision := _kink(point)) / 100:
            return Stop(current, End.TOP, length, precision * _shape(hessian), min(slope, gain))
        blocked += infeasible
        if ahead is None or blocked > 2:
            return Stop(ahead or current, End.STUCK, min(reach, 4 * length))
        current, move, gain = ahead, ahead.point - point, ahead.fitness - fitness
        steady = steady + 1 if share == 1 else 0
        reach = max(2 * share * length, reach if share >= 1 else reach / 4)
        if home and home.holds(current.point):
            return Stop(current, End.HOME, reach)
        sharpens = length < PRECISION and not home and bends.max() * _DIFFERENCE > mildest
        if sharpens and length < (precision := _kink(point)) and promise < archive.accuracy:
            return Stop(current, End.TOP, length, precision * _shape(hessian), promise + gain)
    return Stop(current, End.STUCK, reach)


def hopeless(archive: Archive, fitness: float, gain: float) -> bool:
    return fitness + _OPTIMISM * gain < archive.threshold


def _kink(point: Array) -> float:
    """How finely a top is placed where there is no curvature to go by."""
    return PRECISION * float(abs(point).max())


def _shape(hessian: Array) -> Array:
    """How freely each variable can move, beside the freest."""
    return np.sqrt(hessian.diagonal().min() / hessian.diagonal()).clip(1e-100)


def top(at: Candidate, blur: float, slack: float, hessian: Array, reach: float) -> Stop:
    """Its precision is the change of each variable that alters the value by ``blur``."""
    least = np.maximum(PRECISION / 100 * abs(at.point), 1e-100)
    precision = np.maximum(math.sqrt(blur) / np.sqrt(hessian.diagonal()), least)
    return Stop(at, End.TOP, reach, precision, slack, hessian)


def line_search(
    frame: Frame, start: Candidate, direction: Array, slope: float, most: float
) -> Search[tuple[Candidate | None, float, bool]]:
    """A better point along a move, its share of the move, and whether any was infeasible.

    After a point that is too far, it bisects until the slope has eased. That takes it across a
    kink, which the next gradient then shows to the Hessian.
    """
    best, low, share, high, infeasible = None, 0.0, 1.0, math.inf, False
    for _ in range(_TRIALS):
        point = _moved(start.point, direction, share, frame.limits)
        fitness = float((yield point)[0])
        infeasible |= fitness == -math.inf
        bend = 1 - (fitness - start.fitness) / slope / share
        factor = 0.5 / bend if bend > 0 else math.inf  # from this share to the parabola's top
        if fitness > (best if best and high == math.inf else start).fitness:
            best, low = Candidate(point[0], fitness), share
            if factor < (1.5 if high == math.inf else 5) or share >= most * _STRETCH:
                break
        elif best and high == math.inf:
            break
        else:
            high = share
        bisects = best and high < math.inf
        share = (low + high) / 2 if bisects else share * min(max(factor, 0.1), _STRETCH)
    return best, low, infeasible


def bound_for_known(
    archive: Archive, current: Candidate, direction: Array, gradient: Array, length: float
) -> bool:
    """Whether the move points at a known peak that is as high as a bowl or a cone would make it."""
    peak = archive.nearest_above(current.point + direction, current.fitness, _AIM * length)
    if peak is None:
        return False
    rise = float((gradient * (peak.point - current.point)).sum())
    return 0.4 * rise < peak.fitness - current.fitness < 1.1 * rise


@compiled_when_hot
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
    change = max(_DIFFERENCE * _DIFFERENCE * gain, ROUGH * abs(fitness))
    points = np.empty((sides * d, d))
    for i in range(sides * d):
        for k in range(d):
            points[i, k] = point[k]
    for k in range(d):
        if sides == 1:
            step = math.sqrt(change / hessian[k, k])
        else:  # one variable's bounds may be far more generous than another's
            step = min(_DIFFERENCE * reach, abs(point[k]) / 1000 + offset[k])
        step = min(max(min(step, _DIFFERENCE), ROUGH / 4 * (abs(point[k]) + offset[k])), 0.25)
        points[k, k] += step if point[k] + step <= limits[1, k] else -step * sides
        if sides == 2:
            points[d + k, k] += -step if point[k] - step >= limits[0, k] else 2 * step
    return points


@compiled_when_hot
def _slopes(
    point: Array,
    fitness: float,
    points: Array,
    values: Array,
    reach: float,
    move: Array,
    gradient: Array,
    hessian: Array,
) -> bool:
    """Update the gradient and Hessian in place, from the stencil's values and the last move.

    False where there is no slope to go by: on a flat, on a ripple, or beside the infeasible.
    """
    d = len(point)
    fall, level = gradient.copy(), True
    for k in range(d):
        a = points[k, k] - point[k]
        slope = (values[k] - fitness) / a
        level = level and values[k] == values[-1 - k] == fitness
        if len(points) == d:
            gradient[k] = slope + hessian[k, k] * a / 2 if slope else 0.0
        else:
            b = points[d + k, k] - point[k]
            curvature = 2 * (slope - (values[d + k] - fitness) / b) / (a - b)
            gradient[k] = slope - curvature * a / 2
            if curvature * abs(a) > 0.03 * abs(gradient[k]) + ROUGH * abs(fitness) / abs(a):
                return False
            least = max(ROUNDING * abs(fitness), 1e-300) / reach
            hessian[k, k] = max(abs(curvature), max(abs(gradient[k]), least) / reach)
        if not math.isfinite(gradient[k]):
            return False
        fall[k] -= gradient[k]
    bfgs_update(hessian, move, fall)
    return not level


@compiled_when_hot
def bfgs_update(hessian: Array, move: Array, fall: Array) -> None:
    """With Powell's damping, and Oren's scaling wherever the curvature has lessened."""
    d = len(move)
    expected, bent, met = np.zeros(d), 0.0, 0.0
    for i in range(d):
        for j in range(d):
            expected[i] += hessian[i, j] * move[j]
        bent += expected[i] * move[i]
        met += fall[i] * move[i]
    if not bent > 0:
        return
    if met < 0.2 * bent:
        share = 0.8 * bent / (bent - met)
        for i in range(d):
            fall[i] = share * fall[i] + (1 - share) * expected[i]
        met = 0.2 * bent
    if met > 0:
        scale = min(met / bent, 1.0)
        for i in range(d):
            for j in range(d):
                hessian[i, j] = scale * (hessian[i, j] - expected[i] / bent * expected[j])
                hessian[i, j] += fall[i] / met * fall[j]
            hessian[i, i] = max(hessian[i, i], 1e-300)


@compiled_when_hot
def _newton_move(
    point: Array, gradient: Array, hessian: Array, reach: float, limits: Array
) -> tuple[Array, float, float, float]:
    """The move to the model's top, cut to ``reach``.

    Also its length, its gain at the present slope, and the gain that the uncut move promises.
    """
    d = len(point)
    reduced, move = hessian.copy(), gradient.copy()
    for i in range(d):
        if point[i] == limits[0 if gradient[i] <= 0 else 1, i]:
            for j in range(d):  # a variable pressed against a bound stays there
                reduced[i, j] = reduced[j, i] = 0.0
            reduced[i, i], move[i] = 1.0, 0.0
    factor = np.zeros((d, d))
    cholesky(reduced, factor)
    whiten(factor, move)
    square = slope = 0.0
    for i in range(d - 1, -1, -1):
        for j in range(i + 1, d):
            move[i] -= factor[j, i] * move[j]
        move[i] /= factor[i, i]
        square += move[i] * move[i]
        slope += move[i] * gradient[i]
    length = math.sqrt(square)
    if not (math.isfinite(length) and slope >= 0):
        return move, 0.0, 0.0, math.nan
    cut = reach / length if length > reach else 1.0
    for i in range(d):
        move[i] *= cut
    return move, cut * length, cut * slope, slope / 2 if cut * slope > 0 and length > 0 else 0.0


@compiled_when_hot
def _rounding(
    point: Array, fitness: float, hessian: Array, offset: Array, bends: Array
) -> tuple[float, bool]:
    """The gain that rounding hides, and whether a curvature is now far from that in ``bends``.

    If one is, they are all brought up to date.
    """
    floor, changed = ROUNDING * abs(fitness), False
    for k in range(len(point)):
        grain = 4 * EPSILON * (abs(point[k]) + offset[k])
        floor += hessian[k, k] * (grain * grain)
        changed = changed or not bends[k] / 4 <= hessian[k, k] <= 4 * bends[k]
    for k in range(len(point) if changed else 0):
        bends[k] = hessian[k, k]
    return floor, changed


@compiled_when_hot
def _moved(point: Array, direction: Array, share: float, limits: Array) -> Array:
    moved = np.empty((1, len(point)))
    for k in range(len(point)):
        moved[0, k] = min(max(point[k] + share * direction[k], limits[0, k]), limits[1, k])
    return moved


@compiled_when_hot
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


@compiled_when_hot
def whiten(factor: Array, vector: Array) -> None:
    """Multiply ``vector`` in place by the inverse of a lower triangular ``factor``."""
    for i in range(len(vector)):
        for j in range(i):
            vector[i] -= factor[i, j] * vector[j]
        vector[i] /= factor[i, i]
