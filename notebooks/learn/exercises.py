"""The checks of the lessons' exercises. Each tries your function on a few small cases."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from IPython.display import Markdown, display
from numpy import ndarray

from nichelib import Box, Problem
from nichelib.operators import Individuals, Objective, TabuList

Step = Callable[..., Any]
LINE = Box([(0, 1)])


class WrongError(Exception):
    """What a step got wrong, in words for its author."""


def checked(cases: Callable[[Step], None]) -> Callable[[Step], bool]:
    """Say how a step did on the cases, and return whether it passed. Its own errors get through."""

    @wraps(cases)
    def check(step: Step) -> bool:
        try:
            cases(step)
        except NotImplementedError:
            display(Markdown("**Not written yet.** Fill in the function, and run this cell again."))
            return False
        except WrongError as error:
            display(Markdown(f"**Not right yet.** {error}"))
            return False
        display(Markdown("**Right.** Here is the algorithm, running with your step."))
        return True

    return check


def expect(holds: Any, otherwise: str) -> None:
    if not holds:
        raise WrongError(otherwise)


def whole_numbers(answer: Any, what: str) -> ndarray:
    numbers = np.asarray(answer)
    is_list = numbers.ndim == 1 and numbers.dtype.kind in "iu"
    expect(is_list, f"Return {what}, as a list or array of whole numbers. You gave `{answer!r}`.")
    return numbers


def on_a_line(*pairs: tuple[float, float]) -> Individuals:
    places, fitness = np.array(pairs, float).reshape(-1, 2).T
    return Individuals(places[:, None].copy(), fitness.copy())


@checked
def check_selection(select: Step) -> None:
    weights, rng = np.array([0.0, 1.0, 3.0, 4.0]), np.random.default_rng(0)
    draws = [
        whole_numbers(select(weights.copy(), rng), "the parents' indices") for _ in range(2000)
    ]
    expect(len(draws[0]) == 4, f"Four individuals need four parents, and you drew {len(draws[0])}.")
    shares = (np.concatenate(draws)[:, None] == range(4)).mean(axis=0)
    expect(
        abs(shares - weights / weights.sum()).max() < 0.03 and shares[0] == 0,
        "Weights of 0, 1, 3 and 4 should get about 0, 0.125, 0.375 and 0.5 of the draws. "
        f"Yours got {shares.round(3).tolist()}.",
    )
    expect(
        np.mean([len(set(each)) > 1 for each in draws]) > 0.5,
        "Your parents are nearly always copies of one individual. Draw each one separately.",
    )
    expect(len(select(np.arange(7.0), rng)) == 7, "Draw as many parents as there are weights.")
    twice = [[select(weights.copy(), np.random.default_rng(n)) for n in range(9)] for _ in "ab"]
    expect(np.array_equal(twice[0], twice[1]), "Draw from `rng`, so that a seed repeats a run.")


@checked
def check_derating(derating: Step) -> None:
    distances = np.array([0.0, 0.25, 0.5, 0.9])
    factors = derating(distances[None].copy())
    expect(
        isinstance(factors, ndarray) and factors.shape == (1, 4),
        f"Return a NumPy array of the same shape as the distances. You gave `{factors!r}`.",
    )
    factors = factors[0]
    expect(factors[0] == 0, "At the peak itself the factor must be 0, or it will be found again.")
    expect(
        np.allclose(factors, distances**2),
        f"At {distances.tolist()} of the radius the factors should be 0, 0.0625, 0.25 and 0.81. "
        f"Yours are {factors.tolist()}.",
    )


@checked
def check_valley_test(valley: Step) -> None:
    for probe, lower, due, why in [
        (0.2, 0.5, True, "It is below both parents, so it lies in a valley."),
        (0.7, 0.5, False, "It is above the lower parent, so they may be on one slope."),
        (0.5, 0.5, False, "It is level with a parent, as on a plain, and a plain is no valley."),
        (-3.0, -2.0, True, "It is below both parents. Fitness may be negative."),
    ]:
        answer = valley(probe, lower, np.random.default_rng(0))
        expect(
            isinstance(answer, bool | np.bool_) and answer == due,
            f"For a probe of {probe} and a lower parent of {lower}, you gave `{answer!r}`. {why}",
        )


@checked
def check_conservation(conserve: Step) -> None:
    """Each individual is a pair of its place and its fitness."""
    crowd = [(0.10, 3), (0.15, 1), (0.50, 0), (0.55, 4)]
    cases: list[tuple[list[tuple[float, float]], dict[int, int], str]] = [
        (
            [(0.12, 5)],
            {1: 0},
            "A seed replaces the worst of its own species, not the worst of all.",
        ),
        ([(0.12, 0.5)], {}, "A seed that is no better than the worst of its species stays out."),
        ([(0.23, 5)], {1: 0}, "A species reaches the whole radius from its seed."),
        ([(0.12, 0.9), (0.23, 0.8)], {2: 1}, "A marked place is passed over in a species too."),
        ([(0.90, 2)], {2: 0}, "A seed whose species has died out replaces the worst of all."),
        ([(0.90, 0.6), (0.30, 0.5)], {2: 0, 1: 1}, "A place that one seed has taken is marked."),
        ([(0.12, 0.9), (0.30, 0.8), (0.9, 0.7)], {2: 1, 0: 2}, "A place is marked either way."),
    ]
    for seeds, due, why in cases:  # `due` says which seed takes which place
        population = on_a_line(*crowd)
        conserve(population, on_a_line(*seeds), 0.1, LINE)
        after = list(
            zip(population.points[:, 0].tolist(), population.fitness.tolist(), strict=True)
        )
        wanted = [seeds[due[i]] if i in due else each for i, each in enumerate(crowd)]
        expect(
            after == wanted,
            f"{why} With a radius of 0.1, the seeds {seeds} should turn the population {crowd} "
            f"into {wanted}. Yours became {after}. Each pair is a place and its fitness.",
        )


@checked
def check_speciation(speciate: Step) -> None:
    def waves(x: ndarray) -> ndarray:
        return np.sin(2 * np.pi * x[:, 0]) ** 2 + np.sin(2 * np.pi * x[:, 1]) ** 2

    problem = Problem(waves, Box([(0, 1), (0, 1)]), maximize=True)
    points = np.array([[20, 25], [21, 76], [26, 25], [75, 22], [27, 70], [31, 30], [80, 30]]) / 100
    hills = (points > 0.5) @ [1, 2]

    def groups(most: int) -> ndarray:
        answer = speciate(Objective(problem), points.copy(), problem.func(points), most)
        numbers = whole_numbers(answer, "each point's group")
        expect(len(numbers) == 7, f"There are 7 points, and you gave {len(numbers)} numbers.")
        expect(
            set(numbers) == set(range(numbers.max() + 1)), "Number the groups 0, 1, 2 and so on."
        )
        return numbers

    found = groups(5)
    expect(
        np.array_equal(found[:, None] == found, hills[:, None] == hills),
        f"The points {points.tolist()} stand on the hills {hills.tolist()}, "
        f"and you grouped them as {found.tolist()}.",
    )
    expect(groups(2).max() == 1, "With `most = 2` and three hills, there should be two groups.")


@checked
def check_order(order: Step) -> None:
    tabu = TabuList(LINE, on_a_line((0.5, 9)), np.array([0.1]))
    points, weights = on_a_line((0.1, 2), (0.52, 8), (0.5, 9), (0.9, 5), (0.45, 6))
    found = whole_numbers(order(points, weights, tabu, 0.1, 0.1), "the indices in order").tolist()
    case = (
        f" The tabu list holds 0.5, the points are {points[:, 0].tolist()} and their weights "
        f"{weights.tolist()}. Your order was {found}."
    )
    expect(2 not in found, f"A point that is on the list itself may not be a seed.{case}")
    expect(sorted(found) == [0, 1, 3, 4], f"Every other point may be one, and comes once.{case}")
    expect(set(found[2:]) == {1, 4}, f"The points near the list come last, however good.{case}")
    expect(found[:2] == [3, 0], f"The points on new ground go from best to worst.{case}")
    expect(found[2:] == [1, 4], f"The points near the list go from best to worst too.{case}")
    first_phase = order(points, weights, TabuList.empty(LINE), 0.1, 0.1)
    what = "the indices (`np.concatenate` makes floats of them if one part is an empty list)"
    found = whole_numbers(first_phase, what).tolist()
    expect(found == [2, 1, 4, 3, 0], f"With an empty list, go from best to worst, not {found}.")
