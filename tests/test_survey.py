"""The surveyed algorithms. Each test fails if the step that makes the method what it is goes."""

from functools import partial
from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose

import survey
from nichelib import Box, Problem, evolutionary_tabu_search, find_optima, mocell, tabu_search
from nichelib.algorithms.survey import crowding, tabu
from nichelib.algorithms.survey import sexual as nsaga
from nichelib.algorithms.survey.cellular import cellular, neighbours
from nichelib.algorithms.survey.crowding import (
    crowding_clustering,
    neighbour_selection,
    preselection,
    rank_sum_test,
)
from nichelib.algorithms.survey.elitist import elitist
from nichelib.algorithms.survey.sexual import gas3
from nichelib.algorithms.survey.sharing import (
    niche_counts,
    pair_up,
    sharing,
    spanning_tree_sharing,
    tag_bits,
    tournaments,
)
from nichelib.ga.generational import GA, evolve
from nichelib.problem import Objective
from nichelib.problems import deb


def mean(outcome, algorithm, rng, evaluations=10_000):
    settings = {"algorithm": algorithm, "max_evals": evaluations, "mutation": 0.001}
    return np.mean([survey.holding(rng, deb.F1, **settings)[outcome] for _ in range(6)])


def test_a_budget_of_one_generation_is_scored(rng):
    assert mean("lasts", elitist, rng, evaluations=100) == 100


@pytest.mark.parametrize(
    ("method", "without"),
    [
        (crowding.deterministic_crowding, elitist),
        (crowding.probabilistic_crowding, elitist),
        (crowding_clustering, elitist),
        (neighbour_selection, preselection),
        (spanning_tree_sharing, elitist),
        (
            partial(crowding.de_jong_crowding, factor=20),
            partial(crowding.de_jong_crowding, factor=1),
        ),
        (partial(sharing, radius=0.1, niche_size=10), partial(sharing, radius=0.1, niche_size=101)),
        (tag_bits, partial(tag_bits, tags=0)),
        (partial(gas3, period=1000), partial(gas3, species=1)),
    ],
)
def test_it_holds_peaks_that_are_lost_without_it(method, without, rng):
    assert mean("held", without, rng) < 0.45 < 0.6 < mean("held", method, rng)
    assert mean("on a peak", method, rng) > 2 * mean("on a peak", survey.random_points, rng)


def test_mating_restriction(rng):
    places = np.array([0, 5, 9, 5.1, 0.2, 20])
    assert places[pair_up(abs(places - places[:, None]) < 1)].tolist() == [0, 0.2, 9, 5.1, 5, 20]
    free, restricted = (
        mean("on a peak", partial(sharing, radius=0.1, mating_radius=r), rng) for r in (None, 0.1)
    )
    assert restricted > free + 0.1


@pytest.mark.parametrize(("exponent", "share"), [(1, 0.75), (2, 15 / 16), (0.5, 0.5)])
def test_sharings_exponent(exponent, share, rng):
    counts = niche_counts(np.array([[0], [0.25], [2]]), Box([(0, 2)]), 1.0, None, rng, exponent)
    assert_allclose(counts, [1 + share, 1 + share, 1])


def test_a_full_niche_gives_way_in_a_tournament_but_not_to_the_infeasible():
    pairs, fitness = np.array([[0, 1]] * 4 + [[2, 0]]), np.array([9, 1, -np.inf])
    assert tournaments(pairs, fitness, np.eye(3), 2.0).tolist() == [0, 0, 1, 1, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exponent": 0}, "exponent must be"),
        ({"niche_size": -1}, "niche_size must be"),
        ({"niche_size": 5, "sample": 10}, "give no sample"),
    ],
)
def test_sharings_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        find_optima(lambda x: x[0] ** 2, [(-1, 1)], method="sharing", options=options)


def test_an_elite_is_never_lost(rng):
    for elite, lost in [(1, False), (0, True)]:
        result = evolve(partial(elitist, elite=elite), deb.F5.problem, rng=rng, mutation=0.1)
        assert (np.diff([step.fun.max() for step in result.history]) < 0).any() == lost


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [(1, [9, 6, 5, 10, 3, 4]), (2, [9, 10, 5, 1, 3, 4]), (3, [9, 10, 5, 2, 3, 4])],
)
def test_preselection_by_hand(scheme, expected, rng):
    """Values are places. Of the better children, 10 beats both parents, 2 one, 2.5 none."""
    ga = GA(Problem(lambda x: x[:, 0], Box([(0, 10)]), maximize=True), rng=rng, population=6)
    ga.random = lambda count: ga.evaluate(np.array([[9.0, 6, 5, 1, 3, 4]]).T)
    ga.pairs = lambda: np.arange(6).reshape(3, 2)
    ga.vary = lambda parents: np.array([[7, 10, 2, 0, 2.5, 1]]).T
    generations = preselection(ga, scheme)
    next(generations)
    assert next(generations).fitness.tolist() == expected


def test_on_the_grid_the_best_spreads_one_step_a_generation(rng):
    assert set(neighbours(100, 500, 0.0, rng)[0]) == {0, 1, 99, 10, 90}
    assert set(neighbours(100, 500, 1.0, rng)[55]) == {55, 45, 65}
    settings = {"rng": rng, "population": 400, "crossover": 0, "mutation": 0, "generations": 8}
    for anisotropy, most in [(0.0, lambda t: 2 * t * (t + 1) + 1), (1.0, lambda t: 2 * t + 1)]:
        result = evolve(partial(cellular, anisotropy=anisotropy), deb.F5.problem, **settings)
        copies = [(step.fun == result.fun[0]).sum() for step in result.history]
        assert all(count <= most(t) for t, count in enumerate(copies))
        assert copies[-1] > 1


def test_nsaga_mates_males_with_females_and_the_elite_by_rank(rng, monkeypatch):
    fitness, male = np.arange(20.0), np.arange(20) % 2 == 0
    pairs = nsaga.couples(fitness, male, 0.2, rng)
    assert male[pairs].tolist() == [[True, False]] * 10
    assert pairs[:2].tolist() == [[18, 19], [16, 17]]
    monkeypatch.setattr(nsaga, "couples", lambda *_: np.tile([3, 7], (50, 1)))
    first, second = evolve(
        nsaga.nsaga, deb.F1.problem, rng=rng, generations=1, crossover=0, mutation=0
    ).history
    assert set(second.fun) == set(first.fun[[3, 7]])


def test_the_rank_sum_prefers_the_same_hill_to_the_nearer_point(rng):
    a, b = np.array([[0.14], [0.26]]), np.array([[[0.07], [0.2]], [[0.2], [0.33]]])
    assert rank_sum_test(Objective(deb.F1.problem), a, b, 20, rng).tolist() == [0, 1]


def test_mocell_finds_the_front(rng):
    def zdt1(x):
        g = 1 + 9 * x[:, 1:].mean(axis=1)
        return np.column_stack([x[:, 0], g * (1 - np.sqrt(x[:, 0] / g))])

    _, values = mocell(zdt1, Box([(0, 1)] * 10), rng=rng)
    assert len(values) == 100
    assert np.all(np.diff(values, axis=0) * [1, -1] > 0)
    assert_allclose(values[:, 1], 1 - np.sqrt(values[:, 0]), atol=0.1)
    assert np.diff(np.r_[0, values[:, 0], 1]).max() < 0.1


def test_mocell_leaves_out_what_is_infeasible_and_names_a_wrong_shape(rng):
    points, _ = mocell(
        lambda x: np.where(x > 0.5, np.nan, x * [1, -1]), Box([(0, 1)]), rng=rng, generations=5
    )
    assert 0.4 < points.max() <= 0.5
    with pytest.raises(ValueError, match="a row of values"):
        mocell(lambda x: x[:, 0], Box([(0, 1)]), rng=rng)


@pytest.mark.parametrize("search", [tabu_search, evolutionary_tabu_search])
def test_tabu_searches_match_brute_force_on_asymmetric_instances(search, rng):
    for _ in range(10):
        flow, distance = rng.integers(50, size=(2, 7, 7))
        result = search(flow, distance, rng=rng, iterations=1000)
        assert sorted(result.x[0]) == list(range(7))
        every = np.array(list(permutations(range(7))))
        least = (flow * distance[every[:, :, None], every[:, None]]).sum(axis=(1, 2)).min()
        assert result.fun[0] == result.history[-1].fun[0] == least


def test_without_the_list_a_search_stays_in_a_local_optimum_unless_it_escapes(rng):
    def cost(search, **settings):
        return search(flow, distance, rng=rng, iterations=500, **settings).fun[0]

    flow, distance = (m + m.T for m in np.triu(rng.integers(100, size=(2, 15, 15)), 1))
    stuck = np.mean([cost(tabu_search, tenure=0) for _ in range(8)])
    assert max(cost(tabu_search), cost(evolutionary_tabu_search, tenure=0)) < 0.99 * stuck


def test_a_crossover_of_permutations_is_one_and_keeps_what_they_share(rng):
    for _ in range(50):
        a, b = (np.append(rng.permutation(7), [8, 7]) for _ in range(2))
        child = tabu._cross(a, b, rng.random(9))
        assert sorted(child) == list(range(9))
        assert child[7:].tolist() == [8, 7]


@pytest.mark.parametrize(
    "flow", [np.ones((2, 3)), np.ones((4, 4)), np.full((3, 3), np.nan), [1, 2, 3]]
)
def test_bad_matrices_are_refused(flow, rng):
    with pytest.raises(ValueError, match="flow and distance must"):
        tabu_search(flow, np.ones((3, 3)), rng=rng)
