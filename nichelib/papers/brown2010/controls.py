"""The controls that the dissertation lacks."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib._portable import best_first
from nichelib.algorithms.brown2010.binary_scga import binary_scga, seeds_of
from nichelib.algorithms.brown2010.dsga import Tabu, by_exclusion, converged
from nichelib.ga.species import conserve
from nichelib.papers.brown2010 import protocol
from nichelib.papers.brown2010.protocol import VARIANTS, Run, runs_on
from nichelib.problem import Individuals, Objective
from nichelib.result import Result

DSGA = "DSGA (RΔ, S-)"  # the variant that the controls are held against


@dataclass(frozen=True, kw_only=True)
class Snapshots(Run):
    """SCGA, which is scored ``like`` a DSGA: on each phase's seeds and repeated individuals."""

    like: protocol.DSGA

    def kept(self, result: Result) -> Array:
        phase, radius = self.like.phase_length, self.like.radius
        last = result.history[-1]  # DSGA keeps these seeds even if their phase is cut short
        found = [seeds_of(Individuals(last.x, last.fun), radius).points]
        for step in result.history[phase::phase]:
            population = Individuals(step.x, step.fun)
            found.append(converged(population, self.like.convergence).points)
            found.append(seeds_of(population, radius).points)
        return np.unique(np.concatenate(found), axis=0)[None]


@dataclass(frozen=True, kw_only=True)
class RandomSampling(Run):
    """As many uniform points as a GA evaluates, of which the seeds are kept."""

    radius: float

    def run(self, rng: Generator) -> Result:
        objective = Objective(self.settings()["problem"])
        points = objective.space.sample(self.population * (self.generations + 1), rng)
        seeds = seeds_of(Individuals(points, objective(points)), self.radius)
        return Result(seeds.points, objective.sign * seeds.fitness, objective.nfev, "")

    def kept(self, result: Result) -> Array:
        return result.x[None]


def controls_on(name: str, **settings: Any) -> dict[str, Run]:
    runs = runs_on(name, **settings)
    dsga, scga = runs[DSGA], runs["SCGA"]
    assert isinstance(dsga, protocol.DSGA)
    same: dict[str, Any] = {f.name: getattr(scga, f.name) for f in fields(scga)}
    return {
        "DSGA": dsga,
        "frozen radius": dsga.but(step=0),
        "rising radius": runs["DSGA (R+, S-)"],
        "SCGA": scga,
        "SCGA, four snapshots": Snapshots(**same, like=dsga),
        "SCGA, seeds protected": scga.but(
            algorithm=partial(binary_scga, radius=dsga.radius, conserve=conserve)
        ),
        "random sampling": RandomSampling(**same, radius=dsga.radius),
    }


def ignoring_the_list(
    points: Array, heights: Array, tabu: Tabu, radius: float, first: float
) -> Array:
    return best_first(heights)


def frozen_on(name: str, **settings: Any) -> dict[str, Run]:
    """The six variants with a radius that never changes."""
    runs = runs_on(name, **settings)
    return {label: runs[label].but(step=0) for label in VARIANTS}


sorting_only = by_exclusion
