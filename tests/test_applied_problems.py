"""The benchmark's applied problems have the optima that they claim."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from benchmarks.applied_problems import HELD_OUT, PROBLEMS


@pytest.mark.parametrize("make", PROBLEMS)
def test_no_point_beside_an_optimum_is_better(make, rng):
    landscape = make()
    box = landscape.problem.space
    for optimum, height in zip(landscape.optima, landscape.heights, strict=True):
        beside = box.clip(optimum + 1e-5 * box.width * rng.normal(size=(200, box.dimension)))
        assert np.nanmin(landscape.values(beside)) >= height


@pytest.mark.parametrize("make", PROBLEMS)
def test_the_thinning_of_a_peers_answer_costs_it_no_optimum(make):
    landscape = make()
    assert pdist(landscape.optima / landscape.problem.space.width).min() > 0.02


def test_a_third_are_held_out():
    assert (len(PROBLEMS), len(HELD_OUT)) == (12, 4)
