"""Trials of what the surveys claim. The settings are ours, but for Bernier's."""

from dataclasses import asdict, dataclass
from functools import cache, partial
from itertools import permutations
from typing import Any

import numpy as np
import scipy
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib._portable import power, sin
from nichelib.algorithms.survey.cellular import mocell
from nichelib.algorithms.survey.crowding import neighbour
from nichelib.algorithms.survey.sharing import spanning_tree_sharing
from nichelib.algorithms.survey.tabu import evolutionary_tabu_search, tabu_search
from nichelib.ga.generational import GA, Algorithm, Generations, evolve
from nichelib.papers.brown2010.measures import by_value
from nichelib.papers.brown2010.protocol import Run
from nichelib.problem import Objective
from nichelib.problems.deb import on_unit_interval
from nichelib.problems.landscape import Landscape
from nichelib.result import Result
from nichelib.space import Box

GOLDBERG = on_unit_interval(
    "sin⁶(5.1πx + 0.5)",
    lambda x: power(sin(5.1 * np.pi * x[:, 0] + 0.5), 6),
    (np.arange(5) + 0.5 - 0.5 / np.pi) / 5.1,
)
BERNIER = {"population": 100, "generations": 200, "mutation": 0.001}
"""His settings, as chapter 4 of Brown 2010 gives them."""


def random_points(ga: GA) -> Generations:
    """The control: a hundred random points touch most peaks too, but few of them lie on one."""
    while True:
        yield ga.random(ga.size)


def coin_toss(objective: Objective, a: Array, b: Array, samples: int, rng: Generator) -> Array:
    """The control for neighbour selection: it pays for the same probes, and then tosses a coin."""
    return rng.integers(2, size=len(neighbour(objective, a, b, samples, rng)))


def shared_within_parts(run: Run, radius: float) -> Run:
    """Bernier's method, with Goldberg and Richardson's sharing function within each part."""

    def counts(points: Array, part: Array) -> Array:
        shares = np.maximum(1 - run.landscape.problem.space.distance(points, points) / radius, 0)
        return (shares * (part[:, None] == part)).sum(axis=1)

    assert isinstance(run.algorithm, partial)
    return run.but(
        algorithm=partial(spanning_tree_sharing, **run.algorithm.keywords, _counts=counts)
    )


@dataclass(frozen=True)
class Holding:
    """One trial: which peaks the last population tracks, by the rule of Brown's experiments."""

    landscape: Landscape
    algorithm: Algorithm
    evaluations: int = 20_000
    population: int = 100
    crossover: float = 0.9
    mutation: float = 0.001

    def run(self, rng: Generator, record: bool = False) -> Result:
        budget, problem = self.evaluations, self.landscape.problem
        return evolve(
            self.algorithm,
            problem,
            rng=rng,
            population=self.population,
            generations=budget,
            crossover=self.crossover,
            mutation=self.mutation,
            baseline=0,
            max_evals=budget,
            record=record,
        )

    def __call__(self, rng: Generator) -> dict[str, Any]:
        """The last whole generation is scored, since the budget may cut the very last short."""
        history = self.run(rng).history
        steps = history[:-1] or history
        peaks, tracking = (
            a.reshape(len(steps), -1)
            for a in by_value(self.landscape, np.concatenate([s.x for s in steps]))
        )
        several = np.where(tracking, peaks, -1).max(1) > np.where(tracking, peaks, np.inf).min(1)
        peak, tracks = peaks[-1], tracking[-1]
        counts = np.bincount(peak[tracks], minlength=len(self.landscape.optima))
        return {
            "held": (counts > 0).mean(),
            "lasts": steps[np.flatnonzero(~several).min(initial=len(steps) - 1)].nfev,
            "all": counts.all(),
            "highest": counts[self.landscape.heights.argmax()] > 0,
            "on a peak": tracks.mean(),
            "evenness": counts.min() / max(counts.mean(), 1),
            "on the highest": counts[self.landscape.heights.argmax()] / len(peak),
            "peaks": len(counts),
        }


@dataclass(frozen=True)
class Neighbours:
    """One trial: of two candidates, one on a point's own hill and one not, which is picked?

    All three are uniform over the places that are at least as high as ``floor``.
    """

    landscape: Landscape
    samples: int
    floor: float = 0.0

    def __call__(self, rng: Generator) -> dict[str, Any]:
        problem, x = self.landscape.problem, np.linspace(0, 1, 2001)
        slope = np.diff(problem.func(x[:, None]))
        valleys = x[1:-1][(slope[:-1] < 0) & (slope[1:] >= 0)]
        places = rng.random((12_000, 1))
        triples = np.resize(places[problem.func(places) >= self.floor], (500, 3, 1))
        hill = valleys.searchsorted(triples[:, :, 0])
        triples = triples[(hill[:, 0] == hill[:, 1]) & (hill[:, 0] != hill[:, 2])]
        a, b = triples[:, 0], triples[:, 1:]
        picked = neighbour(Objective(problem), a, b, self.samples, rng)
        return {
            "by rank sum": (picked == 0).mean(),
            "by distance": (abs(b - a[:, None]).argmin(axis=1) == 0).mean(),
        }


def zdt1(points: Array) -> Array:
    """Zitzler, Deb and Thiele's first problem. Its front is f₂ = 1 - √f₁, where the rest are 0."""
    g = 1 + 9 * points[:, 1:].mean(axis=1)
    return np.column_stack([points[:, 0], g * (1 - np.sqrt(points[:, 0] / g))])


@dataclass(frozen=True)
class Front:
    """One trial on ZDT1 in ten variables: the mean distance from the true front to the archive."""

    feedback: int
    generations: int = 250
    population: int = 100

    def run(self, rng: Generator) -> Array:
        return mocell(zdt1, Box([(0, 1)] * 10), rng=rng, **asdict(self))[1]

    def __call__(self, rng: Generator) -> dict[str, Any]:
        true = zdt1(np.column_stack([np.linspace(0, 1, 200) ** 2, np.zeros(200)]))
        return {"distance": scipy.spatial.distance.cdist(true, self.run(rng)).min(axis=1).mean()}


def assignment(size: int, rng: Generator) -> tuple[Array, Array]:
    """A random instance: symmetric flows and distances from 0 to 99, with empty diagonals."""
    flow, distance = (np.triu(matrix, 1) for matrix in rng.integers(100, size=(2, size, size)))
    return flow + flow.T, distance + distance.T


def brute_force(flow: Array, distance: Array) -> float:
    places = _permutations(len(flow))
    costs = (flow[i, j] * distance[places[i], places[j]] for i, j in np.argwhere(flow))
    return float(np.min(sum(costs)))


@cache
def _permutations(size: int) -> Array:
    """One a column."""
    return np.array(list(permutations(range(size)))).T.copy()


def searches(
    flow: Array,
    distance: Array,
    iterations: int,
    rng: Generator,
    tenure: int | None = None,
    population: int = 20,
    record: bool = False,
) -> dict[str, Result]:
    same: dict[str, Any] = {"rng": rng, "iterations": iterations, "record": record}
    return {
        "no tabu list": tabu_search(flow, distance, tenure=0, **same),
        "tabu search": tabu_search(flow, distance, tenure=tenure, **same),
        "EE-TS": evolutionary_tabu_search(
            flow, distance, tenure=tenure, population=population, **same
        ),
    }


def small_assignment(
    rng: Generator, iterations: int = 300, tenure: int | None = None, population: int = 20
) -> dict[str, Any]:
    """One trial on eight facilities. A search that misses the optimum counts its whole length."""
    flow, distance = assignment(8, rng)
    least, outcomes = brute_force(flow, distance), dict[str, Any]()
    for name, result in searches(flow, distance, iterations, rng, tenure, population).items():
        solved = result.fun[0] == least
        outcomes |= {
            name: solved,
            f"{name} cost": result.history[-1].nfev if solved else result.nfev,
        }
    return outcomes


@dataclass(frozen=True)
class LargeAssignment:
    """One trial: by how many per cent each method's cost is over the best that any found."""

    size: int
    iterations: int = 1000
    tenure: int | None = None
    population: int = 20

    def __call__(self, rng: Generator) -> dict[str, Any]:
        flow, distance = assignment(self.size, rng)
        results = searches(flow, distance, self.iterations, rng, self.tenure, self.population)
        costs = {name: result.fun[0] for name, result in results.items()}
        for method, restarts, more in [("faq", 10, {"P0": "randomized"}), ("2opt", 1, {})]:
            tries = (
                scipy.optimize.quadratic_assignment(flow, distance, method, {"rng": rng} | more)
                for _ in range(restarts)
            )
            costs[f"SciPy {method}"] = min(one.fun for one in tries)
        return {name: 100 * (cost / min(costs.values()) - 1) for name, cost in costs.items()}
