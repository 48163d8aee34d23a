"""The crowding clustering GA of Ling and others (2008): Table 6 of Brown 2010."""

import numpy as np

from nichelib._arrays import Array
from nichelib._portable import best_first
from nichelib.ga.breeder import best_of_each
from nichelib.ga.generational import GA, Generations
from nichelib.ga.species import Individuals
from nichelib.space import as_box


def crowding_clustering(ga: GA) -> Generations:
    """Each parent and the children nearest to it are a cluster; distinct clusters keep their best.

    Our choice: the peak test, one evaluation each, is made only against the reserved clusters
    whose radius holds the centre, and it must pass against all of those.
    """
    box, current = as_box(ga.space), ga.random(ga.size)  # line 1
    while True:
        yield current
        children = ga.breed(ga.select(current))  # line 2
        nearest = box.distance(children.points, current.points).argmin(axis=1)
        both, cluster = current.joined(children), np.append(np.arange(ga.size), nearest)  # line 3
        centres, radii = both.take(best_of_each(both.fitness, cluster)), np.zeros(ga.size)  # line 5
        np.maximum.at(radii, cluster, np.linalg.norm(both.points - centres.points[cluster], axis=1))
        reserved = _reserve(ga, centres, radii)
        current = centres.take(reserved).joined(ga.random(ga.size - len(reserved)))  # line 16


def _reserve(ga: GA, centres: Individuals, radii: Array) -> Array:
    """Lines 8 to 15."""
    (points, fitness), reach = centres, np.full(len(radii), -1.0)  # -1: not reserved
    distances = ga.space.distance(points, points)
    for j in best_first(fitness)[: np.count_nonzero(fitness > -np.inf)].tolist():
        inside = np.flatnonzero(distances[j] <= reach)
        if len(inside):
            midpoints = ga.objective((points[inside] + points[j]) / 2)
            if not (midpoints < (fitness[inside] + fitness[j]) / 2).all():  # line 11
                continue
        reach[j] = distances[j].min(where=reach >= 0, initial=radii[j])  # lines 12 and 13
    return np.flatnonzero(reach >= 0)
