"""The paper's diagrams and snapshots, drawn from real runs, and plots of its tables."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from numpy import ndarray

from li import Experiment
from nichelib.operators import find_seeds
from nichelib.portable import best_first
from nichelib.problems import classic
from nichelib.study import Exhibit, plots

_SCGA = plots.ALGORITHMS["SCGA"]
_RING: dict[str, Any] = {"marker": "o", "ls": "", "mfc": "none", "color": "0.3", "mew": 0.8}
_GROUPS = (classic.SHUBERT_TROUGHS + classic.SHUBERT_CRESTS) / 2  # their centres, in any variable


def _seeds(run: Experiment, points: ndarray) -> tuple[ndarray, ndarray]:
    """A population's seeds, and every individual's fitness."""
    problem = run["landscape"].problem
    fitness = problem.func(points) * (1 if problem.maximize else -1)
    return find_seeds(points, best_first(fitness), run["species_distance"] / 2)[0], fitness


def _name(run: Experiment) -> str:
    return f"{run['landscape'].name}, N = {run['population']}, σs = {run['species_distance']:g}"


def species(run: Experiment, points: ndarray) -> Figure:
    """Fig. 1. An individual takes the colour of the best seed whose circle it is in."""
    seeds, radius = points[_seeds(run, points)[0]], run["species_distance"] / 2
    owner = (run["landscape"].problem.space.distance(points, seeds) <= radius).argmax(axis=1)
    figure, (ax,) = plots.panels(size=(6.4, 5))
    for index, seed in enumerate(seeds):
        colour = plots.PALETTE[index % len(plots.PALETTE)]
        ax.add_patch(Circle(tuple(seed), radius, fill=False, color=colour))
        ax.plot(*points[owner == index].T, ".", color=colour)
        ax.plot(*seed, "*", color=colour, ms=12)
    optima = ax.plot(*run["landscape"].optima.T, "+", color="black", ms=9, label="global optimum")
    ax.set(xlabel="x", ylabel="y", aspect="equal", title=f"Species on the {_name(run)}")
    marks = {"*": "seed", ".": "member of its species"}
    key = [Line2D([], [], marker=m, ls="", color="0.3", ms=9, label=marks[m]) for m in marks]
    plots.legend_below(figure, key + optima)
    return figure


def rescue(
    run: Experiment, populations: Mapping[str, ndarray], plain: Mapping[str, ndarray] | None = None
) -> Figure:
    """Fig. 2: SCGA's populations on a function of one variable, above those of a plain GA."""
    rows = {"SCGA": populations} | ({"plain GA": plain} if plain else {})
    size = (9, 0.9 + 2 * len(rows))
    figure, axes = plots.panels(len(populations), len(rows), size, sharex=True, sharey=True)
    shown = [(name, *moment) for name, row in rows.items() for moment in row.items()]
    marks = []
    for ax, (name, title, points) in zip(axes, shown, strict=True):
        seeds, fitness = _seeds(run, points)
        plots.draw_landscape(ax, run["landscape"])
        marks += ax.plot(points, fitness, "o", ms=4, color=plots.ALGORITHMS[name], label=name)
        if name == "SCGA":
            marks += ax.plot(points[seeds], fitness[seeds], **_RING, ms=9, label="seed")
        ax.set(title=f"{name}, {title}")
        ax.label_outer()
    figure.suptitle(f"The {_name(run)}")
    plots.legend_below(figure, marks)
    return figure


def snapshots(run: Experiment, populations: Mapping[int, ndarray]) -> Figure:
    """Fig. 9. Black squares pass eq. 10 within their own population."""
    figure, axes = plots.panels(3, 2, size=(8.4, 6.6), sharex=True, sharey=True)
    for ax, (generation, points) in zip(axes, populations.items(), strict=True):
        fitness = _seeds(run, points)[1]
        best = fitness - fitness.min() >= run["acceptance"] * np.ptp(fitness)
        ax.plot(*points.T, ".", color=_SCGA, ms=2, label="individual")
        ax.plot(*points[best].T, "s", color="black", ms=3, label="among the best (eq. 10)")
        ax.plot(*run["landscape"].optima.T, **_RING, ms=7, label="global minimum")
        ax.set(title=f"generation {generation}", xlabel="x", ylabel="y", aspect="equal")
        ax.label_outer()
    figure.suptitle(f"SCGA on {_name(run)}")
    plots.legend_below(figure, axes[0].lines)
    return figure


def coordinates(solutions: Mapping[str, ndarray]) -> Figure:
    """Figs 12 and 13: solutions of Shubert in two to four dimensions, in slices through the groups.

    A panel has x₁ and x₂ of the solutions whose other variables lie nearest to its slice.
    """
    widths = [3 if points.shape[1] == 4 else 1 for points in solutions.values()]
    lying = widths == [1]  # a single column of slices is laid on its side
    figure = Figure((9, 4.3) if lying else (1 + 1.8 * sum(widths), 6.4), 100, layout="constrained")
    parts = figure.subfigures(1, len(widths), False, width_ratios=[w + 0.3 for w in widths])
    for part, width, (title, points) in zip(parts.flat, widths, solutions.items(), strict=True):
        grid = part.add_gridspec(*((1, 3) if lying else (3, width)))
        nearest = abs(points[:, 2:, None] - _GROUPS).argmin(axis=2)
        for place, cut in enumerate(product(range(3), repeat=points.shape[1] - 2)):
            ax, here = part.add_subplot(grid[place]), points[(nearest == cut).all(axis=1)]
            rings = np.transpose(list(product(_GROUPS, _GROUPS)))
            ax.plot(*rings, **_RING, ms=22 if lying else 13)
            dots = ax.plot(*here[:, :2].T, "o", color=_SCGA, ms=4.5, label="solution found")
            at = [f"x{i} ≈ {_GROUPS[group]:.0f}" for i, group in zip("₃₄", cut, strict=False)]
            ax.set(title=", ".join(at) or " ", xlabel="x₁", ylabel="x₂", aspect="equal")
            ax.set(xlim=(-10, 10), ylim=(-10, 10), xticks=(-7, -1, 5), yticks=(-7, -1, 5))
            if cut:
                ax.label_outer()
        part.suptitle(f"{title}: {len(points)} solutions")
    plots.legend_below(
        figure, [Line2D([], [], **_RING, ms=12, label="group of global minima"), *dots]
    )
    return figure


def functions(runs: Mapping[str, Experiment]) -> Figure:
    """Each landscape with its global optima. An image shows only the lower half of its values."""
    figure, axes = plots.panels(len(runs), size=(9.6, 3.2))
    for ax, (name, run) in zip(axes, runs.items(), strict=True):
        shown = run["landscape"]
        values = shown.values(shown.problem.space.sample(1000, np.random.default_rng(0)))
        plots.draw_landscape(ax, shown, ceiling=float(np.median(values)))
        up = shown.heights if shown.optima.shape[1] == 1 else shown.optima[:, 1]
        ax.plot(shown.optima[:, 0], up, "o", color=plots.PALETTE[3], ms=5, label="global optimum")
        ax.set(title=f"{name}, {'maximised' if shown.problem.maximize else 'minimised'}")
    plots.legend_below(figure, axes[-1].lines)
    return figure


def distances(table: Exhibit) -> Figure:
    """Three species distances for each problem: an estimate, a limit and a choice."""
    figure, (ax,) = plots.panels(size=(6.8, 3.2))
    cells = table.cells
    styles: list[dict[str, Any]] = [
        {"marker": "o", "color": _SCGA, "ms": 8},
        {"marker": "|", "color": plots.PALETTE[0], "ms": 16, "mew": 2.5},
        {"marker": "x", "color": "black"},
    ]
    for column, style in zip(dict.fromkeys(c.column for c in cells), styles, strict=True):
        here = [cell for cell in cells if cell.column == column]
        ax.plot([c.ours for c in here], [c.row for c in here], ls="", label=column, **style)
    ax.set(xscale="log", xlabel="species distance σs", ylim=(len(here) - 0.5, -0.5))
    ax.set(title="Beyond the bar, two optima fall into one species")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.grid(axis="y", color="0.92")
    plots.legend_below(figure, ax.lines)
    return figure


def intervals(
    table: Exhibit,
    title: str,
    labels: Mapping[str, str],
    printed: Mapping[str, float | list[float]] | None = None,
) -> Figure:
    """The columns that ``labels`` names, under a title. Percentages share one scale.

    ``printed`` has numbers of the paper's that the table lacks: one for a column, or one per row.
    """
    figure = plots.intervals(table, list(labels))
    width, height = figure.get_size_inches()
    figure.set_size_inches(np.clip(width, 7.6, 9.4), height + 0.7)
    key: list[Any] = list(figure.legends.pop().legend_handles) if figure.legends else []
    judged = {mark.get_color() for mark in key if isinstance(mark, Line2D)}
    for ax, (column, label) in zip(figure.axes, labels.items(), strict=True):
        ax.set(xlabel=label)
        if "%" in column:
            ax.set(xlim=(-6, 106), xticks=(0, 50, 100))
        for line in ax.lines:  # an algorithm's own colour would pass for a verdict
            if judged and line.get_color() not in judged:
                line.set(color="0.25", mfc="white")
                key.append(Line2D([], [], **_RING, label="ours: not in the paper"))
        if printed:
            rows, theirs = np.broadcast_arrays(ax.get_yticks(), printed[column])
            key.append(Line2D([], [], marker="o", color="0.25", label="ours"))
            style: dict[str, Any] = {"color": plots.PALETTE[0], "lw": 1.5, "label": "paper"}
            key.append(ax.vlines(theirs, rows - 0.5, rows + 0.5, **style))
    figure.suptitle(title)
    if key:
        plots.legend_below(figure, key)
    return figure


def trends(table: Exhibit, title: str, xlabel: str, ylabel: str, column: str) -> Figure:
    """One column against the rows, beside the paper's numbers."""
    figure = plots.trends(table, xlabel, ylabel, [column])
    (ax,) = figure.axes
    ax.set(title=title, ylim=(0, None))
    ax.lines[0].set(label="ours")
    plots.legend_beside(ax)
    return figure
