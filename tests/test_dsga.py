"""Brown's DSGA, its rivals and its measures, on populations worked out by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import minimum_spanning_tree

import brown
from nichelib import Box, dsga
from nichelib.algorithms.brown2010.binary_scga import overwrite
from nichelib.algorithms.brown2010.dsga import by_exclusion, by_sharing, converged
from nichelib.algorithms.survey import sharing as spanning_tree
from nichelib.algorithms.survey.elitist import ga_pso
from nichelib.ga.generational import evolve
from nichelib.ga.species import find_seeds
from nichelib.operators import TabuList
from nichelib.problem import Individuals
from nichelib.problems.brown import FUNCTIONS

F1 = FUNCTIONS["F1"]


def line(places, fitness):
    return Individuals(np.array(places, float)[:, None], np.array(fitness, float))


@pytest.mark.parametrize(
    ("ordering", "expected"),
    [
        (by_exclusion, [5.8, 9, 0.5]),  # 0.5 is within 1 of the list, but 5.8 is not within 0.5
        (by_sharing, [5.8, 9, 0.5]),  # 6 / 1.2, 4 / 1, then 5 / 1.5; 0 is on the list
    ],
)
def test_table_13(ordering, expected):
    points, fitness = line([0, 0.5, 5.8, 6.5, 9], [9, 5, 6, 2, 4])
    tabu = TabuList(F1.problem.space, line([0, 5], [9, 7]), np.array([2.0, 0.5]))
    seeds = find_seeds(points, ordering(points, fitness, tabu, 1.0, 1.0), 1.0)[0]
    assert points[seeds, 0].tolist() == expected


def test_a_seed_replaces_the_worst_near_it_or_with_none_near_the_worst_of_all():
    """Seed 0 has two near it, and seed 9 none."""
    population = line([0.2, 0.4, 5.1, 2.5], [7, 6, 4, 2])
    overwrite(population, line([0, 9], [8, 1]), 1.0, F1.problem.space)
    assert population.points[:, 0].tolist() == [0.2, 0, 5.1, 9]


@pytest.mark.parametrize(
    ("otherwise", "expected"),
    [
        ("no one", [5.1, 5.2, 2.5]),
        ("worst of all", [5.1, 5.2, 5]),  # Table 14
        ("worst nearby", [5, 5.2, 2.5]),  # the prose
    ],
)
def test_a_seed_that_all_its_niche_betters(otherwise, expected):
    population = line([5.1, 5.2, 2.5], [4, 5, 2])
    overwrite(population, line([5], [3]), 1.0, F1.problem.space, otherwise)
    assert population.points[:, 0].tolist() == expected


def test_identical_individuals_are_an_optimum():
    population = line([1, 2, 1, 3, 3, 3], [1, 2, 1, 3, 3, 3])
    assert [converged(population, n).points[:, 0].tolist() for n in (2, 3, 4)] == [[1, 3], [3], []]


@pytest.mark.parametrize(
    ("strategy", "convergence", "radii"),
    [
        ("increase", 2, [0.1, 0.14, 0.18, 0.22]),
        ("decrease", 2, [0.1, 0.06, 0.02, 0.02]),
        ("dynamic", 2, [0.1, 0.14, 0.18, 0.22]),
        ("dynamic", 101, [0.1, 0.06, 0.02, 0.02]),
    ],
)
def test_the_radius_changes_and_the_list_grows_each_phase(strategy, convergence, radii, rng):
    seen = []

    def watch(points, heights, tabu, radius, first):
        seen.append((radius, len(tabu.radii)))
        return by_exclusion(points, heights, tabu, radius, first)

    settings = {"strategy": strategy, "convergence": convergence, "phase": 25, "generations": 100}
    result = dsga(
        F1.problem, 0.1, rng=rng, radius_step=0.04, **settings, operators={"order": watch}
    )
    used, listed = np.transpose(seen[::25])
    assert_allclose(used, radii)
    assert listed[0] == 0 < np.diff(listed).min()
    assert F1.found(result.x, 0.02).all()


def test_a_phase_that_is_cut_short_still_gives_its_seeds(rng):
    result = dsga(F1.problem, 0.1, rng=rng, max_evals=750)
    assert result.nfev == 750
    assert F1.found(result.x, 0.03).all()


@pytest.mark.parametrize(("gap", "sizes"), [("difference", [1, 20]), ("proportion", [1, 5, 15])])
def test_the_spanning_tree_cuts(gap, sizes, rng):
    """The top three of 20 edges are 30, 10 and 1: differences 20 and 9, proportions 3 and 10."""
    places = np.r_[np.arange(15), 24 + np.arange(5), 58].astype(float)
    part = spanning_tree.parts(rng.permutation(places)[:, None], gap)
    assert sorted(np.unique(part, return_counts=True)[1]) == sizes
    assert len(set(spanning_tree.parts(np.zeros((9, 2)), gap))) == 1


def test_prims_tree_is_as_short_as_scipys(rng):
    points = (box := Box([(0, 1)] * 3)).sample(60, rng)
    assert_allclose(
        spanning_tree._prim(points)[2].sum(),
        minimum_spanning_tree(box.distance(points, points)).sum(),
    )


def test_the_swarm_draws_the_worse_half_in(rng):
    """With no variation, only the swarm step can make new points."""
    result = evolve(
        ga_pso, FUNCTIONS["F7"].problem, rng=rng, crossover=0, mutation=0, generations=60
    )
    assert result.fun[0] < 1e-4 < result.history[0].fun.min()


def test_the_measures():
    populations = np.array([[0.1, 0.101, 0.3, 0.55], [0.9, 0.2, 0.41, 0.79]])[:, :, None]
    scored = brown.score(F1, list(populations), [np.ones(4)], brown.by_value)
    assert (scored["recall"], scored["precision"]) == (0.3, 0.5)
    best = brown.best_in_niches(FUNCTIONS["F7"], np.array([[0, 0.5], [0, -0.2], [2, 1]]))
    assert_allclose(list(best.values()), [np.nan, 0.04, 8 - 16.8 + 64 / 6 - 1])


def test_tracking_by_height_is_a_tenth_of_each_peak():
    f8 = FUNCTIONS["F8"]
    x = (f8.optima[f8.heights.argmax()] + np.linspace(0, 0.1, 200))[:, None]
    share = f8.problem.func(x) / f8.heights.max()
    assert 0 < (share >= 0.9).mean() < 1
    assert brown.by_height(f8, x)[1].tolist() == (share >= 0.9).tolist()
    near_the_middle = np.array([[0, 0.33], [0, 0.34]])  # 1 / (1 + y²) is 0.902 and 0.896
    assert brown.by_height(FUNCTIONS["F7"], near_the_middle)[1].tolist() == [True, False]


@pytest.mark.parametrize(
    "bad", [{"strategy": "up"}, {"exploration": None}, {"radius_step": -1}, {"phase": 0}]
)
def test_bad_settings_are_named(bad, rng):
    with pytest.raises(ValueError, match=next(iter(bad))):
        dsga(F1.problem, 0.1, rng=rng, **bad)
