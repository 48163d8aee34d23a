"""Between the user's variables and the box that a method sees."""

from collections.abc import Iterator, ValuesView
from typing import Any

import numpy as np

from nichelib._arrays import Array
from nichelib.space import Box, from_unit

MAX_DIMENSION = 500


class Variables:
    """``box`` is the user's. ``space`` has a side for each of its ``free`` variables.

    The sides run from 0 to 1 if ``scaled``. The default method takes them as they are, since that
    scaling loses the digits round zero. If all are fixed there is one, which stands for nothing.
    """

    def __init__(self, bounds: Any, scaled: bool = True) -> None:
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        elif isinstance(bounds, Iterator | ValuesView):
            bounds = list(bounds)
        self.box = bounds if isinstance(bounds, Box) else Box(bounds)
        if (count := self.box.dimension) > MAX_DIMENSION:
            raise ValueError(f"bounds has {count} variables, and the limit is {MAX_DIMENSION}")
        self.free = np.flatnonzero(self.box.width > 0)
        self.scaled = scaled or len(self.free) == 0
        own = np.column_stack([self.box.lower, self.box.upper])[self.free]
        self.space = Box([(0, 1)] * max(len(self.free), 1) if self.scaled else own)

    def in_own_units(self, points: Array) -> Array:
        if len(self.free) < self.box.dimension:
            every = np.tile(self.box.lower, (len(points), 1))
            every[:, self.free] = points[:, : len(self.free)]
            points = every
        return from_unit(self.box, points) if self.scaled else points
