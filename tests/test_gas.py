"""GAS: Fig. 3 on tiny trees, what each step promises, and the theory."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from nichelib import Bits, Box, Problem, gas, gas_theory
from nichelib.algorithms.jelasity1998 import gas_chart
from nichelib.algorithms.jelasity1998.gas import attracted
from nichelib.algorithms.jelasity1998.gas_chart import NONE, ROOT, Chart
from nichelib.problems.shekel import SHEKEL
from nichelib.problems.subset_sum import SubsetSum, random_subset_sum


def rows(members):
    places, fitness = np.array(members, float).T.copy()
    return np.zeros((len(places), 1), np.uint8), places[:, None].copy(), fitness


def tree(*species, most=5):
    """On a line, with radii 16, 8, 4, 2, ... A species is (father, level, [(x, fitness), ...])."""
    chart = Chart.empty(20, most, 1, 1, (16.0**2, 0.5**2))
    for s, (father, level, members) in enumerate(species):
        chart.father[s], chart.level[s] = father, level
        gas_chart.insert(chart, np.full(len(members), s), *rows(members))
    return chart


def shape(chart):
    """Each species as (father, level, its members' places), by its number."""
    return {
        s: (chart.father[s], chart.level[s], sorted(chart.points[chart.home == s, 0]))
        for s in np.flatnonzero(chart.level != NONE)
    }


def mate(chart, parents, offspring, valley, strict=3):
    gas_chart.place_back(chart, tuple(parents), *rows(offspring), valley, strict)
    return shape(chart)


def test_without_a_valley_the_family_stays_and_strays_climb_the_tree():
    chart = tree((NONE, 0, [(0, 9)]), (0, 2, [(8, 5)]), (1, 4, [(10, 4), (10.5, 3)]))
    assert mate(chart, [2, 3], [(10.9, 1), (11.5, 1)], False) == {
        0: (NONE, 0, [0]),
        1: (0, 2, [8, 11.5]),
        2: (1, 4, [10, 10.5, 10.9]),
    }
    assert mate(chart, [2, 3], [(15, 1), (10.1, 8)], False)[ROOT] == (NONE, 0, [0, 15])
    assert chart.points[chart.centre[2], 0] == 10.1


def test_a_valley_gives_each_parent_a_new_species_at_the_strict_level():
    chart = tree((NONE, 0, [(0, 9), (5, 4), (12, 3)]))
    assert mate(chart, [1, 2], [(5.1, 1), (9, 1)], True) == {
        0: (NONE, 0, [0, 5.1, 9]),  # offspring are placed before the new species exist
        1: (0, 3, [5]),
        2: (0, 3, [12]),
    }


def test_a_new_species_is_cooler_than_its_father_even_beyond_strict():
    chart = tree((NONE, 0, [(0, 9)]), (0, 3, [(8, 7), (7, 5), (9, 4)]))
    assert mate(chart, [2, 3], [(8, 1), (8, 1)], True, strict=2)[2] == (1, 4, [7])


def test_a_valley_sends_the_family_to_children_that_attract_them():
    chart = tree((NONE, 0, [(0, 9), (5, 4), (12, 3)]), (0, 3, [(4, 6)]), (0, 3, [(13, 2)]))
    assert mate(chart, [1, 2], [(3, 1), (8, 1)], True) == {
        0: (NONE, 0, [0, 8]),
        1: (0, 3, [3, 4, 5]),
        2: (0, 3, [12, 13]),
    }
    assert chart.points[chart.centre[2], 0] == 12


def test_the_parents_never_go_to_the_same_child():
    chart = tree((NONE, 0, [(0, 9), (5, 4), (7, 3)]), (0, 3, [(6, 6)]))
    after = mate(chart, [1, 2], [(0, 1), (0, 1)], True)
    assert (after[1], after[2]) == ((0, 3, [5, 6]), (0, 3, [7]))


def test_at_the_limit_of_species_a_parent_stays():
    chart = tree((NONE, 0, [(0, 9), (5, 4), (12, 3)]), most=2)
    assert mate(chart, [1, 2], [(0, 1), (0, 1)], True) == {
        0: (NONE, 0, [0, 0, 0, 12]),
        1: (0, 3, [5]),
    }


def test_an_emptied_species_leaves_its_children_to_its_father():
    chart = tree((NONE, 0, [(0, 9)]), (0, 2, [(7, 5), (10, 4)]))
    assert mate(chart, [1, 2], [(8, 1), (8, 1)], True) == {
        0: (NONE, 0, [0, 8, 8]),
        2: (0, 3, [7]),
        3: (0, 3, [10]),
    }


def test_dying_off_spares_small_species_and_centres():
    """f̂ is 8/3 and 7/3 in the root, 5/2 in the second species, and 0 for the third's centre."""
    chart = tree((NONE, 0, [(0, 9), (1, 8), (2, 7)]), (0, 3, [(8, 6), (9, 5)]), (0, 3, [(14, 0)]))
    gas_chart.dying_off(chart, 5, 0.0, 0.0, np.ones(20))
    assert [members for *_, members in shape(chart).values()] == [[0, 1], [8, 9], [14]]
    gas_chart.dying_off(chart, 4, 0.0, 0.0, np.ones(20))  # now 8/2 against 5/2
    assert [members for *_, members in shape(chart).values()] == [[0, 1], [8], [14]]


def test_in_fusion_the_lower_level_absorbs_and_the_better_centre_leads():
    chart = tree((NONE, 0, [(0, 9)]), (0, 4, [(9, 7)]), (0, 2, [(8, 5)]), (1, 5, [(14, 1)]))
    gas_chart.fusion(chart, 3)
    assert shape(chart) == {0: (NONE, 0, [0]), 2: (0, 2, [8, 9]), 3: (2, 5, [14])}
    assert chart.points[chart.centre[2], 0] == 9


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.booleans(), st.integers(8, 41), st.integers(1, 3))
def test_what_holds_after_every_activity(seed, binary, population, levels):
    rng = np.random.default_rng(seed)
    problem = random_subset_sum(rng, 24) if binary else SHEKEL.problem
    sizes = {"levels": levels, "population": population}
    plan, checks = gas_theory.schedule(problem.space, 900, **sizes), []

    def checked(chart, strict):
        gas_chart.fusion(chart, strict)
        living = chart.home != NONE
        assert living.sum() == population
        assert np.array_equal(
            np.bincount(chart.home[living], minlength=len(chart.size)), chart.size
        )
        assert np.array_equal(chart.size[1:] > 0, chart.level[1:] != NONE)
        for s in np.flatnonzero(chart.size):
            assert chart.home[chart.centre[s]] == s
            assert chart.fitness[chart.centre[s]] == chart.fitness[chart.home == s].max()
            assert s == ROOT or 0 <= chart.level[chart.father[s]] < chart.level[s]
        centres = chart.points[chart.centres]
        apart = problem.space.distance(centres, centres)[np.triu_indices(len(centres), 1)]
        radius = plan.radii[strict - 1]
        least = gas_chart.whole_bits(radius) if binary else radius * (1 - 1e-9)
        checks.append((apart >= least).all())

    result = gas(problem, rng=rng, evaluations=900, **sizes, operators={"fusion": checked})
    assert checks
    assert all(checks)
    assert result.nfev == plan.total
    assert len(result.history) == levels
    assert_allclose(problem.func(result.x), result.fun)


@pytest.mark.parametrize("space", [Box([(0, 1)] * 3), Bits(40)])
def test_immigrants_come_from_the_attraction(space, rng):
    centres, radius = space.sample(1, rng).repeat(500, axis=0), 0.3 * space.diameter
    points = attracted(space, centres, np.full(500, radius), rng).astype(centres.dtype)
    assert 0.9 * radius < space.distance(points, centres[:1]).max() <= radius


@pytest.mark.parametrize(("radius", "flips"), [(0.3, 2), (1.46, 2), (1.959, 2), (2.6, 3), (7.4, 7)])
def test_a_radius_on_bit_strings_is_rounded_and_never_under_two(radius, flips, rng):
    centres = np.zeros((500, 40), np.uint8)
    assert attracted(Bits(40), centres, np.full(500, radius), rng).sum(axis=1).max() == flips


def test_a_huge_penalty_is_infeasible_and_an_unbounded_value_an_error(rng):
    penalised = Problem(lambda x: np.where(x[:, 0] < 3, 1e308, np.sin(3 * x[:, 0])), Box([(0, 10)]))
    result = gas(penalised, rng=rng)
    assert result.nfev == gas_theory.schedule(penalised.space).total
    assert_allclose(result.fun[:3], -1, atol=1e-3)
    with pytest.raises(ValueError, match="infinitely good"):
        gas(Problem(penalised.func, penalised.space, maximize=True), rng=rng)


def test_the_theory_by_hand():
    assert gas_theory.speed(Box([(0, 1)]), 2) == pytest.approx(1 / 2)
    assert gas_theory.speed(Box([(0, 1)] * 2), 1) == pytest.approx(2 / (3 * np.pi))
    assert gas_theory.speed(Bits(200), 121) == pytest.approx(3)
    # One level: 9725 evaluations at a speed of R / 4 must cross 25 times 10.
    assert gas_theory.schedule(Box([(0, 10)]), levels=1, threshold=1).radii == pytest.approx(
        [1000 / 9725]
    )
    assert gas_theory.real_bound(Box([(0, 1)] * 4), 0.5) == pytest.approx(16)
    assert [gas_theory.binary_bound(8, d) for d in (3, 4, 5, 8, 9)] == [48, 16, 5, 2, 1]


def test_an_infeasible_schedule_says_what_to_change():
    with pytest.raises(
        ValueError, match=r"raise evaluations from 10000 to over 10497, or lower levels \(8\)"
    ):
        gas_theory.schedule(Bits(128), levels=8, threshold=1)
    assert gas_theory.schedule(Bits(128), 10_498, levels=8, threshold=1).beta < 1


def test_subset_sum_by_hand():
    strings = np.array([[1, 0, 1], [0, 1, 0], [1, 1, 1]], np.uint8)
    assert SubsetSum(np.array([3, 5, 4]), 7)(strings).tolist() == [0, -2, -12]
