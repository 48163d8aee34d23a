"""What a user of SciPy or Dask expects, and the limits of size."""

import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import Future

import numpy as np
import psutil
import pytest
from helpers import ROOT, Recorded, himmelblau

from nichelib import METHODS, Integer, find_optima
from nichelib.study import compare

BOX = [(-6, 6)] * 2


@pytest.mark.parametrize("args", [np.array([0.25, 0.25]), [0.25, 0.25], (0.5,), 0.5])
def test_a_constraints_args_are_unpacked_as_by_slsqp(args):
    rule = {"type": "ineq", "fun": lambda x, *terms: x[0] - sum(terms), "args": args}
    result = find_optima(sum, [(0, 1)], constraints=rule, max_evals=200, rng=0)
    assert result.x.tolist() == [[pytest.approx(0.5)]]


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ({"seed": 0}, "rng="),
        ({"integrality": [True, False]}, r"Integer\(lo, hi\)"),
        ({"args": [1, 2]}, r"args=\(a, b\)"),
        ({"bounds": [(0, 1), ["relu", "tanh"]]}, r"bounds\[1\].*Integer\(0, len\(names\) - 1\)"),
        ({"bounds": [("red", "green", "blue")] * 2}, r"Integer\(0, len"),
        ({"bounds": [("x", 0, 1)]}, r"\(lower, upper\) pair"),
        ({"colour": "red"}, "no argument 'colour'$"),
    ],
)
def test_scipys_habits_get_an_error_that_says_what_to_write(arguments, advice):
    with pytest.raises((TypeError, ValueError), match=advice):
        find_optima(**{"func": himmelblau, "bounds": BOX} | arguments)


def test_a_result_says_what_it_has_for_success():
    with pytest.raises(AttributeError, match=r"result\.status == 'converged'"):
        find_optima(himmelblau, BOX, max_evals=9).success  # noqa: B018


def test_no_two_calls_send_a_map_the_same_item():
    numbers = []

    def noting(function, items):
        numbers.extend(number for number, _ in items)
        return map(function, items)

    for _ in range(2):
        find_optima(himmelblau, BOX, max_evals=50, rng=0, workers=noting)
    assert len(set(numbers)) == 100


def test_ctrl_c_cancels_what_was_sent():
    class Interrupted(Future):
        def result(self):
            raise KeyboardInterrupt

    sent = []

    def send(function, items):
        sent.extend(Interrupted() for _ in items)
        return sent

    with pytest.raises(KeyboardInterrupt):
        find_optima(himmelblau, BOX, workers=send)
    assert len(sent) > 1
    assert all(future.cancelled() for future in sent)


@pytest.mark.parametrize(
    "call",
    [
        "find_optima(wait, [(0, 1)], workers=2)",
        "compare([wait], ['branin'], max_evals=9, workers=2)",
    ],
)
def test_workers_end_with_their_parent(call):
    script = f"""
import os, time
from nichelib import find_optima
from nichelib.study import compare
def wait(*_, **__):
    os.write(1, b"at work\\n")
    time.sleep(600)
{call}
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, **pipes) as parent:
        assert parent.stdout.readline() == b"at work\n"
        workers = psutil.Process(parent.pid).children()
        parent.terminate()

    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(alive, workers)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert len(workers) >= 2
    assert not any(map(alive, workers))


def test_memory_follows_the_evaluations_and_not_the_budget():
    def solve():
        bounds = [Integer(0, 10**5)] * 2
        return find_optima(lambda x: x @ x, bounds, max_evals=10**12, patience=300, rng=0)

    solve()  # which compiles
    tracemalloc.start()
    result, peak = solve(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.x.tolist() == [[0, 0]]
    assert peak < 10**7


@pytest.mark.parametrize("method", METHODS)
def test_a_huge_population_is_refused_before_any_evaluation(method):
    func = Recorded(himmelblau)
    with pytest.raises(ValueError, match="the limit is 100,000"):
        find_optima(func, BOX, method=method, options={"population": 10**9})
    assert func.points == []


def test_the_other_limits():
    with pytest.raises(ValueError, match="the limit is 10,000 for a method"):
        find_optima(himmelblau, BOX, method="sharing", options={"population": 50_000})
    with pytest.raises(ValueError, match="runs is 1,000,000,000, and the limit"):
        compare(["valleys"], ["branin"], max_evals=9, runs=10**9)
