"""The dissertation's experiments, one run at a time, and our reading of what it leaves open."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.algorithms.brown2010.binary_scga import binary_scga
from nichelib.algorithms.brown2010.dsga import dsga
from nichelib.algorithms.survey.elitist import ga_pso
from nichelib.algorithms.survey.sharing import sharing, spanning_tree_sharing
from nichelib.ga.generational import Algorithm, evolve
from nichelib.ga.selection import roulette
from nichelib.papers.brown2010 import measures
from nichelib.papers.setting import Setting
from nichelib.problem import Problem
from nichelib.problems.brown import FUNCTIONS, wave
from nichelib.problems.landscape import Landscape
from nichelib.result import Result

RADIUS, STEP, LAST = 0.1, 0.015, 50
PRINTED_MUTATION = 0.15625  # for F7 and F8, where it cannot have given Table 25
LATE = {"population": 50, "generations": 100, "mutation": 0.015625, "bits": 15}
"""F7 and F8. The rate and the length were chosen after seeing Table 25."""
TABLES = {name: f"table{number}" for number, name in enumerate(FUNCTIONS, 18)}


@dataclass(frozen=True)
class Run(Setting):
    """One trial of a rival, scored on the mean of its last ``scored`` populations."""

    landscape: Landscape
    algorithm: Algorithm | None = None
    population: int = 100
    generations: int = 200
    mutation: float = 0.001
    bits: int = 30
    crossover: float = 1.0
    scored: int = 1
    tracking: measures.Tracking = measures.by_height

    def settings(self) -> dict[str, Any]:
        """With Table 17's fitness: F7 is inverted, and F8 raised by 10."""
        problem = self.landscape.problem
        func = problem.func
        if not problem.maximize:
            problem = Problem(lambda points: 1 / (func(points) + 1), problem.space, maximize=True)
        own = {
            name: getattr(self, name) for name in ("population", "generations", "mutation", "bits")
        }
        return own | {"problem": problem, "baseline": -10 if self.landscape.name == "F8" else 0}

    def run(self, rng: Generator) -> Result:
        assert self.algorithm is not None
        return evolve(self.algorithm, rng=rng, crossover=self.crossover, **self.settings())

    def kept(self, result: Result) -> Array:
        """The populations that recall and precision are taken from."""
        return np.array([step.x for step in result.history[-self.scored :]])

    def __call__(self, rng: Generator) -> dict[str, Any]:
        result = self.run(rng)
        kept = self.kept(result)
        outcomes = measures.recall_and_precision(self.landscape, kept, self.tracking)
        if self.landscape.name == "F7":
            outcomes |= measures.best_in_niches(self.landscape, kept[-1])
        fitness = np.mean([step.fun for step in result.history[-LAST:] or [result]])
        sizes = {"points": kept.shape[1], "optima": len(self.landscape.optima)}
        return outcomes | sizes | {"average fitness": fitness}


@dataclass(frozen=True)
class DSGA(Run):
    """One trial in four phases, scored on its tabu list, or else on its last population."""

    radius: float = RADIUS
    step: float = STEP
    options: dict[str, Any] = field(default_factory=dict)
    listed: bool = True

    def run(self, rng: Generator) -> Result:
        phase = self.generations // 4
        return dsga(
            radius=self.radius,
            rng=rng,
            radius_step=self.step,
            phase=phase,
            convergence=2,
            **self.options,
            **self.settings(),
        )

    def kept(self, result: Result) -> Array:
        return result.x[None] if self.listed else super().kept(result)


RIVALS: dict[str, Algorithm] = {
    "sharing": partial(sharing, radius=RADIUS, select=roulette),
    "GA-PSO": partial(ga_pso, memory=False),
    "SCGA": partial(binary_scga, radius=RADIUS),
}
VARIANTS = {
    f"DSGA (R{sign}, {short})": {"strategy": strategy, "exploration": exploration}
    for short, exploration in [("S-", "exclusion"), ("FS", "sharing")]
    for sign, strategy in [("+", "increase"), ("-", "decrease"), ("Δ", "dynamic")]
}
BERNIERS_F4 = wave("F4", math.log(2), 3, 10)


def runs_on(name: str) -> dict[str, Run]:
    """Table 16: every algorithm that is compared on a function, hK1 apart."""
    landscape, late = FUNCTIONS[name], name in ("F7", "F8")
    common: dict[str, Any] = LATE if late else {}
    berniers = {
        label: Run(
            BERNIERS_F4 if name == "F4" else landscape,
            partial(spanning_tree_sharing, gap=gap),
            scored=LAST,
            tracking=measures.by_value,
        )
        for label, gap in [("BDM", "difference"), ("BPM", "proportion")]
        if not late
    }
    rivals = {label: Run(landscape, algorithm, **common) for label, algorithm in RIVALS.items()}
    variants = {label: DSGA(landscape, options=own, **common) for label, own in VARIANTS.items()}
    return berniers | rivals | variants
