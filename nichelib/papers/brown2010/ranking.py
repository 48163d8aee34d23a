"""Table 26: the placing of each algorithm, by function and measure."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from nichelib._arrays import Array
from nichelib.papers.brown2010.measures import NICHES
from nichelib.papers.brown2010.protocol import TABLES
from nichelib.study.evidence.estimates import Estimate
from nichelib.study.evidence.published import published

_N = TypeVar("_N", float, Estimate)
Tables = Mapping[str, Mapping[str, Mapping[str, _N]]]
"""Numbers by function, algorithm and measure."""


def printed_tables() -> Tables[float]:
    tables: dict[str, dict[str, dict[str, float]]] = {name: {} for name in TABLES}
    for name, exhibit in TABLES.items():
        for number in (p for p in published("brown2010") if p.exhibit == exhibit):
            tables[name].setdefault(number.row, {})[number.column] = number.value
    return tables


def blocks(tables: Tables[_N]) -> dict[str, dict[str, _N]]:
    """Each algorithm's score in each of the 23 contests. Higher is better."""
    scores: dict[str, dict[str, _N]] = {}
    for name, rows in tables.items():
        for algorithm, row in rows.items():
            own = {measure: value for measure, value in row.items() if measure not in NICHES}
            if NICHES[0] in row:  # ranked by the sum of the three, lowest first
                left, middle, right = (row[niche] for niche in NICHES)
                own = {"best in each niche": (left + middle + right) * -1} | own
            for measure, value in own.items():
                scores.setdefault(f"{name} {measure}", {})[algorithm] = value
    return scores


def dense_ranks(scores: Mapping[str, float]) -> dict[str, int]:
    """As the appendix ranks: ties share a place, and the next place follows without a gap."""
    places = sorted(set(scores.values()), reverse=True)
    return {name: 1 + places.index(score) for name, score in scores.items()}


def uncertain_ranks(scores: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """One more than the number of algorithms that score higher, with its uncertainty."""

    def rank(own: Estimate) -> Estimate:
        def simulate(size: int | None) -> Array:
            return 1.0 + np.sum(
                [s.draws(size) > own.draws(size) for s in scores.values() if s is not own], axis=0
            )

        place = 1 + sum(s.value > own.value for s in scores.values())
        return Estimate(place, own.runs, simulate).within(1, len(scores))

    return {name: rank(own) for name, own in scores.items()}


def summary(ranks: Mapping[str, Mapping[str, float]]) -> dict[str, int]:
    """Chapter 5's count over F1 to F7: the contests, and those that a DSGA wins or is second in."""
    best = [
        min(rank for name, rank in block.items() if "DSGA" in name)
        for contest, block in ranks.items()
        if "F8" not in contest
    ]
    return {"contests": len(best), "first": best.count(1), "second": best.count(2)}


def printed_ranks() -> dict[str, dict[str, float]]:
    ranks: dict[str, dict[str, float]] = {}
    for number in (p for p in published("brown2010") if p.exhibit == "table26"):
        ranks.setdefault(number.row, {})[number.column] = number.value
    return ranks
