"""The CEC 2013 niching suite: the default method, the records, and what Python offers today."""

import sys
from pathlib import Path

import cloudpickle
import numpy as np
import scipy
from numpy.random import Generator
from pymoo.algorithms.soo.nonconvex.ga_niching import NicheGA
from pymoo.optimize import minimize

from benchmarks import journal
from benchmarks.speed import for_pymoo
from benchmarks.tables import table
from nichelib import Problem, find_optima
from nichelib._arrays import Array
from nichelib.papers.comparison.baselines import restarted_local_search
from nichelib.problem import Objective
from nichelib.problems import cec2013
from nichelib.space import as_box

WITHIN = 1e-5
RECORDS = {
    "RS-CMSA-ESII (CEC 2020)": (0.908, 0.946),
    "HillVallEA19 (GECCO 2019)": (0.892, 0.934),
    "RS-CMSA (GECCO 2017)": (0.856, 0.911),
    "NMMSO (CEC 2015)": (0.822, ""),
    "NEA2 (CEC 2013)": (0.794, ""),
}
"""Peak ratio and F1 over 50 runs, from the competition results in github.com/mikeagn/CEC2013."""


def valleys(problem: Problem, budget: int, rng: Generator) -> Array:
    settings = {"max_evals": budget, "within": WITHIN, "maximize": True, "vectorized": True}
    return find_optima(problem.func, problem.space, rng=rng, **settings).x  # type: ignore[arg-type]


def shgo(problem: Problem, budget: int, rng: Generator) -> Array:
    """With Sobol points, as its docs advise for all the local minima. It takes no budget."""
    box, points = as_box(problem.space), 2 ** int(np.log2(budget / 20))
    bounds = np.column_stack([box.lower, box.upper])
    found = scipy.optimize.shgo(
        lambda x: -problem.func(x[None])[0], bounds, n=points, sampling_method="sobol"
    )
    return found.get("xl", found.x[None])


def l_bfgs_b(problem: Problem, budget: int, rng: Generator) -> Array:
    return restarted_local_search(Objective(problem, budget), rng).points


def niche_ga(problem: Problem, budget: int, rng: Generator) -> Array:
    """With ``NicheGA``'s own defaults, untuned. Taking ``opt`` as its answer is our choice."""
    ended = minimize(
        for_pymoo(problem), NicheGA(), ("n_evals", budget), seed=int(rng.integers(2**31))
    )
    return ended.opt.get("X")


SOLVERS = {"valleys": valleys, "shgo": shgo, "L-BFGS-B": l_bfgs_b, "NicheGA": niche_ga}


def run(solver: str, number: int, seed: int) -> dict[str, float]:
    problem, calls = cec2013.problem(number), []

    def counted(points: Array) -> Array:
        calls.append(len(points))
        return problem.func(points)

    budget, rng = cec2013.PROBLEMS[number].budget, np.random.default_rng(seed)
    points = SOLVERS[solver](Problem(counted, problem.space, maximize=True), budget, rng)
    return cec2013.score(number, points)._asdict() | {"spent": sum(calls) / budget}


def for_cluster() -> None:
    """A cluster's workers have nichelib but not this folder, so its code travels with the tasks."""
    cloudpickle.register_pickle_by_value(sys.modules["benchmarks"])


def report(runs: int) -> str:
    """The peers get one run on each of problems 1 to 10."""
    for_cluster()
    library = journal.ROOT / "nichelib"
    sources = [*library.glob("*.py")]
    sources += [p for part in ("ga", "valleys", "optimize") for p in library.glob(f"{part}/*.py")]
    sources += [Path(__file__), Path(cec2013.__file__), library / "papers/comparison/baselines.py"]
    tasks: list[journal.Task] = [(s, n, 0) for s in list(SOLVERS)[:0:-1] for n in range(10, 0, -1)]
    tasks += [("valleys", n, seed) for seed in range(runs) for n in reversed(cec2013.PROBLEMS)]
    done = journal.complete(run, tasks, journal.folder_for(*sources))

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
