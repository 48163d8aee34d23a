"""The paper's two experiments, one run at a time."""

from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.algorithms.beasley1993.simple_ga import SimpleGA
from nichelib.algorithms.jelasity1998.gas import Operators, gas
from nichelib.algorithms.jelasity1998.gas_theory import Schedule, schedule
from nichelib.papers.setting import Setting
from nichelib.problem import Problem
from nichelib.problems.shekel import SHEKEL
from nichelib.problems.subset_sum import random_subset_sum
from nichelib.recording import Snapshot
from nichelib.result import Result
from nichelib.space import Bits, Space

PAPER: dict[str, Any] = {
    "population": 100,
    "crossover": 1.0,
    "mutation": 0.03,
    "evaluations": 10_000,
    "max_species": 25,
    "levels": 8,  # on Shekel's function
    "threshold": None,
}
"""The settings of section 5, with None where they vary."""
THRESHOLDS = {"ν = 1": 1.0, "ν = 3/4": 0.75, "ν = 1/2": 0.5, "ν = 1/4": 0.25}
CONVERGED = 0.05
"""A centre this near an optimum is stable around it: a seventh of the least gap between two."""
SHORTFALLS = range(11)


@dataclass(frozen=True)
class _Run(Setting):
    threshold: float = 1.0
    levels: int = PAPER["levels"]
    bits: int = 16
    max_species: int | None = None
    operators: Operators = field(default_factory=Operators)
    population: int = PAPER["population"]
    mutation: float = PAPER["mutation"]
    evaluations: int = PAPER["evaluations"]

    @property
    def limit(self) -> int:
        """M, the most species: unless it is given, a quarter of the population (section 5.1)."""
        return self.population // 4 if self.max_species is None else self.max_species

    def plan(self, space: Space) -> Schedule:
        """The radii and budgets that a run in that space follows."""
        return schedule(
            space,
            self.evaluations,
            levels=self.levels,
            threshold=self.threshold,
            population=self.population,
            max_species=self.limit,
        )

    def run(self, problem: Problem, rng: Generator, record: bool = False) -> Result:
        return gas(
            problem,
            rng=rng,
            evaluations=self.evaluations,
            levels=self.levels,
            threshold=self.threshold,
            population=self.population,
            max_species=self.limit,
            mutation=self.mutation,
            bits=self.bits,
            record=record,
            _operators=self.operators,
        )


class Uneven(_Run):
    """One trial of section 5.2. A species is unstable unless it is the one at some optimum."""

    def __call__(self, rng: Generator) -> dict[str, Any]:
        result = self.run(SHEKEL.problem, rng)
        found = SHEKEL.found(result.x, CONVERGED)
        return {
            **{f"o{i}": held for i, held in enumerate(found, 1)},
            **{f"level {i}": len(step.x) for i, step in enumerate(result.history, 1)},
            **{f"within {d}": SHEKEL.found(result.x, d).sum() for d in (0.002, 0.01, 0.15)},
            "optima": found.sum(),
            "unstable": (len(result.x) - found.sum()) / len(result.x),
            "any unstable": len(result.x) > found.sum(),
            "evaluations": result.nfev,
        }

    def charts(self, rng: Generator) -> list[Snapshot]:
        """One run, at the end of each level."""
        result = self.run(SHEKEL.problem, rng, record=True)
        by_cost = {snapshot.nfev: snapshot for snapshot in result.snapshots}
        return [by_cost[step.nfev] for step in result.history]

    def evolution_costs(self, rng: Generator) -> Array:
        """The evaluations that each evolution of one run made."""
        return np.diff([each.nfev for each in self.run(SHEKEL.problem, rng, record=True).snapshots])


class Sums(_Run):
    """One trial of section 5.3, on an instance of its own."""

    def __call__(self, rng: Generator) -> dict[str, Any]:
        values = self.run(random_subset_sum(rng), rng).fun
        tally = {f"short by {gap}": (values == -gap).sum() for gap in SHORTFALLS}
        over = values < -10_000  # only a sum past the target scores so low
        return tally | {"species": len(values), "fitness": values.sum(), "over": over.mean()}

    def most_levels(self) -> int:
        """How many levels the evaluations can pay for (eq. 10). It is an error if not even one."""
        self.but(levels=1).plan(Bits(128))
        for levels in count(2):
            try:
                self.but(levels=levels).plan(Bits(128))
            except ValueError:
                break
        return levels - 1


def plain_ga(
    rng: Generator,
    population: int = PAPER["population"],
    crossover: float = PAPER["crossover"],
    mutation: float = PAPER["mutation"],
    evaluations: int = 2 * PAPER["evaluations"],
) -> dict[str, Any]:
    """Goldberg's GA, by default with the rates of section 5.1 and twice the budget of GAS."""
    problem, exact = random_subset_sum(rng), set[bytes]()

    def fitness(strings: Array) -> Array:
        values = problem.func(strings)
        exact.update(map(bytes, strings[values == 0]))
        return values

    populations = evaluations // population
    search = SimpleGA(
        population=population,
        crossover=crossover,
        mutation=mutation,
        window=populations,  # so it never stops early
        max_generations=populations - 1,
    )
    search(fitness, problem.space, rng)
    return {"optima": len(exact), "any": bool(exact)}


def random_sampling(rng: Generator, evaluations: int = PAPER["evaluations"]) -> dict[str, Any]:
    """The control: so many random subsets."""
    problem = random_subset_sum(rng)
    exact = (problem.func(problem.space.sample(evaluations, rng)) == 0).sum()
    return {"optima": exact, "any": exact > 0}
