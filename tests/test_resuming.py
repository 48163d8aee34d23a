"""`args`, `x0` and `patience`."""

import dataclasses
import pickle

import numpy as np
import pytest
from helpers import Recorded, himmelblau, same_points
from scipy.optimize import Bounds, NonlinearConstraint, rosen

from nichelib import Integer, LogScale, Periodic, find_optima

BOX = [(-6, 6)] * 2
WAVES = [(0, 9), (0, 8)]


def waves(x):
    """Some fifty minima, with no symmetry."""
    return np.sin(x[0] ** 1.3 * 2) + np.sin(x[1] ** 1.5 * 2 + 1) + 0.01 * x[0] * x[1]


def sure(result):
    return {bytes(x) for x in result.x[result.status == "converged"]}


@pytest.mark.parametrize(
    "how", [{"args": (2,)}, {"args": 2}, {"args": (2,), "vectorized": True, "workers": map}]
)
def test_args(how):
    result = find_optima(lambda x, c: (x[..., 0] - c) ** 2, [(-6, 6)], max_evals=200, rng=0, **how)
    assert same_points(result.x, [[2]])


def test_searches_start_at_the_given_points():
    def wells(x):
        return -sum(np.exp(-1e5 * ((x - c) ** 2).sum()) for c in (-1.7, 2.3))

    func, x0 = Recorded(wells), [[-1.701, -1.698], [2.302, 2.301]]
    result = find_optima(func, BOX, x0=x0, within=0.1, max_evals=1500, rng=0)
    assert np.array(func.points[:2]).tolist() == x0
    assert same_points(result.x, [[-1.7, -1.7], [2.3, 2.3]])


def test_a_start_is_no_optimum_for_being_given():
    assert len(find_optima(himmelblau, BOX, x0=[[0, 0], [5, 5]], max_evals=1500, rng=0).x) == 4


def test_starts_are_in_the_users_units_and_are_brought_within_the_constraints():
    func, bounds = Recorded(sum), [Integer(0, 9), Periodic(0, 360), LogScale(1e-9, 1)]
    find_optima(func, bounds, x0=[2.8, -10, 3e-7], max_evals=5)
    assert func.points[0].tolist() == [3, 350, 3e-7]
    func, circle = Recorded(rosen), NonlinearConstraint(lambda x: x @ x, 1, 1)
    find_optima(func, BOX, constraints=circle, x0=[3, 4], max_evals=5)
    assert func.points[0] == pytest.approx([0.6, 0.8])


@pytest.mark.parametrize("first", [{}, {"method": "clearing"}])
@pytest.mark.parametrize("batch", [1, 8])
def test_earlier_optima_stay_and_the_budget_goes_to_new_ones(first, batch):
    before = pickle.loads(pickle.dumps(find_optima(waves, WAVES, max_evals=1000, rng=0, **first)))
    func = Recorded(waves)
    after = find_optima(func, WAVES, x0=before, max_evals=1000, rng=0, options={"batch": batch})
    assert len(func.points) == after.nfev == 1000
    assert all(
        abs(after.x - x).max(axis=1).min() < 1e-5 for x in before.x[before.status == "converged"]
    )
    assert len(sure(after)) >= len(sure(before)) + 5
    assert len(np.unique(after.x.round(3), axis=0)) == len(after.x)


def test_they_stay_with_no_budget_to_speak_of_and_through_an_error():
    before = find_optima(waves, WAVES, max_evals=2000, rng=0)
    assert sure(find_optima(waves, WAVES, x0=before, max_evals=1)) == sure(before)
    with pytest.raises(ZeroDivisionError) as caught:
        find_optima(lambda x: 1 / 0, WAVES, x0=before)
    assert sure(caught.value.result) == sure(before)


def test_going_on_from_an_error_with_the_same_seed_does_not_repeat_it():
    def fails(x):
        return waves(x) + 0 / (len(func.points) % 400 > 0)

    func, counts, result = Recorded(fails), [], None
    for _ in range(3):
        with pytest.raises(ZeroDivisionError) as caught:
            find_optima(func, WAVES, x0=result, rng=0)
        result = caught.value.result
        counts.append(len(sure(result)))
    assert 0 < counts[0] < counts[1] < counts[2]


def test_a_result_with_no_record_of_its_problem_is_checked_again():
    before = find_optima(himmelblau, BOX, max_evals=1000, rng=0)
    old = type(before)(before.x, before.fun, before.nfev, before.message)
    assert same_points(find_optima(himmelblau, BOX, x0=old, max_evals=10, rng=0).x, before.x)
    fewer = dataclasses.replace(before, x=before.x[:2], fun=before.fun[:2])
    for x0 in (old, fewer):
        after = find_optima(himmelblau, BOX, x0=x0, max_evals=2500, rng=0)
        assert same_points(after.x, before.x)
        assert len(sure(after)) == 4


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"func": lambda x: himmelblau(x - 0.1)}, "func no longer gives the values of x0"),
        ({"maximize": True}, "maximize=False"),
        ({"bounds": [(-7, 7), Integer(-6, 6)]}, "other bounds"),
        ({"constraints": NonlinearConstraint(lambda x: x @ x, 0, 9)}, "other constraints"),
    ],
)
def test_optima_of_another_problem_are_only_starts(change, said):
    problem = {"func": himmelblau, "bounds": BOX, "max_evals": 3000, "rng": 0}
    after = find_optima(**problem | change, x0=find_optima(**problem))
    assert said in after.message
    assert same_points(after.x, find_optima(**problem | change).x)


def test_noisy_optima_are_kept_as_such(rng):
    def func(x):
        return himmelblau(x) + rng.normal(0, 0.01)

    before = find_optima(func, BOX, max_evals=8000, rng=0)
    after = find_optima(func, BOX, x0=before, max_evals=2000, rng=0)
    assert "x0" not in after.message
    assert after.status.tolist() == before.status.tolist() == ["noisy"] * 4


@pytest.mark.parametrize("batch", [1, 32])
def test_patience(batch):
    result = find_optima(himmelblau, BOX, patience=2000, rng=0, options={"batch": batch})
    assert len(result.x) == 4
    assert 2100 < result.nfev < (2700 if batch == 1 else 3500)
    assert "patience: no new optimum in the last 2000 evaluations" in result.message


def test_patience_is_renewed_by_each_optimum_and_never_passes_the_budget():
    result = find_optima(waves, WAVES, patience=500, max_evals=1500, rng=0)
    assert result.nfev == 1500
    assert result.message.startswith("spent the budget of 1500")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"x0": [0, 7]}, r"x0 has the point \[0.0, 7.0\], which is outside bounds\[1\]"),
        ({"x0": [0, 1, 2]}, "x0 must be a Result, or points"),
        ({"x0": "result.pickle"}, "x0 must be a Result, or points"),
        ({"x0": [0, np.nan]}, "x0 must be finite"),
        ({"x0": [0, 0], "method": "scga"}, "'scga' cannot take x0"),
        ({"patience": 100, "method": "gas"}, "'gas' cannot take patience"),
        ({"patience": 0}, "patience must be"),
        ({"options": {"batch": 0}}, "batch must be"),
        ({"options": {"batch": 8}, "method": "scga"}, "options has 'batch'"),
    ],
)
def test_refusals_come_before_any_evaluation(arguments, cause):
    func = Recorded(himmelblau)
    with pytest.raises(ValueError, match=cause):
        find_optima(func, BOX, **arguments)
    assert func.points == []


def test_a_change_of_func_is_seen_where_the_old_optimum_keeps_its_value():
    def func(x, pull):
        return x @ x - pull * x[0]

    problem = {"func": func, "bounds": [Integer(-9, 9), (-1, 1)], "max_evals": 1000, "rng": 0}
    after = find_optima(**problem, args=(8,), x0=find_optima(**problem, args=(0,)))
    assert same_points(after.x, [[4, 0]])
    assert "func no longer" in after.message


@pytest.mark.parametrize("call", [1, 3, 20])
def test_an_interrupt_keeps_earlier_points_that_were_to_be_checked(call):
    def interrupted(x):
        if len(func.points) == call:
            raise KeyboardInterrupt
        return himmelblau(x)

    before = find_optima(himmelblau, [(-5, 5)] * 2, max_evals=1000, rng=0)
    for x0 in (before, type(before)(before.x, before.fun, 1000, "from an older pickle")):
        func = Recorded(interrupted)
        with pytest.raises(KeyboardInterrupt) as caught:
            find_optima(func, BOX, x0=x0, rng=0)
        assert same_points(caught.value.result.x, before.x)


@pytest.mark.parametrize("x0", [[0.5, 0, 1], [[0.5, 0, 1], [1, 1, 1]]])
def test_scalar_bounds_apply_to_every_variable_of_x0(x0):
    result = find_optima(rosen, Bounds(-2, 2), x0=x0, max_evals=1000, rng=0)
    assert same_points(result.x, [[1, 1, 1]])
    assert find_optima(rosen, Bounds(-2, 2), x0=result, max_evals=9).x.shape[1] == 3


@pytest.mark.parametrize(("side", "dropped"), [((0, 6), 3), ((5, 6), 4)])
def test_earlier_optima_outside_narrower_bounds_are_dropped(side, dropped):
    problem = {"func": himmelblau, "max_evals": 1000, "rng": 0}
    after = find_optima(**problem, bounds=[side] * 2, x0=find_optima(**problem, bounds=BOX))
    assert f"dropped {dropped} of the 4 points of x0" in after.message
    assert same_points(after.x, find_optima(**problem, bounds=[side] * 2).x)


def test_integer_optima_of_an_earlier_release_are_tested_again():
    bounds = [Integer(0, 3), (0, 3)]
    problem = {"func": lambda x: 9 * (x[0] - x[1]) ** 2 + x[0], "max_evals": 500, "rng": 0}
    before = find_optima(**problem, bounds=bounds)
    del before._setting["neighbours_follow"]
    stale = dataclasses.replace(before, x=np.array([[2.0, 2.0]]), fun=np.array([2.0]))
    after = find_optima(**problem, bounds=bounds, x0=stale)
    assert same_points(after.x, [[0, 0]])
    assert "earlier definition" in after.message
