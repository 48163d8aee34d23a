"""The paper's diagrams, snapshots and surfaces."""

import re
from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from nichelib._arrays import Array
from nichelib.papers.siarry2002.protocol import Archipelago
from nichelib.problem import Problem
from nichelib.problems.classic import SCHAFFER
from nichelib.problems.landscape import Landscape
from nichelib.space import Box, as_box
from nichelib.study.display import plots, readback
from nichelib.study.notebook import Exhibit


def _colours(groups: Array) -> Array:
    return np.array(plots.PALETTE)[groups % len(plots.PALETTE)]


def window(reach: float) -> Landscape:
    """F6 around the origin."""
    problem = Problem(SCHAFFER.problem.func, Box([(-reach, reach)] * 2))
    return Landscape(SCHAFFER.name, problem, SCHAFFER.optima)


def migration(moved: Array) -> Figure:
    """Fig. 1: one real exchange among five islands of ten, each with its best first."""
    home, place = np.divmod(np.arange(50), 10)
    figure, axes = plots.panels(2, size=(7, 2.6), sharey=True)
    for ax, title, origin in [
        (axes[0], "before", home),
        (axes[1], "after", home[np.lexsort((place, moved))]),
    ]:
        ax.scatter(place + 1, home + 1, 110, _colours(origin))
        ax.plot([1] * 5, range(1, 6), "*", color="white", ms=8)
        ax.set(
            title=f"{title} migration",
            xlabel="individual, coloured by first island (star: best)",
            ylabel="island",
            ylim=(5.6, 0.4),
        )
        ax.label_outer()
    return figure


def scheme() -> Figure:
    """Fig. 3."""
    steps = [
        "migration\namong islands",
        "one generation\non each island",
        "speciation\npool",
        "speciation\ntree",
        "keep those\nabove average",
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
        (2, 0, "intensification:\nfour generations, each island in its own box"),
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
    left.set(xlabel="x", ylabel="value", title="F6 along an axis")
    plots.draw_landscape(right, window(10), bar=True)
    right.set(title="F6 near the origin")
    return figure


def archipelagos(shown: Mapping[str, tuple[Landscape, Archipelago]]) -> Figure:
    """Figs 2 and 5: individuals coloured by island; colours repeat after ten."""
    figure, axes = plots.panels(len(shown), size=(4.2 * len(shown), 3.9))
    for ax, (title, (landscape, (points, island))) in zip(axes, shown.items(), strict=True):
        plots.draw_landscape(ax, landscape)
        ax.autoscale(False)
        across, up = (*points.T, landscape.problem.func(points))[:2]
        ax.scatter(
            across,
            up,
            22,
            _colours(island),
            edgecolors="white",
            linewidths=0.5,
            clip_on=points.shape[1] > 1,
        )
        box = as_box(landscape.problem.space)
        outside = (points != box.clip(points)).any(axis=1).sum()
        beyond = f",\n{outside} of {len(points)} individuals outside" if outside else ""
        ax.set(title=f"{title}: {island.max() + 1} subpopulations{beyond}")
    return figure


def sweep(table: Exhibit, rules: list[str]) -> Figure:
    """Fig. 6. The table's intervals are at 99%; the paper's 95% ones are 0.76 as wide."""
    figure, axes = plots.panels(2, size=(8.4, 3.2))
    for ax, measure in zip(axes, ["evaluations to converge", "success (%)"], strict=True):
        plots.draw_trends(ax, table, [f"{rule}: {measure}" for rule in rules], share=0.761)
        for line in ax.lines:
            line.set_label(str(line.get_label()).removesuffix(f": {measure}"))
        ax.set(xlabel="migration rate (%)", ylabel=measure, title="with 95% bands")
    plots.legend_beside(axes[1])
    return figure


def surfaces(table: Exhibit) -> Figure:
    """Figs 7 and 8, as heat maps. The table's rows are named like "N = 5, Pmax = 10"."""
    columns = list(dict.fromkeys(cell.column for cell in table.record.cells))
    figure, axes = plots.panels(2, len(columns) // 2, size=(8.4, 5.4))
    for ax, column in zip(axes, columns, strict=True):
        here = [cell for cell in table.record.cells if cell.column == column]
        cells = {tuple(re.findall(r"\d+", cell.row)): cell for cell in here}
        values = {place: cell.ours for place, cell in cells.items()}
        plots.draw_heat_map(ax, values, 100 if "%" in column else None, 0)
        readback.as_grid(ax, table.record, cells)
        ax.set(xlabel="Pmax", ylabel="N", title=column)
        ax.invert_yaxis()
    return figure
