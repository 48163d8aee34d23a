"""What a reader may swap: an algorithm's steps, and the distance of its space."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import nichelib
from nichelib import Annealing, Box, Problem, generational
from nichelib.algorithms.brown2010 import dsga
from nichelib.algorithms.jelasity1998 import gas
from nichelib.algorithms.li2002 import scga
from nichelib.algorithms.siarry2002 import islands
from nichelib.algorithms.survey import clearing
from nichelib.ga.generational import BinaryOperators
from nichelib.problems import traps

BOUNDS = [(-2, 2)] * 2
SIMPLE_GA = BinaryOperators(select=nichelib.SimpleGA().select)
ALGORITHMS = {
    "scga": (partial(nichelib.scga, species_distance=1), scga.Operators()),
    "dsga": (partial(nichelib.dsga, radius=0.5, phase=3), dsga.Operators()),
    "clearing": (partial(nichelib.clearing, radius=0.5, capacity=3), clearing.Operators()),
    "islands": (nichelib.islands, islands.Operators()),
    "gas": (nichelib.gas, gas.Operators()),
    "sequential_niche": (partial(nichelib.sequential_niche, peaks=4), SIMPLE_GA),
}


def wells(x):
    return ((x**2 - 1) ** 2).sum(axis=1)


def run(name, space=None, **settings):
    problem = Problem(wells, space or Box(BOUNDS))
    return ALGORITHMS[name][0](problem, rng=0, max_evals=2000, **settings)


def course(result):
    return np.vstack([result.x, *(step.x for step in result.history)])


@pytest.mark.parametrize("name", ALGORITHMS)
def test_each_step_that_is_given_is_the_one_that_runs(name):
    called, usual = set(), vars(ALGORITHMS[name][1])

    def spy(step, *arguments):
        called.add(step)
        return usual[step](*arguments)

    spies = {step: partial(spy, step) for step in usual if callable(usual[step])}
    assert_array_equal(course(run(name, operators=spies)), course(run(name)))
    assert called == set(spies)


@pytest.mark.parametrize("name", ALGORITHMS)
@pytest.mark.parametrize(
    ("operators", "error", "message"),
    [
        ({"selection": print}, ValueError, "has 'selection', but this method's are select, "),
        ({"select": None}, TypeError, r"operators\['select'\] must be a function"),
        (print, TypeError, "operators must be a dict"),
    ],
)
def test_a_slip_in_the_operators_is_named(name, operators, error, message):
    with pytest.raises(error, match=message):
        run(name, operators=operators)


def test_an_operator_that_would_be_ignored_or_overrule_a_setting_is_refused():
    with pytest.raises(ValueError, match="steps of a SimpleGA"):
        run("sequential_niche", search=Annealing(), operators={"select": print})
    with pytest.raises(ValueError, match="takes the place of exploration"):
        run("dsga", exploration="sharing", operators={"order": print})
    with pytest.raises(ValueError, match="takes the place of strategy"):
        run("dsga", strategy="increase", operators={"adapt": print})


SPOILED = {
    "None": lambda result: None,
    "short": lambda result: result[: len(result) // 2],
    "long": lambda result: np.concatenate([result, result]),
    "NaN": lambda result: np.full(np.shape(result), np.nan),
    "text": lambda result: np.asarray(result).astype(str),
}
ANY_LENGTH = {"order", "elite"}


@pytest.mark.parametrize("name", ALGORITHMS)
@pytest.mark.parametrize("fault", SPOILED)
def test_a_step_that_returns_the_wrong_thing_is_named(name, fault):
    usual = vars(ALGORITHMS[name][1])
    steps = {step for step in usual if callable(usual[step])} - {"conserve", "fusion", "dying_off"}
    steps -= {"adapt", "valley", "niches", *ANY_LENGTH} if fault in ("short", "long") else set()
    for step in sorted(steps - {"niches"} if fault != "None" else steps):

        def spoiled(*arguments, step=step):
            return SPOILED[fault](usual[step](*arguments))

        with pytest.raises(ValueError, match=rf"operators\['{step}'\] must return"):
            run(name, operators={step: spoiled})


@pytest.mark.parametrize(
    ("name", "step", "function", "message"),
    [
        ("scga", "repair", lambda mutants, *_: mutants + 9, "points within the box"),
        ("scga", "conserve", lambda population, *_: population, "nothing"),
        ("scga", "adapt", lambda *_: 0, "a radius above 0"),
        ("dsga", "order", lambda points, *_: [len(points)], "indices from 0 to 99"),
        ("dsga", "order", lambda *_: [1, 1], "no index twice"),
        ("gas", "dying_off", lambda *_: None, "with 100 left"),
        ("islands", "keep", lambda fitness, best: 0 * best, "True for at least one"),
        ("islands", "speciate", lambda _, x, *__: np.ones(len(x), int), "subpopulations numbered"),
    ],
)
def test_a_result_that_breaks_the_algorithm_is_refused(name, step, function, message):
    with pytest.raises(ValueError, match=f"must return {message}"):
        run(name, operators={step: function})


def test_a_step_may_work_in_place_and_return_a_list():
    def averaged(parents, *_):
        parents[:] = (parents + parents[::-1]) / 2
        return parents.tolist()

    result = run("scga", operators={"cross": averaged})
    assert_array_equal(result.fun, wells(result.x))
    ones, trues = ({"keep": lambda _, best, k=k: [k] * len(best)} for k in (1, True))
    assert_array_equal(run("islands", operators=ones).x, run("islands", operators=trues).x)


def test_the_radius_that_adapt_returns_is_the_one_used():
    assert_array_equal(
        course(run("scga", operators={"adapt": lambda *_: 0.1})),
        course(run("scga", species_distance=0.2)),
    )
    lists = []

    def frozen(radius, step, optima, tabu):
        lists.append(len(tabu.radii))
        return radius

    assert_array_equal(run("dsga", operators={"adapt": frozen}).x, run("dsga", radius_step=0).x)
    assert lists[0] == 0 < lists[1]


class Scaled(Box):
    """Multiplying by a power of two is exact, so with such a radius a run is the same."""

    factor = 4

    def distance(self, a, b):
        return self.factor * super().distance(a, b)


RADII = [
    ("scga", "species_distance", {}),
    ("dsga", "radius", {}),
    ("dsga", "radius", {"exploration": "sharing"}),
    ("clearing", "radius", {}),
    ("sequential_niche", "radius", {}),
]


@pytest.mark.parametrize(("name", "option", "more"), RADII)
@pytest.mark.parametrize("radius", [0.07, 0.5, 1.9])
def test_a_boxs_own_distance_is_used_throughout(name, option, more, radius):
    plain = run(name, **{option: radius}, **more)
    assert_array_equal(
        course(run(name, Scaled(BOUNDS), **{option: 4 * radius}, **more)), course(plain)
    )


def test_with_a_distance_that_ignores_signs_mirror_images_are_one_species():
    class Folded(Box):
        def distance(self, a, b):
            return super().distance(np.abs(a), np.abs(b))

    good = [(run("scga", box(BOUNDS)).fun < 0.1).sum() for box in (Box, Folded)]
    assert good == [4, 1]


@pytest.mark.parametrize(
    "call",
    [
        partial(nichelib.gas, rng=0),
        partial(nichelib.islands, rng=0),
        partial(nichelib.crowding_de, rng=0),
        partial(nichelib.de_nrand, rng=0),
        partial(nichelib.speciation_tree, points=[[0, 0]]),
        lambda problem: nichelib.find_optima(problem.func, problem.space, vectorized=True),
        *(
            partial(generational.evolve, getattr(generational, name), rng=0)
            for name in generational.__all__
            if name.startswith(("de", "probab", "crowding", "spanning", "gas3", "neighbour"))
        ),
    ],
)
def test_a_method_that_cannot_use_it_refuses(call):
    with pytest.raises(TypeError, match="cannot use the distance that Scaled defines"):
        call(Problem(lambda x: pytest.fail("evaluated"), Scaled(BOUNDS)))


def test_its_cousins_are_refused_too():
    with pytest.raises(TypeError, match="Unitation"):
        nichelib.gas(traps.TWO_PEAK_TRAP.problem, rng=0)
    with pytest.raises(ValueError, match="no diameter"):
        run("sequential_niche", Scaled(BOUNDS))


def test_a_distance_in_whole_numbers_is_as_good_as_the_same_in_floats():
    def sequence(kind):
        box = Box(BOUNDS)
        box.distance = lambda a, b: np.rint(100 * Box.distance(box, a, b)).astype(kind)
        return course(run("sequential_niche", box, radius=80))

    assert_array_equal(sequence(int), sequence(float))


@pytest.mark.parametrize("name", ["scga", "dsga", "clearing", "sequential_niche"])
@pytest.mark.parametrize("distance", [lambda a, b: 1.0, lambda a, b: np.nan * (a @ b.T)])
def test_a_distance_that_returns_no_matrix_of_distances_is_named(name, distance):
    box = Box(BOUNDS)
    box.distance = distance
    with pytest.raises(ValueError, match=r"Box.distance\(a, b\) must return"):
        run(name, box, **({"radius": 1} if name == "sequential_niche" else {}))
