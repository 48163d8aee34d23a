"""The species of a recorded run, and pictures of the paper's tables."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Wedge

from nichelib import Box, Snapshot
from nichelib.gas_theory import Schedule, speed
from nichelib.problems import SHEKEL
from nichelib.study import Exhibit, plots

_GAS, _MEMBER, _MARKED = plots.ALGORITHMS["GAS"], plots.PALETTE[0], plots.PALETTE[3]


def _legend_below(figure: Figure, axes: Sequence[Axes]) -> None:
    """The paper's marks come last."""
    marks = (mark for ax in axes for mark in ax.get_legend_handles_labels()[0])
    plots.legend_below(figure, sorted(marks, key=lambda mark: mark.get_label() == "paper"))


def terms(chart: Snapshot, plan: Schedule) -> Figure:
    """Fig. 1: the radius function, and the largest species below the root, if there is one."""
    assert chart.tree
    tree, sizes = chart.tree, np.bincount(chart.species)
    nodes = np.flatnonzero(tree.species >= 0).tolist()
    node = max(nodes, key=lambda n: (tree.levels[n] > 0, sizes[tree.species[n]]))
    species, level = tree.species[node], tree.levels[node]
    members = chart.species == species

    figure, (left, right) = plots.panels(2, size=(8.6, 3.5), width_ratios=(2, 3))
    left.plot([10, *plan.radii], "o-", color=_GAS)
    left.plot(level, chart.radii[species], "o", ms=12, mfc="none", mec="black")
    left.set(xlabel="level l", ylabel="radius R(l)", title="The radius falls with the level")
    left.locator_params(axis="x", integer=True)
    plots.draw_landscape(right, SHEKEL)
    right.axvspan(
        tree.lower[node, 0], tree.upper[node, 0], color=_GAS, alpha=0.18, lw=0, label="attraction"
    )
    right.plot(chart.x[~members], chart.fun[~members], ".", color="0.65", label="other species")
    right.plot(chart.x[members], chart.fun[members], "o", ms=4, color=_MEMBER, label="members")
    centre = chart.centres[species], chart.centre_fun[species]
    right.plot(*centre, "*", ms=13, color=_MARKED, label="centre")
    right.set(title=f"A species of level {level} on Shekel's function")
    _legend_below(figure, [right])
    return figure


def _held(chart: Snapshot) -> list[tuple[int, int]]:
    """Each species' level, and the maximum that its centre is nearest."""
    assert chart.tree
    nearest = abs(chart.centres - SHEKEL.optima.T).argmin(axis=1)
    levels = chart.tree.levels[chart.tree.species >= 0]
    return list(zip(levels.tolist(), nearest.tolist(), strict=True))


def trees(charts: Sequence[Snapshot], plan: Schedule) -> Figure:
    """The landscape, with the tree below it. Levels that end with the same tree share a panel."""
    levels = range(1, len(charts) + 1)
    spans = [list(same) for _, same in groupby(levels, lambda n: sorted(_held(charts[n - 1])))]
    columns = min(len(spans), 2)
    rows = -(-len(spans) // columns)
    figure, axes = plots.panels(columns, rows, (9, 0.8 + 2.3 * rows), sharey=True)
    step, before = 16 / len(charts), list[tuple[int, int]]()
    ticks = levels[1::2] or levels
    for ax, span in zip(axes, spans, strict=False):
        first, last = span[0], span[-1]
        plots.draw_landscape(ax, SHEKEL)
        _draw_tree(ax, charts[last - 1], step, before)
        before = _held(charts[last - 1])
        which = f"level {last}" if first == last else f"levels {first} to {last}"
        radii = " to ".join(f"{plan.radii[n - 1]:.2g}" for n in sorted({first, last}))
        ax.set(title=f"After {which} (R = {radii}): {len(before)} species", ylim=(-20, 16))
        ax.set_yticks([10, -2, *(-2 - step * n for n in ticks)], ["10", "root", *map(str, ticks)])
        ax.set_ylabel("level               value" if ax in axes[::columns] else "")
        ax.set_xlabel("x" if span in spans[-columns:] else "")
    for ax in axes[len(spans) :]:
        ax.remove()
    figure.suptitle("The tree of species in one run on Shekel's function")
    _legend_below(figure, axes[: len(spans)])
    return figure


def _draw_tree(ax: Axes, chart: Snapshot, step: float, before: Sequence[tuple[int, int]]) -> None:
    assert chart.tree
    tree = chart.tree
    xs = np.where(tree.species < 0, 5.0, chart.centres[tree.species, 0])  # a root may be empty
    depths = -2 - step * tree.levels
    for node, father in enumerate(tree.fathers):
        ends = [tree.lower[node, 0], tree.upper[node, 0]]
        ax.plot(ends, depths[[node, node]], color=_GAS, lw=4, alpha=0.35, label="attraction")
        if father >= 0:
            pair = [father, node]
            ax.plot(xs[pair], depths[pair], color="0.45", lw=0.8, label="link to its father")
    old = {maximum for _, maximum in before}
    nodes = np.flatnonzero(tree.species >= 0).tolist()
    for node, (_, maximum), top in zip(nodes, _held(chart), chart.centre_fun, strict=True):
        colour, label = (_GAS, "centre") if maximum in old else (_MARKED, "centre on a new peak")
        ax.plot(xs[[node, node]], [depths[node], top], "o:", c=colour, ms=5, lw=0.8, label=label)


def centres(charts: Mapping[str, Snapshot]) -> Figure:
    """A panel for each run, with its species' centres, counted by the nearest maximum."""
    figure, axes = plots.panels(len(charts), size=(8.6, 3.2), sharex=True, sharey=True)
    for ax, (name, chart) in zip(axes, charts.items(), strict=True):
        plots.draw_landscape(ax, SHEKEL)
        ax.plot(chart.centres, chart.centre_fun, "o", color=_GAS)
        for i, species in Counter(maximum for _, maximum in _held(chart)).items():
            ax.text(SHEKEL.optima[i, 0], SHEKEL.heights[i] + 0.7, str(species), ha="center")
        ax.set(title=f"{name}: {len(chart.centres)} species", ylim=(0, 17))
        ax.label_outer()
    figure.suptitle("Species on each peak of Shekel's function, at the end of a run")
    return figure


def real_speed(table: Exhibit) -> Figure:
    """Definition 13 in the plane, and the table's speeds by dimension."""
    figure, (left, right) = plots.panels(2, size=(8.4, 3.4), width_ratios=(2, 3))
    for start, alpha, words in ((90, 0.08, "worse:\nit stays"), (-90, 0.3, "better:\nit moves")):
        left.add_patch(Wedge((0, 0), 1, start, start + 180, color=_GAS, alpha=alpha, lw=0))
        left.text(-start / 190, 0.4, words, ha="center", va="center")
    left.arrow(
        *(0, 0, speed(Box([(0, 1)] * 2), 1), 0),
        color="black",
        head_width=0.07,
        length_includes_head=True,
    )
    left.text(0.05, -0.2, "mean step")
    left.plot(0, 0, "o", color=_MARKED)
    left.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect=1, xlabel="x₁, the fitness", ylabel="x₂")
    left.set(title="A centre and its attraction", xticks=(-1, 0, 1), yticks=(-1, 0, 1))
    for column, style, colour in (("eq. 2", "--", _MARKED), ("measured", "o", _MEMBER)):
        cells = [cell for cell in table.cells if cell.column == column]
        n = [int(cell.row.removeprefix("n = ")) for cell in cells]
        right.plot(n, [cell.ours for cell in cells], style, color=colour, ms=4, label=column)
        right.vlines(n, [c.low for c in cells], [c.high for c in cells], color=colour)
    right.set(xscale="log", ylim=0, xlabel="dimensions n", ylabel="speed")
    right.set_xticks(n, map(str, n))
    right.set_title("Speed at radius 1")
    right.legend(frameon=False)
    return figure


def cooling(table: Exhibit, title: str) -> Figure:
    """Table 2 or 4: each schedule's radii, and its budgets."""
    figure, axes = plots.panels(2, size=(8.6, 3.8), sharex=True)
    columns = dict.fromkeys(cell.column for cell in table.cells)
    for ax, end, ylabel in zip(axes, (": R", ": x"), ("radius R", "evaluations x"), strict=True):
        plots.draw_trends(ax, table, [column for column in columns if column.endswith(end)])
        for line in ax.lines:
            if (label := str(line.get_label())) != "paper":
                line.set(ls="-", marker="o", ms=8, label=label.removesuffix(end))
            else:
                line.set(ms=4, zorder=3)
        ax.set(xlabel="level", ylabel=ylabel)
        ax.locator_params(axis="x", integer=True)
    figure.suptitle(title)
    _legend_below(figure, axes)
    return figure


def maxima() -> Figure:
    """Fig. 6, with the names that Table 3 gives its maxima."""
    figure = plots.landscape(SHEKEL)
    (ax,) = figure.axes
    for i, place in enumerate(zip(SHEKEL.optima[:, 0], SHEKEL.heights, strict=True), 1):
        offset = {2: (7, 5), 3: (-8, 5)}.get(i, (0, 6))  # clear of the higher peak beside it
        ax.annotate(f"o{i}", place, offset, textcoords="offset points", ha="center")
    ax.set(ylim=(0, 16.5))
    return figure


def intervals(table: Exhibit, title: str, ylabel: str = "", log: bool = False) -> Figure:
    """A panel for each column, under a title."""
    figure = plots.intervals(table, ylabel=ylabel, log=log, title=title)
    for ax in figure.axes:
        ax.set_xlabel(ax.get_xlabel().replace("optima a run", "exact solutions per run"))
    return figure


def one_scale(figure: Figure) -> Figure:
    """Give all its panels the same horizontal axis, and fit them in a page's width."""
    limits = [ax.get_xlim() for ax in figure.axes]
    for ax in figure.axes:
        ax.sharex(figure.axes[0])
    figure.axes[0].set_xlim(np.min(limits), np.max(limits))
    figure.set_figwidth(min(figure.get_figwidth(), 10))
    return figure


def beside_table5(table: Exhibit, printed: Mapping[str, Mapping[str, float]], title: str) -> Figure:
    """Rows whose names begin "ST = n,", each with the paper's numbers for n levels."""
    figure = intervals(table, title)
    rows = dict.fromkeys(cell.row for cell in table.cells)
    columns = dict.fromkeys(cell.column for cell in table.cells)
    levels = [row.removeprefix("ST = ").partition(",")[0] for row in rows]
    for ax, column in zip(figure.axes, columns, strict=True):
        ax.plot([printed[n][column] for n in levels], range(len(rows)), "x", color=_MARKED)
    key = [
        Line2D([], [], marker="o", color="0.25", label="ours"),
        Line2D([], [], marker="x", color=_MARKED, ls="", label="the paper's Table 5"),
    ]
    plots.legend_below(figure, key)
    return figure


def shortfalls(table: Exhibit) -> Figure:
    """Fig. 8, with a panel for each number of levels."""
    columns = list(dict.fromkeys(cell.column for cell in table.cells))
    rows = -(-len(columns) // 3)
    figure, axes = plots.panels(3, rows, (8.6, 0.8 + 2 * rows), sharex=True, sharey=True)
    for ax, column in zip(axes, columns, strict=False):
        plots.draw_trends(ax, table, [column])
        ax.set(title=column)
    for ax in axes[len(columns) :]:
        ax.remove()
    axes[0].set_ylim(0)
    figure.suptitle("GAS on subset sum, with ST levels")
    figure.supxlabel("shortfall of the species' centre from the target", size="medium")
    figure.supylabel("species in 50 runs", size="medium")
    return figure
