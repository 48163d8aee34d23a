"""The two differential evolutions that are the baselines of the CEC 2013 niching competition.

They are built from their usual descriptions, with the customary settings. Our choices: a whole
generation of children is bred at once, and a child that leaves the box is clipped to it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib._distances import copy_row, squared_distance
from nichelib.algorithms.li2002.scga import clamp
from nichelib.ga import returns
from nichelib.problem import Individuals, Problem
from nichelib.result import Callback, Result
from nichelib.run import Run
from nichelib.space import Box, as_box, refuse_own_distance


@dataclass(frozen=True)
class Operators:
    """The steps that a caller may swap."""

    repair: Callable[[Array, Array, Box, Generator], Array] = clamp

    checks: ClassVar[dict[str, returns.Check]] = {"repair": returns.points_in_box}


def crowding_de(
    problem: Problem,
    *,
    rng: _checks.Seed,
    population: int = 100,
    generations: int = 500,
    weight: float = 0.5,
    crossover: float = 0.9,
    max_evals: int | None = None,
    callback: Callback | None = None,
    record: bool = False,
    operators: _checks.Swaps = None,
) -> Result:
    """Crowding DE (Thomsen 2004): a DE/rand/1 child replaces the nearest member, if it is better.

    Parameters
    ----------
    problem
        The function and its ``Box``.
    rng
        A seed or a Generator.
    population
        The number of individuals.
    generations
        How many follow the first population.
    weight
        F, which scales the difference of two random members.
    crossover
        CR, each variable's chance to come from the mutant and not from the parent.
    max_evals
        A hard limit on the evaluations.
    callback
        Gets each population, and stops the run by returning true.
    record
        Keep every generation, as the result's ``snapshots``, for ``Result.animate``.
    operators
        Steps to replace, by name: ``repair``.

    Returns
    -------
    Result
        The last population.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import Box, Problem, crowding_de
    >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
    >>> np.unique(crowding_de(wells, rng=0).x[:50].round(1))
    array([-1.,  1.])
    """
    run = Run.of(problem, max_evals, callback, record)
    de = _Evolution(run, "crowding_de", rng, population, generations, weight, crossover, operators)
    current = de.first_population()
    while de.goes_on(current):
        base, first, second = de.three_others()
        children = de.breed(current, base, first, second)
        _replace_nearest(*current, *children)
    return run.result(f"ran {generations} generations")


def de_nrand(
    problem: Problem,
    *,
    rng: _checks.Seed,
    population: int = 100,
    generations: int = 500,
    weight: float = 0.5,
    crossover: float = 0.9,
    max_evals: int | None = None,
    callback: Callback | None = None,
    record: bool = False,
    operators: _checks.Swaps = None,
) -> Result:
    """DE/nrand/1 (Epitropakis, Plagianakos and Vrahatis 2011): mutate the nearest neighbour.

    A child replaces its own parent, if it is no worse.

    Parameters
    ----------
    problem, rng, population, generations, weight, crossover, max_evals, callback, record, operators
        As for ``crowding_de``.

    Returns
    -------
    Result
        The last population.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import Box, Problem, de_nrand
    >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
    >>> np.unique(de_nrand(wells, generations=50, rng=0).x[:50].round(1))
    array([-1.,  1.])
    """
    run = Run.of(problem, max_evals, callback, record)
    de = _Evolution(run, "de_nrand", rng, population, generations, weight, crossover, operators)
    current = de.first_population()
    while de.goes_on(current):
        _, first, second = de.three_others()
        children = de.breed(current, _nearest_neighbours(current.points), first, second)
        wins = np.flatnonzero(children.fitness >= current.fitness)
        current.put(wins, children.take(wins))
    return run.result(f"ran {generations} generations")


class _Evolution:
    """The settings and the steps that the two methods share."""

    def __init__(
        self,
        run: Run,
        name: str,
        rng: _checks.Seed,
        population: int,
        generations: int,
        weight: float,
        crossover: float,
        operators: _checks.Swaps,
    ) -> None:
        self.run, self.rng, self.box = run, _checks.generator(rng), as_box(run.objective.space)
        refuse_own_distance(self.box, name, "it finds the nearest member by Euclid's")
        self.size = _checks.whole("population", population, 4)
        self.generations = _checks.whole("generations", generations, 0)
        self.weight = _checks.positive("weight", weight)
        (self.crossover,) = _checks.probabilities(crossover=crossover)
        self.repair = returns.substituted(Operators(), operators).repair

    def first_population(self) -> Individuals:
        points = self.box.sample(self.size, self.rng)
        return Individuals(points.copy(), self.run.objective(points))

    def goes_on(self, current: Individuals) -> bool:
        """Report a generation, and say whether another follows."""
        self.run.report(current)
        self.run.objective.recorder.frame(current)
        return not self.run.over and len(self.run.steps) <= self.generations

    def three_others(self) -> Array:
        """For each member, three random others that all differ: a row for each of the three."""
        return _three_others(self.rng.random((3, self.size)))

    def breed(self, current: Individuals, base: Array, first: Array, second: Array) -> Individuals:
        """Mutation, and binomial crossover in which one variable always comes from the mutant."""
        x, uniform = current.points, self.rng.random((self.size, self.box.dimension + 1))
        taken = uniform[:, 1:] < self.crossover
        taken[np.arange(self.size), (uniform[:, 0] * self.box.dimension).astype(int)] = True
        mutants = x.take(base, 0) + self.weight * (x.take(first, 0) - x.take(second, 0))
        children = self.repair(np.where(taken, mutants, x), x, self.box, self.rng)
        return Individuals(children, self.run.objective(children))


@compiled
def _three_others(uniform: Array) -> Array:
    """Each is an offset from the member, drawn among the offsets that are not yet taken."""
    size = uniform.shape[1]
    others = np.empty((3, size), np.int64)
    for i in range(size):
        a = 1 + int(uniform[0, i] * (size - 1))
        b = 1 + int(uniform[1, i] * (size - 2))
        b += b >= a
        c = 1 + int(uniform[2, i] * (size - 3))
        c += c >= min(a, b)
        c += c >= max(a, b)
        others[0, i], others[1, i], others[2, i] = (i + a) % size, (i + b) % size, (i + c) % size
    return others


@compiled
def _nearest(points: Array, targets: Array, target: int, but: int) -> int:
    """The row of ``points`` that is nearest to ``targets[target]``, other than row ``but``."""
    nearest, least = 0, np.inf
    for row in range(len(points)):
        square = squared_distance(points, row, targets, target)
        if square < least and row != but:
            nearest, least = row, square
    return nearest


@compiled
def _nearest_neighbours(points: Array) -> Array:
    return np.array([_nearest(points, points, i, i) for i in range(len(points))])


@compiled
def _replace_nearest(points: Array, fitness: Array, children: Array, theirs: Array) -> None:
    """Each child in turn replaces the member nearest to it, if it is better."""
    for child in range(len(children)):
        nearest = _nearest(points, children, child, -1)
        if theirs[child] > fitness[nearest]:
            copy_row(children, child, points, nearest)
            fitness[nearest] = theirs[child]
