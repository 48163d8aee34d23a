"""What each kind of start is worth: the default method's recall without it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy
from scipy.spatial.distance import cdist

from benchmarks import applied_problems, journal
from benchmarks.applied_problems import ACCURACY, HELD_OUT, PROBLEMS
from benchmarks.growth import rastrigin
from benchmarks.tables import table
from nichelib import Box, Problem
from nichelib._arrays import Array
from nichelib.problems import LANDSCAPES, Landscape
from nichelib.run import Run
from nichelib.valleys.search import explore
from nichelib.valleys.starts import PROPOSALS

KINDS = [kind.name for kind in PROPOSALS if kind.name not in ("repaired", "retest")]
"""Those two are for constrained whole numbers and for kinks, which the tests cover."""


class Group(NamedTuple):
    """``runs`` is a multiple of the number asked for. ``within`` replaces each landscape's own."""

    landscapes: list[Callable[[], Landscape]]
    budget: int
    runs: int
    within: float | None = None


def _widened() -> Landscape:
    """The filter's 14 zeros, in a box a thousand times too wide."""
    narrow = applied_problems.filter_zeros()
    return replace(narrow, problem=Problem(narrow.problem.func, Box([(-4e3, 4e3)] * 2)))


def _turned(func: Callable[[Array], Array], d: int) -> Callable[[], Landscape]:
    """A funnel with its foot at zero, moved and turned so that no axis or symmetry helps."""
    turn = scipy.stats.ortho_group.rvs(d, random_state=0)
    problem = Problem(lambda x: func((x - 0.7) @ turn), Box([(-4, 6)] * d))
    return lambda: Landscape("funnel", problem, np.full((1, d), 0.7), accuracy=ACCURACY)


def _griewank(points: Array) -> Array:
    """In units of 100."""
    ripples = np.cos(100 * points / np.sqrt(1 + np.arange(points.shape[1]))).prod(axis=1)
    return 1 + 2.5 * (points**2).sum(axis=1) - ripples


def _wells() -> Landscape:
    """Ten narrow wells in a level plain."""
    centres = np.random.default_rng(0).uniform(0, 1, (10, 3))
    problem = Problem(
        lambda x: 1 - np.exp(-cdist(x, centres, "sqeuclidean") / 0.02**2).sum(axis=1),
        Box([(0, 1)] * 3),
    )
    return Landscape("wells", problem, centres, accuracy=ACCURACY)


def _cec(number: int) -> Callable[[], Landscape]:
    return lambda: LANDSCAPES[f"cec2013_{number}"]


GROUPS = {
    "Applied, 2,000": Group([make for make in PROBLEMS if make not in HELD_OUT], 2000, 8),
    "Wide bounds, 5,000": Group([_widened], 5000, 8),
    "Turned Rastrigin, 100,000": Group([_turned(rastrigin, 10)], 100_000, 4),
    "CEC 8, 50,000": Group([_cec(8)], 50_000, 2, 1e-5),
    "CEC 19, 400,000": Group([_cec(19)], 400_000, 1, 1e-5),
    "Narrow wells, 10,000": Group([_wells], 10_000, 8),
    "Square roots, 10,000": Group([applied_problems.square_roots], 10_000, 8),
    "Turned Griewank, 50,000": Group([_turned(_griewank, 5)], 50_000, 4),
}


def run(without: str, name: str, runs: int) -> list[float]:
    """The mean recall over a group, for each run."""
    group, kinds = GROUPS[name], [kind for kind in PROPOSALS if kind.name != without]
    recalls = np.empty((len(group.landscapes), runs * group.runs))
    for i, landscape in enumerate(make() for make in group.landscapes):
        for seed in range(runs * group.runs):
            search = Run(landscape.problem, group.budget)
            within = group.within or landscape.within
            explore(search, np.random.default_rng(seed), within, kinds=kinds)
            recalls[i, seed] = landscape.count(search.optima().points) / len(landscape.optima)
    return recalls.mean(axis=0).tolist()


def report(runs: int) -> str:
    tasks = [(kind, name, runs) for name in reversed(GROUPS) for kind in ("none", *KINDS)]
    folder = journal.folder_for(Path(__file__), Path(applied_problems.__file__))
    done = journal.complete(run, tasks, folder)

    def cell(kind: str, name: str) -> str:
        recalls = done[kind, name, runs]
        error = f" ± {scipy.stats.sem(recalls):.2f}" if runs > 1 else ""
        return f"{np.mean(recalls):.2f}{error}"

    rows = [[name, *(cell(kind, name) for kind in ("none", *KINDS))] for name in GROUPS]
    return table(["Problem, evaluations", "All", *(f"No {kind}" for kind in KINDS)], rows)
