"""Each shared operator against a case worked out by hand, and its properties."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from nichelib import Bits, Box
from nichelib.ga.coding import Coding
from nichelib.ga.selection import linear_scaling, scaled_remainder, stochastic_remainder
from nichelib.ga.variation import flip_bits, one_point
from nichelib.space import Unitation

seeds = st.integers(0, 2**32).map(np.random.default_rng)


def bits(*strings):
    return np.array([[int(bit) for bit in string] for string in strings], np.uint8)


def test_binary_and_gray_codes_by_hand():
    box = Box([(0, 7), (-7, 7)])
    genomes = bits("000111", "110010")
    assert_allclose(Coding(box, 3).decode(genomes), [[0, 7], [6, -3]])
    assert_allclose(Coding(box, 3, gray=True).decode(genomes), [[0, 3], [4, -1]])


@given(seeds, st.integers(1, 40), st.booleans())
def test_coding_round_trips_within_the_bounds(rng, width, gray):
    box = Box(np.sort(rng.normal(0, 100, (3, 2))))
    coding = Coding(box, width, gray)
    genomes = np.vstack([coding.sample(20, rng), coding.encode(np.array([box.lower, box.upper]))])
    points = coding.decode(genomes)
    assert np.all((box.lower <= points) & (points <= box.upper))
    assert_array_equal(coding.encode(points), genomes)


def test_neighbours_differ_in_one_gray_bit():
    genomes = Coding(Box([(0, 63)]), 6, gray=True).encode(np.arange(64.0)[:, None])
    assert_array_equal((genomes[1:] != genomes[:-1]).sum(1), 1)


@given(seeds)
def test_distances_agree_with_scipy(rng):
    box, strings = Box([(-3, 5)] * 4), Bits(128)
    a, b = box.sample(5, rng), box.sample(3, rng)
    assert_allclose(box.distance(a, b), cdist(a, b))
    a, b = strings.sample(5, rng), strings.sample(3, rng)
    assert_allclose(strings.distance(a, b), 128 * cdist(a, b, "hamming"))


def test_unitation_ignores_where_the_ones_are():
    assert_array_equal(
        Unitation(4).distance(bits("1100"), bits("0011", "1111", "0001")), [[0, 2, 1]]
    )


@pytest.mark.parametrize(
    ("fitness", "weights"),
    [
        ([1, 1, 2, 8], [0.6, 0.6, 0.8, 2]),  # mean 3: the best gets twice the mean
        ([1, 9, 10, 12], [0, 8 / 7, 9 / 7, 11 / 7]),  # mean 8: that would take the worst below 0
        ([-99, -99, -98, -92], [0.6, 0.6, 0.8, 2]),
        ([5, 5, 5], [1, 1, 1]),
        ([1, -np.inf, 3], [0, 0, 2]),
        ([-np.inf, -np.inf], [1, 1]),
    ],
)
def test_linear_scaling_by_hand(fitness, weights):
    assert_allclose(linear_scaling(np.array(fitness, float), 2.0), weights, atol=1e-12)


def test_remainder_follows_goldbergs_passes(rng):
    # Expected copies 1.5, 0.25 and 1.25 leave one place. A pass gives it to the first with
    # chance 1/2, the second 1/8 and the third 3/32, which is 16 : 4 : 3 in the end.
    draws = [stochastic_remainder(np.array([6.0, 1, 5]), rng) for _ in range(20_000)]
    extra = np.array([np.bincount(draw, minlength=3) for draw in draws]) - [1, 0, 1]
    assert_allclose(extra.mean(0), np.array([16, 4, 3]) / 23, atol=0.012)
    assert_allclose(np.mean(draws, axis=0), np.mean(draws), atol=0.03)  # in no set order


@given(seeds, st.integers(2, 60))
def test_remainder_gives_each_its_due_rounded_up_or_down(rng, size):
    fitness = rng.normal(size=size)
    copies = np.bincount(scaled_remainder(fitness, rng), minlength=size)
    assert copies.sum() == size
    assert np.all(np.abs(copies - linear_scaling(fitness, 2.0)) < 1 + 1e-9)


def test_one_point_swaps_tails_at_every_inner_cut(rng):
    parents = np.tile(bits("0000", "1111"), (6000, 1))
    children = one_point(parents, 0.75, rng)
    assert_array_equal(children[::2], 1 - children[1::2])
    kinds, counts = np.unique(children[::2], axis=0, return_counts=True)
    assert_array_equal(kinds, bits("0000", "0001", "0011", "0111"))
    assert_allclose(counts / 6000, 0.25, atol=0.02)
    assert not parents[::2].any()


@pytest.mark.parametrize("rate", [0, 0.01, 0.3, 1])
def test_every_bit_flips_independently_at_the_rate(rng, rate):
    zeros = np.zeros((4, 10), np.uint8)
    flips = np.array([flip_bits(zeros, rate, rng).ravel() for _ in range(10_000)])
    assert_allclose(flips.mean(0), rate, atol=4.5 * np.sqrt(rate * (1 - rate) / 10_000))
    assert flips.sum(1).var() == pytest.approx(40 * rate * (1 - rate), rel=0.1)
    assert not zeros.any()


def test_the_simple_gas_selection_gives_the_best_exactly_twice_its_share(rng):
    fitness = np.array([0.0, 0, 0, 0, 5])  # no weight is rounded
    assert {np.count_nonzero(scaled_remainder(fitness, rng) == 4) for _ in range(50)} == {2}
