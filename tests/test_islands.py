"""Siarry's operators, the speciation tree, the islands, and clearing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import siarry
from nichelib import Box, Problem, clearing, islands, speciation_tree
from nichelib.algorithms.siarry2002.islands import (
    above_average,
    intensification_boxes,
    migrate,
)
from nichelib.algorithms.siarry2002.speciation_tree import BySize, ByValleys, speciate
from nichelib.algorithms.survey.clearing import within_radius
from nichelib.ga import breeder
from nichelib.problem import Individuals, Objective
from nichelib.problems import classic, deb


def test_ranking_gives_each_rank_its_exact_share(rng):
    fitness, group = np.array([5.0, 1, 7, 9, 3, 2]), np.array([0, 0, 1, 0, 0, 2])
    parents = breeder.ranked_universal(fitness, group, 6, rng)
    assert [sorted(row) for row in parents.tolist()] == [[0, 0, 3, 3, 3, 4], [2] * 6, [5] * 6]
    firsts = [breeder.ranked_universal(fitness, group, 6, rng)[0, 0] for _ in range(2000)]
    assert_allclose(np.bincount(firsts)[[4, 0, 3]] / 2000, [1 / 6, 2 / 6, 3 / 6], atol=0.04)


def test_recombination_follows_eq_4(rng):
    parents = np.tile([[0.0, 0], [1, 2], [7, 7]], (5000, 1, 1))
    children = breeder.extended_intermediate(parents, 0.9, rng)
    alpha = children[:, 0, 0]
    assert_allclose(children[:, 0, 1], 2 * alpha)
    assert_allclose(children[:, 0] + children[:, 1], parents[:, 1])
    assert_array_equal(children[:, 2], parents[:, 2])
    assert_allclose([alpha.min(), alpha.max(), (alpha != 0).mean()], [-0.25, 1.25, 0.9], atol=0.02)


def test_mutation_follows_eq_5(rng):
    delta = breeder.breeder_mutation(np.zeros((100_000, 2)), 1.0, np.array([5, 50]), rng) / [1, 10]
    digits = np.rint(abs(delta).ravel() * 2**15).astype(int)[:, None] >> np.arange(16) & 1
    assert_allclose(digits.mean(axis=0), 1 / 2 / 16, rtol=0.06)
    assert_allclose([(delta > 0).mean(), (delta < 0).mean()], (1 - (15 / 16) ** 16) / 4, rtol=0.03)


@given(st.integers(0, 10**6), st.integers(1, 8), st.integers(2, 9), st.floats(0, 1))
def test_migration_keeps_sizes_and_bests(seed, count, size, rate):
    rng = np.random.default_rng(seed)
    fitness = rng.random((count, size))
    island = migrate(fitness, rate, rng).reshape(count, size)
    assert np.bincount(island.ravel()).tolist() == [size] * count
    assert island[np.arange(count), fitness.argmax(axis=1)].tolist() == list(range(count))
    assert (island != np.arange(count)[:, None]).sum(axis=1).max() <= rate * size + 0.5


def test_the_filter_and_the_boxes_by_hand():
    fitness = np.array([1.0, 9, 2, 4, -np.inf])
    assert above_average(fitness, np.array([1, 2, 3, 4])).tolist() == [True, False, True, False]
    pool = Individuals(np.array([[2.0, 5], [3, 5], [9.5, 1], [8, 0.5]]), np.array([1.0, 2, 7, 3]))
    lower, upper = intensification_boxes(pool, np.array([0, 0, 1, 1]), Box([(0, 10)] * 2))
    assert_allclose(lower[:, 0], [[2, 4.99], [8, 0.5]])
    assert_allclose(upper[:, 0], [[4, 5.01], [10, 1.5]])


@pytest.mark.parametrize("scale", [1, 1e4])
def test_the_tree_finds_one_subpopulation_a_peak_in_any_units(scale, rng):
    points = (deb.F5.optima[:, None] + rng.normal(0, 0.3, (4, 10, 2))).reshape(-1, 2)
    problem = Problem(
        lambda x: deb.F5.problem.func(x / [1, scale]),
        Box([(-6, 6), (-6 * scale, 6 * scale)]),
        maximize=True,
    )
    groups = speciation_tree(problem, points * [1, scale]).reshape(4, 10)
    assert (groups == groups[:, :1]).all()
    assert sorted(groups[:, 0]) == [0, 1, 2, 3]


def test_one_hill_or_one_point_is_one_subpopulation(rng):
    bowl = Problem(lambda x: (x**2).sum(axis=1), Box([(-1, 1)] * 3))
    assert not speciation_tree(bowl, bowl.space.sample(500, rng)).any()
    assert not speciation_tree(bowl, np.zeros((7, 3))).any()


@given(st.integers(0, 10**6), st.integers(1, 200), st.integers(1, 50))
def test_the_tree_keeps_its_cap_and_a_size_cut_probes_nothing(seed, size, cap):
    objective = Objective(classic.SCHAFFER.problem)
    points = objective.space.sample(size, np.random.default_rng(seed))
    fitness = objective(points)
    sizes = np.bincount(speciate(objective, points, fitness, size, BySize(10)))
    assert 1 <= sizes.min() <= sizes.max() <= 10
    assert objective.nfev == size
    sizes = np.bincount(speciate(objective, points, fitness, cap, ByValleys()))
    assert sizes.all()
    assert len(sizes) <= cap


@pytest.mark.parametrize("points", [[0.5], [[0.5, 0.5]], [[2.0]], [[np.nan]], np.empty((0, 1))])
def test_bad_points_are_refused(points):
    with pytest.raises(ValueError, match="points must"):
        speciation_tree(deb.F1.problem, points)


def test_islands_end_one_on_each_peak_and_count_their_probes(rng):
    calls = []
    problem = Problem(
        lambda x: calls.append(len(x)) or deb.F1.problem.func(x), Box([(0, 1)]), maximize=True
    )
    result = islands(problem, rng=rng, generations=20, record=True)
    assert len(result.x) == 5
    assert deb.F1.found(result.x, 1e-3).all()
    assert result.nfev == sum(calls) > sum(len(snapshot.x) for snapshot in result.snapshots)
    assert np.all(np.diff([step.fun.max() for step in result.history]) >= 0)


def test_clearing_by_hand():
    points = np.array([[0.0], [0.3], [0.6], [1.2], [5], [5.5]])
    dominants, winners = within_radius(
        Objective(deb.F1.problem), Individuals(points, np.array([6.0, 3, 4, 2, 5, 1])), 1.0, 2
    )
    assert (dominants.tolist(), winners.tolist()) == ([0, 4, 3], [0, 2, 3, 4, 5])


@pytest.mark.parametrize(("radius", "capacity", "peaks"), [(0.1, 5, 5), (2, 100, 1)])
def test_clearing_keeps_every_peak_unless_there_is_one_niche(radius, capacity, peaks, rng):
    result = clearing(deb.F1.problem, radius, capacity=capacity, rng=rng)
    assert deb.F1.found(result.x, 0.01).sum() == peaks


@pytest.mark.parametrize(("capacity", "winners"), [(1, [1, 5]), (2, [1, 2, 4, 5])])
def test_clearing_in_the_tree_keeps_the_best_of_each_subpopulation(capacity, winners):
    points = np.array([[0.06], [0.1], [0.11], [0.85], [0.88], [0.89]])
    population = Individuals(points, deb.F1.problem.func(points))
    found = siarry.niches_of_the_tree(
        Objective(deb.F1.problem), population, 1000.0, capacity, ByValleys(), 40
    )
    assert [indices.tolist() for indices in found] == [[1, 5], winners]
