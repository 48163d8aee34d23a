"""Every method ends, within its budget and in silence, on values near underflow and overflow."""

import faulthandler
import sys

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from nichelib import (
    METHODS,
    Annealing,
    Box,
    Problem,
    evolutionary_tabu_search,
    find_optima,
    mocell,
    sequential_niche,
    tabu_search,
)
from nichelib.ga import selection

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
LARGEST, TINIEST = sys.float_info.max, 5e-324
SHAPES = {
    "waves": lambda x: np.sin(9 * x).prod(axis=1),
    "positive": lambda x: np.sin(9 * x).prod(axis=1) ** 2,
    "negative": lambda x: -(np.sin(9 * x).prod(axis=1) ** 2),
    "needle": lambda x: np.exp(-((x - 0.3) ** 2).sum(axis=1) / 0.0005),
    "cliffs": lambda x: np.sign(np.sin(9 * x[:, 0])) * 10.0 ** (-620 * (x[:, 1] > 0.5) / 2),
    "holes": lambda x: np.where(x[:, 0] < 0.5, np.nan, np.sin(9 * x[:, 1])),
}
exponents = st.floats(-323.3, -290) | st.floats(140, 160) | st.floats(290, 308.2)


@pytest.fixture(autouse=True)
def _a_hang_fails():
    """No signal reaches a compiled loop, so the process is ended from another thread."""
    faulthandler.dump_traceback_later(600, exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=12)
@given(
    exponent=exponents,
    shape=st.sampled_from(list(SHAPES)),
    maximize=st.booleans(),
    seed=st.integers(0, 999),
)
@example(exponent=-323.0, shape="positive", maximize=True, seed=0)
@example(exponent=-315.0, shape="waves", maximize=False, seed=0)
@example(exponent=299.99, shape="waves", maximize=True, seed=0)
@example(exponent=299.99, shape="cliffs", maximize=False, seed=0)
def test_a_method_ends_within_its_budget(method, exponent, shape, maximize, seed):
    seen = []

    def func(x):
        seen.append(10.0**exponent * SHAPES[shape](x))
        return seen[-1]

    result = find_optima(
        func,
        [(0, 1)] * 2,
        method=method,
        maximize=maximize,
        max_evals=1200,
        vectorized=True,
        rng=seed,
    )
    fitness = (1 if maximize else -1) * np.concatenate(seen)
    assert len(fitness) == result.nfev <= 1200
    assert ((result.x >= 0) & (result.x <= 1)).all()
    assert result.fun.tolist() == func(result.x).tolist()
    assert len(result.x) or not (fitness > -1e300).any()


@pytest.mark.parametrize("method", ["sequential_niche", "scga", "sharing", "dsga"])
def test_a_peak_that_underflows_almost_everywhere_is_found(method):
    result = find_optima(
        lambda x: np.exp(-((x - 0.3) ** 2).sum() / 0.005),
        [(-5, 5)] * 3,
        method=method,
        maximize=True,
        rng=0,
    )
    assert result.nfev <= 30_000
    assert result.x[0] == pytest.approx([0.3] * 3, abs=1e-4)


@pytest.mark.filterwarnings("ignore:.*values worse than it")
@pytest.mark.parametrize("method", ["sequential_niche", "scga", "sharing", "tag_bits"])
@pytest.mark.parametrize("baseline", [-LARGEST, LARGEST, TINIEST])
def test_an_extreme_baseline_ends_too(method, baseline):
    result = find_optima(
        lambda x: 9e299 * SHAPES["waves"](x),
        [(0, 1)] * 2,
        method=method,
        maximize=True,
        max_evals=1200,
        vectorized=True,
        options={"baseline": baseline},
        rng=0,
    )
    assert result.nfev <= 1200
    assert result.fun[0] > 8e299


@pytest.mark.parametrize("scale", [2.0**-900, 2.0**985])
def test_annealing_takes_the_same_path_at_any_scale(scale):
    def path(scale):
        problem = Problem(lambda x: scale * np.round(999 * x[:, 0]), Box([(0, 1)]), maximize=True)
        return sequential_niche(problem, 1, search=Annealing(), rng=np.random.default_rng(0)).x

    assert path(scale).tolist() == path(1.0).tolist()


@pytest.mark.parametrize(
    "select", [selection.roulette, selection.stochastic_remainder, selection.scaled_remainder]
)
@pytest.mark.parametrize("scale", [TINIEST, 2.0**-1030, 2.0**1020])
def test_selection_picks_the_same_parents_at_any_scale(select, scale):
    weights = np.arange(40.0) % 7
    scaled, plain = (select(w, np.random.default_rng(0)) for w in (weights * scale, weights))
    assert scaled.tolist() == plain.tolist()


@pytest.mark.parametrize(
    "select", [selection.roulette, selection.stochastic_remainder, selection.scaled_remainder]
)
@given(st.lists(st.floats(), min_size=1, max_size=9))
@example([np.inf, 1.0])
@example([np.nan, 1.0])
@example([-5.0, 6.0])
def test_selection_ends_with_valid_parents_or_an_error_whatever_it_is_given(select, weights):
    try:
        parents = select(np.array(weights), np.random.default_rng(0))
    except ValueError as error:
        assert "finite" in str(error)
        assert not all(0 <= weight < np.inf for weight in weights)
    else:
        assert len(parents) == len(weights)
        assert set(parents) <= set(range(len(weights)))


@pytest.mark.parametrize("search", [tabu_search, evolutionary_tabu_search])
def test_costs_that_would_overflow_are_refused(search, rng):
    with pytest.raises(ValueError, match="overflow"):
        search(*1e154 * rng.random((2, 6, 6)), rng=rng)


@pytest.mark.parametrize("scale", [2.0**-1000, 2.0**1023])
def test_mocell_finds_the_same_front_at_any_scale(scale):
    def front(scale):
        box, rng = Box([(-1, 1)]), np.random.default_rng(0)
        return mocell(lambda x: scale * (x * [1.9, -1.9]), box, rng=rng, generations=3)[0]

    assert front(scale).tolist() == front(1.0).tolist()


def test_remainder_selection_ends_on_draws_that_never_win():
    parents, draws = np.empty(4, int), np.array([1, 1, 1, 0.5, 0.5, 0.5])
    selection._remainder(parents, np.array([1.0, 1.0, 2.0]), draws)
    assert sorted(parents[:3]) == [0, 1, 2]
