"""What the notebooks on Jelasity and Dombi 1998 share: the two trials, and their measures."""

import math
from collections.abc import Mapping
from itertools import count
from typing import Any

import numba
import numpy as np
from numpy import ndarray
from numpy.random import Generator
from scipy.special import gammaln

from nichelib import Bits, gas, gas_theory, portable
from nichelib.operators import Chart
from nichelib.problems import SHEKEL, random_subset_sum
from nichelib.study import Estimate, Trials, greater, less

# What section 5 ran, to which `Study` holds a notebook's parameters. None varies within it.
PAPER: dict[str, Any] = {
    "population": 100,
    "mutation": 0.03,
    "evaluations": 10_000,
    "max_species": 25,
    "levels": 8,  # on Shekel's function
    "threshold": None,
}
THRESHOLDS = {"ν = 1": 1.0, "ν = 3/4": 0.75, "ν = 1/2": 0.5, "ν = 1/4": 0.25}
STABLE = 0.05
"""A centre this near an optimum is stable around it: a seventh of the least gap between two."""
SHORTFALLS = range(11)
MAIN_CONCLUSION = "GAS finds most of the eight optima, and leaves no unstable species"


def on_shekel(rng: Generator, baseline: float | None = 0, **settings: Any) -> dict[str, Any]:
    """One run on Shekel's function. A species is unstable unless it is the one at some optimum."""
    result = gas(SHEKEL.problem, rng=rng, baseline=baseline, **settings)  # 0 is raw fitness
    found = SHEKEL.found(result.x, within=STABLE)
    return {
        **{f"o{i}": held for i, held in enumerate(found, 1)},
        **{f"level {i}": len(step.x) for i, step in enumerate(result.history, 1)},
        **{f"within {d}": SHEKEL.found(result.x, d).sum() for d in (0.002, 0.01, 0.15)},
        "optima": found.sum(),
        "unstable": (len(result.x) - found.sum()) / len(result.x),
        "any unstable": len(result.x) > found.sum(),
        "evaluations": result.nfev,
    }


def on_subset_sum(rng: Generator, **settings: Any) -> dict[str, Any]:
    """One run on an instance of its own. It tallies the species by their shortfall."""
    values = gas(random_subset_sum(rng), rng=rng, **settings).fun
    tally = {f"short by {gap}": (values == -gap).sum() for gap in SHORTFALLS}
    over = values < -10_000  # only a sum past the target scores so low
    return tally | {"species": len(values), "fitness": values.sum(), "over": over.mean()}


@numba.njit(cache=True)
def dying_one_by_one(
    chart: Chart, population: int, margin: float, noise: float, uniform: ndarray
) -> None:
    """Another reading of dying off: f̂ follows its species' size as that falls."""
    home, size = chart.home, chart.size
    living = chart.fitness[home >= 0]
    bound = living.min() - margin * (living.max() - living.min())
    heights = (chart.fitness - bound) * (1 - noise * uniform)
    for _ in range(size.sum() - population):
        victim, lowest = -1, np.inf
        for e in range(len(home)):
            if home[e] >= 0 and e != chart.centre[home[e]] and heights[e] < lowest * size[home[e]]:
                victim, lowest = e, heights[e] / size[home[e]]
        size[home[victim]] -= 1
        home[victim] = -1


def schedule(space: Any, **settings: Any) -> gas_theory.Schedule:
    """The radii and budgets that GAS follows in that space, with these settings."""
    settings.pop("mutation", None)
    return gas_theory.schedule(space, **settings)


def most_levels(**settings: Any) -> int:
    """How many levels on 128 bits the budget pays for (eq. 10). It is an error if not even one."""
    schedule(Bits(128), **settings | {"levels": 1})
    for levels in count(2):
        try:
            schedule(Bits(128), **settings | {"levels": levels})
        except ValueError:
            break
    return levels - 1


def distance_in_ball(length: int, radius: int, count: int, rng: Generator) -> ndarray:
    """The distances from its centre of strings drawn uniformly from a Hamming ball."""
    distances = np.arange(radius + 1)
    logs = -gammaln(distances + 1) - gammaln(length - distances + 1)  # of binomial coefficients
    weights = portable.exp(logs - logs.max())
    return rng.choice(radius + 1, count, p=weights / weights.sum())


def padded(
    rows: Mapping[Any, Mapping[str, Any]], printed: Mapping[str, Mapping[str, float]]
) -> dict[str, dict[str, Any]]:
    """With NaN for the levels that the paper prints, and that other settings do not reach."""
    full = {str(row): dict(cells) for row, cells in rows.items()}
    for row, columns in printed.items():
        for column in columns:
            full.setdefault(row, {}).setdefault(column, math.nan)
    return full


def stability(trials: Trials) -> dict[str, Estimate]:
    return {
        "optima in 100 runs": 100 * trials.mean("optima"),
        "runs with an unstable species (%)": trials.percent("any unstable"),
    }


def main_claim(optima: Estimate, unstable: Mapping[str, Estimate]) -> dict[str, Any]:
    """Over half of the 800 optima in 100 runs, and an unstable species in under 10% of runs."""
    return {"over half": greater(optima, 400)} | {k: less(v, 10) for k, v in unstable.items()}


def sums(trials: Trials, limit: int) -> dict[str, Estimate]:
    """A row of Table 5, from runs that may have ``limit`` species at most."""
    share = trials.assign(share=trials["species"] / limit).share("share", of=limit)
    return {
        "optima a run": trials.mean("short by 0"),
        "mean fitness": trials.ratio("fitness", "species"),
        "species in 50 runs": 50 * limit * share,
    }


def held(trials: Trials) -> dict[str, Estimate]:
    """A row of Table 3."""
    return {f"o{i} (%)": trials.percent(f"o{i}") for i in range(1, 9)}
