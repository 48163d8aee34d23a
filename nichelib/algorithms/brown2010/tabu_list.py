"""DSGA's tabu list, which Brown 2010 calls best_Xs."""

from typing import NamedTuple

import numpy as np

from nichelib._arrays import Array, compiled
from nichelib._distances import squared_distances
from nichelib.algorithms.survey.sharing import shares
from nichelib.problem import Individuals
from nichelib.space import Box, distances_from, has_own_distance, pairwise


class TabuList(NamedTuple):
    """DSGA's memory of what its earlier phases have found.

    box: the space in which distances are measured.
    found: the listed points, with their fitness.
    radii: for each of them, the radius that was in use when it was listed.
    """

    box: Box
    found: Individuals
    radii: Array

    @classmethod
    def empty(cls, box: Box) -> "TabuList":
        return cls(box, Individuals(np.empty((0, box.dimension)), np.empty(0)), np.empty(0))

    def added(self, new: Individuals, radius: float) -> "TabuList":
        radii = np.append(self.radii, [radius] * len(new.points))
        return TabuList(self.box, self.found.joined(new), radii)

    def holds(self, points: Array) -> Array:
        """For each point, whether it is on the list itself."""
        return _within(points, self.found.points, np.zeros(len(self.radii)))

    def covers(self, points: Array, radius: float) -> Array:
        """For each point, whether some entry is within min(``radius``, that entry's radius)."""
        radii = np.minimum(self.radii, radius)
        if not has_own_distance(self.box):
            return _within(points, self.found.points, radii)
        covered = np.zeros(len(points), bool)
        for entry, reach in zip(self.found.points, radii, strict=True):
            covered |= distances_from(entry, points, self.box) <= reach
        return covered

    def niche_counts(self, points: Array, radius: float) -> Array:
        """For each point, the sum of Goldberg and Richardson's sharing function over the list."""
        if not len(self.radii):
            return np.zeros(len(points))
        return shares(pairwise(self.box, self.found.points, points), radius, 1.0).sum(axis=0)


@compiled
def _within(points: Array, entries: Array, radii: Array) -> Array:
    near, squares = np.zeros(len(points), np.bool_), np.empty(len(points))
    for j in range(len(entries)):
        squared_distances(squares, points, entries, j)
        for i in range(len(points)):
            near[i] |= squares[i] <= radii[j] ** 2
    return near
