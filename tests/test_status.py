"""``Result.status``, and everywhere that it is shown."""

import dataclasses
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from test_find_optima import himmelblau, solve

from nichelib import Box, Problem, Result, scga

WORDS = ["converged", "unrefined", "ridge", "noisy", "unchecked"]


def mixed(dimension):
    x = np.arange(5.0 * dimension).reshape(5, dimension)
    return Result(x, np.arange(5.0), 9, "done", status=np.array(WORDS))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, {"converged"}),
        ({"max_evals": 5}, {"unrefined"}),
        ({"method": "scga", "max_evals": 8000}, {"converged"}),
        ({"method": "dsga", "max_evals": 2000}, {"converged", "unrefined"}),
        ({"method": "scga", "polish": False}, {"unchecked"}),
        ({"method": "scga", "callback": lambda step: True}, {"unchecked"}),
        ({"bounds": [(3, 3), (2, 2)]}, {"converged"}),
        ({"func": lambda x: np.zeros(len(x))}, {"ridge"}),
        ({"func": lambda x: np.full(len(x), np.nan)}, set()),
    ],
)
def test_each_point_has_a_word_and_the_message_counts_the_doubtful(settings, words):
    result = solve(**{"func": himmelblau} | settings)
    assert result.status.shape == result.fun.shape
    assert set(result.status) == words
    for word in ("unrefined", "ridge", "noisy"):
        count = np.count_nonzero(result.status == word)
        assert (
            result.message.count(word) == result.message.count(f"; {count} {word}") == (count > 0)
        )


def test_an_error_keeps_what_is_known():
    calls = []

    def fragile(x):
        calls.append(x)
        return himmelblau(x) if len(calls) < 2000 else 1 / 0

    with pytest.raises(ZeroDivisionError) as caught:
        solve(fragile, vectorized=False)
    assert caught.value.result.status.tolist() == ["converged"] * 4


def test_a_papers_own_function_checks_nothing():
    result = scga(Problem(himmelblau, Box([(-6, 6)] * 2)), 2.0, rng=0, max_evals=500)
    assert set(result.status) == {"unchecked"}


@pytest.mark.parametrize("dimension", [1, 2, 9])
def test_the_table_the_frame_and_the_plot_show_it(dimension):
    result = mixed(dimension)
    assert [line.split()[-1] for line in repr(result).splitlines()[1:]] == ["status", *WORDS]
    assert "status" not in result.to_frame()
    assert result.to_frame(status=True).iloc[:, -1].tolist() == WORDS
    ax = result.plot(Figure().subplots())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == WORDS
    assert len({line.get_marker() for line in ax.lines}) == len(WORDS)


def test_it_is_stored_and_a_result_stored_without_it_is_unchecked():
    result = mixed(2)
    assert pickle.loads(pickle.dumps(result)).status.tolist() == WORDS
    del vars(result)["status"]
    assert pickle.loads(pickle.dumps(result)).status.tolist() == ["unchecked"] * 5


def test_a_result_that_is_cut_down_keeps_no_words_that_may_not_fit():
    fewer = dataclasses.replace(result := mixed(2), x=result.x[3:], fun=result.fun[3:])
    assert fewer.status.tolist() == ["unchecked"] * 2
    with pytest.raises(ValueError, match="status has 1 words for 5 points"):
        dataclasses.replace(result, status=["ridge"])


def test_a_plot_closes_in_on_optima_that_would_be_one_dot():
    ax = solve(himmelblau, [(-1e4, 1e4)] * 2, max_evals=20_000).plot(Figure().subplots())
    assert -10 < ax.get_xlim()[0] < -4 < 4 < ax.get_xlim()[1] < 10


def test_close_optima_print_apart():
    result = Result(np.array([[0.5], [7.5], [7.5000001]]), np.zeros(3), 9, "done")
    assert len(set(repr(result).splitlines())) == 5
