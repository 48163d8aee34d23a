"""The box of a problem that has periods, whole numbers or constraints.

It moves each point that a search asks for, in place, to the nearest that the problem allows. So a
search needs to know no more than that its points may have moved.
"""

import math

import numpy as np

from nichelib._arrays import Array
from nichelib.domain.objective import ConstrainedObjective
from nichelib.problem import Objective
from nichelib.valleys.boxes.least_distance import shortest
from nichelib.valleys.boxes.neighbours import Exchanges, Neighbours
from nichelib.valleys.boxes.projection import Planes, Projection
from nichelib.valleys.boxes.scaled import ScaledBox, Slice
from nichelib.valleys.tolerances import SEPARATION

_ON_EDGE = 1e-10  # a point this near an edge is on it
_TURNS = 1000  # round a period: a climb has no bound nearer than that


class ConstrainedBox(ScaledBox):
    """``resolution`` is half a cell, or in a real variable the ``SEPARATION`` of two optima."""

    objective: ConstrainedObjective

    def __init__(self, objective: ConstrainedObjective) -> None:
        super().__init__(objective)
        variables = objective.variables
        self.cells, self.periodic = variables.cells, variables.periodic
        self.limits = self.limits + np.outer([-_TURNS, _TURNS], self.periodic)
        self.offset = self.offset + self.periodic + variables.logarithmic * self.one
        self.decade = variables.logarithmic * math.log(10) / self._width
        self._whole, self._wraps = np.flatnonzero(self.cells), bool(self.periodic.any())
        self.constrained, self.discrete = objective.constraints is not None, objective.discrete
        self.resolution = np.where(self.cells > 0, 0.5 / np.maximum(self.cells, 1), SEPARATION)
        self.neighbours = Neighbours(variables, objective.constraints)
        if objective.constraints:
            self.projection = Projection(
                objective.constraints, variables, self.unscaled, self.limits, self.offset
            )
        self.ties = [self.neighbours] if self.neighbours.tied else []
        limits = objective.constraints
        if (
            limits
            and len(self._whole)
            and len(limits.equalities()) > len(limits.whole_equalities())
        ):
            self.ties.append(Exchanges(variables, limits, self._absorbed))

    def _absorbed(self, own: Array) -> bool:
        """Whether the real variables can move so that the constraints hold."""
        return self.projection.project(
            self.entered(self.objective.variables.in_space(own[None]))[0]
        )

    def unscaled(self, points: Array) -> Array:
        return super().unscaled(self.wrapped(points))

    def wrapped(self, points: Array) -> Array:
        if not self._wraps:
            return points
        beyond = self.periodic & ((points < self.lower) | (points > self.upper))
        turned = np.minimum(self.lower + (points - self.lower) % 1, self.upper)
        return np.where(beyond, turned, points)

    def towards(self, points: Array, other: Array) -> Array:
        return points - np.round(points - other) * self.periodic if self._wraps else points

    def entered(self, points: Array) -> Array:
        scaled = super().entered(points)
        variables = self.objective.variables
        centres = self.scaled(variables.in_space(variables.in_own_units(points)))
        return self.centred(np.where(self.cells > 0, centres, scaled))

    def centred(self, points: Array) -> Array:
        """Each whole variable in the middle of its cell, in place."""
        lower, cells = self.lower[self._whole], self.cells[self._whole]
        cell = np.floor((points[:, self._whole] - lower) * cells)
        points[:, self._whole] = lower + (np.minimum(np.maximum(cell, 0), cells - 1) + 0.5) / cells
        return points

    def settle(self, points: Array) -> Array | None:
        if len(self._whole):
            self.centred(points)
        if self.constrained and not self.discrete:
            return np.array([self.projection.project(point) for point in points], bool)
        return None

    def owed(self, points: Array, feasible: Array | None) -> Array:
        return self.objective.owed(self.unscaled(points), feasible)

    def planes(self, point: Array) -> Planes:
        return self.projection.planes(point)

    def onto_edges(self, points: Array, start: Array, end: Array) -> None:
        if not self.constrained or self.discrete:
            return
        ends, reals = (self.planes(start), self.planes(end)), self.projection.reals
        margins = _ON_EDGE * np.linalg.norm(ends[0].normals, axis=1)
        shared = (ends[0].slacks < margins) & (ends[1].slacks < margins) & ~ends[0].equal
        for point in points if shared.any() else ():
            slacks, normals, *_ = self.planes(point)
            if found := shortest(-normals[shared], (2 * slacks + margins)[shared]):
                point[reals] += found[0]  # just outside, from where it will be projected back
                point[:] = self.clip(point)

    def directions(self, point: Array) -> Array:
        """The moves to a point's neighbours in the whole variables, without their opposites."""
        if not self.ties:
            return self.scaled_moves(self.neighbours.units)
        own = self.objective.variables.in_own_units(self.unscaled(point[None]))[0]
        units = self.neighbours.units[: 0 if self.neighbours.tied else None]
        moves = np.vstack([units, *(layer for each in self.ties for layer in each.layers(own))])
        first = moves[np.arange(len(moves)), (moves != 0).argmax(axis=1)]
        return self.scaled_moves(np.unique(moves * np.sign(first)[:, None], axis=0))

    def scaled_moves(self, moves: Array) -> Array:
        scaled = np.zeros((len(moves), self.dimension))
        scaled[:, self._whole] = moves / self.cells[self._whole]
        return scaled

    def _evaluate(self, points: Array, feasible: Array | None) -> Array:
        return self.objective(self.unscaled(points), feasible)


class RealSlice(Slice, ConstrainedBox):
    """The real variables of a box, with its whole ones as at ``point``."""

    whole: ConstrainedBox

    def __init__(self, whole: ConstrainedBox, point: Array) -> None:
        super().__init__(whole, point, whole.cells == 0)

    def planes(self, point: Array) -> Planes:
        return self.whole.planes(self.joined(point[None])[0])

    def onto_edges(self, points: Array, start: Array, end: Array) -> None:
        joined = self.joined(points)
        self.whole.onto_edges(joined, *self.joined(np.array([start, end])))
        points[:] = joined[:, self.kept]


def box_of(objective: Objective) -> ScaledBox:
    return (
        ConstrainedBox(objective)
        if isinstance(objective, ConstrainedObjective)
        else ScaledBox(objective)
    )
