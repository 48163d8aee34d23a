"""The dynamic-radius species conserving GA: Brown 2010, chapter 3, Tables 11 to 14.

Its prose and its pseudocode disagree twice. Table 25 favours the pseudocode on who may be a seed,
and the prose on whom a seed replaces, so we follow those.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib._distances import share_sums, squared_distances
from nichelib._portable import best_first
from nichelib.algorithms.brown2010.binary_scga import WORST_NEARBY, overwrite, seeds_of
from nichelib.ga.generational import GA, Generations
from nichelib.ga.species import find_seeds
from nichelib.problem import Individuals, Problem
from nichelib.result import Callback, Result
from nichelib.space import as_box


class Tabu(NamedTuple):
    """best_Xs: what earlier phases found, each with the radius of its time."""

    found: Individuals
    radii: Array

    def added(self, new: Individuals, radius: float) -> "Tabu":
        return Tabu(self.found.joined(new), np.append(self.radii, [radius] * len(new.points)))


def by_exclusion(points: Array, heights: Array, tabu: Tabu, radius: float, first: float) -> Array:
    """S-: the candidates for seeds, best first, and last those within min(r, r') of the list."""
    clear = clear_of(points, tabu.found.points, np.minimum(tabu.radii, radius))
    return unlisted(best_first(np.where(clear, heights, -1.0)), points, tabu)


def by_sharing(points: Array, heights: Array, tabu: Tabu, radius: float, first: float) -> Array:
    """FS: the candidates in order of fitness over a niche count on the list, at the first radius.

    As in Goldberg and Richardson's count, an individual adds 1 for itself; without that, the
    dissertation's formula divides by zero.
    """
    counts = 1 + share_sums(points, tabu.found.points, first, 1.0)
    return unlisted(best_first(heights / counts), points, tabu)


def unlisted(order: Array, points: Array, tabu: Tabu) -> Array:
    """Table 13, line 16: only those on the list itself are barred."""
    if not len(tabu.radii):
        return order
    return order[clear_of(points, tabu.found.points, 0 * tabu.radii)[order]]


Ordering = Callable[[Array, Array, Tabu, float, float], Array]
EXPLORATIONS: dict[str, Ordering] = {"exclusion": by_exclusion, "sharing": by_sharing}
STRATEGIES: dict[str, Callable[[int], int]] = {
    "increase": lambda optima: 1,
    "decrease": lambda optima: -1,
    "dynamic": lambda optima: 1 if optima >= 2 else -1,  # chapter 4, DSGA specific parameters
}


def dsga(
    problem: Problem,
    radius: float,
    *,
    rng: _checks.Seed,
    strategy: Literal["increase", "decrease", "dynamic"] = "dynamic",
    exploration: Literal["exclusion", "sharing"] = "exclusion",
    radius_step: float | None = None,
    phase: int = 50,
    convergence: int = 2,
    population: int = 100,
    generations: int = 200,
    mutation: float = 0.001,
    bits: int = 30,
    baseline: float | None = None,
    max_evals: int | None = None,
    callback: Callback | None = None,
    record: bool = False,
    _ordering: Ordering | None = None,
    _bettered: int = WORST_NEARBY,
) -> Result:
    """Run SCGA in phases. After each, list what it found as tabu, and change the radius.

    Parameters
    ----------
    problem
        The function and its ``Box``.
    radius
        IS, the first radius.
    rng
        A seed or a Generator.
    strategy
        How the radius changes. ``"dynamic"`` raises it after a phase that converged on two optima
        or more, and otherwise lowers it.
    exploration
        How the tabu list steers the choice of seeds: those near it come last (S-), or share their
        fitness with it (FS).
    radius_step
        SD; by default 15% of the first radius. A step that would take the radius to zero is not
        made.
    phase
        RLC, the generations in a phase.
    convergence
        CL; so many identical individuals count as an optimum.
    population
        The number of individuals.
    generations
        How many follow the first population.
    mutation
        Each bit's chance to flip.
    bits
        For each variable.
    baseline
        The value whose chance on the roulette wheel is zero; by default the worst yet seen.
    max_evals
        A hard limit on the evaluations.
    callback
        Gets each population, and stops the run by returning true.
    record
        Keep every generation, as the result's ``snapshots``, for ``Result.animate``.

    Returns
    -------
    Result
        The tabu list, which holds every phase's seeds, on a peak or not.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import Box, Problem, dsga
    >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
    >>> best = dsga(wells, radius=0.5, rng=0).x[:8, 0]
    >>> np.unique(best.round(1))
    array([-1.,  1.])
    """
    ga = GA(
        problem,
        rng=rng,
        population=population,
        generations=generations,
        crossover=1.0,
        mutation=mutation,
        bits=bits,
        baseline=baseline,
        max_evals=max_evals,
        callback=callback,
        record=record,
    )
    box, film = as_box(ga.space), ga.film
    radius = _checks.positive("radius", radius)
    step = 0.15 * radius if radius_step is None else radius_step
    if step != 0:
        step = _checks.positive("radius_step", step)
    phase = _checks.whole("phase", phase)
    convergence = _checks.whole("convergence", convergence, 2)
    direction = STRATEGIES[_checks.one_of("strategy", strategy, STRATEGIES)]
    seo = _ordering or EXPLORATIONS[_checks.one_of("exploration", exploration, EXPLORATIONS)]
    tabu = Tabu(Individuals(np.empty((0, box.dimension)), np.empty(0)), np.empty(0))

    def show(label: str, current: Individuals, sigma: float, **marks: object) -> None:
        """With the list, and how far each entry reaches for the choice of seeds."""
        if film.on:
            reach = (
                np.minimum(tabu.radii, sigma) if seo is by_exclusion else 0 * tabu.radii + radius
            )
            film.stage(
                label, current, radius=sigma, archive=tabu.found, archive_radii=reach, **marks
            )

    def table_11() -> Generations:
        nonlocal tabu
        current, sigma = ga.random(ga.size), radius  # line 1, Table 12
        yield current
        while True:
            for r in range(1, phase + 1):
                order = seo(current.points, ga.heights(current.fitness), tabu, sigma, radius)
                rows, _ = find_seeds(current.points, order, sigma, grid=False)  # Table 13
                seeds = current.take(rows)
                show("seeds", current, sigma, centres=seeds)
                current = ga.breed(ga.select(current))  # lines 6 to 8
                overwrite(*current, *seeds, sigma, _bettered)  # line 9
                if r < phase:
                    yield current
            optima = converged(current, convergence)  # line 11
            found = optima.joined(seeds)
            tabu = tabu.added(found, sigma)  # lines 12 and 16
            show("end of the phase", current, sigma, chosen=optima.points)
            yield current
            listed = np.flatnonzero(
                ~clear_of(current.points, found.points, np.zeros(len(found.points)))
            )
            current.put(listed, ga.random(len(listed)))  # lines 14 and 17
            film.stage("replacement", current, centres=None, radius=None)
            if (altered := sigma + step * direction(len(optima.points))) > 1e-9 * radius:
                sigma = altered  # line 18

    def answer() -> Individuals:
        done = len(run.steps) - 1
        if done > 0 and done % phase == 0 and not ga.objective.spent:
            return tabu.found
        return tabu.found.joined(seeds_of(run.latest.ranked(), radius))  # a phase was cut short

    run = ga.ongoing
    run.answer = answer
    return ga.run(table_11())


def converged(population: Individuals, least: int) -> Individuals:
    """One of each individual that the population holds ``least`` times or more."""
    order = np.lexsort(population.points.T[::-1])
    differs = (np.diff(population.points[order], axis=0) != 0).any(axis=1)
    starts = np.flatnonzero(np.concatenate([[True], differs, [True]]))
    return population.take(order[starts[:-1][np.diff(starts) >= least]])


@compiled
def clear_of(points: Array, listed: Array, radii: Array) -> Array:
    clear, squares = np.ones(len(points), np.bool_), np.empty(len(points))
    for j in range(len(listed)):
        squared_distances(squares, points, listed, j)
        for i in range(len(points)):
            clear[i] &= squares[i] > radii[j] ** 2
    return clear
