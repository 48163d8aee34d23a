"""The problems, the entrants, and one way of scoring them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.stats import qmc

from nichelib._arrays import Array
from nichelib.optimize.find import POLISHING, find_optima
from nichelib.optimize.methods import default_radius
from nichelib.papers.comparison import baselines
from nichelib.problem import Objective
from nichelib.problems import brown, cec2013, classic, deb, traps
from nichelib.problems.landscape import Landscape
from nichelib.problems.shekel import SHEKEL
from nichelib.space import as_box, from_unit
from nichelib.valleys.archive import Archive
from nichelib.valleys.polish import polish

ACCURACY = 1e-3
ENTRANTS = {
    "valley search": "valleys",
    "sequential niche": "sequential_niche",
    "GAS": "gas",
    "SCGA": "scga",
    "islands": "islands",
    "DSGA": "dsga",
    "sharing": "sharing",
    "clearing": "clearing",
    "crowding": "deterministic_crowding",
    "random sampling": "",
    "random sampling, true radius": "",
    "restarted L-BFGS-B": "",
}
RADII = {
    "sequential niche": ("radius", 1),
    "SCGA": ("species_distance", 2),
    "DSGA": ("radius", 1),
    "sharing": ("radius", 1),
    "clearing": ("radius", 1),
}
"""The option that sets each method's radius, and how many radii it is."""


@dataclass(frozen=True)
class Target:
    """A landscape whose listed optima are all its local ones, or only its global ones."""

    landscape: Landscape
    local: bool

    @cached_property
    def tolerance(self) -> float:
        """A thousandth of the way from the best value to the median over the box."""
        problem, box = self.landscape.problem, as_box(self.landscape.problem.space)
        values = problem.func(
            from_unit(box, qmc.Halton(box.dimension, scramble=False).random(2000))
        )
        return float(ACCURACY * abs(self.landscape.heights - np.median(values)).max())

    @cached_property
    def fair_radius(self) -> float:
        """Half the least gap between two optima, in the unit box. Only an oracle knows it.

        Schaffer's F6 has one optimum, and the gap is that to its first ring.
        """
        box = as_box(self.landscape.problem.space)
        unit = self.landscape.optima / box.width
        gaps = box.distance(unit, unit)
        return float(gaps[gaps > 0].min() if len(unit) > 1 else np.pi / box.width[0]) / 2

    def found(self, points: Array) -> float:
        """The peak ratio: the share of the optima whose nearest points include one as good."""
        if len(points) == 0:
            return 0.0
        peak = self.landscape.nearest(points)[0]
        errors = abs(self.landscape.problem.func(points) - self.landscape.heights[peak])
        return len(set(peak[errors <= self.tolerance])) / len(self.landscape.optima)


@cache
def targets() -> dict[str, Target]:
    return {
        "Deb F4": Target(deb.F4, True),
        "Shekel": Target(SHEKEL, True),
        "Brown F4": Target(brown.FUNCTIONS["F4"], True),
        "Brown F8": Target(brown.FUNCTIONS["F8"], True),
        "five-peak trap": Target(traps.real_trap("five-peak trap", traps.FIVE_PEAK), False),
        "Himmelblau": Target(deb.F5, True),
        "Branin": Target(classic.BRANIN, True),
        "Shubert": Target(classic.shubert(2), False),
        "Schaffer F6": Target(classic.SCHAFFER, False),
        "CEC 7": Target(cec2013.landscape(7), False),
        "CEC 10": Target(cec2013.landscape(10), False),
        "CEC 11": Target(cec2013.landscape(11), False),
    }


@dataclass(frozen=True)
class Entry:
    """One trial: an entrant's run on each problem, with the fair radius times ``error``."""

    entrant: str
    budget: int
    polished: bool
    error: float = 1.0
    problems: Sequence[str] = ()

    def solve(self, target: Target, rng: Generator) -> Array:
        problem, radius = target.landscape.problem, self.error * target.fair_radius
        within = np.inf if target.local else 10 * target.tolerance
        if method := ENTRANTS[self.entrant]:
            name, radii = RADII.get(self.entrant, ("", 0))
            return find_optima(
                problem.func,
                problem.space,
                method=method,
                maximize=problem.maximize,
                max_evals=self.budget,
                within=within,
                polish=self.polished,
                rng=rng,
                vectorized=True,
                options={name: radii * radius} if name else None,
            ).x
        objective = Objective(problem, self.budget)
        if self.entrant == "restarted L-BFGS-B":
            return baselines.restarted_local_search(objective, rng).points
        count = self.budget - int(POLISHING * self.budget * self.polished)
        if self.entrant == "random sampling":
            radius = default_radius(problem.space.dimension)
        found = baselines.random_sampling(objective, count, radius, rng)
        return (polish(Archive(objective, within), found, rng) if self.polished else found).points

    def __call__(self, rng: Generator) -> dict[str, Any]:
        points = {name: self.solve(targets()[name], rng) for name in self.problems or targets()}
        ratios = {name: targets()[name].found(x) for name, x in points.items()}
        sought = sum(len(targets()[name].landscape.optima) for name in points)
        returned = sum(map(len, points.values())) / sought
        return ratios | {"mean": np.mean(list(ratios.values())), "returned": returned}
