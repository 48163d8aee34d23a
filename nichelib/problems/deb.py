"""Deb's five functions (Deb 1989), numbered as in Beasley 1993, eqs 19 to 23. All are maximised."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nichelib._arrays import Array, compiled
from nichelib.problem import Problem
from nichelib.problems.landscape import Landscape
from nichelib.space import Box

__all__ = ["F1", "F2", "F3", "F4", "F5", "F5_HIGHEST_PASS", "equal_peaks", "on_unit_interval"]


@compiled
def comb(points: Array, peaks: int) -> Array:
    """Evenly spaced peaks of height 1 on the unit interval; F1 has five."""
    return np.sin(peaks * np.pi * points[:, 0]) ** 6


@compiled
def _f2(points: Array) -> Array:
    return np.exp(-2 * np.log(2) * ((points[:, 0] - 0.1) / 0.8) ** 2) * comb(points, 5)


@compiled
def _f3(points: Array) -> Array:
    return np.sin(5 * np.pi * (points[:, 0] ** 0.75 - 0.05)) ** 6


@compiled
def _f4(points: Array) -> Array:
    return np.exp(-2 * np.log(2) * ((points[:, 0] - 0.08) / 0.854) ** 2) * _f3(points)


@compiled
def _f5(points: Array) -> Array:
    x, y = points[:, 0], points[:, 1]
    return 200 - (x**2 + y - 11) ** 2 - (x + y**2 - 7) ** 2


def on_unit_interval(name: str, func: Callable[[Array], Array], maxima: ArrayLike) -> Landscape:
    """A function of one variable from 0 to 1, which is maximised."""
    problem = Problem(func, Box([(0, 1)]), maximize=True)
    return Landscape(name, problem, np.array(maxima, dtype=float)[:, None])


def equal_peaks(peaks: int, name: str = "") -> Landscape:
    """F1 with any number of peaks."""
    maxima = (np.arange(peaks) + 0.5) / peaks
    return on_unit_interval(name or f"{peaks} peaks", partial(comb, peaks=peaks), maxima)


F1 = equal_peaks(5, "F1")
F2 = on_unit_interval("F2", _f2, [0.10000000, 0.29941647, 0.49883304, 0.69824981, 0.89766686])
F3 = on_unit_interval("F3", _f3, [(0.15 + 0.2 * k) ** (4 / 3) for k in range(5)])
F4 = on_unit_interval("F4", _f4, [0.07969978, 0.24627868, 0.44949553, 0.67916574, 0.93015274])
F5 = Landscape(
    "F5",
    Problem(_f5, Box([(-6, 6), (-6, 6)]), maximize=True),
    np.array(
        [[3.58442834, -1.84812653], [3, 2], [-2.80511809, 3.13131252], [-3.77931025, -3.28318599]]
    ),
)
F5_HIGHEST_PASS = 186.688074  # the saddle at (3.385, 0.074), between the first two maxima
