"""The optima and the message that ``find_optima`` returns, however the search ended."""

from typing import NamedTuple

import numpy as np

from nichelib.domain.objective import ConstrainedObjective
from nichelib.ga.species import find_seeds
from nichelib.problem import Individuals
from nichelib.result import CONVERGED, RIDGE
from nichelib.run import Run

_DISTINCT = 0.01  # in the unit box: of unpolished candidates this close, only the better is kept
_FLAT_AFTER = 10  # this many equal values are needed to report the objective as flat


class Outcome(NamedTuple):
    optima: Individuals
    status: list[str]
    message: str


def outcome_of(run: Run, refined: bool, within: float, message: str) -> Outcome:
    """Select the optima to return. A ``refined`` answer has one per peak, including the best."""
    objective, best = run.objective, run.objective.best
    constrained = objective if isinstance(objective, ConstrainedObjective) else None
    if objective.unbounded:
        message = "func is infinitely good at this point, so the search ended"
        return Outcome(best, [CONVERGED], message)
    if not objective.feasible:
        tried = (
            len(constrained.known)
            if constrained and constrained.discrete
            else objective.nfev + objective.idle
        )
        return Outcome(best, [], f"no feasible point among the {tried} tried; {message}")
    if flat(run):
        said = f"the objective is flat: every feasible value was {objective.sign * objective.worst}"
        return Outcome(best, [RIDGE], f"{said}; {message}")
    if run.all_values_equal and not (
        constrained and (constrained.constraints or constrained.discrete)
    ):
        return Outcome(best, run.status(best.points), message)
    found = run.optima() if refined else run.optima().joined(best).ranked()  # a GA may have lost it
    wanted = np.flatnonzero(found.fitness >= found.fitness[0] - within)
    if not refined:
        places = constrained.variables.places(found.points) if constrained else found.points
        wanted = find_seeds(places, wanted, _DISTINCT)[0]
    return Outcome(found.take(wanted), run.status(found.points[wanted]), message)


def flat(run: Run) -> bool:
    """Whether the objective is constant, so that one point can stand for all.

    It is never called flat if the feasible points may form separate regions.
    """
    objective = run.objective
    if isinstance(objective, ConstrainedObjective) and (
        objective.constraints or (objective.discrete and objective.feasible < objective.nfev)
    ):
        return False
    return objective.feasible >= _FLAT_AFTER and run.all_values_equal
