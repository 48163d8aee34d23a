"""The public names: their docstrings, and what they all accept."""

import doctest
import inspect
import os
import re
import subprocess
import sys
import tomllib
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from helpers import ROOT
from matplotlib import pyplot
from numpy.testing import assert_array_equal

import nichelib
from nichelib import Annealing, Bits, Box, Problem, SimpleGA, gas_theory, study
from nichelib.drawing.movie import Movie
from nichelib.problems import Landscape
from nichelib.space import Unitation
from nichelib.study.ranking import Ranking

SQUARE = Box([(-2, 2)] * 2)
# Users do not make these.
RETURNED = (Ranking, study.Effects, study.Estimate, study.Exhibit, study.Readings, study.Trials)


def public():
    yield from (
        (f"Ranking.{n}", f) for n, f in vars(Ranking).items() if n[0] != "_" and callable(f)
    )
    yield from [("Exhibit.save", study.Exhibit.save), ("Exhibit.to_frame", study.Exhibit.to_frame)]
    yield from [("Landscape", Landscape), ("Landscape.count", Landscape.count)]
    yield "Landscape.found", Landscape.found
    yield from ((f"Movie.{n}", f) for n, f in vars(Movie).items() if n[0] != "_")
    for module in (nichelib, gas_theory, study):
        for name in module.__all__:
            if callable(thing := getattr(module, name)) and thing not in RETURNED:
                yield name, thing
                for own, method in vars(thing).items() if inspect.isclass(thing) else ():
                    shown = not own.startswith("_") or (own == "__call__" and method.__doc__)
                    if inspect.isfunction(method) and method.__name__ == own and shown:
                        yield f"{name}.{own}", method


@pytest.mark.parametrize("thing", dict(public()).values(), ids=dict(public()))
def test_a_docstring_has_every_parameter_and_an_example_that_runs(thing):
    text = inspect.getdoc(thing)
    _, *parts = re.split(r"(?m)^(\w+)\n-+\n", text)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    listed = re.findall(r"\w+", " ".join(re.findall(r"(?m)^\S.*", sections.get("Parameters", ""))))
    taken = [n for n in inspect.signature(thing).parameters if n != "self" and n[0] != "_"]
    assert sorted(listed) == sorted(taken)
    assert inspect.isclass(thing) or "Returns" in sections
    example = doctest.DocTestParser().get_doctest(sections["Examples"], {}, "example", None, 0)
    outcome = doctest.DocTestRunner().run(example)
    pyplot.close("all")
    assert not outcome.failed
    assert example.examples[-1].want


def test_the_version_is_the_projects():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    said = subprocess.check_output([sys.executable, "-m", "nichelib", "--version"], text=True)
    assert said == f"nichelib {version}\n" == f"nichelib {nichelib.__version__}\n"


def test_gas_theory_is_a_module():
    from nichelib.gas_theory import schedule

    assert schedule is gas_theory.schedule


def test_every_method_runs_without_compiling():
    code = """
import nichelib
wells = lambda x: (x[0] ** 2 - 1) ** 2
for method in nichelib.METHODS:
    found = nichelib.find_optima(wells, [(-2, 2)], method=method, max_evals=700, rng=0)
    assert found.fun[0] < 1e-6, method
ones = nichelib.Problem(lambda x: x.sum(axis=1), nichelib.Bits(300), maximize=True)
assert nichelib.gas(ones, max_evals=500, rng=0).fun[0] > 160
assert nichelib.Bits(300).distance([[0] * 300], ones.space.sample(1, 0) | 1) == 300
assert not hasattr(nichelib.problem._fill, "py_func")
"""
    command = [sys.executable, "-W", "error", "-c", code]
    assert subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}).returncode == 0


def wells(points):
    return ((points**2 - 1) ** 2).sum(axis=1)


def searched(search, rng, **settings):
    seen = []
    search(**settings)(lambda x: seen.append(x) or -wells(x), SQUARE, rng)
    return np.vstack(seen)


def on(algorithm, func=wells):
    return lambda **settings: algorithm(Problem(func, SQUARE), **settings).x


MATRICES = np.random.default_rng(0).integers(9, size=(2, 6, 6))
ALGORITHMS = {
    nichelib.sequential_niche: {"peaks": 100, "max_evals": 2000},
    nichelib.gas: {"levels": 4, "population": 100, "max_species": 100, "bits": 16, "threshold": 2},
    nichelib.scga: {"species_distance": 1, "population": 100, "generations": 127},
    nichelib.islands: {"population": 20, "max_islands": 20, "generations": 10},
    nichelib.dsga: {"radius": 1, "phase": 127, "generations": 127, "bits": 30},
    nichelib.clearing: {"radius": 1, "capacity": 2, "population": 100, "generations": 5},
}
RANDOM = {
    **{each.__name__: (on(each), settings) for each, settings in ALGORITHMS.items()},
    "Box": (SQUARE.sample, {"count": 100}),
    "Bits": (lambda rng, dimension: Bits(dimension).sample(3, rng), {"dimension": 100}),
    "SimpleGA": (partial(searched, SimpleGA), {"population": 100, "max_generations": 127}),
    "Annealing": (partial(searched, Annealing), {"steps": 127}),
    "tabu": (lambda **s: nichelib.tabu_search(*MATRICES, **s).x, {"iterations": 2, "tenure": 9}),
    "EE-TS": (lambda **s: nichelib.evolutionary_tabu_search(*MATRICES, **s).x, {"iterations": 2}),
    "mocell": (
        lambda **s: nichelib.mocell(lambda x: x * x[:, ::-1] + x, SQUARE, **s)[0],
        {"population": 100, "generations": 3, "archive": 5},
    ),
}


@pytest.mark.parametrize(("run", "settings"), RANDOM.values(), ids=RANDOM)
def test_a_seed_works_wherever_a_generator_does(run, settings):
    expected = run(rng=np.random.default_rng(7), **settings)
    for seed in (7, np.uint8(7), np.random.SeedSequence(7), np.random.PCG64(7)):
        assert_array_equal(run(rng=seed, **settings), expected)
    for bad in (-1, 1.5, "7"):
        with pytest.raises((TypeError, ValueError), match="rng must be"):
            run(rng=bad, **settings)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("run", "settings"), RANDOM.values(), ids=RANDOM)
def test_numpys_smallest_integers_count_as_pythons(run, settings):
    small = {name: np.int8(value) if value < 128 else value for name, value in settings.items()}
    assert_array_equal(run(rng=0, **small), run(rng=0, **settings))


@pytest.mark.parametrize("kind", [np.int8, np.uint8, np.int64, np.uint64])
def test_the_theory_takes_numpys_integers(kind):
    assert gas_theory.binary_bound(kind(100), kind(5)) == 20 * 2**90
    assert gas_theory.binary_bound(kind(127), kind(100)) == 2
    plan = {"levels": 8, "population": 100, "max_species": 100, "threshold": 2}
    small = {name: kind(value) for name, value in plan.items()}
    expected = gas_theory.schedule(Bits(100), 10**6, **plan)
    assert gas_theory.schedule(Bits(kind(100)), 10**6, **small) == expected


@pytest.mark.parametrize("maximize", ["False", "no", None, 2, 0.5, [0]])
def test_a_problem_is_not_maximised_by_mistake(maximize):
    with pytest.raises(TypeError, match="maximize must be True or False"):
        Problem(wells, SQUARE, maximize=maximize)


@pytest.mark.parametrize("flag", [0, 1, np.False_, np.True_])
def test_zero_and_one_say_whether_to_maximise(flag):
    result = nichelib.scga(Problem(wells, SQUARE, maximize=flag), 1.0, rng=0)
    assert (result.fun[0] > 10) == flag


def masked(points):
    return np.ma.masked_array(wells(points) - 100 * (points[:, 0] < 0), points[:, 0] < 0)


@pytest.mark.parametrize("func", [masked, lambda x: list(masked(x))], ids=["array", "list"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_masked_value_is_infeasible(algorithm, func):
    with_nan = on(algorithm, lambda x: masked(x).filled(np.nan))(rng=0, **ALGORITHMS[algorithm])
    assert_array_equal(on(algorithm, func)(rng=0, **ALGORITHMS[algorithm]), with_nan)
    assert with_nan[:, 0].min() >= 0


def test_a_masked_objective_is_infeasible_for_mocell():
    points, _ = nichelib.mocell(lambda x: np.ma.masked_less(x, 0), SQUARE, rng=0, generations=5)
    assert points.min() >= 0


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_stop_iteration_comes_out_of_an_algorithm_as_it_went_in(algorithm):
    batches = iter(range(3))
    with pytest.raises(StopIteration):
        on(algorithm, lambda x: wells(x) + 0 * next(batches))(rng=0, **ALGORITHMS[algorithm])


@pytest.mark.parametrize("space", [SQUARE, Bits(2), Unitation(2)])
@pytest.mark.parametrize("shape", [(3, 1), (3, 3), (2,), (1, 3, 2), ()])
def test_a_distance_is_between_rows_of_the_spaces_length(space, shape):
    good, bad = space.sample(3, rng=0), np.zeros(shape, np.uint8)
    for name, pair in [("a", (bad, good)), ("b", (good, bad)), ("a", (bad, bad))]:
        with pytest.raises(ValueError, match=rf"{name} must have shape \(n, 2\)"):
            space.distance(*pair)


def test_clipping_makes_up_no_coordinates():
    with pytest.raises(ValueError, match=r"points must have shape \(n, 2\)"):
        SQUARE.clip(np.zeros((3, 1)))


def test_gas_refuses_bits_for_bit_strings():
    with pytest.raises(ValueError, match="bits is for the variables of a Box"):
        nichelib.gas(Problem(wells, Bits(8)), bits=4, max_evals=10, rng=0)


@pytest.mark.parametrize("method", ["gas", "scga", "islands", "clearing", "sharing"])
@pytest.mark.parametrize("rate", [np.float16(0.125), Fraction(1, 8)])
def test_a_rate_may_be_any_real_number(method, rate):
    solve = partial(nichelib.find_optima, wells, SQUARE, vectorized=True, max_evals=900, rng=0)
    plain, other = (solve(method=method, options={"mutation": r}).x for r in (0.125, rate))
    assert_array_equal(plain, other)
