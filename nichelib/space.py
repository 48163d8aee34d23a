"""Search spaces. Points are always the rows of a two-dimensional array."""

import math
import reprlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nichelib import _checks, _distances
from nichelib._arrays import Array, compiled_when_hot


class Box:
    """Real vectors within bounds.

    A subclass may define its own ``distance``. A method then either uses it or refuses the box.

    Parameters
    ----------
    bounds
        A finite ``(lower, upper)`` pair for each variable.

    Attributes
    ----------
    lower
        Each variable's lower bound.
    upper
        Its upper bound.
    width
        The difference of the two.
    dimension
        The number of variables.

    Examples
    --------
    >>> from nichelib import Box
    >>> Box([(0, 3), (-2, 2)]).diameter
    5.0
    """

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

    def sample(self, count: int, rng: _checks.Seed) -> Array:
        """Draw points uniformly.

        Parameters
        ----------
        count
            The number to draw.
        rng
            A seed or a Generator.

        Returns
        -------
        ndarray
            Of shape ``(count, dimension)``.

        Examples
        --------
        >>> from nichelib import Box
        >>> Box([(0, 3), (-2, 2)]).sample(5, rng=0).shape
        (5, 2)
        """
        return from_unit(self, _checks.generator(rng).random((count, self.dimension)))

    def clip(self, points: ArrayLike) -> Array:
        """Move points into the box.

        Parameters
        ----------
        points
            One a row.

        Returns
        -------
        ndarray
            The nearest points within the bounds.

        Examples
        --------
        >>> from nichelib import Box
        >>> Box([(0, 3), (-2, 2)]).clip([[5, 1]])
        array([[3., 1.]])
        """
        given = np.asanyarray(points)
        if self.dimension > 1 and given.shape[-1:] not in ((), (self.dimension,)):
            raise ValueError(f"points must have shape (n, {self.dimension}), not {given.shape}")
        return np.minimum(np.maximum(given, self.lower), self.upper)

    def distance(self, a: ArrayLike, b: ArrayLike) -> Array:
        """Euclidean distances, in the box's own units.

        Parameters
        ----------
        a, b
            Points, one a row.

        Returns
        -------
        ndarray
            From each row of ``a`` to each row of ``b``, in shape ``(len(a), len(b))``.

        Examples
        --------
        >>> from nichelib import Box
        >>> Box([(0, 3), (0, 4)]).distance([[0, 0]], [[3, 4], [0, 1]])
        array([[5., 1.]])
        """
        return _distances.euclidean(as_rows("a", a, self, float), as_rows("b", b, self, float))


@dataclass(frozen=True)
class Bits:
    """Strings of zeros and ones, held as ``uint8``.

    Parameters
    ----------
    dimension
        Their length.

    Examples
    --------
    >>> from nichelib import Bits
    >>> Bits(8).diameter
    8.0
    """

    dimension: int

    def __post_init__(self) -> None:
        _checks.whole_fields(self, dimension=1)

    @property
    def diameter(self) -> float:
        """The largest distance between two points."""
        return float(self.dimension)

    def sample(self, count: int, rng: _checks.Seed) -> Array:
        """Draw strings uniformly.

        Parameters
        ----------
        count
            The number to draw.
        rng
            A seed or a Generator.

        Returns
        -------
        ndarray
            Of shape ``(count, dimension)``.

        Examples
        --------
        >>> from nichelib import Bits
        >>> Bits(8).sample(5, rng=0).shape
        (5, 8)
        """
        return (_checks.generator(rng).random((count, self.dimension)) < 0.5).view(np.uint8)

    def distance(self, a: ArrayLike, b: ArrayLike) -> Array:
        """Hamming distances.

        Parameters
        ----------
        a, b
            Strings, one a row.

        Returns
        -------
        ndarray
            From each row of ``a`` to each row of ``b``, in shape ``(len(a), len(b))``.

        Examples
        --------
        >>> from nichelib import Bits
        >>> Bits(3).distance([[0, 0, 1]], [[1, 1, 1], [0, 0, 1]])
        array([[2., 0.]])
        """
        return _distances.hamming(as_rows("a", a, self), as_rows("b", b, self))


class Unitation(Bits):
    """Bit strings that are as far apart as their counts of ones (Beasley 1993, section 3.1.1)."""

    def distance(self, a: ArrayLike, b: ArrayLike) -> Array:
        return _distances.unitation(as_rows("a", a, self), as_rows("b", b, self))


Space = Box | Bits


def as_box(space: Space) -> Box:
    if not isinstance(space, Box):
        raise TypeError(f"this method needs real variables: space must be a Box, not {space!r}")
    return space


def has_own_distance(space: Space | None) -> bool:
    """Whether the space overrides the built-in ``distance``, which compiled code assumes."""
    usual = (Box.distance, Bits.distance)
    return space is not None and getattr(space.distance, "__func__", None) not in usual


def refuse_own_distance(space: Space, method: str, reason: str) -> None:
    if has_own_distance(space):
        raise TypeError(
            f"{method} cannot use the distance that {type(space).__name__} defines, "
            f"since {reason}. The functions scga, dsga, clearing and sequential_niche can"
        )


def pairwise(space: Space, a: Array, b: Array) -> Array:
    """Call the space's ``distance``. What a subclass returns is validated, and copied as floats."""
    if not has_own_distance(space):
        return space.distance(a, b)
    distances = np.array(given := space.distance(a, b), float)
    if distances.shape != (len(a), len(b)) or not (distances >= 0).all():
        raise ValueError(
            f"{type(space).__name__}.distance(a, b) must return numbers of at least 0 in shape "
            f"(len(a), len(b)), here {(len(a), len(b))}, not {reprlib.repr(given)}"
        )
    return distances


def distances_from(point: Array, others: Array, space: Space) -> Array:
    """The distances from one point to each of ``others``."""
    return pairwise(space, point[None], others)[0] if len(others) else np.empty(0)


def as_rows(name: str, points: ArrayLike, space: Space, dtype: type | None = None) -> Array:
    rows: Array = np.asarray(points, dtype)
    if rows.ndim != 2 or rows.shape[1] != space.dimension:
        raise ValueError(f"{name} must have shape (n, {space.dimension}), not {rows.shape}")
    return rows


def to_unit(box: Box, points: Array) -> Array:
    """Each coordinate as a share of its range; 0 where that has no width."""
    return (points - box.lower) / np.where(box.width > 0, box.width, 1.0)


def from_unit(box: Box, unit: Array) -> Array:
    """The inverse of ``to_unit``. Rounding takes no point out of the box."""
    _from_unit(points := np.empty(unit.shape), unit, box.lower, box.upper)
    return points


@compiled_when_hot
def _from_unit(points: Array, unit: Array, lower: Array, upper: Array) -> None:
    for i in range(len(unit)):
        for k in range(len(lower)):
            scaled = lower[k] + unit[i, k] * (upper[k] - lower[k])
            points[i, k] = max(min(scaled, upper[k]), lower[k])
