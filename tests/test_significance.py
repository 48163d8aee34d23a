"""The tests between methods: how often they find what is not there, and that they find what is."""

import numpy as np
import pytest
import scipy.stats

from nichelib.study.evidence import significance
from nichelib.study.evidence.significance import over_problems, over_runs

RUNS = 30
EQUAL_MEANS = {  # each gives two methods' peak ratios, by landscape and run
    "alike": lambda rng, n: rng.binomial(18, 0.7, (2, n, RUNS)) / 18,
    "spread": lambda rng, n: (rng.binomial(18, 0.5, (n, RUNS)) / 18, rng.random((n, RUNS)) < 0.5),
    "failures, noisy rival": lambda rng, n: (
        rng.binomial(20, 0.8, (n, RUNS)) / 20,
        rng.random((n, RUNS)) < 0.8,
    ),
    "successes": lambda rng, n: (np.full((n, RUNS), 0.2), rng.random((n, RUNS)) < 0.2),
    "skewed": lambda rng, n: (np.full((n, RUNS), 0.9), 1 - 0.5 * (rng.random((n, RUNS)) < 0.2)),
}


@pytest.mark.parametrize("landscapes", [1, 4])
@pytest.mark.parametrize("case", EQUAL_MEANS)
def test_equal_means_are_told_apart_about_once_in_a_hundred(case, landscapes, rng):
    studies = (np.array(EQUAL_MEANS[case](rng, landscapes), float) for _ in range(1000))
    assert sum(over_runs(a, b) <= 0.01 for a, b in studies) <= 22  # 10 are due, give or take 3


def test_a_small_lead_in_every_pair_is_found_however_the_seeds_vary(rng):
    shared = rng.integers(18, size=(1, RUNS)) / 18
    assert over_runs(shared + 1 / 18, shared) == over_runs(shared, shared + 1 / 18) < 1e-6


def test_a_perfect_method_beats_one_that_loses_every_run(rng):
    assert over_runs(np.ones((1, RUNS)), rng.binomial(35, 0.88, (1, RUNS)) / 36) < 1e-6


def test_landscapes_where_both_are_perfect_hide_no_difference(rng):
    a, b = rng.binomial(36, [[[0.7]], [[0.62]]], (2, 1, 50)) / 36
    easy = np.ones((5, 50))
    assert over_runs(np.r_[a, easy], np.r_[b, easy]) == pytest.approx(over_runs(a, b), rel=1e-3)


def test_on_ordinary_scores_it_is_the_paired_t_test(rng):
    a, b = rng.normal([[[0.52]], [[0.5]]], 0.05, (2, 1, RUNS))
    assert over_runs(a, b) == pytest.approx(scipy.stats.ttest_rel(a[0], b[0]).pvalue, rel=0.2)


def test_holm_multiplies_the_least_p_by_the_number_of_pairs():
    scores = {"a": np.ones((1, 9)), "b": np.zeros((1, 9)), "c": np.zeros((1, 9))}
    found = significance.differences(scores, over_runs)
    assert [each.p for each in found] == [3 * 2 / 2**9, 3 * 2 / 2**9, 1]


def test_ranks_and_wilcoxons_test_over_the_landscapes(rng):
    base = rng.random((10, 1)) / 2
    scores = {"a": base + np.linspace(0.1, 0.4, 10)[:, None], "b": base, "c": base}
    ranks, p = significance.mean_ranks(scores)
    assert ranks.tolist() == [1, 2.5, 2.5]
    assert p == pytest.approx(scipy.stats.chi2.sf(20, 2))
    found = significance.differences(scores, over_problems)
    assert [each.p for each in found] == [3 * 2 / 2**10, 3 * 2 / 2**10, 1]
    assert significance.mean_ranks(dict.fromkeys("abc", base))[1] == 1
