"""The paper's experiments, one run at a time, and our reading of what it leaves open."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib._portable import best_first
from nichelib.algorithms.siarry2002.islands import Operators, islands, migrate
from nichelib.algorithms.siarry2002.speciation_tree import BySize, ByValleys, Rule, speciate
from nichelib.algorithms.survey.clearing import Clear, clearing, good_dominants, within_radius
from nichelib.papers.setting import Setting
from nichelib.problem import Individuals, Objective
from nichelib.problems.classic import SCHAFFER, SCHWEFEL
from nichelib.result import Result, Step

RULES: dict[str, Rule] = {"by valleys": ByValleys(), "by size": BySize(10)}
ACCURACY = 1e-3  # section 3.2, in the function's own units
_BASIN = np.pi / 2  # the crest between F6's centre and its first ring

Archipelago = tuple[Array, Array]
"""All the individuals, and the island of each."""


def _converged(step: Step | Result, accuracy: float) -> bool:
    return bool(np.hypot(*step.x[step.fun.argmin()]) <= accuracy)


def _outcomes(result: Result, accuracy: float) -> dict[str, Any]:
    success = _converged(result, accuracy)
    costs = {"evaluations": result.nfev, "converged cost": success * result.nfev}
    return costs | {"success": success, "past the ring": _converged(result, _BASIN)}


@dataclass(frozen=True)
class Islands(Setting):
    """One trial on F6: until the best individual is within ``accuracy``, or for 100 generations."""

    population: int = 10
    max_islands: int = 40
    migration: float = 0.8
    period: int = 5
    accuracy: float = ACCURACY
    operators: Operators = field(default_factory=Operators)

    def run(self, rng: Generator) -> tuple[Result, Archipelago]:
        latest: dict[str, Array] = {}
        result = islands(
            SCHAFFER.problem,
            rng=rng,
            population=self.population,
            max_islands=self.max_islands,
            migration=self.migration,
            period=self.period,
            generations=100,
            crossover=0.9,
            mutation=0.9,
            callback=lambda step: _converged(step, self.accuracy),
            _operators=replace(self.operators, watch=lambda x, i: latest.update(x=x, island=i)),
        )
        return result, (latest["x"], latest["island"])

    def __call__(self, rng: Generator) -> dict[str, Any]:
        result, (points, _) = self.run(rng)
        inside = (abs(points) <= 10).all(axis=1).mean()
        return _outcomes(result, self.accuracy) | {
            "inside": inside,
            "all inside": inside == 1,
            "islands": len(result.x),
        }


@dataclass(frozen=True)
class InTree:
    """The paper's "speciation + clearing": a niche is a subpopulation of the speciation tree."""

    rule: Rule = RULES["by valleys"]
    limit: int = 40  # P_max, as for the islands

    def __call__(
        self, objective: Objective, population: Individuals, radius: float, capacity: int
    ) -> tuple[Array, Array]:
        order = best_first(population.fitness)
        niche = speciate(objective, *population, self.limit, self.rule)[order]
        place = np.cumsum(niche[:, None] == np.arange(niche.max() + 1), 0)[
            np.arange(len(order)), niche
        ]
        return order[place == 1], np.sort(order[place <= capacity])


@dataclass(frozen=True)
class Fittest:
    """An elite of the best ``count`` individuals, wherever they are."""

    count: int

    def __call__(self, dominants: Array, fitness: Array) -> Array:
        return best_first(fitness)[: self.count]


@dataclass(frozen=True)
class Baseline(Setting):
    """One trial of a single population of 400. By default its niches are balls of ``radius``."""

    radius: float = 1.0
    capacity: int = 10
    accuracy: float = ACCURACY
    elite: Callable[[Array, Array], Array] = good_dominants
    niches: Clear = within_radius

    def __call__(self, rng: Generator) -> dict[str, Any]:
        result = clearing(
            SCHAFFER.problem,
            self.radius,
            rng=rng,
            capacity=self.capacity,
            population=400,
            generations=100,
            crossover=0.9,
            mutation=0.9,
            callback=lambda step: _converged(step, self.accuracy),
            _elite=self.elite,
            _clear=self.niches,
        )
        return _outcomes(result, self.accuracy)


BASELINES = {
    "clearing": Baseline(capacity=1, niches=InTree()),
    "plain GA": Baseline(radius=1000, capacity=400),
}
"""The two rows of the paper's table."""
EQUAL_ELITE = BASELINES["plain GA"].but(elite=Fittest(Islands().max_islands))
"""A plain GA that keeps as many individuals as the islands do, which is one on each."""


@dataclass(frozen=True)
class Exchange:
    """One trial of Fig. 1: a migration among five islands of ten, each with its best first."""

    rate: float

    def run(self, rng: Generator) -> Array:
        return migrate(np.tile(-np.arange(10.0), (5, 1)), self.rate, rng)

    def __call__(self, rng: Generator) -> dict[str, Any]:
        return {"newcomers": (self.run(rng) != np.arange(50) // 10).sum() / 5}


@dataclass(frozen=True)
class Coverage:
    """One trial of Fig. 2: 15 islands of 15 on Schwefel's function, for so many generations."""

    rule: Rule
    generations: int = 1

    def run(self, rng: Generator) -> Archipelago:
        seen: list[Archipelago] = []
        operators = Operators(rule=self.rule, watch=lambda x, island: seen.append((x, island)))
        islands(
            SCHWEFEL.problem,
            rng=rng,
            population=15,
            max_islands=15,
            generations=self.generations,
            _operators=operators,
        )
        return seen[-1]

    def __call__(self, rng: Generator) -> dict[str, Any]:
        """The function is a sum, so its valleys are the cells between one variable's crests."""
        x = np.linspace(-500, 500, 2001)
        slope = np.diff(SCHWEFEL.problem.func(x[:, None]))
        crests = x[1:-1][(slope[:-1] > 0) & (slope[1:] < 0)]
        points, island = self.run(rng)
        valleys = np.unique(np.searchsorted(crests, points), axis=0)
        return {"valleys": len(valleys) / (len(crests) + 1) ** 2, "islands": island.max() + 1}
