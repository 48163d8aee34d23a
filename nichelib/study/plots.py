"""The figures that notebooks share, in one colour-blind-safe style, which importing this sets."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nichelib._arrays import Array
from nichelib.problems.landscape import Landscape
from nichelib.space import Box
from nichelib.study.display import render
from nichelib.study.display.exhibit import Exhibit
from nichelib.study.display.style import (
    ALGORITHMS,
    PALETTE,
    THEME,
    despine,
    draw_heat_map,
    literal,
    log_scale,
)
from nichelib.study.evidence.cells import Cell

__all__ = [
    "ALGORITHMS",
    "PALETTE",
    "VERDICTS",
    "curves",
    "draw_heat_map",
    "draw_landscape",
    "draw_trends",
    "heat_map",
    "intervals",
    "landscape",
    "legend_below",
    "legend_beside",
    "panels",
    "trends",
]

VERDICTS = render.COLOURS
"""The colour of each verdict."""

matplotlib.rcdefaults()  # a personal matplotlibrc must not change a figure
for _group, _settings in THEME.items():
    matplotlib.rc(_group, **_settings)


def panels(
    columns: int = 1, rows: int = 1, size: tuple[float, float] = (6.4, 3.4), **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row."""
    figure = Figure(size, dpi=100, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for ax in axes:
        despine(ax)
    return figure, axes


def legend_beside(ax: Axes) -> None:
    """The panel's legend, outside it on the right."""
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def legend_below(figure: Figure, marks: Iterable[Artist]) -> None:
    """One legend under all the panels, with an entry for each label."""
    key = {str(mark.get_label()): mark for mark in marks}
    figure.legend(key.values(), key, loc="outside lower center", ncols=len(key), frameon=False)


def curves(x: Array, ys: Mapping[str, Array], xlabel: str, ylabel: str, title: str = "") -> Figure:
    """Curves over one axis. Where there are several, one called "raw" is dashed and grey."""
    figure, (ax,) = panels()
    for label, y in ys.items():
        style: dict[str, Any] = {"color": "0.4", "ls": "--", "zorder": 3} if label == "raw" else {}
        ax.plot(x, y, label=label, **style)
    ax.set(xlabel=xlabel, ylabel=ylabel, title=title)
    if len(ys) > 1:
        legend_beside(ax)
    return figure


def draw_landscape(
    ax: Axes,
    landscape: Landscape,
    floor: float | None = None,
    bar: bool = False,
    ceiling: float | None = None,
) -> None:
    """A function of one variable as a curve, or of two as an image cut off at floor and ceiling."""
    box, func = landscape.problem.space, landscape.problem.func
    assert isinstance(box, Box)
    if box.dimension == 1:
        x = np.linspace(box.lower, box.upper, 1001)
        ax.plot(x[:, 0], func(x), color="0.3", lw=1.2)
        ax.set(xlabel="x", ylabel="value")
        return
    import seaborn as sns

    grid = np.meshgrid(*np.linspace(box.lower, box.upper, 301).T)
    values = func(np.column_stack([axis.ravel() for axis in grid])).reshape(grid[0].shape)
    extent = (box.lower[0], box.upper[0], box.lower[1], box.upper[1])
    shades = sns.color_palette("mako", as_cmap=True).resampled(24)
    image = ax.imshow(values, shades, origin="lower", extent=extent, vmin=floor, vmax=ceiling)
    ax.set(xlabel="x", ylabel="y")
    if bar:
        ax.figure.colorbar(
            image, ax=ax, label="value", extend="neither" if floor is None else "min"
        )


def landscape(shown: Landscape, floor: float | None = None) -> Figure:
    """A test function with the optima that are sought."""
    flat = shown.optima.shape[1] == 1
    figure, (ax,) = panels(size=(6.4, 3) if flat else (5.4, 4.4))
    draw_landscape(ax, shown, floor, bar=True)
    across, up = shown.optima[:, 0], shown.heights if flat else shown.optima[:, 1]
    ax.plot(across, up, "o", color=PALETTE[3], ms=5, clip_on=False)
    ax.set(title=f"{shown.name} and its optima")
    return figure


def _wide_range(values: Sequence[float]) -> bool:
    finite = [value for value in values if math.isfinite(value)]
    return bool(finite) and min(finite) > 0 and max(finite) > 5 * min(finite)


def intervals(
    table: Exhibit, columns: Sequence[str] = (), ylabel: str = "", log: bool = True, title: str = ""
) -> Figure:
    """A panel for each column of a table: ours with its interval, and the paper's as a cross.

    With ``log``, a column that spans a wide range gets a logarithmic axis.
    """
    cells = [c for c in table.cells if not columns or c.column in columns]
    rows = list(dict.fromkeys(cell.row for cell in cells))
    columns = columns or list(dict.fromkeys(cell.column for cell in cells))
    size = (2.2 + 2.3 * len(columns), 1.3 + 0.28 * len(rows) + (0.3 if title else 0.0))
    figure, axes = panels(len(columns), size=size, sharey=True)
    if title:
        figure.suptitle(title)
    for ax, column in zip(axes, columns, strict=True):
        here = [cell for cell in cells if cell.column == column]
        for cell in here:
            _draw_cell(ax, cell, rows.index(cell.row))
        theirs = [float(cell.published.lstrip("<>")) for cell in here if cell.published]
        if log and "%" not in column and _wide_range([cell.ours for cell in here] + theirs):
            log_scale(ax, "x")
        else:
            ax.locator_params(axis="x", nbins=4)
        ax.set(xlabel=textwrap.fill(column, 24))
        ax.grid(axis="y", color="0.92")
    axes[0].set(
        yticks=range(len(rows)), yticklabels=rows, ylim=(len(rows) - 0.5, -0.5), ylabel=ylabel
    )
    for ax in axes:
        literal([ax.xaxis.label, *ax.get_yticklabels()])
    if verdicts := list(dict.fromkeys(c.verdict for c in cells if c.verdict not in ("", "quoted"))):
        key = [Line2D([], [], marker="o", color=VERDICTS[v], label=f"ours: {v}") for v in verdicts]
        key.append(Line2D([], [], marker="x", color="black", ls="", label="paper"))
        place: Any = f"outside {'lower' if title else 'upper'} center"
        figure.legend(handles=key, loc=place, ncols=len(key), frameon=False)
    return figure


def _draw_cell(ax: Axes, cell: Cell, place: int) -> None:
    colour = VERDICTS.get(cell.verdict) or ALGORITHMS.get(cell.row, "0.25")
    if math.isfinite(cell.ours):
        ax.plot(cell.ours, place, "o", color=colour, ms=5)
        # An unbounded interval is dotted, and drawn as far as ten times ours.
        low, high = np.nan_to_num([cell.low, cell.high], neginf=cell.ours, posinf=10 * cell.ours)
        bounded = math.isfinite(cell.high - cell.low)
        ax.plot([low, high], [place, place], color=colour, ls="-" if bounded else ":")
    elif cell.verdict != "quoted":
        _draw_off_scale(ax, cell.ours, place, colour)
    if cell.published:
        theirs = float(cell.published.lstrip("<>"))
        ax.plot(theirs, place, "x", color="black", ms=6)


def _draw_off_scale(ax: Axes, value: float, place: int, colour: Any) -> None:
    """Beyond the end of the axis, where it cannot be taken for a match with the paper's cross."""
    beyond: dict[str, Any] = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
    words = {math.inf: "→ ∞", -math.inf: "−∞ ←"}.get(value, "undefined")
    edge, gap, side = (0, -8, "right") if value < 0 else (1, 8, "left")
    ax.annotate(words, (edge, place), (gap, 0), ha=side, va="center", color=colour, **beyond)


def trends(
    table: Exhibit, xlabel: str, ylabel: str, columns: Sequence[str] = (), log: str = ""
) -> Figure:
    """Columns of a table against its rows, which are numbers; ``log`` names logarithmic axes."""
    figure, (ax,) = panels(size=(7.2, 3.6))
    draw_trends(ax, table, columns)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    for which in log:
        log_scale(ax, which)
    legend_beside(ax)
    return figure


def draw_trends(ax: Axes, table: Exhibit, columns: Sequence[str] = (), share: float = 1) -> None:
    """Measured columns get dots and ``share`` of their intervals, exact ones a dashed line."""
    cells = table.cells
    for index, column in enumerate(columns or dict.fromkeys(cell.column for cell in cells)):
        here = [cell for cell in cells if cell.column == column]
        x, ours, low, high = np.array([[float(c.row), c.ours, c.low, c.high] for c in here]).T
        colour = ALGORITHMS.get(column, PALETTE[index % len(PALETTE)])
        measured = any(cell.runs for cell in here)
        style = "o-" if measured else "--"
        ax.plot(x, ours, style, color=colour, ms=4, label=column)
        if measured:
            with np.errstate(invalid="ignore"):  # an infinite value has no range
                low, high = (ours + share * (end - ours) for end in (low, high))
            ax.fill_between(x, low, high, color=colour, alpha=0.2, lw=0)
        if printed := [(float(c.row), float(c.published)) for c in here if c.published]:
            ax.plot(*np.transpose(printed), "x", color="black", label="paper")


def heat_map(table: Exhibit, title: str) -> Figure:
    """Draw a table of shares as a heat map."""
    figure, (ax,) = panels(size=(8.4, 4.6))
    draw_heat_map(ax, {(cell.row, cell.column): cell.ours for cell in table.cells}, 1, 2)
    ax.set(title=title)
    return figure
