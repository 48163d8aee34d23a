"""Which of several methods differ by more than chance, allowing for how many pairs there are."""

import math
from collections.abc import Callable, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy

from nichelib._arrays import Array
from nichelib.study.evidence.estimates import LEVEL

Scores = Mapping[str, Array]
"""Each method's peak ratios, in shape (landscapes, runs). The best method comes first."""


class Difference(NamedTuple):
    """The difference of two methods' means. ``p`` is already adjusted, so compare it with 1%."""

    better: str
    worse: str
    difference: float
    p: float

    @property
    def significant(self) -> bool:
        return self.p <= 1 - LEVEL


def differences(scores: Scores, test: Callable[[Array, Array], float]) -> list[Difference]:
    """Apply a two-sided test to every pair of methods, with Holm's correction."""
    pairs = list(combinations(scores, 2))
    adjusted = _holm(np.array([test(scores[a], scores[b]) for a, b in pairs]))
    return [
        Difference(a, b, round(float((scores[a] - scores[b]).mean()), 12) + 0.0, float(p))
        for (a, b), p in zip(pairs, adjusted, strict=True)
    ]


def over_runs(a: Array, b: Array) -> float:
    """Whether the mean peak ratios differ on these landscapes. Runs of one number are a pair.

    This is the paired t-test. Peak ratios are far from normal, though, and it then finds too many
    differences. So the p-value is the largest of its own and two others.
    """
    if a.mean() < b.mean():
        a, b = b, a
    leads = (a - b).round(12)
    gaps = leads.mean(axis=0).round(12)  # a run's lead, over the landscapes
    if (runs := len(gaps)) < 2 or not gaps.mean() > 0:
        return 1.0
    error = gaps.std(ddof=1) / math.sqrt(runs)
    student = 2 * scipy.special.stdtr(runs - 1, -gaps.mean() / error) if error else 0.0
    all_won = 2.0 ** (1 - np.count_nonzero(leads))  # as if each pair tossed a coin
    return min(float(max(student, all_won, _for_skew(gaps))), 1.0)


def _for_skew(gaps: Array) -> float:
    """Owen's empirical likelihood test of a zero mean, which a few large losses do not mislead."""
    if gaps.min() >= 0:
        return 0.0
    best = scipy.optimize.minimize_scalar(
        lambda share: -np.log1p(share * gaps / -gaps.min()).sum(), bounds=(0, 1), method="bounded"
    )
    return float(scipy.special.chdtrc(1, max(-2 * best.fun, 0)))


def over_problems(a: Array, b: Array) -> float:
    """Wilcoxon's signed-rank test on each landscape's mean: would the lead hold on others?"""
    leads = (a - b).mean(axis=1).round(12)
    return float(scipy.stats.wilcoxon(leads[leads != 0]).pvalue) if leads.any() else 1.0


def mean_ranks(scores: Scores) -> tuple[Array, float]:
    """Each method's rank by peak ratio, averaged over the landscapes, and Friedman's p-value.

    The p-value is NaN with fewer than three methods or two landscapes.
    """
    means = np.array([each.mean(axis=1) for each in scores.values()]).round(12)
    ranks = scipy.stats.rankdata(-means, axis=0).mean(axis=1)
    if len(means) < 3 or means.shape[1] < 2:
        return ranks, math.nan
    all_tied = not np.ptp(means, axis=0).any()
    return ranks, 1.0 if all_tied else float(scipy.stats.friedmanchisquare(*means).pvalue)


def _holm(p: Array) -> Array:
    order, adjusted = np.argsort(p, kind="stable"), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def too_few(contests: int, pairs: int) -> bool:
    """Whether even a method that won every one of so many contests could not be shown better."""
    return pairs * 2.0 ** (1 - contests) > 1 - LEVEL
