"""What is left of a search, and of the exception, when the user's function fails."""

import dataclasses
import itertools
import pickle
import sys

import loky
import numpy as np
import pytest
from helpers import ROOT
from numpy.testing import assert_array_equal

from nichelib import METHODS, Result, find_optima
from nichelib.optimize import search
from nichelib.problems import deb

PACKAGE = str(ROOT / "nichelib")
every_method = pytest.mark.parametrize("method", METHODS)


def five_peaks(x):
    return np.sin(5 * np.pi * x[0]) ** 6 * (1 - x[0] / 10)


def solve(func, **settings):
    return find_optima(func, [(0, 1)], **{"maximize": True, "rng": 0} | settings)


def failing(error, at, seen=None):
    """``five_peaks``, until its call number ``at``."""
    calls = itertools.count(1)

    def func(x):
        if next(calls) == at:
            raise error
        if seen is not None:
            seen.append(five_peaks(x))
        return five_peaks(x)

    return func


def caught(func, **settings):
    try:
        solve(func, **settings)
    except BaseException as error:  # not pytest.raises, which sets attributes
        return error
    pytest.fail("nothing was raised")


@every_method
@pytest.mark.parametrize("after", [700, 4000])
def test_an_error_leaves_what_a_stop_by_callback_would(method, after):
    stopped = solve(five_peaks, method=method, callback=lambda step: step.nfev > after)
    left = caught(failing(KeyboardInterrupt(), stopped.nfev + 1), method=method).result
    assert_array_equal(left.x, stopped.x)
    assert_array_equal(left.fun, stopped.fun)
    assert (left.nfev, left.message) == (stopped.nfev + 1, "ended by KeyboardInterrupt")
    assert len(left.history) >= len(stopped.history) - 1  # the round or level under way


@pytest.mark.parametrize("method", ["sequential_niche", "dsga", "valleys"])
@pytest.mark.parametrize("at", [5000, 5555, 6789])
def test_all_five_peaks_outlive_an_error(method, at):
    result = caught(failing(ZeroDivisionError(), at), method=method).result
    assert deb.F1.found(result.x, 0.03).all()


@pytest.mark.parametrize("method", ["valleys", "scga"])
def test_the_best_point_outlives_an_error_at_any_call(method):
    for at in range(2, solve(five_peaks, method=method, max_evals=300).nfev):
        seen = []
        result = caught(failing(OSError(), at, seen), method=method, max_evals=300).result
        assert result.fun[0] == pytest.approx(max(seen), abs=1e-11), at


def test_what_polishing_has_refined_outlives_an_error():
    settings = {"method": "crowding_clustering", "options": {"generations": 0, "population": 30}}
    whole = solve(five_peaks, **settings)
    left = caught(failing(OSError(), whole.nfev), **settings).result
    assert len(whole.x) == 5
    assert np.isin(whole.x, left.x).sum() >= 4


@pytest.mark.parametrize("method", ["valleys", "gas", "dsga", "sequential_niche", "islands"])
def test_ctrl_c_may_come_in_the_librarys_own_code(method):
    solve(five_peaks, method=method, max_evals=2000)  # so that everything is compiled
    for calls in range(2000, 3500, 37):
        countdown, seen = itertools.count(calls, -1), []

        def interrupt(frame, event, argument, countdown=countdown):
            if (
                event == "call"
                and frame.f_code.co_filename.startswith(PACKAGE)
                and not next(countdown)
            ):
                raise KeyboardInterrupt

        sys.settrace(interrupt)  # numba would fake frames for a profiler, which must not raise
        try:
            result = caught(failing(None, 0, seen), method=method, max_evals=10**5).result
        finally:
            sys.settrace(None)
        assert_array_equal(result.fun, [five_peaks(x) for x in result.x])
        assert result.fun[0] >= max(seen[: result.nfev]) - 1e-11


def test_a_late_or_second_ctrl_c_does_not_cost_the_result(monkeypatch):
    whole, outcome = solve(five_peaks, max_evals=2000), search.outcome_of
    for first in (None, OSError()):
        late = [KeyboardInterrupt()] * 2

        def interrupted(*arguments, late=late):
            if late:
                raise late.pop()
            return outcome(*arguments)

        monkeypatch.setattr(search, "outcome_of", interrupted)
        error = caught(failing(first, 2000 if first else 0), max_evals=2000)
        assert type(error) is (OSError if first else KeyboardInterrupt)
        assert_array_equal(error.result.x, whole.x)


def test_ctrl_c_as_compiled_code_returns_is_still_ctrl_c():
    def callback(step):
        """What Python makes of it, when numba has gone on with the interrupt pending."""
        message = "CPUDispatcher(f) returned a result with an exception set"
        raise SystemError(message) from KeyboardInterrupt()

    error = caught(five_peaks, callback=callback)
    assert type(error) is KeyboardInterrupt
    assert len(error.result.x)


def test_an_error_in_the_callback_carries_the_result():
    error = caught(five_peaks, callback=lambda step: 0 / (step.nfev < 2000))
    assert isinstance(error, ZeroDivisionError)
    assert len(error.result.x) == 5


class OwnError(Exception):
    def __init__(self, result, code):
        super().__init__(f"the solver gave {result} with code {code}")
        self.result = result


class ReadOnlyError(Exception):
    result = property(lambda self: "theirs")


class SlotError(Exception):
    __slots__ = ("result",)

    def __init__(self):
        self.result = "theirs"


@dataclasses.dataclass(frozen=True)
class FrozenError(Exception):
    result: str


@dataclasses.dataclass(frozen=True, slots=True)
class FrozenSlotError(Exception):
    result: str


class GoneError(OSError):
    def __init__(self, path):
        super().__init__(2, "gone", path)


class ProxyError(Exception):
    def __getattr__(self, name):
        if name == "result":
            return "theirs"
        raise AttributeError(name)


OWN = [
    *(
        lambda: OwnError("theirs", 3),
        lambda: FrozenError("theirs"),
        lambda: FrozenSlotError("theirs"),
    ),
    *(ReadOnlyError, SlotError, ProxyError),
]


@pytest.mark.parametrize("make", OWN)
@pytest.mark.parametrize("method", ["valleys", "dsga"])
def test_an_exception_keeps_its_own_result(make, method):
    error = caught(failing(raised := make(), 900), method=method, progress=True)
    assert error is raised
    assert (error.result, str(error), error.__context__) == ("theirs", str(make()), None)
    assert error.nichelib_result.nfev == 900
    assert "`nichelib_result`" in error.__notes__[-1]


@pytest.fixture(scope="module")
def pool():
    with loky.ProcessPoolExecutor(1) as executor:
        yield executor


@pytest.mark.parametrize("make", [*OWN, lambda: GoneError("a.txt"), lambda: KeyError("k")])
def test_an_exception_comes_back_from_a_worker_as_it_was(make, pool):
    """One that plain pickle breaks goes through a pool of our own, which takes seconds to start."""

    def func(x):
        if x[0] > 0.9:
            raise make()
        return x[0]

    error = caught(func, workers=2 if isinstance(make(), GoneError) else pool.map)
    assert (type(error), str(error)) == (type(make()), str(make()))
    assert getattr(make(), "result", error.nichelib_result) == error.result
    assert len(error.nichelib_result.x) == 1


def test_of_two_nested_searches_the_outer_gives_the_result():
    calls = itertools.count(1)
    error = caught(lambda x: x[0] if next(calls) < 20 else solve(failing(OSError(), 3)))
    assert error.result is error.nichelib_result
    assert error.result.nfev == 20
    assert isinstance(pickle.loads(pickle.dumps(error)).result, Result)


@every_method
@pytest.mark.parametrize("at", [1, 500, 705])
def test_stop_iteration_propagates(method, at):
    error = caught(failing(raised := StopIteration(7), at), method=method, max_evals=1000, rng=1)
    assert error is raised
    assert error.result.nfev == at


def test_stop_iteration_propagates_from_a_worker():
    error = caught(lambda x: next(iter([x[0]] * int(x[0] < 0.9))), workers=2, progress=True)
    assert type(error) is StopIteration
