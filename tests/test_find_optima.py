"""The door for a user's own function: awkward input, for every method."""

import contextlib
import os
import pickle
import signal
import sys
import time
from decimal import Decimal

import numpy as np
import psutil
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds

from nichelib import METHODS, find_optima
from nichelib.optimize.methods import REGISTRY
from nichelib.problems import deb

SQUARE = [(-6, 6), (-6, 6)]
every_method = pytest.mark.parametrize("method", METHODS)


def himmelblau(x):
    return (x[..., 0] ** 2 + x[..., 1] - 11) ** 2 + (x[..., 0] + x[..., 1] ** 2 - 7) ** 2


def solve(func, bounds=SQUARE, **settings):
    return find_optima(func, bounds, **{"rng": 0, "max_evals": 3000, "vectorized": True} | settings)


def test_himmelblau_has_exactly_four_minima():
    result = find_optima(himmelblau, SQUARE, rng=0)
    assert result.x.shape == (4, 2)
    assert deb.F5.found(result.x, 1e-4).all()
    assert result.nfev == 20_000
    assert repr(result).startswith("4 optima from 20000 evaluations: spent the budget")
    assert result.to_frame().columns.tolist() == ["x0", "x1", "fun"]
    assert_array_equal(result.to_frame(), np.column_stack([result.x, result.fun]))


@every_method
@pytest.mark.parametrize("polish", [True, False])
@pytest.mark.parametrize("budget", [1, 2, 101, 3000])
def test_the_budget_and_the_bounds_are_kept(method, polish, budget):
    seen = []
    result = solve(
        lambda x: seen.append(x) or himmelblau(x),
        [(-6, 6), (0.1, 0.7)],
        method=method,
        max_evals=budget,
        polish=polish,
    )
    points = np.concatenate(seen)
    assert result.nfev == len(points) <= budget
    assert np.all((points >= [-6, 0.1]) & (points <= [6, 0.7]))
    assert_array_equal(result.fun, np.sort(himmelblau(result.x)))
    assert result.fun[0] == pytest.approx(himmelblau(points).min())
    assert len(np.unique(result.x, axis=0)) == len(result.x)
    assert budget > 2 or "budget" in result.message


@every_method
def test_polishing_leaves_only_true_minima(method):
    result = solve(himmelblau, method=method, max_evals=8000)
    peak, distance = deb.F5.nearest(result.x)
    assert distance.max() < 1e-3
    assert len(set(peak)) == len(peak)


@every_method
@pytest.mark.parametrize("bad", [np.nan, np.inf, sys.float_info.max])
def test_an_infeasible_part_is_never_returned(method, bad):
    result = solve(lambda x: np.where(x[:, 0] < 0, bad, himmelblau(x)), method=method)
    assert result.x[:, 0].min() >= 0
    assert result.fun[0] < 1e-6
    assert result.fun.max() < 1e4


@every_method
def test_nothing_feasible_and_nothing_to_choose(method):
    empty = solve(lambda x: np.full(len(x), np.nan), method=method, max_evals=700)
    assert (empty.x.shape, empty.fun.shape) == ((0, 2), (0,))
    assert "no feasible point" in repr(empty)
    flat = solve(lambda x: 0.0, method=method, max_evals=700, vectorized=False)
    assert flat.fun.tolist() == [0]
    assert "flat" in flat.message


@every_method
@pytest.mark.parametrize(
    ("scale", "offset"), [(1, 0), (-1, -1), (1e-14, 0), (1e14, -1e15), (1, 1e5)]
)
def test_no_offset_or_scale_moves_the_optimum(method, scale, offset):
    result = solve(
        lambda x: scale * x[:, 0] ** 2 + offset,
        [(-1, 2)],
        method=method,
        maximize=scale < 0,
        max_evals=1500,
    )
    assert_allclose(result.x, [[0]], atol=1e-3)


@every_method
def test_fixed_variables_and_unequal_ranges(method):
    fixed = solve(lambda x: ((x - 0.5) ** 2).sum(axis=1), [(1, 1), (0, 2)], method=method)
    assert_allclose(fixed.x, [[1, 0.5]], atol=1e-4)
    assert fixed.x[0, 0] == 1
    lower, width = np.array([0, 500]), np.array([10, 19_500])
    wide = solve(
        lambda x: himmelblau(12 * (x - lower) / width - 6), [(0, 10), (500, 20_000)], method=method
    )
    assert wide.fun[0] < 1e-6


@every_method
@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_names_the_point_and_carries_the_result(method, kind):
    seen = []

    def fragile(x):
        seen.append(x.tolist())
        if len(seen) == 900:
            raise kind
        return himmelblau(x)

    with pytest.raises(kind) as caught:
        solve(fragile, method=method, vectorized=False)
    assert str(seen[-1]) in caught.value.__notes__[0]
    assert caught.value.result.nfev == 900
    assert caught.value.result.fun[0] == pytest.approx(himmelblau(np.array(seen[:-1])).min())


@every_method
def test_a_callback_sees_the_users_units_and_can_stop(method):
    steps = []
    result = solve(
        himmelblau,
        method=method,
        max_evals=20_000,
        callback=lambda s: steps.append(s) or s.nfev > 500,
    )
    assert_allclose(himmelblau(steps[-1].x), steps[-1].fun)
    assert result.nfev == steps[-1].nfev < 5000
    assert result.message == "stopped by the callback"
    assert_allclose(himmelblau(result.history[-1].x), result.history[-1].fun)


@every_method
def test_population_is_an_option_and_bad_ones_cost_no_evaluation(method):
    assert len(solve(himmelblau, method=method, options={"population": 13}).x)
    for name in REGISTRY[method].options:
        with pytest.raises((ValueError, TypeError), match=name):
            solve(
                lambda x: pytest.fail("evaluated"),
                method=method,
                options={name: "x"},
            )


@pytest.mark.parametrize("method", ["valleys", "scga"])
def test_workers_change_nothing_and_leave_nothing(method):
    shift, before = 0.5, set(psutil.Process().children())  # joblib keeps its own for later
    settings = {"method": method, "max_evals": 600, "vectorized": False}
    one, two = (solve(lambda x: himmelblau(x - shift), workers=n, **settings) for n in (1, 2))
    assert_array_equal(one.x, two.x)
    assert one.nfev == two.nfev
    left = set(psutil.Process().children()) - before
    assert not [each for each in left if "popen_loky" in " ".join(each.cmdline())]


def test_an_exception_in_a_worker_comes_back():
    with pytest.raises(ZeroDivisionError) as caught:
        solve(lambda x: 1 / int(x[0] < 5), workers=2, vectorized=False)
    assert "called at x = [5." in caught.value.__notes__[0]
    assert len(caught.value.result.x) == 1


def test_within_keeps_only_the_best_optima():
    settings = {"bounds": [(0, 1)], "maximize": True}
    assert [len(solve(deb.F2.problem.func, within=w, **settings).x) for w in (None, 0.1, 0)] == [
        5,
        2,
        1,
    ]


def test_other_ways_to_say_the_same():
    expected = solve(himmelblau).x
    for settings in [
        {"bounds": Bounds([-6, -6], 6)},
        {"bounds": np.array(SQUARE)},
        {"rng": np.random.default_rng(0)},
        {"max_evals": 3e3},
        {"func": lambda x: Decimal(himmelblau(x[None])[0]), "vectorized": False},
        {"func": lambda x: himmelblau(x[None]), "vectorized": False},
        {"func": lambda x: (himmelblau(x).tolist(), x.fill(0))[0]},
    ]:
        assert_array_equal(solve(**{"func": himmelblau} | settings).x, expected)


def test_all_variables_fixed_and_an_unbounded_objective():
    fixed = solve(himmelblau, [(3, 3), (2, 2)])
    assert (fixed.x.tolist(), fixed.nfev) == ([[3, 2]], 1)
    unbounded = solve(lambda x: np.where(x[:, 0] > 5, -np.inf, 0))
    assert unbounded.fun.tolist() == [-np.inf]
    assert "infinitely good" in unbounded.message


@pytest.mark.parametrize(
    "bad",
    [
        {"bounds": [(1, 0)]},
        {"bounds": [(0, np.inf)]},
        {"bounds": [(0, None)]},
        {"bounds": [(-1e308, 1e308)]},
        {"bounds": []},
        {"bounds": (0, 1)},
        {"bounds": Bounds()},
        {"bounds": [(0, 1)] * 501},
        {"method": "best"},
        {"options": {"radius": 1}},
        {"options": 3},
        {"max_evals": 0},
        {"max_evals": 2.5},
        {"within": -1},
        {"within": np.nan},
        {"rng": -1},
        {"rng": "seed"},
        {"workers": 0},
        {"maximize": "no"},
        {"callback": 1},
        {"func": None},
    ],
    ids=lambda bad: str(bad)[:30],
)
def test_a_bad_argument_is_named_before_any_work(bad):
    with pytest.raises((ValueError, TypeError), match=next(iter(bad))):
        solve(**{"func": lambda x: pytest.fail("evaluated")} | bad)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    "func", [lambda x: x, lambda x: None, lambda x: "1", lambda x: himmelblau(x) * 1j]
)
def test_a_wrong_return_is_named_at_the_first_call(func, vectorized):
    calls = []
    with pytest.raises((ValueError, TypeError), match="func must return one real number"):
        solve(lambda x: calls.append(x) or func(x), vectorized=vectorized)
    assert len(calls) == 1


def test_it_prints_nothing_unless_asked(capsys):
    solve(himmelblau)
    assert capsys.readouterr() == ("", "")
    solve(himmelblau, progress=True, vectorized=False)
    assert "3000/3000" in capsys.readouterr().err


@pytest.mark.parametrize("bounds", [[(-1, 1)], [(-1, 1), (2, 2), (-1, 1)], [(-1, 1)] * 3])
def test_a_result_plots_and_pickles(bounds):
    result = solve(lambda x: ((x**2 - 0.25) ** 2).sum(axis=1), bounds)
    ax = result.plot(Figure().subplots())
    free = sum(lower < upper for lower, upper in bounds)
    assert len(result.x) == 2**free
    if free == 3:
        assert len(ax.lines) == 8
    else:
        assert_array_equal(ax.lines[-1].get_xdata(), result.x[:, 0])
        assert len(ax.lines) + len(ax.collections) == 2  # with the landscape
    copy = pickle.loads(pickle.dumps(result))
    assert repr(copy) == repr(result)
    assert copy.plot(Figure().subplots()).lines


@pytest.mark.parametrize("seed", range(5))
def test_a_small_feasible_region_is_sought_and_is_not_called_flat(seed):
    result = solve(
        lambda x: x @ x if x @ x < 1 else np.nan,
        method="scga",
        max_evals=60,
        vectorized=False,
        rng=seed,
    )
    assert "flat" not in result.message
    assert len(result.x) or result.nfev == 60


def test_points_that_polishing_did_not_reach_are_marked():
    result = solve(himmelblau, method="dsga", max_evals=2000)
    assert set(result.status[result.fun > 1e-6]) == {"unrefined"}
    assert f"; {(result.fun > 1e-6).sum()} unrefined" in result.message


def test_large_coordinates_print_apart():
    result = solve(lambda x: np.cos(x[:, 0] - 1e7), zip([1e7], [1e7 + 20], strict=True))
    assert len({line.split()[1] for line in repr(result).splitlines()[2:]}) == len(result.x) == 4


def test_ctrl_c_with_workers_keeps_the_finished_part_of_a_batch(tmp_path, ctrl_c_works):
    caller = os.getpid()

    def interrupted(x):
        (tmp_path / str(x[0])).touch()
        if len(list(tmp_path.iterdir())) > 20:
            with contextlib.suppress(FileExistsError):  # one signal, from whichever is first
                (tmp_path / "sent").touch(exist_ok=False)
                time.sleep(0.5)
                os.kill(caller, signal.SIGINT)
            time.sleep(60)
            pytest.fail("the interrupt never came")
        return himmelblau(x)

    with pytest.raises(KeyboardInterrupt) as caught:
        solve(interrupted, workers=2, vectorized=False)
    assert "x = [" in caught.value.__notes__[0]
    assert 10 < caught.value.result.nfev <= 20
    assert len(caught.value.result.x) == 1
