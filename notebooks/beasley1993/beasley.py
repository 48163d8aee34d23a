"""What the notebooks on Beasley, Bull and Martin 1993 share: problems, trial and measures.

Section, equation and table numbers are those of Technical Report 93001 (University of Wales,
Cardiff), later published in Evolutionary Computation 1(2), 101-125.

An *experiment* is a dict: a ``landscape``, the exponent ``alpha`` of eq. 6, and settings by the
names that ``SimpleGA`` and ``sequential_niche`` give them.
"""

from collections.abc import Mapping
from typing import Any

import numba
import numpy as np
from numpy import ndarray
from numpy.random import Generator

from nichelib import Exponential, PowerLaw, Result, SimpleGA, sequential_niche
from nichelib.operators import Objective, niche_radius
from nichelib.problems import Landscape, deb, traps
from nichelib.study import Estimate, Trials

Experiment = dict[str, Any]

SEQUENCES = 250  # in each of the paper's experiments
TARGET = 0.9999
"""A run stops at this share of the known maximum. Chosen after seeing Table 4's costs."""

# What the paper ran, to which `Study` holds a notebook's parameters. None varies within it.
PAPER: Experiment = dict.fromkeys(["population", "crossover", "bits", "window", "radius"])
PAPER |= {"mutation": 0.01, "alpha": 2.0}
ON_TRAPS = PAPER | {"population": 50, "crossover": 0.8, "window": 5, "radius": 5.0}  # section 4.2.1
ON_BOXES = PAPER | {"crossover": 0.9, "window": 20}  # section 4.3
ON_UNIT_INTERVAL = ON_BOXES | {"population": 20, "bits": 30}
ON_SINES = PAPER | {"radius": 0.25}  # Figs 3 and 12
DERATINGS = {  # Table 2
    **{f"power {alpha}": PowerLaw(alpha) for alpha in (0.5, 1, 2, 4, 8)},
    **{f"exp {m}": Exponential(m) for m in (0.1, 0.01, 0.001, 0.0001)},
}


def on_trap(landscape: Landscape) -> Experiment:
    """Section 4.2.1. Only the higher of the two peaks is a solution."""
    ours = {"threshold": 200, "target": TARGET * 200}
    return ON_TRAPS | {"landscape": landscape, "max_runs": 6} | ours


def on_box(landscape: Landscape, highest_pass: float = 0.0) -> Experiment:
    """Section 4.3. The paper gives no threshold for a solution, and no limit on runs.

    Our threshold lies halfway from the highest pass between two peaks to the lowest peak. It was
    chosen after seeing Table 4's success rates.
    """
    peaks, heights = len(landscape.optima), landscape.heights
    ours = {
        "threshold": float(highest_pass + heights.min()) / 2,
        "target": TARGET * heights.max(),
        "max_runs": 2 * peaks,
    }
    radius = niche_radius(landscape.problem.space, peaks)  # eq. 8
    return ON_UNIT_INTERVAL | {"landscape": landscape, "radius": radius} | ours


TWO_PEAK, CENTRAL = on_trap(traps.TWO_PEAK_TRAP), on_trap(traps.CENTRAL_TRAP)
DEB = {f.name: on_box(f) for f in (deb.F1, deb.F2, deb.F3, deb.F4)}
DEB["F5"] = on_box(deb.F5, deb.F5_HIGHEST_PASS) | {"population": 26, "bits": 15}
_OF_THE_GA = ("population", "crossover", "mutation", "bits", "window", "target")


def simple_ga(settings: Mapping[str, Any]) -> SimpleGA:
    """The paper's search, with those of an experiment's settings that are its own."""
    return SimpleGA(**{name: settings[name] for name in _OF_THE_GA if settings[name] is not None})


def sequence(rng: Generator, landscape: Landscape, alpha: float, **settings: Any) -> Result:
    """One sequence of runs of the GA, each on a function with the earlier finds pressed down."""
    usual: Experiment = {"search": simple_ga(settings), "derating": PowerLaw(alpha), "baseline": 0}
    others = {name: value for name, value in settings.items() if name not in _OF_THE_GA}
    return sequential_niche(landscape.problem, len(landscape.optima), rng=rng, **usual | others)


def score(result: Result, landscape: Landscape) -> dict[str, Any]:
    """Section 4.1: a solution counts for the optimum nearest to it, and success is one for each."""
    _, errors = landscape.nearest(result.x)
    found = landscape.found(result.x, within=np.inf)
    return {
        "success": found.all(),
        "missed": as_bits(~found),
        "runs": len(result.history),
        "evaluations": result.nfev,
        "solutions": len(errors),
        "squared error": (errors**2).sum(),
    }


def trial(rng: Generator, landscape: Landscape, **settings: Any) -> dict[str, Any]:
    return score(sequence(rng, landscape, **settings), landscape)


def as_bits(flags: ndarray) -> int:
    """A set of peaks as one number, so that it can be an outcome of a trial."""
    return sum(1 << int(index) for index in np.flatnonzero(flags))


def no_derating(reach: ndarray) -> ndarray:
    """The control: every run sees the raw function."""
    return np.ones_like(reach)


class Watched:
    """Passes a fitness function through, and notes the best point and the generation that had it.

    The random first population is generation 1.
    """

    def __init__(self, fitness: Any) -> None:
        self._fitness = fitness
        self.generations = self.found_in = 0
        self.best, self.height = np.empty(0), -np.inf

    def __call__(self, points: ndarray) -> ndarray:
        values = self._fitness(points)
        self.generations += 1
        if values[best := values.argmax()] > self.height:
            self.best, self.height, self.found_in = points[[best]], values[best], self.generations
        return values


def single_run(
    rng: Generator, landscape: Landscape, ga: SimpleGA, within: float = 0.0
) -> dict[str, Any]:
    """One run of the GA on the raw function. It succeeds if it ends ``within`` of an optimum."""
    objective = Objective(landscape.problem)  # which counts the evaluations
    ga(run := Watched(objective), objective.space, rng)
    error = landscape.nearest(run.best)[1][0]
    success = error <= within
    return {
        "success": success,
        "at once": success and run.found_in == 1,
        "evaluations": objective.nfev,
        "generations": run.generations,
        "solutions": success,
        "squared error": success * error**2,
    }


def measures(sequences: Trials, *only: str) -> dict[str, Estimate]:
    """A row of Tables 2 to 5, or ``only`` some of its columns.

    Sequences are repeated until their solutions, taken together, are a complete set, so runs and
    evaluations are per set. The margin is the one that a study of the paper's size would quote.
    """
    row = {
        "success (%)": sequences.percent("success"),
        "runs": per_set(sequences, "runs").within(sequences["solutions"].max()),
        "evaluations": per_set(sequences, "evaluations"),
        "margin": sequences.estimate(_margin, "evaluations", "missed"),
        "std dev": sequences.estimate(lambda *both: sets(*both)[1], "evaluations", "missed"),
    }
    if sequences["squared error"].any():  # the paper gives none where all solutions are exact
        row["RMS error"] = rms_error(sequences)
    return {column: value for column, value in row.items() if column in only or not only}


def brief(sequences: Trials) -> dict[str, Estimate]:
    """For experiments in which few or no sequences succeed: the cost is per sequence."""
    row = {
        "success (%)": sequences.percent("success"),
        "evaluations per sequence": sequences.mean("evaluations"),
    }
    return row | ({"RMS error": rms_error(sequences)} if sequences["squared error"].any() else {})


def rms_error(sequences: Trials) -> Estimate:
    return sequences.ratio("squared error", "solutions") ** 0.5


def per_set(sequences: Trials, name: str) -> Estimate:
    """The total of an outcome over the number of complete sets of solutions."""
    return sequences.estimate(
        lambda cost, missed: cost.sum(1) / sets(cost, missed)[0], name, "missed"
    )


def _margin(cost: ndarray, missed: ndarray) -> ndarray:
    count, spread = sets(cost, missed)
    return 1.96 * spread / np.sqrt(count * SEQUENCES / cost.shape[1])


@numba.njit(cache=True, error_model="numpy")
def sets(cost: ndarray, missed: ndarray) -> tuple[ndarray, ndarray]:
    """For each row of sequences: how many complete sets it yields, and their cost's deviation."""
    counts, spread = np.zeros(len(cost)), np.full(len(cost), np.nan)
    totals = np.empty(cost.shape[1])
    for row in range(len(cost)):
        count, running, wanted = 0, 0.0, -1  # every bit of -1 is set
        for i in range(cost.shape[1]):
            running, wanted = running + cost[row, i], wanted & int(missed[row, i])
            if wanted == 0:
                totals[count], count, running, wanted = running, count + 1, 0.0, -1
        counts[row] = count
        if count > 1:
            spread[row] = totals[:count].std() * np.sqrt(count / (count - 1))
    return counts, spread
