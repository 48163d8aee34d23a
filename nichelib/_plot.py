"""Drawing a Result. Importing this loads matplotlib."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from nichelib._arrays import Array
from nichelib._text import legible
from nichelib.space import Box, to_unit

_MARK, _BANDS = "#d55e00", 12
_DOT = 0.02  # of a side
_SHAPES = {"converged": "o", "unrefined": "X", "ridge": "D", "noisy": "^", "unchecked": "s"}


def plot(
    x: Array,
    fun: Array,
    status: Array,
    box: Box | None,
    func: Callable[[Array], Array] | None,
    ax: Axes | None,
    samples: int,
) -> Axes:
    ax = ax or pyplot.subplots(layout="constrained")[1]
    free = (
        np.arange(x.shape[1]) if box is None or not box.width.any() else np.flatnonzero(box.width)
    )
    if len(x) == 0:
        ax.set(title="no optima")
    if len(free) > 2:
        _parallel(ax, x, fun, status, box)
        return ax
    box = box and _close_up(box, x)
    if box and func and box.width.any() and samples >= 4:
        _landscape(ax, box, func, free, min(samples, 1000) if len(free) == 1 else int(samples**0.5))
    up = fun if len(free) == 1 else x[:, free[1]]
    for word in dict.fromkeys(status):
        at = x[status == word, free[0]], up[status == word]
        ax.plot(*at, _SHAPES[word], color=_MARK, mec="white", ms=7, clip_on=False)
    _legend(ax, status, _MARK)
    ax.set(xlabel=f"x[{free[0]}]", ylabel="value" if len(free) == 1 else f"x[{free[1]}]")
    if box and box.width.any():
        ax.set(
            **{
                name: (box.lower[k], box.upper[k])
                for name, k in zip(("xlim", "ylim"), free, strict=False)
            }
        )
    return ax


def _close_up(box: Box, x: Array) -> Box:
    """The part round the optima, if the whole box would show them as one dot."""
    if len(x) < 2:
        return box
    low, high = x.min(axis=0), x.max(axis=0)
    spread = high - low
    if (spread > _DOT * box.width).any():
        return box
    margin = np.where(spread > spread.max() * _DOT, spread, spread.max()) / 2
    return Box(box.clip(np.array([low - margin, high + margin])).T)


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


def _landscape(ax: Axes, box: Box, func: Callable[[Array], Array], free: Array, steps: int) -> None:
    grid = np.meshgrid(*np.linspace(box.lower[free], box.upper[free], steps).T)
    points = np.tile(box.lower, (grid[0].size, 1))
    points[:, free] = np.column_stack([axis.ravel() for axis in grid])
    values = np.ma.masked_invalid(func(points)).reshape(grid[0].shape)
    if len(free) == 1:
        ax.plot(grid[0], values, color="0.3", lw=1.2)
    elif len(distinct := np.unique(values.compressed())) > 1:
        # Each band covers the same area, so that steep walls do not hide the basins.
        levels = np.unique(np.quantile(values.compressed(), np.linspace(0, 1, _BANDS + 1)))
        if len(distinct) <= _BANDS:
            levels = np.r_[distinct[0], (distinct[1:] + distinct[:-1]) / 2, distinct[-1]]
        colours = pyplot.get_cmap("viridis")(np.linspace(0, 1, len(levels) - 1))
        bar = ax.figure.colorbar(ax.contourf(*grid, values, levels, colors=colours), label="value")
        bar.set_ticks(levels[::2].tolist(), labels=legible(levels[::2], 3))


def _parallel(ax: Axes, x: Array, fun: Array, status: Array, box: Box | None) -> None:
    """A line for each optimum, the best on top."""
    shares = x if box is None else to_unit(box, x)
    scale = pyplot.cm.ScalarMappable(cmap="viridis")
    colours = scale.to_rgba(fun) if len(fun) else np.empty(0)
    for i in reversed(range(len(x))):
        ax.plot(shares[i], marker=_SHAPES[status[i]], color=colours[i], ms=5, lw=1)
    _legend(ax, status, "0.3")
    ax.figure.colorbar(scale, ax=ax, label="value")
    ax.xaxis.set_major_locator(pyplot.MaxNLocator(integer=True))
    ax.set(xlabel="variable", ylabel="coordinate" if box is None else "share of its range")
