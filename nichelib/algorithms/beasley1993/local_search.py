"""Local search on the raw fitness: the remedies of Beasley 1993, section 5.

The paper proposes both and specifies neither, so the methods are ours.
"""

import math

import numpy as np

from nichelib._arrays import Array
from nichelib.problem import Objective
from nichelib.space import Bits, Box, distances_from, has_own_distance

_FIRST_STEP = 1 / 128  # of each variable's range: short, so that a climb stays on its own hill
_LAST_STEP = 1e-6


def hill_climb(objective: Objective, point: Array, fitness: float) -> tuple[Array, float]:
    """Climb to a local maximum by steepest ascent (sections 5.1.3 and 5.2).

    A bit string's neighbours differ from it in one bit. A real vector's lie one step along each
    axis, and the step is halved whenever none of them is better.
    """
    space, step = objective.space, _FIRST_STEP
    while step > _LAST_STEP:
        if isinstance(space, Bits):
            neighbours = point ^ np.eye(space.dimension, dtype=np.uint8)
        else:
            neighbours = space.clip(point + step * _compass(space))
        values = objective(neighbours)
        if values.max() > fitness:
            point, fitness = neighbours[values.argmax()], float(values.max())
        else:
            step = step / 2 if isinstance(space, Box) else 0.0
    return point, fitness


def valley_radius(objective: Objective, point: Array, fitness: float) -> float:
    """Estimate the radius of the niche around a peak (section 5.3).

    Walk away along each axis, both ways, in strides that grow by a quarter, until the fitness
    falls no further or the box ends. The radius is the mean length of the walks.
    """
    space = objective.space
    assert isinstance(space, Box)
    lengths = []
    for direction in _compass(space):
        here, level, reach = point, fitness, _FIRST_STEP
        while True:
            ahead = space.clip(point + reach * direction)
            value = objective(ahead[None])[0] if np.any(ahead != here) else level
            if value >= level:
                break
            here, level, reach = ahead, value, 1.25 * reach
        own = has_own_distance(space)
        lengths.append(
            distances_from(point, here[None], space)[0] if own else math.dist(here, point)
        )
    walked = [length for length in lengths if length > 0]  # not uphill or against a bound
    return float(np.mean(walked)) if walked else _FIRST_STEP * space.diameter or 1.0


def _compass(box: Box) -> Array:
    """Return a move forwards and one backwards along each axis, each as long as its range."""
    return np.vstack([np.diag(box.width), -np.diag(box.width)])
