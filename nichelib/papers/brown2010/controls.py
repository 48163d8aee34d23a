"""The controls that the dissertation lacks."""

from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib._portable import best_first
from nichelib.algorithms.brown2010.binary_scga import binary_scga, seeds_of
from nichelib.algorithms.brown2010.dsga import Tabu, by_exclusion, converged
from nichelib.ga.species import conserve
from nichelib.papers.brown2010.protocol import RADIUS, VARIANTS, Run, runs_on
from nichelib.problem import Individuals, Objective
from nichelib.result import Result

DSGA = "DSGA (RΔ, S-)"  # the variant that the controls are held against


class Snapshots(Run):
    """SCGA, which is scored like DSGA: on the seeds and repeated individuals at four moments."""

    def kept(self, result: Result) -> Array:
        found, phase = [], self.generations // 4
        for step in result.history[phase::phase]:
            population = Individuals(step.x, step.fun)
            found += [converged(population, 2).points, seeds_of(population, RADIUS).points]
        return np.unique(np.concatenate(found), axis=0)[None]


class RandomSampling(Run):
    """As many uniform points as a GA evaluates, of which the seeds are kept."""

    def run(self, rng: Generator) -> Result:
        objective = Objective(self.settings()["problem"])
        points = objective.space.sample(self.population * (self.generations + 1), rng)
        seeds = seeds_of(Individuals(points, objective(points)), RADIUS)
        return Result(seeds.points, objective.sign * seeds.fitness, objective.nfev, "")

    def kept(self, result: Result) -> Array:
        return result.x[None]


def controls_on(name: str) -> dict[str, Run]:
    runs = runs_on(name)
    scga = runs["SCGA"]
    same: dict[str, Any] = {f.name: getattr(scga, f.name) for f in fields(scga)}
    return {
        "DSGA": runs[DSGA],
        "frozen radius": runs[DSGA].but(step=0),
        "rising radius": runs["DSGA (R+, S-)"],
        "SCGA": scga,
        "SCGA, four snapshots": Snapshots(**same),
        "SCGA, seeds protected": scga.but(
            algorithm=partial(binary_scga, radius=RADIUS, conserve=conserve)
        ),
        "random sampling": RandomSampling(**same),
    }


def ignoring_the_list(
    points: Array, heights: Array, tabu: Tabu, radius: float, first: float
) -> Array:
    return best_first(heights)


def frozen_on(name: str) -> dict[str, Run]:
    """The six variants with a radius that never changes."""
    return {label: run.but(step=0) for label, run in runs_on(name).items() if label in VARIANTS}


sorting_only = by_exclusion
