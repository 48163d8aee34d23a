"""The box as a search sees it, and the one place where a search's points are evaluated."""

import math

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array, compiled_when_hot
from nichelib.problem import Objective
from nichelib.space import as_box
from nichelib.valleys.coroutines import Candidate, Found, Search, driven

_NEAR_ZERO = 1e-3  # in a variable's own units: a smaller number is resolved no more finely


class ScaledBox:
    """The objective's box, scaled to unit sides about its point nearest to zero.

    Doubles are densest round zero, and so are the optima within generous bounds. A box that ran
    from 0 to 1 would have that place at a half, and resolve no more than 16 digits of its side.

    own: the objective's box.
    one: the length of 1 in each variable's own units, or its side if that is less.
    best: the best point seen.

    The methods that do nothing here are for a ``ConstrainedBox`` to fill in.
    """

    constrained = discrete = False

    def __init__(self, objective: Objective) -> None:
        self.objective, self.own = objective, as_box(objective.space)
        self.shows_steps = False
        self.dimension = self.own.dimension
        self.cells: Array = np.zeros(self.dimension)  # the whole numbers along each side
        self.periodic: Array = np.zeros(self.dimension, bool)
        self.decade: Array = np.zeros(self.dimension)  # its length, along a logarithmic side
        self._origin = self.own.clip(np.zeros(self.dimension))
        self._width = np.where(self.own.width > 0, self.own.width, 1.0)
        self.lower = self.scaled(self.own.lower)
        self.upper = np.where(self.own.width > 0, self.scaled(self.own.upper), 1.0)
        self.limits = np.array([self.lower, self.upper])
        self.one = np.minimum(self._width, 1) / self._width
        self.offset = abs(self._origin) / self._width + _NEAR_ZERO * self.one
        self._way_back = np.array(
            [self.lower, self.upper, self.own.lower, self.own.upper, self._origin, self.own.width]
        )
        self.best = Candidate(self.lower, -math.inf)

    @property
    def has_holes(self) -> bool:
        """Whether the function has been seen to have no value at some point."""
        return self.objective.feasible < self.objective.nfev

    def scaled(self, points: Array) -> Array:
        return (points - self._origin) / self._width

    def unscaled(self, points: Array) -> Array:
        _unscale(own := np.empty(points.shape), points, self._way_back)
        return own

    def clip(self, points: Array) -> Array:
        return np.minimum(np.maximum(points, self.limits[0]), self.limits[1])

    def entered(self, points: Array) -> Array:
        """Points of the objective's box, as a search would have them."""
        return self.clip(self.scaled(points))

    def wrapped(self, points: Array) -> Array:
        """The same places, within one period."""
        return points

    def towards(self, points: Array, other: Array) -> Array:
        """The same places, in the period that is nearest to ``other``."""
        return points

    def settle(self, points: Array) -> Array | None:
        """Move points to where they are allowed. Says which now are, if it has found that out."""
        return None

    def onto_edges(self, points: Array, start: Array, end: Array) -> None:
        """Bend the points of a line, in place, along any curved edge that both its ends are on."""

    def owed(self, points: Array, feasible: Array | None) -> Array:
        """The rows that cost an evaluation."""
        return np.arange(len(points))

    def sample(self, count: int, rng: Generator) -> Array:
        return np.minimum(self.lower + rng.random((count, self.dimension)), self.upper)

    def beside(self, point: Array, offset: Array) -> Array:
        """``point + offset``, but the other way in each variable where that is out of bounds."""
        return _beside(point, offset, self.limits)

    def magnitude(self, point: Array) -> Array:
        """Of each variable in its own units, as a share of its side. Rounding is relative to it."""
        return abs(point) + self.offset

    def run(self, search: Search[Found]) -> Found | None:
        """What a search finds; None if the budget ends first."""
        return driven(search, lambda points: self.fitness(points, self.settle(points)))

    def fitness(self, points: Array, feasible: Array | None) -> Array | None:
        """Of settled points; None if the budget does not cover them all."""
        objective, before, left = self.objective, self.objective.best, self.objective.left
        covered = len(points) <= left or (left > 0 and len(self.owed(points, feasible)) <= left)
        fitness = self._evaluate(points, feasible)
        if objective.best is not before:
            i = fitness.argmax()
            self.best = Candidate(points[i].copy(), float(fitness[i]))
        return fitness if covered else None

    def show(self, step: str, *chosen: Array, probes: bool = False) -> None:
        """Give the recorder what a step evaluated, and the points that it singles out."""
        if self.shows_steps and (recorder := self.objective.recorder).on:
            points = self.unscaled(np.reshape(chosen, (-1, self.dimension)))
            recorder.stage(step, points[:0] if probes else None, chosen=points, probes=probes)

    def _evaluate(self, points: Array, feasible: Array | None) -> Array:
        return self.objective(self.unscaled(points))


class Slice(ScaledBox):
    """The ``kept`` variables of a ``whole`` box, with its others as at ``point``.

    It only measures. Its points are evaluated in the whole box, once they have been ``joined``.
    """

    def __init__(self, whole: ScaledBox, point: Array, kept: Array) -> None:
        vars(self).update(vars(whole))
        self.whole, self.point, self.kept, self.dimension = whole, point, kept, int(kept.sum())
        for name in ("lower", "upper", "limits", "one", "offset", "cells", "periodic", "decade"):
            setattr(self, name, np.ascontiguousarray(getattr(whole, name)[..., kept]))

    def joined(self, parts: Array) -> Array:
        points = np.tile(self.point, (len(parts), 1))
        points[:, self.kept] = parts
        return points


@compiled_when_hot
def _beside(point: Array, offset: Array, limits: Array) -> Array:
    moved = np.empty(len(point))
    for k in range(len(point)):
        low, high, ahead = limits[0, k], limits[1, k], point[k] + offset[k]
        moved[k] = ahead if low <= ahead <= high else min(max(point[k] - offset[k], low), high)
    return moved


@compiled_when_hot
def _unscale(own: Array, points: Array, way_back: Array) -> None:
    """A point on a side of the box is exactly on the bound."""
    for k in range(points.shape[1]):
        low, high, lower, upper, origin, width = way_back[:, k]
        for i in range(len(points)):
            inside = min(max(origin + points[i, k] * width, lower), upper)
            own[i, k] = lower if points[i, k] <= low else upper if points[i, k] >= high else inside
