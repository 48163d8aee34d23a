"""BFGS, with steps and tolerances that follow the landscape and not the box.

SciPy's L-BFGS-B cannot be paused for its points, has no limit on the length of a move, and takes
its differences and its tolerances in fixed units, so that it fails within generous bounds.
"""

import math

import numpy as np

from nichelib._arrays import Array, compiled_when_hot
from nichelib.valleys.boxes.scaled import ScaledBox
from nichelib.valleys.coroutines import Candidate, Search, evaluated
from nichelib.valleys.solvers.base import End, Progress, Start, Stop, Task
from nichelib.valleys.tolerances import DIFFERENCE_STEP, EPSILON, FORMULA_ROUNDOFF, ROUNDOFF, XTOL

_OPTIMISM = 1e4  # a climb may yet gain this many times its last gain
_AIM = 0.7  # of its length: how far the top may be from the end of a move
_TRIALS = 8  # points along one line
_STRETCH = 3.0  # the most that one of them goes beyond the last


def bfgs(task: Task, start: Start) -> Search[Stop]:
    """BFGS, projected on the box, with moves of about ``radius`` at most. It also follows kinks.

    The Hessian is that of minus the fitness. A new one starts from central differences.
    """
    box, d, (current, radius), gain = task.box, task.box.dimension, start[:2], start.gain
    hessian = np.zeros((d, d)) if start.hessian is None else start.hessian.copy()
    gradient, moved, blocked = np.zeros(d), np.zeros(d), 0
    settling = _Settling(task, hessian, current.fitness)
    for _ in range(500 + 50 * d):
        point, fitness = current
        points = _stencil(point, fitness, hessian, gain, radius, box.limits, box.offset)
        if not _slopes(point, fitness, points, (yield points), radius, moved, gradient, hessian):
            break
        move, length, slope, promise = _newton_move(point, gradient, hessian, radius, box.limits)
        roundoff, ftol = settling.tolerances(current)
        if not math.isfinite(promise + roundoff):
            break
        if promise <= max(roundoff, ftol):
            if promise > roundoff:
                last = yield from evaluated(_moved(point, move, 1.0, box.limits)[0])
                current = last if last.fitness > fitness else current
            return top(current, max(roundoff, ftol), 100 * roundoff + 4 * promise, hessian, radius)
        if end := (yield from task.should_stop(planned(current, move, gradient, gain, promise))):
            return Stop(current, end, length)

        ahead, share, infeasible = yield from line_search(
            box, current, move, slope, radius / length
        )
        if ahead is None and promise < 100 * max(roundoff, ftol):  # rounding hides the rest
            return top(current, promise, 100 * promise, hessian, radius)
        if ahead is None and length < _kink(point) / 100:
            return _at_kink(current, length, hessian, min(slope, gain))
        blocked += infeasible
        if ahead is None or blocked > 2:
            return Stop(ahead or current, End.STUCK, min(radius, 4 * length))

        current, moved, gain = ahead, ahead.point - point, ahead.fitness - fitness
        radius = next_radius(radius, length, share)
        settling.full_steps = settling.full_steps + 1 if share == 1 else 0
        if end := (yield from task.should_stop(Progress(current))):
            return Stop(current, end, radius)
        if settling.at_kink(point, length, promise):
            return _at_kink(current, length, hessian, promise + gain)
    return Stop(current, End.STUCK, radius)


class _Settling:
    """Follows the curvature, to tell when a climb has settled.

    From far away a cluster of optima looks like one, and the curvature keeps changing on the way
    in. So ``ftol`` is relative to the gain since the last change, and not since the start.
    """

    def __init__(self, task: Task, hessian: Array, fitness: float) -> None:
        self._offset, self._tolerances, self._hessian = task.box.offset, task.tolerances, hessian
        self._curvatures, self._mildest, self._base = np.zeros(len(hessian)), math.inf, fitness
        self.full_steps = 0  # in a row

    def tolerances(self, at: Candidate) -> tuple[float, float]:
        """The gain that rounding hides, and the gain that is not worth another step."""
        roundoff, changed = _roundoff(*at, self._hessian, self._offset, self._curvatures)
        if changed:
            self._base, self.full_steps = at.fitness, 0
            self._mildest = min(self._mildest, self._curvatures.max())
        accuracy, _, ftol = self._tolerances
        gained = at.fitness - self._base
        return roundoff, min(ftol * gained, accuracy) if self.full_steps > 1 else 0.0

    def at_kink(self, point: Array, length: float, promise: float) -> bool:
        """Whether the moves are down to ``xtol``, while the curvature has grown without end."""
        accuracy, xtol, _ = self._tolerances
        sharpens = length < xtol and self._curvatures.max() * DIFFERENCE_STEP > self._mildest
        return bool(sharpens and length < _kink(point) and promise < accuracy)


def planned(at: Candidate, move: Array, gradient: Array, gain: float, promise: float) -> Progress:
    """The report on a move, given the last one's ``gain`` and this one's ``promise``."""
    ceiling = at.fitness + _OPTIMISM * max(gain, promise)
    return Progress(at, ceiling, _AIM * math.hypot(*move.tolist()), move, gradient)


def next_radius(radius: float, length: float, share: float) -> float:
    """The limit on the next move, after the line search took that ``share`` of the last."""
    return max(2 * share * length, radius if share >= 1 else radius / 4)


def _kink(point: Array) -> float:
    """How finely a top is placed where there is no curvature to go by."""
    return XTOL * float(abs(point).max())


def _at_kink(at: Candidate, length: float, hessian: Array, ftol: float) -> Stop:
    freedom = np.sqrt(hessian.diagonal().min() / hessian.diagonal()).clip(1e-100)
    return Stop(at, End.TOP, length, _kink(at.point) * freedom, ftol)


def top(at: Candidate, roundoff: float, ftol: float, hessian: Array, radius: float) -> Stop:
    """Its ``xtol`` is the change of each variable that alters the value by ``roundoff``."""
    least = np.maximum(XTOL / 100 * abs(at.point), 1e-100)
    xtol = np.maximum(math.sqrt(roundoff) / np.sqrt(hessian.diagonal()), least)
    return Stop(at, End.TOP, radius, xtol, ftol, hessian)


def line_search(
    box: ScaledBox, start: Candidate, direction: Array, slope: float, most: float
) -> Search[tuple[Candidate | None, float, bool]]:
    """A better point along a move, its share of the move, and whether any was infeasible.

    After a point that is too far, it bisects until the slope has eased. That takes it across a
    kink, which the next gradient then shows to the Hessian.
    """
    best, low, share, high, infeasible = None, 0.0, 1.0, math.inf, False
    for _ in range(_TRIALS):
        point = _moved(start.point, direction, share, box.limits)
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


@compiled_when_hot
def _stencil(
    point: Array,
    fitness: float,
    hessian: Array,
    gain: float,
    radius: float,
    limits: Array,
    offset: Array,
) -> Array:
    """A neighbour along each axis, or two while there is no Hessian. None is out of bounds."""
    d = len(point)
    sides = 1 if hessian[0, 0] > 0 else 2
    change = max(DIFFERENCE_STEP * DIFFERENCE_STEP * gain, FORMULA_ROUNDOFF * abs(fitness))
    points = np.empty((sides * d, d))
    for i in range(sides * d):
        for k in range(d):
            points[i, k] = point[k]
    for k in range(d):
        if sides == 1:
            step = math.sqrt(change / hessian[k, k])
        else:  # one variable's bounds may be far more generous than another's
            step = min(DIFFERENCE_STEP * radius, abs(point[k]) / 1000 + offset[k])
        step = min(
            max(min(step, DIFFERENCE_STEP), FORMULA_ROUNDOFF / 4 * (abs(point[k]) + offset[k])),
            0.25,
        )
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
    radius: float,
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
            roundoff = FORMULA_ROUNDOFF * abs(fitness) / abs(a)
            if curvature * abs(a) > 0.03 * abs(gradient[k]) + roundoff:
                return False
            least = max(ROUNDOFF * abs(fitness), 1e-300) / radius
            hessian[k, k] = max(abs(curvature), max(abs(gradient[k]), least) / radius)
        if not math.isfinite(gradient[k]):
            return False
        fall[k] -= gradient[k]
    update_hessian(hessian, move, fall)
    return not level


@compiled_when_hot
def update_hessian(hessian: Array, move: Array, fall: Array) -> None:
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
    point: Array, gradient: Array, hessian: Array, radius: float, limits: Array
) -> tuple[Array, float, float, float]:
    """The move to the model's top, cut to ``radius``.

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
    cut = radius / length if length > radius else 1.0
    for i in range(d):
        move[i] *= cut
    return move, cut * length, cut * slope, slope / 2 if cut * slope > 0 and length > 0 else 0.0


@compiled_when_hot
def _roundoff(
    point: Array, fitness: float, hessian: Array, offset: Array, curvatures: Array
) -> tuple[float, bool]:
    """The gain that rounding hides, and whether a curvature is now far from that in ``curvatures``.

    If one is, they are all brought up to date.
    """
    floor, changed = ROUNDOFF * abs(fitness), False
    for k in range(len(point)):
        grain = 4 * EPSILON * (abs(point[k]) + offset[k])
        floor += hessian[k, k] * (grain * grain)
        changed = changed or not curvatures[k] / 4 <= hessian[k, k] <= 4 * curvatures[k]
    for k in range(len(point) if changed else 0):
        curvatures[k] = hessian[k, k]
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
