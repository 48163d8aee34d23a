"""The five papers' methods at work on one landscape, for the overview."""

from dataclasses import dataclass, replace
from typing import Any

from matplotlib.figure import Figure
from numpy.random import Generator

from nichelib.optimize.find import find_optima
from nichelib.papers.comparison.protocol import ENTRANTS, RADII
from nichelib.problems.deb import F5
from nichelib.result import Result

_MOMENTS = {  # what each shows, and how far into its run
    "sequential niche": ("press down", 0.35),
    "GAS": ("split at valleys", 0.5),
    "SCGA": ("keep the seeds", 1.0),
    "islands": ("fence each peak", 0.6),
    "DSGA": ("list, and move on", 0.2),
    "valley search": ("climb, archive", 1.0),
}
SHOWN = tuple(_MOMENTS)
_RADIUS = 0.15  # in the unit box: about half the least gap between two peaks


@dataclass(frozen=True)
class Tour:
    name: str

    def run(self, rng: Generator, record: bool = False) -> Result:
        options: dict[str, Any] = {"record": record}
        if self.name in RADII:
            options[RADII[self.name][0]] = RADII[self.name][1] * _RADIUS
        return find_optima(
            F5.problem.func,
            F5.problem.space,
            method=ENTRANTS[self.name],
            maximize=True,
            max_evals=5000,
            within=10,
            polish=False,
            rng=rng,
            vectorized=True,
            options=options,
        )

    def __call__(self, rng: Generator) -> dict[str, Any]:
        points = self.run(rng).x
        return {"found": F5.found(points, 0.2).mean(), "points": len(points)}


def picture(rng: Generator) -> Figure:
    """Each method at a moment that shows how it works."""
    results = {name: Tour(name).run(rng, record=True) for name in SHOWN}
    moments = {}
    for name, (idea, share) in _MOMENTS.items():
        busy = [s for s in results[name].snapshots if len(s.x) > 1]
        if name == "valley search":
            busy = [s for s in busy if "new" in s.label]
        s = busy[round(share * (len(busy) - 1))]
        if name in ("SCGA", "DSGA"):  # so many circles would hide the points
            s = replace(s, radii=s.radii[:0], archive_radii=s.radii[:0], radius=0.0)
        if name == "DSGA":
            s = replace(s, centres=s.x[:0], centre_fun=s.fun[:0], species=0 * s.species - 1)
        moments[f"{name}: {idea}"] = s
    return results[SHOWN[0]].animate().stills(moments)


def frames(rng: Generator) -> list[Figure]:
    """Species forming under GAS."""
    movie = Tour("GAS").run(rng, record=True).animate(12)
    return [movie.stills([snapshot]) for snapshot in movie.frames]
