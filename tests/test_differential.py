"""The competition's two differential evolutions, step by step."""

from collections import Counter

import numpy as np
import pytest

from nichelib import Box, Problem, crowding_de, de_nrand
from nichelib.algorithms.survey import differential


def test_the_three_others_are_distinct_and_equally_likely(rng):
    draws = np.array([differential._three_others(rng.random((3, 5))) for _ in range(4800)])
    assert all(len({i, *others}) == 4 for each in draws for i, others in enumerate(each.T.tolist()))
    counts = Counter(map(tuple, draws[:, :, 0].tolist()))
    assert len(counts) == 4 * 3 * 2
    assert 150 < min(counts.values()) < max(counts.values()) < 250


def test_a_child_meets_the_nearest_member_as_the_population_then_stands():
    points, fitness = np.array([[0.0], [10.0]]), np.array([1.0, 5.0])
    children = np.array([[4.0], [6.0], [9.0]])  # the second is nearer to the first than to 10
    differential._replace_nearest(points, fitness, children, np.array([2.0, 3.0, 4.0]))
    assert (points.ravel().tolist(), fitness.tolist()) == ([6, 10], [3, 5])


@pytest.mark.parametrize(("method", "from_the_nearest"), [(de_nrand, True), (crowding_de, False)])
def test_with_next_to_no_weight_a_child_is_its_base(method, from_the_nearest):
    seen = []
    problem = Problem(lambda x: seen.append(x.copy()) or x[:, 0], Box([(0, 1)] * 2))
    method(problem, rng=0, generations=1, weight=1e-12, crossover=1)
    bases = problem.space.distance(seen[1], seen[0]).argmin(axis=1)
    nearest = problem.space.distance(seen[0], seen[0]).argsort(axis=1)[:, 1]
    assert (bases == nearest).all() == from_the_nearest
    assert (bases != np.arange(100)).all()


@pytest.mark.parametrize("method", [de_nrand, crowding_de])
def test_one_variable_always_comes_from_the_mutant(method):
    seen = []
    problem = Problem(lambda x: seen.append(x.copy()) or x[:, 0], Box([(0, 1)] * 4))
    method(problem, rng=0, generations=1, crossover=0)
    assert ((seen[0] != seen[1]).sum(axis=1) == 1).all()
