"""One run of a method on a landscape, scored; and the checks that give a score its meaning."""

import pickle
import random
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.optimize.alone import Answer, run_alone
from nichelib.optimize.find import find_optima
from nichelib.optimize.methods import choose
from nichelib.problem import Problem, as_array
from nichelib.problems.landscape import Landscape
from nichelib.space import Box, refuse_own_distance, to_unit

_CHUNK = 200  # batches that are held before they are looked through
_NUDGES = [1e-3 / 3**k for k in range(9)]  # of the box
ANSWER = "x"  # the outcome that holds the returned points
POLISHED = " (polished)"  # added to the label of a method that is
ODDITIES = {  # by outcome: what a method did, and what came of it
    "over_budget": (
        "asked for more than its budget",
        "Such a run ends there, and is scored on the best points that it has evaluated",
    ),
    "unevaluated": ("returned more points than its budget", "They cannot all have been evaluated"),
    "empty": ("returned nothing", "Such a run finds no optimum"),
    "unseeded": ("drew from a global generator", "The seed cannot repeat those: pass `rng` on"),
}

Settings = Mapping[str, Any]
"""``find_optima``'s ``method``, ``max_evals`` and ``polish``, and any ``options`` or ``within``."""
Accuracy = float | str
DEFAULT_ACCURACY = "default"


def score(
    landscape: Landscape, accuracies: Sequence[Accuracy], settings: Settings, rng: Generator
) -> dict[str, Any]:
    """The trial of ``compare``. ``points`` is how many were returned.

    ``found`` and ``evaluations`` have a number for each accuracy. ``reached`` has, for each
    optimum, the first evaluation that was at it, or infinity.
    """
    levels = [None if isinstance(each, str) else each for each in accuracies]
    watch = _Watch(landscape, [landscape.tolerance, *(a or landscape.tolerance for a in levels)])
    before, budget, sought = _global_generators(), settings["max_evals"], len(landscape.optima)
    answer = _solve(landscape, replace(landscape.problem, func=watch.func), settings, rng)
    unseeded, (reached, *at_levels) = _global_generators() != before, watch.reached()
    found = np.array([landscape.count(answer.points, level) for level in levels])
    to_reach_all = np.minimum(np.max(at_levels, axis=1), answer.nfev)
    returned = len(answer.points)
    return {
        "peak_ratio": found.mean() / sought,
        "precision": found.mean() / max(returned, 1),
        "nfev": answer.nfev,
        "points": returned,
        "over_budget": answer.cut_off,
        "empty": not returned,
        "unseeded": unseeded,
        "reached": reached,
        "unevaluated": returned > budget,
        "found": found,
        "evaluations": np.where(found == sought, to_reach_all, budget),
        ANSWER: answer.points,
    }


def _solve(landscape: Landscape, problem: Problem, settings: Settings, rng: Generator) -> Answer:
    """A method that refines its points, or is polished, is told if only the best are sought."""
    method, options = settings["method"], settings.get("options")
    if settings["polish"] or choose(method, options)[0].refines:
        fixed = {"maximize": problem.maximize, "vectorized": True, "within": landscape.within}
        result = find_optima(problem.func, problem.space, rng=rng, **{**fixed, **settings})
        return Answer(result.x, result.nfev, result._cut_off)
    answer = run_alone(method, options, problem, settings["max_evals"], rng)
    if settings.get("within") is None or not len(answer.points):
        return answer
    fitness = landscape.sign * landscape.values(answer.points)
    return answer._replace(
        points=answer.points[fitness >= np.fmax.reduce(fitness) - settings["within"]]
    )


def _global_generators() -> tuple[object, bytes]:
    return random.getstate(), pickle.dumps(np.random.get_state(legacy=False))  # noqa: NPY002


class _Watch:
    """A landscape's function, which notes when a point is first evaluated at each optimum."""

    def __init__(self, landscape: Landscape, tolerances: Sequence[float]) -> None:
        self._landscape, self._tolerances, self._count = landscape, np.array(tolerances), 0
        self._first = np.full((len(tolerances), len(landscape.optima)), np.inf)
        self._batches: list[tuple[Array, Array]] = []

    def func(self, points: Array) -> Array:
        if len(self._batches) >= _CHUNK:
            self.reached()
        given = points.copy()
        values = as_array(self._landscape.problem.func(points))
        self._batches.append((given, values.copy()))
        return values

    def reached(self) -> Array:
        """A row for each tolerance, with the number of the first evaluation at each optimum."""
        if (self._first < np.inf).all():
            self._batches = []
        if self._batches:
            points, values = map(np.concatenate, zip(*self._batches, strict=True))
            landscape, open_ = self._landscape, np.flatnonzero(np.isinf(self._first).any(axis=1))
            lowest = (landscape.sign * landscape.heights).min() - self._tolerances[open_].max()
            rows = np.flatnonzero(landscape.sign * values >= lowest)
            found = landscape.hits(points[rows], values[rows], self._tolerances[open_].tolist())
            for level, hits in zip(open_, found, strict=True):
                np.minimum.at(
                    self._first[level], hits[hits >= 0], self._count + 1.0 + rows[hits >= 0]
                )
            self._count, self._batches = self._count + len(points), []
        return self._first


def check(landscape: Landscape) -> None:
    """Refuse a landscape on which every method would score badly, whatever it found."""
    name, box, optima = f"landscape {landscape.name!r}", landscape.problem.space, landscape.optima
    if not isinstance(box, Box):
        raise TypeError(f"{name} must be on a Box of real variables, not on {box!r}")
    refuse_own_distance(box, "compare", "its methods search the box scaled to unit sides")
    if not (inside := (abs(box.clip(optima) - optima) <= 1e-9 * box.width).all(axis=1)).all():
        raise ValueError(f"{name}: the optimum {optima[inside.argmin()].tolist()} is outside {box}")
    if not (feasible := np.isfinite(landscape.heights)).all():
        raise ValueError(f"{name}: func is not finite at {optima[feasible.argmin()].tolist()}")
    if len(np.unique(to_unit(box, optima).round(12), axis=0)) < len(optima):
        raise ValueError(f"{name} lists an optimum twice")
    sign, kind = landscape.sign, "maximum" if landscape.problem.maximize else "minimum"
    if (sign * landscape.heights).max() < sign * landscape.median:
        raise ValueError(
            f"{name}: its optima are worse than most of the box. Should its Problem have "
            f"maximize={not landscape.problem.maximize}?"
        )
    if np.isnan(landscape.tolerance):
        raise ValueError(f"{name} is infeasible almost everywhere, so give it an accuracy")
    for share in _NUDGES:
        near, index = landscape.beside(share)
        gains = sign * (landscape.values(near) - landscape.heights[index]) if len(near) else index
        if (better := gains > landscape.tolerance).any():
            warnings.warn(
                f"{name}: {optima[index[better.argmax()]].tolist()} is no {kind} to an accuracy of "
                f"{landscape.tolerance:.2g}, since a point beside it is better. If it is rounded, "
                "give more digits",
                stacklevel=3,
            )
            return
