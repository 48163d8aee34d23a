"""Nearest-neighbour queries on points that are sorted best first."""

import math

import numpy as np
import scipy

from nichelib._arrays import Array, compiled_when_hot

_CANDIDATES = 12  # neighbours among which a better one is sought, before all points are tried


@compiled_when_hot
def distances(point: Array, points: Array) -> Array:
    lengths = np.empty(len(points))
    for i in range(len(points)):
        square = 0.0
        for k in range(len(point)):
            square += (points[i, k] - point[k]) * (points[i, k] - point[k])
        lengths[i] = math.sqrt(square)
    return lengths


@compiled_when_hot
def least(lengths: Array, count: int) -> Array:
    """The indices of the ``count`` least lengths, least first."""
    places = np.empty(min(count, len(lengths)), np.int64)
    for i in range(len(lengths)):
        j = min(i, count - 1)
        if i < count or lengths[i] < lengths[places[j]]:
            while j > 0 and lengths[i] < lengths[places[j - 1]]:
                places[j] = places[j - 1]
                j -= 1
            places[j] = i
    return places


@compiled_when_hot
def above(points: Array, fitness: Array, point: Array, floor: float, radius: float) -> int:
    """The nearest row within ``radius`` whose fitness reaches ``floor``, or -1."""
    found, shortest = -1, radius * radius
    for i in range(len(points)):
        if fitness[i] < floor:  # and so are all the rest
            break
        square = 0.0
        for k in range(len(point)):
            square += (points[i, k] - point[k]) * (points[i, k] - point[k])
        if square <= shortest:
            found, shortest = i, square
    return found


def better(points: Array, rows: Array) -> tuple[Array, Array]:
    """For each of ``rows``, the nearest earlier row and its distance.

    Row 0 is its own link, as far away as a corner of the unit box is from its centre.
    """
    ranks = np.arange(1, min(_CANDIDATES, len(points)) + 1)
    gaps, near = scipy.spatial.KDTree(points).query(points[rows], ranks)
    first = np.arange(len(rows)), (near < rows[:, None]).argmax(axis=1)
    links, lengths = near[first], gaps[first]
    for i in np.flatnonzero(links >= rows):  # better than all its neighbours
        if rows[i] == 0:
            links[i], lengths[i] = 0, math.sqrt(points.shape[1]) / 2
        else:
            earlier = distances(points[rows[i]], points[: rows[i]])
            links[i], lengths[i] = earlier.argmin(), earlier.min()
    return links, lengths
