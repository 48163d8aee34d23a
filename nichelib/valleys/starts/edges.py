"""Starts in the corners and on the edges of the feasible region."""

import math

import numpy as np

from nichelib._arrays import Array
from nichelib.valleys.boxes.constrained import ConstrainedBox
from nichelib.valleys.boxes.least_distance import onto_sides, shortest
from nichelib.valleys.coroutines import Candidate, Search, evaluated
from nichelib.valleys.solvers.base import Start
from nichelib.valleys.starts.base import Proposal


class EdgeStart(Proposal):
    """A random point, pushed in a random direction for as far as it stays feasible.

    An optimum in a corner can have a basin so small that no point from inside would land in it. So
    the first step is short too.
    """

    name = "edge"
    _STEP = 1e-3
    _FAR = 10  # sides of the box: a push this long ends in a corner, where there is one
    _HALVINGS = 10  # in search of the edge of a region where the function has no value

    @property
    def weight(self) -> float:
        """The corners of a plain box seldom hide anything."""
        return 1.0 if self.box.constrained or self.box.has_holes else 0.2

    def propose(self) -> Search[Start | None]:
        box, rng = self.box, self.rng
        way = rng.standard_normal(box.dimension) * ~box.periodic
        way *= rng.random(box.dimension) < rng.uniform(0.5, 1.5)  # at times to a face, or an edge
        start = yield from evaluated(box.sample(1, rng)[0])
        if start.fitness == -math.inf:
            start = box.best
        if start.fitness == -math.inf or not way.any():
            return None
        if isinstance(box, ConstrainedBox) and box.constrained and not box.discrete:
            target = self._within_constraints(box, start.point, way)
        else:
            target = np.where(way == 0, start.point, np.where(way > 0, box.upper, box.lower))
        if (end := (yield from evaluated(target))).fitness > -math.inf:
            return Start(end, self._STEP)
        for k in np.tile(rng.permutation(np.flatnonzero(way)), 2):  # one variable at a time
            moved = np.where(np.arange(box.dimension) == k, target, start.point)
            start = yield from self._last_with_value(start, moved)
        return Start(start, self._STEP)

    def _within_constraints(self, box: ConstrainedBox, point: Array, way: Array) -> Array:
        """The projection of a far point on the constraints' tangent planes."""
        reals, (slacks, normals, *_) = box.projection.reals, box.planes(point)
        push, moved = self._FAR * way[reals], point.copy()
        if found := shortest(normals, -slacks - normals @ push):
            moved[reals] = onto_sides(
                point[reals] + push + found[0], found[1], box.limits[:, reals]
            )
        return moved

    def _last_with_value(self, inside: Candidate, target: Array) -> Search[Candidate]:
        """Bisect the way to a target, for the farthest point at which the function has a value."""
        trial = target
        for _ in range(self._HALVINGS):
            if abs(trial - inside.point).max() < self._STEP / 2:
                break
            if (there := (yield from evaluated(trial))).fitness > -math.inf:
                inside = there
            else:
                target = trial
            trial = (inside.point + target) / 2
        return inside
