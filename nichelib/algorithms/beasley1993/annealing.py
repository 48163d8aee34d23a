"""Simulated annealing, the other search that Beasley 1993 names. The schedule is ours."""

import statistics
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.ga.variation import flip_bits
from nichelib.problem import Fitness
from nichelib.space import Box, Space

_SAMPLE = 20  # random points that give the start and the first temperature
_COOLING = 1e-3  # the last temperature over the first


@dataclass(frozen=True, kw_only=True)
class Annealing:
    """A search for one maximum by simulated annealing.

    It starts at the best of 20 random points, with their spread in fitness as its temperature, and
    cools geometrically by a factor of 1000. Moves shrink as it cools.

    Parameters
    ----------
    steps
        The number of Metropolis moves.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import Annealing, Box, Problem, sequential_niche
    >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
    >>> result = sequential_niche(wells, 2, search=Annealing(steps=200), climb=True, rng=0)
    >>> np.sort(result.x[:2, 0]).round(1)
    array([-1.,  1.])
    """

    steps: int = 300

    def __post_init__(self) -> None:
        _checks.whole_fields(self, steps=1)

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
        >>> from nichelib import Annealing, Bits
        >>> seen = []
        >>> def ones(strings):
        ...     seen.append(strings.sum(axis=1))
        ...     return seen[-1].astype(float)
        >>> Annealing()(ones, Bits(8), rng=0)
        >>> int(np.concatenate(seen).max())
        8
        """
        rng = _checks.generator(rng)
        sample = space.sample(_SAMPLE, rng)
        values = fitness(sample)
        point, value = sample[[values.argmax()]], values.max()
        feasible = values[np.isfinite(values)]
        first = statistics.pstdev(feasible.tolist()) if len(feasible) else 0.0  # cannot overflow
        for step in range(self.steps):
            heat = _COOLING ** (step / max(self.steps - 1, 1))
            proposal = _move(point, space, 0.3 * heat**0.5, rng)
            proposed = fitness(proposal)[0]
            # A loss of d is accepted with probability exp(-d / temperature).
            if proposed >= value - first * heat * rng.standard_exponential():
                point, value = proposal, proposed


def _move(point: Array, space: Space, reach: float, rng: Generator) -> Array:
    """A random neighbour, about ``reach`` times the space's size away (one bit, at the least)."""
    if isinstance(space, Box):
        return space.clip(point + space.width * rng.normal(0, reach, space.dimension))
    return flip_bits(point, max(reach, 1 / space.dimension), rng)
