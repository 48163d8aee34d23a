"""Drawing a Result. Importing this loads matplotlib."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.lines import Line2D

from nichelib._arrays import Array
from nichelib._text import legible
from nichelib.domain.constraints import Constraints
from nichelib.domain.variables import INTEGER, LOG
from nichelib.problem import Failure
from nichelib.space import Box, to_unit

_MARK, _BANDS = "#d55e00", 12
_DOT = 0.02  # of a side
_LABELLED = 6  # variables: up to so many, each has its bounds under it
_SHAPES = {"converged": "o", "unrefined": "X", "ridge": "D", "noisy": "^", "unchecked": "s"}


class Surface(NamedTuple):
    box: Box
    func: Callable[[Array], Array]
    constraints: Constraints | None


def plot(
    x: Array,
    fun: Array,
    status: Array,
    kinds: Array,
    surface: Surface | None,
    ax: Axes | None,
    samples: int,
) -> Axes:
    ax, box = ax or pyplot.subplots(layout="constrained")[1], surface.box if surface else None
    free = (
        np.arange(x.shape[1]) if box is None or not box.width.any() else np.flatnonzero(box.width)
    )
    if len(x) == 0:
        ax.set(title="no optima")
    if len(free) > 2:
        _parallel(ax, x, fun, status, kinds, box)
        return ax
    for name, axis, k in zip("xy", (ax.xaxis, ax.yaxis), free, strict=False):
        if kinds[k] == LOG:
            ax.set(**{f"{name}scale": "log"})
        elif kinds[k] == INTEGER:
            axis.set_major_locator(pyplot.MaxNLocator(integer=True, min_n_ticks=1))
    box = box and _close_up(box, x, kinds)
    if surface and box and box.width.any() and samples >= 4:
        steps = min(samples, 1000) if len(free) == 1 else int(samples**0.5)
        _landscape(ax, surface._replace(box=box), kinds, free, steps)
    up = fun if len(free) == 1 else x[:, free[1]]
    for word in dict.fromkeys(status):
        at = x[status == word, free[0]], up[status == word]
        ax.plot(*at, _SHAPES[word], color=_MARK, mec="white", ms=7, clip_on=False)
    _legend(ax, status, _MARK)
    ax.set(xlabel=f"x[{free[0]}]", ylabel="value" if len(free) == 1 else f"x[{free[1]}]")
    if box and box.width.any():
        for name, k in zip(("xlim", "ylim"), free, strict=False):
            margin = 0.5 * (kinds[k] == INTEGER)
            ax.set(**{name: (box.lower[k] - margin, box.upper[k] + margin)})
    return ax


def _as_drawn(points: Array, kinds: Array) -> Array:
    return np.log(points, out=np.array(points, float), where=kinds == LOG)


def _close_up(box: Box, x: Array, kinds: Array) -> Box:
    """The part round the optima, if the whole box would show them as one dot."""
    if len(x) < 2:
        return box
    drawn, ends = _as_drawn(x, kinds), _as_drawn(np.array([box.lower, box.upper]), kinds)
    low, high = drawn.min(axis=0), drawn.max(axis=0)
    spread = high - low
    if (spread > _DOT * (ends[1] - ends[0])).any():
        return box
    margin = np.where(spread > spread.max() * _DOT, spread, spread.max()) / 2
    margin = np.where(kinds == INTEGER, np.ceil(margin), margin)
    ends = np.clip([low - margin, high + margin], *ends)
    return Box(box.clip(np.exp(ends, out=ends, where=kinds == LOG)).T)


def _legend(ax: Axes, status: Array, colour: str) -> None:
    """In the margin above, where it hides no optimum."""
    if marks := [
        Line2D([], [], ls="", marker=shape, color=colour, label=word)
        for word, shape in _SHAPES.items()
        if word in status
    ]:
        style: dict[str, Any] = {"frameon": False, "handletextpad": 0, "borderaxespad": 0}
        ax.legend(
            handles=marks, ncols=len(marks), loc="lower right", bbox_to_anchor=(1, 1), **style
        )


def _landscape(ax: Axes, surface: Surface, kinds: Array, free: Array, steps: int) -> None:
    box, whole = surface.box, bool((kinds[free] == INTEGER).any())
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
                ax.contour(*grid, slack.reshape(grid[0].shape), [0], colors="0.2", linewidths=1)
    if feasible.any():
        values[feasible] = surface.func(points[feasible])
    heights = np.ma.masked_invalid(values).reshape(grid[0].shape)
    if len(free) == 1:
        ax.plot(grid[0], heights, color="0.3", lw=1.2, ls="" if whole else "-", marker="." * whole)
    elif len(distinct := np.unique(heights.compressed())) > 1:
        # Each band covers the same area, so that steep walls do not hide the basins.
        levels = np.unique(np.quantile(heights.compressed(), np.linspace(0, 1, _BANDS + 1)))
        if len(distinct) <= _BANDS:
            levels = np.r_[distinct[0], (distinct[1:] + distinct[:-1]) / 2, distinct[-1]]
        colours = pyplot.get_cmap("viridis")(np.linspace(0, 1, len(levels) - 1))
        if whole:  # a tile for each whole number, with nothing drawn in between
            norm = BoundaryNorm(levels, len(colours), clip=True)
            shown: Any = ax.pcolormesh(*grid, heights, cmap=ListedColormap(colours), norm=norm)
        else:
            shown = ax.contourf(*grid, heights, levels, colors=colours)
        bar = ax.figure.colorbar(shown, label="value")
        bar.set_ticks(levels[::2].tolist(), labels=legible(levels[::2], 3))


def _ticks(lower: float, upper: float, kind: str, steps: int) -> Array:
    """The values of one variable at which the landscape is drawn."""
    ticks = (np.geomspace if kind == LOG else np.linspace)(lower, upper, steps).clip(lower, upper)
    return np.unique(ticks.round() + 0.0) if kind == INTEGER else ticks


def _parallel(ax: Axes, x: Array, fun: Array, status: Array, kinds: Array, box: Box | None) -> None:
    """A line for each optimum, the best on top."""
    shares, logs = x, np.flatnonzero(kinds == LOG).tolist()
    if box:
        drawn = Box(_as_drawn(np.array([box.lower, box.upper]), kinds).T)
        shares = to_unit(drawn, _as_drawn(x, kinds))
        names = {
            k: f"{k}\n{box.lower[k]:g}\nto {box.upper[k]:g}" if len(kinds) <= _LABELLED else str(k)
            for k in range(len(kinds))
        }
        ax.xaxis.set_major_formatter(lambda k, _: names.get(round(k), "") + "\n(log)" * (k in logs))
    elif logs:
        least = abs(x[:, logs]).min(initial=1.0)
        ax.set_yscale(
            **{"value": "log"} if (x > 0).all() else {"value": "symlog", "linthresh": least}
        )
    scale = pyplot.cm.ScalarMappable(cmap="viridis")
    colours = scale.to_rgba(fun) if len(fun) else np.empty(0)
    for i in reversed(range(len(x))):
        ax.plot(shares[i], marker=_SHAPES[status[i]], color=colours[i], ms=5, lw=1)
    _legend(ax, status, "0.3")
    ax.figure.colorbar(scale, ax=ax, label="value")
    ax.xaxis.set_major_locator(pyplot.MaxNLocator(integer=True))
    ax.set(xlabel="variable", ylabel="coordinate" if box is None else "share of its range")
