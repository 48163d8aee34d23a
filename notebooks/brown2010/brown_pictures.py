"""The pictures of Brown's notebooks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy import ndarray

from brown import NICHES
from nichelib import Result
from nichelib.problems.brown import FUNCTIONS
from nichelib.study import Exhibit, plots

Printed = Mapping[str, Mapping[str, Mapping[str, float]]]  # by function, algorithm and measure
SHARES = (-0.04, 1.04)  # the ends of an axis for recall or precision
_BELOW: dict[str, Any] = {"loc": "outside lower center", "ncols": 3, "frameon": False}


def benchmarks() -> Figure:
    """Table 15's functions with their optima. F1 to F6 share their scales."""
    figure, axes = plots.panels(4, 2, size=(10, 4.8))
    for ax, (name, f) in zip(axes, FUNCTIONS.items(), strict=True):
        plots.draw_landscape(ax, f, ceiling=3)
        up = f.optima[:, 1] if ax.images else f.heights
        ax.plot(f.optima[:, 0], up, "o", color=plots.PALETTE[3], ms=3.5)
        ax.set(title=f"Brown's {name}")
        if ax.images:
            figure.colorbar(ax.images[0], ax.inset_axes((1.05, 0, 0.06, 1)), extend="max")
        elif name != "F8":
            ax.set(ylim=SHARES)
    return figure


def gaps(nearest: Mapping[str, ndarray], radius: float) -> Figure:
    """For each function, how far each optimum is from the next."""
    figure, (ax,) = plots.panels(size=(7.2, 3.4))
    for row, distances in enumerate(nearest.values()):
        colours = [plots.PALETTE[3] if gap < radius else "0.3" for gap in distances]
        ax.scatter(distances, [row] * len(distances), 22, colours, zorder=3)
    ax.axvline(radius, color=plots.PALETTE[3], ls="--", label=f"DSGA's largest radius, {radius:g}")
    ax.set(xscale="log", xlabel="distance from an optimum to the nearest other")
    ax.set_xticks(ticks := [0.03, 0.1, 0.3, 1], map(str, ticks))
    ax.set_yticks(range(len(nearest)), [f"Brown's {name}" for name in nearest])
    ax.invert_yaxis()
    ax.grid(axis="y", color="0.92")
    figure.legend(loc="outside upper center", frameon=False)
    return figure


def intervals(
    table: Exhibit, title: str, limits: Mapping[str, tuple[float, float] | None]
) -> Figure:
    """A panel for each column in ``limits``, with an axis that reaches at least that far.

    Columns with equal limits share a scale. Colour is kept for verdicts.
    """
    figure = plots.intervals(table, list(limits), log=False, title=title)
    panels = list(zip(figure.axes, limits.values(), strict=True))
    for ax, ends in panels:
        if ends:
            drawn = [x for other, same in panels if same == ends for x in other.dataLim.intervalx]
            reach = [*ends, *filter(np.isfinite, drawn)]
            ax.set_xlim(min(reach), max(reach))
        for line in [] if figure.legends else ax.lines:
            line.set_color("0.25")
    figure.set_figwidth(np.clip(figure.get_figwidth(), 7.2, 10))
    return figure


def results(table: Exhibit, name: str, title: str) -> Figure:
    """Every column of one of Tables 18 to 25, on the same scales from one function to the next."""
    if name != "F7":
        fitness = (-0.4, 10.4) if name == "F8" else SHARES
        limits = {"recall": SHARES, "precision": SHARES, "average fitness": fitness}
        return intervals(table, f"Brown's {name}: {title}", limits)
    sides = (-0.08, 2)
    figure = intervals(
        table,
        f"Brown's F7: {title}",
        {"recall": SHARES} | dict(zip(NICHES, [sides, None, sides], strict=True)),
    )
    for ax, niche in zip(figure.axes[1:], NICHES, strict=True):
        ax.set(xlabel=f"best value near the\n{niche}")
    figure.axes[2].set_xscale("log")
    return figure


def beside_printed(table: Exhibit, printed: Printed, name: str, title: str) -> Figure:
    """As ``results``, for a table of ours that is not judged against the printed one."""
    figure, rows = results(table, name, title), printed[name]
    labels = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    for ax in figure.axes:
        theirs = [rows[label][ax.get_xlabel()] for label in labels]
        (cross,) = ax.plot(theirs, range(len(theirs)), "x", color="black", ms=6)
    dot = figure.axes[0].lines[0]
    figure.legend([dot, cross], ["ours", "paper"], **_BELOW)
    return figure


def _shade(ax: Axes, table: Exhibit, values: Mapping[Any, Any] | None = None, **style: Any) -> None:
    """A heat map of a table, or of other ``values`` in its places. A missing cell is blank."""
    import seaborn as sns

    cells = {(cell.row, cell.column): cell for cell in table.cells}
    rows, columns = (list(dict.fromkeys(names)) for names in zip(*cells, strict=True))
    shown = values or {place: cell.ours for place, cell in cells.items()}
    grid = [[shown.get((row, column), np.nan) for column in columns] for row in rows]
    style = {"annot": True, "fmt": ".2f", "cmap": "mako", "vmin": 0, "vmax": 1} | style
    sns.heatmap(grid, xticklabels=columns, yticklabels=rows, ax=ax, **style)


def recalls(table: Exhibit, tables: Printed) -> Figure:
    """A table of recalls by algorithm and function, beside the printed ones."""
    figure, (theirs, ours) = plots.panels(2, size=(10, 4.4))
    printed = {(c.row, c.column): tables[c.column][c.row]["recall"] for c in table.cells}
    _shade(theirs, table, printed, cbar=False)
    _shade(ours, table, cbar_kws={"label": "recall: the share of the optima that are found"})
    theirs.set(title="The dissertation's Tables 18 to 25", xlabel="Brown's function")
    ours.set(title="Ours", xlabel="Brown's function")
    ours.tick_params(left=False, labelleft=False)
    return figure


def controls(table: Exhibit) -> Figure:
    figure, (ax,) = plots.panels(size=(8.4, 4))
    _shade(ax, table, cbar_kws={"label": "recall: the share of the optima that are found"})
    ax.set(title="DSGA and its controls", xlabel="Brown's function")
    return figure


def places(table: Exhibit, title: str) -> Figure:
    """Table 26. Where it prints another place than ours, that follows in brackets, in a frame."""
    figure, (ax,) = plots.panels(size=(9, 7))
    cells = table.cells
    rows = list(dict.fromkeys(cell.row for cell in cells))
    columns = list(dict.fromkeys(cell.column for cell in cells))
    words = np.full((len(rows), len(columns)), "", object)
    for cell in cells:
        y, x = rows.index(cell.row), columns.index(cell.column)
        words[y, x] = f"{cell.ours:g}"
        if cell.published and float(cell.published) != cell.ours:
            words[y, x] += f" ({cell.published})"
            edge = plots.VERDICTS["differs"]
            ax.add_patch(Rectangle((x, y), 1, 1, fill=False, ec=edge, lw=2.5, zorder=3))
    _shade(ax, table, annot=words, fmt="", cmap="mako_r", vmin=1, vmax=len(columns), cbar=False)
    ax.set_xticks(ax.get_xticks(), [c.replace(" (", "\n(") for c in columns], rotation=0)
    ax.xaxis.tick_top()
    ax.set(title=title)
    return figure


def swarms(runs: Mapping[str, Result], peaks: ndarray) -> Figure:
    """Where the individuals of recorded runs of GA-PSO are, generation by generation."""
    figure, axes = plots.panels(len(runs), size=(10, 3.8), sharex=True, sharey=True)
    for ax, (title, result) in zip(axes, runs.items(), strict=True):
        x = np.array([snapshot.x[:, 0] for snapshot in result.snapshots])
        when, half = np.indices(x.shape)[0], x.shape[1] // 2
        swarm = ax.scatter(when[:, half:], x[:, half:], 3, [plots.PALETTE[1]], lw=0)
        children = ax.scatter(when[:, :half], x[:, :half], 5, [plots.PALETTE[0]], lw=0)
        for peak in peaks:
            line = ax.axhline(peak, color="0.5", ls=":", lw=1, zorder=0)
        ax.set(title=title, xlabel="generation")
    axes[0].set(ylabel="x")
    labels = ["children of the better half", "the swarm", "a peak of Brown's F1"]
    figure.legend([children, swarm, line], labels, markerscale=3, **_BELOW)
    return figure
