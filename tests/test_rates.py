"""Rates of crossover, mutation and migration, measured on the points that an objective is given."""

from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

from nichelib import (
    Annealing,
    Bits,
    Box,
    Problem,
    SimpleGA,
    clearing,
    dsga,
    find_optima,
    gas,
    islands,
    mocell,
    scga,
    sequential_niche,
)
from nichelib.algorithms.survey.elitist import elitist
from nichelib.ga.generational import evolve

LONG, SHORT = Box([(0, 1)] * 100), Box([(0, 1)] * 10)
END = 3  # the variables at each end of a long genome, by which its two parents are known
STEP = 1 - (15 / 16) ** 16  # the chance that a step of Siarry's eq. 5 is not zero
GENERATIONAL = [
    *("sharing", "spanning_tree", "binary_scga", "ga_pso", "preselection", "elitist", "crowding"),
    *("deterministic_crowding", "probabilistic_crowding", "crowding_clustering", "cellular"),
    *("tag_bits", "nsaga", "neighbour_selection"),
]


class Enough(Exception):
    pass


def flat(points):
    return np.ones(len(points))


def first_brood(run, box, rng, func=flat, **settings):
    """A run's first population and first children. On a flat function, all are alike as mates."""
    batches = []

    def record(points):
        batches.append(points.copy())
        if len(batches) == 2:
            raise Enough
        return func(points)

    with suppress(Enough):
        run(Problem(record, box, maximize=True), rng=rng, **settings)
    return batches


def assert_share(events, expected, trials=None):
    """Within six standard errors, and 2% for what a measurement cannot see."""
    error = np.sqrt(expected * (1 - expected) / (trials or np.size(events)))
    assert np.mean(events) == pytest.approx(expected, abs=6 * error + 0.02 * expected)


def assert_binary_rates(run, rng, crossover, mutation, bits, gray=False, children=1600):
    """A child is crossed if its two ends come from different parents.

    Wherever it was cut, a bit has flipped if it differs from both. The 3.5% of crossings that do
    not show are cut within an end, or are between copies of one parent.
    """
    crossed, flips, shared = [], 0, 0
    while len(crossed) < children:
        places = np.multiply(2**bits - 1, np.vstack(batches := first_brood(run, LONG, rng)))
        codes = np.rint(places).astype(int)
        assert abs(places - codes).max() < 1e-3 and np.gcd.reduce(codes[0]) == 1, "other bits"
        old, new = np.split(codes ^ (codes >> 1) if gray else codes, [len(batches[0])])
        head, tail = (
            sum(np.bitwise_count(new[:, None, k] ^ old[:, k]) for k in end).argmin(axis=1)
            for end in (range(END), range(-END, 0))
        )
        child, a, b = (genomes[:, END:-END] for genomes in (new, old[head], old[tail]))
        crossed.extend(head != tail)
        flips += np.bitwise_count((child ^ a) & (child ^ b)).sum()
        shared += bits * child.size - np.bitwise_count(a ^ b).sum()
    assert_share(crossed, 0.965 * crossover, len(crossed) / 2)
    assert_share(flips / shared, mutation, shared)


def simple_ga(problem, rng, **settings):
    SimpleGA(**settings)(problem.func, problem.space, rng)


def sequence(problem, rng, **settings):
    """With a baseline given, no sample comes before the first population."""
    search = {"search": SimpleGA(**settings)} if settings else {}
    sequential_niche(problem, 1, rng=rng, baseline=0, **search)


def plain_ga(problem, **settings):
    evolve(elitist, problem, **settings)


def by_name(method, problem, rng, **options):
    settings = {"maximize": True, "vectorized": True, "rng": rng, "options": options}
    find_optima(problem.func, problem.space, method=method, **settings)


@pytest.mark.parametrize("run", [simple_ga, sequence, plain_ga])
@pytest.mark.parametrize("given", [{}, {"crossover": 0.45, "mutation": 0.04, "bits": 22}])
def test_the_simple_ga(run, given, rng):
    defaults = {"crossover": 0.9, "mutation": 0.01, "bits": 30}
    assert_binary_rates(partial(run, **given), rng, **defaults | given)


@pytest.mark.parametrize("given", [{}, {"mutation": 0.02, "bits": 22}])
def test_dsga_always_crosses(given, rng):
    run = partial(dsga, radius=0.1, **given)
    assert_binary_rates(run, rng, 1, **{"mutation": 0.001, "bits": 30} | given)


@pytest.mark.parametrize("given", [{}, {"mutation": 0.005, "bits": 22}])
def test_gas_always_crosses_its_gray_codes(given, rng):
    run, defaults = partial(gas, evaluations=10**5, **given), {"mutation": 0.03, "bits": 16}
    assert_binary_rates(run, rng, 1, **defaults | given, gray=True, children=200)


@pytest.mark.parametrize("method", GENERATIONAL)
@pytest.mark.parametrize("given", [{}, {"crossover": 0.5, "mutation": 0.02, "bits": 24}])
def test_the_generational_methods(method, given, rng):
    """By default 0.3 bits of a child flip. One cell in five draws the same neighbour twice."""
    rates = {"crossover": 0.9, "mutation": 0.3 / (20 * 100), "bits": 20} | given
    rates["crossover"] *= 0.8 if method == "cellular" else 1
    brood = {"gap": 1} if method == "crowding" else {}
    assert_binary_rates(partial(by_name, method, **brood, **given), rng, **rates)


def test_the_sequential_niche_method(rng):
    run = partial(by_name, "sequential_niche", baseline=0, population=100)
    assert_binary_rates(run, rng, 0.9, 0.02 / 100, 15)


REAL_CODED = {
    "scga": partial(scga, species_distance=0.1, population=4000),
    "islands": partial(islands, population=100),
    "clearing": partial(clearing, radius=0.01, population=4000),
}


def new_values(name, rng, **settings):
    """Which variables of each child no parent has. SCGA does not evaluate an unchanged child."""
    parents, children = first_brood(REAL_CODED[name], SHORT, rng, **settings)
    return np.pad(~np.isin(children, parents), [(0, len(parents) - len(children)), (0, 0)])


@pytest.mark.parametrize(("name", "default"), [("scga", 0.6), ("islands", 0.9), ("clearing", 0.9)])
@pytest.mark.parametrize("given", [{}, {"crossover": 0.4}])
def test_real_coded_crossover(name, default, given, rng):
    crossed = new_values(name, rng, mutation=0, **given).all(axis=1)
    assert_share(crossed, given.get("crossover", default), len(crossed) / 2)


@pytest.mark.parametrize(
    ("name", "default", "scale"),
    [("scga", 0.05, 1), ("islands", 0.9, STEP / 10), ("clearing", 0.9, STEP / 10)],
)
@pytest.mark.parametrize("given", [{}, {"mutation": 0.4}])
def test_real_coded_mutation(name, default, scale, given, rng):
    moved = new_values(name, rng, crossover=0, **given)
    assert_share(moved, scale * given.get("mutation", default))


@pytest.mark.parametrize("given", [{}, {"mutation_range": 0.02}])
def test_scga_moves_a_variable_by_up_to_its_share_of_the_range(given, rng):
    run = partial(scga, species_distance=0.1, crossover=0, **given)
    parents, children = first_brood(run, Box([(0, 1), (-5, 5)] * 100), rng)
    moves = abs(children - parents[(children[:, None] == parents).sum(axis=2).argmax(axis=1)])
    longest = moves.reshape(-1, 2).max(axis=0)
    assert_allclose(longest / [1, 10], given.get("mutation_range", 0.15), rtol=0.05)


@pytest.mark.parametrize("given", [{}, {"migration": 0.3}])
def test_migration(given, rng):
    """Islands are evaluated one after another. One emigrant in 40 is dealt back to its own."""
    run = partial(islands, population=100, crossover=0, mutation=0, **given)
    parents, children = first_brood(run, SHORT, rng, lambda x: x[:, 0])
    home = dict(zip(parents[:, 0], np.arange(4000) // 100, strict=True))
    foreign = [home[x] != place // 100 for place, x in enumerate(children[:, 0])]
    assert_share(foreign, given.get("migration", 0.8) * 39 / 40, len(foreign) / 2)


@pytest.mark.parametrize("variables", [1, 20])
def test_mocell_crosses_each_variable_and_mutates_one_a_child(variables, rng):
    def run(problem, rng):
        mocell(lambda x: problem.func(x)[:, None], problem.space, rng=rng, population=4000)

    parents, children = first_brood(run, Box([(0, 1)] * variables), rng)
    kept = (1 - 0.9 * 0.8) * (1 - STEP / variables)  # one cell in five mates with itself
    assert_share(np.isin(children, parents), kept, len(children))


@pytest.mark.parametrize("space", [Box([(-5, 5)] * 5000), Bits(50_000)])
def test_annealing_shrinks_its_moves_as_it_cools_by_a_thousand(space, rng):
    """On a flat function every move is taken. Only from the middle is a move seldom clipped."""
    seen = []
    Annealing(steps=3)(lambda x: seen.append(x[0]) or flat(x), space, rng)
    for before, after, heat in zip(seen, seen[1:], [1, 1000**-0.5, 0.001], strict=False):
        reach = 0.3 * heat**0.5
        if isinstance(space, Bits):
            assert_share(before != after, reach)
        else:
            assert_share(abs(after - before)[abs(before) < 2] < 10 * reach, 0.6827)
