import numpy as np
import pytest
from scipy.spatial.distance import cdist

from nichelib import Box, Problem, find_optima
from nichelib.problem import Individuals, Objective
from nichelib.valleys.archive import Archive
from nichelib.valleys.boxes.scaled import ScaledBox
from nichelib.valleys.local_search import LocalSearch
from nichelib.valleys.polish import polish

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

BOX = Box([(-2.1, 1.7), (-1.9, 2.3)])
WELLS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])


def wells(points):
    return ((points**2 - 1) ** 2).sum(axis=1)


def tilted(points):
    return wells(points) + (points * [0.1, 0.2]).sum(axis=1)  # `@` rounds by the batch's size


def crowd(rng, spread, each=50):
    return BOX.clip(np.repeat(WELLS, each, axis=0) + rng.normal(0, spread, (4 * each, 2)))


def polished(func, points, budget, rng, within=np.inf):
    """Polish with ``budget`` evaluations left, and check what holds for every call."""
    objective = Objective(Problem(func, BOX), None if budget is None else len(points) + budget)
    before = objective(points)
    x, fitness = polish(
        LocalSearch(Archive(ScaledBox(objective), within), rng), Individuals(points, before)
    )
    assert np.array_equal(fitness, -func(x))
    assert np.array_equal(x, BOX.clip(x))
    assert np.all(np.diff(fitness) <= 0)
    assert fitness.max(initial=-np.inf) >= before.max()
    return x


def assert_wells(x, tolerance=1e-6):
    assert len(x) == 4
    assert cdist(WELLS, x).min(axis=1).max() < tolerance


@pytest.mark.parametrize("budget", [300, 5000, None])
def test_crowds_on_peaks_become_one_precise_point_each(budget, rng):
    assert_wells(polished(wells, crowd(rng, 0.02), budget, rng))


def test_candidates_on_slopes_are_not_returned(rng):
    assert_wells(polished(wells, BOX.sample(300, rng), 3000, rng))


def test_kinks_are_refined(rng):
    assert_wells(polished(lambda x: np.abs(x**2 - 1).sum(axis=1), crowd(rng, 0.1, 3), 5000, rng))


def test_a_candidate_stays_on_its_own_hill(rng):
    x = polished(tilted, np.array([[0.6, 0.6]]), 1000, rng)
    np.testing.assert_allclose(x, [[1, 1]], atol=0.05)


def test_a_candidate_lower_than_the_valley_still_gets_its_peak(rng):
    assert len(polished(wells, np.array([[1.0, 1.0], [-2.0, 2.2]]), 1000, rng)) == 2


def test_close_peaks_are_kept_apart(rng):
    assert_wells(
        100 * polished(lambda x: wells(100 * x), crowd(rng, 0.1, 5) / 100, 2000, rng), 1e-4
    )


@pytest.mark.parametrize(("within", "count"), [(np.inf, 4), (0.3, 2), (1e-5, 1)])
def test_within_drops_the_lower_peaks(within, count, rng):
    assert len(polished(tilted, crowd(rng, 0.05), 3000, rng, within)) == count


def test_without_a_budget_the_best_of_each_crowd_comes_back_unchanged(rng):
    points = crowd(rng, 0.005)
    x = polished(wells, points, 0, rng)
    assert_wells(x, 0.01)
    assert cdist(x, points).min(axis=1).max() == 0


@pytest.mark.parametrize("spread", [0, 0.005, 0.1])
def test_no_budget_loses_a_peak_or_returns_one_twice(spread, rng):
    for budget in range(0, 250, 3):
        assert_wells(polished(wells, crowd(rng, spread, 1), budget, rng), 1)


def test_infeasible_candidates_are_dropped(rng):
    def right_half(points):
        return np.where(points[:, 0] > 0, wells(points), np.nan)

    assert len(polished(right_half, crowd(rng, 0.05), 2000, rng)) == 2
    assert polished(right_half, np.array([[-1.0, 1.0]]), 2000, rng).shape == (0, 2)


def test_a_flat_objective_gives_one_point(rng):
    assert len(polished(lambda x: np.zeros(len(x)), BOX.sample(100, rng), 1000, rng)) == 1


def test_a_long_climb_does_not_starve_the_others(rng):
    def crest_and_wells(points):
        """The best candidate is on a sharp curved crest, which takes thousands of evaluations."""
        crest = 1000 * abs((points**2).sum(axis=1) - 2) + (points[:, 0] - 1) ** 2 - 9
        return np.where(points.min(axis=1) > 0, crest, wells(points))

    smooth = WELLS[WELLS.min(axis=1) < 0]
    x = polished(crest_and_wells, np.vstack([np.sqrt([0.5, 1.5]), smooth + 0.05]), 1000, rng)
    assert cdist(smooth, x).min(axis=1).max() < 1e-5


@pytest.mark.parametrize("calls", range(1100, 1180, 20))
def test_an_error_loses_no_climb_that_is_under_way(calls):
    seen = []

    def failing(x):
        if len(seen) == calls:
            raise RuntimeError
        seen.append(x.copy())
        return wells(x[None])[0]

    with pytest.raises(RuntimeError) as caught:
        find_optima(failing, BOX, method="clearing", max_evals=1500, rng=0)
    reached = WELLS[cdist(WELLS, seen).min(axis=1) < 1e-5]
    assert cdist(reached, caught.value.result.x).min(axis=1).max() < 1e-4
