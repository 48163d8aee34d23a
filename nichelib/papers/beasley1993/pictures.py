"""The figures that show what derating does to a function."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from nichelib._arrays import Array
from nichelib.algorithms.beasley1993.derating import ModifiedFitness, PowerLaw
from nichelib.problem import Objective
from nichelib.problems.landscape import Landscape
from nichelib.problems.traps import with_ones
from nichelib.result import Result
from nichelib.study.display import plots

_COUNTS = np.arange(21)


def derated(
    landscape: Landscape, points: Array, centres: Array, radius: float, alpha: float = 2
) -> Array:
    """The modified fitness at ``points``, once niches are placed at ``centres``."""
    modified = ModifiedFitness(Objective(landscape.problem), PowerLaw(alpha))
    for centre in centres:
        modified.derate(centre, radius)
    return modified(points)


def trap(landscape: Landscape) -> Figure:
    figure, (ax,) = plots.panels(size=(6.4, 3))
    ax.plot(_COUNTS, landscape.problem.func(with_ones(_COUNTS)), "o-", color="0.3", ms=4)
    ax.set(xlabel="count of ones", ylabel="value", xticks=_COUNTS[::5], title=landscape.name)
    return figure


def trap_runs(landscape: Landscape, found: Sequence[int], radius: float) -> Figure:
    """What each run sees, if the runs find these counts of ones in turn."""
    figure, axes = plots.panels(len(found), size=(9, 2.7), sharey=True)
    strings, centres = with_ones(_COUNTS), with_ones(np.array(found))
    for run, ax in enumerate(axes):
        modified = derated(landscape, strings, centres[:run], radius)
        ax.plot(_COUNTS, landscape.problem.func(strings), "--", color="0.6", label="raw")
        ax.plot(_COUNTS, modified, label="modified")
        ax.plot(found[run], modified[found[run]], "o", color=plots.PALETTE[3], label="found")
        ax.set(xlabel="count of ones", xticks=_COUNTS[::5], title=f"run {run + 1}")
    axes[0].set(ylabel="fitness")
    plots.legend_beside(axes[-1])
    return figure


def sequence_runs(landscape: Landscape, result: Result, radius: float) -> Figure:
    """What each run of a real sequence on the unit interval saw, and found."""
    found = np.vstack([step.x for step in result.history])
    figure, axes = plots.panels(len(found), size=(10, 2.4), sharey=True)
    x = np.linspace(0, 1, 501)[:, None]
    for run, ax in enumerate(axes):
        ax.plot(x, landscape.problem.func(x), "--", color="0.7", lw=1)
        ax.plot(x, derated(landscape, x, found[:run], radius))
        height = derated(landscape, found[[run]], found[:run], radius)
        ax.plot(found[run], height, "o", color=plots.PALETTE[3])
        ax.set(xlabel="x", title=f"run {run + 1}")
    axes[0].set(ylabel="modified fitness")
    return figure


def niches(landscape: Landscape, radii: Sequence[float], fixed: float) -> Figure:
    """A radius for each optimum of a function of one variable, over one radius for all."""
    figure, (ax,) = plots.panels(size=(7.4, 3.2))
    plots.draw_landscape(ax, landscape)
    centres = landscape.optima[:, 0]
    rows = [("estimated", 1.25, np.asarray(radii)), ("eq. 8", 1.1, np.asarray(fixed))]
    for index, (label, level, reach) in enumerate(rows):
        heights = level + 0.04 * (np.arange(len(centres)) % 2)
        ax.errorbar(
            centres, heights, xerr=reach, fmt="o", ms=3, color=plots.PALETTE[index], label=label
        )
    plots.legend_beside(ax)
    return figure
