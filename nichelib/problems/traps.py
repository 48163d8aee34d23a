"""Deceptive functions: straight lines through a few corners, most of which lead the wrong way."""

from dataclasses import dataclass

import numpy as np

from nichelib._arrays import Array
from nichelib._distances import ones
from nichelib.problem import Problem
from nichelib.problems.landscape import Landscape
from nichelib.space import Box, Unitation

__all__ = [
    "CENTRAL",
    "CENTRAL_TRAP",
    "FIVE_PEAK",
    "FULLY_DECEPTIVE",
    "FULLY_DECEPTIVE_TRAP",
    "TWO_PEAK",
    "TWO_PEAK_TRAP",
    "bit_trap",
    "real_trap",
    "with_ones",
]

Corners = tuple[tuple[float, float], ...]

TWO_PEAK: Corners = ((0, 160), (15, 0), (20, 200))  # Beasley eq. 17, after Ackley 1987
FULLY_DECEPTIVE: Corners = ((0, 199.9), (15, 0), (20, 200))  # Beasley section 3.1.2
CENTRAL: Corners = ((0, 0), (10, 160), (15, 0), (20, 200))  # Beasley eq. 18, corrected
FIVE_PEAK: Corners = (
    *((0, 200), (2.5, 0), (5, 160), (7.5, 0), (12.5, 140)),
    *((17.5, 0), (22.5, 160), (27.5, 0), (30, 200)),
)  # Li eq. 17


@dataclass(frozen=True, eq=False)
class ByOnes:
    """A function of bit strings that looks its value up by the count of ones."""

    values: Array

    def __call__(self, strings: Array) -> Array:
        return self.values[ones(strings)]


def bit_trap(name: str, corners: Corners) -> Landscape:
    """A trap on the count of ones in 20 bits. Only the string of all ones is sought."""
    values = np.interp(np.arange(21), *np.transpose(corners))
    problem = Problem(ByOnes(values), Unitation(20), maximize=True)
    return Landscape(name, problem, np.ones((1, 20), np.uint8))


def real_trap(name: str, corners: Corners) -> Landscape:
    """A trap on a real variable. The highest corners are sought."""
    x, y = np.transpose(corners)
    problem = Problem(
        lambda points: np.interp(points[:, 0], x, y), Box([x[[0, -1]]]), maximize=True
    )
    return Landscape(name, problem, x[y == y.max(), None])


def with_ones(counts: Array) -> Array:
    """One 20-bit string for each count of ones."""
    return (np.arange(20) < counts[:, None]).astype(np.uint8)


TWO_PEAK_TRAP = bit_trap("two-peak trap", TWO_PEAK)
FULLY_DECEPTIVE_TRAP = bit_trap("fully deceptive trap", FULLY_DECEPTIVE)
CENTRAL_TRAP = bit_trap("central trap", CENTRAL)
