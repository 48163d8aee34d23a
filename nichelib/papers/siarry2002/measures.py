"""The criteria of section 3.2, and the labels of our tables."""

import numpy as np

from nichelib._arrays import Array
from nichelib.study.evidence.estimates import Estimate
from nichelib.study.evidence.trials import Trials
from nichelib.study.notebook import Rows

RUNS = 30  # behind each of the paper's numbers
LABELS = {
    "the tree stopped by size": "the tree, size limit",
    "by valleys": "valley test",
    "by size": "size limit",
    "as read": "our choices",
    "evaluations a run": "evaluations per run",
}
"""What is shown in place of words that must stay in the keys, which seed trials or name results."""


def labelled(rows: Rows) -> Rows:
    """A table's rows, with ``LABELS`` put into their names and their columns'."""

    def label(key: object) -> str:
        text = str(key)
        for old, new in LABELS.items():
            text = text.replace(old, new)
        return text

    return {label(row): {label(c): v for c, v in cells.items()} for row, cells in rows.items()}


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
