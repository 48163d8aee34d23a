"""Search spaces. Points are always the rows of a two-dimensional array."""

import math
import reprlib
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.ga import distances


class Box:
    """Real vectors within ``bounds``, one ``(lower, upper)`` pair a variable."""

    def __init__(self, bounds: ArrayLike) -> None:
        try:
            pairs = np.array(bounds, dtype=float)
        except (TypeError, ValueError):
            pairs = np.empty(0)
        if pairs.ndim != 2 or pairs.shape[1] != 2 or len(pairs) == 0:
            raise ValueError(
                f"bounds must be one or more (lower, upper) pairs, not {reprlib.repr(bounds)}"
            )
        for index, (lower, upper) in enumerate(pairs):
            if not (lower <= upper and math.isfinite(float(upper) - float(lower))):
                raise ValueError(
                    f"bounds[{index}] must be finite with lower <= upper, not ({lower}, {upper})"
                )
        self.lower: Array = pairs[:, 0].copy()
        self.upper: Array = pairs[:, 1].copy()
        self.width: Array = self.upper - self.lower
        self.dimension = len(pairs)

    def __repr__(self) -> str:
        return f"Box({list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))})"

    @property
    def diameter(self) -> float:
        """The largest distance between two points."""
        return math.hypot(*self.width)

    def sample(self, count: int, rng: Generator) -> Array:
        """Points drawn uniformly."""
        return self.lower + self.width * rng.random((count, self.dimension))

    def clip(self, points: Array) -> Array:
        """The nearest points within the bounds."""
        return np.minimum(np.maximum(points, self.lower), self.upper)

    def distance(self, a: Array, b: Array) -> Array:
        """The Euclidean distance from each row of ``a`` to each row of ``b``."""
        return distances.euclidean(a, b)


@dataclass(frozen=True)
class Bits:
    """Strings of ``dimension`` zeros and ones, held as ``uint8``."""

    dimension: int

    def __post_init__(self) -> None:
        _checks.whole("dimension", self.dimension)

    @property
    def diameter(self) -> float:
        """The largest distance between two points."""
        return float(self.dimension)

    def sample(self, count: int, rng: Generator) -> Array:
        """Points drawn uniformly."""
        return (rng.random((count, self.dimension)) < 0.5).view(np.uint8)

    def distance(self, a: Array, b: Array) -> Array:
        """The Hamming distance from each row of ``a`` to each row of ``b``."""
        return distances.hamming(a, b)


class Unitation(Bits):
    """Bit strings that are as far apart as their counts of ones (Beasley 1993, section 3.1.1)."""

    def distance(self, a: Array, b: Array) -> Array:
        return distances.unitation(a, b)


Space = Box | Bits


def as_box(space: Space) -> Box:
    if not isinstance(space, Box):
        raise TypeError(f"this method needs real variables: space must be a Box, not {space!r}")
    return space
