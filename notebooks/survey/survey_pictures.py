"""What each method does to a population."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy import ndarray
from numpy.random import Generator

import survey
from nichelib import Result
from nichelib.study import Exhibit, plots


def histories(runs: Mapping[str, partial[Any]], rng: Generator, function: str) -> Figure:
    """One run of each: every individual's place as time goes on, and the function on its side."""
    columns = next((n for n in (5, 4) if len(runs) % n == 0), min(len(runs), 3))
    rows = -(-len(runs) // columns)
    figure, axes = plots.panels(columns, rows, (10, 2.3 * rows + 0.7), sharex=True, sharey=True)
    x = np.linspace(0, 1, 401)
    for ax, (name, trial) in zip(axes, runs.items(), strict=False):
        settings = trial.keywords
        snapshots = survey.run(rng, record=True, **settings).snapshots
        shown = snapshots[: -1 : max(len(snapshots) // 50, 1)] or snapshots
        times = np.concatenate([np.full(len(each.x), each.nfev) for each in shown])
        colour = plots.ALGORITHMS.get(name.partition(",")[0], "0.2")
        places = np.concatenate([each.x for each in shown])
        ax.plot(times, places, ".", ms=3.5, mew=0, alpha=0.7, color=colour)
        end, heights = settings["max_evals"], settings["landscape"].problem.func(x[:, None])
        ax.fill_betweenx(x, 1.04 * end, (1.04 + 0.2 * heights) * end, color=plots.PALETTE[0], lw=0)
        ax.set(title=name, xlabel="evaluations", ylabel="x", xticks=[0, end // 2, end])
        ax.label_outer()
    for ax in axes[len(runs) :]:
        ax.remove()
    figure.suptitle(f"One run of each on {function}, with {settings['population']} individuals")
    return figure


def scores(table: Exhibit, title: str, percentages: bool = True) -> Figure:
    """A panel for each column: percentages from 0 to 100, or else all on one scale from 0."""
    figure = plots.intervals(table, log=False)
    most = max(ax.get_xlim()[1] for ax in figure.axes)
    for ax in figure.axes:
        end = (100 if "%" in ax.get_xlabel() else ax.get_xlim()[1]) if percentages else most
        ax.set(xlim=(-0.04 * end, 1.04 * end))
    width, height = figure.get_size_inches()
    figure.set_size_inches(min(width, 10), height + 0.3)
    figure.suptitle(title)
    return figure


def walks(results: Mapping[str, Result]) -> Figure:
    """The cost after every move of recorded searches."""
    figure, axes = plots.panels(len(results), size=(10, 3.4), sharex=True, sharey=True)
    least = min(result.fun[0] for result in results.values())
    for ax, colour, (name, result) in zip(axes, plots.PALETTE, results.items(), strict=False):
        excess = 100 * (np.array([each.fun[0] for each in result.snapshots]) / least - 1)
        ax.plot(excess, color=colour, lw=0.7, label="current solution")
        ax.plot(np.minimum.accumulate(excess), color="black", lw=1.2, label="best so far")
        ax.set(title=name, xlabel="moves")
    _excess_scale(axes[0])
    axes[0].legend(frameon=False)
    figure.suptitle(f"Each search on one random instance with {result.x.shape[1]} facilities")
    return figure


def descents(results: Mapping[str, Result]) -> Figure:
    figure, (ax,) = plots.panels()
    least = min(result.fun[0] for result in results.values())
    for name, result in results.items():
        spent = [step.nfev for step in result.history] + [result.nfev]
        costs = np.array([step.fun[0] for step in result.history] + [result.fun[0]])
        ax.step(spent, 100 * (costs / least - 1), where="post", label=name)
    _excess_scale(ax)
    ax.set(
        title=f"The best so far, on one instance with {result.x.shape[1]} facilities",
        xlabel="solutions and swaps evaluated",
        xscale="log",
        xlim=(100, None),
    )
    plots.legend_beside(ax)
    return figure


def _excess_scale(ax: Axes) -> None:
    """Linear near zero and logarithmic above, since the searches differ only near the best."""
    ax.set_yscale("symlog", linthresh=2)
    ax.set_yticks([0, 1, 2, 5, 10, 20], ["0", "1", "2", "5", "10", "20"])
    ax.set(ylabel="cost over the best found (%)", ylim=(-0.2, None))


def fronts(found: Mapping[str, ndarray]) -> Figure:
    figure, axes = plots.panels(len(found), size=(7.2, 3.6), sharex=True, sharey=True)
    x = np.linspace(0, 1, 200) ** 2
    for ax, (name, values) in zip(axes, found.items(), strict=True):
        ax.plot(x, 1 - np.sqrt(x), color="0.3", lw=1, label="true front")
        ax.plot(*values.T, ".", label="archive")
        ax.set(title=name, xlabel="first objective", ylabel="second objective")
        ax.label_outer()
    axes[0].legend(frameon=False)
    figure.suptitle("The end of one run on ZDT1, where both objectives are minimised")
    return figure
