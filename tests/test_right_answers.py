"""Ordinary inputs on which a search can go wrong in silence, with the default method."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from test_valleys import HIMMELBLAU, himmelblau, residuals, squares

from benchmarks import applied_problems
from nichelib import find_optima

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TIMES = np.linspace(0.1, 8, 20)
STEPS = [[-4, -3], [-3, 3], [3, 2], [4, -2]]


def box(half, dimension=2):
    return [(-half, half)] * dimension


def runs(func, bounds, count=1, **settings):
    return (find_optima(func, bounds, vectorized=True, rng=s, **settings) for s in range(count))


def are(result, optima, status="converged", tolerance=1e-5):
    return (
        len(result.x) == len(optima)
        and cdist(optima, result.x).min(axis=1).max() < tolerance
        and set(result.status) <= set(status.split())
    )


def product(*roots):
    return lambda x: abs(x - roots).prod(axis=1)


def with_noise(func, size):
    rng = np.random.default_rng(99)
    return lambda x: func(x) + size * rng.standard_normal(len(x))


def misfit(x):
    def model(a, b):
        with np.errstate(all="ignore"):
            return (np.exp(-b * TIMES) - np.exp(-a * TIMES)) / (a - b)

    return squares(model(x[:, :1], x[:, 1:]) - model(1.5, 0.3))


@pytest.mark.parametrize(
    ("func", "bounds", "optima", "how"),
    [
        (lambda x: product(-1, 1)(x) ** 2, box(1000, 1), [[-1], [1]], {}),
        (himmelblau, box(1e4), HIMMELBLAU, {}),
        (product(0.5, 0.51), [(0, 10)], [[0.5], [0.51]], {"tolerance": 1e-8}),
        (misfit, [(0.01, 5)] * 2, [[1.5, 0.3], [0.3, 1.5]], {}),
        (with_noise(himmelblau, 0.01), box(6), HIMMELBLAU, {"status": "noisy", "tolerance": 0.1}),
    ],
    ids=["two wells", "wide bounds", "close roots", "saddle", "noise"],
)
def test_nine_runs_of_ten_are_right(func, bounds, optima, how):
    assert sum(are(result, optima, **how) for result in runs(func, bounds, 10)) >= 9


@pytest.mark.parametrize(
    ("func", "bounds", "optima", "tolerance"),
    [
        (himmelblau, box(1e10), HIMMELBLAU, 1e-5),
        (himmelblau, [(-1e6, 1e6), (-6, 6)], HIMMELBLAU, 1e-5),
        (lambda x: himmelblau(x * 1e9), box(1), HIMMELBLAU / 1e9, 1e-14),
        (lambda x: himmelblau(x - 3e5), [(0, 1e6)] * 2, HIMMELBLAU + 3e5, 1e-4),
        (lambda x: himmelblau(x) + 1e6, box(1e4), HIMMELBLAU, 1e-3),
        (lambda x: abs(residuals(x)).sum(axis=0), box(1e4), HIMMELBLAU, 1e-5),
        (product(7.5, 7.50001), [(0, 10)], [[7.5], [7.50001]], 1e-7),
        (product(0.5, 0.501, 0.50105), [(0, 10)], [[0.5], [0.501], [0.50105]], 1e-7),
        (lambda x: x[:, 0] ** 2 * x[:, 0] + x[:, 1] ** 2, box(1), [[-1, 0]], 1e-5),
        (himmelblau, [(-6, 6), (-1e9, 1e9)], HIMMELBLAU, 1e-5),
        (lambda x: x[:, 0] % 1, [(0.5, 4.5)], [[0.5], [1], [2], [3], [4]], 1e-5),
        (lambda x: squares((x - 0.3) ** 2), box(2), [[0.3, 0.3]], 1e-3),
    ],
    ids=[
        *("1e10", "one wide side", "tiny units", "far from zero", "offset", "kinks"),
        *("a millionth apart", "a cluster", "inflection", "lopsided", "jumps", "quartic"),
    ],
)
def test_optima_are_told_apart_at_any_scale(func, bounds, optima, tolerance):
    assert are(next(runs(func, bounds)), optima, tolerance=tolerance)


@pytest.mark.parametrize("half", [1e10, 1e20])
def test_the_widest_bounds_cost_no_precision(half):
    assert all(r.fun.max() < 1e-8 for r in runs(himmelblau, box(half), 3, max_evals=3000))


def test_an_arm_has_eight_postures():
    arm = applied_problems.arm((0.6, 0.5, 0.2), (-1.1, 0.4, -1.7, 2.0, -0.7, 0.9))
    result = next(runs(arm.problem.func, arm.problem.space, within=1e-8))
    assert are(result, arm.optima, tolerance=1e-3)


def test_four_loose_sensors_give_sixteen_layouts():
    network = applied_problems.sensors()
    result = next(runs(network.problem.func, network.problem.space, max_evals=100_000))
    assert network.count(result.x) == 16


def test_a_sphere_needs_few_evaluations():
    results = runs(lambda x: squares(x - 0.7), box(5, 8), 10, max_evals=250)
    assert all(are(result, [[0.7] * 8]) for result in results)


@pytest.mark.parametrize(("half", "least"), [(6, 9), (1000, 7)])
def test_only_steps_with_no_lower_neighbour_are_returned(half, least):
    results = runs(lambda x: himmelblau(np.round(x)), box(half), 10)
    assert sum(sorted(np.round(result.x).tolist()) == STEPS for result in results) >= least


def test_the_spikes_that_rounding_makes_at_zero_over_zero_are_one_noisy_point():
    def ratio(x):
        with np.errstate(invalid="ignore"):
            return (1 - np.cos(x[:, 0])) / x[:, 0] ** 2

    assert are(next(runs(ratio, box(4, 1), maximize=True)), [[0]], "noisy")


def test_a_long_staircase_is_followed_to_its_foot():
    def stairs(x):
        return (np.round(x[:, 0]) - 3) ** 2 + (x[:, 1] - 0.1 * np.round(x[:, 0])) ** 2

    assert next(runs(stairs, box(10))).fun == pytest.approx([0])


def test_a_stepped_variable_beside_a_smooth_one():
    def mixed(x):
        return (np.round(x[:, 0]) - 2.2) ** 2 + (x[:, 1] ** 2 - 1) ** 2

    assert next(runs(mixed, box(6))).fun == pytest.approx([0.04, 0.04])


@pytest.mark.parametrize(
    ("func", "status", "tolerance"),
    [
        (lambda x: np.round(himmelblau(x), 1), "converged ridge", 0.15),
        (lambda x: himmelblau(x.astype(np.float32)) + np.float32(1), "converged noisy", 1e-3),
        (lambda x: (himmelblau(x) + 1e8) - 1e8, "converged", 1e-3),
        (with_noise(himmelblau, 1e-8), "noisy", 1e-3),
        (with_noise(himmelblau, 0.5), "noisy", 0.6),
    ],
    ids=["rounded", "single precision", "cancellation", "faint noise", "loud noise"],
)
def test_imprecise_values_give_one_point_an_optimum(func, status, tolerance):
    assert are(next(runs(func, box(6))), HIMMELBLAU, status, tolerance)


@pytest.mark.parametrize("weight", [1e3, 1e6])
def test_a_point_partway_along_a_penalty_is_never_called_converged(weight):
    for result in runs(lambda x: x[:, 0] + weight * abs(squares(x) - 1), box(2), 3):
        assert abs(result.x[result.status != "unrefined"] - [-1, 0]).max(initial=0) < 1e-3
        assert result.x[0] == pytest.approx([-1, 0], abs=1e-2)


def reach(x):
    angles = x.cumsum(axis=1)
    return (np.cos(angles).sum(axis=1) - 1.5) ** 2 + (np.sin(angles).sum(axis=1) - 0.8) ** 2


@pytest.mark.parametrize(
    ("func", "bounds", "least"),
    [
        (reach, box(np.pi, 3), 0),
        (lambda x: abs(squares(x) - 1), box(2), 0),
        (lambda x: (squares(x) - 1) ** 2 + 3, box(1000), 3),
        (lambda x: (x.sum(axis=1) - 1) ** 2, box(5), 0),
        (lambda x: (x.sum(axis=1) - 1) ** 2 + 2, [(0, 1e4)] * 3, 2),
        (lambda x: himmelblau(x[:, :2]), box(6, 3), 0),
    ],
    ids=["three links", "a kinked ring", "a small ring", "a line", "a small plane", "unused"],
)
def test_a_continuum_is_marked(func, bounds, least):
    result = next(runs(func, bounds, max_evals=10_000))
    assert set(result.status[result.fun < least + 1e-8]) == {"ridge"}
    assert f"; {np.count_nonzero(result.status == 'ridge')} ridge" in result.message


def test_no_point_of_a_long_thin_curve_is_taken_for_a_lone_optimum():
    for result in runs(lambda x: (x.prod(axis=1) - 1) ** 2, box(100), 6):
        assert "converged" not in result.status


def test_the_message_says_when_there_are_probably_more():
    def waves(x):
        return np.sin(x[:, 0] * x[:, 0] / 9) + x[:, 0] / 99

    short, ample = (next(runs(waves, [(1, 60)], max_evals=n)) for n in (500, 20_000))
    assert len(short.x) < len(ample.x)
    assert ["probably more" in result.message for result in (short, ample)] == [True, False]


def test_swapped_labels_cost_almost_nothing():
    mixture = applied_problems.mixture()
    result = next(runs(mixture.problem.func, mixture.problem.space, max_evals=1000, within=1e-3))
    assert are(result, mixture.optima, tolerance=1e-4)


def test_an_image_that_is_only_level_is_not_taken_for_an_optimum():
    def lopsided(x):
        """As low at -1 as at 1, but there it slopes on down to the bound."""
        return np.where(x[:, 0] > 0, (x[:, 0] - 1) ** 2, x[:, 0] + 1)

    for result in runs(lopsided, [(-1.01, 9)], 5, max_evals=1000):
        assert are(result, [[-1.01], [1]])


def test_an_image_of_an_optimum_on_a_bound_is_climbed_from():
    for result in runs(lambda x: -squares(x), [(-1, 2)] * 2, 5, max_evals=1000):
        assert are(result, list(itertools.product([-1, 2], repeat=2)))
