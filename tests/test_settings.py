"""Settings reach the algorithm, whether given to it or to ``find_optima`` as options."""

from functools import cache, partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from nichelib import (
    METHODS,
    Annealing,
    Box,
    Problem,
    SimpleGA,
    clearing,
    dsga,
    evolutionary_tabu_search,
    find_optima,
    gas,
    gas_theory,
    islands,
    mocell,
    scga,
    sequential_niche,
    tabu_search,
)
from nichelib.algorithms.survey import tabu
from nichelib.optimize.methods import REGISTRY

LINE, SQUARE = Box([(0, 1)]), Box([(0, 1), (0, 1)])
SLOPE = Problem(lambda x: x[:, 0], LINE, maximize=True)


def waves(points):
    return 2 + np.sin(17 * points + 1).prod(axis=1) + points[:, 0] / 3


class Recorded(list):
    """An objective that keeps each batch of points."""

    def __init__(self, func=waves):
        self.func = func

    def __call__(self, points):
        self.append(points.copy())
        return self.func(points)


@pytest.mark.parametrize(
    ("given", "radius", "power"),
    [({}, 1 / 4, 2), ({"radius": 0.1}, 0.1, 2), ({"derating": np.sqrt}, 1 / 4, 0.5)],
)
def test_the_second_search_sees_the_first_peak_derated(given, radius, power, rng):
    x, seen = np.linspace(1, 0, 101), []

    def search(fitness, space, rng):
        seen.append(fitness(x[:, None]))

    sequential_niche(SLOPE, 2, rng=rng, search=search, baseline=-3, **given)
    assert_allclose(seen, [x + 3, (x + 3) * np.minimum((1 - x) / radius, 1) ** power])


@pytest.mark.parametrize(
    ("search", "func", "batches"),
    [
        (SimpleGA(), np.zeros, [20] * 21),
        (SimpleGA(population=7, window=4), np.zeros, [7] * 5),
        (SimpleGA(max_generations=6), np.zeros, [20] * 7),
        (SimpleGA(target=1), np.ones, [20]),
        (Annealing(), np.zeros, [20] + [1] * 300),
        (Annealing(steps=9), np.zeros, [20] + [1] * 9),
    ],
)
def test_the_length_of_a_search_on_a_flat_function(search, func, batches, rng):
    search(seen := Recorded(lambda x: func(len(x))), SQUARE, rng)
    assert list(map(len, seen)) == batches


@pytest.mark.parametrize(
    ("run", "first", "generations"),
    [
        (partial(scga, species_distance=0.2), 100, 200),
        (partial(scga, species_distance=0.2, population=14, generations=3), 14, 3),
        (partial(dsga, radius=0.1), 100, 200),
        (partial(dsga, radius=0.1, population=14, generations=3), 14, 3),
        (partial(clearing, radius=0.1), 100, 100),
        (partial(clearing, radius=0.1, population=14, generations=3), 14, 3),
        (islands, 40 * 10, 100),
        (partial(islands, population=6, max_islands=7, generations=3), 7 * 6, 3),
    ],
)
def test_population_and_generations(run, first, generations, rng):
    result = run(Problem(seen := Recorded(), SQUARE), rng=rng)
    assert (len(seen[0]), len(result.history) - 1) == (first, generations)


@pytest.mark.parametrize("radius", [0.03, 0.1])
@pytest.mark.parametrize(
    ("run", "radii"), [(partial(scga, acceptance=0), 2), (dsga, 1), (clearing, 1)]
)
def test_on_a_crowded_slope_niches_lie_one_radius_apart(run, radii, radius, rng):
    result = run(SLOPE, radii * radius, rng=rng, population=4000, generations=0)
    assert len(result.x) > 3
    assert_allclose(-np.diff(result.fun), radius + 0.003, atol=0.003)


@pytest.mark.parametrize("given", [{}, {"acceptance": 0.4}])
def test_scga_accepts_seeds_so_far_up_the_range(given, rng):
    result = scga(SLOPE, 0.01, rng=rng, population=4000, generations=0, **given)
    assert result.fun.min() == pytest.approx(given.get("acceptance", 0.95), abs=0.012)


@pytest.mark.parametrize("run", [partial(scga, species_distance=0.1), partial(dsga, radius=0.1)])
@pytest.mark.parametrize(("baseline", "mean"), [(None, 2 / 3), (-100, 1 / 2), (0.7, 0.9)])
def test_the_roulette_wheel_starts_at_the_baseline(run, baseline, mean, rng):
    """The mean of the children is that of the parents who were drawn."""
    problem = Problem(seen := Recorded(SLOPE.func), LINE, maximize=True)
    run(problem, rng=rng, population=4000, generations=1, baseline=baseline)
    assert seen[1].mean() == pytest.approx(mean, abs=0.045)


@pytest.mark.parametrize("capacity", [3, 8])
def test_only_the_best_of_a_cleared_niche_breed(capacity, rng):
    """Ranking gives the last of them no children."""
    problem = Problem(seen := Recorded(SLOPE.func), LINE, maximize=True)
    clearing(problem, 2, rng=rng, capacity=capacity, generations=1, crossover=0, mutation=0)
    assert_array_equal(np.unique(seen[1]), np.unique(seen[0])[1 - capacity :])


@pytest.mark.parametrize("given", [{}, {"period": 3}])
def test_islands_probe_for_valleys_once_a_period(given, rng):
    steps = islands(Problem(waves, SQUARE), rng=rng, generations=12, **given).history
    probes = np.diff([step.nfev for step in steps]) - [10 * len(step.x) for step in steps[:-1]]
    assert_array_equal(np.flatnonzero(probes), range(0, 12, given.get("period", 5)))


@pytest.mark.parametrize(
    "given",
    [{}, {"evaluations": 3000, "levels": 3, "threshold": 1, "population": 40, "max_species": 4}],
)
def test_gas_follows_the_schedule_of_its_settings(given, rng):
    plan = {"evaluations": 10_000, "levels": 8, "threshold": 0.25, "population": 100} | given
    budgets = gas_theory.schedule(SQUARE, **plan).budgets
    steps = gas(Problem(waves, SQUARE), rng=rng, **given).history
    costs = np.diff([plan["population"], *(step.nfev for step in steps)])
    assert_array_equal(costs - gas_theory.evolution_costs(plan["population"])[0], budgets)
    assert 1 < max(len(step.x) for step in steps) <= given.get("max_species", 25)


@pytest.mark.parametrize("given", [{}, {"population": 30, "generations": 4, "archive": 7}])
def test_mocell_sizes(given, rng):
    sizes = {"population": 100, "generations": 250, "archive": 100} | given
    seen = Recorded(lambda x: x * [1, -1])
    front, _ = mocell(seen, LINE, rng=rng, **given)
    assert list(map(len, seen)) == [sizes["population"]] * (1 + sizes["generations"])
    assert len(front) == sizes["archive"]


@pytest.mark.parametrize("search", [tabu_search, evolutionary_tabu_search])
@pytest.mark.parametrize("given", [{}, {"tenure": 4}])
def test_a_swap_is_tabu_for_half_to_one_and_a_half_tenures(search, given, rng, monkeypatch):
    best_move, lists = tabu._best_move, []

    def watch(flow, distance, p, barred, aspiration):
        lists.append(barred.copy())
        return best_move(flow, distance, p, barred, aspiration)

    monkeypatch.setattr(tabu, "_best_move", watch)
    search(*rng.random((2, 12, 12)), rng=rng, **given)
    lists, tenure = np.array(lists), given.get("tenure", 12)
    terms = lists[1:][(lists[1:] >= lists[:-1]) & (lists[1:] > 0)]
    assert set(terms) == set(range(tenure // 2, 3 * tenure // 2))


@pytest.mark.parametrize(
    ("search", "given", "cost"),
    [
        (tabu_search, {}, 1 + 1000 * 15),
        (tabu_search, {"iterations": 7}, 1 + 7 * 15),
        (evolutionary_tabu_search, {"iterations": 1}, 20 + 16),
        (evolutionary_tabu_search, {"iterations": 1, "population": 5}, 5 + 16),
    ],
)
def test_the_cost_of_a_tabu_search(search, given, cost, rng):
    """Six facilities have 15 swaps, EE-TS adds a child, and the answer is costed once more."""
    assert search(*rng.random((2, 6, 6)), rng=rng, **given).nfev == cost + 1


OTHER_VALUES = {
    "batch": 8,
    **{"population": 24, "generations": 2, "crossover": 0.3, "mutation": 0.2, "bits": 9},
    **{"baseline": 2.5, "radius": 0.3, "species_distance": 0.5, "acceptance": 0.9, "period": 2},
    **{"peaks": 2, "search": Annealing(steps=50), "derating": np.sqrt, "threshold": 0.5},
    **{"climb": True, "max_runs": 1, "evaluations": 4000, "levels": 2, "max_species": 3},
    **{"mutation_range": 0.4, "max_islands": 6, "migration": 0.2, "strategy": "decrease"},
    **{"exploration": "sharing", "radius_step": 0.05, "phase": 2, "convergence": 50},
    **{"capacity": 4, "sample": 5, "mating_radius": 0.1, "memory": False, "scheme": 1, "elite": 9},
    **{"factor": 10, "gap": 0.5, "anisotropy": 0.9, "tags": 1, "species": 3, "males": 0.2},
    **{"elitism": 0.9, "samples": 1, "exponent": 3, "niche_size": 4, "weight": 0.8},
}
OWN_VALUES = {("spanning_tree", "gap"): "difference", ("sequential_niche", "threshold"): 3.2}


def other_value(method, option):
    return OWN_VALUES.get((method, option), OTHER_VALUES[option])


@cache
def course(method, **options):
    """All that a run evaluates, and then what it returns."""
    settings = {"maximize": True, "vectorized": True, "polish": False, "max_evals": 2500, "rng": 0}
    result = find_optima(seen := Recorded(), SQUARE, method=method, options=options, **settings)
    return np.vstack(seen), result.x


@pytest.mark.parametrize("method", METHODS)
def test_every_option_changes_the_run(method):
    def changes(option):
        other = course(method, **{option: other_value(method, option)})
        return not all(map(np.array_equal, course(method), other))

    options = REGISTRY[method].options - {"record", "operators"}  # these have tests of their own
    assert [name for name in options if not changes(name)] == []


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("sequential_niche", {"population": 9, "search": SimpleGA()}, "'population' .* 'search'"),
        ("sharing", {"baseline": 9, "niche_size": 5}, "'baseline' .* 'niche_size'"),
        ("dsga", {"radius_step": 0, "strategy": "decrease"}, "'strategy' .* 'radius_step'"),
        ("gas3", {"mutation": 0.1}, "options has 'mutation'"),
        ("nsaga", {"baseline": 0}, "options has 'baseline'"),
    ],
)
def test_an_option_that_could_have_no_effect_is_refused(method, options, message):
    with pytest.raises(ValueError, match=message):
        course(method, **options)
