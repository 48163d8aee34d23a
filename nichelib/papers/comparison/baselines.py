"""What a niching method has to beat."""

import contextlib

import numpy as np
import scipy
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib._portable import best_first
from nichelib.ga.species import find_seeds
from nichelib.problem import Individuals, Objective
from nichelib.space import as_box, from_unit


class _SpentError(Exception):
    pass


def random_sampling(objective: Objective, count: int, radius: float, rng: Generator) -> Individuals:
    """The seeds of a uniform sample, with ``radius`` in the box scaled to unit sides."""
    box = as_box(objective.space)
    unit = rng.random((count, box.dimension))
    sample = Individuals(points := from_unit(box, unit), objective(points))
    return sample.take(find_seeds(unit, best_first(sample.fitness), radius)[0])


def restarted_local_search(objective: Objective, rng: Generator) -> Individuals:
    """The end points of SciPy's L-BFGS-B from uniform starts, until the budget is spent."""
    box, ends = as_box(objective.space), []

    def value_and_slope(x: Array) -> tuple[float, Array]:
        """The forward differences of SciPy's default, but in one batch."""
        steps = np.where(x + 1e-8 > box.upper, -1e-8, 1e-8)
        values = -objective(np.vstack([x, x + np.diag(steps)]))
        if objective.spent:
            raise _SpentError
        return values[0], (values[1:] - values[0]) / steps

    bounds = scipy.optimize.Bounds(box.lower, box.upper)
    with contextlib.suppress(_SpentError):
        while True:
            start = box.sample(1, rng)[0]
            ends.append(
                scipy.optimize.minimize(
                    value_and_slope, start, jac=True, method="L-BFGS-B", bounds=bounds
                )
            )
    points = np.reshape([end.x for end in ends], (-1, box.dimension))
    return Individuals(points, -np.array([end.fun for end in ends], float))
