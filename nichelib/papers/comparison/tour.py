"""The five papers' methods at work on one landscape, for the overview."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib._portable import best_first
from nichelib.ga.species import find_seeds
from nichelib.optimize.find import find_optima
from nichelib.papers.comparison.protocol import ENTRANTS, RADII
from nichelib.papers.li2002.protocol import Run
from nichelib.problems.deb import F5
from nichelib.result import Result
from nichelib.study.display import plots

SHOWN = ("sequential niche", "GAS", "SCGA", "islands", "DSGA", "valley search")
_RADIUS = 0.15  # in the unit box: about half the least gap between two peaks


@dataclass(frozen=True)
class Tour:
    name: str

    def run(self, rng: Generator) -> tuple[Result, Array]:
        """The result, and every point that was evaluated."""
        seen = []

        def func(points: Array) -> Array:
            seen.append(points)
            return F5.problem.func(points)

        method, options = ENTRANTS[self.name], dict[str, Any]()
        if self.name in RADII:
            options[RADII[self.name][0]] = RADII[self.name][1] * _RADIUS
        result = find_optima(
            func,
            F5.problem.space,
            method=method,
            maximize=True,
            max_evals=5000,
            within=10,
            polish=False,
            rng=rng,
            vectorized=True,
            options=options,
        )
        return result, np.concatenate(seen)

    def __call__(self, rng: Generator) -> dict[str, Any]:
        points = self.run(rng)[0].x
        return {"found": F5.found(points, 0.2).mean(), "points": len(points)}


def picture(rng: Generator) -> Figure:
    figure, axes = plots.panels(3, 2, (8.4, 5.9), sharex=True, sharey=True)
    for ax, name in zip(axes, SHOWN, strict=True):
        result, seen = Tour(name).run(rng)
        ax.contour(*_grid(), levels=[0, 100, 150, 180, 195], colors="0.6", linewidths=0.6)
        ax.plot(*seen[::3].T, ".", ms=2, alpha=0.4, mew=0, color=plots.ALGORITHMS[name])
        ax.plot(*result.x.T, "*", color="black", mec="white", mew=0.4, ms=10)
        ax.set(title=name, xlabel="x", ylabel="y", aspect="equal")
        ax.label_outer()
    figure.suptitle("Where each method looks (dots), and what it returns (stars)")
    return figure


def frames(rng: Generator) -> list[Figure]:
    run, figures = Run(F5, 100, 150, 4.0, 0.1, 0.95, cap=33), []
    for generation, points in list(enumerate(run.populations(rng)))[::3]:
        seeds = points[find_seeds(points, best_first(F5.problem.func(points)), 2.0)[0]]
        figure, (ax,) = plots.panels(size=(3.6, 3.6))
        ax.contour(*_grid(), levels=[0, 100, 150, 180, 195], colors="0.6", linewidths=0.6)
        ax.plot(*points.T, ".", color=plots.ALGORITHMS["SCGA"])
        ax.plot(*seeds.T, "*", color="black", ms=7)
        ax.set(title=f"generation {generation}", xlabel="x", ylabel="y", xlim=(-6, 6), ylim=(-6, 6))
        figures.append(figure)
    return figures


def _grid() -> tuple[Array, Array, Array]:
    x, y = np.meshgrid(*[np.linspace(-6, 6, 150)] * 2)
    return x, y, F5.problem.func(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
