"""What the notebooks on Brown 2010 share: the algorithms' trials, their measures and rankings."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from nichelib import Problem, dsga
from nichelib.generational import binary_scga, evolve, ga_pso, sharing, spanning_tree_sharing
from nichelib.operators import roulette
from nichelib.problems import Landscape
from nichelib.problems.brown import FUNCTIONS, wave
from nichelib.study import Estimate, Study, Trials

Tracking = Callable[[Landscape, ndarray], tuple[ndarray, ndarray]]
"""For each point: the nearest optimum, and whether the point tracks it."""
_Number = TypeVar("_Number", float, Estimate)

# What we run, to which `Study` holds a notebook's parameters. None varies with the function.
# To try other values, set them in that cell: a change here would pass for the paper's protocol.
EARLY = {"population": 100, "generations": 200, "mutation": 0.001, "bits": 30}  # F1 to F6
LATE = {"population": 50, "generations": 100, "mutation": 0.015625, "bits": 15}
"""F7 and F8. The rate and the length were chosen after seeing Table 25."""
PAPER: dict[str, Any] = dict.fromkeys([*EARLY, "phase"])
PAPER |= {"crossover": 1.0, "radius": 0.1, "radius_step": 0.015, "convergence": 2}

THRESHOLD, LAST = 0.1, 50  # for tracking an optimum; the generations that are averaged
TABLES = {name: f"table{number}" for number, name in enumerate(FUNCTIONS, 18)}
NICHES = ("left minimum", "middle minimum", "right minimum")  # of F7
RIVALS = ("sharing", "GA-PSO", "SCGA")
VARIANTS: dict[str, dict[str, Any]] = {
    f"DSGA (R{sign}, {short})": {"strategy": strategy, "exploration": exploration}
    for short, exploration in [("S-", "exclusion"), ("FS", "sharing")]
    for sign, strategy in [("+", "increase"), ("-", "decrease"), ("Δ", "dynamic")]
}


def table_17(landscape: Landscape) -> tuple[Problem, float]:
    """The fitness to maximise, and its zero on the wheel: F7 is inverted, and F8 raised by 10."""
    problem = landscape.problem
    if not problem.maximize:
        return Problem(lambda x: 1 / (problem.func(x) + 1), problem.space, maximize=True), 0
    return problem, -10 if landscape.name == "F8" else 0


def by_height(landscape: Landscape, points: ndarray) -> tuple[ndarray, ndarray]:
    """Our rule: a point tracks the nearest optimum if its fitness is within a tenth of that's."""
    peak = landscape.nearest(points)[0]
    values, heights = landscape.problem.func(points), landscape.heights[peak]
    if not landscape.problem.maximize:
        values, heights = 1 / (values + 1), 1 / (heights + 1)
    return peak, abs(values - heights) <= THRESHOLD * heights


def by_value(landscape: Landscape, points: ndarray) -> tuple[ndarray, ndarray]:
    """Bernier's rule, as we read it: its value is within 0.1 of the nearest optimum's."""
    peak = landscape.nearest(points)[0]
    return peak, abs(landscape.problem.func(points) - landscape.heights[peak]) <= THRESHOLD


def dsga_trial(
    rng: Generator,
    landscape: Landscape,
    tracking: Tracking = by_height,
    listed: bool = True,
    **settings: Any,
) -> dict[str, Any]:
    """One run of DSGA, scored on its tabu list, or if not ``listed``, on its last population."""
    problem, baseline = table_17(landscape)
    result = dsga(problem, rng=rng, baseline=baseline, **settings)
    points = result.x if listed else result.history[-1].x
    return score(landscape, [points], [step.fun for step in result.history], tracking)


def rival_trial(
    rng: Generator,
    landscape: Landscape,
    tracking: Tracking = by_height,
    scored: int = 1,
    **settings: Any,
) -> dict[str, Any]:
    """One run of another ``algorithm``, scored on the mean of its last ``scored`` populations."""
    problem, baseline = table_17(landscape)
    history = evolve(problem=problem, rng=rng, baseline=baseline, **settings).history
    points = [step.x for step in history[-scored:]]
    return score(landscape, points, [step.fun for step in history], tracking)


def score(
    landscape: Landscape, populations: list[ndarray], fitness: list[ndarray], tracking: Tracking
) -> dict[str, Any]:
    """Recall and precision, as means over the ``populations``, and the average fitness."""
    size, optima = len(populations[0]), len(landscape.optima)
    peak, tracks = tracking(landscape, np.concatenate(populations))
    held = np.zeros((len(populations), optima), bool)
    held[np.flatnonzero(tracks) // size, peak[tracks]] = True
    outcomes = {"recall": held.mean(), "precision": tracks.mean()}
    if landscape.name == "F7":
        outcomes |= best_in_niches(landscape, populations[-1])
    average = np.mean(fitness[-LAST:])
    return outcomes | {"points": size, "optima": optima, "average fitness": average}


def best_in_niches(landscape: Landscape, points: ndarray) -> dict[str, Any]:
    """Table 24: the lowest value among the points nearest to each minimum.

    It is NaN if the niche is missed: no point in it is below 2, about twice the highest printed.
    """
    peak, values = landscape.nearest(points)[0], landscape.problem.func(points)
    return {
        name: min(values[(peak == i) & (values < 2)], default=np.nan)
        for i, name in enumerate(NICHES)
    }


def trials_on(name: str, **settings: Any) -> dict[str, partial[dict[str, Any]]]:
    """Table 16: a trial of each algorithm that is compared on a function, hK1 apart."""
    landscape, late = FUNCTIONS[name], name in ("F7", "F8")
    settings = PAPER | (LATE if late else EARLY) | settings
    crossover, radius = settings.pop("crossover"), settings["radius"]  # DSGA always crosses
    if settings["phase"] is None:
        settings["phase"] = max(settings["generations"] // 4, 1)
    common = {key: settings[key] for key in EARLY}
    rival = partial(rival_trial, landscape=landscape, crossover=crossover, **common)

    trials = {}
    if not late:
        his = wave("F4", math.log(2), 3, 10) if name == "F4" else landscape  # Bernier's F4 decays
        bernier = partial(rival, landscape=his, tracking=by_value, scored=LAST)
        for label, gap in [("BDM", "difference"), ("BPM", "proportion")]:
            trials[label] = partial(bernier, algorithm=partial(spanning_tree_sharing, gap=gap))
    trials["sharing"] = partial(rival, algorithm=partial(sharing, radius=radius, select=roulette))
    trials["GA-PSO"] = partial(rival, algorithm=partial(ga_pso, memory=False))
    trials["SCGA"] = partial(rival, algorithm=partial(binary_scga, radius=radius))
    for label, variant in VARIANTS.items():
        trials[label] = partial(dsga_trial, landscape=landscape, **settings, **variant)
    return trials


def recall(trials: Trials) -> Estimate:
    return trials.share("recall", of=int(trials["optima"][0]))


def row(trials: Trials) -> dict[str, Estimate]:
    """A row of Tables 18 to 25. A niche's best is averaged over the trials that have one."""
    if NICHES[0] in trials.columns:
        best = {
            name: trials.estimate(_mean_of_numbers, name).within(lowest)
            for name, lowest in zip(NICHES, FUNCTIONS["F7"].heights, strict=True)
        }
        return best | {"recall": recall(trials)}
    return {
        "recall": recall(trials),
        "precision": trials.share("precision", of=round(trials["points"].mean())),
        "average fitness": trials.mean("average fitness"),
    }


def _mean_of_numbers(values: ndarray) -> ndarray:
    return np.nansum(values, axis=1) / (~np.isnan(values)).sum(axis=1)


def mean_of(estimates: Iterable[Estimate]) -> Estimate:
    first, *rest = estimates
    return sum(rest, first) / (1 + len(rest))


def printed_tables(study: Study) -> dict[str, dict[str, dict[str, float]]]:
    """Tables 18 to 25: the numbers by function, algorithm and measure."""
    return {name: study.published(exhibit) for name, exhibit in TABLES.items()}


def contests(
    tables: Mapping[str, Mapping[str, Mapping[str, _Number]]],
) -> dict[str, dict[str, _Number]]:
    """Each algorithm's score in each of the 23 contests of Table 26. Higher is better."""
    scores: dict[str, dict[str, _Number]] = {}
    for name, rows in tables.items():
        for algorithm, row in rows.items():
            own = {measure: value for measure, value in row.items() if measure not in NICHES}
            if NICHES[0] in row:  # ranked by the sum of the three, lowest first
                left, middle, right = (row[niche] for niche in NICHES)
                own = {"best in each niche": (left + middle + right) * -1} | own
            for measure, value in own.items():
                scores.setdefault(f"{name} {measure}", {})[algorithm] = value
    return scores
