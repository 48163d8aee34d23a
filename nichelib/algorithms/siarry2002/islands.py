"""Islands with a speciation tree: Siarry, Pétrowski and Bessaou 2002, section 2."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.algorithms.siarry2002.speciation_tree import (
    NORMALISED,
    ByValleys,
    Speciation,
    check_speciation,
)
from nichelib.ga import breeder, returns
from nichelib.problem import Individuals, Problem
from nichelib.result import Callback, Result
from nichelib.run import Run
from nichelib.space import Box, as_box, refuse_own_distance

_LEAST_REACH = 1e-3  # of each variable's range (section 2.2)


def migrate(fitness: Array, rate: float, rng: Generator) -> Array:
    """Section 2.1.2: return each individual's new island. ``fitness`` has a row per island.

    Emigrants are drawn at random, never an island's best, and are dealt out over all the islands.
    """
    count, size = fitness.shape
    lots = rng.random(fitness.shape)
    lots[np.arange(count), fitness.argmax(axis=1)] = np.inf
    leaving = lots.argsort(axis=1, kind="stable")[:, : min(int(rate * size + 0.5), size - 1)]
    emigrants = (leaving + size * np.arange(count)[:, None]).ravel()
    island = np.arange(count).repeat(size)
    island[emigrants] = rng.permutation(island[emigrants])
    return island


def above_average(fitness: Array, best: Array) -> Array:
    """Section 2.1.3: a subpopulation is kept if its best is no worse than the pool's mean."""
    return fitness[best] >= breeder.feasible_mean(fitness)


def own_box(lower: Array, upper: Array, domain: Box) -> Array:
    """The range that scales eq. 5: the width of the box that the island searches."""
    return upper - lower


def _check_kept(result: Any, fitness: Array, best: Array) -> Array:
    kept = returns.flags(result, best.shape)
    returns.require(kept.any(), "True for at least one subpopulation")
    return kept


def _check_range(result: Any, lower: Array, upper: Array, domain: Box) -> Array:
    return returns.reals(result, lower.shape if np.ndim(result) > 1 else domain.width.shape)


@dataclass(frozen=True)
class Operators(breeder.RealOperators):
    """The steps that a caller may swap. With None for ``speciate``, the islands never regroup."""

    speciate: Speciation | None = field(default=ByValleys(), metadata={"optional": True})
    keep: Callable[[Array, Array], Array] = above_average
    mutation_range: Callable[[Array, Array, Box], Array] = own_box
    elitism: bool = True

    checks: ClassVar[dict[str, returns.Check]] = breeder.RealOperators.checks | {
        "speciate": check_speciation,
        "keep": _check_kept,
        "mutation_range": _check_range,
    }


def islands(
    problem: Problem,
    *,
    rng: _checks.Seed,
    population: int = 10,
    max_islands: int = 40,
    migration: float = 0.8,
    period: int = 5,
    generations: int = 100,
    crossover: float = 0.9,
    mutation: float = 0.9,
    max_evals: int | None = None,
    callback: Callback | None = None,
    record: bool = False,
    operators: _checks.Swaps = None,
) -> Result:
    """Mix the islands and regroup them by peak; then let each refine its own peak; and repeat.

    The speciation tree's probes count as evaluations.

    Parameters
    ----------
    problem
        The function and its ``Box``.
    rng
        A seed or a Generator.
    population, max_islands
        N, the size of each island, and P_max.
    migration
        The share of each island that is exchanged.
    period
        One generation in every ``period`` diversifies, and the others intensify.
    generations
        The number of generations after the initial population.
    crossover
        Each pair's chance to cross.
    mutation
        The mean number of an individual's variables that mutate, at most 1.
    max_evals
        A hard limit on the evaluations.
    callback
        Gets each island's best after each generation, and stops the run by returning true.
    record
        Keep every generation, as the result's ``snapshots``, for ``Result.animate``.
    operators
        Steps to replace, by name: ``select``, ``cross``, ``mutate``, ``mutation_range``,
        ``elitism``, ``speciate`` and ``keep``.

    Returns
    -------
    Result
        Each island's best.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import Box, Problem, islands
    >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
    >>> result = islands(wells, generations=5, rng=0)
    >>> np.sort(result.x[:2, 0]).round(1)
    array([-1.,  1.])
    """
    run, rng = Run.of(problem, max_evals, callback, record), _checks.generator(rng)
    objective, box = run.objective, as_box(run.objective.space)
    refuse_own_distance(box, "islands", NORMALISED)
    steps = returns.substituted(Operators(), operators)
    population = _checks.whole("population", population, 2)
    max_islands = _checks.whole("max_islands", max_islands)
    period = _checks.whole("period", period)
    generations = _checks.whole("generations", generations, 0)
    migration, crossover, mutation = _checks.probabilities(
        migration=migration, crossover=crossover, mutation=mutation
    )

    def breed(
        pool: Individuals, island: Array, lower: Array, upper: Array
    ) -> tuple[Individuals, Array]:
        """Section 3.1: one generation on every island, each within its own bounds."""
        parents = pool.points[steps.select(pool.fitness, island, population, rng)]
        children = steps.cross(parents, crossover, rng)  # eq. 4
        width = steps.mutation_range(lower, upper, box)
        children = steps.mutate(children, mutation, width, rng)  # eq. 5
        points = np.minimum(np.maximum(children, lower), upper).reshape(-1, box.dimension)
        fitness, home = objective(points), np.arange(len(parents)).repeat(population)
        if steps.elitism:
            worst = breeder.best_of_each(-fitness, home)
            points[worst], fitness[worst] = pool.take(breeder.best_of_each(pool.fitness, island))
        return Individuals(points, fitness), home

    def show(label: str = "", boxes: tuple[Array, Array] | None = None) -> None:
        """Record the islands: as a stage if there is a label, and otherwise as a generation."""
        if objective.recorder.on:
            centres = pool.take(breeder.best_of_each(pool.fitness, island))
            objective.recorder.mark(species=island, centres=centres, boxes=boxes)
            objective.recorder.stage(label, pool) if label else objective.recorder.frame(pool)

    points = box.sample(max_islands * population, rng)
    pool, island = Individuals(points, objective(points)), np.arange(max_islands).repeat(population)
    lower, upper = box.lower, box.upper
    for generation in range(generations + 1):
        run.report(pool.take(breeder.best_of_each(pool.fitness, island)))
        show(boxes=(lower, upper) if generation else None)
        if run.over or generation == generations:
            break
        if generation % period == 0:  # diversification, Fig. 3
            pool = _even(pool, island, population, steps.select, rng)
            island = migrate(pool.fitness.reshape(-1, population), migration, rng)
            show("migration")
            pool, island = breed(pool, island, box.lower, box.upper)
            show("breeding")
            if steps.speciate and not objective.spent:
                island = steps.speciate(objective, *pool, max_islands)  # eq. 1
                show("speciation")
                kept = steps.keep(pool.fitness, breeder.best_of_each(pool.fitness, island))
                pool, island = _pruned(pool, island, kept)
            lower, upper = intensification_boxes(pool, island, box)
        else:  # intensification, section 2.2
            pool, island = breed(pool, island, lower, upper)
    return run.result(f"ran {generations} generations")


def intensification_boxes(pool: Individuals, island: Array, domain: Box) -> tuple[Array, Array]:
    """Section 2.2: a box centred on each island's best, just wide enough for its members."""
    centres = pool.points[breeder.best_of_each(pool.fitness, island)]
    reach = np.tile(_LEAST_REACH * domain.width, (len(centres), 1))
    np.maximum.at(reach, island, abs(pool.points - centres[island]))
    return domain.clip(centres - reach)[:, None], domain.clip(centres + reach)[:, None]


def _pruned(pool: Individuals, island: Array, kept: Array) -> tuple[Individuals, Array]:
    """The members of the subpopulations that are kept, which are numbered afresh."""
    rows = np.flatnonzero(kept[island])
    return pool.take(rows), (kept.cumsum() - 1)[island[rows]]


def _even(
    pool: Individuals, island: Array, size: int, select: Callable[..., Array], rng: Generator
) -> Individuals:
    """Resample the islands to one size, in order. They are uneven only if the period is 1."""
    home = np.arange(island.max() + 1).repeat(size)
    if np.array_equal(island, home):
        return pool
    chosen = select(pool.fitness, island, size, rng)
    chosen[:, 0] = breeder.best_of_each(pool.fitness, island)
    return pool.take(chosen.ravel())
