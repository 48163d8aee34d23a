"""The default method under constraints, beside restarts of SciPy's two constrained solvers."""

import contextlib
import itertools
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.optimize import Bounds, NonlinearConstraint, minimize, minimize_scalar, rosen
from scipy.spatial.distance import cdist

from benchmarks import journal
from benchmarks.tables import table
from nichelib import find_optima
from nichelib._arrays import Array

SOLVERS = ("valleys", "SLSQP", "trust-constr")
BUDGET = 1000  # evaluations a variable
_NEAR = 1e-4  # a point this near an optimum is that optimum
_OUTSIDE = 1e-6  # a constraint is broken by more than this
_PLACES = 3  # decimals: a peer's points that agree to so many count as one


class Case(NamedTuple):
    """Minimise ``func`` where ``lower <= rule <= upper``, with each variable within ``bounds``."""

    func: Callable[[Array], float]
    rule: Callable[[Array], float]
    lower: float
    upper: float
    bounds: tuple[float, float]
    optima: Array


def _square(x: Array) -> float:
    return float(x @ x)


def _himmelblau(x: Array) -> float:
    return float((x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2)


def _on_circle(func: Callable[[Array], float], radius: float) -> Array:
    """The minima along it, from a scan of the angle."""

    def point(angle: float) -> Array:
        return radius * np.array([np.cos(angle), np.sin(angle)])

    angles, step = np.linspace(0, 2 * np.pi, 2000, endpoint=False, retstep=True)
    values = np.array([func(point(angle)) for angle in angles])
    lowest = angles[(values < np.roll(values, 1)) & (values < np.roll(values, -1))]
    found = (minimize_scalar(lambda a: func(point(a)), (a - step, a, a + step)) for a in lowest)
    return np.array([point(each.x) for each in found])


def _dome(x: Array) -> float:
    """It has no value outside the unit disc."""
    return float((2.2 - np.sin(5 * x[0]) - x[1] ** 2) + (1 - x @ x) ** 1.5 * 30 + 9 * (1 - x @ x))


def cases() -> dict[str, Case]:
    circle = _on_circle(rosen, 1)
    weights, cut = np.arange(1.0, 7), np.array(list(itertools.product([0.0, 1], repeat=4)))
    rim = _on_circle(lambda x: 2.2 - np.sin(5 * x[0]) - x[1] ** 2, 1)
    return {
        "Rosenbrock on a circle": Case(rosen, _square, 1, 1, (-2, 2), circle),
        "The same, within ±10,000": Case(rosen, _square, 1, 1, (-1e4, 1e4), circle),
        "Himmelblau outside a disc": Case(
            _himmelblau, _square, 30, np.inf, (-6, 6), _on_circle(_himmelblau, 30**0.5)
        ),
        "A dome, NaN outside its disc": Case(_dome, _square, -np.inf, 1, (-2, 2), rim),
        "Corners of a cut 4-cube": Case(
            lambda x: -_square(x - 0.45), sum, -np.inf, 2, (0, 1), cut[cut.sum(axis=1) <= 2]
        ),
        "Largest entry, on a sphere": Case(
            lambda x: -abs(x).max(), _square, 1, 1, (-2, 2), np.vstack([np.eye(3), -np.eye(3)])
        ),
        "Quartic on a sphere in 6-D": Case(
            lambda x: -float(weights @ (x**4)), _square, 1, 1, (-2, 2), np.r_[np.eye(6), -np.eye(6)]
        ),
    }


class _SpentError(Exception):
    pass


def _restarted(method: str, func: Callable[[Array], float], case: Case, rng: Generator) -> Array:
    """Where it reports success, from random starts until ``func`` will give no more.

    Each run has the values scaled by their size at its start, which SLSQP needs.
    """
    d, ends = case.optima.shape[1], []
    rule = NonlinearConstraint(case.rule, case.lower, case.upper)
    with contextlib.suppress(_SpentError):
        while True:
            start = rng.uniform(*case.bounds, size=(d,))
            if np.isnan(value := func(start)):
                continue
            size, tolerance = max(abs(value), 1), 1e-10 if method == "SLSQP" else 1e-8
            with contextlib.suppress(ValueError, np.linalg.LinAlgError):  # it has met a NaN
                end = minimize(
                    lambda x, size=size: func(x) / size,
                    start,
                    method=method,
                    bounds=Bounds(*np.repeat([case.bounds], d, axis=0).T),
                    constraints=rule,
                    tol=tolerance / size,
                )
                ends += [end.x] * bool(end.success)
    points = np.reshape(ends, (-1, d))
    return points[np.unique(points.round(_PLACES) + 0.0, axis=0, return_index=True)[1]]


def run(solver: str, name: str, seed: int) -> list[float]:
    """Recall, precision, and the share of the calls that broke the constraint."""
    case, rng, outside = cases()[name], np.random.default_rng(seed), list[bool]()
    d = case.optima.shape[1]

    def func(x: Array) -> float:
        if len(outside) == BUDGET * d:
            raise _SpentError
        outside.append(not case.lower - _OUTSIDE <= case.rule(x) <= case.upper + _OUTSIDE)
        return case.func(x)

    with warnings.catch_warnings(action="ignore"):
        if solver == "valleys":
            rule = NonlinearConstraint(case.rule, case.lower, case.upper)
            x = find_optima(
                func, [case.bounds] * d, constraints=rule, max_evals=BUDGET * d, rng=rng
            ).x
        else:
            x = _restarted(solver, func, case, rng)
    near = cdist(x, case.optima) < _NEAR
    right = near.any(axis=1).mean() if len(x) else 0.0
    return [near.any(axis=0).mean(), right, float(np.mean(outside))]


def report(runs: int) -> str:
    seeds = range(2 * runs)
    tasks = list(itertools.product(SOLVERS[::-1], cases(), seeds))
    done = journal.complete(run, tasks, journal.folder_for(Path(__file__)))

    def cell(solver: str, name: str) -> str:
        means = np.mean([done[solver, name, seed] for seed in seeds], axis=0)
        return " / ".join(f"{mean:.2f}" for mean in means)

    rows = [[n, len(case.optima), *(cell(s, n) for s in SOLVERS)] for n, case in cases().items()]
    return table(["Recall / precision / calls outside", "Optima", *SOLVERS], rows)
