"""A function's values on a grid over one or two of its variables."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from nichelib._arrays import Array
from nichelib.domain.constraints import Constraints
from nichelib.domain.variables import INTEGER, LOG
from nichelib.problem import Failure
from nichelib.result import Result
from nichelib.space import Box


class Surface(NamedTuple):
    box: Box
    func: Callable[[Array], Array]
    constraints: Constraints | None


def surface_of(result: Result) -> Surface | None:
    """Return the result's function and box, or None if it has no box or was unpickled."""
    if result._problem and isinstance(box := result._problem.space, Box):
        return Surface(box, result._problem.func, result._constraints)
    return None


class GridValues(NamedTuple):
    """A function's values on a grid.

    ``heights`` is masked where infeasible. Each of ``edges`` is zero along a constraint.
    """

    grid: tuple[Array, ...]
    heights: np.ma.MaskedArray
    edges: list[Array]

    def draw_edges(self, ax: Axes) -> None:
        for slack in self.edges:
            ax.contour(*self.grid, slack, [0], colors="0.2", linewidths=1)

    def levels(self, bands: int, sign: float = 0) -> Array:
        """Return contour levels whose bands have equal area, so that steep walls hide no basin.

        With a ``sign``, the bands narrow towards the high values, or the low.
        """
        if len(distinct := np.unique(self.heights.compressed())) < 2:
            return np.empty(0)
        if len(distinct) <= bands:
            return np.r_[distinct[0], (distinct[1:] + distinct[:-1]) / 2, distinct[-1]]
        shares = np.linspace(0, 1, bands + 1)
        shares = 1 - shares**2 if sign > 0 else shares**2 if sign else shares
        return np.unique(np.quantile(self.heights.compressed(), shares))


def survey(surface: Surface, kinds: Array, free: Array, samples: int) -> GridValues:
    box, whole, edges = surface.box, bool((kinds[free] == INTEGER).any()), []
    steps = min(samples, 1000) if len(free) == 1 else int(samples**0.5)
    grid = np.meshgrid(*(_ticks(box.lower[k], box.upper[k], kinds[k], steps) for k in free))
    points = np.tile(box.lower, (grid[0].size, 1))
    points[:, free] = np.column_stack([axis.ravel() for axis in grid])
    values, feasible = np.full(len(points), np.nan), np.ones(len(points), bool)
    if limits := surface.constraints:
        try:
            slacks = np.array([limits.slacks(point) for point in points])
            feasible = np.array(list(map(limits.hold, points, slacks)))
        except Failure as failure:
            raise failure.error from failure.error.__cause__
        curved = len(free) == 2 and not (kinds[free] == INTEGER).all()
        for slack in slacks.T[curved & (limits.equal | (not whole))]:  # tiles show their own edge
            if (slack < 0).any() and (slack > 0).any():
                edges.append(slack.reshape(grid[0].shape))
    if feasible.any():
        values[feasible] = surface.func(points[feasible])
    return GridValues(tuple(grid), np.ma.masked_invalid(values).reshape(grid[0].shape), edges)


def _ticks(lower: float, upper: float, kind: str, steps: int) -> Array:
    """The values of one variable at which the landscape is drawn."""
    ticks = (np.geomspace if kind == LOG else np.linspace)(lower, upper, steps).clip(lower, upper)
    return np.unique(ticks.round() + 0.0) if kind == INTEGER else ticks


def free_variables(box: Box | None, count: int) -> Array:
    return np.arange(count) if box is None or not box.width.any() else np.flatnonzero(box.width)


def as_drawn(points: Array, kinds: Array) -> Array:
    return np.log(points, out=np.array(points, float), where=kinds == LOG)


def scale_axes(ax: Axes, kinds: Array) -> None:
    """Give each axis a log scale or integer ticks, if its variable's kind calls for that."""
    for name, axis, kind in zip("xy", (ax.xaxis, ax.yaxis), kinds, strict=False):
        if kind == LOG:
            ax.set(**{f"{name}scale": "log"})
        elif kind == INTEGER:
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
