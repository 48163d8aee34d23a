"""The paper's diagrams and snapshots, drawn from real runs."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from nichelib._arrays import Array
from nichelib._portable import best_first
from nichelib.ga.species import find_seeds
from nichelib.papers.li2002.protocol import Run
from nichelib.study.display import plots


def _seeds(run: Run, points: Array) -> tuple[Array, Array]:
    """A population's seeds, and every individual's fitness."""
    problem = run.landscape.problem
    fitness = problem.func(points) * (1 if problem.maximize else -1)
    return find_seeds(points, best_first(fitness), run.species_distance / 2)[0], fitness


def species(run: Run, points: Array) -> Figure:
    """Fig. 1. An individual takes the colour of the best seed whose circle it is in."""
    seeds, radius = points[_seeds(run, points)[0]], run.species_distance / 2
    owner = (run.landscape.problem.space.distance(points, seeds) <= radius).argmax(axis=1)
    figure, (ax,) = plots.panels(size=(6.4, 4.4))
    for index, seed in enumerate(seeds):
        colour = plots.PALETTE[index % len(plots.PALETTE)]
        ax.add_patch(Circle(tuple(seed), radius, fill=False, color=colour))
        ax.plot(*points[owner == index].T, ".", color=colour)
        ax.plot(*seed, "*", color=colour, ms=12)
    ax.set(xlabel="x", ylabel="y", aspect="equal", title="Seeds (stars) and their species")
    return figure


def rescue(run: Run, populations: Mapping[str, Array]) -> Figure:
    """Fig. 2: populations on a function of one variable, with their seeds ringed."""
    figure, axes = plots.panels(len(populations), size=(9, 2.8), sharey=True)
    for ax, (title, points) in zip(axes, populations.items(), strict=True):
        seeds, fitness = _seeds(run, points)
        plots.draw_landscape(ax, run.landscape)
        ax.plot(points, fitness, ".", color=plots.PALETTE[0], clip_on=False)
        ax.plot(points[seeds], fitness[seeds], "o", mfc="none", color=plots.PALETTE[3], ms=9)
        ax.set(title=title)
        ax.label_outer()
    return figure


def snapshots(run: Run, populations: Mapping[int, Array]) -> Figure:
    """Fig. 9. Black squares pass eq. 10 within their own population."""
    figure, axes = plots.panels(3, 2, size=(8.4, 5.9), sharex=True, sharey=True)
    for ax, (generation, points) in zip(axes, populations.items(), strict=True):
        fitness = _seeds(run, points)[1]
        best = fitness - fitness.min() >= run.acceptance * np.ptp(fitness)
        ax.plot(*points.T, ".", color=plots.ALGORITHMS["SCGA"], ms=2)
        ax.plot(*points[best].T, "s", color="black", ms=3)
        ax.set(title=f"generation {generation}", xlabel="x", ylabel="y", aspect="equal")
        ax.label_outer()
    return figure


def coordinates(solutions: Mapping[str, Array]) -> Figure:
    """Figs 12 and 13: each solution is a line through its coordinates."""
    figure, axes = plots.panels(len(solutions), size=(3.4 + 2 * len(solutions), 3.4), sharey=True)
    for ax, (title, points) in zip(axes, solutions.items(), strict=True):
        variables = range(1, points.shape[1] + 1)
        ax.plot(variables, points.T, "o-", color=plots.ALGORITHMS["SCGA"], lw=0.6, ms=2)
        ax.set(xticks=variables, xlabel="variable", ylabel="coordinate", ylim=(-10, 10))
        ax.set(title=f"{title}: {len(points)} solutions")
        ax.label_outer()
    return figure
