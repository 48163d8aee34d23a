"""What the notebooks on Li, Balazs, Parks and Clarkson 2002 share: problems, trial and measures.

An *experiment* is a dict: a ``landscape``, and settings by the names that ``scga`` gives them. Its
``baseline`` is the function's worst value in the domain, from which we measure fitness.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from nichelib import Box, Step, scga
from nichelib.operators import Individuals
from nichelib.problems import Landscape, classic, deb, traps
from nichelib.study import Estimate, Trials

Experiment = dict[str, Any]
Rule = Callable[[Step, Landscape, Experiment], ndarray]

RUNS = 30  # in each of the paper's averages
RATES = {"crossover": 0.6, "mutation": 0.05}  # in every experiment


def _settings(population: int | None, distance: float, reach: float, accept: float) -> Experiment:
    names = ("population", "species_distance", "mutation_range", "acceptance")
    return RATES | dict(zip(names, (population, distance, reach, accept), strict=True))


# What the paper ran, to which `Study` holds a notebook's parameters. None varies within it.
TRAPS = _settings(50, 2.0, 0.15, 0.9999) | {"generations": 1000}  # section 4.3
SHUBERT = _settings(None, 1.6, 0.15, 0.95) | {"generations": None}  # section 4.5
PAPER = dict.fromkeys(TRAPS) | RATES


def _on(landscape: Landscape, worst_place: list[float]) -> Experiment:
    return {"landscape": landscape, "baseline": landscape.values(np.array([worst_place], float))[0]}


TWO_PEAK = _on(traps.real_trap("two-peak trap", traps.TWO_PEAK), [15]) | TRAPS
CENTRAL = _on(traps.real_trap("central trap", traps.CENTRAL), [15]) | TRAPS
FIVE_PEAK = _on(traps.real_trap("five-peak trap", traps.FIVE_PEAK), [2.5]) | TRAPS
_OUR_CAP = {"generations": 5000}
TABLE_4 = {
    "Deb 1": _on(deb.F1, [0]) | _settings(50, 0.1, 0.1, 0.99) | _OUR_CAP,
    "camel back": _on(classic.CAMEL, [3, 2]) | _settings(50, 2.0, 0.1, 0.9999) | _OUR_CAP,
    "Branin": _on(classic.BRANIN, [-5, 0]) | _settings(100, 1.0, 0.2, 0.9999) | _OUR_CAP,
}


def shubert(dimension: int, population: int, generations: int) -> Experiment:
    """Sections 4.5 and 4.6: every optimum is sought."""
    place = _on(classic.shubert(dimension), [classic.SHUBERT_CRESTS[0]] * dimension)
    return place | SHUBERT | {"population": population, "generations": generations}


def shubert_groups(dimension: int) -> Experiment:
    """Table 6: one optimum from each group. N is as printed, which in 3-D is not 5 × 27."""
    population = {1: 15, 2: 45, 3: 105, 4: 405}[dimension]
    return shubert(dimension, population, 20_000) | _settings(population, 6.0, 0.3, 0.85)


def within_the_range(seeds: Step, landscape: Landscape, settings: Experiment) -> ndarray:
    """Our rule for "found": eq. 10, with the function's true best and worst values."""
    best, worst = landscape.heights[0], settings["baseline"]
    return abs(seeds.fun - best) <= (1 - settings["acceptance"]) * abs(best - worst)


def trial(
    rng: Generator,
    landscape: Landscape,
    good_enough: Rule = within_the_range,
    group: int = 1,
    stop_when_found: bool = True,
    **settings: Any,
) -> dict[str, Any]:
    """One run of SCGA, until it holds every optimum at once or its generations run out.

    Optima count in groups of ``group``, any one of which will do.
    """
    sought, latest = len(landscape.optima) // group, list[Step]()

    def held(good: ndarray) -> ndarray:
        """For each optimum, whether it is the nearest to one of these seeds."""
        return landscape.found(good, within=np.inf).reshape(sought, group).max(axis=1)

    def all_found(seeds: Step) -> bool:
        latest[:] = [seeds]
        good = seeds.x[good_enough(seeds, landscape, settings)]
        return stop_when_found and len(good) >= sought and bool(held(good).all())

    result = scga(landscape.problem, rng=rng, callback=all_found, **settings)

    seeds, generations = latest[0], len(result.history) - 1
    found = held(seeds.x[good_enough(seeds, landscape, settings)])
    # The paper counts an evaluation for each crossover, and one for each mutated gene.
    each = settings["crossover"] + settings["mutation"] * landscape.problem.space.dimension
    evaluations = settings["population"] * (1 + generations * each)
    return {
        "success": found.all(),
        "found": found.mean(),
        "first": found[0],
        "last": found[-1],
        "none": not found.any(),
        "generations": generations,
        "evaluations": evaluations,
        "per solution": evaluations / sought,
        "calls": result.nfev,
        "seeds": len(seeds.x) / settings["population"],
    }


def populations(rng: Generator, landscape: Landscape, **settings: Any) -> list[ndarray]:
    """The points of every generation of one run, for a picture."""
    result = scga(landscape.problem, rng=rng, record=True, **settings)
    return [snapshot.x for snapshot in result.snapshots]


def no_conservation(population: Individuals, seeds: Individuals, radius: float, box: Box) -> None:
    """In place of SCGA's conservation step, this leaves a plain GA."""


def no_selection(weights: ndarray, rng: Generator) -> ndarray:
    """In place of the roulette wheel: every individual is as likely a parent as any other."""
    return rng.integers(len(weights), size=len(weights))


def least_gap(landscape: Landscape, every: int = 1) -> float:
    """The least distance between two optima, of all of them or of ``every`` so many."""
    optima = landscape.optima[::every]
    distances = landscape.problem.space.distance(optima, optima)
    return float(distances[distances > 0].min())


def shubert_count(dimension: int) -> int:
    """Shubert's global minima, counted from the extremes of one factor on a fine grid.

    A product is lowest where each factor is at its lowest or its highest.
    """
    factor = classic.shubert(1).values(np.linspace(-10, 10, 200_001)[:, None])
    turns = factor[1:-1][np.diff(np.sign(np.diff(factor))) != 0]
    extremes = turns[np.isclose(turns, turns.min()) | np.isclose(turns, turns.max())]
    products = np.prod(np.meshgrid(*[extremes] * dimension), axis=0)
    return int(np.isclose(products, products.min()).sum())


def deviation(trials: Trials, name: str) -> Estimate:
    return trials.estimate(lambda values: values.std(1, ddof=1), name)


def sigma(trials: Trials, name: str) -> Estimate:
    """The paper's σ, which we read as the standard error of a mean of 30 runs."""
    return deviation(trials, name) / np.sqrt(RUNS)


def brief(trials: Trials, *costs: str) -> dict[str, Estimate]:
    """The share of runs that ended before the cap, and mean costs with the capped runs in."""
    return {"success (%)": trials.percent("success")} | {name: trials.mean(name) for name in costs}


def costs(trials: Trials, *names: str) -> dict[str, Estimate]:
    """Each cost with its σ, and beside them the calls that the objective really got."""
    row: dict[str, Estimate] = {}
    for name in names or ("generations", "evaluations", "per solution"):
        row |= {name: trials.mean(name), f"{name} σ": sigma(trials, name)}
    return row | {"true calls": trials.mean("calls")} | brief(trials)
