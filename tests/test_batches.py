"""Searches side by side, and `workers` as a map."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import Recorded, himmelblau

from benchmarks import batches
from nichelib import find_optima

BOX = [(-6, 6)] * 2


def solve(func=himmelblau, **how):
    return find_optima(func, BOX, max_evals=600, rng=0, options={"batch": 8}, **how)


def whole(result):
    history = [(step.nfev, step.x.tolist()) for step in result.history]
    return result.x.tolist(), result.fun.tolist(), result.nfev, result.message, history


@pytest.mark.parametrize("number", [0, 2, 4])
def test_large_batches_find_what_a_serial_run_does(number):
    (serial, _), (recall, mean_batch) = (batches.run(number, batch, 100) for batch in (1, 32))
    assert recall >= serial - 0.05
    assert mean_batch >= 16


@pytest.mark.parametrize("budget", [1, 33, 500, 3000])
def test_no_batch_is_larger_than_asked_and_the_budget_holds(budget):
    func = Recorded(lambda x: himmelblau(x.T))
    result = find_optima(func, BOX, max_evals=budget, vectorized=True, rng=0, options={"batch": 32})
    sizes = list(map(len, func.points))
    assert sum(sizes) == result.nfev == budget
    assert min(budget, 16) <= np.mean(sizes) <= max(sizes) <= 32
    assert "lower `batch`" in result.message


def test_the_result_never_depends_on_workers():
    def backwards(function, items):
        return [function(item) for item in reversed(items)]

    def futures(function, items):
        return [threads.submit(function, item) for item in items]

    def func(x):  # which plain pickle cannot send
        return himmelblau(x)

    with ThreadPoolExecutor(3) as threads, multiprocessing.get_context("spawn").Pool(1) as pool:
        for workers in (2, map, threads.map, backwards, futures, pool.map, pool.imap_unordered):
            assert whole(solve(func, workers=workers)) == whole(solve())


def test_a_map_that_sends_nothing_needs_no_pickle():
    lock = threading.Lock()
    assert solve(lambda x: himmelblau(x) + lock.locked(), workers=map).nfev == 600


def test_an_error_comes_through_a_map_with_the_result_so_far():
    error = KeyError("mine")

    def fails(x):
        if len(func.points) == 500:
            raise error
        return himmelblau(x)

    func = Recorded(fails)
    with pytest.raises(KeyError) as caught:
        solve(func, workers=map)
    assert caught.value is error
    assert (error.result.nfev, len(error.result.x) > 0) == (500, True)


@pytest.mark.parametrize("broken", [lambda f, items: map(f, items[1:]), lambda f, items: None])
def test_a_map_that_loses_answers_is_named(broken):
    with pytest.raises((TypeError, ValueError), match="workers"):
        solve(workers=broken)
