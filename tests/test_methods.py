"""How many optima each of ``METHODS`` finds with its defaults, polished and by itself."""

import numpy as np
import pytest

from nichelib import METHODS, find_optima
from nichelib.problems import classic, deb

# Unpolished, these hold on to fewer than the others' three peaks.
UNPOLISHED = {"crowding": 1, "tag_bits": 1}
# Only these need no polishing in two variables.
PRECISE = [
    *("valleys", "sequential_niche", "gas", "scga", "dsga", "clearing", "binary_scga"),
    *("deterministic_crowding", "crowding_clustering", "neighbour_selection"),
]


def runs(method, landscape, rng, polish):
    """Three runs, since any one may be unlucky."""
    problem = landscape.problem
    settings = {"maximize": True, "vectorized": True, "polish": polish, "rng": rng}
    return [find_optima(problem.func, problem.space, method=method, **settings) for _ in range(3)]


def mean_found(landscape, results, within):
    return np.mean([landscape.found(result.x, within).sum() for result in results])


@pytest.mark.parametrize("method", METHODS)
def test_polished_it_finds_himmelblaus_peaks_and_nothing_else(method, rng):
    results = runs(method, deb.F5, rng, polish=True)
    returned = np.mean([len(result.x) for result in results])
    assert mean_found(deb.F5, results, 1e-4) == returned >= 3


@pytest.mark.parametrize("method", METHODS)
def test_unpolished_it_gathers_on_debs_five_peaks(method, rng):
    """Random points would touch most peaks too, but only 30% of them lie within 0.03 of one."""
    results = runs(method, deb.F1, rng, polish=False)
    assert mean_found(deb.F1, results, 0.01) >= UNPOLISHED.get(method, 3)
    if method not in ("sequential_niche", "scga"):  # their steps are not whole populations
        last_whole = np.vstack([result.history[-2:][0].x for result in results])
        assert np.mean(deb.F1.nearest(last_whole)[1] < 0.03) > 0.42


@pytest.mark.parametrize("method", PRECISE)
def test_unpolished_it_finds_several_of_himmelblaus_peaks(method, rng):
    """A hundred random points come this near a given peak one time in six."""
    assert mean_found(deb.F5, runs(method, deb.F5, rng, polish=False), 0.3) >= 2.5


def test_islands_spend_a_long_budget_on_fresh_runs_and_keep_what_each_found():
    def solve(**options):
        how = {"method": "islands", "max_evals": 40_000, "polish": False, "rng": 0}
        problem, options = classic.shubert(2).problem, {"population": 10} | options
        return find_optima(problem.func, problem.space, vectorized=True, options=options, **how)

    first, afresh, one_long = solve(generations=100), solve(record=True), solve(generations=10**6)
    assert first.nfev < afresh.nfev == one_long.nfev == 40_000
    assert [len(step.x) for step in afresh.history[::101]] == [40] * len(afresh.history[::101])
    assert len(afresh.snapshots) == len(afresh.history) < len(one_long.history) / 2
    assert afresh.fun[0] <= first.fun[0] and len(afresh.x) > len(first.x)
