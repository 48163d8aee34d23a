"""The interpretations that we did not adopt, where they are more than a changed setting."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.ga.selection import roulette
from nichelib.papers.beasley1993.protocol import CENTRAL, Sequence
from nichelib.problem import Problem
from nichelib.problems.traps import ByOnes


def central_as_printed() -> Sequence:
    """Eq. 18 as printed: 40(20 - c) above 15 ones, so the string of all ones is worth 0."""
    count, landscape = np.arange(21), CENTRAL.landscape
    values = np.select([count < 10, count > 15], [16 * count, 40 * (20 - count)], 32 * (15 - count))
    problem = Problem(ByOnes(values.astype(float)), landscape.problem.space, maximize=True)
    return CENTRAL.but(landscape=replace(landscape, problem=problem))


def unscaled_roulette(fitness: Array, rng: Generator) -> Array:
    """A control: parents are drawn in proportion to their fitness as it stands."""
    return roulette(np.maximum(fitness, 0), rng)


@dataclass(frozen=True)
class NewPointsOnly:
    """Counts no evaluation for an individual that the generation before already held."""

    setting: Sequence

    def __call__(self, rng: Generator) -> dict[str, Any]:
        result, new = self.setting.run(rng, record=True), 0
        previous: set[bytes] = set()
        for snapshot in result.snapshots:  # the one between two runs has no population
            current = [point.tobytes() for point in snapshot.x]
            new += sum(point not in previous for point in current)
            previous = set(current)
        return self.setting.score(result) | {"new points": new}
