"""The objective's counter, and each test function's listed optima against a dense search."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import label, maximum_filter

from nichelib import Bits, Box, Problem
from nichelib.problem import Objective
from nichelib.problems import brown, classic, deb, sines, traps
from nichelib.problems.shekel import SHEKEL

LINE = Box([(0, 1)])


def grid(landscape, steps):
    box = landscape.problem.space
    axes = np.meshgrid(*np.linspace(box.lower, box.upper, steps).T)
    points = np.column_stack([axis.ravel() for axis in axes])
    return points, landscape.problem.func(points).reshape(axes[0].shape)


@pytest.mark.parametrize(
    "landscape",
    [
        deb.F1,
        deb.F2,
        deb.F3,
        deb.F4,
        deb.F5,
        deb.equal_peaks(100),
        sines.TWO_EVEN,
        sines.TWO_UNEVEN,
        sines.EIGHT_UNEVEN,
        SHEKEL,
        *brown.FUNCTIONS.values(),
    ],
    ids=lambda landscape: landscape.name,
)
def test_listed_optima_are_all_the_inner_optima(landscape):
    box = landscape.problem.space
    steps = 200_001 if box.dimension == 1 else 801
    points, values = grid(landscape, steps)
    values *= (sign := 1 if landscape.problem.maximize else -1)
    tops = (values == maximum_filter(values, 9, mode="constant", cval=np.inf)).ravel()
    index, distance = landscape.nearest(points[tops])
    assert sorted(index) == list(range(len(landscape.optima)))
    assert distance.max() < box.diameter / (steps - 1)
    for nudge in 1e-6 * np.vstack([np.eye(box.dimension), -np.eye(box.dimension)]):
        assert np.all(
            sign * (landscape.problem.func(landscape.optima + nudge) - landscape.heights) < 0
        )


@pytest.mark.parametrize(
    "landscape",
    [
        classic.CAMEL,
        classic.BRANIN,
        classic.SCHAFFER,
        classic.SCHWEFEL,
        *map(classic.shubert, (1, 2)),
    ],
    ids=lambda landscape: landscape.name,
)
def test_listed_minima_are_all_the_global_minima(landscape):
    box = landscape.problem.space
    points, values = grid(landscape, 2001)
    lowest = values.ravel() < landscape.heights[0] + min(5e-4 * np.ptp(values), 0.2) / 2
    index, distance = landscape.nearest(points[lowest])
    assert set(index) == set(range(len(landscape.optima)))
    assert distance.max() < 0.02 * box.diameter
    assert values.min() >= landscape.heights.max() - 1e-9


def test_debs_functions_by_hand():
    x = np.array([[0.05], [0.9]])
    assert_allclose(deb.F1.problem.func(x), [1 / 8, 1])
    assert_allclose(deb.F2.problem.func(x), [4 ** (-1 / 256) / 8, 1 / 4])
    assert_allclose(deb.F3.problem.func(np.array([[0.0], [1.0]])), [1 / 8, 1 / 8])
    x = np.array([[0.08], [0.934]])
    assert_allclose(deb.F4.problem.func(x) / deb.F3.problem.func(x), [1, 1 / 4])
    assert_allclose(deb.F5.problem.func(np.array([[0.0, 0], [6, 6]])), [30, -1986])


def test_two_of_f5s_peaks_join_at_its_highest_pass():
    _, values = grid(deb.F5, 1201)
    hills = [label(values > deb.F5_HIGHEST_PASS + offset)[1] for offset in (0.02, -0.02)]
    assert hills == [4, 3]


@pytest.mark.parametrize(
    ("landscape", "formula"),
    [
        (traps.TWO_PEAK_TRAP, lambda c: 160 / 15 * (15 - c)),
        (traps.FULLY_DECEPTIVE_TRAP, lambda c: 199.9 / 15 * (15 - c)),
        (traps.CENTRAL_TRAP, lambda c: 16 * c if c < 10 else 32 * (15 - c)),
    ],
)
def test_traps_follow_their_equations(landscape, formula, rng):
    strings = rng.permuted(traps.with_ones(np.arange(21)), axis=1)
    values = landscape.problem.func(strings)
    assert_allclose(values, [formula(c) if c < 15 else 40 * (c - 15) for c in range(21)])
    assert_array_equal(strings[values == values.max()], landscape.optima)


def test_objective_negates_a_minimum_bars_nan_and_keeps_the_budget():
    objective = Objective(Problem(lambda x: x[:, 0], LINE), max_evals=3)
    assert_array_equal(objective(np.array([[1.0], [np.nan]])), [-1, -np.inf])
    assert not objective.spent
    assert_array_equal(objective(np.array([[2.0], [3.0]])), [-2, -np.inf])
    assert_array_equal(objective(np.array([[2.0]])), [-np.inf])
    assert objective.spent
    assert objective.nfev == 3


@pytest.mark.parametrize(
    "func", [lambda x: x, lambda x: 1.0, lambda x: None, lambda x: x[:, 0] * 1j]
)
def test_a_wrong_return_is_named(func):
    with pytest.raises(ValueError, match="one real number a row"):
        Objective(Problem(func, LINE))(np.zeros((3, 1)))


@pytest.mark.parametrize(
    "bounds", [[], (0, 1), [(1, 0)], [(0, np.inf)], [(0, np.nan)], "ab", [(0, 1), (2,)]]
)
def test_bad_bounds_are_refused(bounds):
    with pytest.raises(ValueError, match="bounds"):
        Box(bounds)


def test_a_problem_needs_a_function_and_a_space():
    with pytest.raises(TypeError, match="space must be"):
        Problem(np.sum, [(0, 1)])
    with pytest.raises(TypeError, match="func must be"):
        Problem(3, Bits(2))
