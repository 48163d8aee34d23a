"""The columns of the paper's tables."""

import numpy as np

from nichelib.study.evidence.estimates import Estimate
from nichelib.study.evidence.trials import Trials

RUNS = 30  # in each of the paper's averages
COSTS = ("generations", "evaluations", "per solution")


def deviation(trials: Trials, name: str) -> Estimate:
    return trials.estimate(lambda values: values.std(1, ddof=1), name)


def sigma(trials: Trials, name: str) -> Estimate:
    """The paper's σ, which we read as the standard error of a mean of 30 runs."""
    return deviation(trials, name) / np.sqrt(RUNS)


def brief(trials: Trials, *costs: str) -> dict[str, Estimate]:
    """The share of runs that ended before the cap, and mean costs with the capped runs in."""
    return {"success (%)": trials.percent("success")} | {name: trials.mean(name) for name in costs}


def success_of_all(*experiments: Trials) -> Estimate:
    """The share of runs that ended before the cap, over several experiments together."""
    success = np.concatenate([trials["success"] for trials in experiments])
    return Trials({"success": success}, experiments[0].root).percent("success")


def costs(trials: Trials, *names: str) -> dict[str, Estimate]:
    """Each cost with its σ, and beside them the calls that the objective really got."""
    row: dict[str, Estimate] = {}
    for name in names or COSTS:
        row |= {name: trials.mean(name), f"{name} σ": sigma(trials, name)}
    return row | {"true calls": trials.mean("calls")} | brief(trials)
