"""What the comparison's notebooks share: its landscapes, its two baselines, and its methods."""

import contextlib
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import scipy
from numpy import ndarray
from numpy.random import Generator

from nichelib import Box, Problem
from nichelib.operators import Objective, find_seeds
from nichelib.portable import best_first
from nichelib.problems import LANDSCAPES, Landscape

_STEP = 1e-8  # of SciPy's forward differences


def random_sampling(
    problem: Problem, *, rng: Generator, max_evals: int, radius: float | None = None
) -> ndarray:
    """A uniform sample, thinned to the best point within each radius."""
    points = problem.space.sample(max_evals, rng)
    radius = radius or 0.05 * problem.space.diameter  # the default of `find_optima`
    seeds, _ = find_seeds(points, best_first(Objective(problem)(points)), radius)
    return points[seeds]


class _SpentError(Exception):
    pass


def restarted_local_search(problem: Problem, *, rng: Generator, max_evals: int) -> ndarray:
    """The end points of SciPy's L-BFGS-B from uniform starts, until the budget is spent.

    It cannot take NaN, so an infeasible point is given a value worse than any seen, and no slope.
    """
    box, objective, ends = problem.space, Objective(problem, max_evals), []
    assert isinstance(box, Box)

    def value_and_slope(x: ndarray) -> tuple[float, ndarray]:
        steps = np.where(x + _STEP > box.upper, -_STEP, _STEP)
        fitness = objective(np.vstack([x, x + np.diag(steps)]))
        if objective.spent:
            raise _SpentError
        if fitness[0] == -np.inf:
            worst = -objective.worst if objective.feasible else 0.0
            return worst + abs(worst) + 1, np.zeros(len(x))
        return -fitness[0], np.where(fitness[1:] > -np.inf, (fitness[0] - fitness[1:]) / steps, 0)

    bounds = np.column_stack([box.lower, box.upper])
    with contextlib.suppress(_SpentError):
        while True:
            start = box.sample(1, rng)[0]
            ends.append(scipy.optimize.fmin_l_bfgs_b(value_and_slope, start, bounds=bounds)[0])
    return np.reshape(ends, (-1, box.dimension))


ENTRANTS: dict[str, str | Callable[..., ndarray]] = {
    "valley search": "valleys",
    "sequential niche": "sequential_niche",
    "GAS": "gas",
    "SCGA": "scga",
    "islands": "islands",
    "DSGA": "dsga",
    "sharing": "sharing",
    "clearing": "clearing",
    "crowding": "deterministic_crowding",
    "crowding DE": "crowding_de",
    "DE/nrand/1": "de_nrand",
    "random sampling": random_sampling,
    "random sampling, true radius": random_sampling,
    "restarted L-BFGS-B": restarted_local_search,
}
CLIMBERS = ("valley search", "restarted L-BFGS-B")
"""They are local searches already, so they are never polished."""

RADII = {
    "sequential niche": ("radius", 1),
    "SCGA": ("species_distance", 2),
    "DSGA": ("radius", 1),
    "sharing": ("radius", 1),
    "clearing": ("radius", 1),
}
"""The option that sets each GA's radius, and how many radii it is."""

_TAKEN_BY = {  # the GAs that have each of the notebooks' settings as an option
    "population": {*RADII, "GAS", "islands", "crowding", "crowding DE", "DE/nrand/1"},
    "crossover": {
        "SCGA",
        "islands",
        "sharing",
        "clearing",
        "crowding",
        "crowding DE",
        "DE/nrand/1",
    },
    "mutation": {"GAS", "SCGA", "islands", "DSGA", "sharing", "clearing", "crowding"},
}
_PROBLEMS = {
    "Deb F4": "deb_f4",
    "Shekel": "shekel",
    "Brown F4": "brown_f4",
    "Brown F8": "brown_f8",
    "five-peak trap": "five_peak_trap",
    "Himmelblau": "himmelblau",
    "Branin": "branin",
    "Shubert": "shubert",
    "Schaffer F6": "schaffer",
    "CEC 7": "cec2013_7",
    "CEC 10": "cec2013_10",
    "CEC 11": "cec2013_11",
}


def landscapes() -> dict[str, Landscape]:
    """All under one rule for what is found, so CEC's leave the competition's behind."""
    chosen = {name: LANDSCAPES[key] for name, key in _PROBLEMS.items()}
    return {name: Landscape(name, each.problem, each.optima) for name, each in chosen.items()}


def fair_radius(landscape: Landscape) -> float:
    """Half the least gap between two optima, in the unit box. Only an oracle knows it.

    Schaffer's F6 has one optimum, and the gap is that to its first ring.
    """
    box = landscape.problem.space
    assert isinstance(box, Box)
    unit = landscape.optima / box.width
    gaps = box.distance(unit, unit)
    return float(gaps[gaps > 0].min() if len(unit) > 1 else np.pi / box.width[0]) / 2


def methods(
    names: Iterable[str] = ENTRANTS,
    *,
    error: float = 1.0,
    **settings: float | None,
) -> dict[str, dict[str, Any]]:
    """Each that takes a radius is given the fair one, times ``error``.

    Each GA is also given those of ``settings`` that it has as options, unless they are None.
    """
    return {
        name: {
            "method": ENTRANTS[name],
            "options": partial(_options, name, error, settings),
        }
        for name in names
    }


def _options(
    name: str, error: float, settings: Mapping[str, float | None], landscape: Landscape
) -> dict[str, float]:
    given = {
        k: value for k, value in settings.items() if name in _TAKEN_BY[k] and value is not None
    }
    option, radii = ("radius", 1) if name.endswith("true radius") else RADII.get(name, ("", 0))
    return given | ({option: radii * error * fair_radius(landscape)} if option else {})
