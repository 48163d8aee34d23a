"""The figures: what derating does to a function, and the tables as pictures."""

from collections.abc import Collection, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from numpy import ndarray

from nichelib import PowerLaw, Result
from nichelib.operators import ModifiedFitness, Objective
from nichelib.problems import Landscape
from nichelib.problems.traps import with_ones
from nichelib.study import Exhibit, plots

_COUNTS = np.arange(21)


def derated(
    landscape: Landscape, points: ndarray, centres: ndarray, radius: float, alpha: float = 2
) -> ndarray:
    """The modified fitness at ``points``, once niches are placed at ``centres``."""
    modified = ModifiedFitness(Objective(landscape.problem), PowerLaw(alpha))
    for centre in centres:
        modified.derate(centre, radius)
    return modified(points)


def function(landscape: Landscape, title: str, floor: float | None = None) -> Figure:
    figure = plots.landscape(landscape, floor)
    figure.axes[0].set(title=title)
    return figure


def trap(landscape: Landscape) -> Figure:
    figure, (ax,) = plots.panels(size=(6.4, 3))
    values = landscape.problem.func(with_ones(_COUNTS))
    ax.plot(_COUNTS, values, "o-", color="0.3", ms=4)
    ax.axvspan(5.5, 14.5, color="0.92", zorder=0)
    ax.text(10, 225, "96% of random strings", ha="center", va="top", color="0.35")
    for label, ones in [("false peak", int(values[:15].argmax())), ("best string", 20)]:
        ax.text(ones, values[ones] + 9, label, ha="center")
    ax.set(xlabel="count of ones", ylabel="value", xticks=_COUNTS[::5], xlim=(-2, 22))
    ax.set(ylim=(-10, 230), title=f"The {landscape.name}")
    return figure


def trap_runs(landscape: Landscape, found: Sequence[int], radius: float) -> Figure:
    """What each run sees, if the runs find these counts of ones in turn."""
    figure = _runs(landscape, with_ones(_COUNTS), with_ones(np.array(found)), radius, 2)
    for ax in figure.axes:
        ax.set(xlabel="count of ones", xticks=_COUNTS[::5])
    figure.suptitle(f"A typical sequence on the {landscape.name}, with r = {radius:g}")
    return figure


def sequence_runs(
    landscape: Landscape, result: Result, radius: float, alpha: float = 2, title: str = ""
) -> Figure:
    """What each run of a real sequence on the unit interval saw, and found."""
    found = np.vstack([step.x for step in result.history])
    figure = _runs(landscape, np.linspace(0, 1, 501)[:, None], found, radius, alpha)
    figure.suptitle(title)
    return figure


def _runs(
    landscape: Landscape, points: ndarray, found: ndarray, radius: float, alpha: float
) -> Figure:
    """A panel for each run, five to a row. A point is drawn at its sum: x, or its count of ones."""
    across, down = min(len(found), 5), -(-len(found) // 5)
    figure, axes = plots.panels(across, down, (10, 0.6 + 2.2 * down), sharey=True)
    for run, ax in enumerate(axes[: len(found)]):
        modified = derated(landscape, points, found[:run], radius, alpha)
        height = derated(landscape, found[[run]], found[:run], radius, alpha)
        ax.plot(points.sum(1), landscape.problem.func(points), "--", color="0.6", lw=1, label="raw")
        ax.plot(points.sum(1), modified, label="derated")
        ax.plot(found[run].sum(), height, "o", color=plots.PALETTE[3], label="found")
        ax.set(xlabel="x", ylabel="" if run % 5 else "fitness", title=f"run {run + 1}")
    for ax in axes[len(found) :]:
        ax.remove()
    plots.legend_beside(axes[across - 1])
    return figure


def niches(landscape: Landscape, radii: Sequence[float], fixed: float) -> Figure:
    """A radius for each optimum of a function of one variable, over one radius for all."""
    figure, (ax,) = plots.panels(size=(7.4, 3.2))
    plots.draw_landscape(ax, landscape)
    centres = landscape.optima[:, 0]
    bars = [("estimated", 1.25, np.asarray(radii)), ("one for all", 1.1, np.asarray(fixed))]
    for index, (label, level, reach) in enumerate(bars):
        heights = level + 0.04 * (np.arange(len(centres)) % 2)
        ax.errorbar(
            centres, heights, xerr=reach, fmt="o", ms=3, color=plots.PALETTE[index], label=label
        )
    ax.set(yticks=[0, 0.5, 1], title=f"The niches of {landscape.name}")
    plots.legend_beside(ax)
    return figure


def rows(
    table: Exhibit,
    title: str,
    columns: Sequence[str] = (),
    ylabel: str = "",
    orange: str = "",
    log: bool = True,
) -> Figure:
    """A table's numbers and ranges. Rows whose names hold the text ``orange`` get that colour."""
    figure = plots.intervals(table, columns, ylabel, log, title)
    names = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    for ax in figure.axes:
        for line in ax.lines:
            if orange and orange in names[int(np.ravel(line.get_ydata())[0])]:
                line.set_color(plots.PALETTE[1])
        if ax.get_xlabel() in ("success (%)", "located (%)"):
            ax.set(xlim=(-5, 105), xticks=[0, 50, 100])
    return figure


def over_peaks(
    table: Exhibit,
    title: str,
    ylabel: str,
    columns: Sequence[str] = (),
    like: Exhibit | None = None,
) -> Figure:
    """A table with a row for each count of peaks; given ``like``, on a log scale that fits both."""
    figure = plots.trends(table, "peaks, p", ylabel, columns, log="xy" if like else "x")
    (ax,), peaks = figure.axes, sorted({int(cell.row) for cell in table.cells})
    ax.set(title=title, xticks=peaks, xticklabels=peaks)
    ax.tick_params(axis="x", which="minor", bottom=False)
    if like:
        values = [c.ours for t in (table, like) for c in t.cells if 0 < c.ours < np.inf]
        ax.set_ylim(min(values) / 1.5, max(values) * 1.5)
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        ax.yaxis.set_major_formatter("{x:g}")
    return figure


def counted_costs(table: Exhibit, methods: Collection[str], peaks: Sequence[int]) -> Figure:
    """Each method's costs and error, from rows that are named as in "sharing, p = 5"."""
    cells = {(cell.row, cell.column): cell for cell in table.cells}
    figure, axes = plots.panels(3, size=(10, 3.6))
    columns = ("evaluations", "distances per evaluation", "error (radii)")
    for ax, column in zip(axes, columns, strict=True):
        for method in methods:
            here = [cells[f"{method}, p = {p}", column] for p in peaks]
            ours, low, high = np.transpose([[cell.ours, cell.low, cell.high] for cell in here])
            ax.plot(peaks, ours, "o-", ms=4, color=plots.ALGORITHMS[method], label=method)
            ax.fill_between(peaks, low, high, color=plots.ALGORITHMS[method], alpha=0.2, lw=0)
        ax.set(xscale="log", xlabel="peaks, p", ylabel=column, xticks=peaks, xticklabels=peaks)
        ax.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    for method in methods:
        formula = [cells[f"{method}, p = {p}", "the formula's"].ours for p in peaks]
        (dashed,) = axes[1].plot(peaks, formula, "--", color="0.2", lw=1)
    dashed.set_label("the paper's formulas")
    axes[1].set(yscale="log")
    plots.legend_below(figure, axes[1].get_legend_handles_labels()[0])
    figure.suptitle("The cost of finding all of p equal peaks")
    return figure
