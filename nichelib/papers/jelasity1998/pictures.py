"""The taxonomic chart of a real run."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nichelib.algorithms.jelasity1998.gas_chart import NONE, ROOT, Chart
from nichelib.algorithms.jelasity1998.gas_theory import Schedule
from nichelib.problems.shekel import SHEKEL
from nichelib.study.display import plots


def _attraction(chart: Chart, plan: Schedule, species: int) -> tuple[float, float, float]:
    """A species' centre, and the ends of its attraction."""
    x, radius = chart.points[chart.centre[species], 0], 10 * plan.beta ** int(chart.level[species])
    return x, max(x - radius, 0), min(x + radius, 10)


def terms(chart: Chart, plan: Schedule) -> Figure:
    """Fig. 1: the radius function, and the species of a chart that has the most members."""
    figure, (left, right) = plots.panels(2, size=(8.4, 3))
    left.plot([10, *plan.radii], "o-", color=plots.ALGORITHMS["GAS"])
    left.set(xlabel="level l", ylabel="radius R(l)", title="A radius function")
    species = int(np.where(chart.level > 0, chart.size, 0).argmax())
    x, low, high = _attraction(chart, plan, species)
    members = chart.home == species
    plots.draw_landscape(right, SHEKEL)
    right.axvspan(low, high, color=plots.ALGORITHMS["GAS"], alpha=0.15, label="attraction")
    right.plot(chart.points[members], chart.fitness[members], ".", label="individuals")
    right.plot(
        x, chart.fitness[chart.centre[species]], "*", ms=12, color=plots.PALETTE[3], label="centre"
    )
    right.set(title=f"A species of level {chart.level[species]}")
    right.legend(frameon=False)
    return figure


def trees(charts: Sequence[Chart], plan: Schedule) -> Figure:
    """A panel for each level: the landscape, and below it the tree, with the root at the top."""
    figure, axes = plots.panels(
        2, -(-len(charts) // 2), (9, 1.05 * len(charts)), sharex=True, sharey=True
    )
    for strict, (ax, chart) in enumerate(zip(axes, charts, strict=False), 1):
        plots.draw_landscape(ax, SHEKEL)
        _draw_tree(ax, chart, plan)
        ax.set(
            title=f"after level {strict}, R = {plan.radii[strict - 1]:.2g}",
            ylabel="level     value",
        )
        ax.set_yticks([10, -2, -10, -18], ["10", "root", "4", "8"])
        ax.label_outer()
    return figure


def _draw_tree(ax: Axes, chart: Chart, plan: Schedule) -> None:
    def place(species: int) -> tuple[float, float]:
        x = 5.0 if chart.centre[species] == NONE else _attraction(chart, plan, species)[0]
        return x, -2.0 - 2 * chart.level[species]

    colour = plots.ALGORITHMS["GAS"]
    for species in np.flatnonzero(chart.size).tolist():
        x, depth = place(species)
        ax.plot(_attraction(chart, plan, species)[1:], [depth] * 2, color=colour, lw=3, alpha=0.4)
        ax.plot(
            [x, x], [depth, chart.fitness[chart.centre[species]]], "o:", color=colour, ms=4, lw=0.7
        )
        if species != ROOT:
            ax.plot(
                *zip(place(chart.father[species]), (x, depth), strict=True), color="0.3", lw=0.8
            )
