"""Drawing the optima of a Result."""

from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.lines import Line2D

from nichelib._arrays import Array
from nichelib._text import legible
from nichelib.domain.variables import INTEGER, LOG
from nichelib.drawing.surface import (
    GridValues,
    as_drawn,
    free_variables,
    scale_axes,
    surface_of,
    survey,
)
from nichelib.result import Result
from nichelib.space import Box, to_unit

_MARK, _BANDS = "#d55e00", 12
_DOT = 0.02  # optima within this fraction of each axis look like one dot
_LABELLED = 6  # with up to this many variables, each axis is labelled with its bounds
_SHAPES = {"converged": "o", "unrefined": "X", "ridge": "D", "noisy": "^", "unchecked": "s"}


def plot(result: Result, ax: Axes | None, samples: int) -> Axes:
    """Implement ``Result.plot``."""
    x, fun, status = result.x, result.fun, result.status
    kinds, surface = np.array(result._kinds()), surface_of(result)
    ax, box = ax or pyplot.subplots(layout="constrained")[1], surface.box if surface else None
    free = free_variables(box, x.shape[1])
    if len(x) == 0:
        ax.set(title="no optima")
    if len(free) > 2:
        _parallel(ax, x, fun, status, kinds, box)
        return ax
    scale_axes(ax, kinds[free])
    box = box and _zoomed_box(box, x, kinds)
    if surface and box and box.width.any() and samples >= 4:
        shown = survey(surface._replace(box=box), kinds, free, samples)
        _landscape(ax, shown, bool((kinds[free] == INTEGER).any()))
    up = fun if len(free) == 1 else x[:, free[1]]
    for word in dict.fromkeys(status):
        at = x[status == word, free[0]], up[status == word]
        ax.plot(*at, _SHAPES[word], color=_MARK, mec="white", ms=7, clip_on=False)
    _legend(ax, status, _MARK)
    ax.set(xlabel=f"x[{free[0]}]", ylabel="value" if len(free) == 1 else f"x[{free[1]}]")
    if box and box.width.any():
        for name, k in zip(("xlim", "ylim"), free, strict=False):
            margin = 0.5 if kinds[k] == INTEGER else 0.0
            ax.set(**{name: (box.lower[k] - margin, box.upper[k] + margin)})
    return ax


def _zoomed_box(box: Box, x: Array, kinds: Array) -> Box:
    """Zoom in on the optima, if the whole box would show them as one dot."""
    if len(x) < 2:
        return box
    drawn, ends = as_drawn(x, kinds), as_drawn(np.array([box.lower, box.upper]), kinds)
    low, high = drawn.min(axis=0), drawn.max(axis=0)
    spread = high - low
    if (spread > _DOT * (ends[1] - ends[0])).any():
        return box
    margin = np.where(spread > spread.max() * _DOT, spread, spread.max()) / 2
    margin = np.where(kinds == INTEGER, np.ceil(margin), margin)
    ends = np.clip([low - margin, high + margin], *ends)
    return Box(box.clip(np.exp(ends, out=ends, where=kinds == LOG)).T)


def _legend(ax: Axes, status: Array, colour: str) -> None:
    """Put the legend in the top margin, where it hides no optimum."""
    if marks := [
        Line2D([], [], ls="", marker=shape, color=colour, label=word)
        for word, shape in _SHAPES.items()
        if word in status
    ]:
        style: dict[str, Any] = {"frameon": False, "handletextpad": 0, "borderaxespad": 0}
        ax.legend(
            handles=marks, ncols=len(marks), loc="lower right", bbox_to_anchor=(1, 1), **style
        )


def _landscape(ax: Axes, sampled: GridValues, whole: bool) -> None:
    grid, heights, _ = sampled
    sampled.draw_edges(ax)
    if len(grid) == 1:
        line, marker = ("", ".") if whole else ("-", "")
        ax.plot(grid[0], heights, color="0.3", lw=1.2, ls=line, marker=marker)
    elif len(levels := sampled.levels(_BANDS)):
        colours = pyplot.get_cmap("viridis")(np.linspace(0, 1, len(levels) - 1))
        if whole:  # a tile for each whole number, with nothing drawn in between
            norm = BoundaryNorm(levels, len(colours), clip=True)
            shown: Any = ax.pcolormesh(*grid, heights, cmap=ListedColormap(colours), norm=norm)
        else:
            shown = ax.contourf(*grid, heights, levels, colors=colours)
        bar = ax.figure.colorbar(shown, label="value")
        bar.set_ticks(levels[::2].tolist(), labels=legible(levels[::2], 3))


def _parallel(ax: Axes, x: Array, fun: Array, status: Array, kinds: Array, box: Box | None) -> None:
    """Draw parallel coordinates: a line for each optimum, with the best on top."""
    shares, logs = x, np.flatnonzero(kinds == LOG).tolist()
    if box:
        drawn = Box(as_drawn(np.array([box.lower, box.upper]), kinds).T)
        shares = to_unit(drawn, as_drawn(x, kinds))
        names = {
            k: f"{k}\n{box.lower[k]:g}\nto {box.upper[k]:g}" if len(kinds) <= _LABELLED else str(k)
            for k in range(len(kinds))
        }
        ax.xaxis.set_major_formatter(
            lambda k, _: names.get(round(k), "") + ("\n(log)" if k in logs else "")
        )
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
