"""Time and memory as the population and the budget grow, and the default method's own targets."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.tables import table
from nichelib import METHODS, find_optima, speciation_tree
from nichelib._arrays import Array
from nichelib.problems import classic, deb

POPULATIONS = {"sequential_niche": 20, "gas": 100, "scga": 100, "islands": 10, "dsga": 100}
BUDGET = 20_000


def _seconds(run: Callable[[], object]) -> float:
    start = time.process_time()
    run()
    return time.process_time() - start


def _megabytes(run: Callable[[], object]) -> float:
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _on_shubert(method: str, budget: int, population: int | None = None) -> Callable[[], object]:
    problem, options = (
        classic.shubert(2).problem,
        {"population": population} if population else None,
    )
    return partial(
        find_optima,
        problem.func,
        problem.space,
        method=method,
        max_evals=budget,
        polish=False,
        rng=0,
        vectorized=True,
        options=options,
    )


def _papers() -> str:
    rows = []
    for method, size in POPULATIONS.items():
        runs = [_on_shubert(method, BUDGET * b, size * p) for b in (1, 10) for p in (1, 10)]
        runs[-1]()  # compiles
        seconds = np.min([[_seconds(run) for run in runs] for _ in range(3)], axis=0)
        cells = [
            f"{s:.2f} s, {_megabytes(run):.1f} MB" for s, run in zip(seconds, runs, strict=True)
        ]
        rows.append([f"{method}, {size}", *cells, f"{seconds[2] / seconds[0]:.1f}"])
    sizes = ["20,000 evaluations", "10 × population", "10 × budget", "10 × both"]
    return table(["Method, population", *sizes, "Time, 10 × budget"], rows)


def _every_method() -> str:
    """With its defaults. The least of three turns, since some take only milliseconds."""
    ratios = {}
    for method in METHODS:
        runs = [_on_shubert(method, BUDGET * factor) for factor in (1, 10)]
        small, large = np.min([[_seconds(run) for run in runs] for _ in range(3)], axis=0)
        ratios[method] = large / small
    least, *_, most = sorted(ratios, key=ratios.__getitem__)
    return (
        f"Over all {len(ratios)} methods, ten times the budget takes from {ratios[least]:.1f} "
        f"times as long (`{least}`) to {ratios[most]:.1f} (`{most}`)."
    )


def rastrigin(points: Array) -> Array:
    return (10 + points**2 - 10 * np.cos(2 * np.pi * points)).sum(axis=1)


def _rastrigin_runs() -> int:
    """Of ten: those that return 121 points, each within 0.001 of a minimum of its own."""
    minima = np.arange(-5.0, 6)
    for _ in range(20):  # Newton's method, on one variable
        slope = 2 * minima + 20 * np.pi * np.sin(2 * np.pi * minima)
        minima -= slope / (2 + 40 * np.pi**2 * np.cos(2 * np.pi * minima))
    whole = 0
    for seed in range(10):
        x = find_optima(
            rastrigin, [(-5.12, 5.12)] * 2, max_evals=50_000, vectorized=True, rng=seed
        ).x
        errors = abs(x[:, :, None] - minima)
        cells = np.unique(errors.argmin(axis=2), axis=0)
        whole += len(x) == len(cells) == 121 and errors.min(axis=2).max() < 1e-3
    return whole


def _valleys() -> str:
    rows = []
    for name, func, bounds, within in [
        ("Rastrigin, 2-D", rastrigin, [(-5.12, 5.12)] * 2, None),
        ("Rastrigin, 10-D", rastrigin, [(-5.12, 5.12)] * 10, None),
        ("Rastrigin, 10-D, the global one", rastrigin, [(-4, 6)] * 10, 1e-5),
        ("Himmelblau", lambda x: -deb.F5.problem.func(x), [(-6, 6)] * 2, None),
    ]:
        run = partial(find_optima, func, bounds, within=within, vectorized=True, rng=0)
        _, small, large = (_seconds(partial(run, max_evals=n)) for n in (5000, 50_000, 500_000))
        rows.append([name, f"{small / 0.05:.1f}", f"{large / 0.5:.1f}", f"{large / small:.1f}"])
    header = ["Valley search on", "µs an evaluation, at 50,000", "at 500,000", "Ratio of the times"]
    return (
        f"{table(header, rows)}\n\nAll 121 minima of 2-D Rastrigin: {_rastrigin_runs()} runs of 10."
    )


def _tree() -> str:
    problem, rng, row = deb.F5.problem, np.random.default_rng(0), ["µs / (n log₂ n)"]
    sizes = (100, 1000, 10_000, 100_000)
    for size in sizes:
        times = [
            _seconds(partial(speciation_tree, problem, problem.space.sample(size, rng)))
            for _ in range(9)
        ]
        row.append(f"{1e6 * np.median(times) / size / np.log2(size):.2f}")
    return table(["Speciation tree, n", *(f"{size:,}" for size in sizes)], [row])


def report() -> str:
    return "\n\n".join([_papers(), _every_method(), _valleys(), _tree()])
