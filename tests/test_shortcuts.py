"""Each quick way gives the very result of the plain one."""

import hashlib
import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import himmelblau
from hypothesis import given
from hypothesis import strategies as st
from numpy.random import default_rng
from numpy.testing import assert_allclose, assert_array_equal

from nichelib import Box, Integer, find_optima
from nichelib.algorithms.survey.sharing import niche_counts
from nichelib.ga.selection import roulette
from nichelib.ga.species import conserve, find_seeds
from nichelib.ga.variation import cross_and_flip, flip_bits, one_point
from nichelib.portable import best_first, worst_first
from nichelib.problem import Individuals, Objective, Problem

seeds = st.integers(0, 2**32)


@pytest.mark.parametrize("odd", [np.nan, np.inf])
@given(seeds, st.integers(0, 200) | st.integers(0, 900), st.integers(1, 2000))
def test_sorts_are_stable_at_any_size(odd, seed, size, kinds):
    rng = default_rng(seed)
    values = rng.choice([-np.inf, odd, 0.0, -0.0, *rng.normal(size=kinds)], size)
    assert_array_equal(worst_first(values), values.argsort(kind="stable"))
    assert_array_equal(best_first(values), (-values).argsort(kind="stable"))


@given(seeds, st.integers(1, 300), st.sampled_from([0, 1, 30]))
def test_the_roulette_wheel_stops_where_a_search_of_its_edges_would(seed, size, skew):
    rng = default_rng(seed)
    weights = rng.random(size) ** skew * (rng.random(size) < 0.7)
    weights[rng.integers(size)] = 1
    edges = weights.cumsum()
    expected = np.searchsorted(edges[:-1], default_rng(0).random(size) * edges[-1], side="right")
    assert_array_equal(roulette(weights, default_rng(0)), expected)


@pytest.mark.parametrize("kind", ["i8", "u8", "i1", "f4", "f2", ">f8", ">i8", bool, np.longdouble])
def test_values_of_any_real_type_give_the_same_fitness(kind):
    values, points = np.array([1, 0, 1]).astype(kind), np.zeros((3, 1))
    objective = Objective(Problem(lambda _: values, Box([(0, 1)])))
    assert (objective(points).tolist(), objective.worst) == ([-1, 0, -1], -1)


@given(seeds, st.integers(1, 40), st.sampled_from([0, 0.01, 0.05, 0.5, 1]))
def test_crossing_and_flipping_at_once(seed, size, rate):
    genomes = default_rng(seed).integers(2, size=(size, 30), dtype=np.uint8)
    at_once, in_turn = default_rng(seed), default_rng(seed)
    expected = flip_bits(one_point(genomes, 0.7, in_turn), rate, in_turn)
    cross_and_flip(genomes, 0.7, rate, at_once)
    assert_array_equal(genomes, expected)
    assert at_once.random() == in_turn.random()


@pytest.mark.parametrize(("dimension", "radius"), [(2, 0.03), (3, 0.01), (3, 0.1), (5, 0.3)])
def test_the_grid_of_a_large_population(dimension, radius, rng):
    old, new = (Individuals(rng.random((900, dimension)), rng.random(900).round(2)) for _ in "ab")
    order = best_first(old.fitness)
    rows = find_seeds(old.points, order, radius)[0]
    assert_array_equal(rows, find_seeds(old.points, order, radius, grid=False)[0])
    scanned = new.take(np.arange(900))
    conserve(new, old.take(rows), radius, box := Box([(0, 1)] * dimension))
    conserve(scanned, old.take(rows), radius, box, grid=False)
    assert_array_equal(new.points, scanned.points)


@pytest.mark.parametrize("exponent", [1.0, 2.5])
def test_niche_counts_without_a_matrix(exponent, rng):
    points = (box := Box([(0, 1)] * 2)).sample(60, rng)
    shares = np.maximum(1 - (box.distance(points, points) / 0.3) ** exponent, 0)
    assert_allclose(niche_counts(points, box, 0.3, None, rng, exponent), shares.sum(axis=1))


def searches():
    """A digest of runs that meet smooth tops, kinks, noise, walls, steps and extreme values."""
    noise, digest = default_rng(1), hashlib.sha256()
    for func, bounds in [
        (himmelblau, [(-6, 6)] * 2),
        (himmelblau, [(-1e10, 1e10)] * 2),
        (lambda x: abs(x - 0.3).sum() + 1e-3 * noise.normal(), [(-1, 1)] * 4),
        (lambda x: x[0] + x[1] if x[0] * x[0] + x[1] * x[1] < 1 else np.nan, [(-2, 2)] * 2),
        (lambda x: himmelblau(x.round()), [(-6, 6)] * 2),
        (lambda x: 1e290 * himmelblau(x), [(-6, 6)] * 2),
        (lambda x: 1e-300 * himmelblau(x), [(-6, 6), Integer(-6, 6)]),
    ]:
        seen = []

        def watched(x, func=func, seen=seen):
            seen.append(x.tobytes())
            return func(x)

        result = find_optima(watched, bounds, max_evals=3000, rng=0)
        digest.update(b"".join([*seen, result.x.tobytes(), result.status.tobytes()]))
    return digest.hexdigest()


def test_a_new_installation_compiles_nothing_at_first_and_finds_the_same(tmp_path, monkeypatch):
    code = """
import os, numpy, helpers, nichelib, test_shortcuts
nichelib._arrays._COMPILE_SECONDS = 1e9  # or a slow machine would lose its own
nichelib.find_optima(helpers.himmelblau, [(-6, 6), (-6, 6)], rng=0)
print([name for _, _, names in os.walk(os.environ["NUMBA_CACHE_DIR"]) for name in names])
print(test_shortcuts.searches())
"""
    printed = subprocess.check_output(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", code],
        cwd=os.path.dirname(__file__),
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        text=True,
    )
    monkeypatch.setattr("nichelib._arrays._COMPILE_SECONDS", 0.0)
    assert printed.split() == ["[]", searches()]
