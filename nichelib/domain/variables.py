"""The kinds of variable, and the box of reals that a method sees in their place."""

import math
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from nichelib._advice import advised
from nichelib._arrays import Array, compiled
from nichelib.space import Box, from_unit, refuse_own_distance, to_unit

MAX_DIMENSION = 500
REAL, INTEGER, PERIODIC, LOG = "real", "Integer", "Periodic", "LogScale"
_LARGEST_WHOLE = 1e14  # doubles still have room for a cell round each whole number


@dataclass(frozen=True)
class _Range:
    lo: float
    hi: float

    def __post_init__(self) -> None:
        self._require(all(isinstance(end, Real | Decimal) for end in self._ends), "two numbers")
        self._require(math.isfinite(float(self.hi) - float(self.lo)), "finite bounds")
        self._require(self.lo <= self.hi, "lo <= hi")

    @property
    def _ends(self) -> tuple[float, float]:
        return self.lo, self.hi

    def _require(self, holds: bool, what: str) -> None:
        if not holds:
            raise ValueError(f"{type(self).__name__} needs {what}, not ({self.lo!r}, {self.hi!r})")


class Integer(_Range):
    """An entry of ``bounds`` for a variable that takes whole numbers only.

    An optimum is a point that no neighbour improves, even after the real variables have been
    optimised again there. A neighbour is a step of one in one such variable; or, if an equality
    ties several of them together, one of the shortest moves that keep it.

    Parameters
    ----------
    lo, hi
        The least value and the greatest. Both are included.

    Examples
    --------
    >>> from nichelib import Integer, find_optima
    >>> find_optima(lambda x: (x[0] - 2.7) ** 2, [Integer(0, 9)], rng=0).x
    array([[3.]])
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(all(float(end).is_integer() for end in self._ends), "whole bounds")
        self._require(
            max(abs(float(end)) for end in self._ends) <= _LARGEST_WHOLE, "ends within ±1e14"
        )


class Periodic(_Range):
    """An entry of ``bounds`` for a variable that wraps round, such as an angle.

    Parameters
    ----------
    lo, hi
        One period. They are the same place, which is called ``lo``.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import Periodic, find_optima
    >>> find_optima(lambda x: -np.cos(np.radians(x[0] - 350)), [Periodic(0, 360)], rng=0).x.round()
    array([[350.]])
    """


class LogScale(_Range):
    """An entry of ``bounds`` for a variable that spans decades, which are searched equally.

    Parameters
    ----------
    lo, hi
        The bounds themselves, not their logarithms. Both are above zero.

    Examples
    --------
    >>> from nichelib import LogScale, find_optima
    >>> find_optima(lambda x: x[0] + 1e-6 / x[0], [LogScale(1e-9, 1e9)], rng=0).x.round(6)
    array([[0.001]])
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(self.lo > 0, "bounds above zero")


_KINDS = {Integer: INTEGER, Periodic: PERIODIC, LogScale: LOG}


class Variables:
    """Maps the user's ``box`` to the search ``space``, with an axis for each ``free`` variable.

    Along an axis, each integer has a cell of the same size, and so has each decade. The axes run
    from 0 to 1 if ``scaled``. The default method takes them unscaled, since scaling loses precision
    near zero. If all variables are fixed, there is one dummy axis.

    kinds: the kind of each of the user's variables.
    cells, periodic, logarithmic: for each axis, how many integers it has, and its kind.
    """

    def __init__(self, bounds: Any, scaled: bool = True) -> None:
        self.box, self.kinds = _read(bounds)
        if (count := self.box.dimension) > MAX_DIMENSION:
            raise ValueError(f"bounds has {count} variables, and the limit is {MAX_DIMENSION}")
        self.free = np.flatnonzero(self.box.width > 0)
        self.scaled = scaled or len(self.free) == 0
        self._limits = np.array([self.box.lower, self.box.upper])
        self._kind_masks = np.array(
            [(self.box.width > 0) & (self.kinds == kind) for kind in (INTEGER, PERIODIC, LOG)]
        )
        self.plain = not self._kind_masks.any()
        ends = self._log_transformed(self._limits) + np.outer([-0.5, 0.5], self._kind_masks[0])
        self._whole_box, sides = Box(ends.T), max(len(self.free), 1)
        self.space = Box([(0, 1)] * sides if self.scaled else ends.T[self.free])
        axes = self.free if len(self.free) else [0]
        whole, self.periodic, self.logarithmic = self._kind_masks[:, axes]
        self.cells = whole * np.resize(self._whole_box.width[self.free], sides)
        self.discrete = bool(self.cells.all()) or len(self.free) == 0
        self._pinned: dict[bytes, Array] = {}

    def in_own_units(self, points: Array) -> Array:
        own = points
        if len(self.free) < self.box.dimension:
            own = np.tile(self.box.lower, (len(points), 1))
            own[:, self.free] = points[:, : len(self.free)]
        own = from_unit(self._whole_box, own) if self.scaled else own
        if not self.plain:
            own = _apply_kinds(own, self._kind_masks, self._limits)
        if self._pinned:
            rows = [self._pinned.get(bytes(p), row) for p, row in zip(points, own, strict=True)]
            own = np.reshape(rows, own.shape)
        return own

    def in_space(self, own: Array) -> Array:
        """The inverse of ``in_own_units``. A whole number is the centre of its cell."""
        points = self._log_transformed(own)
        points = to_unit(self._whole_box, points) if self.scaled else points
        return self.space.clip(points.take(self.free if len(self.free) else [0], axis=1))

    def pin(self, points: Array, own: Array) -> None:
        """Make ``in_own_units`` map these ``points`` to exactly ``own``, despite any rounding."""
        self._pinned |= dict(zip(map(bytes, points), own, strict=True))

    def rates(self, own: Array) -> Array:
        """The derivative of each free variable at a point, per whole length of its axis."""
        return (self._whole_box.width * np.where(self._kind_masks[2], own, 1))[self.free]

    def rounded(self, given: Array) -> Array:
        """Round a user's integers and wrap their periods."""
        (whole, periodic, _), box, own = self._kind_masks, self.box, given.copy()
        own[:, whole] = np.floor(own[:, whole] + 0.5)
        beyond = periodic & ((own < box.lower) | (own >= box.upper))
        wrapped = box.lower + (own - box.lower) % np.where(periodic, box.width, 1)
        return np.where(beyond, wrapped, own)

    def places(self, points: Array) -> Array:
        """Embed unit-box points for distances: an integer's cell is a point, a period a circle."""
        if self.plain:
            return points
        places = self.in_space(self.in_own_units(points))
        turns = 2 * np.pi * places[:, self.periodic]
        circles = [np.vectorize(f, [float])(turns) / (2 * np.pi) for f in (math.cos, math.sin)]
        return np.ascontiguousarray(np.hstack([places[:, ~self.periodic], *circles]))

    def _log_transformed(self, own: Array) -> Array:
        points, logs = own.copy(), self._kind_masks[2]
        points[:, logs] = np.vectorize(math.log, [float])(own[:, logs])
        return points


def _read(bounds: Any) -> tuple[Box, Array]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    if isinstance(bounds, _Range):
        raise ValueError(f"bounds must be a list, with an entry for each variable: [{bounds!r}]")
    is_table = getattr(bounds, "ndim", 0) > 1 or isinstance(bounds, Mapping | set | frozenset | str)
    if is_table or not isinstance(bounds, Iterable):
        box = bounds if isinstance(bounds, Box) else Box(bounds)
        refuse_own_distance(box, "find_optima", "it searches the box scaled to unit sides")
        return box, np.full(box.dimension, REAL)
    entries = list(bounds)
    for k, entry in enumerate(entries):
        if any(
            map(_is_name, entry if isinstance(entry, list | tuple | set | np.ndarray) else [entry])
        ):
            raise ValueError(advised(f"bounds[{k}] is {reprlib.repr(entry)}", "names in bounds"))
    if len(entries) == 2 and all(isinstance(e, list | tuple) and len(e) > 2 for e in entries):
        raise ValueError(
            f"bounds must be a (lower, upper) pair for each variable, not {reprlib.repr(entries)}. "
            "If those are all the lows and all the highs, give list(zip(lows, highs))"
        )
    kinds = [next((_KINDS[k] for k in _KINDS if isinstance(e, k)), REAL) for e in entries]
    return Box([e._ends if isinstance(e, _Range) else e for e in entries]), np.array(kinds)


def _is_name(value: object) -> bool:
    """Whether it is text that is not a number."""
    try:
        return isinstance(value, str) and math.isnan(float(value))
    except ValueError:
        return True


@compiled
def _apply_kinds(points: Array, kind_masks: Array, limits: Array) -> Array:
    own = points.copy()
    for k in range(points.shape[1]):
        lower, upper = limits[0, k], limits[1, k]
        for i in range(len(points)):
            value = points[i, k]
            if kind_masks[0, k]:
                value = np.floor(value + 0.5) + 0.0  # never minus zero
            elif kind_masks[1, k] and value >= upper:
                value = lower
            elif kind_masks[2, k]:
                low, high = value <= math.log(lower), value >= math.log(upper)
                value = lower if low else upper if high else math.exp(value)
            own[i, k] = min(max(value, lower), upper)
    return own
