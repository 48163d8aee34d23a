"""Evaluations a second beside DEAP and pymoo, on a cheap objective; and what a first call costs."""

from __future__ import annotations  # a worker that gets this code by value cannot resolve them

import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from deap import algorithms, base, tools
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.pntx import SinglePointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize

from benchmarks.journal import ROOT
from benchmarks.tables import table
from nichelib import Bits, Box, Problem, scga
from nichelib._arrays import Array
from nichelib.algorithms.survey.elitist import elitist
from nichelib.ga.generational import evolve

POPULATION, LENGTH, REPEATS = 100, 30, 9


def sphere(x: Any) -> float:
    return -(x[0] * x[0] + x[1] * x[1])


ONES = Problem(lambda x: x.sum(axis=1), Bits(LENGTH), maximize=True)
SPHERE = Problem(lambda x: -(x * x).sum(axis=1), Box([(-5, 5)] * 2), maximize=True)


def one_at_a_time(problem: Problem, func: Callable[[Any], float]) -> Problem:
    """The very function that DEAP is given, called on one list after another."""
    return Problem(
        lambda x: np.array([func(row) for row in x.tolist()]), problem.space, maximize=True
    )


def our_plain_ga(problem: Problem) -> int:
    return evolve(
        partial(elitist, elite=0), problem, rng=np.random.default_rng(0), generations=3000
    ).nfev


def our_scga(problem: Problem) -> int:
    return scga(problem, 1.0, rng=np.random.default_rng(0), generations=3000).nfev


class _Fitness(base.Fitness):  # type: ignore[misc]
    weights = (1.0,)


class _Individual(list[float]):
    def __init__(self, genes: Any = ()) -> None:
        super().__init__(genes)
        self.fitness = _Fitness()


def deap_simple(binary: bool) -> int:
    """DEAP's ``eaSimple``, with operators and rates of our choosing."""
    random.seed(0)
    toolbox, func = base.Toolbox(), sum if binary else sphere
    toolbox.register("evaluate", lambda individual: (func(individual),))
    toolbox.register("select", tools.selTournament, tournsize=3)
    toolbox.register("mate", tools.cxOnePoint if binary else partial(tools.cxBlend, alpha=0.5))
    real_mutation = partial(tools.mutGaussian, mu=0, sigma=0.3, indpb=0.5)
    toolbox.register("mutate", partial(tools.mutFlipBit, indpb=0.05) if binary else real_mutation)
    start = (ONES if binary else SPHERE).space.sample(POPULATION, np.random.default_rng(0))
    log = algorithms.eaSimple(
        list(map(_Individual, start.tolist())), toolbox, 0.9, 0.2, 100, verbose=False
    )[1]
    return int(sum(log.select("nevals")))


def for_pymoo(problem: Problem) -> Any:
    """A problem that is to be maximised, in pymoo's vectorised form."""
    space = problem.space
    lower, upper = (space.lower, space.upper) if isinstance(space, Box) else (0, 1)

    class Wrapped(PymooProblem):  # type: ignore[misc]
        def _evaluate(self, x: Array, out: dict[str, Array], *_: Any, **__: Any) -> None:
            out["F"] = -problem.func(x).astype(float)

    return Wrapped(n_var=space.dimension, n_obj=1, xl=lower, xu=upper)


def pymoo_ga(binary: bool) -> int:
    operators = {
        "sampling": BinaryRandomSampling(),
        "crossover": SinglePointCrossover(),
        "mutation": BitflipMutation(),
    }
    method = GA(POPULATION, eliminate_duplicates=False, **operators if binary else {})
    ended = minimize(for_pymoo(ONES if binary else SPHERE), method, ("n_gen", 50), seed=0)
    return int(ended.algorithm.evaluator.n_eval)


def _rates(runs: dict[str, Callable[[], int]]) -> dict[str, float]:
    """The median of several turns, taken in rotation after one that compiles and warms up."""
    rates: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(1 + REPEATS):
        for name, run in runs.items():
            start = time.process_time()
            rates[name].append(run() / (time.process_time() - start))
    return {name: float(np.median(turns[1:])) for name, turns in rates.items()}


def _first_call() -> str:
    """The README's example in a new Python, with numba's cache empty; the median of several."""
    example = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[0]
    programs = {"`import numba, scipy.optimize`": "import numba, scipy.optimize"}
    programs["The README's `find_optima`"] = example

    def seconds(code: str) -> float:
        with tempfile.TemporaryDirectory() as cache:
            environment, before = os.environ | {"NUMBA_CACHE_DIR": cache}, sum(os.times()[2:4])
            subprocess.check_output([sys.executable, "-c", code], env=environment)
            return sum(os.times()[2:4]) - before

    taken = np.median([list(map(seconds, programs.values())) for _ in range(REPEATS)], axis=0)
    rows = [[n, f"{s:.2f}", f"{s / taken[0]:.1f}"] for n, s in zip(programs, taken, strict=True)]
    return table(["In a new installation", "CPU seconds", "Ratio"], rows)


def report() -> str:
    return f"{_beside_others()}\n\n{_first_call()}"


def _beside_others() -> str:
    rows = []
    for label, binary, name, ours, problem, func in [
        ("count of ones in 30 bits", True, "our plain GA", our_plain_ga, ONES, sum),
        ("sphere in 2 variables", False, "our SCGA", our_scga, SPHERE, sphere),
    ]:
        rates = _rates(
            {
                "DEAP `eaSimple`": partial(deap_simple, binary),
                "pymoo `GA`": partial(pymoo_ga, binary),
                name: partial(ours, problem),
                f"{name}, one-point objective": partial(ours, one_at_a_time(problem, func)),  # type: ignore[arg-type]
            }
        )
        rows += [
            [label, n, f"{r:,.0f}", f"{r / rates['DEAP `eaSimple`']:.1f}"] for n, r in rates.items()
        ]
    return table(["Objective", "Optimiser", "Evaluations a CPU second", "Times DEAP"], rows)
