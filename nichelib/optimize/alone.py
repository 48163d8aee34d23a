"""A method by itself, for ``compare``: nothing is added to its answer, and nothing is dropped."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.domain.variables import Variables
from nichelib.optimize.methods import choose
from nichelib.optimize.user_method import UserMethod
from nichelib.problem import Problem
from nichelib.run import Run


class Answer(NamedTuple):
    """The points in the problem's units, their cost, and whether the budget ended the method."""

    points: Array
    nfev: int
    cut_off: bool = False


def run_alone(
    method: str | Callable[..., Any],
    options: Mapping[str, Any] | None,
    problem: Problem,
    budget: int,
    rng: Generator,
) -> Answer:
    """Run it as ``find_optima`` would: on the unit box, with the defaults for that budget."""
    (chosen, options), variables = choose(method, options), Variables(problem.space)

    def on_unit_box(points: Array) -> Array:
        return problem.func(variables.in_own_units(points))

    run = Run(Problem(on_unit_box, variables.space, maximize=problem.maximize), budget)
    settings, returned = chosen.settings(variables.space, budget, math.inf, options), None
    if callable(method):
        returned = UserMethod(method).returned(run, rng, settings)
    else:
        chosen.search(run, rng, settings)
    points = run.optima().points if returned is None else returned
    return Answer(variables.in_own_units(points), run.objective.nfev, run.cut_off)
