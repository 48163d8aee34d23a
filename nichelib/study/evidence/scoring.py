"""One run of a method on a landscape, scored; and the checks that give a score its meaning."""

import pickle
import random
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.optimize.find import find_optima
from nichelib.problem import as_array
from nichelib.problems.landscape import Landscape
from nichelib.result import Result
from nichelib.space import Box, to_unit

_CHUNK = 1000  # batches that are held before they are looked through
_NUDGES = [1e-3 / 3**k for k in range(9)]  # of the box
ODDITIES = {  # by outcome: what a method did, and what came of it
    "over_budget": (
        "asked for more than its budget",
        "Such a run ends there, and is scored on the points that it has evaluated",
    ),
    "empty": ("returned nothing", "The best point that it evaluated stands in"),
    "unseeded": ("drew from a global generator", "The seed cannot repeat those: pass `rng` on"),
}

Settings = Mapping[str, Any]
"""Arguments of ``find_optima``."""


def solve(landscape: Landscape, settings: Settings, rng: Generator) -> tuple[Result, Array]:
    """The result, and when each optimum was reached. The method sees none of them."""
    problem, watch = landscape.problem, _Watch(landscape)
    fixed = {"maximize": problem.maximize, "vectorized": True, "within": landscape.within}
    result = find_optima(watch.func, problem.space, rng=rng, **{**fixed, **settings})
    return result, watch.reached()


def score(landscape: Landscape, settings: Settings, rng: Generator) -> dict[str, Any]:
    """The trial of ``compare``. ``points`` is how many were returned.

    ``reached`` has, for each optimum, the first evaluation that was at it, or infinity.
    """
    before = _global_generators()
    result, reached = solve(landscape, settings, rng)
    unseeded = _global_generators() != before
    found, returned = landscape.count(result.x), len(result.x)
    return {
        "peak_ratio": found / len(landscape.optima),
        "precision": found / max(returned, 1),
        "nfev": result.nfev,
        "points": returned,
        "over_budget": result._cut_off,
        "empty": result._returned_nothing,
        "unseeded": unseeded,
        "reached": reached,
    }


def _global_generators() -> tuple[object, bytes]:
    return random.getstate(), pickle.dumps(np.random.get_state(legacy=False))  # noqa: NPY002


class _Watch:
    """A landscape's function, which notes when a point is first evaluated at each optimum."""

    def __init__(self, landscape: Landscape) -> None:
        self._landscape, self._count = landscape, 0
        self._first = np.full(len(landscape.optima), np.inf)
        self._batches: list[tuple[Array, Array]] = []

    def func(self, points: Array) -> Array:
        if len(self._batches) >= _CHUNK:
            self.reached()
        values = as_array(self._landscape.problem.func(points))
        self._batches.append((points, values.copy()))
        return values

    def reached(self) -> Array:
        if (self._first < np.inf).all():
            self._batches = []
        if self._batches:
            points, values = map(np.concatenate, zip(*self._batches, strict=True))
            sign, tolerance = self._landscape.sign, self._landscape.tolerance
            rows = np.flatnonzero(
                sign * values >= (sign * self._landscape.heights).min() - tolerance
            )
            hits = self._landscape.hits(points[rows], values[rows])
            np.minimum.at(self._first, hits[hits >= 0], self._count + 1 + rows[hits >= 0])
            self._count, self._batches = self._count + len(points), []
        return self._first


def check(landscape: Landscape) -> None:
    """Refuse a landscape on which every method would score badly, whatever it found."""
    name, box, optima = f"landscape {landscape.name!r}", landscape.problem.space, landscape.optima
    if not isinstance(box, Box):
        raise TypeError(f"{name} must be on a Box of real variables, not on {box!r}")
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
