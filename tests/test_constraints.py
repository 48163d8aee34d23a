"""Optima on edges and in corners, with `func` called only where the constraints hold."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import Recorded, himmelblau, same_points
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

from benchmarks import constrained
from nichelib import METHODS, Integer, LogScale, Periodic, find_optima

CASES = constrained.cases()
BOX = [(-6, 6)] * 2


def square(x):
    return x @ x


@pytest.mark.parametrize("name", CASES)
def test_the_benchmarks_problems(name):
    recall, precision, outside = constrained.run("valleys", name, 100)
    assert (precision, outside) == (1, 0)
    few = len(CASES[name].optima) < 10  # the budget is too small to be sure of more than that
    assert recall >= (1 if few else 2 / 3)


@pytest.mark.parametrize(
    "circle",
    [
        NonlinearConstraint(square, 1, 1),
        NonlinearConstraint(square, 1, 1, jac=lambda x: 2 * x),
        NonlinearConstraint(lambda x: 1e-12 * square(x), 1e-12, 1e-12),
        {"type": "eq", "fun": lambda x, r: square(x) - r, "args": (1,)},
        [{"type": "ineq", "fun": lambda x: square(x) - 1}, NonlinearConstraint(square, 0, 1)],
        [NonlinearConstraint(square, 1, 1)] * 2,
    ],
)
def test_rosenbrock_on_the_circle_in_every_form(circle):
    func = Recorded(rosen)
    result = find_optima(func, [(-2, 2)] * 2, constraints=circle, max_evals=1000, rng=0)
    assert same_points(result.x, CASES["Rosenbrock on a circle"].optima)
    assert set(result.status) == {"converged"}
    assert max(abs(square(x) - 1) for x in func.points) < 1e-9
    assert len(func.points) == result.nfev


def test_an_interior_optimum_an_edge_and_corners():
    triangle = LinearConstraint([[0, 1], [1, -1], [1, 1]], [0, -2, -np.inf], [np.inf, np.inf, 2])

    def func(x):
        return np.cos(np.pi * x[0] * 0.75) * -1 + (x[1] - 1) ** 2 / 10

    result = find_optima(func, BOX, constraints=triangle, max_evals=2000, rng=0)
    assert same_points(result.x, [[0, 1], [-2, 0], [2, 0]])
    result = find_optima(lambda x: square(x - 2), BOX, constraints=triangle, max_evals=500, rng=0)
    assert same_points(result.x, [[1, 1]])


def test_an_edge_that_is_level_is_a_ridge():
    line = LinearConstraint([1, 1], 1, np.inf)
    result = find_optima(sum, BOX, constraints=line, max_evals=1500, rng=0)
    assert set(result.status) == {"ridge"}
    assert result.fun == pytest.approx(1)


def test_a_constant_function_gives_every_solution_of_the_equalities():
    roots = {"type": "eq", "fun": lambda x: x**2 - [1, 4]}
    result = find_optima(lambda x: 0, BOX, constraints=roots, max_evals=300, rng=0)
    assert same_points(result.x, list(itertools.product([-1, 1], [-2, 2])))


def test_a_tiny_region_and_an_edge_through_other_kinds_of_variable():
    speck = NonlinearConstraint(lambda x: square(x - 3), 0, 1e-8)
    result = find_optima(sum, BOX, constraints=speck, max_evals=500, rng=0)
    assert same_points(result.x, [[3 - 1e-4 / 2**0.5] * 2], 1e-8)

    def func(x):
        return np.log10(x[0]) - np.cos(np.radians(x[1]))

    rules = [
        LinearConstraint([1, 0], 1e-3),
        {"type": "ineq", "fun": lambda x: 170 - abs(x[1] - 180)},
    ]
    bounds = [LogScale(1e-9, 1e3), Periodic(0, 360)]
    result = find_optima(func, bounds, constraints=rules, max_evals=1500, rng=0)
    assert same_points(result.x * [1e3, 1], [[1, 10], [1, 350]])


@pytest.mark.parametrize("how", [{}, {"options": {"batch": 16}}])
def test_a_knapsack_of_which_little_is_feasible(how):
    weights, worth = np.arange(16) % 7 + 1, np.arange(1, 17)
    every = np.array(list(itertools.product([0, 1], repeat=16)))
    fits = every[every @ weights <= 9]
    results = [
        find_optima(
            worth.dot,
            [Integer(0, 1)] * 16,
            constraints=LinearConstraint(weights, 0, 9),
            maximize=True,
            within=0,
            max_evals=2000,
            rng=seed,
            **how,
        )
        for seed in range(10)
    ]
    best = fits[fits @ worth == (fits @ worth).max()]
    assert sum(same_points(result.x, best) for result in results) >= 9


def test_the_reals_make_room_for_a_whole_step():
    bounds, line = [Integer(0, 3), (0, 9)], LinearConstraint([1, 1], ub=3.5)
    result = find_optima(lambda x: -x @ [2, 1], bounds, constraints=line, max_evals=1500, rng=0)
    assert same_points(result.x, [[3, 0.5]])


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_to_inequalities(method):
    func, disc = Recorded(himmelblau), NonlinearConstraint(square, 0, 9)
    result = find_optima(func, BOX, constraints=disc, method=method, max_evals=1000, rng=0)
    assert max(map(square, func.points)) <= 9
    assert len(func.points) == result.nfev <= 1000
    assert square(result.x[0]) == pytest.approx(9)


@pytest.mark.parametrize("how", [{}, {"method": "scga"}, {"options": {"batch": 32}}])
@pytest.mark.parametrize("bounds", [BOX, [Integer(-6, 6), (-6, 6)], [Integer(-999, 999)] * 2])
def test_with_nothing_feasible_it_says_so_and_ends(bounds, how):
    func, rule = Recorded(himmelblau), Recorded(square)
    never = NonlinearConstraint(rule, -2, -1)
    result = find_optima(func, bounds, constraints=never, max_evals=50, rng=0, **how)
    assert (result.x.shape, result.nfev, func.points) == ((0, 2), 0, [])
    assert result.message.startswith("no feasible point")
    assert len(rule.points) < 20_000


def test_an_error_in_a_constraint_keeps_what_was_found():
    func = Recorded(himmelblau)

    def rule(x):
        return 100 - square(x) + 0 / (len(func.points) < 1500)

    with pytest.raises(ZeroDivisionError) as caught:
        find_optima(func, BOX, constraints={"type": "ineq", "fun": rule}, rng=0)
    assert len(caught.value.result.x) == 4
    assert "`constraints` was called at" in caught.value.__notes__[0]


def test_a_plot_calls_func_only_where_it_may():
    func, disc = Recorded(himmelblau), NonlinearConstraint(square, 0, 9)
    result = find_optima(func, BOX, constraints=disc, max_evals=300, rng=0)
    result.plot(samples=900)
    plt.close("all")
    assert len(func.points) > 400
    assert max(map(square, func.points)) <= 9


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"constraints": square}, "`constraints` must be a LinearConstraint"),
        ({"constraints": [{"type": "le", "fun": square}]}, r"constraints\[0\] needs a 'type'"),
        ({"constraints": {"type": "eq", "func": square}}, "has 'func'"),
        ({"constraints": {"type": "ineq", "fun": lambda x: x[0] < 1}}, "not truth values"),
        ({"constraints": LinearConstraint([1, 1, 1], 0, 1)}, "each of the 2 variables"),
        ({"constraints": NonlinearConstraint(square, 2, 1)}, "lb <= ub"),
        ({"constraints": NonlinearConstraint(square, [0, 0], 1)}, "has 1 values"),
        ({"constraints": NonlinearConstraint(square, 1, 1), "method": "scga"}, "equalities"),
    ],
)
def test_what_cannot_be_honoured_is_refused_before_any_evaluation(arguments, cause):
    func = Recorded(himmelblau)
    with pytest.raises((TypeError, ValueError), match=cause):
        find_optima(func, BOX, **arguments)
    assert func.points == []


@pytest.mark.parametrize("as_dict", [False, True])
@pytest.mark.parametrize(
    ("func", "bounds", "rule", "least", "expected"),
    [
        (lambda x: -x[0], [(0, 10)], lambda x: np.exp(-x @ x), 1e-10, [np.log(1e10) ** 0.5]),
        (sum, [LogScale(1e-12, 1e3)] * 2, np.prod, 1e-14, [1e-7, 1e-7]),
        (sum, [Integer(1, 60)], lambda x: -(0.5 ** x[0]), -1e-15, [50]),
        (lambda x: -x[0], [Integer(0, 9)], lambda x: -0.1 * x[0], -0.3, [3]),
        (lambda x: x[1] - x[0], [Integer(0, 9), (1, 2)], lambda x: -0.1 * x[0], -0.3, [3, 1]),
    ],
)
def test_the_tolerance_forgives_rounding_and_no_more(func, bounds, rule, least, expected, as_dict):
    as_given = NonlinearConstraint(rule, least, np.inf)
    rules = {"type": "ineq", "fun": lambda x: rule(x) - least} if as_dict else as_given
    result = find_optima(func, bounds, constraints=rules, max_evals=800, rng=0)
    assert same_points(result.x / expected, [[1] * len(bounds)])


def test_the_corners_of_a_kinked_constraint():
    ball = NonlinearConstraint(lambda x: abs(x).sum(), -np.inf, 1)
    result = find_optima(lambda x: -x @ x, BOX, constraints=ball, max_evals=3000, rng=0)
    assert same_points(result.x, [[1, 0], [-1, 0], [0, 1], [0, -1]])
    assert set(result.status) == {"converged"}
