"""The paper's experiment, one sequence at a time, and how we fill the gaps in its text."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.algorithms.beasley1993.derating import Derating, PowerLaw, niche_radius
from nichelib.algorithms.beasley1993.sequential_niche import Search, sequential_niche
from nichelib.algorithms.beasley1993.simple_ga import SimpleGA
from nichelib.papers.setting import Setting
from nichelib.problems import deb, traps
from nichelib.problems.landscape import Landscape
from nichelib.result import Result

TARGET = 0.9999
"""A run stops at this share of the known maximum. Chosen after seeing Table 4's costs."""

PAPER: dict[str, Any] = {
    "population": None,
    "crossover": None,
    "mutation": 0.01,
    "bits": None,
    "window": None,
    "radius": None,
    "alpha": 2.0,
}
"""The paper's settings, with None for those that vary with the function."""
ON_TRAPS = PAPER | {"population": 50, "crossover": 0.8, "window": 5, "radius": 5.0}
ON_BOXES = PAPER | {"crossover": 0.9, "window": 20}
ON_UNIT_INTERVAL = ON_BOXES | {"population": 20, "bits": 30}
ON_SINES = PAPER | {"radius": 0.25}  # Figs 3 and 12


@dataclass(frozen=True)
class Sequence(Setting):
    """One trial: a sequence of runs, scored as in section 4.1."""

    inner = "search"

    landscape: Landscape
    search: Search
    radius: float | Literal["estimate"]
    threshold: float
    max_runs: int
    derating: Derating = PowerLaw(2)  # noqa: RUF009 (it is frozen)
    baseline: float = 0.0
    climb: bool = False

    def using(self, alpha: float | None = None, **settings: Any) -> Self:
        """With a notebook's settings. None keeps the paper's, and ``alpha`` is that of eq. 6."""
        if alpha is not None:
            settings["derating"] = PowerLaw(alpha)
        return self.but(**{name: value for name, value in settings.items() if value is not None})

    def run(self, rng: Generator, record: bool = False) -> Result:
        return sequential_niche(
            self.landscape.problem,
            len(self.landscape.optima),
            rng=rng,
            search=self.search,
            derating=self.derating,
            radius=self.radius,
            threshold=self.threshold,
            baseline=self.baseline,
            climb=self.climb,
            max_runs=self.max_runs,
            record=record,
        )

    def __call__(self, rng: Generator) -> dict[str, Any]:
        return self.score(self.run(rng))

    def score(self, result: Result) -> dict[str, Any]:
        """A solution counts for the optimum nearest to it; success is having one for each."""
        _, errors = self.landscape.nearest(result.x)
        found = self.landscape.found(result.x, within=np.inf)
        return {
            "success": found.all(),
            "missed": as_bits(~found),
            "runs": len(result.history),
            "evaluations": result.nfev,
            "solutions": len(errors),
            "squared error": (errors**2).sum(),
        }


def as_bits(flags: Array) -> int:
    """A set of peaks as one number, so that it can be an outcome of a trial."""
    return sum(1 << int(index) for index in np.flatnonzero(flags))


def no_derating(reach: Array) -> Array:
    """The control: every run sees the raw function."""
    return np.ones_like(reach)


def halfway(landscape: Landscape, highest_pass: float = 0.0) -> float:
    """Our solution threshold: halfway from the highest pass between two peaks to the lowest peak.

    Chosen after seeing Table 4's success rates.
    """
    return float(highest_pass + landscape.heights.min()) / 2


def _trap(landscape: Landscape) -> Sequence:
    """Section 4.2.1. The radius is that of two peaks; only the higher one is a solution."""
    ga = SimpleGA(population=50, crossover=0.8, mutation=0.01, window=5, target=200 * TARGET)
    radius = niche_radius(landscape.problem.space, 2)
    return Sequence(landscape, ga, radius, threshold=200, max_runs=6)


def binary_coded(landscape: Landscape, threshold: float, population: int = 20) -> Sequence:
    """Section 4.3. The paper gives no threshold and no limit on runs; we allow two per peak."""
    space, peaks = landscape.problem.space, len(landscape.optima)
    ga = SimpleGA(
        population=population,
        crossover=0.9,
        mutation=0.01,
        bits=30 // space.dimension,
        window=20,
        target=TARGET * landscape.heights.max(),
    )
    return Sequence(landscape, ga, niche_radius(space, peaks), threshold, max_runs=2 * peaks)


TWO_PEAK = _trap(traps.TWO_PEAK_TRAP)
FULLY_DECEPTIVE = _trap(traps.FULLY_DECEPTIVE_TRAP)
CENTRAL = _trap(traps.CENTRAL_TRAP)
DEB = {f.name: binary_coded(f, halfway(f)) for f in (deb.F1, deb.F2, deb.F3, deb.F4)}
DEB["F5"] = binary_coded(deb.F5, halfway(deb.F5, deb.F5_HIGHEST_PASS), population=26)
