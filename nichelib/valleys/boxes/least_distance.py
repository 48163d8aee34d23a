"""The shortest move that satisfies some planes: Lawson and Hanson's least distance programme."""

import math

import numpy as np
import scipy

from nichelib._arrays import Array, compiled

_NO_ROOM = 1e-7  # planes that meet at a smaller angle have none between them


def shortest(normals: Array, least: Array) -> tuple[Array, Array] | None:
    """The move, with ``normals @ move >= least``, and the multipliers that bind it; or None."""
    system, sizes, unit, weights = _scaled(normals, least)
    if not unit < math.inf:
        return None
    if unit > 0 and not weights.any():
        weights, residual = _combined(system)
        if not residual > _NO_ROOM:
            return None
        unit /= residual**2
    multipliers = weights * unit / sizes
    return multipliers @ normals, multipliers


def opposed(normals: Array) -> Array:
    """Which of some unit normals leave no move that is away from them all. Often none do."""
    if len(normals) < 2:
        return np.zeros(len(normals), bool)
    weights, residual = _combined(np.vstack([normals.T, np.ones(len(normals))]))
    return (weights > 1e-3) & (residual < 10 * _NO_ROOM)


def _combined(system: Array) -> tuple[Array, float]:
    target = np.zeros(len(system))
    target[-1] = 1
    try:
        return scipy.optimize.nnls(system, target)  # loaded here, so only constraints pay for it
    except (RuntimeError, ValueError):  # too many iterations, or an overflow
        return np.zeros(system.shape[1]), 0.0


@compiled
def _scaled(normals: Array, least: Array) -> tuple[Array, Array, float, Array]:
    """A column for each plane: its unit normal, then its distance as a share of the greatest.

    Also the normals' sizes, and that distance. Last comes the answer's weights, if the way straight
    to the farthest plane satisfies all, as it usually does.
    """
    count, d = normals.shape
    system, sizes, unit, far = np.zeros((d + 1, count)), np.ones(count), 0.0, 0
    for i in range(count):
        size = 0.0
        for k in range(d):
            size = math.hypot(size, normals[i, k])
        sizes[i] = size if size > 0 else 1.0
        for k in range(d):
            system[k, i] = normals[i, k] / sizes[i]
        system[d, i] = least[i] / size if size > 0 else math.inf if least[i] > 0 else 0.0
        if not system[d, i] <= unit:
            unit, far = system[d, i] if system[d, i] > 0 else math.inf, i
    weights, straight = np.zeros(count), 0 < unit < math.inf
    for i in range(count if straight else 0):
        system[d, i], along = max(system[d, i] / unit, -1e12), 0.0
        for k in range(d):
            along += system[k, i] * system[k, far]
        straight = straight and along >= system[d, i] - 1e-12
    if straight:
        weights[far] = 1.0
    return system, sizes, unit, weights


@compiled
def onto_sides(point: Array, multipliers: Array, limits: Array) -> Array:
    """The point within the box, and exactly on each side that bound the move. Those come last."""
    d, inside = len(point), np.empty(len(point))
    for k in range(d):
        low, high = multipliers[k - 2 * d] > 0, multipliers[k - d] > 0
        within = min(max(point[k], limits[0, k]), limits[1, k])
        inside[k] = limits[0, k] if low else limits[1, k] if high else within
    return inside
