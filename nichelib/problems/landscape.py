"""A test problem together with its answers, and the rule for when one has been found."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.problem import Problem, as_array
from nichelib.space import Box, as_box, as_rows, from_unit, to_unit

_ACCURACY = 1e-3  # of the way from the best value to the median
_OF_A_VALLEY = 0.01  # of the deepest between an optimum and its nearest
_ON_THE_WAY = (0.31, 0.47, 0.68)
_REACH = 0.05  # of the diagonal of the box, scaled to unit sides
_SAMPLE = 2000


@dataclass(frozen=True, eq=False)
class Landscape:
    """A problem whose optima are known. A method is handed ``problem``, and never ``optima``.

    Parameters
    ----------
    name
        What tables call it.
    problem
        A ``Problem``. Its ``func`` takes many points, one a row.
    optima
        Those that are sought, one a row: every local one, or the global ones alone.
    accuracy
        How near an optimum's value a point's must be, to count as finding it. By default a
        thousandth of the way from the best value to the median over the box, but at most a
        hundredth of the deepest valley between an optimum and its nearest.

    Examples
    --------
    >>> from nichelib import Box, Problem
    >>> from nichelib.problems import Landscape
    >>> problem = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
    >>> Landscape("two wells", problem, [[-1], [1]]).heights
    array([0., 0.])
    """

    name: str
    problem: Problem
    optima: Array
    _: KW_ONLY
    accuracy: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise TypeError(f"name must be a string, not {self.name!r}")
        if not isinstance(self.problem, Problem):
            raise TypeError(f"problem must be a Problem(func, Box(bounds)), not {self.problem!r}")
        if self.accuracy is not None:
            _checks.positive("accuracy", self.accuracy)
        space, optima = self.problem.space, as_array(self.optima)
        if optima.dtype.kind not in "fiub" or optima.size == 0:
            raise ValueError(f"optima must be one or more points, not {self.optima!r}")
        rows = as_rows("optima", optima, space, float if isinstance(space, Box) else None)
        object.__setattr__(self, "optima", rows)

    @cached_property
    def heights(self) -> Array:
        """The value at each optimum."""
        return self.values(self.optima)

    def values(self, points: Array) -> Array:
        """Outside any count."""
        values = as_array(self.problem.func(points.copy()))
        if values.shape != (len(points),) or values.dtype.kind not in "fiub":
            raise ValueError(
                f"landscape {self.name!r}: func must return one real number a row, but given "
                f"shape {points.shape} it returned shape {values.shape} of type {values.dtype}"
            )
        return values

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """For each point, the index of the nearest optimum and the distance to it."""
        distances = self.problem.space.distance(points, self.optima)
        return distances.argmin(axis=1), distances.min(axis=1)

    def found(self, points: Array, within: float) -> Array:
        """For each optimum, whether some point is nearest to it and at most ``within`` away."""
        index, distance = self.nearest(points)
        return np.bincount(index[distance <= within], minlength=len(self.optima)) > 0

    @cached_property
    def median(self) -> float:
        """Of the feasible values over the box."""
        box = as_box(self.problem.space)
        unit = scipy.stats.qmc.Halton(box.dimension, scramble=False).random(_SAMPLE)
        values = self.values(from_unit(box, unit))
        return (
            float(np.median(feasible)) if len(feasible := values[np.isfinite(values)]) else np.nan
        )

    @cached_property
    def tolerance(self) -> float:
        """``accuracy``, or its default. The valleys limit it, since bounds may be generous."""
        if self.accuracy:
            return float(self.accuracy)
        tolerance = _ACCURACY * abs(self.heights - self.median).max()
        if len(self.optima) > 1:
            unit = to_unit(as_box(self.problem.space), self.optima)
            ways = self.optima[scipy.spatial.KDTree(unit).query(unit, 2)[1][:, 1]] - self.optima
            drops = abs(
                np.array([self.values(self.optima + s * ways) for s in _ON_THE_WAY]) - self.heights
            )
            depth = drops[np.isfinite(drops)].max(initial=0)
            if depth > 1e-12 * (1 + abs(self.heights).max()):  # not points of one ridge
                tolerance = min(tolerance, _OF_A_VALLEY * depth)
        return float(tolerance)

    @property
    def within(self) -> float:
        """What ``find_optima`` is told. Optima of one height are taken to be the global ones."""
        return 10 * self.tolerance if np.ptp(self.heights) <= self.tolerance else math.inf

    def hits(self, points: Array, values: Array) -> Array:
        """For each point the optimum that it finds, or -1: the nearest, if near and as good."""
        box = as_box(self.problem.space)
        tree = scipy.spatial.KDTree(to_unit(box, self.optima))
        distance, index = tree.query(to_unit(box, points))
        as_good = abs(values - self.heights[index]) <= self.tolerance
        return np.where(as_good & (distance <= _REACH * box.dimension**0.5), index, -1)

    def count(self, points: ArrayLike) -> float:
        """Score some points, as ``compare`` does.

        Parameters
        ----------
        points
            One a row. Each finds the nearest optimum, if it is near enough and as good.

        Returns
        -------
        float
            How many of the optima they find.

        Examples
        --------
        >>> from nichelib.problems import LANDSCAPES
        >>> LANDSCAPES["himmelblau"].count([[3, 2], [3.001, 2], [0, 0]])
        1
        """
        rows = as_rows("points", points, self.problem.space, float)
        return len(rows) and len(set(self.hits(rows, self.values(rows))) - {-1})
