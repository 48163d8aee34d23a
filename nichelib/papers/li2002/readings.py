"""The choices that we did not take, and the controls. Each replaces one step of a Run."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator, default_rng

from nichelib._arrays import Array
from nichelib.ga.selection import roulette
from nichelib.ga.variation import intermediate, nudge
from nichelib.papers.li2002.protocol import Run
from nichelib.problem import Individuals
from nichelib.result import Step
from nichelib.space import Box


def no_conservation(population: Individuals, seeds: Individuals, radius: float) -> None:
    """Leaves the plain GA of Table 3."""


def rescued(run: Run, rng: Generator, tries: int = 200) -> tuple[list[Array], list[Array]]:
    """The generations of SCGA and of the plain GA on the two-peak trap, from one start.

    It is the first start whose best individual is on the false hill, and from which SCGA alone
    ends on the top. If there is none in ``tries``, it is the last.
    """
    plain = run.but(conserve=no_conservation)
    for start in rng.integers(2**32, size=tries):
        leader = run.but(cap=0).run(default_rng(start)).x[0, 0]
        tops = (each(default_rng(start))["success"] for each in (run, plain))
        if leader < 15 and tuple(tops) == (True, False):  # the valley is at 15
            break
    return run.populations(default_rng(start)), plain.populations(default_rng(start))


def no_selection(weights: Array, rng: Generator) -> Array:
    """Every individual is as likely a parent as any other."""
    return rng.integers(len(weights), size=len(weights))


def from_the_worst(weights: Array, rng: Generator) -> Array:
    """Fitness is measured from the worst of the present population."""
    return roulette(weights - weights.min(), rng)


def undo(points: Array, parents: Array, box: Box, rng: Generator) -> Array:
    """A mutation that leaves the box does not happen."""
    return np.where(points == box.clip(points), points, box.clip(parents))


def reflect(points: Array, parents: Array, box: Box, rng: Generator) -> Array:
    return 2 * box.clip(points) - points


def mate_unselected(selected: Array, previous: Array, rate: float, rng: Generator) -> Array:
    """The second parent comes from the population as it was before selection."""
    return intermediate(selected, previous, rate, rng)


def both_unselected(selected: Array, previous: Array, rate: float, rng: Generator) -> Array:
    """Both parents do, and their child takes a selected individual's place."""
    children = intermediate(rng.permutation(previous), previous, 1.0, rng)
    return np.where(rng.random((len(selected), 1)) < rate, children, selected)


def each_variable(selected: Array, previous: Array, rate: float, rng: Generator) -> Array:
    """Eq. 13 with a U of its own for each variable."""
    mates = selected[rng.integers(len(selected), size=len(selected))]
    share = rng.random(selected.shape) * (rng.random((len(selected), 1)) < rate)
    return selected + share * (mates - selected)


def whole_individual(points: Array, rate: float, reach: Array, rng: Generator) -> Array:
    """The mutation rate is an individual's, and a mutation moves all of its variables."""
    return np.where(rng.random((len(points), 1)) < rate, nudge(points, 1.0, reach, rng), points)


def within_the_best(run: Run, seeds: Step) -> Array:
    """Found means within 1 - r_f of the size of the best value itself."""
    best = run.landscape.heights[0]
    return abs(seeds.fun - best) <= (1 - run.acceptance) * abs(best)


def near_the_place(run: Run, seeds: Step) -> Array:
    """Found means no further than σs / 8 from the optimum, whatever the value."""
    return run.landscape.nearest(seeds.x)[1] <= run.species_distance / 8


@dataclass(frozen=True)
class ByEquation10:
    """One trial in which found means eq. 10 as printed, on the present population's fitness.

    That lets poor seeds pass, so one counts only within ``reach`` species distances of an optimum.
    """

    setting: Run
    reach: float

    def __call__(self, rng: Generator) -> dict[str, Any]:
        sign = 1 if self.setting.landscape.problem.maximize else -1
        zero, worst = sign * self.setting.worst, np.inf

        def conserve(population: Individuals, seeds: Individuals, radius: float) -> None:
            nonlocal worst
            self.setting.operators.conserve(population, seeds, radius)
            worst = population.fitness.min()

        def passes(run: Run, seeds: Step) -> Array:
            fitness = sign * seeds.fun - zero
            f_min = min(worst - zero, fitness.min())  # in generation 0, that of the worst seed
            good = fitness >= (fitness.max() - f_min) * run.acceptance
            return good & (run.landscape.nearest(seeds.x)[1] <= self.reach * run.species_distance)

        return self.setting.but(conserve=conserve, good_enough=passes)(rng)
