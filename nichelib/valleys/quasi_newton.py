"""A quasi-Newton ascent on the unit box, which knows when the landscape is not smooth."""

import math

import numpy as np

from nichelib._arrays import Array, compiled
from nichelib.valleys.archive import ROUNDING, Archive, Candidate, End

# Lengths are shares of the box.
_DIFFERENCE = 1e-6  # the step of the finite differences
_WIDER = 8  # times that step: where a smooth peak must show the same curvature
_FAR = 0.25  # a variable that changes nothing over this distance is unused
_NEWTON_PRECISION = 1e-11  # a shorter move ends the ascent
_OPTIMISM = 1e4  # it gives up if this many times its last gain would not reach a wanted value


def ascend(archive: Archive, current: Candidate, reach: float) -> tuple[Candidate, End]:
    """BFGS on central differences, projected on the box, with moves no longer than ``reach``."""
    d = archive.dimension
    hessian = np.zeros((d, d))  # of minus the fitness, as estimated so far
    gradient, move, gain, checked = np.zeros(d), np.zeros(d), math.inf, reach
    for _ in range(500 + 50 * d):
        before = gradient
        gradient, curvature, rise = _derivatives(archive, current, _DIFFERENCE)
        if archive.objective.spent:
            return current, End.DROPPED
        if not math.isfinite(rise):
            return current, End.OPEN
        _bfgs_update(hessian, move, before, gradient, curvature, reach)
        direction, length, promise = _newton_move(hessian, gradient, current.point, reach)
        if promise <= ROUNDING * abs(current.fitness) or length < _NEWTON_PRECISION:
            break
        if current.fitness + _OPTIMISM * max(gain, promise) < archive.threshold:
            return current, End.PEAK
        if length < checked / 4:
            checked = length
            if _on_known_peak(archive, current, 2 * length):
                return current, End.DROPPED
        ahead, share = _backtrack(archive, current, direction, length)
        if ahead is None:
            break
        current, move, gain = ahead, ahead.point - current.point, ahead.fitness - current.fitness
        reach = max(reach, 2 * length) if share == 1 else max(2 * share * length, reach / 4)
    else:
        return current, End.OPEN
    top = rise <= ROUNDING * abs(current.fitness) and _is_smooth(
        archive, current, gradient, curvature
    )
    return current, End.PEAK if top else End.OPEN


def _derivatives(archive: Archive, current: Candidate, step: float) -> tuple[Array, Array, float]:
    """Gradient and curvature along each axis, and how much higher the best neighbour is."""
    points = _stencil(current.point, step)
    return _parabolas(current.point, current.fitness, points, archive.evaluate(points))


def _backtrack(
    archive: Archive, current: Candidate, direction: Array, length: float
) -> tuple[Candidate | None, float]:
    """The first better point at ever shorter shares of a move, and that share."""
    share = 1.0
    while True:
        point = _moved(current.point, direction, share)
        fitness = float(archive.evaluate(point)[0])
        if fitness > current.fitness:
            return Candidate(point[0], fitness), share
        share /= 4
        if share * length < _DIFFERENCE / 100:
            return None, share


def _on_known_peak(archive: Archive, current: Candidate, reach: float) -> bool:
    peak = archive.better_peak(current, reach)
    return peak is not None and not archive.valley_between(current, peak, np.empty(0))


def _is_smooth(archive: Archive, current: Candidate, gradient: Array, curvature: Array) -> bool:
    """Whether each variable curves down alike at two scales, presses on a bound or is unused.

    An ascent also stops on a sharp ridge, short of its top. There the scales disagree.
    """
    _, wider, rise = _derivatives(archive, current, _WIDER * _DIFFERENCE)
    if not -math.inf < rise <= ROUNDING * abs(current.fitness):
        return False
    pressed = np.where(gradient > 0, current.point == 1, (current.point == 0) & (gradient < 0))
    settled = pressed | (np.abs(wider - curvature) < -0.2 * wider)
    if settled.all():
        return True
    if not settled.any() or np.any(wider[~settled]):
        return False
    far_gradient, far_curvature, rise = _derivatives(archive, current, _FAR)
    return math.isfinite(rise) and bool(
        np.all(settled | ((far_gradient == 0) & (far_curvature == 0)))
    )


@compiled
def _stencil(point: Array, step: float) -> Array:
    """Two neighbours along each axis: one on either side, or both inwards from a bound."""
    d = len(point)
    points = np.empty((2 * d, d))
    for i in range(2 * d):
        for k in range(d):
            points[i, k] = point[k]
    for k in range(d):
        points[2 * k, k] += step if point[k] + step <= 1 else -2 * step
        points[2 * k + 1, k] += -step if point[k] - step >= 0 else 2 * step
    return points


@compiled
def _parabolas(
    point: Array, fitness: float, points: Array, values: Array
) -> tuple[Array, Array, float]:
    gradient, curvature, rise = np.zeros(len(point)), np.zeros(len(point)), -math.inf
    for k in range(len(point)):
        a, b = points[2 * k, k] - point[k], points[2 * k + 1, k] - point[k]
        over_a, over_b = (values[2 * k] - fitness) / a, (values[2 * k + 1] - fitness) / b
        curvature[k] = 2 * (over_a - over_b) / (a - b)
        gradient[k] = over_a - curvature[k] * a / 2
        if not math.isfinite(gradient[k]):
            return gradient, curvature, math.nan
        rise = max(rise, over_a * a, over_b * b)
    return gradient, curvature, rise


@compiled
def _bfgs_update(
    hessian: Array, move: Array, before: Array, gradient: Array, curvature: Array, reach: float
) -> None:
    """The BFGS update with Powell's damping; before any move, a diagonal from the curvatures."""
    d = len(move)
    expected, seen, bent, met, steepest = np.zeros(d), np.empty(d), 0.0, 0.0, 0.0
    for i in range(d):
        for j in range(d):
            expected[i] += hessian[i, j] * move[j]
        seen[i] = before[i] - gradient[i]
        bent += expected[i] * move[i]
        met += seen[i] * move[i]
        steepest = max(steepest, abs(gradient[i]))
    if not bent > 0:
        for i in range(d):
            for j in range(d):
                hessian[i, j] = 0.0
            hessian[i, i] = max(abs(curvature[i]), max(abs(gradient[i]), 1e-3 * steepest) / reach)
        return
    if met < 0.2 * bent:
        share = 0.8 * bent / (bent - met)
        for i in range(d):
            seen[i] = share * seen[i] + (1 - share) * expected[i]
        met = 0.2 * bent
    if met > 0:
        for i in range(d):
            for j in range(d):
                hessian[i, j] += seen[i] / met * seen[j] - expected[i] / bent * expected[j]


@compiled
def _newton_move(
    hessian: Array, gradient: Array, point: Array, reach: float
) -> tuple[Array, float, float]:
    """The move to the model's top, cut to ``reach``; its length; the gain that it promises."""
    d = len(point)
    reduced, move = hessian.copy(), gradient.copy()
    for i in range(d):
        if (point[i] == 0 and gradient[i] <= 0) or (point[i] == 1 and gradient[i] >= 0):
            for j in range(d):  # a variable pressed against a bound stays there
                reduced[i, j] = reduced[j, i] = 0.0
            reduced[i, i], move[i] = 1.0, 0.0
    factor = np.zeros((d, d))
    cholesky(reduced, factor)
    whiten(factor, move)
    square = promise = 0.0
    for i in range(d - 1, -1, -1):
        for j in range(i + 1, d):
            move[i] -= factor[j, i] * move[j]
        move[i] /= factor[i, i]
        square += move[i] ** 2
        promise += move[i] * gradient[i] / 2
    length = math.sqrt(square)
    if not math.isfinite(length):
        return move, 0.0, 0.0
    if length > reach:
        for i in range(d):
            move[i] *= reach / length
    return move, min(length, reach), promise


@compiled
def _moved(point: Array, direction: Array, share: float) -> Array:
    moved = np.empty((1, len(point)))
    for k in range(len(point)):
        moved[0, k] = min(max(point[k] + share * direction[k], 0.0), 1.0)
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
