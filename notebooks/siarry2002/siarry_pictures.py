"""The paper's diagrams, snapshots and surfaces."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from numpy import ndarray

from nichelib import Box, Problem, Snapshot
from nichelib.problems import Landscape
from nichelib.problems.classic import SCHAFFER, SCHWEFEL
from nichelib.study import Exhibit, plots
from siarry import crests, valleys_held


def _colours(groups: ndarray) -> ndarray:
    palette = np.array(plots.PALETTE)
    palette[7] = 0  # black, since grey would be lost on a grey landscape
    return palette[groups % len(palette)]


def _draw_islands(ax: Axes, landscape: Landscape, points: ndarray, island: ndarray) -> None:
    """Individuals coloured by island, over the function in grey. Colours repeat after ten."""
    flat = points.shape[1] == 1
    plots.draw_landscape(ax, landscape)
    for image in ax.images:  # for peaks, the lowest ground is all one shade
        values = np.asarray(image.get_array())
        low, high = np.quantile(values, [0.4 if landscape.problem.maximize else 0, 1])
        image.set(cmap=ListedColormap(np.linspace([0.45] * 3, [0.97] * 3, 16)), clim=(low, high))
    ax.autoscale(flat)
    across, up = (*points.T, landscape.problem.func(points))[:2]
    ax.scatter(across, up, 22, _colours(island), edgecolors="0.1", linewidths=0.4, zorder=3)


def window(reach: float) -> Landscape:
    """F6 around the origin."""
    problem = Problem(SCHAFFER.problem.func, Box([(-reach, reach)] * 2))
    return Landscape(SCHAFFER.name, problem, SCHAFFER.optima)


def migration(moved: ndarray, title: str = "") -> Figure:
    """Fig. 1: one real exchange among five islands of ten, each with its best first."""
    home, place = np.divmod(np.arange(50), 10)
    figure, axes = plots.panels(2, size=(7, 2.9), sharey=True)
    figure.suptitle(title)
    for ax, when, origin in [
        (axes[0], "before", home),
        (axes[1], "after", home[np.lexsort((place, moved))]),
    ]:
        ax.scatter(place + 1, home + 1, 110, _colours(origin))
        ax.plot([1] * 5, range(1, 6), "*", color="white", ms=8)
        ax.set(
            title=f"{when} migration",
            xlabel="individual (star: the island's best)",
            ylabel="island",
            ylim=(5.6, 0.4),
        )
        ax.label_outer()
    return figure


def scheme(period: int = 5) -> Figure:
    """Fig. 3."""
    steps = [
        "migration\namong islands",
        "one generation\non each island",
        "speciation\npool",
        "speciation\ntree",
        "keep the islands\nabove average",
    ]
    figure, (ax,) = plots.panels(size=(8.4, 2.2))
    ax.plot([0, 4, 4, 0, 0], [1, 1, 0, 0, 1], color="0.4")
    for x, y, way in [
        (0.5, 1, ">"),
        (1.5, 1, ">"),
        (2.5, 1, ">"),
        (3.5, 1, ">"),
        (3.5, 0, "<"),
        (0, 0.45, "^"),
    ]:
        ax.plot(x, y, way, color="0.4")
    frame = {"boxstyle": "round", "fc": "white", "ec": plots.ALGORITHMS["islands"]}
    for x, y, text in [
        *((x, 1, step) for x, step in enumerate(steps)),
        (2, 0, f"intensification:\n{period - 1} generations, each island in its own box"),
    ]:
        ax.text(x, y, text, ha="center", va="center", bbox=frame)
    ax.set(
        xlim=(-0.5, 4.5), ylim=(-0.35, 1.4), title="Diversification (top row) and intensification"
    )
    ax.axis("off")
    return figure


def schaffer() -> Figure:
    """Fig. 4."""
    figure, (left, right) = plots.panels(2, size=(9, 3.4), width_ratios=(3, 2))
    x = np.linspace(-100, 100, 4001)
    left.plot(x, SCHAFFER.problem.func(np.column_stack([x, 0 * x])), color="0.3", lw=0.7)
    left.set(xlabel="x", ylabel="value", title="Schaffer's F6 along an axis")
    plots.draw_landscape(right, window(10), bar=True)
    right.set(title="Schaffer's F6 near the origin")
    return figure


def trap() -> Figure:
    """How little F6's rings lie above its optimum, which Fig. 4 is too coarse to show."""
    x = np.linspace(0, 7, 2801)
    values = SCHAFFER.problem.func(np.column_stack([x, 0 * x]))
    figure, (ax,) = plots.panels(size=(7.2, 3.2))
    ax.plot(x[1:], values[1:], color="0.3")
    ax.axhline(values[x > 2].min(), color=plots.PALETTE[0], ls="--", label="the first ring")
    ax.axhline(1e-3, color=plots.PALETTE[3], ls=":", label="the paper's figure for it")
    ax.set(xlabel="distance from the origin", ylabel="value", yscale="log", ylim=(1e-4, 2))
    ax.set(title="Schaffer's F6, from the optimum to the second ring")
    plots.legend_beside(ax)
    return figure


def archipelagos(
    shown: Mapping[str, tuple[Landscape, ndarray, ndarray]], title: str = ""
) -> Figure:
    """A panel for each population, given as its points and the island of each, as in Fig. 5."""
    figure, axes = plots.panels(len(shown), size=(4.2 * len(shown), 4.2))
    figure.suptitle(title)
    for ax, (name, (landscape, points, island)) in zip(axes, shown.items(), strict=True):
        _draw_islands(ax, landscape, points, island)
        box = landscape.problem.space
        assert isinstance(box, Box)
        outside = (points != box.clip(points)).any(axis=1).sum()
        beyond = f",\n{outside} of {len(points)} individuals outside" if outside else ""
        ax.set(title=f"{name}: {island.max() + 1} subpopulations{beyond}")
    return figure


def coverage(moments: Mapping[str, Snapshot], title: str) -> Figure:
    """Fig. 2, at several moments of one run, with lines along the crests between the valleys."""
    figure, axes = plots.panels(len(moments), size=(3.2 * len(moments), 3.9), sharey=True)
    figure.suptitle(title)
    for ax, (name, moment) in zip(axes, moments.items(), strict=True):
        _draw_islands(ax, SCHWEFEL, moment.x, moment.species)
        for draw in (ax.hlines, ax.vlines):
            draw(crests(), -500, 500, colors="white", lw=0.7)
        ax.set(title=f"{name}:\n{valleys_held(moment.x):.0%} of the valleys held")
        ax.label_outer()
    return figure


def tree(landscape: Landscape, sorted_: Snapshot, title: str) -> Figure:
    """A speciation tree above its function of one variable. A node is a bar over its members."""
    assert sorted_.tree
    fathers, levels, lower, upper, species = sorted_.tree
    figure, (top, bottom) = plots.panels(1, 2, (8.4, 5.6), sharex=True, height_ratios=(3, 2))
    middles = (lower + upper)[:, 0] / 2
    for node, father in enumerate(fathers):
        if father >= 0:
            top.plot(middles[[father, node]], levels[[father, node]], color="0.6", lw=0.8, zorder=1)
        colour = _colours(species)[node] if species[node] >= 0 else "0.25"
        span, width = [lower[node, 0], upper[node, 0]], 7 if species[node] >= 0 else 2
        top.plot(span, [levels[node]] * 2, "|-", color=colour, lw=width, solid_capstyle="butt")
    top.set(title=title, ylabel="depth in the tree", yticks=np.unique(levels))
    top.invert_yaxis()
    _draw_islands(bottom, landscape, sorted_.x, sorted_.species)
    return figure


def sorting(table: Exhibit, columns: Mapping[str, str]) -> Figure:
    """Subpopulations per peak, a column for each rule. Rows are like "F1, random, 2 per peak"."""
    cells = [(cell.row.split(", "), cell) for cell in table.cells]
    functions, kinds = (list(dict.fromkeys(row[part] for row, _ in cells)) for part in (0, 1))
    figure, axes = plots.panels(len(functions), size=(9.6, 3.4), sharey=True)
    for ax, function in zip(axes, functions, strict=True):
        ax.axhline(1, color="0.8", lw=4)
        for (rule, column), colour in zip(columns.items(), plots.PALETTE, strict=False):
            for kind, style in zip(kinds, ("o-", "s--"), strict=True):
                x, y, low, high = np.transpose(
                    [
                        (int(size.split()[0]), cell.ours, cell.low, cell.high)
                        for (*row, size), cell in cells
                        if row == [function, kind] and cell.column == column
                    ]
                )
                ax.plot(x, y, style, color=colour, ms=4, label=f"{rule}, {kind}")
                ax.vlines(x, low, high, colors=[colour])
        ax.set(title=function, xscale="log", yscale="log")
        ax.set_xticks(x, [f"{size:g}" for size in x])
        ax.set_yticks([0.25, 0.5, 1, 2, 4], ["¼", "½", "1", "2", "4"])
        ax.minorticks_off()
    axes[0].set(ylabel="subpopulations per occupied peak")
    axes[len(axes) // 2].set(xlabel="individuals per peak")
    figure.suptitle("Deb's F1 to F4, and Himmelblau's function")
    plots.legend_beside(axes[-1])
    return figure


def intervals(table: Exhibit, title: str, columns: Sequence[str] = ()) -> Figure:
    """``plots.intervals``, with every percentage on the same scale."""
    figure = plots.intervals(table, columns, log=False, title=title)
    for ax in figure.axes:
        ax.set(xlim=(-4, 104) if "%" in ax.get_xlabel() else (0, None))
    return figure


def sweep(table: Exhibit, rules: list[str], title: str = "") -> Figure:
    """Fig. 6. The table's intervals are at 99%; the paper's 95% ones are 0.76 as wide."""
    figure, axes = plots.panels(2, size=(8.4, 3.2), sharex=True)
    figure.suptitle(title)
    for ax, measure in zip(axes, ["evaluations to converge", "success (%)"], strict=True):
        plots.draw_trends(ax, table, [f"{rule}: {measure}" for rule in rules], share=0.761)
        for line in ax.lines:
            line.set_label(str(line.get_label()).removesuffix(f": {measure}"))
        ax.set(xlabel="migration rate (%)", ylabel=measure)
    axes[1].legend(title="the tree's rule", loc="best", frameon=False)
    return figure


def surfaces(table: Exhibit, title: str = "", most: float | None = None) -> Figure:
    """Figs 7 and 8, as heat maps. The table's rows are named like "N = 5, Pmax = 10".

    ``most`` is the cost at the top of the colour scale.
    """
    columns = list(dict.fromkeys(cell.column for cell in table.cells))
    figure, axes = plots.panels(2, len(columns) // 2, size=(8.4, 5.7))
    figure.suptitle(title)
    for ax, column in zip(axes, columns, strict=True):
        here = [cell for cell in table.cells if cell.column == column]
        values = {tuple(re.findall(r"\d+", cell.row)): cell.ours for cell in here}
        plots.draw_heat_map(ax, values, 100 if "%" in column else most, 0)
        ax.set(xlabel="most islands, Pmax", ylabel="island size, N", title=column)
        ax.tick_params(axis="y", rotation=0)
        ax.invert_yaxis()
    return figure
