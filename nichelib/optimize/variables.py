"""Between the user's variables and the unit box, which is all that a method sees."""

from collections.abc import Iterator, ValuesView
from typing import Any

import numpy as np

from nichelib._arrays import Array
from nichelib.space import Box, from_unit

MAX_DIMENSION = 500


class Variables:
    """``box`` is the user's. ``unit`` has a side for each of its ``free`` variables.

    If all are fixed it has one side, which stands for nothing.
    """

    def __init__(self, bounds: Any) -> None:
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        elif isinstance(bounds, Iterator | ValuesView):
            bounds = list(bounds)
        self.box = bounds if isinstance(bounds, Box) else Box(bounds)
        if (count := self.box.dimension) > MAX_DIMENSION:
            raise ValueError(f"bounds has {count} variables, and the limit is {MAX_DIMENSION}")
        self.free = np.flatnonzero(self.box.width > 0)
        self.unit = Box([(0, 1)] * max(len(self.free), 1))

    def in_own_units(self, unit: Array) -> Array:
        if len(self.free) == self.box.dimension:
            return from_unit(self.box, unit)
        every = np.zeros((len(unit), self.box.dimension))
        every[:, self.free] = unit[:, : len(self.free)]
        return from_unit(self.box, every)
