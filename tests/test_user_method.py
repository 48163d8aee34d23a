"""A plain function in a method's place gets our methods' count, budget, callback and errors."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import nichelib
from nichelib import find_optima
from nichelib.problems import LANDSCAPES

BOUNDS, MINIMA = [(-6, 6)] * 2, LANDSCAPES["himmelblau"]


class Counted(list):
    def __call__(self, x):
        self.append(x.copy())
        return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


def solve(method, func=None, **settings):
    func = Counted() if func is None else func
    return find_optima(func, BOUNDS, method=method, **{"max_evals": 2000, "rng": 0} | settings)


def sampling(problem, *, rng, max_evals, keep=60):
    x = problem.space.sample(max_evals, rng)
    return x[np.argsort(problem.func(x), kind="stable")[:keep]]


def endless(problem, *, rng, max_evals, batch=70):
    while True:
        try:
            problem.func(problem.space.sample(batch, rng))
        except Exception:
            continue


def returning(answer):
    def mine(problem, *, rng, max_evals):
        problem.func(problem.space.sample(30, rng))
        return answer

    return mine


def test_it_is_counted_and_polished():
    result = solve(sampling, calls := Counted())
    assert (len(result.x), MINIMA.found(result.x, 1e-4).sum()) == (4, 4)
    assert 1400 < result.nfev == len(calls) <= 2000
    assert result.message == "method 'sampling' returned 60 candidates, then polished"


def test_what_it_evaluated_is_not_paid_for_again():
    result = solve(sampling, calls := Counted(), polish=False, options={"keep": 1})
    assert result.nfev == len(calls) == 2000
    assert result.fun.tolist() == [min(map(Counted(), calls))]


@pytest.mark.parametrize("polish", [False, True])
def test_one_of_ours_as_a_function_runs_as_it_does_by_name(polish):
    options = {"radius": 0.1, "generations": 5}
    by_name, wrapped = (
        solve(m, options=options, polish=polish) for m in ("clearing", nichelib.clearing)
    )
    assert_array_equal(wrapped.x, by_name.x)
    assert wrapped.nfev == by_name.nfev


@pytest.mark.parametrize("maximize", [False, True])
def test_it_sees_true_values_on_a_unit_box_of_the_free_variables(maximize):
    def mine(problem, *, rng, max_evals):
        seen.extend([problem.space.upper.tolist(), problem.maximize, max_evals])
        seen.extend(problem.func([[0.25], [1]]))
        return [[0.25]]

    seen, how = [], {"method": mine, "maximize": maximize, "max_evals": 100}
    find_optima(lambda x: x.sum() if x[1] < 7 else np.nan, [(3, 3), (0, 8)], **how)
    assert seen == [[1.0], maximize, 70, 5.0, -np.inf if maximize else np.inf]


@pytest.mark.parametrize("batch", [1, 70, 10**5])
@pytest.mark.parametrize("polish", [False, True])
def test_asking_for_more_ends_it_with_what_it_has(batch, polish):
    result = solve(endless, calls := Counted(), polish=polish, options={"batch": batch})
    assert result.nfev == len(calls) <= 2000
    assert MINIMA.found(result.x, 1e-4 if polish else 0.5).all()
    assert len(result.x) <= (4 if polish else 8)
    assert "method 'endless' asked for more" in result.message


def test_a_long_run_that_is_cut_off_keeps_its_early_peaks():
    def wanderer(problem, *, rng, max_evals):
        problem.func([[0.75, 2 / 3]])
        while True:
            problem.func(rng.random((500, 2)) * 0.4)

    result = solve(wanderer, max_evals=12_000, polish=False)
    assert MINIMA.found(result.x, 0.1).tolist() == [False, True, False, True]


def test_a_method_that_catches_its_end_may_still_answer():
    def stubborn(problem, *, rng, max_evals):
        x = problem.space.sample(max_evals + 1, rng)
        with pytest.raises(BaseException, match=r"^$"):
            problem.func(x)
        return x[:3]

    assert "returned 3 candidates" in solve(stubborn).message


def test_a_point_that_it_never_evaluated_is_paid_for_or_stood_in_for():
    def guessing(problem, *, rng, max_evals, spend):
        problem.func(problem.space.sample(spend, rng))
        return [[0.75, 2 / 3]]

    paid, unpaid = (solve(guessing, polish=False, options={"spend": n}) for n in (5, 2000))
    assert (paid.nfev, unpaid.nfev) == (6, 2000)
    assert_allclose(paid.x, [[3, 2]])
    assert MINIMA.found(unpaid.x, 0.3)[1]
    assert unpaid.fun.tolist() == list(map(Counted(), unpaid.x))
    assert "did not cover 1 that it had never evaluated" in unpaid.message


@pytest.mark.parametrize("polish", [False, True])
@pytest.mark.parametrize("count", [2, 13])
def test_equal_optima_that_are_named_outright_do_not_make_the_function_flat(count, polish):
    how = {"method": lambda problem, **_: np.linspace([0], [1], count), "polish": polish}
    result = find_optima(lambda x: round(np.sin(np.pi * x[0]) ** 2, 12), [(1, count)], **how)
    assert_allclose(np.sort(result.x[:, 0]), np.arange(count) + 1, atol=1e-5)
    assert "the objective is flat" in solve(sampling, lambda x: 1.0, polish=polish).message


def test_a_results_own_values_are_not_trusted():
    boast = nichelib.Result(np.array([[0.5, 0.5]]), np.array([-1e9]), 0, "")
    assert solve(lambda problem, **_: boast, polish=False).fun.tolist() == [170]


@pytest.mark.parametrize("nothing", [[], np.empty((0, 2))])
def test_with_no_candidates_the_best_point_stands(nothing):
    assert len(solve(returning(nothing), polish=False).x) == 1


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, r"None, not points in shape \(k, 2\)"),
        (np.zeros(2), r"shape \(2,\)"),
        (np.zeros((2, 3)), r"shape \(2, 3\)"),
        (np.zeros((1, 2, 2)), r"shape \(1, 2, 2\)"),
        ((np.zeros((3, 2)), np.zeros(3)), r"\(array"),
        ([["a", "b"]], r"\[\['a'"),
        (np.ones((1, 2)) * 1j, "array"),
        ([[0.5, 0.5], [3, 2]], r"\[3.0, 2.0\], which is outside the box"),
        ([[-1e-6, 0]], ".* outside the box"),
        ([[np.nan, 0]], r"\[nan, 0.0\], which is outside"),
    ],
)
def test_a_wrong_answer_is_named_and_loses_nothing(answer, message):
    with pytest.raises(ValueError, match=f"method 'mine' returned {message}") as raised:
        solve(returning(answer))
    assert (raised.value.result.nfev, len(raised.value.result.x) > 0) == (30, True)


@pytest.mark.parametrize("points", [[0.5, 0.5], [[0.5, 1.5]], [[np.inf, 0]], np.zeros((2, 1))])
def test_a_wrong_request_is_named_and_not_evaluated(points):
    with pytest.raises(ValueError, match="method '<lambda>' asked for"):
        solve(lambda problem, **_: problem.func(points), calls := Counted())
    assert calls == []


def test_rounding_past_a_bound_is_no_error():
    assert solve(lambda problem, **_: [[1 + 1e-15, -1e-17]], polish=False).x.tolist() == [[6, -6]]


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        (lambda problem: None, {}, r"'<lambda>' must take \(problem, \*, rng, max_evals\)"),
        (partial(sampling, keep=2), {"kep": 1}, "do not suit method 'sampling'.*'kep'"),
        (nichelib.scga, {}, "do not suit method 'scga'.*'species_distance'"),
        (sampling, {"max_evals": 10**6}, "options has 'max_evals'"),
        (3, {}, "or a function, not 3"),
    ],
)
def test_a_call_that_cannot_be_made_is_refused_at_once(method, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        solve(method, calls := Counted(), options=options)
    assert calls == []


@pytest.mark.parametrize(("batch", "costs"), [(70, [70, 140, 210]), (1, [20, 40, 60])])
def test_the_callback_sees_each_step_in_the_users_units_and_stops_it(batch, costs):
    def watch(step):
        steps.append(step)
        return len(steps) == 3

    steps = []
    result = solve(endless, callback=watch, options={"batch": batch})
    assert [s.nfev for s in steps] == [s.nfev for s in result.history] == costs
    assert (result.nfev, result.message) == (costs[-1], "stopped by the callback")
    assert steps[0].fun.tolist() == list(map(Counted(), steps[0].x))


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_the_functions_error_passes_the_methods_handlers_with_the_result_so_far(kind):
    def failing(x):
        if len(calls) == 1000:
            raise kind
        return calls(x)

    calls = Counted()
    with pytest.raises(kind) as raised:
        solve(endless, failing)
    assert raised.value.result.nfev == 1001
    assert MINIMA.found(raised.value.result.x, 0.6).all()


def test_an_infinitely_good_value_ends_it():
    result = solve(endless, lambda x: -np.inf if x[0] > 5 else 1.0)
    assert (result.nfev, result.fun.tolist()) == (70, [-np.inf])


def test_threads_share_one_count_and_a_copy_is_refused():
    def threaded(problem, *, rng, max_evals):
        with pytest.raises(TypeError, match="would go uncounted"):
            pickle.dumps(problem)
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(problem.func, rng.random((900, 3, 2))))

    assert solve(threaded, calls := Counted(), polish=False).nfev == len(calls) == 2000
