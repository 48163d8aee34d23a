"""The criteria of section 3.2."""

import numpy as np

from nichelib._arrays import Array
from nichelib.study.evidence.estimates import Estimate
from nichelib.study.evidence.trials import Trials

RUNS = 30  # behind each of the paper's numbers


def to_converge(trials: Trials) -> Estimate:
    """NbEval: the mean cost of the runs that converged; undefined if under one in 30 did."""

    def statistic(cost: Array, success: Array) -> Array:
        return np.where(success.mean(1) >= 1 / RUNS, cost.sum(1) / success.sum(1), np.nan)

    return trials.estimate(statistic, "converged cost", "success")


def brief(trials: Trials) -> dict[str, Estimate]:
    """The cost is that of all runs, since where few converge NbEval says little."""
    return {
        "success (%)": trials.percent("success"),
        "evaluations a run": trials.mean("evaluations"),
    }
