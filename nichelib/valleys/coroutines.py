"""How a search asks for evaluations.

A search is a generator. It yields the points that it wants, is sent their fitness, and returns
what it found, so ``yield from`` reads as a plain call. It never deals with the budget: when that
ends, it is not resumed. A search that must wait for another yields no points.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from nichelib._arrays import Array

Found = TypeVar("Found")
Search: TypeAlias = Generator[Array, Array, Found]


class Candidate(NamedTuple):
    """A point of the scaled box, and its fitness."""

    point: Array
    fitness: float


def evaluated(point: Array) -> Search[Candidate]:
    points = np.array([point])
    fitness = yield points
    return Candidate(points[0], float(fitness[0]))


def best_of(points: Array) -> Search[Candidate]:
    fitness = yield points
    return Candidate(points[fitness.argmax()], float(fitness.max()))


def driven(search: Search[Found], by: Callable[[Array], Array | None]) -> Found | None:
    """Run a search on the fitness that a function gives. The function may end it with None."""
    fitness = None
    while True:
        try:
            points = search.send(fitness)  # type: ignore[arg-type]
        except StopIteration as end:
            return end.value
        if (fitness := by(points)) is None:
            return None


def relayed(
    search: Search[Found], by: Callable[[Array], Search[Array | None]]
) -> Search[Found | None]:
    """The same, where the fitness comes from another search."""
    fitness = None
    while True:
        try:
            points = search.send(fitness)  # type: ignore[arg-type]
        except StopIteration as end:
            return end.value
        if (fitness := (yield from by(points))) is None:
            return None
