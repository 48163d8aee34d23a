"""Cavicchio's preselection (1970), as Brown 2010 describes it in chapter 2."""

import numpy as np

from nichelib import _checks
from nichelib._portable import worst_first
from nichelib.ga.generational import GA, Generations


def preselection(ga: GA, scheme: int = 3) -> Generations:
    """A child enters only if it beats both its parents (schemes 1 and 2), or one of them (3).

    In scheme 1 it displaces the population's worst, and otherwise its worse parent. Our choices:
    everyone is paired at random, and only the better of a pair's two children may enter.
    """
    _checks.whole("scheme", scheme)
    if scheme > 3:
        raise ValueError(f"scheme must be 1, 2 or 3, not {scheme}")
    current = ga.random(ga.size)
    while True:
        yield current
        pairs = ga.pairs()
        children, rows = ga.breed(current.points[pairs.ravel()]), np.arange(len(pairs))
        child = children.take(2 * rows + children.fitness.reshape(-1, 2).argmax(axis=1))
        parents = current.fitness[pairs]
        enters = np.flatnonzero(child.fitness > (parents.min(1) if scheme == 3 else parents.max(1)))
        if scheme == 1:
            places = worst_first(current.fitness)[: len(enters)]
        else:
            places = pairs[rows, parents.argmin(axis=1)][enters]
        current.put(places, child.take(enters))
