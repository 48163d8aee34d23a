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
PAPER: dict[str, Any] = {
    **dict.fromkeys(["population", "generations", "mutation", "bits", "phase"]),
    "crossover": 1.0,
    "radius": RADIUS,
    "radius_step": STEP,
    "convergence": 2,
}
"""What the replication runs with, by name. None varies with the function."""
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
    record: bool = False

    def settings(self) -> dict[str, Any]:
        """With Table 17's fitness: F7 is inverted, and F8 raised by 10."""
        problem = self.landscape.problem
        func = problem.func
        if not problem.maximize:
            problem = Problem(lambda points: 1 / (func(points) + 1), problem.space, maximize=True)
        names = ("population", "generations", "mutation", "bits", "record")
        own = {name: getattr(self, name) for name in names}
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
    """One trial, scored on its tabu list, or else on its last population. It always crosses."""

    radius: float = RADIUS
    step: float = STEP
    options: dict[str, Any] = field(default_factory=dict)
    listed: bool = True
    phase: int | None = None
    convergence: int = 2

    @property
    def phase_length(self) -> int:
        """Unless it is given, a quarter of the run."""
        return max(self.generations // 4, 1) if self.phase is None else self.phase

    def run(self, rng: Generator) -> Result:
        return dsga(
            radius=self.radius,
            rng=rng,
            radius_step=self.step,
            phase=self.phase_length,
            convergence=self.convergence,
            **self.options,
            **self.settings(),
        )

    def kept(self, result: Result) -> Array:
        return result.x[None] if self.listed else super().kept(result)


def rivals_at(radius: float) -> dict[str, Algorithm]:
    return {
        "sharing": partial(sharing, radius=radius, select=roulette),
        "GA-PSO": partial(ga_pso, memory=False),
        "SCGA": partial(binary_scga, radius=radius),
    }


RIVALS = rivals_at(RADIUS)
VARIANTS = {
    f"DSGA (R{sign}, {short})": {"strategy": strategy, "exploration": exploration}
    for short, exploration in [("S-", "exclusion"), ("FS", "sharing")]
    for sign, strategy in [("+", "increase"), ("-", "decrease"), ("Δ", "dynamic")]
}
BERNIERS_F4 = wave("F4", math.log(2), 3, 10)


def runs_on(name: str, **settings: Any) -> dict[str, Run]:
    """Table 16: every algorithm that is compared on a function, hK1 apart.

    ``settings`` are named as in ``PAPER``. One that is None, or is not given, is the paper's.
    """
    landscape, late = FUNCTIONS[name], name in ("F7", "F8")
    common: dict[str, Any] = LATE.copy() if late else {}
    common |= {key: value for key, value in settings.items() if value is not None}
    radius = common.pop("radius", RADIUS)
    phases = {key: common.pop(key, PAPER[key]) for key in ("phase", "convergence")}
    phases |= {"radius": radius, "step": common.pop("radius_step", STEP)}
    berniers = {
        label: Run(
            BERNIERS_F4 if name == "F4" else landscape,
            partial(spanning_tree_sharing, gap=gap),
            scored=LAST,
            tracking=measures.by_value,
            **common,
        )
        for label, gap in [("BDM", "difference"), ("BPM", "proportion")]
        if not late
    }
    rivals = {label: Run(landscape, rival, **common) for label, rival in rivals_at(radius).items()}
    variants = {
        label: DSGA(landscape, options=own, **phases, **common) for label, own in VARIANTS.items()
    }
    return berniers | rivals | variants
