"""The paper's two experiments, one run at a time."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.algorithms.beasley1993.simple_ga import SimpleGA
from nichelib.algorithms.jelasity1998.gas import Operators, gas
from nichelib.algorithms.jelasity1998.gas_chart import Chart
from nichelib.papers.setting import Setting
from nichelib.problem import Problem
from nichelib.problems.shekel import SHEKEL
from nichelib.problems.subset_sum import random_subset_sum
from nichelib.result import Callback, Result

THRESHOLDS = {"ν = 1": 1.0, "ν = 3/4": 0.75, "ν = 1/2": 0.5, "ν = 1/4": 0.25}
CONVERGED = 0.05
"""A centre this near an optimum is stable around it: a seventh of the least gap between two."""
SHORTFALLS = range(11)


@dataclass(frozen=True)
class _Run(Setting):
    threshold: float = 1.0
    levels: int = 8
    bits: int = 16
    max_species: int = 25
    operators: Operators = field(default_factory=Operators)

    def run(self, problem: Problem, rng: Generator, callback: Callback | None = None) -> Result:
        """With the settings of section 5.1."""
        return gas(
            problem,
            rng=rng,
            evaluations=10_000,
            levels=self.levels,
            threshold=self.threshold,
            population=100,
            max_species=self.max_species,
            mutation=0.03,
            bits=self.bits,
            callback=callback,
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

    def charts(self, rng: Generator) -> list[Chart]:
        """The chart of one run at the end of each level."""
        latest = {}

        def watch(chart: Chart, strict: int) -> None:
            self.operators.fusion(chart, strict)
            latest[strict] = Chart(*map(np.copy, chart))

        self.but(fusion=watch).run(SHEKEL.problem, rng)
        return list(latest.values())

    def evolution_costs(self, rng: Generator) -> Array:
        """The evaluations that each evolution of one run made."""
        spent = [100]
        self.run(SHEKEL.problem, rng, lambda step: spent.append(step.nfev))
        return np.diff(spent)


class Sums(_Run):
    """One trial of section 5.3, on an instance of its own."""

    def __call__(self, rng: Generator) -> dict[str, Any]:
        values = self.run(random_subset_sum(rng), rng).fun
        tally = {f"short by {gap}": (values == -gap).sum() for gap in SHORTFALLS}
        over = values < -10_000  # only a sum past the target scores so low
        return tally | {"species": len(values), "fitness": values.sum(), "over": over.mean()}


def plain_ga(rng: Generator) -> dict[str, Any]:
    """Goldberg's GA with the rates of section 5.1 and 20,000 evaluations."""
    problem, exact = random_subset_sum(rng), set[bytes]()

    def fitness(strings: Array) -> Array:
        values = problem.func(strings)
        exact.update(map(bytes, strings[values == 0]))
        return values

    search = SimpleGA(population=100, crossover=1, mutation=0.03, window=200, max_generations=199)
    search(fitness, problem.space, rng)
    return {"optima": len(exact), "any": bool(exact)}


def random_sampling(rng: Generator) -> dict[str, Any]:
    """The control: 10,000 random subsets."""
    problem = random_subset_sum(rng)
    exact = (problem.func(problem.space.sample(10_000, rng)) == 0).sum()
    return {"optima": exact, "any": exact > 0}
