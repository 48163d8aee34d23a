"""Costly functions: what batches cost in optima found, and what they save in time."""

import os
import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from benchmarks import applied, applied_problems, journal
from benchmarks.tables import table
from nichelib import find_optima
from nichelib._arrays import Array
from nichelib.problems import LANDSCAPES, Landscape

BATCH = 32
_CEC = range(6, 16)
_COST, _TIMED_BUDGET = 0.01, 3200  # CPU seconds an evaluation, and how many of them


def _landscape(number: int) -> Landscape:
    count = len(applied_problems.PROBLEMS)
    return (
        applied.landscape(number)
        if number < count
        else LANDSCAPES[f"cec2013_{_CEC[number - count]}"]
    )


def run(number: int, batch: int, seed: int) -> list[float]:
    """Recall and the mean batch, at the default budget."""
    landscape, sizes = _landscape(number), []
    problem: Any = landscape.problem

    def func(points: Array) -> Array:
        sizes.append(len(points))
        return problem.func(points)

    result = find_optima(
        func,
        problem.space,
        maximize=problem.maximize,
        within=landscape.within,
        rng=seed,
        vectorized=True,
        options={"batch": batch},
    )
    return [landscape.count(result.x) / len(landscape.optima), float(np.mean(sizes))]


def _costly(x: Array) -> float:
    """Himmelblau's function, with a core kept busy: a sleep would share one."""
    until = time.thread_time() + _COST
    while time.thread_time() < until:
        pass
    return float((x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2)


def _timed(batch: int, workers: Any) -> tuple[float, bytes]:
    start, options = time.perf_counter(), {"batch": batch}
    result = find_optima(
        _costly, [(-6, 6)] * 2, max_evals=_TIMED_BUDGET, rng=0, workers=workers, options=options
    )
    return time.perf_counter() - start, result.x.tobytes()


def _speed() -> str:
    from distributed import Client

    find_optima(sum, [(0, 1)] * 2, max_evals=1000, rng=0, options={"batch": BATCH})  # it compiles
    rows = {"1": _timed(BATCH, 1), "2": _timed(BATCH, 2)}
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as dask:
        rows["a Dask client's `map`, 2 workers"] = _timed(BATCH, dask.map)
    alone, answer = rows["1"]
    lines = [
        [name, BATCH, f"{seconds:.1f}", f"{alone / seconds:.2f}", "yes" if x == answer else "no"]
        for name, (seconds, x) in rows.items()
    ]
    seconds = _timed(1, 2)[0]
    lines.append(["2", 1, f"{seconds:.1f}", f"{alone / seconds:.2f}", ""])
    return table(
        [f"`workers`, on {os.cpu_count()} cores", "`batch`", "Seconds", "Speed-up", "Same optima"],
        lines,
    )


def report(runs: int) -> str:
    count, seeds = len(applied_problems.PROBLEMS), range(4 * runs)
    numbers = range(count + len(_CEC))
    tasks = [(n, batch, seed) for n in reversed(numbers) for batch in (1, BATCH) for seed in seeds]
    folder = journal.folder_for(Path(__file__), Path(applied_problems.__file__))
    done = journal.complete(run, tasks, folder)

    def row(name: str, group: range) -> list[str]:
        one, many = (np.array([[done[n, b, s] for s in seeds] for n in group]) for b in (1, BATCH))
        change = (many - one)[..., 0]
        worst = change.mean(axis=1).argmin()
        return [
            name,
            *(f"{each[..., 0].mean():.3f}" for each in (one, many)),
            f"{change.mean():.3f} ± {scipy.stats.sem(change.mean(axis=0)):.3f}",
            f"{change[worst].mean():.2f} ± {scipy.stats.sem(change[worst]):.2f}, "
            + _landscape(group[worst]).name,
            f"{many[..., 1].mean():.1f}",
            f"{many[..., 1].min():.1f}",
        ]

    header = ["Problems", "Recall, serial", f"In batches of {BATCH}", "Change", "Worst change"]
    rows = [row("Applied", numbers[:count]), row(f"CEC {_CEC[0]} to {_CEC[-1]}", numbers[count:])]
    return table([*header, "Mean batch", "Least in a run"], rows) + "\n\n" + _speed()
