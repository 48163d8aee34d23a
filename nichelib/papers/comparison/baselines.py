"""What a niching method has to beat. Each is a method for ``find_optima`` and ``compare``."""

import contextlib

import numpy as np
import scipy
from numpy.random import Generator

from nichelib._arrays import Array, compiled
from nichelib._portable import best_first
from nichelib.ga.species import find_seeds
from nichelib.optimize.methods import default_radius
from nichelib.problem import Objective, Problem
from nichelib.space import as_box

_STEP = 1e-8


class _SpentError(Exception):
    pass


def random_sampling(
    problem: Problem, *, rng: Generator, max_evals: int, radius: float | None = None
) -> Array:
    """The seeds of a uniform sample."""
    points = problem.space.sample(max_evals, rng)
    order = best_first(Objective(problem)(points))
    return points[find_seeds(points, order, radius or default_radius(points.shape[1]))[0]]


def restarted_local_search(problem: Problem, *, rng: Generator, max_evals: int) -> Array:
    """The end points of SciPy's L-BFGS-B from uniform starts, until the budget is spent.

    It cannot take NaN, so an infeasible point is given a value worse than any seen, and no slope.
    """
    box, objective, ends = as_box(problem.space), Objective(problem, max_evals), []

    slopes: dict[bytes, Array] = {}  # SciPy's way of remembering them, `jac=True`, is slow

    def value(x: Array) -> float:
        """With the forward differences of SciPy's default, but in one batch."""
        fitness = objective(points := _stencil(x, box.upper))
        if objective.spent:
            raise _SpentError
        if fitness[0] == -np.inf:
            worst = -objective.worst if objective.feasible else 0.0
            slopes[x.tobytes()] = np.zeros(len(x))
            return worst + abs(worst) + 1
        slopes[x.tobytes()] = _slope(points, fitness)
        return -fitness[0]

    how = {"fprime": lambda x: slopes.pop(x.tobytes()), "bounds": np.c_[box.lower, box.upper]}
    with contextlib.suppress(_SpentError):
        while True:
            ends.append(scipy.optimize.fmin_l_bfgs_b(value, box.sample(1, rng)[0], **how)[0])
    return np.reshape(ends, (-1, box.dimension))


@compiled
def _stencil(x: Array, upper: Array) -> Array:
    points = np.empty((len(x) + 1, len(x)))
    for k in range(len(x)):
        for i in range(len(points)):
            points[i, k] = x[k]
        points[k + 1, k] += -_STEP if x[k] + _STEP > upper[k] else _STEP
    return points


@compiled
def _slope(points: Array, fitness: Array) -> Array:
    slope = np.zeros(points.shape[1])
    for k in range(len(slope)):
        if fitness[k + 1] > -np.inf:
            step = _STEP if points[k + 1, k] > points[0, k] else -_STEP
            slope[k] = (fitness[0] - fitness[k + 1]) / step
    return slope
