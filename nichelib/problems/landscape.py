"""A test problem together with its answers, and the rule for when one has been found."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.problem import Problem, as_array
from nichelib.space import Box, as_box, as_rows, from_unit, to_unit

_ACCURACY = 1e-3  # of the way from the best value to the median
_VALLEY_SHARE = 0.01  # of the deepest valley between an optimum and its nearest neighbour
_PROBE_POSITIONS = (0.31, 0.47, 0.68)
_REACH = 0.05  # of the diagonal of the box, scaled to unit sides
_NEAR = 0.01  # of the box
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
        The optima to find, one per row: all the local ones, or only the global ones.
    accuracy
        How near an optimum's value a point's must be, to count as finding it. By default a
        thousandth of the way from the best value to the median over the box, or less where
        that is coarse beside the peaks themselves. The attribute ``tolerance`` is the value in use.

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
        """The function's values, which count towards no budget."""
        values = as_array(self.problem.func(points.copy()))
        if values.shape != (len(points),) or values.dtype.kind not in "fiub":
            raise ValueError(
                f"landscape {self.name!r}: func must return one real number a row, but given "
                f"shape {points.shape} it returned shape {values.shape} of type {values.dtype}. "
                "Write x[:, 0] for the first variable"
            )
        return values

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """For each point, the index of the nearest optimum and the distance to it."""
        distances = self.problem.space.distance(points, self.optima)
        index = distances.argmin(axis=1)
        return index, distances[np.arange(len(index)), index]  # `min` is slow over short rows

    def found(self, points: Array, within: float) -> Array:
        """Score some points by their distance alone.

        Parameters
        ----------
        points
            An array with one point per row.
        within
            How near a point must be to the optimum that is nearest to it.

        Returns
        -------
        numpy.ndarray
            For each optimum, whether some point is that near.

        Examples
        --------
        >>> import numpy as np
        >>> from nichelib.problems import LANDSCAPES
        >>> LANDSCAPES["deb_f1"].found(np.array([[0.11], [0.55]]), 0.02).tolist()
        [True, False, False, False, False]
        """
        index, distance = self.nearest(points)
        return np.bincount(index[distance <= within], minlength=len(self.optima)) > 0

    @cached_property
    def _sample(self) -> Array:
        """The feasible values at points spread over the box, or NaN if there are none."""
        box = as_box(self.problem.space)
        unit = scipy.stats.qmc.Halton(box.dimension, scramble=False).random(_SAMPLE)
        values = self.values(from_unit(box, unit))
        return values[feasible] if (feasible := np.isfinite(values)).any() else np.array([np.nan])

    @property
    def median(self) -> float:
        return float(np.median(self._sample))

    @property
    def sign(self) -> float:
        return 1.0 if self.problem.maximize else -1.0

    def beside(self, share: float) -> tuple[Array, Array]:
        """Return points near the optima, and the index of each point's optimum.

        Each point is ``share`` of the box's side away along one axis. Points that end up nearer to
        another optimum are dropped.
        """
        box = as_box(self.problem.space)
        steps = share * np.vstack([np.diag(box.width), -np.diag(box.width)])
        points = box.clip((self.optima[:, None] + steps).reshape(-1, box.dimension))
        index = np.repeat(np.arange(len(self.optima)), len(steps))
        own = self._tree.query(to_unit(box, points))[1] == index
        return points[own], index[own]

    @cached_property
    def _tree(self) -> Any:
        return scipy.spatial.KDTree(to_unit(as_box(self.problem.space), self.optima))

    @cached_property
    def tolerance(self) -> float:
        """``accuracy``, or its default, which neither generous bounds nor a penalty may loosen."""
        if self.accuracy:
            return float(self.accuracy)
        limits = [_ACCURACY * abs(self.heights - self.median).max()]
        if len(drops := self._drops(*self.beside(_NEAR))):
            limits.append(np.quantile(drops, 0.5, method="lower"))
        if (count := len(self.optima)) > 1:
            ways = self.optima[self._tree.query(self._tree.data, 2)[1][:, 1]] - self.optima
            points = np.vstack([self.optima + share * ways for share in _PROBE_POSITIONS])
            if len(drops := self._drops(points, np.arange(len(points)) % count)):
                limits.append(_VALLEY_SHARE * drops.max())
        return float(min(limits))

    def _drops(self, points: Array, index: Array) -> Array:
        """How much worse each feasible point is than its optimum, omitting mere rounding errors."""
        heights = self.heights[index]
        drops = self.sign * (heights - self.values(points)) if len(points) else heights
        return drops[np.isfinite(drops) & (drops > 1e-12 * abs(heights) + 1e-20)]

    @property
    def within(self) -> float:
        """The ``within`` to give ``find_optima``: finite only if all the optima seem global."""
        best = np.fmax((self.sign * self.heights).max(), (self.sign * self._sample).max())
        are_global = best - (self.sign * self.heights).min() <= self.tolerance
        return 10 * self.tolerance if are_global else math.inf

    def hits(self, points: Array, values: Array, tolerances: Sequence[float]) -> Array:
        """Return the optimum that each point finds, or -1: the nearest, if close and as good.

        There is a row for each of the ``tolerances``. A much better point counts only if it is very
        close, as when the optimum was given rounded.
        """
        box = as_box(self.problem.space)
        distance, index = self._tree.query(to_unit(box, points))
        gain = self.sign * (values - self.heights[index])
        tolerance = np.array(tolerances)[:, None]
        reach = np.where(gain > tolerance, _NEAR, _REACH) * box.dimension**0.5
        return np.where((gain >= -tolerance) & (distance <= reach), index, -1)

    @property
    def accuracies(self) -> tuple[float | None, ...]:
        """The accuracies over which ``count`` takes its mean. None stands for the default."""
        return (self.accuracy,)

    def count(self, points: ArrayLike, accuracy: float | None = None) -> float:
        """Score some points, as ``compare`` does.

        Parameters
        ----------
        points
            One a row. Each finds the nearest optimum, if it is near enough and as good.
        accuracy
            In place of the landscape's own. The ``cec2013_`` landscapes count as the competition
            does: at this accuracy, or by default on average over its five.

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
        if accuracy not in (None, self.accuracy):
            return replace(self, accuracy=accuracy).count(points)
        rows = as_rows("points", points, self.problem.space, float)
        return len(rows) and len(
            set(self.hits(rows, self.values(rows), [self.tolerance])[0]) - {-1}
        )
