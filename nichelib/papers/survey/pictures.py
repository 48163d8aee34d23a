"""What each method does to a population."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.papers.survey.protocol import Holding
from nichelib.result import Result
from nichelib.study.display import plots


def histories(runs: Mapping[str, Holding], rng: Generator) -> Figure:
    """One run of each: every individual's place, as time goes on. The peaks are marked at right."""
    columns = min(len(runs), 3)
    rows = -(-len(runs) // columns)
    figure, axes = plots.panels(columns, rows, (3.1 * columns + 0.4, 2.1 * rows + 0.4), sharey=True)
    for ax, (name, run) in zip(axes, runs.items(), strict=False):
        steps = run.run(rng).history[:-1]
        steps = steps[:: max(len(steps) // 50, 1)]
        times = np.concatenate([np.full(len(step.x), step.nfev) for step in steps])
        colour = plots.ALGORITHMS.get(name, "0.2")
        ax.plot(
            times, np.concatenate([step.x for step in steps]), ".", ms=2, alpha=0.4, color=colour
        )
        ax.plot(
            np.full(len(run.landscape.optima), 1.03 * run.evaluations),
            run.landscape.optima,
            "<",
            ms=4,
            color=plots.PALETTE[3],
        )
        ax.set(title=name, xlabel="evaluations", ylabel="x")
        ax.locator_params(axis="x", nbins=3)
    for ax in axes[len(runs) :]:
        ax.remove()
    return figure


def descents(results: Mapping[str, Result]) -> Figure:
    figure, (ax,) = plots.panels()
    for name, result in results.items():
        spent, costs = zip(
            *[(step.nfev, step.fun[0]) for step in result.history],
            (result.nfev, result.fun[0]),
            strict=True,
        )
        ax.step(spent, costs, where="post", label=name)
    ax.set(
        xlabel="solutions and swaps evaluated",
        ylabel="best cost so far",
        xscale="log",
        xlim=(100, None),
    )
    plots.legend_beside(ax)
    return figure


def fronts(found: Mapping[str, Array]) -> Figure:
    figure, (ax,) = plots.panels()
    x = np.linspace(0, 1, 200) ** 2
    ax.plot(x, 1 - np.sqrt(x), color="0.3", lw=1, label="true front")
    for name, values in found.items():
        ax.plot(*values.T, ".", label=name)
    ax.set(xlabel="first objective", ylabel="second objective")
    plots.legend_beside(ax)
    return figure
