"""The paper's experiments, one run at a time, and our choices where it leaves a step open."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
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
from nichelib.recording import Snapshot
from nichelib.result import Result, Step

RULES: dict[str, Rule] = {"by valleys": ByValleys(), "by size": BySize(10)}
"""When the tree splits a node. The keys seed the trials; ``measures.LABELS`` has what is shown."""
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
"""Sections 3.1, 3.2 and 4."""
FIG2 = PAPER | {"population": 15, "max_islands": 15}
"""Section 2.1.1, which gives only these two."""
ACCURACY = PAPER["accuracy"]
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
    """One trial on F6: until the best individual is within ``accuracy``, or for ``generations``.

    Without ``record`` it is faster, and does not tell where the individuals end.
    """

    population: int = PAPER["population"]
    max_islands: int = PAPER["max_islands"]
    migration: float = PAPER["migration"]
    period: int = PAPER["period"]
    accuracy: float = ACCURACY
    operators: Operators = field(default_factory=Operators)
    generations: int = PAPER["generations"]
    crossover: float = PAPER["crossover"]
    mutation: float = PAPER["mutation"]
    record: bool = True

    def _result(self, rng: Generator, record: bool) -> Result:
        return islands(
            SCHAFFER.problem,
            rng=rng,
            population=self.population,
            max_islands=self.max_islands,
            migration=self.migration,
            period=self.period,
            generations=self.generations,
            crossover=self.crossover,
            mutation=self.mutation,
            callback=lambda step: _converged(step, self.accuracy),
            record=record,
            _operators=self.operators,
        )

    def run(self, rng: Generator) -> tuple[Result, Archipelago]:
        result = self._result(rng, record=True)
        return result, (result.snapshots[-1].x, result.snapshots[-1].species)

    def __call__(self, rng: Generator) -> dict[str, Any]:
        result = self._result(rng, self.record)
        outcomes = _outcomes(result, self.accuracy) | {"islands": len(result.x)}
        if self.record:
            inside = (abs(result.snapshots[-1].x) <= 10).all(axis=1).mean()
            outcomes |= {"inside": inside, "all inside": inside == 1}
        return outcomes

    def merged(self, **changes: Any) -> "Baseline":
        """One population as large as all the islands, which breeds and stops as they do."""
        return Baseline(
            population=self.population * self.max_islands,
            generations=self.generations,
            crossover=self.crossover,
            mutation=self.mutation,
            accuracy=self.accuracy,
        ).but(**changes)

    def baselines(self) -> dict[str, "Baseline"]:
        """The two rows of the paper's table."""
        return {
            "clearing": self.merged(capacity=1, niches=InTree(limit=self.max_islands)),
            "plain GA": self.merged(radius=1000, capacity=self.merged().population),
        }

    def equal_elite(self) -> "Baseline":
        """A plain GA that keeps as many individuals as the islands do, which is one on each."""
        return self.baselines()["plain GA"].but(elite=Fittest(self.max_islands))


@dataclass(frozen=True)
class InTree:
    """The paper's "speciation + clearing": a niche is a subpopulation of the speciation tree."""

    rule: Rule = RULES["by valleys"]
    limit: int = PAPER["max_islands"]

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
    """One trial of a single population. By default its niches are balls of ``radius``."""

    radius: float = 1.0
    capacity: int = 10
    accuracy: float = ACCURACY
    elite: Callable[[Array, Array], Array] = good_dominants
    niches: Clear = within_radius
    population: int = 400
    generations: int = PAPER["generations"]
    crossover: float = PAPER["crossover"]
    mutation: float = PAPER["mutation"]

    def __call__(self, rng: Generator) -> dict[str, Any]:
        result = clearing(
            SCHAFFER.problem,
            self.radius,
            rng=rng,
            capacity=self.capacity,
            population=self.population,
            generations=self.generations,
            crossover=self.crossover,
            mutation=self.mutation,
            callback=lambda step: _converged(step, self.accuracy),
            _elite=self.elite,
            _clear=self.niches,
        )
        return _outcomes(result, self.accuracy)


BASELINES = Islands().baselines()


@dataclass(frozen=True)
class Exchange:
    """One trial of Fig. 1: a migration among five islands of ten, each with its best first."""

    rate: float

    def run(self, rng: Generator) -> Array:
        return migrate(np.tile(-np.arange(10.0), (5, 1)), self.rate, rng)

    def __call__(self, rng: Generator) -> dict[str, Any]:
        return {"newcomers": (self.run(rng) != np.arange(50) // 10).sum() / 5}


def crests() -> Array:
    """Schwefel's function is a sum, so its valleys are the cells between one variable's crests."""
    x = np.linspace(-500, 500, 2001)
    slope = np.diff(SCHWEFEL.problem.func(x[:, None]))
    return x[1:-1][(slope[:-1] > 0) & (slope[1:] < 0)]


def valleys_held(points: Array) -> float:
    """The share of its valleys that hold a point."""
    edges = crests()
    return len(np.unique(np.searchsorted(edges, points), axis=0)) / (len(edges) + 1) ** 2


def held_by_chance(count: int) -> float:
    """The share that so many uniform points are expected to hold."""
    widths = np.diff([-500, *crests(), 500]) / 1000
    return float(np.mean([1 - math.pow(1 - a * b, count) for a in widths for b in widths]))


@dataclass(frozen=True)
class Coverage:
    """One trial of Fig. 2: islands on Schwefel's function, for so many generations."""

    rule: Rule
    generations: int = 1
    population: int = FIG2["population"]
    max_islands: int = FIG2["max_islands"]
    migration: float = FIG2["migration"]
    period: int = FIG2["period"]
    crossover: float = FIG2["crossover"]
    mutation: float = FIG2["mutation"]

    def snapshots(self, rng: Generator) -> tuple[Snapshot, ...]:
        return islands(
            SCHWEFEL.problem,
            rng=rng,
            population=self.population,
            max_islands=self.max_islands,
            migration=self.migration,
            period=self.period,
            generations=self.generations,
            crossover=self.crossover,
            mutation=self.mutation,
            record=True,
            _operators=Operators(rule=self.rule),
        ).snapshots

    def run(self, rng: Generator) -> Archipelago:
        last = self.snapshots(rng)[-1]
        return last.x, last.species

    def __call__(self, rng: Generator) -> dict[str, Any]:
        points, island = self.run(rng)
        return {"valleys": valleys_held(points), "islands": island.max() + 1}
