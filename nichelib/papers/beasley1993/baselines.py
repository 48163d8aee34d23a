"""Trials of the plain GA, which the paper holds its technique against."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.algorithms.beasley1993.sequential_niche import Search
from nichelib.algorithms.beasley1993.simple_ga import SimpleGA
from nichelib.papers.beasley1993.protocol import TWO_PEAK, Sequence
from nichelib.problem import Fitness, Objective
from nichelib.problems.landscape import Landscape
from nichelib.space import Space

ACKLEY_LIMIT = 1_000_000


class Recorder:
    """Passes a fitness function through, noting the best point and the generation that had it.

    The random first population is generation 1.
    """

    def __init__(self, fitness: Fitness) -> None:
        self._fitness = fitness
        self.generations = self.found_in = 0
        self.best, self.height = np.empty(0), -np.inf

    def __call__(self, points: Array) -> Array:
        values = self._fitness(points)
        self.generations += 1
        if values[best := values.argmax()] > self.height:
            self.best, self.height, self.found_in = points[[best]], values[best], self.generations
        return values


def _run(search: Search, objective: Objective, rng: Generator) -> Recorder:
    search(record := Recorder(objective), objective.space, rng)
    return record


@dataclass(frozen=True)
class SingleRun:
    """One run of an experiment's search on the raw function (sections 2.5 and 4.2.1).

    It succeeds if its best point is at most ``within`` from an optimum.
    """

    setting: Sequence
    within: float = 0.0

    def __call__(self, rng: Generator) -> dict[str, Any]:
        landscape: Landscape = self.setting.landscape
        record = _run(self.setting.search, objective := Objective(landscape.problem), rng)
        error = landscape.nearest(record.best)[1][0]
        success = error <= self.within
        return {
            "success": success,
            "at once": success and record.found_in == 1,
            "evaluations": objective.nfev,
            "generations": record.generations,
            "solutions": success,
            "squared error": success * error**2,
        }


@dataclass(frozen=True)
class BlindIteration:
    """Restart until every peak has been found, or ``cap`` runs are done (section 1.1)."""

    setting: Sequence
    cap: int

    def __call__(self, rng: Generator) -> dict[str, Any]:
        landscape, runs = self.setting.landscape, 0
        objective, found = Objective(landscape.problem), np.zeros(len(landscape.optima), bool)
        while runs < self.cap and not found.all():
            record, runs = _run(self.setting.search, objective, rng), runs + 1
            if record.height >= self.setting.threshold:
                found |= landscape.found(record.best, within=np.inf)
        return {"runs": runs, "evaluations": objective.nfev, "capped": not found.all()}


def genetic_search(rng: Generator, trap: Sequence = TWO_PEAK) -> dict[str, Any]:
    """A stand-in for Ackley's iterated genetic search, from the outline in section 4.2.1.

    His mutation rate varied from 0.25 to 0.0175; here each restart draws one, log-uniformly.
    """
    assert isinstance(trap.search, SimpleGA)
    objective, success = Objective(trap.landscape.problem, ACKLEY_LIMIT), False
    while not (success or objective.spent):
        mutation = 0.25 * (0.0175 / 0.25) ** rng.random()
        search = replace(trap.search, crossover=1.0, mutation=mutation)
        success = _run(search, objective, rng).height >= trap.threshold
    return {"success": success, "evaluations": objective.nfev}


def traced_sequence(rng: Generator, trap: Sequence = TWO_PEAK) -> dict[str, Any]:
    """What each of the first four runs on a trap found, and when. NaN if not run."""
    records: list[Recorder] = []

    def traced(fitness: Fitness, space: Space, rng: Generator) -> None:
        records.append(Recorder(fitness))
        trap.search(records[-1], space, rng)

    trap.but(search=traced).run(rng)
    outcomes: dict[str, Any] = {"runs": len(records)}
    for run in range(1, 5):
        record = records[run - 1] if run <= len(records) else None
        outcomes[f"ones {run}"] = record.best.sum() if record else np.nan
        outcomes[f"generation {run}"] = record.found_in if record else np.nan
    return outcomes
