"""The CEC 2013 niching suite: the default method, the records, and what Python offers today."""

import sys
from pathlib import Path

import cloudpickle
import numpy as np
import scipy
from numpy.random import Generator

from benchmarks import journal
from benchmarks.tables import table
from comparison import restarted_local_search
from nichelib import Problem
from nichelib._arrays import Array
from nichelib.problems import cec2013
from nichelib.study import compare
from nichelib.study.comparing import Entrant

WITHIN = 1e-5
RECORDS = {
    "RS-CMSA-ESII (CEC 2020)": (0.908, 0.946),
    "HillVallEA19 (GECCO 2019)": (0.892, 0.934),
    "RS-CMSA (GECCO 2017)": (0.856, 0.911),
    "NMMSO (CEC 2015)": (0.822, ""),
    "NEA2 (CEC 2013)": (0.794, ""),
}
"""Peak ratio and F1 over 50 runs, from the competition results in github.com/mikeagn/CEC2013."""


def shgo(problem: Problem, *, rng: Generator, max_evals: int) -> Array:
    """With Sobol points, as its docs advise for all the local minima."""
    bounds, points = [(0, 1)] * problem.space.dimension, 2 ** int(np.log2(max_evals / 20))
    found = scipy.optimize.shgo(
        lambda x: -problem.func(x[None])[0], bounds, n=points, sampling_method="sobol"
    )
    return found.get("xl", found.x[None])


def niche_ga(problem: Problem, *, rng: Generator, max_evals: int) -> Array:
    """With ``NicheGA``'s own defaults, untuned. Taking ``opt`` as its answer is our choice."""
    # Not at the top: the tests use this module, and only `make bench` installs pymoo.
    from pymoo.algorithms.soo.nonconvex.ga_niching import NicheGA
    from pymoo.optimize import minimize

    from benchmarks.speed import for_pymoo

    algorithm, seed = NicheGA(), int(rng.integers(2**31))
    limit = max_evals - algorithm.pop_size + 1  # it finishes the generation that passes this
    return minimize(for_pymoo(problem), algorithm, ("n_evals", limit), seed=seed).opt.get("X")


SOLVERS: dict[str, Entrant] = {
    "valleys": {"method": "valleys", "within": WITHIN},
    "shgo": shgo,
    "L-BFGS-B": restarted_local_search,
    "NicheGA": niche_ga,
}


def run(solver: str, number: int, seed: int) -> dict[str, float]:
    """A comparison of one run, so that the journal can keep each as it ends."""
    ranking = compare(
        {solver: SOLVERS[solver]},
        [f"cec2013_{number}"],
        max_evals=(budget := cec2013.PROBLEMS[number].budget),
        runs=1,
        seed=seed,
        workers=1,
        progress=False,
    )
    ratio, precision, nfev = ranking.to_frame().loc[0, ["peak_ratio", "precision", "nfev"]]
    f1 = 2 * ratio * precision / ((ratio + precision) or 1)
    return {"peak_ratio": float(ratio), "f1": float(f1), "spent": float(nfev / budget)}


def for_cluster() -> None:
    """A cluster's workers have nichelib but not this folder, so its code travels with the tasks."""
    cloudpickle.register_pickle_by_value(sys.modules["benchmarks"])


def report(runs: int) -> str:
    """The peers get one run on each of problems 1 to 10."""
    tasks: list[journal.Task] = [(s, n, 0) for s in list(SOLVERS)[:0:-1] for n in range(10, 0, -1)]
    tasks += [("valleys", n, seed) for seed in range(runs) for n in reversed(cec2013.PROBLEMS)]
    done = journal.complete(run, tasks, journal.folder_for(Path(__file__)))

    def values(solver: str, numbers: range, measure: str) -> Array:
        seeds = range(runs if solver == "valleys" else 1)
        return np.array([[done[solver, n, seed][measure] for n in numbers] for seed in seeds])

    def mean(solver: str, numbers: range, measure: str = "peak_ratio") -> str:
        return f"{values(solver, numbers, measure).mean():.3f}"

    def with_error(measure: str) -> str:
        means = values("valleys", every, measure).mean(axis=1)
        return mean("valleys", every, measure) + (
            f" ± {scipy.stats.sem(means):.3f}" if runs > 1 else ""
        )

    every, cheap = range(1, 21), range(1, 11)
    overall = [(f"valley search, {runs} runs", with_error("peak_ratio"), with_error("f1"))]
    each = [
        [
            n,
            f"{b.name}, {len(b.bounds)}-D",
            *(mean(s, range(n, n + 1)) if n <= 10 or s == "valleys" else "" for s in SOLVERS),
        ]
        for n, b in cec2013.PROBLEMS.items()
    ]
    peers = [[s, *(mean(s, cheap, m) for m in ("peak_ratio", "f1", "spent"))] for s in SOLVERS]
    return "\n\n".join(
        [
            table(
                ["All 20 problems", "Peak ratio", "F1"],
                [*overall, *((n, *r) for n, r in RECORDS.items())],
            ),
            table(["Problems 1 to 10", "Peak ratio", "F1", "Share of the budget used"], peers),
            table(["Problem", "Peak ratio of", *SOLVERS], each),
        ]
    )
