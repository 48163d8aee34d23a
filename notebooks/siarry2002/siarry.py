"""What the notebooks on Siarry, Pétrowski and Bessaou 2002 share: trials, measures and labels."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from nichelib import Result, Step, clearing, islands
from nichelib.operators import BySize, ByValleys, Individuals, Objective
from nichelib.portable import best_first
from nichelib.problems.classic import SCHAFFER, SCHWEFEL
from nichelib.study import Estimate, Trials

Trial = Callable[..., dict[str, Any]]

RUNS = 30  # behind each of the paper's numbers
# What sections 3.1, 3.2 and 4 ran, to which `Study` holds a notebook's parameters.
PAPER: dict[str, Any] = {
    "population": 10,
    "max_islands": 40,
    "migration": 0.8,
    "period": 5,
    "generations": 100,
    "crossover": 0.9,
    "mutation": 0.9,
    "accuracy": 1e-3,  # in the function's own units
}
FIG2 = PAPER | {"population": 15, "max_islands": 15}  # section 2.1.1 gives only these two
RULES = {"by valleys": ByValleys(), "by size": BySize(10)}
"""When the tree splits a node. The keys seed the trials, and ``LABELS`` has what is shown."""
LABELS = {
    "the tree stopped by size": "the tree, size limit",
    "by valleys": "valley test",
    "by size": "size limit",
    "as read": "our choices",
    "evaluations a run": "evaluations per run",
}
"""What is shown in place of words that must stay in the keys, which seed trials or name results."""


def converged(step: Step | Result, accuracy: float) -> bool:
    """Whether the best individual is this near F6's optimum, which is the origin."""
    return bool(np.hypot(*step.x[step.fun.argmin()]) <= accuracy)


def score(result: Result, accuracy: float) -> dict[str, Any]:
    success = converged(result, accuracy)
    return {
        "evaluations": result.nfev,
        "converged cost": success * result.nfev,
        "success": success,
        "past the ring": converged(result, np.pi / 2),  # the crest around the central basin
    }


def run_islands(rng: Generator, accuracy: float, **settings: Any) -> Result:
    """The islands on Schaffer's F6, until they converge or their generations run out."""
    done = partial(converged, accuracy=accuracy)
    return islands(SCHAFFER.problem, rng=rng, callback=done, **settings)


def on_islands(rng: Generator, accuracy: float, **settings: Any) -> dict[str, Any]:
    """One trial of the islands. With ``record=True`` it also tells where the individuals end."""
    result = run_islands(rng, accuracy, **settings)
    outcomes = score(result, accuracy) | {"islands": len(result.x)}
    if result.snapshots:
        inside = (abs(result.snapshots[-1].x) <= 10).all(axis=1).mean()
        outcomes |= {"inside": inside, "all inside": inside == 1}
    return outcomes


def on_one_population(rng: Generator, accuracy: float, **settings: Any) -> dict[str, Any]:
    """One trial of clearing, which is a plain GA if one niche has room for everyone."""
    done = partial(converged, accuracy=accuracy)
    return score(clearing(SCHAFFER.problem, rng=rng, callback=done, **settings), accuracy)


def baselines(population: int, max_islands: int, **settings: Any) -> dict[str, Trial]:
    """Single populations, as large as all the islands, which breed and stop as they do."""
    del settings["migration"], settings["period"]
    size = population * max_islands
    one = partial(on_one_population, population=size, radius=1.0, **settings)
    tree = partial(niches_of_the_tree, rule=ByValleys(), limit=max_islands)
    return {
        "clearing": partial(one, capacity=1, operators={"niches": tree}),
        "plain GA": partial(one, radius=1000, capacity=size),
        "clearing by a radius": partial(one, capacity=10),
    }


def niches_of_the_tree(
    objective: Objective,
    population: Individuals,
    radius: float,
    capacity: int,
    rule: ByValleys | BySize,
    limit: int,
) -> tuple[ndarray, ndarray]:
    """The paper's "speciation + clearing": a niche is a subpopulation of the speciation tree."""
    order = best_first(population.fitness)
    niche = rule(objective, population.points, population.fitness, limit)[order]
    counts = np.cumsum(niche[:, None] == np.arange(niche.max() + 1), axis=0)
    place = counts[np.arange(len(order)), niche]  # each one's rank within its niche, from 1
    return order[place == 1], np.sort(order[place <= capacity])


def best_of_all(count: int, dominants: ndarray, fitness: ndarray) -> ndarray:
    return best_first(fitness)[:count]


def with_elite(trial: Trial, count: int) -> Trial:
    """A single population that keeps its best ``count`` individuals, wherever they are."""
    return partial(trial, operators={"elite": partial(best_of_all, count)})


def crests() -> ndarray:
    """Schwefel's function is a sum, so its valleys are the cells between one variable's crests."""
    x = np.linspace(-500, 500, 2001)
    slope = np.diff(SCHWEFEL.problem.func(x[:, None]))
    return x[1:-1][(slope[:-1] > 0) & (slope[1:] < 0)]


def valleys_held(points: ndarray) -> float:
    """The share of Schwefel's valleys that hold a point."""
    edges = crests()
    return len(np.unique(np.searchsorted(edges, points), axis=0)) / (len(edges) + 1) ** 2


def labelled(rows: Mapping[Any, Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    """A table's rows, with ``LABELS`` put into their names and their columns'."""

    def label(key: object) -> str:
        text = str(key)
        for old, new in LABELS.items():
            text = text.replace(old, new)
        return text

    return {label(row): {label(c): v for c, v in cells.items()} for row, cells in rows.items()}


def to_converge(trials: Trials) -> Estimate:
    """NbEval: the mean cost of the runs that converged; undefined if under one in 30 did."""

    def statistic(cost: ndarray, success: ndarray) -> ndarray:
        return np.where(success.mean(1) >= 1 / RUNS, cost.sum(1) / success.sum(1), np.nan)

    return trials.estimate(statistic, "converged cost", "success")


def brief(trials: Trials) -> dict[str, Estimate]:
    """The cost is that of all runs, since where few converge NbEval says little."""
    return {
        "success (%)": trials.percent("success"),
        "evaluations a run": trials.mean("evaluations"),
    }
