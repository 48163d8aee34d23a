"""The default method beside restarted L-BFGS-B, on the applied problems, at three budgets."""

from functools import cache
from pathlib import Path

import numpy as np
import scipy

from benchmarks import applied_problems, journal
from benchmarks.applied_problems import HELD_OUT, PROBLEMS
from benchmarks.tables import table
from comparison import restarted_local_search
from nichelib._arrays import Array
from nichelib.optimize.find import checked_budget
from nichelib.problems import Landscape
from nichelib.study import compare
from nichelib.study.comparing import Entrant

SOLVERS: dict[str, Entrant] = {"valleys": "valleys", "L-BFGS-B": restarted_local_search}
BUDGETS = {"1,000": 1000, "5,000": 5000, "default": None}
_CHEAP = 4  # times as many runs at the two small budgets


@cache
def landscape(number: int) -> Landscape:
    return PROBLEMS[number]()


def run(solver: str, number: int, budget: str, runs: int) -> list[list[float]]:
    """Recall and precision, for each run."""
    ranking = compare(
        {solver: SOLVERS[solver]},
        [chosen := landscape(number)],
        max_evals=checked_budget(BUDGETS[budget], chosen.problem.space.dimension),
        runs=runs * (_CHEAP if BUDGETS[budget] else 1),
        workers=1,
        progress=False,
    )
    return ranking.to_frame()[["peak_ratio", "precision"]].to_numpy().tolist()


def report(runs: int) -> str:
    numbers, runs = range(len(PROBLEMS)), 2 * runs
    tasks = [(s, n, b, runs) for b in reversed(BUDGETS) for n in reversed(numbers) for s in SOLVERS]
    folder = journal.folder_for(Path(__file__), Path(applied_problems.__file__))
    done = journal.complete(run, tasks, folder)

    def scores(solver: str, budget: str) -> Array:
        """By problem, run and measure."""
        return np.array([done[solver, n, budget, runs] for n in numbers])

    held_out, summary = np.array([make in HELD_OUT for make in PROBLEMS]), []
    for budget in BUDGETS:
        ours, theirs = (scores(solver, budget) for solver in SOLVERS)
        lead = (ours - theirs)[..., 0]
        summary.append(
            [
                budget,
                *(f"{each[..., 0].mean():.3f}" for each in (ours, theirs)),
                *(
                    f"{part.mean():.3f} ± {scipy.stats.sem(part.mean(axis=0)):.3f}"
                    for part in (lead, lead[held_out])
                ),
                f"{lead.mean(axis=1).min():.3f}",
                *(f"{each[..., 1].mean():.3f}" for each in (ours, theirs)),
            ]
        )
    each = [
        [
            landscape(n).name + " (held out)" * bool(held_out[n]),
            landscape(n).problem.space.dimension,
            len(landscape(n).optima),
            *(" / ".join(f"{scores(s, b)[n, :, 0].mean():.2f}" for s in SOLVERS) for b in BUDGETS),
        ]
        for n in numbers
    ]
    measures = ["Recall", "L-BFGS-B's", "Lead", "On the held out", "Least lead"]
    return "\n\n".join(
        [
            table(["Evaluations", *measures, "Precision", "L-BFGS-B's"], summary),
            table(["Recall, ours / L-BFGS-B's", "Variables", "Optima", *BUDGETS], each),
        ]
    )
