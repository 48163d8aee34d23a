"""Recall, precision and average fitness (chapters 3 and 4)."""

from collections.abc import Callable, Mapping

import numpy as np

from nichelib._arrays import Array
from nichelib.problems.brown import FUNCTIONS
from nichelib.problems.landscape import Landscape
from nichelib.study.evidence.estimates import Estimate
from nichelib.study.evidence.trials import Trials

THRESHOLD = 0.1
NICHES = ("left minimum", "middle minimum", "right minimum")

Tracking = Callable[[Landscape, Array], tuple[Array, Array]]
"""For each point: the nearest optimum, and whether the point tracks it."""


def by_value(landscape: Landscape, points: Array) -> tuple[Array, Array]:
    """Bernier's rule, as we read it: its value is within the threshold of the optimum's."""
    peak = landscape.nearest(points)[0]
    return peak, abs(landscape.problem.func(points) - landscape.heights[peak]) <= THRESHOLD


def by_height(landscape: Landscape, points: Array) -> tuple[Array, Array]:
    """Our reading: the threshold is a share of the peak's height. F7's is Table 17's fitness."""
    peak = landscape.nearest(points)[0]
    values, heights = landscape.problem.func(points), landscape.heights[peak]
    if not landscape.problem.maximize:
        values, heights = 1 / (values + 1), 1 / (heights + 1)
    return peak, abs(values - heights) <= THRESHOLD * heights


def by_place(landscape: Landscape, points: Array) -> tuple[Array, Array]:
    peak, distance = landscape.nearest(points)
    return peak, distance <= THRESHOLD


def recall_and_precision(
    landscape: Landscape, populations: Array, tracking: Tracking
) -> dict[str, float]:
    """The means over populations, given as ``(populations, size, variables)``."""
    count, size, _ = populations.shape
    peak, tracks = tracking(landscape, populations.reshape(count * size, -1))
    held = np.zeros((count, len(landscape.optima)), bool)
    held[np.flatnonzero(tracks) // size, peak[tracks]] = True
    return {"recall": held.mean(), "precision": tracks.mean()}


def best_in_niches(landscape: Landscape, points: Array) -> dict[str, float]:
    """Table 24: the lowest value among the points nearest to each minimum.

    It is NaN if the niche is missed: no point in it is below 2, about twice the highest printed.
    """
    peak, values = landscape.nearest(points)[0], landscape.problem.func(points)
    return {
        name: min(values[(peak == i) & (values < 2)], default=np.nan)
        for i, name in enumerate(NICHES)
    }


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


def _mean_of_numbers(values: Array) -> Array:
    return np.nansum(values, axis=1) / (~np.isnan(values)).sum(axis=1)


def mean_of(estimates: Mapping[object, Estimate] | list[Estimate]) -> Estimate:
    first, *rest = estimates.values() if isinstance(estimates, Mapping) else estimates
    return sum(rest, first) / (1 + len(rest))
