"""Test functions, each with its true optima."""

from nichelib.problems.landscape import Landscape
from nichelib.problems.named import LANDSCAPES

__all__ = ["LANDSCAPES", "Landscape"]
