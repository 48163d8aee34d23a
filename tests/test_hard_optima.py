"""Points that look like optima and are none, and optima that are easy to miss."""

import itertools

import numpy as np
import pytest
from helpers import himmelblau, same_points
from scipy.optimize import LinearConstraint, NonlinearConstraint, minimize_scalar, rosen
from scipy.stats import nbinom, ortho_group

from nichelib import Integer, LogScale, find_optima

COUNTS = nbinom.ppf((np.arange(200) + 0.5) / 200, 5, 0.5)
HALF = np.sqrt(0.5)


def box(half, dimension=2):
    return [(-half, half)] * dimension


def equal(row, total):
    return LinearConstraint([row], total, total)


def distance_to(*centre):
    return lambda x: ((x - centre) ** 2).sum()


def likelihood(x):
    return nbinom.logpmf(COUNTS, x[0], x[1]).sum()


def dome(x):
    return np.sqrt(max(1 - x @ x, 0)) + x[0] * x[1]


def bowl(x):
    turned = ortho_group.rvs(4, random_state=1) @ (x - 0.3)
    return turned**2 @ [1, 1e3, 1e6, 1e9] + 0.01 * turned[0] ** 3


def nest(x):
    return abs(x[0] - 1) / 4 + abs(x[1:] - 2 * abs(x[:-1]) + 1).sum()


def saturating(x):
    return [1, 2, 3] @ (x * x / (1 + x * x))


def best_share(a, b):
    """The best way to share 3 between two of the three variables of `saturating`."""

    def point(t):
        return t * np.eye(3)[a] + (3 - t) * np.eye(3)[b]

    return point(minimize_scalar(lambda t: -saturating(point(t)), bounds=(0.7, 2.3)).x)


def moving_support(x):
    gap = x[1] - x[0]
    return (x[0] - 9) ** 2 / 10 + gap - np.log(gap) / 2 if gap > 0 else np.nan


def holed(x):
    return x[0] * x[1] if x @ x <= 1 else np.nan


DISC = NonlinearConstraint(lambda x: x @ x, -np.inf, 1)
CASES = {
    "the reals follow a whole number": (
        likelihood,
        [Integer(1, 30), (0.01, 0.99)],
        {"maximize": True, "max_evals": 4000},
        [[5, 5 / (5 + COUNTS.mean())]],
    ),
    "a valley across a whole number and a real": (
        lambda x: 50 * (x[1] - 0.1 * x[0]) ** 2 + 0.01 * (x[0] - 12) ** 2,
        [Integer(0, 30), (0, 4)],
        {"max_evals": 4000},
        [[12, 1.2]],
    ),
    "a whole step moves the region of NaN": (
        moving_support,
        [Integer(0, 20), (0, 25)],
        {"max_evals": 4000},
        [[9, 9.5]],
    ),
    "the reals follow along two kinks": (
        lambda x: (x[0] - 9) ** 2 / 100 + abs(x[1] - x[0]) + abs(x[2] - x[1]),
        [Integer(0, 20), (0, 20), (0, 20)],
        {"max_evals": 15_000},
        [[9, 9, 9]],
    ),
    "a sum with a real that cannot make up a whole step": (
        distance_to(3, 7, 0.4),
        [Integer(0, 10), Integer(0, 10), (0, 0.9)],
        {"constraints": equal([1, 1, 1], 10.5), "max_evals": 500},
        [[3, 7, 0.5]],
    ),
    "a fixed sum": (
        distance_to(3, 7, 10),
        [Integer(0, 20)] * 3,
        {"constraints": equal([1, 1, 1], 20)},
        [[3, 7, 10]],
    ),
    "a weighted sum, in more points than the budget": (
        distance_to(30, 70, 100),
        [Integer(0, 200)] * 3,
        {"constraints": equal([2, 3, 5], 770), "max_evals": 1000},
        [[30, 70, 100]],
    ),
    "an equality as two inequalities": (
        distance_to(3, 7, 10),
        [Integer(0, 20)] * 3,
        {"constraints": LinearConstraint([[1, 1, 1], [-1, -1, -1]], -np.inf, [20, -20])},
        [[3, 7, 10]],
    ),
    "an infinite slope at the rim": (
        dome,
        box(1),
        {"constraints": DISC, "max_evals": 4000},
        [[HALF, -HALF], [-HALF, HALF]],
    ),
    "a badly conditioned bowl": (bowl, box(2, 4), {"max_evals": 20_000}, [[0.3] * 4]),
    "a corner of kinks with a narrow way down": (nest, box(2, 3), {}, [[1, 1, 1]]),
    "a point inside a ring": (lambda x: (x @ x) * (x @ x - 1) ** 2, box(1000), {}, [[0, 0]]),
    "corners of a constraint": (
        saturating,
        [(0, 3)] * 3,
        {"constraints": LinearConstraint([[1, 1, 1]], ub=3), "maximize": True, "max_evals": 4000},
        [*3 * np.eye(3), *itertools.starmap(best_share, [(0, 1), (0, 2), (1, 2)])],
    ),
    "an infinite slope at such a rim": (
        lambda x: dome(x) if x @ x <= 1 else np.nan,
        box(1.5),
        {},
        [[HALF, -HALF], [-HALF, HALF]],
    ),
    "the rim of a region with no values": (holed, box(2), {}, [[HALF, -HALF], [-HALF, HALF]]),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("case", CASES)
def test_the_optima_come_back_and_nothing_else(case, seed):
    func, bounds, settings, optima = CASES[case]
    result = find_optima(func, bounds, rng=seed, **settings)
    lone = np.isin(result.status, ["converged", "noisy"])
    assert same_points(result.x[lone], optima, near=5e-3)


@pytest.mark.parametrize("power", [4, 6])
@pytest.mark.parametrize("offset", [1, 2])
def test_a_minimum_that_is_flat_to_many_digits_has_converged(power, offset):
    for seed in range(4):
        result = find_optima(
            lambda x: ((x - 0.3) ** power).sum() + offset, box(2, 3), max_evals=3000, rng=seed
        )
        assert result.status.tolist() == ["converged"]


@pytest.mark.parametrize("seed", range(4))
def test_single_precision_gives_its_minimum_once(seed):
    result = find_optima(lambda x: rosen(x.astype(np.float32)), [(0, 2)] * 5, rng=seed)
    assert same_points(result.x, [[1] * 5], near=5e-3)


@pytest.mark.parametrize("seed", range(2))
def test_the_teeth_that_rounding_makes_on_a_log_scale_are_noisy(seed):
    result = find_optima(
        lambda x: (1 - np.cos(x[0])) / x[0] ** 2, [LogScale(1e-9, 1)], maximize=True, rng=seed
    )
    assert set(result.status) == {"noisy"}


@pytest.mark.parametrize("seed", range(2))
def test_close_steps_within_generous_bounds(seed):
    result = find_optima(lambda x: himmelblau(np.round(x)), box(1000), rng=seed)
    assert same_points(np.round(result.x), [[-4, -3], [-3, 3], [3, 2], [4, -2]])


@pytest.mark.parametrize(("dimension", "seed"), [(5, 0), (5, 1), (10, 0), (10, 1)])
def test_crowded_optima_are_all_found_or_said_to_be_more(dimension, seed):
    rng = np.random.default_rng(dimension)
    centres, depths = rng.uniform(-1, 1, (20, dimension)), rng.uniform(1, 3, 20)

    def wells(x):
        return (depths * ((x[:, None] - centres) ** 2).sum(axis=2)).min(axis=1)

    result = find_optima(wells, box(5, dimension), vectorized=True, rng=seed)
    assert len(result.x) >= 16
    assert same_points(result.x, centres) or "probably more" in result.message
