"""Derating functions and the modified fitness of Beasley 1993 (sections 2.2 and 2.3)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib.portable import exp, power
from nichelib.problem import Objective
from nichelib.space import Box, Space, pairwise

Derating = Callable[[Array], Array]
"""The factor G as a function of d / r, which runs from 0 at a niche's centre to 1 at its rim."""

_NO_NICHES = np.empty((0, 0))
_NO_RECORD = (0.0, -np.inf)  # modified and raw fitness: any feasible point beats this


@dataclass(frozen=True)
class PowerLaw:
    """The derating function of eq. 6: G = (d / r) ** alpha.

    Calling it on an array of d / r, from 0 to 1, returns the factors G.

    Parameters
    ----------
    alpha
        The exponent. A higher one lowers the fitness within a niche more.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import PowerLaw
    >>> PowerLaw(2)(np.array([0, 0.5, 1]))
    array([0.  , 0.25, 1.  ])
    """

    alpha: float

    def __post_init__(self) -> None:
        _checks.positive("alpha", self.alpha)

    def __call__(self, reach: ArrayLike) -> Array:
        return power(np.asarray(reach, float), self.alpha)


@dataclass(frozen=True)
class Exponential:
    """The derating function of eq. 7: G = exp(log(m) (r - d) / r).

    Calling it on an array of d / r, from 0 to 1, returns the factors G.

    Parameters
    ----------
    minimum
        m, the factor at a niche's centre; above 0 and at most 1.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import Exponential
    >>> Exponential(0.01)(np.array([0, 0.5, 1]))
    array([0.01, 0.1 , 1.  ])
    """

    minimum: float

    def __post_init__(self) -> None:
        _checks.positive("minimum", self.minimum)
        _checks.probabilities(minimum=self.minimum)

    def __call__(self, reach: ArrayLike) -> Array:
        return exp(math.log(self.minimum) * (1 - np.asarray(reach, float)))


def niche_radius(space: Space, peaks: int) -> float:
    """Eq. 8, in the space's own units: the radius at which ``peaks`` even niches fill it.

    With k variables, the formula takes the k-th root of p. Bit strings count as one variable, as in
    the paper's traps.
    """
    variables = space.dimension if isinstance(space, Box) else 1
    return space.diameter / (2 * peaks ** (1 / variables))


class ModifiedFitness:
    """The modified fitness M of eq. 5. It also records the best individual of each run.

    A product can only lower what is positive, so M starts as the height of the raw fitness above
    ``baseline``, and is zero below it.
    """

    def __init__(self, objective: Objective, derating: Derating, baseline: float = 0.0) -> None:
        self._objective, self._derating, self._baseline = objective, derating, baseline
        self._centres: Array | None = None
        self._radii = np.empty(0)
        self._best: tuple[Array, float] | None = None
        self._record = _NO_RECORD
        self._heights: list[float] = []  # of the centres
        self._searches = self._calls = 0  # for the snapshots' labels
        if objective.recorder.on:
            factors = np.array(derating(np.linspace(0, 1, 101)[None])[0])
            objective.recorder.mark(derating=(objective.sign * baseline, factors))

    def __call__(self, points: Array) -> Array:
        raw = self._objective(points)
        modified, reach = np.empty(len(raw)), _NO_NICHES
        if self._centres is not None:
            _to_reach(reach := pairwise(self._objective.space, points, self._centres), self._radii)
        factors = self._derating(reach) if reach.size else reach
        best, record = _modify(modified, raw, self._baseline, factors, reach)
        if record > self._record:
            self._record, self._best = record, (points[best].copy(), record[1])
        if (recorder := self._objective.recorder).on:
            recorder.frame((points, raw), f"run {self._searches + 1}, generation {self._calls}")
            self._calls += 1
        return modified

    def derate(self, centre: Array, radius: float, height: float = math.nan) -> None:
        """Multiply M by one more single-peak derating function. ``height`` is for snapshots."""
        earlier = [] if self._centres is None else [self._centres]
        self._centres = np.vstack([*earlier, centre])
        self._radii = np.append(self._radii, radius)
        self._heights.append(height)
        if (recorder := self._objective.recorder).on:
            nobody, archive = (
                (self._centres[:0], np.empty(0)),
                (self._centres, np.array(self._heights)),
            )
            recorder.stage(
                "best of the run", (centre[None], np.array([height])), chosen=centre[None]
            )
            recorder.frame(
                nobody, f"run {self._searches}, derated", archive=archive, archive_radii=self._radii
            )

    def take_best(self) -> tuple[Array, float] | None:
        """Return the best feasible point since the last call and its raw fitness, or None."""
        best, self._best, self._record = self._best, None, _NO_RECORD
        self._searches, self._calls = self._searches + 1, 0
        return best


@compiled
def _to_reach(distances: Array, radii: Array) -> None:
    for i in range(len(distances)):
        for j in range(len(radii)):
            distances[i, j] = min(distances[i, j] / radii[j], 1.0)


@compiled
def _modify(
    modified: Array, raw: Array, baseline: float, factors: Array, reach: Array
) -> tuple[int, tuple[float, float]]:
    """Fill in M. Return the best individual's row, with its modified and its raw fitness."""
    for i in range(len(raw)):
        modified[i] = max(raw[i] - baseline, 0.0)
        for j in range(reach.shape[1]):
            if reach[i, j] < 1:  # eqs 6 and 7: G is 1 outside the radius
                modified[i] *= factors[i, j]
    best = int(modified.argmax())
    if modified[best] == 0:  # all are level, so prefer what is feasible and highest
        best = int(raw.argmax())
    return best, (modified[best], raw[best])
