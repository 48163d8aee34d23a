"""The sequential niche technique: Beasley, Bull and Martin 1993, section 2.2."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.algorithms.beasley1993.derating import (
    Derating,
    ModifiedFitness,
    PowerLaw,
    niche_radius,
)
from nichelib.algorithms.beasley1993.local_search import hill_climb, valley_radius
from nichelib.algorithms.beasley1993.simple_ga import SimpleGA
from nichelib.ga import returns
from nichelib.ga.generational import BinaryOperators
from nichelib.problem import Fitness, Individuals, Objective, Problem, as_fitness
from nichelib.result import Callback, Result
from nichelib.run import Run
from nichelib.space import Box, Space, has_own_distance, pairwise

Search = Callable[[Fitness, Space, Generator], object]
"""Any search for one maximum. It only has to call the fitness that it is given."""

_SAME_PEAK = 1e-3  # two climbs that end this near, as a share of the box, are on one peak
_BASELINE_SAMPLE = 100
_GA, _SQUARE = SimpleGA(), PowerLaw(2)


def sequential_niche(
    problem: Problem,
    peaks: int,
    *,
    rng: _checks.Seed,
    search: Search = _GA,
    derating: Derating = _SQUARE,
    radius: float | Literal["estimate"] | None = None,
    threshold: float | None = None,
    baseline: float | None = None,
    climb: bool = False,
    max_runs: int | None = None,
    max_evals: int | None = None,
    callback: Callback | None = None,
    record: bool = False,
    operators: _checks.Swaps = None,
) -> Result:
    """Find several optima by repeating a search, and derating the fitness around each result.

    Parameters
    ----------
    problem
        The function, and its ``Box`` or ``Bits``.
    peaks
        How many solutions end the sequence.
    rng
        A seed or a Generator.
    search
        ``SimpleGA()``, ``Annealing()``, or any function that is called as ``search(fitness, space,
        rng)`` and tries to maximise ``fitness``.
    derating
        Maps an array of distances, as fractions of the radius, to factors on the fitness:
        ``PowerLaw``, ``Exponential`` or your own.
    radius
        The niche radius; by default eq. 8. ``"estimate"`` measures each niche (section 5.3).
    threshold
        Only a value at least this good is a solution; by default any is.
    baseline
        The value towards which derating lowers the fitness; anything worse counts as equal to it.
        The paper's is 0. By default it is the worst of 100 random points.
    climb
        Follow each run with a hill climb on the raw function (section 5.1.3).
    max_runs
        By default twice ``peaks``.
    max_evals
        A hard limit on the evaluations.
    callback
        Gets each run's entry of the history, and stops the sequence by returning true.
    record
        Keep every generation, as the result's ``snapshots``, for ``Result.animate``.
    operators
        Steps of a ``SimpleGA`` search to replace, by name: ``select``, ``cross`` and ``mutate``.

    Returns
    -------
    Result
        The solutions. ``history`` has each run's best point, a solution or not.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import Box, Problem, sequential_niche
    >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
    >>> result = sequential_niche(wells, peaks=2, climb=True, rng=0)
    >>> np.sort(result.x[:2, 0]).round(1)
    array([-1.,  1.])
    """
    run, rng = Run.of(problem, max_evals, callback, record), _checks.generator(rng)
    objective, space, sign = run.objective, run.objective.space, run.objective.sign
    _checks.callables(search=search, derating=derating)
    _checks.flags(climb=climb)
    search = _with_operators(search, operators)
    peaks = _checks.whole("peaks", peaks)
    max_runs = 2 * peaks if max_runs is None else _checks.whole("max_runs", max_runs)
    measure = _radius_rule(radius, space, peaks)
    lowest = -np.inf if threshold is None else sign * _checks.finite("threshold", threshold)
    if baseline is None:
        floor = _worst_of_sample(objective, rng)
    else:
        floor = as_fitness(_checks.finite("baseline", baseline), sign)

    solutions = none = Individuals(space.sample(0, rng), np.empty(0))
    run.answer = lambda: solutions
    modified = ModifiedFitness(objective, derating, floor)  # step 1
    while len(solutions.points) < peaks and len(run.steps) < max_runs and not run.over:
        search(modified, space, rng)  # step 2
        if (found := modified.take_best()) is None:
            run.keep(none)
            continue
        best, height = found
        is_new = True
        if climb:  # section 5.1.3: a climb from an introduced peak ends on a known one
            top, top_height = hill_climb(objective, best, height)
            objective.recorder.stage("climb", chosen=top[None])
            if is_new := not _is_known(top, run, space):
                best, height = top, top_height
        modified.derate(best, measure(objective, best, height), height)  # step 3, eq. 5
        peak = Individuals(best[None], np.array([height]))
        if is_new and height >= lowest:  # step 4
            solutions = solutions.joined(peak)
        run.report(peak)  # step 5 is the loop's condition
    return run.result(f"found {len(solutions.points)} solutions in {len(run.steps)} runs")


def _with_operators(search: Search, operators: _checks.Swaps) -> Search:
    steps = returns.substituted(BinaryOperators(), operators)
    if not operators:
        return search
    if not isinstance(search, SimpleGA):
        raise ValueError(f"operators are steps of a SimpleGA, but search is {search!r}")
    return replace(search, **{name: getattr(steps, name) for name in operators})


def _radius_rule(
    radius: float | str | None, space: Space, peaks: int
) -> Callable[[Objective, Array, float], float]:
    if radius == "estimate":
        if not isinstance(space, Box):
            raise ValueError('radius="estimate" needs a Box; give bit strings a number')
        return valley_radius
    if radius is not None:
        radius = _checks.positive("radius", radius)
    elif has_own_distance(space) and type(space).diameter is Box.diameter:
        raise ValueError(
            f"{type(space).__name__} defines a distance but no diameter, which eq. 8 needs: "
            "define that too, or give a radius"
        )
    fixed = float(radius or niche_radius(space, peaks) or 1.0)  # a box may be a single point
    return lambda *_: fixed


def _worst_of_sample(objective: Objective, rng: Generator) -> float:
    fitness = objective(objective.space.sample(_BASELINE_SAMPLE, rng))
    return min(fitness[np.isfinite(fitness)], default=0.0)


def _is_known(point: Array, run: Run, space: Space) -> bool:
    near = _SAME_PEAK * space.diameter if isinstance(space, Box) else 0
    return any((pairwise(space, point[None], best.x) <= near).any() for best in run.steps)
