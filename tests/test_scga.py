"""Li's seeds and conservation, and the GA around them."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import li
from nichelib import Bits, Box, Problem, scga
from nichelib.ga.species import conserve, find_seeds
from nichelib.ga.variation import intermediate, nudge
from nichelib.problem import Individuals
from nichelib.problems import classic, deb


def line(places, fitness):
    return Individuals(np.array(places, float)[:, None], np.array(fitness, float))


def test_seeds_by_hand():
    """5 is within 1 of the better 4. 6 is not: only seeds claim a neighbourhood."""
    points, fitness = line([0, 0.5, 4, 5, 6, 9], [3, 7, 9, 8, 2, 1])
    seeds, computed = find_seeds(points, np.argsort(-fitness), 1.0, grid=False)
    assert seeds.tolist() == [2, 1, 4, 5]
    assert computed == 0 + 1 + 1 + 2 + 2 + 3


def test_conservation_by_hand():
    """Seed 4 replaces its species' worst; 0.5 is bettered; 6 and 9 take the worst free places."""
    population = line([0.4, 3.8, 4.3, 2.5, 2.6, 2.7], [7.5, 6, 5, 0.5, 4, 3])
    conserve(population, line([4, 0.5, 6, 9], [9, 7, 2, 1]), 1.0, Box([(0, 9)]))
    assert population.points[:, 0].tolist() == [0.4, 3.8, 4, 6, 2.6, 9]
    assert population.fitness.tolist() == [7.5, 6, 9, 2, 4, 1]


@given(st.integers(0, 10**6), st.integers(1, 4), st.floats(0.01, 1.5), st.integers(2, 250))
def test_what_seeds_and_conservation_promise(seed, dimension, radius, size):
    rng, box = np.random.default_rng(seed), Box([(0, 1)] * dimension)
    old, new = (Individuals(box.sample(size, rng), rng.random(size)) for _ in range(2))
    order = np.argsort(-old.fitness)
    indices = find_seeds(old.points, order, radius)[0]
    assert_array_equal(indices, find_seeds(old.points, order, radius, grid=False)[0])
    seeds = old.take(indices)

    def covered(these, by):
        near = box.distance(these.points, by.points) <= radius
        return (near & (by.fitness >= these.fitness[:, None])).any(axis=1).all()

    assert (box.distance(seeds.points, seeds.points) > radius).sum() == len(indices) ** 2 - len(
        indices
    )
    assert covered(old, seeds)
    scanned = new.take(np.arange(size))
    conserve(new, seeds, radius, box)
    conserve(scanned, seeds, radius, box, grid=False)
    assert covered(seeds, new)
    assert_array_equal(new.points, scanned.points)


def test_the_real_coded_operators(rng):
    children = intermediate(np.zeros((20_000, 2)), np.array([[1.0, 2.0]]), 0.6, rng)
    assert_allclose(children[:, 1], 2 * children[:, 0])
    assert_allclose([(children[:, 0] > 0).mean(), children[:, 0].mean()], [0.6, 0.3], atol=0.015)
    moves = nudge(np.zeros((20_000, 2)), 0.25, np.array([1.0, 10.0]), rng) / [1, 10]
    assert_allclose(
        [(moves != 0).mean(), moves.min(), moves.max(), moves.mean()], [0.25, -1, 1, 0], atol=0.01
    )


def test_it_finds_debs_peaks_and_counts_every_call(rng):
    calls = []
    problem = Problem(
        lambda x: calls.append(len(x)) or deb.F1.problem.func(x), Box([(0, 1)]), maximize=True
    )
    result = scga(problem, 0.2, rng=rng)
    assert deb.F1.found(result.x, 0.01).all()
    assert len(result.x) == 5
    assert result.nfev == sum(calls)


def test_acceptance_is_free_of_the_offset():
    def heights(offset):
        problem = Problem(lambda x: deb.F2.problem.func(x) + offset, Box([(0, 1)]), maximize=True)
        return scga(problem, 0.2, rng=np.random.default_rng(0), acceptance=0.6).fun - offset

    assert_allclose(heights(0), deb.F2.heights[:3], atol=0.01)
    assert_allclose(heights(-1000), heights(0), atol=1e-6)


def test_a_population_of_40000_needs_no_square_matrix(rng):
    problem = classic.shubert(2).problem
    scga(problem, 1.6, population=200, generations=2, rng=rng)  # compiles
    tracemalloc.start()
    result = scga(problem, 1.6, population=40_000, generations=2, rng=rng)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.nfev > 40_000
    assert peak < 50e6


@pytest.mark.parametrize("dimension", [1, 2, 3, 4])
def test_shuberts_optima(dimension):
    f = classic.shubert(dimension)
    x, j = f.optima[:, :, None], np.arange(1, 6)
    assert_allclose(f.heights, (j * np.cos((j + 1) * x + j)).sum(axis=2).prod(axis=1))
    assert_allclose(f.heights, f.heights[0])
    assert len(np.unique(f.optima, axis=0)) == li.shubert_count(dimension)
    groups = f.optima.reshape(-1, dimension, dimension)
    assert np.ptp(groups, axis=1).max() < 0.7


@pytest.mark.parametrize(
    "bad", [{"species_distance": 0}, {"population": 1}, {"acceptance": 2}, {"baseline": np.nan}]
)
def test_bad_settings_are_named(bad, rng):
    with pytest.raises(ValueError, match=next(iter(bad))):
        scga(deb.F1.problem, **{"species_distance": 0.1} | bad, rng=rng)


def test_bit_strings_are_refused(rng):
    with pytest.raises(TypeError, match="must be a Box"):
        scga(Problem(np.sum, Bits(4)), 1, rng=rng)
