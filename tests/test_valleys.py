import itertools
import re

import numpy as np
import pytest
from helpers import ROOT
from scipy.optimize import brentq
from scipy.spatial.distance import cdist, pdist

from nichelib import Box, Problem
from nichelib.problem import Objective
from nichelib.run import Run
from nichelib.valleys.boxes.scaled import ScaledBox
from nichelib.valleys.coroutines import Candidate
from nichelib.valleys.search import explore
from nichelib.valleys.solvers.base import Start, Task
from nichelib.valleys.solvers.cmaes import CMAES
from nichelib.valleys.starts.sampling import Sampling
from nichelib.valleys.stopping import UnlessHigher
from nichelib.valleys.tolerances import Tolerances

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

HIMMELBLAU = np.array(
    [[3, 2], [-2.805118087, 3.131312518], [-3.779310253, -3.283185991], [3.58442834, -1.848126527]]
)


def residuals(points):
    x, y = points.T
    return np.array([x**2 + y - 11, x + y**2 - 7])


def himmelblau(points):
    return (residuals(points) ** 2).sum(axis=0)


def rastrigin(points):
    return (points**2 + 10 - 10 * np.cos(2 * np.pi * points)).sum(axis=1)


def squares(points):
    return (points**2).sum(axis=1)


def grid(values, dimension):
    return np.array(list(itertools.product(values, repeat=dimension)))


def search(
    func, bounds, max_evals, seed=0, maximize=False, within=np.inf, callback=None, **settings
):
    """Run the method, and check what holds for every run: the bounds, the count and the values."""
    box, counts = Box(bounds), []

    def watched(points):
        assert np.all((box.lower <= points) & (points <= box.upper))
        counts.append(len(points))
        return func(points)

    problem = Problem(watched, box, maximize=maximize)
    rng = np.random.default_rng(seed)
    run = Run(problem, max_evals, callback)
    result = run.ended(explore(run, rng, within, **settings))
    assert result.nfev == sum(counts) <= max_evals
    np.testing.assert_allclose(result.fun, func(result.x), atol=1e-12)
    return result


def assert_exactly(result, optima, tolerance=1e-5):
    assert len(result.x) == len(optima)
    assert cdist(optima, result.x).min(axis=1).max() < tolerance


@pytest.mark.parametrize("max_evals", [2000, 20_000])
@pytest.mark.parametrize("seed", range(3))
def test_himmelblau_gives_exactly_four_points(max_evals, seed):
    assert_exactly(search(himmelblau, [(-6, 6)] * 2, max_evals, seed), HIMMELBLAU)


@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1e12, 0), (1, 1e6), (-1, -1)])
def test_the_scale_and_offset_of_the_values_do_not_matter(scale, offset):
    result = search(
        lambda x: scale * himmelblau(x) + offset, [(-6, 6)] * 2, 2000, maximize=scale < 0
    )
    assert_exactly(result, HIMMELBLAU, 1e-4)


def test_the_manuals_new_kind_of_start_finds_what_sampling_misses():
    names, manual = {}, (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", manual, re.S)[1], names)

    def wells(x):  # two wide ones, and a tiny one halfway
        return np.minimum(squares(abs(x) - [1, 0]), 1e8 * squares(x))

    for kinds, count in [([Sampling], 2), ([Sampling, names["Midpoint"]], 3)]:
        assert len(search(wells, [(-2, 2)] * 2, 1000, kinds=kinds).x) == count


def test_unequal_widths_do_not_matter():
    stretch = np.array([1e-3, 1e4])
    result = search(lambda x: himmelblau(x / stretch), np.outer(stretch, [-6, 6]), 2000)
    assert len(result.x) == 4
    assert cdist(HIMMELBLAU, result.x / stretch).min(axis=1).max() < 1e-5


def test_every_local_minimum_of_rastrigin_is_found():
    def slope(x):
        return x + 10 * np.pi * np.sin(2 * np.pi * x)

    minima = [brentq(slope, k - 0.1, k + 0.1) for k in range(-5, 6)]
    assert_exactly(search(rastrigin, [(-5.12, 5.12)] * 2, 50_000), grid(minima, 2))


@pytest.mark.parametrize(("within", "count"), [(0, 1), (1e-5, 1), (1.5, 5), (2.5, 9)])
def test_within_keeps_the_optima_near_the_best(within, count):
    assert len(search(rastrigin, [(-5.12, 5.12)] * 2, 20_000, within=within).x) == count


def test_basins_too_small_to_sample_are_reached_from_their_neighbours():
    result = search(
        lambda x: -np.sin(10 * np.log(x)).sum(axis=1), [(0.25, 10)] * 3, 200_000, within=1e-5
    )
    assert_exactly(result, grid(np.exp((np.pi / 2 + 2 * np.pi * np.arange(-2, 4)) / 10), 3))


def test_the_bottom_of_a_rugged_funnel_is_found():
    result = search(rastrigin, [(-4, 6)] * 6, 100_000, within=1e-5)
    assert_exactly(result, np.zeros((1, 6)))


def test_a_fractal_peak_is_refined_as_far_as_within_asks():
    def weierstrass(points):
        k = np.arange(21)[:, None, None]
        return (0.5**k * (1 - np.cos(2 * np.pi * 3.0**k * points))).sum(axis=(0, 2))

    result = search(weierstrass, [(-0.4, 0.5)] * 2, 20_000, within=1e-7)
    assert len(result.x) == 1
    assert result.fun[0] < 1e-7


def test_both_ends_of_a_narrow_curved_valley_are_found():
    def valley(points):
        x, y = points.T
        return 1e4 * (y - x**2) ** 2 + (x**2 - 1) ** 2

    assert_exactly(search(valley, [(-2, 2)] * 2, 3000), [[1, 1], [-1, 1]])


def test_optima_at_kinks_are_found():
    result = search(lambda x: np.abs(residuals(x)).sum(axis=0), [(-6, 6)] * 2, 6000)
    assert_exactly(result, HIMMELBLAU)


def test_a_stall_on_a_sharp_ridge_is_not_an_optimum():
    def penalised(points):
        return points.sum(axis=1) + 1000 * np.maximum(squares(points) - 1, 0)

    assert_exactly(search(penalised, [(-2, 2)] * 2, 10_000), [[-(0.5**0.5)] * 2], 1e-4)


def test_optima_at_corners_are_exact():
    assert_exactly(search(lambda x: -squares(x), [(-1, 2)] * 3, 3000), grid([-1, 2], 3), 1e-15)


def test_optima_on_faces_are_found():
    def saddle(points):
        x, y = points.T
        return (y - 0.3 * x) ** 2 - x**2

    assert_exactly(search(saddle, [(-1, 1)] * 2, 2000), [[1, 0.3], [-1, -0.3]])


@pytest.mark.parametrize("infeasible", [np.nan, np.inf])
def test_optima_on_the_rim_of_an_infeasible_region_are_found(infeasible):
    def outside_disc(points):
        return np.where(squares(points) > 1, squares(points * [1, 2]), infeasible)

    assert_exactly(search(outside_disc, [(-2, 2)] * 2, 10_000), [[1, 0], [-1, 0]], 1e-4)


def test_nothing_feasible_gives_an_empty_result():
    result = search(lambda x: np.full(len(x), np.nan), [(0, 1)] * 2, 1000)
    assert result.x.shape == (0, 2)


def test_a_flat_objective_gives_one_point():
    assert len(search(lambda x: np.zeros(len(x)), [(0, 1)] * 3, 5000).x) == 1


def test_only_the_lowest_step_of_a_staircase_is_an_optimum():
    assert search(lambda x: squares(np.round(x)), [(-5, 5)] * 2, 10_000).fun.tolist() == [0]


def test_a_strategy_resumed_on_a_flat_still_has_a_precision(rng):
    """The probes of a flat start from it, and would never get anywhere from zero."""
    box = ScaledBox(Objective(Problem(lambda x: squares(np.round(x)), Box([(-9, 9)] * 2))))
    task = Task(box, Tolerances(np.inf), UnlessHigher(-np.inf), rng)
    strategy = CMAES(task, Start(Candidate(np.full(2, 0.01), 0.0), 1e-3))
    first, second = (box.run(strategy.run()) for _ in range(2))
    assert np.array_equal(first.best.point, second.best.point)
    assert np.all(second.xtol > 0)


def test_a_ring_of_optima_gives_distinct_points_on_it():
    result = search(lambda x: (squares(x) - 1) ** 2, [(-2, 2)] * 2, 5000)
    assert len(result.x) > 5
    assert pdist(result.x).min() > 1e-6
    np.testing.assert_allclose(squares(result.x), 1, atol=1e-6)


def test_an_unused_variable_does_not_multiply_the_optima():
    result = search(lambda x: himmelblau(x[:, :2]), [(-6, 6)] * 3, 5000)
    assert len(result.x) == 4


def test_a_hundred_variables():
    assert_exactly(search(squares, [(-4, 5)] * 100, 5000), np.zeros((1, 100)))


@pytest.mark.parametrize("max_evals", [1, 2, 10, 20])
def test_a_tiny_budget_gives_the_best_point_seen(max_evals):
    seen = []

    def recorded(points):
        seen.extend(himmelblau(points))
        return himmelblau(points)

    result = search(recorded, [(-6, 6)] * 2, max_evals)
    assert result.fun.tolist() == [min(seen)]
    assert result.message == (
        f"spent the budget of {max_evals} evaluations; no search had time to finish, so there are "
        "probably more; 1 unrefined (not shown to be optimal)"
    )


def test_searches_cut_short_by_the_budget_are_dropped():
    for max_evals in range(150, 400, 7):
        result = search(himmelblau, [(-6, 6)] * 2, max_evals)
        distances = cdist(result.x, HIMMELBLAU)
        assert distances.min(axis=1).max() < 1e-5
        assert len(set(distances.argmin(axis=1))) == len(result.x)


def test_the_callback_sees_the_optima_and_stops_the_run():
    result = search(himmelblau, [(-6, 6)] * 2, 50_000, callback=lambda step: len(step.x) == 2)
    assert result.message == "stopped by the callback"
    assert len(result.x) == 2
    assert result.history[-1].nfev == result.nfev < 1000


def test_a_seed_fixes_the_result_and_a_callback_does_not_change_it():
    first = search(rastrigin, [(-5, 5)] * 2, 3000)
    again = search(rastrigin, [(-5, 5)] * 2, 3000, callback=lambda step: None)
    other = search(rastrigin, [(-5, 5)] * 2, 3000, seed=1)
    assert np.array_equal(first.x, again.x)
    assert not np.array_equal(first.x, other.x)


@pytest.mark.parametrize("population", [1, 500])
def test_population_is_the_size_of_the_first_sample(population):
    sizes = []

    def recorded(points):
        sizes.append(len(points))
        return himmelblau(points)

    assert_exactly(search(recorded, [(-6, 6)] * 2, 10_000, population=population), HIMMELBLAU)
    assert sizes[0] == population
