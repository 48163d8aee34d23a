"""The species conserving GA: Li, Balazs, Parks and Clarkson 2002, Fig. 5."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.ga import returns
from nichelib.ga.selection import Heights, Selection, roulette, worst_feasible
from nichelib.ga.species import conserve, find_seeds
from nichelib.ga.variation import intermediate, nudge
from nichelib.portable import best_first
from nichelib.problem import Individuals, Problem
from nichelib.result import Callback, Result
from nichelib.run import Run
from nichelib.space import Box, as_box


def among_selected(selected: Array, previous: Array, rate: float, rng: Generator) -> Array:
    """Eq. 13, with both parents drawn from those selected and none from the previous generation."""
    return intermediate(selected, selected, rate, rng)


def clamp(points: Array, parents: Array, box: Box, rng: Generator) -> Array:
    """A mutation that leaves the box ends on its bound."""
    return box.clip(points)


def fixed_radius(population: Individuals, radius: float, box: Box) -> float:
    """The paper keeps σs as it is. Its section 3.7 suggests letting it adapt."""
    return radius


@dataclass(frozen=True)
class Operators:
    """The steps that a caller may swap."""

    select: Selection = roulette
    cross: Callable[[Array, Array, float, Generator], Array] = among_selected
    mutate: Callable[[Array, float, Array, Generator], Array] = nudge
    repair: Callable[[Array, Array, Box, Generator], Array] = clamp
    conserve: Callable[[Individuals, Individuals, float, Box], object] = conserve
    adapt: Callable[[Individuals, float, Box], float] = fixed_radius

    checks: ClassVar[dict[str, returns.Check]] = {
        "select": returns.parents,
        "cross": returns.points,
        "mutate": returns.points,
        "repair": returns.points_in_box,
        "conserve": returns.in_place,
        "adapt": returns.positive_radius,
    }


def scga(
    problem: Problem,
    species_distance: float,
    *,
    rng: _checks.Seed,
    population: int = 100,
    generations: int = 200,
    crossover: float = 0.6,
    mutation: float = 0.05,
    mutation_range: float = 0.15,
    acceptance: float = 0.95,
    baseline: float | None = None,
    max_evals: int | None = None,
    callback: Callback | None = None,
    record: bool = False,
    operators: _checks.Swaps = None,
) -> Result:
    """A real-coded GA that carries the best of each species, its seed, into the next generation.

    An individual that crossover and mutation leave unchanged is not evaluated again.

    Parameters
    ----------
    problem
        The function and its ``Box``.
    species_distance
        σs; seeds are more than half of it apart.
    rng
        A seed or a Generator.
    population
        The number of individuals.
    generations
        The number of generations after the initial population.
    crossover
        Each parent's chance to cross.
    mutation, mutation_range
        Each variable's chance to move, and by how much of its range at most.
    acceptance
        r_f; a seed is returned if it is at least this fraction of the way from the population's
        worst value to its best. 0 returns every seed.
    baseline
        The value whose chance on the roulette wheel is zero; by default the worst yet seen.
    max_evals
        A hard limit on the evaluations.
    callback
        Gets each generation's seeds, and stops the run by returning true.
    record
        Keep every generation, as the result's ``snapshots``, for ``Result.animate``.
    operators
        Steps to replace, by name: ``select``, ``cross``, ``mutate``, ``repair``, ``conserve`` and
        ``adapt``.

    Returns
    -------
    Result
        The accepted seeds. ``history`` has those of each generation.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import Box, Problem, scga
    >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
    >>> result = scga(wells, species_distance=1.0, rng=0)
    >>> np.sort(result.x[:2, 0]).round(1)
    array([-1.,  1.])
    """
    run, rng = Run.of(problem, max_evals, callback, record), _checks.generator(rng)
    objective, box = run.objective, as_box(run.objective.space)
    steps = returns.substituted(Operators(), operators)
    species_distance = _checks.positive("species_distance", species_distance)
    population = _checks.whole("population", population, 2)
    generations = _checks.whole("generations", generations, 0)
    crossover, mutation, acceptance = _checks.probabilities(
        crossover=crossover, mutation=mutation, acceptance=acceptance
    )
    mutation_range = _checks.positive("mutation_range", mutation_range)
    radius, reach = species_distance / 2, mutation_range * box.width
    heights = Heights(baseline, objective.sign)
    recorder = objective.recorder

    points = box.sample(population, rng)  # initialise G(t)
    current = Individuals(points, objective(points))  # evaluate G(t)
    while True:
        radius = steps.adapt(current, radius, box)
        order = best_first(current.fitness)
        seeds = current.take(find_seeds(current.points, order, radius, box)[0])  # Fig. 3
        run.keep(_accepted(seeds, current.fitness, acceptance))  # eq. 10
        run.tell(seeds)
        if recorder.on:
            recorder.frame(current, centres=seeds, radius=radius)
        if run.over or len(run.steps) > generations:
            break
        parents = current.take(steps.select(heights(current.fitness), rng))
        crossed = steps.cross(parents.points, current.points, crossover, rng)  # eq. 13
        mutated = steps.mutate(crossed, mutation, reach, rng)  # eq. 14
        points = steps.repair(mutated, crossed, box, rng)
        current = Individuals(points, objective.of_changed(points, *parents))  # evaluate G(t + 1)
        if recorder.on:
            recorder.stages(selection=parents, crossover=crossed, mutation=current)
        steps.conserve(current, seeds, radius, box)  # Fig. 4
        if recorder.on:
            recorder.stages(conservation=current)
    return run.result(f"ran {generations} generations")


def _accepted(seeds: Individuals, everyone: Array, acceptance: float) -> Individuals:
    """Eq. 10, with fitness measured from the population's worst, so that no offset changes it."""
    best, worst = seeds.fitness[0], worst_feasible(everyone)
    least = best - (1 - acceptance) * (best - worst) if best > -np.inf else np.inf
    return seeds.take(np.flatnonzero(seeds.fitness >= (least if acceptance else worst)))
