"""The columns of the paper's tables."""

import math

from nichelib.algorithms.jelasity1998.gas_theory import Schedule
from nichelib.study.evidence.estimates import Estimate, Number
from nichelib.study.evidence.published import published
from nichelib.study.evidence.trials import Trials
from nichelib.study.notebook import Rows


def padded(table: str, rows: Rows) -> Rows:
    """With NaN for the levels that the paper prints, and that other settings do not reach."""
    full: dict[str, dict[str, Number]] = {str(row): dict(cells) for row, cells in rows.items()}
    for printed in published("jelasity1998"):
        if printed.exhibit == table:
            full.setdefault(printed.row, {}).setdefault(printed.column, math.nan)
    return full


def schedules(plans: dict[str, Schedule]) -> dict[int, dict[str, float]]:
    """Tables 2 and 4: a row for each level, with R and x under each plan that has the level."""
    rows: dict[int, dict[str, float]] = {}
    for name, plan in plans.items():
        for level, (radius, budget) in enumerate(zip(plan.radii, plan.budgets, strict=True), 1):
            rows.setdefault(level, {}).update({f"{name}: R": radius, f"{name}: x": budget})
    return rows


def stability(trials: Trials) -> dict[str, Estimate]:
    return {
        "optima in 100 runs": 100 * trials.mean("optima"),
        "runs with an unstable species (%)": trials.percent("any unstable"),
    }


def sums(trials: Trials, limit: int = 25) -> dict[str, Estimate]:
    """A row of Table 5, from runs that may have ``limit`` species at most."""
    share = trials.assign(share=trials["species"] / limit).share("share", of=limit)
    return {
        "optima a run": trials.mean("short by 0"),
        "mean fitness": trials.ratio("fitness", "species"),
        "species in 50 runs": 50 * limit * share,
    }


def held(trials: Trials) -> dict[str, Estimate]:
    """A row of Table 3."""
    return {f"o{i} (%)": trials.percent(f"o{i}") for i in range(1, 9)}
