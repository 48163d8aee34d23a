"""Goldberg's simple GA, as Beasley, Bull and Martin 1993 use it (sections 2.4 and 3)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib.ga.coding import Coding
from nichelib.ga.selection import Selection, scaled_remainder
from nichelib.ga.variation import cross_and_flip, flip_bits, one_point
from nichelib.problem import Fitness
from nichelib.space import Space


@compiled
def _mean(fitness: Array) -> float:
    return float(np.mean(fitness))


@dataclass(frozen=True, kw_only=True)
class SimpleGA:
    """A search for one maximum: generational replacement, no elitism, binary coding.

    Parameters
    ----------
    population
        The number of individuals.
    crossover
        Each pair's chance to cross.
    mutation
        Each bit's chance to flip.
    bits
        The number of bits that encode each variable of a ``Box``.
    window
        A run ends when the population's mean fitness is no higher than it was this many generations
        earlier.
    target
        A run also ends when an individual's fitness reaches this.
    max_generations
        A run ends after this many generations in any case.
    select
        The selection scheme. It takes fitnesses and a Generator, and returns parents' indices.
    watch
        The statistic of the fitnesses that the window follows.
    cross, mutate
        Each takes bit strings, a rate and a Generator, and returns new strings.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import Box, Problem, SimpleGA, sequential_niche
    >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
    >>> result = sequential_niche(wells, 2, search=SimpleGA(population=50, window=5), rng=0)
    >>> np.sort(result.x[:2, 0]).round(1)
    array([-1.,  1.])
    """

    population: int = 20
    crossover: float = 0.9
    mutation: float = 0.01
    bits: int = 30
    window: int = 20
    target: float = math.inf
    max_generations: int = 1000
    select: Selection = scaled_remainder
    watch: Callable[[Array], float] = _mean
    cross: Callable[[Array, float, Generator], Array] = one_point
    mutate: Callable[[Array, float, Generator], Array] = flip_bits

    def __post_init__(self) -> None:
        _checks.whole_fields(self, population=2, bits=1, window=1, max_generations=0)
        _checks.probabilities(crossover=self.crossover, mutation=self.mutation)
        _checks.callables(select=self.select, cross=self.cross, mutate=self.mutate)

    def __call__(self, fitness: Fitness, space: Space, rng: _checks.Seed) -> None:
        """Do one run.

        Parameters
        ----------
        fitness
            Maps points, one a row, to values that are to be maximised.
        space
            A ``Box`` or ``Bits``.
        rng
            A seed or a Generator.

        Returns
        -------
        None
            The caller's ``fitness`` is responsible for recording the best point.

        Examples
        --------
        >>> import numpy as np
        >>> from nichelib import Bits, SimpleGA
        >>> seen = []
        >>> def ones(strings):
        ...     seen.append(strings.sum(axis=1))
        ...     return seen[-1].astype(float)
        >>> SimpleGA()(ones, Bits(8), rng=0)
        >>> int(np.concatenate(seen).max())
        8
        """
        coding, rng = Coding(space, self.bits), _checks.generator(rng)
        genomes = coding.sample(self.population, rng)
        crossover, mutation = float(self.crossover), float(self.mutation)
        watched: list[float] = []
        for generation in range(self.max_generations + 1):
            values = fitness(coding.decode(genomes))
            watched.append(self.watch(values))
            if values[values.argmax()] >= self.target:  # section 2.4: the known maximum
                return
            if generation >= self.window and watched[-1] <= watched[-1 - self.window]:
                return  # section 2.4: the halting window
            genomes = genomes.take(self.select(values, rng), 0)  # the parents
            if self.cross is one_point and self.mutate is flip_bits:
                cross_and_flip(genomes, crossover, mutation, rng)
            else:
                genomes = self.mutate(self.cross(genomes, crossover, rng), mutation, rng)
