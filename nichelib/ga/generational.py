"""What the binary-coded generational GAs share, so that each is only its own loop.

Such an algorithm is a generator: given a ``GA``, it yields one population after another.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.ga import returns
from nichelib.ga.coding import Coding
from nichelib.ga.selection import Heights, Selection, roulette
from nichelib.ga.variation import flip_bits, one_point
from nichelib.problem import Individuals, Problem
from nichelib.result import Callback, Result
from nichelib.run import Run

Generations = Iterator[Individuals]


@dataclass(frozen=True)
class BinaryOperators:
    """Selection, and crossover and mutation on bit strings."""

    select: Selection = roulette
    cross: Callable[[Array, float, Generator], Array] = one_point
    mutate: Callable[[Array, float, Generator], Array] = flip_bits

    checks: ClassVar[dict[str, returns.Check]] = {
        "select": returns.parents,
        "cross": returns.strings,
        "mutate": returns.strings,
    }


class GA:
    """The settings and operators of Goldberg's simple GA.

    Individuals are held as points, and are coded in ``bits`` bits a variable only to be varied.
    ``mutation`` is each bit's chance to flip. ``baseline`` is the value whose chance on the
    roulette wheel is zero; by default the worst yet seen.
    """

    def __init__(
        self,
        problem: Problem | Run,
        *,
        rng: _checks.Seed,
        population: int = 100,
        generations: int = 200,
        crossover: float = 0.9,
        mutation: float = 0.01,
        bits: int = 30,
        baseline: float | None = None,
        max_evals: int | None = None,
        callback: Callback | None = None,
        record: bool = False,
    ) -> None:
        self.ongoing = Run.of(problem, max_evals, callback, record)
        self.objective, self.rng = self.ongoing.objective, _checks.generator(rng)
        self.space, self.size = self.objective.space, _checks.whole("population", population, 2)
        self._generations = _checks.whole("generations", generations, 0)
        self.crossover, self.mutation = _checks.probabilities(
            crossover=crossover, mutation=mutation
        )
        self.coding, self.operators = Coding(self.space, bits), BinaryOperators()
        self.heights, self.recorder = (
            Heights(baseline, self.objective.sign),
            self.objective.recorder,
        )

    def evaluate(self, points: Array) -> Individuals:
        return Individuals(points, self.objective(points))

    def random(self, count: int) -> Individuals:
        return self.evaluate(self.coding.decode(self.coding.sample(count, self.rng)))

    def select(self, population: Individuals) -> Array:
        """Return a population's worth of parents, by roulette on fitness above the baseline."""
        chosen = self.operators.select(self.heights(population.fitness), self.rng)
        return population.points.take(chosen, 0)

    def pairs(self) -> Array:
        """Pair the individuals at random, none twice. Each row holds two indices."""
        return self.rng.permutation(self.size)[: self.size // 2 * 2].reshape(-1, 2)

    def vary(self, parents: Array) -> Array:
        """Rows 0 and 1, 2 and 3, ... cross at one point, and their children mutate."""
        coding, operators, rng = self.coding, self.operators, self.rng
        crossed = operators.cross(coding.encode(parents), self.crossover, rng)
        if self.recorder.on:
            self.recorder.stages(selection=parents, crossover=coding.decode(crossed))
        return coding.decode(operators.mutate(crossed, self.mutation, rng))

    def breed(self, parents: Array) -> Individuals:
        children = self.evaluate(self.vary(parents))
        if self.recorder.on:
            self.recorder.stages(mutation=children)
        return children

    def run(self, generations: Generations) -> Result:
        """Run the loop and return the last population. ``callback`` and ``history`` get all."""
        run = self.ongoing
        while not (run.over or len(run.steps) > self._generations):
            run.report(current := self._next(generations))
            if self.recorder.on:
                self.recorder.frame(current)
        if self.objective.spent and len(run.steps) > 1:  # the last generation may be cut short
            missing, before = np.flatnonzero(current.fitness == -np.inf), run.kept(run.steps[-2])
            current.put(missing, before.take(missing))
            run.settled = current
        return run.result(f"ran {len(run.steps) - 1} generations")

    def _next(self, generations: Generations) -> Individuals:
        """Get the next generation. Re-raise a user's StopIteration that became a RuntimeError."""
        try:
            return next(generations)
        except RuntimeError as error:
            if (stop := self.objective.stop_iteration) is None or error.__cause__ is not stop:
                raise
        raise stop


Algorithm = Callable[[GA], Generations]


def evolve(algorithm: Algorithm, problem: Problem | Run, **settings: Any) -> Result:
    """Run one of the generational algorithms in ``nichelib.generational``.

    Parameters
    ----------
    algorithm
        Given a ``GA``, it yields one population after another. Bind its own options with
        ``functools.partial``.
    problem
        The function, and its ``Box`` or ``Bits``.
    settings
        The arguments of ``GA``: ``rng``, and any of ``population``, ``generations``, ``crossover``,
        ``mutation``, ``bits``, ``baseline``, ``max_evals``, ``callback`` and ``record``.

    Returns
    -------
    Result
        The last population. ``history`` has every population.

    Examples
    --------
    >>> from functools import partial
    >>> from nichelib import Box, Problem
    >>> from nichelib.generational import evolve, sharing
    >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
    >>> len(evolve(partial(sharing, radius=0.5), wells, generations=9, rng=0).history)
    10
    """
    ga = GA(problem, **settings)
    return ga.run(algorithm(ga))
