"""Sequential niching, the searches that it wraps, its remedies, and sharing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import differential_evolution

import beasley
from nichelib import Annealing, Bits, Box, Problem, SimpleGA, sequential_niche
from nichelib.algorithms.beasley1993.derating import (
    Exponential,
    ModifiedFitness,
    PowerLaw,
    niche_radius,
)
from nichelib.algorithms.beasley1993.local_search import hill_climb, valley_radius
from nichelib.algorithms.survey.sharing import niche_counts, sharing
from nichelib.ga.generational import GA
from nichelib.problem import Objective
from nichelib.problems import deb, sines, traps

LINE = Box([(0, 1)])


def column(*values):
    return np.array(values, float)[:, None]


def exhaustive(fitness, space, rng):
    fitness(np.linspace(0, 1, 1001)[:, None])


@pytest.mark.parametrize(
    ("derating", "factors"), [(PowerLaw(2), [0, 0.25, 1]), (Exponential(0.01), [0.01, 0.1, 1])]
)
def test_derating_at_the_centre_halfway_and_the_rim(derating, factors):
    assert_allclose(derating(np.array([0, 0.5, 1])), factors)


def test_modified_fitness_multiplies_overlapping_niches_and_keeps_the_record():
    problem = Problem(lambda x: 10 - x[:, 0], Box([(0, 20)]), maximize=True)
    modified = ModifiedFitness(Objective(problem), PowerLaw(2))
    modified.derate(np.array([0.0]), 4)
    modified.derate(np.array([3.0]), 2)
    assert_allclose(modified(column(2, 4, 6, 12)), [8 / 4 / 4, 6 / 4, 4, 0])
    modified(column(7))
    point, raw = modified.take_best()
    assert (point[0], raw) == (6, 4)
    assert modified.take_best() is None


def test_niche_radius_by_hand():
    assert niche_radius(Box([(0, 1)] * 3), 8) == pytest.approx(np.sqrt(3) / 4)
    assert niche_radius(Bits(20), 2) == 5


@pytest.mark.parametrize(
    ("means", "settings", "generations"),
    [
        ([1, 2, 3, 2.5, 3, 9, 9], {}, 5),  # 2.5 beats the 2 before it; 3 does not beat 3
        ([1, 2, 3, 4, 5, 6, 7], {"target": 4}, 4),
        ([1, 2, 3, 4, 5, 6, 7], {"max_generations": 5}, 6),
    ],
)
def test_the_three_ways_a_run_ends(means, settings, generations, rng):
    script = iter(means)
    SimpleGA(window=2, **settings)(lambda x: np.full(len(x), float(next(script))), LINE, rng)
    assert len(means) - len(list(script)) == generations


def test_an_exact_search_takes_the_trap_apart_as_in_fig_11(rng):
    def below_15_until_flat(fitness, space, rng):
        if fitness(traps.with_ones(np.arange(15))).max() < 20:
            fitness(traps.with_ones(np.arange(15, 21)))

    result = beasley.sequence(rng, search=below_15_until_flat, **beasley.TWO_PEAK)
    assert [step.x.sum() for step in result.history] == [0, 5, 10, 20]
    assert_array_equal(result.fun, [200])


def test_threshold_run_limit_and_callback(rng):
    def run(**settings):
        return sequential_niche(
            deb.F2.problem, 5, rng=rng, search=exhaustive, baseline=0, **settings
        )

    assert_allclose(run().x, deb.F2.optima, atol=1e-3)
    high = run(threshold=0.8, max_runs=5)
    assert (len(high.x), len(high.history), high.message) == (2, 5, "found 2 solutions in 5 runs")
    assert run(callback=lambda step: step.nfev > 2000).nfev == 2002


def scipy_search(fitness, space, rng):
    bounds = np.column_stack([space.lower, space.upper])
    differential_evolution(
        lambda x: -fitness(x.T),
        bounds,
        vectorized=True,
        updating="deferred",
        polish=False,
        seed=rng,
    )


@pytest.mark.parametrize("search", [SimpleGA(), Annealing(), scipy_search])
@pytest.mark.parametrize("radius", [None, "estimate"])
def test_any_search_minimises_himmelblau_at_any_offset(search, radius, rng):
    problem = Problem(lambda x: 1e4 - deb.F5.problem.func(x), deb.F5.problem.space)
    result = sequential_niche(problem, 4, rng=rng, search=search, radius=radius, climb=True)
    assert deb.F5.found(result.x, within=1e-3).all()
    assert_allclose(result.fun, 9800)


@given(
    seed=st.integers(0, 2**32),
    budget=st.integers(1, 1500),
    search=st.sampled_from([SimpleGA(population=7, window=3), Annealing(steps=30)]),
    climb=st.booleans(),
    radius=st.sampled_from([None, 0.3, "estimate"]),
    maximize=st.booleans(),
)
def test_evaluations_are_counted_and_stay_in_budget_and_bounds(seed, budget, maximize, **settings):
    box, seen = Box([(-1, 2), (5, 5), (0.1, 0.7)]), []

    def value(x):
        return np.where(x[:, 0] > 1.5, np.nan, np.sin(5 * x).sum(1))

    problem = Problem(lambda x: (seen.extend(x), value(x))[1], box, maximize=maximize)
    result = sequential_niche(
        problem, 3, rng=np.random.default_rng(seed), max_evals=budget, **settings
    )
    assert result.nfev == len(seen) <= budget
    assert np.all((box.lower <= seen) & (seen <= box.upper))
    assert_allclose(result.fun, value(result.x), equal_nan=False)
    assert list(result.fun) == sorted(result.fun, reverse=maximize)


def test_nothing_feasible_gives_an_empty_result(rng):
    result = sequential_niche(Problem(lambda x: x[:, 0] * np.nan, LINE), 2, rng=rng)
    assert result.x.shape == (0, 1)


@pytest.mark.parametrize(
    "bad",
    [
        {"peaks": 0},
        {"peaks": 2.5},
        {"radius": -1},
        {"radius": "wide"},
        {"max_runs": 0},
        {"max_evals": 0},
        {"threshold": np.nan},
        {"rng": "3"},
    ],
)
def test_bad_arguments_are_named_before_any_evaluation(bad, rng):
    problem = Problem(lambda x: pytest.fail("evaluated"), LINE)
    with pytest.raises((ValueError, TypeError), match=f"^{next(iter(bad))} must be"):
        sequential_niche(problem, **{"peaks": 2, "rng": rng} | bad)


def test_hill_climb_stays_on_its_own_hill():
    top, height = hill_climb(Objective(deb.F2.problem), np.array([0.83]), 0.0)
    assert (top[0], height) == pytest.approx((deb.F2.optima[4, 0], deb.F2.heights[4]), abs=1e-5)
    trap = Objective(traps.TWO_PEAK_TRAP.problem)
    assert [
        hill_climb(trap, s, trap(s[None])[0])[1] for s in traps.with_ones(np.array([13, 17]))
    ] == [160, 200]


def test_a_climb_exposes_an_introduced_peak(rng):
    def run(climb):
        problem = sines.TWO_UNEVEN.problem
        return sequential_niche(
            problem, 3, rng=rng, search=exhaustive, radius=0.25, baseline=0, climb=climb
        )

    assert len(run(climb=False).x) == 3
    assert_allclose(np.sort(run(climb=True).x, axis=0), sines.TWO_UNEVEN.optima, atol=1e-5)


def test_valley_radius_is_half_a_peaks_width():
    objective = Objective(sines.EIGHT_UNEVEN.problem)
    radii = [valley_radius(objective, x, 1.0) for x in sines.EIGHT_UNEVEN.optima]
    assert_allclose(radii, np.diff(np.sqrt(np.arange(9) / 8)) / 2, rtol=0.15)


def test_niche_counts_by_hand_and_sampled(rng):
    points = column(0, 0.05, 0.1, 0.9)
    assert_allclose(niche_counts(points, LINE, 0.1, None, rng), [1.5, 2, 1.5, 1])
    sampled = [niche_counts(points, LINE, 0.1, 2, rng) for _ in range(3000)]
    assert_allclose(np.mean(sampled, axis=0), [1.5, 2, 1.5, 1], atol=0.05)


@pytest.mark.parametrize(
    ("radius", "sample", "kept"), [(0.1, None, True), (0.1, 25, True), (1e9, None, False)]
)
def test_sharing_keeps_every_peak_unless_all_share_alike(radius, sample, kept, rng):
    ga = GA(deb.F2.problem, rng=rng, population=200, baseline=0)
    result = ga.run(sharing(ga, radius, sample))
    peak, distance = deb.F2.nearest(result.x)
    assert (np.bincount(peak[distance < 0.05], minlength=5).min() >= 4) == kept
    assert result.nfev == 200 * 201


def test_sequences_are_pooled_until_no_peak_is_missed():
    missed = np.array([[0b011, 0b100, 0, 0b001, 0b011, 0b010, 0b100]], float)
    count, spread = beasley.sets(np.array([[1.0, 2, 5, 3, 2, 2, 99]]), missed)
    assert (count[0], spread[0]) == pytest.approx((3, 2))  # of 3, 5 and 7
