"""Integer, Periodic and LogScale: the right optima, and everything in the user's own units."""

import itertools
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import Recorded, himmelblau, same_points

from nichelib import METHODS, Integer, LogScale, Periodic, find_optima


def lattice_optima(func, ranges):
    table = {point: func(np.array(point, float)) for point in itertools.product(*ranges)}
    steps = np.r_[np.eye(len(ranges), dtype=int), -np.eye(len(ranges), dtype=int)]
    return [
        point
        for point, value in table.items()
        if not (np.isnan(value) or any(table.get(tuple(s), value) < value for s in point + steps))
    ]


def three_decades(x):
    return np.prod((np.log10(x[0]) - np.array([-3, -1, 1])) ** 2)


@pytest.mark.parametrize("method", METHODS)
def test_a_small_lattice_is_exhausted_and_no_point_is_paid_for_twice(method):
    func = Recorded(himmelblau)
    result = find_optima(func, [Integer(-6, 6)] * 2, method=method, rng=0)
    assert sorted(map(tuple, func.points)) == list(itertools.product(range(-6, 7), repeat=2))
    assert result.nfev == 169
    assert "exhausted all 169 points" in result.message
    assert result.x.tolist() == [[3, 2], [-3, 3], [-4, -3], [4, -2]]
    assert set(result.status) == {"converged"}


@pytest.mark.parametrize("seed", range(4))
def test_a_random_table_with_ties_and_holes_gives_exactly_its_optima(seed):
    table = np.random.default_rng(seed).choice([*range(8), np.nan], (5, 2, 7))

    def func(x):
        return table[tuple(x.astype(int))]

    result = find_optima(func, [Integer(0, n - 1) for n in table.shape], rng=seed)
    assert same_points(result.x, lattice_optima(func, [range(n) for n in table.shape]))


def test_tied_neighbours_are_both_optima():
    result = find_optima(lambda x: (x[0] - 2.5) ** 2, [Integer(0, 9)], rng=0)
    assert sorted(result.x[:, 0]) == [2, 3]
    assert set(result.status) == {"ridge"}


@pytest.mark.parametrize("how", [{}, {"options": {"batch": 32}}, {"method": "scga"}])
def test_a_lattice_larger_than_the_budget(how):
    func = Recorded(lambda x: himmelblau(x / 20))
    result = find_optima(func, [Integer(-120, 120)] * 2, max_evals=4000, rng=0, **how)
    assert len(np.unique(func.points, axis=0)) == len(func.points) == result.nfev
    assert same_points(result.x, lattice_optima(func.func, [range(-120, 121)] * 2))


def test_very_large_whole_numbers_are_found_and_shown_to_the_last_digit():
    bounds = [Integer(-(10**13), 10**13)]
    result = find_optima(lambda x: abs(x[0] - 1234567890123), bounds, max_evals=1000, rng=0)
    assert result.x.tolist() == [[1234567890123]]
    assert " 1234567890123 " in str(result)


@pytest.mark.parametrize("method", ["valleys", "scga"])
def test_whole_numbers_mixed_with_reals(method):
    func = Recorded(himmelblau)
    result = find_optima(func, [Integer(-6, 6), (-6, 6)], method=method, max_evals=5000, rng=0)
    expected = [
        (n, y.real)
        for n in range(-6, 7)
        for y in np.roots([4, 0, 4 * n - 26, 2 * n * n - 22])  # where the slope in y is zero
        if abs(y.imag) < 1e-9 and 12 * y.real**2 + 4 * n - 26 > 0
        if himmelblau([n, y.real]) <= min(himmelblau([n + s, y.real]) for s in (-1, 1))
    ]
    assert same_points(result.x, expected)
    assert (np.array(func.points)[:, 0] % 1 == 0).all()
    assert [str(each) for each in result.to_frame().dtypes] == ["int64", "float64", "float64"]


@pytest.mark.parametrize("method", ["valleys", "clearing"])
@pytest.mark.parametrize("best", [350, 0, 0.01, 359.99])
def test_a_period_has_no_ends(method, best):
    func = Recorded(lambda x: 1 - np.cos(np.radians(x[0] - best)))
    result = find_optima(func, [Periodic(0, 360)], method=method, max_evals=2000, rng=0)
    assert same_points(result.x, [[best]])
    assert 0 <= np.min(func.points) <= np.max(func.points) < 360


def test_an_optimum_on_two_seams_comes_back_once():
    bounds = [Periodic(-np.pi, np.pi)] * 2
    result = find_optima(lambda x: np.cos(x[0]) - np.cos(2 * x[1]), bounds, max_evals=3000, rng=0)
    assert same_points(result.x, [[-np.pi, -np.pi], [-np.pi, 0]])


def test_unpolished_candidates_are_thinned_across_the_seam():
    def ends(problem, *, rng, max_evals):
        return [[0.001], [0.998], [0.5]]

    result = find_optima(lambda x: np.cos(x[0]), [Periodic(0, 360)], method=ends, polish=False)
    assert len(result.x) == 2


@pytest.mark.parametrize("method", ["valleys", "scga"])
def test_a_log_scale_finds_minima_decades_apart(method):
    steps, bounds = [], [LogScale(1e-5, 1e5)]
    result = find_optima(
        three_decades, bounds, method=method, max_evals=3000, rng=0, callback=steps.append
    )
    assert same_points(np.log10(result.x), [[-3], [-1], [1]])
    for step in [*steps, *result.history]:
        assert [three_decades(x) for x in step.x] == step.fun.tolist()


def test_the_ends_of_a_log_scale_are_exact():
    bounds = [LogScale(3e-7, 7e11)]
    result = find_optima(lambda x: -(np.log(x[0]) ** 2), bounds, max_evals=500, rng=0)
    assert result.x.tolist() == [[7e11], [3e-7]]


def test_every_kind_at_once_with_fixed_ones_between():
    def func(x):
        return (x[0] - 2.2) ** 2 - np.cos(x[2]) + np.log(x[4] * 1e3) ** 2 + (x[5] ** 2 - 1) ** 2

    bounds = [Integer(0, 9), Integer(4, 4), Periodic(1, 1 + 2 * np.pi), LogScale(2, 2)]
    result = find_optima(func, [*bounds, LogScale(1e-9, 1), (-2, 2)], max_evals=4000, rng=0)
    assert same_points(result.x, [[2, 4, 2 * np.pi, 2, 1e-3, side] for side in (-1, 1)])


def test_plots_have_log_axes_and_call_func_with_whole_numbers_only():
    func = Recorded(lambda x: three_decades(x) + (x[1] - 1) ** 2)
    result = find_optima(func, [LogScale(1e-5, 1e5), Integer(-3, 3)], max_evals=2000, rng=0)
    for each in (result, pickle.loads(pickle.dumps(result))):
        ax = each.plot()
        assert (ax.get_xscale(), ax.get_yscale()) == ("log", "linear")
    drawn = np.array(func.points[result.nfev :])
    assert set(drawn[:, 1]) == set(range(-3, 4))
    assert np.median(drawn[:, 0]) == pytest.approx(1, rel=0.1)

    ax = find_optima(three_decades, [LogScale(1e-5, 1e-2), (1, 2), (1, 2)], max_evals=900).plot()
    assert ax.lines[-1].get_ydata()[0] == pytest.approx(2 / 3, abs=1e-3)
    plt.close("all")


@pytest.mark.parametrize(
    ("kind", "ends", "cause"),
    [
        (LogScale, (0, 1), "above zero"),
        (LogScale, (-2, -1), "above zero"),
        (Integer, (0, 2.5), "whole"),
        (Integer, (0, 2**60), "1e14"),
        (Integer, (3, 2), "lo <= hi"),
        (Periodic, (0, np.inf), "finite"),
        (Periodic, (0, np.nan), "finite"),
        (Periodic, ("0", 1), "two numbers"),
    ],
)
def test_bad_ends_are_refused(kind, ends, cause):
    with pytest.raises(ValueError, match=f"{kind.__name__} needs .*{cause}"):
        kind(*ends)


def test_bounds_in_the_wrong_form_are_explained():
    with pytest.raises(ValueError, match=r"list\(zip\(lows, highs\)\)"):
        find_optima(sum, ([0, 0, 0], [1, 1, 1]))
    with pytest.raises(ValueError, match="an entry for each variable"):
        find_optima(sum, Integer(0, 3))
