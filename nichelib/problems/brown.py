"""The functions of Brown 2010: Table 15's F1 to F8, and the parabolas of Figs 2 and 3."""

import math
from functools import partial

import numpy as np

from nichelib._arrays import Array, compiled
from nichelib.problem import Problem
from nichelib.problems.deb import on_unit_interval
from nichelib.problems.landscape import Landscape
from nichelib.space import Box

__all__ = ["EQUAL_ENDS", "FUNCTIONS", "UNEQUAL_ENDS", "wave"]


@compiled
def _wave(points: Array, decay: float, power: int, peaks: int) -> Array:
    values = np.empty(len(points))
    for i, x in enumerate(points[:, 0]):
        envelope = np.exp(-decay * x**2) if decay else 1.0
        values[i] = envelope * np.sin(peaks * np.pi * x**power) ** 6
    return values


def wave(name: str, decay: float, power: int, peaks: int) -> Landscape:
    """Bernier's family: exp(-decay x²) sin⁶(peaks π x^power)."""

    def maximum(crest: float) -> float:
        x = (crest / (peaks * np.pi)) ** (1 / power)
        for _ in range(30):  # decay moves it left, to where the slope of log f is zero
            angle = crest - math.atan(decay * x ** (2 - power) / (3 * peaks * np.pi * power))
            x = (angle / (peaks * np.pi)) ** (1 / power)
        return x

    maxima = [maximum(np.pi * (peak + 0.5)) for peak in range(peaks)]
    return on_unit_interval(name, partial(_wave, decay=decay, power=power, peaks=peaks), maxima)


@compiled
def _three_humps(points: Array) -> Array:
    x, y = points[:, 0], points[:, 1]
    return 2 * x**2 - 1.05 * x**4 + x**6 / 6 - x * y + y**2


@compiled
def _chirp(points: Array) -> Array:
    return points[:, 0] * np.sin(points[:, 0] ** 2)


def _chirp_maxima() -> Array:
    """Where tan u = -2u, for u = x²."""
    u = crests = np.pi * (0.5 + 2 * np.arange(16))
    for _ in range(30):
        u = crests + np.array([math.atan(1 / (2 * one)) for one in u])
    return np.sqrt(u)[:, None]


_SIDE = np.sqrt(2.1 + np.sqrt(0.91))  # with y = x / 2, the slope is x (x⁴ - 4.2 x² + 3.5)
_HALVING = 2 * math.log(2)  # 2^(-2x²); F4's factor, 1^(-x²), is 1

FUNCTIONS = {
    "F1": wave("F1", 0.0, 1, 5),
    "F2": wave("F2", 0.0, 3, 5),
    "F3": wave("F3", 0.0, 2, 10),
    "F4": wave("F4", 0.0, 3, 10),
    "F5": wave("F5", _HALVING, 2, 5),
    "F6": wave("F6", _HALVING, 1, 10),
    "F7": Landscape(
        "F7", Problem(_three_humps, Box([(-3, 3)] * 2)), np.outer([-1, 0, 1], [_SIDE, _SIDE / 2])
    ),
    "F8": Landscape("F8", Problem(_chirp, Box([(0, 10)]), maximize=True), _chirp_maxima()),
}
EQUAL_ENDS = on_unit_interval("4 (x - 0.5)²", lambda x: 4 * (x[:, 0] - 0.5) ** 2, [0, 1])
UNEQUAL_ENDS = on_unit_interval("2.8 (x - 0.6)²", lambda x: 2.8 * (x[:, 0] - 0.6) ** 2, [0, 1])
