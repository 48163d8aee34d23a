"""The constraints as a search sees them: their tangent planes, and the way back inside them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nichelib._arrays import Array, compiled
from nichelib.domain.constraints import TOLERANCE, Constraints
from nichelib.domain.variables import Variables
from nichelib.valleys.boxes.least_distance import onto_sides, shortest
from nichelib.valleys.tolerances import EPSILON

_ROUNDOFF = 2 * EPSILON  # of the size of a constraint's terms
_STEPS = 100  # from far away each only halves the distance
_PATIENCE = 3  # steps that gain nothing, before it is given up
_TIGHTENINGS = 6
_NEAR = 0.01  # of a point's size: the planes from this near are tried before new ones


class Planes(NamedTuple):
    """A move is allowed where ``slacks + normals @ move >= 0``. The box's sides come last.

    equal: which are halves of an equality.
    roundoff: how far each slack may be off by rounding.
    """

    slacks: Array
    normals: Array
    equal: Array
    roundoff: Array


class Projection:
    """Projects points on the constraints. It takes all the variables, and moves the ``reals``."""

    def __init__(
        self,
        constraints: Constraints,
        variables: Variables,
        unscaled: Callable[[Array], Array],
        limits: Array,
        offset: Array,
    ) -> None:
        self._constraints, self._variables, self._unscaled = constraints, variables, unscaled
        self.reals = np.flatnonzero(variables.cells == 0)
        self._limits, self._offset = np.ascontiguousarray(limits[:, self.reals]), offset[self.reals]
        self._sides = np.vstack([np.eye(len(self.reals)), -np.eye(len(self.reals))])
        self._equal = np.append(constraints.equal, np.zeros(len(self._sides), bool))
        self._table = np.array([constraints.equal, abs(constraints.limits)])
        self._latest = np.full(len(offset), np.inf), self._sides  # a point, and its normals

    def shortfall(self, point: Array) -> float:
        """How far it is from feasible, with each constraint measured by its usual size."""
        slacks = self._constraints.slacks(self._own(point)) / self._constraints.usual
        return -float(np.minimum(slacks + _ROUNDOFF, 0).sum())

    def planes(self, point: Array) -> Planes:
        slacks = self._constraints.slacks(own := self._own(point))
        normals, reals = self._normals(point, own, slacks), point[self.reals]
        roundoff = _roundoff(normals, reals, self._offset, self._table)
        slacks = np.concatenate([slacks, reals - self._limits[0], self._limits[1] - reals])
        return Planes(slacks, normals, self._equal, roundoff)

    def project(self, point: Array) -> bool:
        """Move a point, in place, to about the nearest that is feasible. False if none is found.

        Each step is the shortest that satisfies the tangent planes. Those get Broyden's update for
        as long as each step halves the shortfall, and are otherwise measured again.
        """
        own = self._own(point)
        if (slacks := self._constraints.slacks(own)).min(initial=0.0) == 0:
            return True
        if _is_near(point, self._latest[0], self.reals) and self._reached(point, slacks, None):
            return True
        return self._reached(point, slacks, own)

    def _reached(self, point: Array, slacks: Array, own: Array | None) -> bool:
        """With no ``own`` units for the point, it goes by the latest planes and measures none."""
        moved, reals, nearest = point.copy(), point[self.reals], None
        least, idle, borrows = math.inf, 0, own is None
        normals, before, roundoff = self._latest[1].copy(), None, slacks
        for _ in range(_STEPS):
            if not (worst := -slacks.min(initial=0.0)) < math.inf:
                break
            if worst == 0:
                point[:] = self._tightened(moved, slacks, *before, roundoff) if before else moved
                return True
            if before and worst < least / 2:
                _broyden(normals, reals, slacks, *before)
            elif before and borrows:
                return False
            elif not borrows and own is not None:
                normals = self._normals(moved, own, slacks).copy()
            roundoff = _roundoff(normals, reals, self._offset, self._table)
            idle = (idle + 1) * (worst > 0.9 * least)
            holds, aims = _aims(slacks, roundoff, self._table, idle, reals, self._limits)
            if holds:
                point[:] = moved
                return True
            if worst < least and not borrows:
                nearest = moved.copy(), slacks, roundoff[: len(slacks)]
            found = next(filter(None, (shortest(normals, aim) for aim in aims)), None)
            if idle > _PATIENCE or found is None:
                break
            before, least = (reals, slacks), min(least, worst)
            moved[self.reals] = reals = onto_sides(reals + found[0], found[1], self._limits)
            slacks = self._constraints.slacks(own := self._own(moved))
        if nearest is None:
            return False
        moved, slacks, roundoff = nearest
        if near := (slacks >= -4 * roundoff).all() or self._constraints.hold(
            self._own(moved), slacks
        ):
            point[:] = moved
        return bool(near)

    def _tightened(
        self, point: Array, slacks: Array, outside: Array, broken: Array, roundoff: Array
    ) -> Array:
        """A step that has overshot the edge is taken back to it, by the rule of false position."""
        row = int((rows := np.flatnonzero(broken < 0))[(slacks[rows] / -broken[rows]).argmin()])
        inner, outer, trial = slacks[row], broken[row], point.copy()
        for _ in range(_TIGHTENINGS):
            if inner <= 2 * roundoff[row]:
                break
            share = (inner - roundoff[row]) / (inner - outer)
            trial[self.reals] = point[self.reals] + share * (outside - point[self.reals])
            if (slacks := self._constraints.slacks(self._own(trial))).min() >= 0:
                point, inner = trial.copy(), slacks[row]
            elif slacks[row] < 0:
                outside, outer = trial[self.reals], slacks[row]
            else:
                break
        return point

    def _own(self, point: Array) -> Array:
        return self._variables.in_own_units(self._unscaled(point[None]))[0]

    def _normals(self, point: Array, own: Array, slacks: Array) -> Array:
        normals = self._constraints.jacobian(own, slacks) * self._variables.rates(own)[self.reals]
        normals = np.concatenate([np.where(np.isfinite(normals), normals, 0.0), self._sides])
        self._latest = point.copy(), np.ascontiguousarray(normals)
        return self._latest[1]


@compiled
def _is_near(point: Array, other: Array, reals: Array) -> bool:
    gap = size = 0.0
    for k in range(len(point)):
        gap = max(gap, abs(point[k] - other[k]))
    for k in reals:
        size = max(size, abs(point[k]))
    return gap < _NEAR * size


@compiled
def _roundoff(normals: Array, reals: Array, offset: Array, table: Array) -> Array:
    roundoff = np.zeros(len(normals))
    for i in range(table.shape[1]):
        terms = table[1, i]
        for k in range(len(reals)):
            terms += abs(normals[i, k]) * (abs(reals[k]) + offset[k])
        roundoff[i] = _ROUNDOFF * terms
    return roundoff


@compiled
def _broyden(normals: Array, reals: Array, slacks: Array, last: Array, slacks_then: Array) -> None:
    """In place, unless the move was too short to tell anything."""
    square = size = 0.0
    for k in range(len(reals)):
        square, size = square + (reals[k] - last[k]) ** 2, size + reals[k] ** 2
    for i in range(len(slacks) if square > 1e-18 * size else 0):
        surprise = slacks[i] - slacks_then[i]
        for k in range(len(reals)):
            surprise -= normals[i, k] * (reals[k] - last[k])
        for k in range(len(reals) if math.isfinite(surprise) else 0):
            normals[i, k] += surprise * (reals[k] - last[k]) / square


@compiled
def _aims(
    slacks: Array, roundoff: Array, table: Array, idle: int, reals: Array, limits: Array
) -> tuple[bool, Array]:
    """Whether the constraints hold, and changes of slack to ask for.

    The first row aims a little inside, so that an inequality holds exactly wherever there is room
    for that. The others ask for less and less, in case the planes leave none.
    """
    count, d, holds = len(slacks), len(reals), True
    aims = np.empty((4, count + 2 * d))
    for i in range(count):
        equal, short = table[0, i], max(-slacks[i], 0.0)
        holds = holds and short <= roundoff[i] * equal
        aims[0, i] = (roundoff[i] + idle * min(short, TOLERANCE)) * (1 - equal) - slacks[i]
        aims[1, i] = -roundoff[i] / 2 - slacks[i]
        aims[2, i], aims[3, i] = -0.7 * short - slacks[i], -0.97 * short - slacks[i]
    for k in range(d):
        for row in range(4):
            aims[row, count + k] = limits[0, k] - reals[k]
            aims[row, count + d + k] = reals[k] - limits[1, k]
    return holds, aims
