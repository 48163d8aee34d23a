"""The dynamic-radius species conserving GA: Brown 2010, chapter 3, Tables 11 to 14.

Its prose and its pseudocode disagree twice. Table 25 favours the pseudocode on who may be a seed,
and the prose on whom a seed replaces, so we follow those.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.algorithms.brown2010.binary_scga import Conservation, overwrite, seeds_of
from nichelib.algorithms.brown2010.tabu_list import TabuList
from nichelib.ga import returns
from nichelib.ga.generational import GA, BinaryOperators, Generations
from nichelib.ga.species import find_seeds
from nichelib.portable import best_first
from nichelib.problem import Individuals, Problem
from nichelib.result import Callback, Result
from nichelib.space import as_box


def by_exclusion(
    points: Array, heights: Array, tabu: TabuList, radius: float, first: float
) -> Array:
    """S-: order seed candidates best first, but last if within min(r, r') of a tabu entry."""
    order = best_first(np.where(tabu.covers(points, radius), -1.0, heights))
    return order[~tabu.holds(points)[order]]  # Table 13, line 16: only those on it are barred


def by_sharing(points: Array, heights: Array, tabu: TabuList, radius: float, first: float) -> Array:
    """FS: order seed candidates by fitness over their tabu-list niche count, at the first radius.

    As in Goldberg and Richardson's count, an individual adds 1 for itself; without that, the
    dissertation's formula divides by zero.
    """
    order = best_first(heights / (1 + tabu.niche_counts(points, first)))
    return order[~tabu.holds(points)[order]]


def dynamic(radius: float, step: float, optima: Individuals, tabu: TabuList) -> float:
    """RΔ, as chapter 4 ran it: up after a phase that converged on two optima or more, else down."""
    return radius + step if len(optima.points) >= 2 else radius - step


Ordering = Callable[[Array, Array, TabuList, float, float], Array]
Adaptation = Callable[[float, float, Individuals, TabuList], float]


@dataclass(frozen=True)
class Operators(BinaryOperators):
    """The steps that a caller may swap."""

    order: Ordering = by_exclusion
    conserve: Conservation = partial(overwrite, otherwise="worst nearby")  # noqa: RUF009
    adapt: Adaptation = dynamic

    checks: ClassVar[dict[str, returns.Check]] = BinaryOperators.checks | {
        "order": lambda order, points, *_: returns.distinct_indices(order, len(points)),
        "conserve": returns.in_place,
        "adapt": returns.radius,
    }


EXPLORATIONS: dict[str, Ordering] = {"exclusion": by_exclusion, "sharing": by_sharing}
STRATEGIES: dict[str, Adaptation] = {
    "increase": lambda radius, step, *_: radius + step,
    "decrease": lambda radius, step, *_: radius - step,
    "dynamic": dynamic,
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
    operators: _checks.Swaps = None,
) -> Result:
    """Run SCGA in phases. After each phase, make its optima tabu and change the radius.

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
        How the tabu list steers the choice of seeds: individuals near an entry come last (S-), or
        share their fitness with the entries (FS).
    radius_step
        SD; by default 15% of the first radius. A step that would take the radius to zero is not
        made.
    phase
        RLC, the generations in a phase.
    convergence
        CL; this many identical individuals count as an optimum.
    population
        The number of individuals.
    generations
        The number of generations after the initial population.
    mutation
        Each bit's chance to flip.
    bits
        The number of bits that encode each variable.
    baseline
        The value whose chance on the roulette wheel is zero; by default the worst yet seen.
    max_evals
        A hard limit on the evaluations.
    callback
        Gets each population, and stops the run by returning true.
    record
        Keep every generation, as the result's ``snapshots``, for ``Result.animate``.
    operators
        Steps to replace, by name: ``select``, ``cross``, ``mutate``, ``order``, ``conserve`` and
        ``adapt``.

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
    box, recorder = as_box(ga.space), ga.recorder
    radius = _checks.positive("radius", radius)
    step = 0.15 * radius if radius_step is None else radius_step
    if step != 0:
        step = _checks.positive("radius_step", step)
    phase = _checks.whole("phase", phase)
    convergence = _checks.whole("convergence", convergence, 2)
    usual = Operators(
        order=EXPLORATIONS[_checks.one_of("exploration", exploration, EXPLORATIONS)],
        adapt=STRATEGIES[_checks.one_of("strategy", strategy, STRATEGIES)],
    )
    steps = ga.operators = returns.substituted(usual, operators)
    if exploration != "exclusion" and steps.order is not usual.order:
        raise ValueError("operators['order'] takes the place of exploration: give only one of them")
    if strategy != "dynamic" and steps.adapt is not usual.adapt:
        raise ValueError("operators['adapt'] takes the place of strategy: give only one of them")
    tabu = TabuList.empty(box)
    recorder.mark(archive_name="tabu list")

    def show(label: str, current: Individuals, sigma: float, **marks: object) -> None:
        """Record a stage, with the tabu list and the radius at which each entry affects seeds."""
        if recorder.on:
            excluding = steps.order is by_exclusion
            reach = np.minimum(tabu.radii, sigma) if excluding else np.full(len(tabu.radii), radius)
            recorder.stage(
                label, current, radius=sigma, archive=tabu.found, archive_radii=reach, **marks
            )

    def select_seeds(current: Individuals, sigma: float) -> Individuals:
        order = steps.order(current.points, ga.heights(current.fitness), tabu, sigma, radius)
        return current.take(find_seeds(current.points, order, sigma, box, grid=False)[0])

    def replace_at_random(current: Individuals, found: Individuals) -> None:
        listed = np.flatnonzero(TabuList.empty(box).added(found, 0.0).holds(current.points))
        current.put(listed, ga.random(len(listed)))

    def next_radius(sigma: float, optima: Individuals, earlier: TabuList) -> float:
        altered = steps.adapt(sigma, step, optima, earlier)
        return altered if altered > 1e-9 * radius else sigma

    def phases() -> Generations:
        """The main loop, with the line numbers of Table 11."""
        nonlocal tabu
        current, sigma = ga.random(ga.size), radius  # line 1
        yield current
        while True:
            for generation in range(1, phase + 1):
                seeds = select_seeds(current, sigma)  # Table 13
                show("seeds", current, sigma, centres=seeds)
                current = ga.breed(ga.select(current))  # lines 6 to 8
                steps.conserve(current, seeds, sigma, box)  # line 9: put the seeds back
                if generation < phase:
                    yield current
            optima = converged(current, convergence)  # line 11
            found = optima.joined(seeds)
            earlier, tabu = tabu, tabu.added(found, sigma)  # lines 12 and 16: make them tabu
            show("end of the phase", current, sigma, chosen=optima.points)
            yield current
            replace_at_random(current, found)  # lines 14 and 17
            recorder.stage("replacement", current, centres=None, radius=None)
            sigma = next_radius(sigma, optima, earlier)  # line 18

    def answer() -> Individuals:
        done = len(run.steps) - 1
        if done > 0 and done % phase == 0 and not ga.objective.spent:
            return tabu.found
        return tabu.found.joined(seeds_of(run.latest.ranked(), radius, box))  # a phase cut short

    run = ga.ongoing
    run.answer = answer
    return ga.run(phases())


def converged(population: Individuals, least: int) -> Individuals:
    """Return one copy of each individual that occurs ``least`` times or more."""
    order = np.lexsort(population.points.T[::-1])
    differs = (np.diff(population.points[order], axis=0) != 0).any(axis=1)
    starts = np.flatnonzero(np.concatenate([[True], differs, [True]]))
    return population.take(order[starts[:-1][np.diff(starts) >= least]])
