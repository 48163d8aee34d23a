"""The landscapes and the methods of our comparison, as ``compare`` takes them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.optimize.methods import REGISTRY
from nichelib.papers.comparison import baselines
from nichelib.problems import LANDSCAPES, Landscape
from nichelib.space import as_box
from nichelib.study.comparing import settings_of
from nichelib.study.evidence import scoring

ENTRANTS: dict[str, str | Callable[..., Array]] = {
    "valley search": "valleys",
    "sequential niche": "sequential_niche",
    "GAS": "gas",
    "SCGA": "scga",
    "islands": "islands",
    "DSGA": "dsga",
    "sharing": "sharing",
    "clearing": "clearing",
    "crowding": "deterministic_crowding",
    "random sampling": baselines.random_sampling,
    "random sampling, true radius": baselines.random_sampling,
    "restarted L-BFGS-B": baselines.restarted_local_search,
}
CLIMBERS = ("valley search", "restarted L-BFGS-B")
"""They are local searches already, so they are never polished."""

RADII = {
    "sequential niche": ("radius", 1),
    "SCGA": ("species_distance", 2),
    "DSGA": ("radius", 1),
    "sharing": ("radius", 1),
    "clearing": ("radius", 1),
}
"""The option that sets each GA's radius, and how many radii it is."""

_PROBLEMS = {
    "Deb F4": "deb_f4",
    "Shekel": "shekel",
    "Brown F4": "brown_f4",
    "Brown F8": "brown_f8",
    "five-peak trap": "five_peak_trap",
    "Himmelblau": "himmelblau",
    "Branin": "branin",
    "Shubert": "shubert",
    "Schaffer F6": "schaffer",
    "CEC 7": "cec2013_7",
    "CEC 10": "cec2013_10",
    "CEC 11": "cec2013_11",
}


@cache
def landscapes() -> dict[str, Landscape]:
    """All under one rule for what is found, so CEC's leave the competition's behind."""
    chosen = {name: LANDSCAPES[key] for name, key in _PROBLEMS.items()}
    return {name: Landscape(name, each.problem, each.optima) for name, each in chosen.items()}


def fair_radius(landscape: Landscape) -> float:
    """Half the least gap between two optima, in the unit box. Only an oracle knows it.

    Schaffer's F6 has one optimum, and the gap is that to its first ring.
    """
    box = as_box(landscape.problem.space)
    unit = landscape.optima / box.width
    gaps = box.distance(unit, unit)
    return float(gaps[gaps > 0].min() if len(unit) > 1 else np.pi / box.width[0]) / 2


def methods(
    names: Iterable[str] = ENTRANTS,
    *,
    polish: bool = True,
    error: float = 1.0,
    **settings: float | None,
) -> dict[str, dict[str, Any]]:
    """Each that takes a radius is given the fair one, times ``error``.

    Each GA is also given those of ``settings`` that it has as options, unless they are None.
    """
    return {
        name: {
            "method": ENTRANTS[name],
            "polish": polish and name not in CLIMBERS,
            "options": partial(_options, name, error, settings),
        }
        for name in names
    }


def _options(
    name: str, error: float, settings: Mapping[str, float | None], landscape: Landscape
) -> dict[str, float]:
    method = ENTRANTS[name]
    known = REGISTRY[method].options if isinstance(method, str) and name not in CLIMBERS else ()
    given = {key: value for key, value in settings.items() if key in known and value is not None}
    option, radii = ("radius", 1) if name.endswith("true radius") else RADII.get(name, ("", 0))
    return given | ({option: radii * error * fair_radius(landscape)} if option else {})


# The rest is for copies of released notebooks, which import `targets` and `Entry`.


@dataclass(frozen=True)
class Target:
    landscape: Landscape

    @property
    def local(self) -> bool:
        return self.landscape.within == np.inf

    @property
    def tolerance(self) -> float:
        return self.landscape.tolerance

    @property
    def fair_radius(self) -> float:
        return fair_radius(self.landscape)

    def found(self, points: Array) -> float:
        """The peak ratio."""
        return len(points) and self.landscape.count(points) / len(self.landscape.optima)


def targets() -> dict[str, Target]:
    return {name: Target(landscape) for name, landscape in landscapes().items()}


@dataclass(frozen=True)
class Entry:
    """As a trial: one of ``compare``'s runs on each problem."""

    entrant: str
    budget: int
    polished: bool
    error: float = 1.0
    problems: Sequence[str] = ()

    def solve(self, target: Target, rng: Generator) -> Array:
        (method,) = methods([self.entrant], polish=self.polished, error=self.error).values()
        settings = settings_of(self.entrant, method, target.landscape)
        return scoring.solve(target.landscape, settings | {"max_evals": self.budget}, rng)[0].x

    def __call__(self, rng: Generator) -> dict[str, Any]:
        points = {name: self.solve(targets()[name], rng) for name in self.problems or targets()}
        ratios = {name: targets()[name].found(x) for name, x in points.items()}
        sought = sum(len(landscapes()[name].optima) for name in points)
        returned = sum(map(len, points.values())) / sought
        return ratios | {"mean": np.mean(list(ratios.values())), "returned": returned}
