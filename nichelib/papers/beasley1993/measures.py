"""The performance measures of section 4.1."""

import numpy as np

from nichelib._arrays import Array, compiled
from nichelib.study.evidence.estimates import Estimate
from nichelib.study.evidence.trials import Trials

SEQUENCES = 250  # in each of the paper's experiments


def measures(sequences: Trials, *only: str) -> dict[str, Estimate]:
    """A row of Tables 2 to 5, or ``only`` some of its columns.

    Sequences are repeated until their solutions, taken together, are a complete set, so runs and
    evaluations are per set. The margin is the one that a study of the paper's size would quote.
    """
    row = {
        "success (%)": sequences.percent("success"),
        "runs": per_set(sequences, "runs").within(sequences["solutions"].max()),
        "evaluations": per_set(sequences, "evaluations"),
        "margin": sequences.estimate(_margin, "evaluations", "missed"),
        "std dev": sequences.estimate(lambda *both: sets(*both)[1], "evaluations", "missed"),
    }
    if sequences["squared error"].any():  # the paper gives none where all solutions are exact
        row["RMS error"] = rms_error(sequences)
    return {column: value for column, value in row.items() if column in only or not only}


def brief(sequences: Trials) -> dict[str, Estimate]:
    """For experiments in which few or no sequences succeed: the cost is per sequence."""
    row = {
        "success (%)": sequences.percent("success"),
        "evaluations per sequence": sequences.mean("evaluations"),
    }
    return row | ({"RMS error": rms_error(sequences)} if sequences["squared error"].any() else {})


def rms_error(sequences: Trials) -> Estimate:
    return sequences.ratio("squared error", "solutions") ** 0.5


def per_set(sequences: Trials, name: str) -> Estimate:
    """The total of an outcome over the number of complete sets of solutions."""
    return sequences.estimate(
        lambda cost, missed: cost.sum(1) / sets(cost, missed)[0], name, "missed"
    )


def _margin(cost: Array, missed: Array) -> Array:
    count, spread = sets(cost, missed)
    return 1.96 * spread / np.sqrt(count * SEQUENCES / cost.shape[1])


@compiled
def sets(cost: Array, missed: Array) -> tuple[Array, Array]:
    """For each row of sequences: how many complete sets it yields, and their cost's deviation."""
    counts, spread = np.zeros(len(cost)), np.full(len(cost), np.nan)
    totals = np.empty(cost.shape[1])
    for row in range(len(cost)):
        count, running, wanted = 0, 0.0, -1  # every bit of -1 is set
        for i in range(cost.shape[1]):
            running, wanted = running + cost[row, i], wanted & int(missed[row, i])
            if wanted == 0:
                totals[count], count, running, wanted = running, count + 1, 0.0, -1
        counts[row] = count
        if count > 1:
            spread[row] = totals[:count].std() * np.sqrt(count / (count - 1))
    return counts, spread
