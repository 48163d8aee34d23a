"""The columns of the paper's tables."""

from nichelib.algorithms.jelasity1998.gas_theory import Schedule
from nichelib.study.evidence.estimates import Estimate
from nichelib.study.evidence.trials import Trials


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


def sums(trials: Trials) -> dict[str, Estimate]:
    """A row of Table 5."""
    share = trials.assign(share=trials["species"] / 25).share("share", of=25)  # of the limit M
    return {
        "optima a run": trials.mean("short by 0"),
        "mean fitness": trials.ratio("fitness", "species"),
        "species in 50 runs": 50 * 25 * share,
    }


def held(trials: Trials) -> dict[str, Estimate]:
    """A row of Table 3."""
    return {f"o{i} (%)": trials.percent(f"o{i}") for i in range(1, 9)}
