"""The paper's experiments, one run at a time, and our choices where it leaves a step open."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.algorithms.li2002.scga import Operators, scga
from nichelib.papers.setting import Setting
from nichelib.problems import classic, deb, traps
from nichelib.problems.landscape import Landscape
from nichelib.result import Callback, Result, Step

CROSSOVER, MUTATION = 0.6, 0.05  # in every experiment
# The paper's settings by the names of ``scga``, with None for those that vary between experiments.
PAPER: dict[str, Any] = {"crossover": CROSSOVER, "mutation": MUTATION} | dict.fromkeys(
    ["population", "species_distance", "mutation_range", "acceptance", "generations"]
)
TRAPS = PAPER | {  # section 4.3
    "population": 50,
    "species_distance": 2.0,
    "mutation_range": 0.15,
    "acceptance": 0.9999,
    "generations": 1000,
}
SHUBERT = PAPER | {  # section 4.5
    "species_distance": 1.6,
    "mutation_range": 0.15,
    "acceptance": 0.95,
}


def within_the_range(run: "Run", seeds: Step) -> Array:
    """Our rule for "found": eq. 10 with the function's true best and worst values."""
    best = run.landscape.heights[0]
    return abs(seeds.fun - best) <= (1 - run.acceptance) * abs(best - run.worst)


@dataclass(frozen=True)
class Run(Setting):
    """One trial: SCGA until it holds every optimum at once, or for ``cap`` generations.

    ``worst`` is the function's worst value in the domain, from which fitness is measured.
    Optima count in groups of ``group``, any one of which will do.
    """

    landscape: Landscape
    worst: float
    population: int
    species_distance: float
    mutation_range: float
    acceptance: float
    cap: int
    group: int = 1
    stops_when_found: bool = True
    good_enough: Callable[["Run", Step], Array] = within_the_range
    operators: Operators = field(default_factory=Operators)
    crossover: float = CROSSOVER
    mutation: float = MUTATION

    def under(self, settings: Mapping[str, Any]) -> "Run":
        """The same experiment with a notebook's settings, named as in ``PAPER``, unless None."""
        given = {name: value for name, value in settings.items() if value is not None}
        return self.but(cap=given.pop("generations", self.cap), **given)

    @property
    def sought(self) -> int:
        return len(self.landscape.optima) // self.group

    def found(self, seeds: Step) -> Array:
        """For each optimum or group, whether a seed that is good enough lies nearest to it."""
        held = self.landscape.found(seeds.x[self.good_enough(self, seeds)], within=np.inf)
        return held.reshape(-1, self.group).sum(axis=1) > 0

    def run(self, rng: Generator, callback: Callback | None = None, record: bool = False) -> Result:
        return scga(
            self.landscape.problem,
            self.species_distance,
            rng=rng,
            population=self.population,
            generations=self.cap,
            crossover=self.crossover,
            mutation=self.mutation,
            mutation_range=self.mutation_range,
            acceptance=self.acceptance,
            baseline=self.worst,
            callback=callback,
            record=record,
            _operators=self.operators,
        )

    def book_keeping(self, generations: float) -> float:
        """Evaluations as the paper counts them: one for each crossover and each mutated gene."""
        each = self.crossover + self.mutation * self.landscape.problem.space.dimension
        return self.population * (1 + generations * each)

    def populations(self, rng: Generator) -> list[Array]:
        """The points of each generation of one run, from 0 to ``cap``."""
        return [snapshot.x for snapshot in self.run(rng, record=True).snapshots]

    def solve(self, rng: Generator) -> tuple[Result, Step]:
        """One run to its end, and its last seeds."""
        latest, sought = list[Step](), self.sought

        def all_found(seeds: Step) -> bool:
            latest[:] = [seeds]
            if (
                not self.stops_when_found
                or np.count_nonzero(self.good_enough(self, seeds)) < sought
            ):
                return False
            return bool(self.found(seeds).all())

        return self.run(rng, all_found), latest[0]

    def solutions(self, rng: Generator) -> Array:
        """The seeds that are good enough at the end of one run."""
        seeds = self.solve(rng)[1]
        return seeds.x[self.good_enough(self, seeds)]

    def ever_held(self, rng: Generator) -> dict[str, Any]:
        """A trial that credits each optimum that any generation held."""
        held = np.zeros(self.sought, bool)

        def watch(seeds: Step) -> bool:
            if self.good_enough(self, seeds).any():
                held[self.found(seeds)] = True
            return bool(held.all())

        self.run(rng, watch)
        return {"first": held[0], "last": held[-1], "success": held.all(), "none": not held.any()}

    def __call__(self, rng: Generator) -> dict[str, Any]:
        result, seeds = self.solve(rng)
        found, generations = self.found(seeds), len(result.history) - 1
        return {
            "success": found.all(),
            "found": found.mean(),
            "first": found[0],
            "last": found[-1],
            "none": not found.any(),
            "generations": generations,
            "evaluations": self.book_keeping(generations),
            "per solution": self.book_keeping(generations) / self.sought,
            "calls": result.nfev,
            "seeds": len(seeds.x) / self.population,
        }


def _trap(name: str, corners: traps.Corners) -> Run:
    return Run(traps.real_trap(name, corners), 0, 50, 2.0, 0.15, 0.9999, cap=1000)


def _value_at(landscape: Landscape, *point: float) -> float:
    return float(landscape.problem.func(np.array([point], float))[0])


def shubert(dimension: int, population: int, cap: int) -> Run:
    """Sections 4.5 and 4.6: every optimum is sought."""
    landscape = classic.shubert(dimension)
    worst = _value_at(landscape, *[classic.SHUBERT_CRESTS[0]] * dimension)
    return Run(landscape, worst, population, 1.6, 0.15, 0.95, cap)


def shubert_groups(dimension: int) -> Run:
    """Table 6: one optimum from each group. N is as printed, which in 3-D is not 5 × 27."""
    population = {1: 15, 2: 45, 3: 105, 4: 405}[dimension]
    run = shubert(dimension, population, cap=20_000)
    return run.but(species_distance=6.0, mutation_range=0.3, acceptance=0.85, group=dimension)


TWO_PEAK = _trap("two-peak trap", traps.TWO_PEAK)
CENTRAL = _trap("central trap", traps.CENTRAL)
FIVE_PEAK = _trap("five-peak trap", traps.FIVE_PEAK)
TABLE_4 = {
    "Deb 1": Run(deb.F1, 0, 50, 0.1, 0.1, 0.99, cap=5000),
    "camel back": Run(classic.CAMEL, _value_at(classic.CAMEL, 3, 2), 50, 2.0, 0.1, 0.9999, 5000),
    "Branin": Run(classic.BRANIN, _value_at(classic.BRANIN, -5, 0), 100, 1.0, 0.2, 0.9999, 5000),
}
