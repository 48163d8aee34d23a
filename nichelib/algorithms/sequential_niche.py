"""The sequential niche technique: Beasley, Bull and Martin 1993, section 2.2."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.algorithms.derating import Derating, ModifiedFitness, PowerLaw, niche_radius
from nichelib.algorithms.local_search import hill_climb, valley_radius
from nichelib.algorithms.simple_ga import SimpleGA
from nichelib.problem import Fitness, Objective, Problem, as_fitness
from nichelib.result import Callback, Result, Step, collect
from nichelib.space import Box, Space

Search = Callable[[Fitness, Space, Generator], object]
"""Any search for one maximum. It only has to call the fitness that it is given."""

_SAME_PEAK = 1e-3  # two climbs that end this near, as a share of the box, are on one peak
_BASELINE_SAMPLE = 100
_GA, _SQUARE = SimpleGA(), PowerLaw(2)


def sequential_niche(
    problem: Problem,
    peaks: int,
    *,
    rng: Generator,
    search: Search = _GA,
    derating: Derating = _SQUARE,
    radius: float | Literal["estimate"] | None = None,
    threshold: float | None = None,
    baseline: float | None = None,
    climb: bool = False,
    max_runs: int | None = None,
    max_evals: int | None = None,
    callback: Callback | None = None,
) -> Result:
    """Find ``peaks`` optima, one run of ``search`` at a time, pressing each down once found.

    search: called as ``search(fitness, space, rng)``, to maximise the modified fitness.
    derating: the factor on the fitness, given an array of distances over the radius, 0 to 1.
    radius: of a niche; by default eq. 8. ``"estimate"`` measures each niche (section 5.3).
    threshold: only a value at least this good is a solution; by default any is.
    baseline: the value that derating presses towards; anything worse counts as equal to it.
        The paper's is 0. By default it is the worst of 100 random points.
    climb: follow each run with a hill climb on the raw function (section 5.1.3).
    max_runs: by default twice ``peaks``.
    callback: gets each run's entry of the history, and stops the sequence by returning true.
    """
    objective = Objective(problem, max_evals)
    space, sign = objective.space, objective.sign
    _checks.generator(rng)
    _checks.callables(search=search, derating=derating)
    _checks.flags(climb=climb)
    _checks.whole("peaks", peaks)
    max_runs = 2 * peaks if max_runs is None else max_runs
    _checks.whole("max_runs", max_runs)
    measure = _radius_rule(radius, space, peaks)
    for name, level in [("threshold", threshold), ("baseline", baseline)]:
        if level is not None:
            _checks.finite(name, level)
    lowest = -np.inf if threshold is None else sign * threshold
    floor = _worst_of_sample(objective, rng) if baseline is None else as_fitness(baseline, sign)

    solutions, heights, history = space.sample(0, rng), np.empty(0), list[Step]()
    stopped = False
    modified = ModifiedFitness(objective, derating, floor)  # step 1
    while len(solutions) < peaks and len(history) < max_runs and not (stopped or objective.spent):
        search(modified, space, rng)  # step 2
        if (found := modified.take_best()) is None:
            history.append(Step(objective.nfev, solutions[:0], heights[:0]))
            continue
        best, height = found
        is_new = True
        if climb:  # section 5.1.3: a climb from an introduced peak ends on a known one
            top, top_height = hill_climb(objective, best, height)
            if is_new := not _is_known(top, history, space):
                best, height = top, top_height
        modified.derate(best, measure(objective, best, height))  # step 3, eq. 5
        if is_new and height >= lowest:  # step 4
            solutions, heights = np.vstack([solutions, best]), np.append(heights, height)
        history.append(Step(objective.nfev, best[None], np.array([sign * height])))
        stopped = bool(callback and callback(history[-1]))  # step 5 is the loop's condition
    message = objective.ending(stopped, f"found {len(solutions)} solutions in {len(history)} runs")
    return collect(objective, solutions, heights, message, history)


def _radius_rule(
    radius: float | str | None, space: Space, peaks: int
) -> Callable[[Objective, Array, float], float]:
    if radius == "estimate":
        if not isinstance(space, Box):
            raise ValueError('radius="estimate" needs a Box; give bit strings a number')
        return valley_radius
    if radius is not None:
        _checks.positive("radius", radius)
    fixed = float(radius or niche_radius(space, peaks) or 1.0)  # a box may be a single point
    return lambda *_: fixed


def _worst_of_sample(objective: Objective, rng: Generator) -> float:
    fitness = objective(objective.space.sample(_BASELINE_SAMPLE, rng))
    return min(fitness[np.isfinite(fitness)], default=0.0)


def _is_known(point: Array, history: list[Step], space: Space) -> bool:
    near = _SAME_PEAK * space.diameter if isinstance(space, Box) else 0
    return any((space.distance(point[None], step.x) <= near).any() for step in history)
