"""The frame of a problem that has periods, whole numbers or constraints.

It moves each point that a search asks for, in place, to the nearest that the problem allows. So a
search needs to know no more than that its points may have moved.
"""

import copy

import numpy as np

from nichelib._arrays import Array
from nichelib.domain.objective import ConstrainedObjective
from nichelib.problem import Objective
from nichelib.valleys.edges import Edges, Planes
from nichelib.valleys.frame import Frame

_TURNS = 1000  # round a period: a climb has no bound nearer than that


class Region(Frame):
    objective: ConstrainedObjective

    def __init__(self, gate: ConstrainedObjective) -> None:
        super().__init__(gate)
        variables = gate.variables
        self.cells, self.periodic = variables.cells, variables.periodic
        self.limits = self.limits + np.outer([-_TURNS, _TURNS], self.periodic)
        self.offset = self.offset + self.periodic + variables.logarithmic * self.one
        self._whole, self._wraps = np.flatnonzero(self.cells), bool(self.periodic.any())
        self.constrained, self.discrete = gate.constraints is not None, gate.discrete
        if gate.constraints:
            self.edges = Edges(gate.constraints, variables, self.unscaled, self.limits, self.offset)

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
            return np.array([self.edges.project(point) for point in points], bool)
        return None

    def owed(self, points: Array, feasible: Array | None) -> Array:
        return self.objective.owed(self.unscaled(points), feasible)

    def planes(self, point: Array) -> Planes:
        return self.edges.planes(point)

    def slice(self, point: Array) -> "Region":
        """That of the real variables, with the whole ones as at ``point``. It only measures."""
        part, reals = copy.copy(self), self.cells == 0
        for name in ("lower", "upper", "limits", "one", "offset", "cells", "periodic"):
            setattr(part, name, np.ascontiguousarray(getattr(self, name)[..., reals]))
        part.dimension = int(reals.sum())
        vars(part)["planes"] = lambda at: self.planes(self.joined(point, at[None])[0])
        return part

    def joined(self, point: Array, reals: Array) -> Array:
        """Points of a slice through ``point``, as points of this frame."""
        points = np.tile(point, (len(reals), 1))
        points[:, self.cells == 0] = reals
        return points

    def _evaluate(self, points: Array, feasible: Array | None) -> Array:
        return self.objective(self.unscaled(points), feasible)


def frame_of(objective: Objective) -> Frame:
    return Region(objective) if isinstance(objective, ConstrainedObjective) else Frame(objective)
