"""Clearing (Pétrowski 1996), on the real-coded GA of Siarry 2002, whose baseline it is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib._distances import squared_distance
from nichelib.ga import breeder, returns
from nichelib.portable import best_first, worst_first
from nichelib.problem import Individuals, Objective, Problem
from nichelib.result import Callback, Result
from nichelib.run import Run
from nichelib.space import as_box, distances_from, has_own_distance


def good_dominants(dominants: Array, fitness: Array) -> Array:
    """The elite: each niche's best, if it is no worse than the population's mean."""
    return dominants[fitness[dominants] >= breeder.feasible_mean(fitness)]


def within_radius(
    objective: Objective, population: Individuals, radius: float, capacity: int
) -> tuple[Array, Array]:
    """Return the niches' dominants, best first, and all individuals that survive clearing."""
    points, left, space = population.points, best_first(population.fitness), objective.space
    if not has_own_distance(space):
        return _clear(points, left, radius, capacity)
    dominants, winners = [], []
    while len(left):
        dominant, rest = left[0], left[1:]
        in_niche = distances_from(points[dominant], points[rest], space) < radius
        dominants.append(dominant)
        winners += [dominant, *rest[in_niche][: capacity - 1]]
        left = rest[~in_niche]
    return np.array(dominants), np.sort(winners)


def _check_niches(result: Any, _: Objective, population: Individuals, *__: Any) -> list[Array]:
    returns.require(isinstance(result, tuple | list) and len(result) == 2, "two arrays of indices")
    both = [returns.distinct_indices(each, len(population.points)) for each in result]
    returns.require(all(map(len, both)), "at least one niche")
    return both


@dataclass(frozen=True)
class Operators(breeder.RealOperators):
    """The steps that a caller may swap."""

    niches: Callable[[Objective, Individuals, float, int], tuple[Array, Array]] = within_radius
    elite: Callable[[Array, Array], Array] = good_dominants

    checks: ClassVar[dict[str, returns.Check]] = breeder.RealOperators.checks | {
        "niches": _check_niches,
        "elite": lambda elite, _, fitness: returns.distinct_indices(elite, len(fitness)),
    }


def clearing(
    problem: Problem,
    radius: float,
    *,
    rng: _checks.Seed,
    capacity: int = 1,
    population: int = 100,
    generations: int = 100,
    crossover: float = 0.9,
    mutation: float = 0.9,
    max_evals: int | None = None,
    callback: Callback | None = None,
    record: bool = False,
    operators: _checks.Swaps = None,
) -> Result:
    """A GA in which only the best few individuals of each niche may breed.

    With one niche that has room for everyone, this is a plain elitist GA.

    Parameters
    ----------
    problem
        The function and its ``Box``.
    radius
        A niche holds the individuals within this distance of a better one, its dominant.
    rng
        A seed or a Generator.
    capacity
        How many individuals of each niche may breed.
    population
        The number of individuals.
    generations
        The number of generations after the initial population.
    crossover
        Each pair's chance to cross.
    mutation
        The mean number of an individual's variables that mutate, at most 1.
    max_evals
        A hard limit on the evaluations.
    callback
        Gets each generation's entry of the history, and stops the run by returning true.
    record
        Keep every generation, as the result's ``snapshots``, for ``Result.animate``.
    operators
        Steps to replace, by name: ``select``, ``cross``, ``mutate``, ``niches`` and ``elite``.

    Returns
    -------
    Result
        The dominants that are no worse than the population's mean.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import Box, Problem, clearing
    >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
    >>> result = clearing(wells, radius=0.5, rng=0)
    >>> np.sort(result.x[:2, 0]).round(1)
    array([-1.,  1.])
    """
    run, rng = Run.of(problem, max_evals, callback, record), _checks.generator(rng)
    objective, box, recorder = run.objective, as_box(run.objective.space), run.objective.recorder
    radius = _checks.positive("radius", radius)
    capacity = _checks.whole("capacity", capacity)
    population = _checks.whole("population", population, 2)
    generations = _checks.whole("generations", generations, 0)
    crossover, mutation = _checks.probabilities(crossover=crossover, mutation=mutation)
    steps = returns.substituted(Operators(), operators)

    points = box.sample(population, rng)
    current = Individuals(points, objective(points))
    while True:
        dominants, winners = steps.niches(objective, current, radius, capacity)
        run.report(current.take(good_dominants(dominants, current.fitness)))
        if recorder.on:
            recorder.frame(current, centres=current.take(dominants), radius=radius)
            recorder.stages(clearing=current.take(winners))
        if run.over or len(run.steps) > generations:
            break
        chosen = steps.select(current.fitness[winners], 0 * winners, population, rng)
        children = steps.cross(current.points[winners[chosen]], crossover, rng)
        points = box.clip(steps.mutate(children, mutation, box.width, rng)[0])
        fitness, elite = objective(points), current.take(steps.elite(dominants, current.fitness))
        recorder.stages(crossover=children[0], mutation=(points, fitness))
        worst = worst_first(fitness)[: len(elite.points)]
        points[worst], fitness[worst] = elite
        current = Individuals(points, fitness)
    return run.result(f"ran {generations} generations")


@compiled
def _clear(points: Array, order: Array, radius: float, capacity: int) -> tuple[Array, Array]:
    """Clear the individuals in ``order``. Return the dominants and all the survivors."""
    dominants, places = np.empty(len(points), np.int64), np.zeros(len(points), np.int64)
    wins, count = np.zeros(len(points), np.bool_), 0
    for i in order:
        niche = 0
        while niche < count and squared_distance(points, i, points, dominants[niche]) >= radius**2:
            niche += 1
        if niche == count:
            dominants[count], count = i, count + 1
        places[niche] += 1
        wins[i] = places[niche] <= capacity
    return dominants[:count], np.flatnonzero(wins)
