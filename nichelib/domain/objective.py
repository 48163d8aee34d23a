"""The objective of a problem with constraints, special kinds of variable, or starting points."""

import math

import numpy as np

from nichelib._arrays import Array
from nichelib.domain.constraints import Constraints
from nichelib.domain.variables import Variables
from nichelib.problem import Objective, Problem

# Limits on uncounted work, allowed per evaluation made so far (plus a head start):
_IDLE = 20  # points that were known already, or that broke a constraint
_CALLS = 50  # calls of the constraints, for each variable and one more
_HEAD_START = 200
_REPEATS = 2000  # a problem within the budget may request its size plus this many uncounted points


class ConstrainedObjective(Objective):
    """An objective that skips infeasible points, and integer points that it has already seen.

    Skipped points do not count as evaluations. So the objective is also ``spent`` when the search
    asks for little else, or when an all-integer problem is ``exhausted``.
    """

    def __init__(
        self,
        problem: Problem,
        max_evals: int,
        variables: Variables,
        constraints: Constraints | None,
    ) -> None:
        super().__init__(problem, max_evals)
        self.variables, self.constraints = variables, constraints
        self.discrete = variables.discrete
        self.size = math.prod(map(int, variables.cells)) if variables.cells.all() else math.inf
        self.known: dict[bytes, float] = {}  # by the point in the user's units, if `discrete`
        self._head_start, self._idle_at_reset = min(max_evals, _HEAD_START), 0
        self._most_idle = self.size + _REPEATS if self.size <= max_evals else math.inf

    @property
    def exhausted(self) -> bool:
        return len(self.known) >= self.size

    @property
    def stalled(self) -> bool:
        credit, d = self.nfev + self._head_start, self.space.dimension
        if self.constraints and self.constraints.calls > _CALLS * (d + 1) * credit:
            return True
        return self.idle - self._idle_at_reset > min(_IDLE * credit, self._most_idle)

    @property
    def spent(self) -> bool:
        return self.nfev >= self.budget or self.exhausted or self.stalled

    @property
    def left(self) -> float:
        return 0 if self.spent else self.budget - self.nfev

    @property
    def ending(self) -> str:
        if self.exhausted:
            return f"exhausted all {self.size} points"
        if self.nfev >= self.budget:
            return super().ending
        met = ["known already"] if self.discrete else []
        if self.constraints:
            met.append("ruled out by the constraints")
        return f"stopped, since nearly every point that it tried was {' or '.join(met)}"

    def reset_stall(self) -> None:
        """Reset the count of skipped points, so that another search can follow a stalled one."""
        self._idle_at_reset = self.idle

    def owed(self, points: Array, feasible: Array | None = None) -> Array:
        """Return the rows that would cost an evaluation. ``feasible`` is a mask, if known."""
        return self._rows_to_evaluate(points, feasible)[1]

    def __call__(self, points: Array, feasible: Array | None = None) -> Array:
        keys, rows = self._rows_to_evaluate(points, feasible)
        rows, fitness = rows[: max(int(self.budget - self.nfev), 0)], np.full(len(points), -np.inf)
        self.idle += len(points) - len(rows)
        fitness[rows] = super().__call__(points[rows])
        if not self.discrete:
            return fitness
        self.known |= {keys[i]: fitness[i] for i in rows}
        return np.array([self.known.get(key, -np.inf) for key in keys])

    def credit(self, points: Array, values: Array) -> Array:
        """Count points whose values an earlier search computed, and return their fitness."""
        fitness = self._count(points, values, 0, len(points))
        if self.discrete:
            self.known |= zip(map(bytes, self.variables.in_own_units(points)), fitness, strict=True)
        return fitness

    def _rows_to_evaluate(self, points: Array, feasible: Array | None) -> tuple[list[bytes], Array]:
        if not self.discrete and (feasible is not None or not self.constraints):
            return [], np.arange(len(points)) if feasible is None else np.flatnonzero(feasible)
        own = self.variables.in_own_units(points)
        if not self.discrete:
            return [], np.flatnonzero([self._holds(x) for x in own])
        keys, new = list(map(bytes, own)), dict[bytes, int]()
        for i, key in enumerate(keys):
            if key in self.known or key in new:
                continue
            if not self.constraints or self._holds(own[i]):
                new[key] = i
            else:
                self.known[key] = -np.inf
        return keys, np.fromiter(new.values(), int)

    def _holds(self, x: Array) -> bool:
        """Whether ``x`` is feasible. Integers get a tolerance: they cannot move to fix rounding."""
        assert self.constraints
        slacks = self.constraints.slacks(x)
        return self.constraints.hold(x, slacks) if self.discrete else bool((slacks >= 0).all())
