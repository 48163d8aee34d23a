"""Squared sines, with which Beasley 1993 draws what derating does."""

import numpy as np

from nichelib import portable
from nichelib._arrays import Array
from nichelib.problems.deb import on_unit_interval
from nichelib.problems.landscape import Landscape

__all__ = ["EIGHT_UNEVEN", "TWO_EVEN", "TWO_UNEVEN"]


def squared_sine(name: str, peaks: int, power: int) -> Landscape:
    """sin²(peaks π x^power). With power 2 the peaks narrow from left to right."""

    def func(points: Array) -> Array:
        return portable.sin(peaks * np.pi * portable.power(points[:, 0], power)) ** 2

    maxima = portable.power((np.arange(peaks) + 0.5) / peaks, 1 / power)
    return on_unit_interval(name, func, maxima)


TWO_EVEN = squared_sine("two even peaks", 2, 1)  # Fig. 3
TWO_UNEVEN = squared_sine("two uneven peaks", 2, 2)  # Figs 12 and 13
EIGHT_UNEVEN = squared_sine("eight uneven peaks", 8, 2)  # ours: the same, taken further
