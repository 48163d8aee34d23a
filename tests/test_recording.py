"""``record=True`` keeps what a run did, and changes nothing in it."""

import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import nichelib
from nichelib import METHODS, Bits, Box, Integer, LogScale, Problem, find_optima
from nichelib.problems import LANDSCAPES

BOUNDS = [(-2, 3), (-3, 2)]


def wells(x):
    return ((x**2 - 1) ** 2).sum(axis=1) + x[:, 0] / 10


WELLS = Problem(wells, Box(BOUNDS))
FIVE = Problem(lambda x: np.sin(5 * np.pi * x[:, 0]) ** 6, Box([(0, 1)]), maximize=True)
OWN = {
    "sequential_niche": partial(nichelib.sequential_niche, peaks=3, climb=True),
    "gas": partial(nichelib.gas, max_evals=1500),
    "scga": partial(nichelib.scga, species_distance=1.0, generations=6),
    "islands": partial(nichelib.islands, generations=7),
    "dsga": partial(nichelib.dsga, radius=0.5, phase=3, generations=7),
    "clearing": partial(nichelib.clearing, radius=0.5, generations=6),
}


def every(result):
    return [each for snapshot in result.snapshots for each in (*snapshot.stages, snapshot)]


def assert_true_to(func, result):
    """Every value that was kept is that of the point that was kept with it."""
    for snapshot in every(result):
        for x, fun in [
            (snapshot.x, snapshot.fun),
            (snapshot.centres, snapshot.centre_fun),
            (snapshot.archive, snapshot.archive_fun),
            (snapshot.probes, snapshot.probe_fun),
        ]:
            known = np.isfinite(fun)
            assert_allclose(func(x[known]), fun[known], atol=1e-9, err_msg=snapshot.label)
        assert len(snapshot.species) == len(snapshot.x)
        assert len(snapshot.radii) in (0, len(snapshot.centres))
        if len(snapshot.centres):
            assert snapshot.species.max(initial=-1) < len(snapshot.centres)
    counts = [snapshot.nfev for snapshot in every(result)]
    assert counts == sorted(counts)
    assert counts[-1] <= result.nfev


@pytest.mark.parametrize("method", METHODS)
def test_any_method_is_recorded_in_the_users_units_and_runs_as_before(method):
    def run(**options):
        seen = []
        func = lambda x: seen.append(x.copy()) or wells(x)  # noqa: E731
        given = {"method": method, "max_evals": 900, "vectorized": True, "options": options}
        return find_optima(func, BOUNDS, rng=0, **given), np.vstack(seen)

    (plain, before), (recorded, after) = run(), run(record=True)
    assert_array_equal(before, after)
    assert_array_equal(plain.x, recorded.x)
    assert plain.snapshots == ()
    assert len(recorded.snapshots) > 1
    assert_true_to(wells, recorded)


@pytest.mark.parametrize("run", OWN.values(), ids=OWN)
def test_each_algorithms_own_function_records(run):
    plain, recorded = run(WELLS, rng=0), run(WELLS, rng=0, record=True)
    assert_array_equal(plain.x, recorded.x)
    assert (plain.nfev, plain.snapshots) == (recorded.nfev, ())
    assert_true_to(wells, recorded)
    assert_true_to(wells, pickle.loads(pickle.dumps(recorded)))
    with pytest.raises(TypeError, match="record must be True or False"):
        run(WELLS, rng=0, record="yes")


def test_scga_keeps_every_population_with_its_species():
    result = OWN["scga"](WELLS, rng=0, record=True, population=40)
    assert [s.label for s in result.snapshots] == [f"generation {g}" for g in range(7)]
    for before, now in zip(result.snapshots, result.snapshots[1:], strict=False):
        assert now.x.shape == (40, 2)
        assert (np.linalg.norm(now.x - now.centres[now.species], axis=1) <= 0.5).all()
        assert (now.fun >= now.centre_fun[now.species]).all()
        selected, _, mutated, conserved = now.stages
        assert set(map(bytes, selected.x)) <= set(map(bytes, before.x))
        put_back = set(map(bytes, conserved.x)) - set(map(bytes, mutated.x))
        assert put_back
        assert put_back <= set(map(bytes, before.centres))
        assert_array_equal(conserved.x, now.x)


def test_dsga_keeps_its_tabu_list_and_its_changing_radius():
    result = nichelib.dsga(
        WELLS, 0.5, strategy="increase", radius_step=0.1, phase=3, generations=9, rng=0, record=True
    )
    assert_allclose([s.radius for s in result.snapshots[1:]], np.repeat([0.5, 0.6, 0.7], 3))
    sizes = [len(s.archive) for s in result.snapshots]
    assert list(np.flatnonzero(np.diff(sizes)) + 1) == [3, 6, 9]
    assert set(map(bytes, result.snapshots[-1].archive)) == set(map(bytes, result.x))


def test_sequential_niching_keeps_each_run_and_what_it_pressed_down():
    result = nichelib.sequential_niche(FIVE, 3, baseline=0, rng=0, record=True)
    ends = [s for s in result.snapshots if s.label.endswith("derated")]
    assert [len(s.archive) for s in ends] == [1, 2, 3]
    assert_array_equal(ends[-1].archive, np.vstack([step.x for step in result.history]))
    assert_allclose(ends[-1].archive_radii, 1 / 6)
    assert_allclose(ends[-1].derating[1], np.linspace(0, 1, 101) ** 2)
    assert sum(len(s.x) for s in result.snapshots) == result.nfev


def test_gas_keeps_its_tree_and_its_valley_tests():
    result = nichelib.gas(FIVE, rng=0, record=True, max_evals=3000)
    tree, tests = result.snapshots[-1].tree, [s for s in every(result) if "valley" in s.label]
    assert (tree.fathers == -1).sum() == 1
    assert (tree.levels[1:] > tree.levels[tree.fathers[1:]]).all()
    assert sorted(tree.species[tree.species >= 0]) == list(range(len(result.x)))
    assert {s.label for s in tests} == {"valley", "no valley"}
    for test in tests:
        assert test.chosen.min() <= test.probes[0, 0] <= test.chosen.max()
        assert (test.probe_fun[0] < FIVE.func(test.chosen).min()) == (test.label == "valley")


def test_islands_keep_their_boxes_and_the_tree_that_made_them():
    result = nichelib.islands(LANDSCAPES["himmelblau"].problem, generations=3, rng=0, record=True)
    for snapshot in result.snapshots[1:]:
        lower, upper = snapshot.boxes[:, snapshot.species]
        assert_allclose(snapshot.x.clip(lower, upper), snapshot.x, atol=1e-12)
    stage = result.snapshots[1].stages[-1]
    tree = stage.tree
    leaves = np.flatnonzero(tree.species >= 0)
    assert len(tree.fathers) == 2 * len(leaves) - 1 > 1
    assert (tree.lower[1:] >= tree.lower[tree.fathers[1:]]).all()
    inside = (tree.lower[leaves] <= stage.x[:, None]) & (stage.x[:, None] <= tree.upper[leaves])
    assert (inside.all(axis=2) & (tree.species[leaves] == stage.species[:, None])).any(axis=1).all()


@pytest.mark.parametrize("batch", [1, 8])
def test_valley_search_keeps_every_point_once(batch):
    options = {"record": True, "batch": batch}
    result = find_optima(wells, BOUNDS, vectorized=True, max_evals=900, rng=0, options=options)
    assert sum(len(s.x) for s in result.snapshots) == result.nfev
    assert set(map(bytes, result.snapshots[-1].archive)) == set(map(bytes, result.x))


@pytest.mark.parametrize("method", ["valleys", "gas", "islands"])
def test_other_kinds_of_variable_are_recorded_as_the_function_saw_them(method):
    bounds = [Integer(-3, 3), (1, 1), LogScale(0.01, 10)]
    given = {"vectorized": True, "max_evals": 900, "options": {"record": True}}
    limit = {"type": "ineq", "fun": lambda x: 5 - x[2]}
    assert_true_to(
        wells, find_optima(wells, bounds, method=method, constraints=limit, rng=0, **given)
    )


def test_bit_strings_and_assignments_are_recorded():
    ones = Problem(lambda x: x.sum(axis=1), Bits(12), maximize=True)
    for name in ("gas", "sequential_niche"):
        assert_true_to(ones.func, OWN[name](ones, rng=0, record=True))
    for search in (nichelib.tabu_search, nichelib.evolutionary_tabu_search):
        result = search(*np.arange(32).reshape(2, 4, 4) % 5, iterations=5, rng=0, record=True)
        assert len(result.snapshots) == 6
        assert_array_equal(result.snapshots[-1].archive, result.x)


def test_a_users_method_is_recorded_by_its_batches_or_by_its_own_snapshots():
    def blind(problem, *, rng, max_evals):
        problem.func(problem.space.sample(30, rng))
        return problem.space.sample(2, rng)

    def borrowed(problem, *, rng, max_evals, **options):
        return nichelib.scga(problem, 0.2, rng=rng, generations=1, **options)

    for method, first in [(blind, "batch 1"), (borrowed, "generation 0")]:
        result = find_optima(
            wells, BOUNDS, method=method, vectorized=True, rng=0, options={"record": True}
        )
        labels = [s.label for s in result.snapshots]
        assert (labels[0], labels[-2:]) == (first, ["candidates", "polishing"])
        assert_true_to(wells, result)


def test_a_run_that_fails_keeps_its_recording():
    def fragile(x, calls=[]):  # noqa: B006
        calls.append(x)
        return 1 / (len(calls) < 350) * x @ x

    with pytest.raises(ZeroDivisionError) as caught:
        find_optima(fragile, BOUNDS, method="clearing", rng=0, options={"record": True})
    assert len(caught.value.result.snapshots) == 3
