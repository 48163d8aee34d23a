"""What the paper claims for its speciation tree, as trials of our reconstruction."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.algorithms.beasley1993.derating import niche_radius
from nichelib.algorithms.siarry2002.speciation_tree import ByValleys, Nodes, Rule, speciate
from nichelib.algorithms.survey.sharing import sharing
from nichelib.ga.breeder import best_of_each
from nichelib.ga.generational import GA
from nichelib.problem import Objective
from nichelib.problems.landscape import Landscape


@dataclass(frozen=True)
class Sorting:
    """One trial: sort a population that has ``per_peak`` individuals for each peak.

    It is drawn uniformly, or evolved for 20 generations by fitness sharing. A peak is occupied if
    it is the nearest to some individual, and led if it is the nearest to a subpopulation's best.
    """

    landscape: Landscape
    per_peak: int
    evolved: bool
    rule: Rule

    def population(self, rng: Generator) -> Array:
        problem, peaks = self.landscape.problem, len(self.landscape.optima)
        size = self.per_peak * peaks
        if not self.evolved:
            return problem.space.sample(size, rng)
        ga = GA(problem, rng=rng, population=size, generations=20, baseline=0)
        return ga.run(sharing(ga, niche_radius(problem.space, peaks))).history[-1].x

    def run(self, rng: Generator) -> tuple[Array, Array, Objective]:
        points, objective = self.population(rng), Objective(self.landscape.problem)
        return (
            points,
            speciate(objective, points, objective(points), len(points), self.rule),
            objective,
        )

    def __call__(self, rng: Generator) -> dict[str, Any]:
        points, group, objective = self.run(rng)
        probes, peak = objective.nfev - len(points), self.landscape.nearest(points)[0]
        leaders = best_of_each(objective(points), group)
        return {
            "occupied": len(np.unique(peak)),
            "subpopulations": len(leaders),
            "led": len(np.unique(peak[leaders])),
            "probes": probes,
        }


@dataclass(frozen=True)
class Growth:
    """One trial: the tree's work on ``size`` random points.

    Each round of splitting makes a fixed number of passes over the individuals.
    """

    landscape: Landscape
    size: int
    rule: Rule

    def __call__(self, rng: Generator) -> dict[str, Any]:
        levels, rule = [], self.rule

        class Counting(ByValleys):
            rejoin = staticmethod(rule.rejoin)

            def mixed(
                self, objective: Objective, points: Array, fitness: Array, nodes: Nodes
            ) -> Array:
                levels.append(len(nodes.best))
                return rule.mixed(objective, points, fitness, nodes)

        sorting = Sorting(
            self.landscape, self.size // len(self.landscape.optima), False, Counting()
        )
        outcomes = sorting(rng)
        return outcomes | {"work": len(levels) / math.log2(self.size)}
