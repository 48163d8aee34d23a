"""Test functions, each with its true optima."""

from nichelib.problems import brown, cec2013, classic, deb, sines, traps
from nichelib.problems.landscape import Landscape
from nichelib.problems.named import LANDSCAPES
from nichelib.problems.shekel import SHEKEL
from nichelib.problems.subset_sum import random_subset_sum

__all__ = [
    "LANDSCAPES",
    "SHEKEL",
    "Landscape",
    "brown",
    "cec2013",
    "classic",
    "deb",
    "random_subset_sum",
    "sines",
    "traps",
]
