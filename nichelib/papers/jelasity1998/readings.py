"""The readings that we did not take, and the experiments behind the speed functions."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

from nichelib._arrays import Array, compiled
from nichelib._portable import exp, power
from nichelib.algorithms.jelasity1998.gas import Mode, flipped, most_flips
from nichelib.algorithms.jelasity1998.gas_chart import Chart, choose_parents, extremes
from nichelib.space import Space

_DRAWS = 500


@compiled
def by_raw_fitness(chart: Chart, slack: float, uniform: Array) -> tuple[int, int]:
    """Section 2.3 to the letter, for positive fitness: the slack that puts the bound at zero."""
    worst, best = extremes(chart)
    return choose_parents(chart, worst / max(best - worst, 1e-12), uniform)


SWITCHES = {
    "as read": {},
    "parents by raw fitness": {"choose_parents": by_raw_fitness},
    "new species: deaths not random": {"new_species": Mode(True, 10.0, 0.0)},
    "new species: deaths half random": {"new_species": Mode(True, 10.0, 0.5)},
    "new species: bound 1 range down": {"new_species": Mode(True, 1.0, 1.0)},
    "new species: bound at the worst": {"new_species": Mode(True, 0.0, 1.0)},
    "stabilize: bound at the worst": {"stabilize": Mode(False, 0.0, 0.0)},
    "stabilize: bound 10 ranges down": {"stabilize": Mode(False, 10.0, 0.0)},
}


def no_fusion(chart: Chart, strict: int) -> None:
    """The control: species are never united."""


def coin_toss(probe: float, lower_parent: float, rng: Generator, chance: float = 0.5) -> bool:
    """The control: chance decides whether a valley parts two parents."""
    return rng.random() < chance


def _distance_in_ball(length: int, radius: int, count: int, rng: Generator) -> Array:
    """The distances from its centre of strings drawn uniformly from a Hamming ball."""
    distances = np.arange(radius + 1)
    logs = -gammaln(distances + 1) - gammaln(length - distances + 1)  # of binomial coefficients
    weights = exp(logs - logs.max())
    return rng.choice(radius + 1, count, p=weights / weights.sum())


def uniform_in_ball(space: Space, centres: Array, radii: Array, rng: Generator) -> Array:
    """Immigrant strings are uniform over the attraction, so nearly all lie at its rim."""
    flips, radii = np.empty(len(radii), int), most_flips(space, radii)
    for radius in np.unique(radii):
        here = radii == radius
        flips[here] = _distance_in_ball(space.dimension, int(radius), here.sum(), rng)
    return flipped(centres, flips, rng)


@dataclass(frozen=True)
class RealSpeed:
    """Definition 13: the mean gain in x₁ from a point of the unit ball, a loss counting as 0."""

    dimension: int

    def __call__(self, rng: Generator) -> dict[str, float]:
        directions = rng.normal(size=(_DRAWS, self.dimension))
        lengths = power(rng.random(_DRAWS), 1 / self.dimension)
        gains = lengths * directions[:, 0] / np.linalg.norm(directions, axis=1)
        return {"speed": np.maximum(gains, 0).mean()}


@dataclass(frozen=True)
class BinarySpeed:
    """Definition 14 and two other readings of it, from a centre that is half ones."""

    length: int
    radius: int

    def __call__(self, rng: Generator) -> dict[str, float]:
        def gain(flips: Array) -> Array:
            return 2 * rng.hypergeometric(self.length // 2, self.length // 2, flips) - flips

        in_ball = _distance_in_ball(self.length, self.radius, _DRAWS, rng)
        return {
            "as written": (in_ball * (gain(in_ball) > 0)).mean(),
            "gain in ones": np.maximum(gain(in_ball), 0).mean(),
            "gain, any distance": np.maximum(
                gain(rng.integers(self.radius + 1, size=_DRAWS)), 0
            ).mean(),
        }
