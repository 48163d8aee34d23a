"""One run of a method on a landscape, scored; and the checks that give a score its meaning."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.optimize.find import find_optima
from nichelib.optimize.user_method import CUT_OFF
from nichelib.problem import as_array
from nichelib.problems.landscape import Landscape
from nichelib.result import Result
from nichelib.space import Box, to_unit

_CHUNK = 1000  # batches that are held before they are looked through
_NUDGE = 1e-3  # of the box

Settings = Mapping[str, Any]
"""Arguments of ``find_optima``."""


class Score(NamedTuple):
    """``points`` is how many were returned.

    ``reached`` has, for each optimum, the first evaluation that was at it, or infinity.
    """

    peak_ratio: float
    precision: float
    nfev: int
    points: int
    cut_off: bool
    reached: Array


def solve(landscape: Landscape, settings: Settings, rng: Generator) -> tuple[Result, Array]:
    """The result, and when each optimum was reached. The method sees none of them."""
    problem, watch = landscape.problem, _Watch(landscape)
    fixed = {"maximize": problem.maximize, "vectorized": True, "within": landscape.within}
    result = find_optima(watch, problem.space, rng=rng, **{**fixed, **settings})
    return result, watch.reached()


def score(landscape: Landscape, settings: Settings, rng: Generator) -> Score:
    result, reached = solve(landscape, settings, rng)
    found, sought = landscape.count(result.x), len(landscape.optima)
    returned, cut_off = len(result.x), CUT_OFF in result.message
    return Score(found / sought, found / max(returned, 1), result.nfev, returned, cut_off, reached)


class _Watch:
    """A landscape's function, which notes when a point is first evaluated at each optimum."""

    def __init__(self, landscape: Landscape) -> None:
        self._landscape, self._count = landscape, 0
        self._first = np.full(len(landscape.optima), np.inf)
        self._batches: list[tuple[Array, Array]] = []

    def __call__(self, points: Array) -> Array:
        if len(self._batches) >= _CHUNK:
            self.reached()
        values = as_array(self._landscape.problem.func(points))
        self._batches.append((points, values.copy()))
        return values

    def reached(self) -> Array:
        if self._batches:
            points, values = map(np.concatenate, zip(*self._batches, strict=True))
            heights, tolerance = self._landscape.heights, self._landscape.tolerance
            level = (values >= heights.min() - tolerance) & (values <= heights.max() + tolerance)
            rows = np.flatnonzero(level)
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
    sign, kind = (1, "maximum") if landscape.problem.maximize else (-1, "minimum")
    if (sign * landscape.heights).max() < sign * landscape.median:
        raise ValueError(
            f"{name}: its optima are worse than most of the box. Should its Problem have "
            f"maximize={not landscape.problem.maximize}?"
        )
    if np.isnan(landscape.tolerance):
        raise ValueError(f"{name} is infeasible almost everywhere, so give it an accuracy")
    steps = np.vstack([np.diag(box.width), -np.diag(box.width)]) * _NUDGE
    for optimum, height in zip(optima, landscape.heights, strict=True):
        near = box.clip(optimum + steps)
        own = landscape.nearest(near)[1] >= box.distance(near, [optimum])[:, 0]
        if (own & (sign * (landscape.values(near) - height) > landscape.tolerance)).any():
            warnings.warn(
                f"{name}: {optimum.tolist()} is no {kind}, since a point beside it is better. "
                "If it is rounded, give more digits or a coarser accuracy",
                stacklevel=3,
            )
            return
