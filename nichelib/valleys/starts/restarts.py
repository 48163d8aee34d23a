"""Restarts from anywhere in the box, or with a step that spans much of it."""

import math

import scipy

from nichelib.valleys.boxes.constrained import ConstrainedBox
from nichelib.valleys.coroutines import Candidate, Search, evaluated
from nichelib.valleys.solvers.base import Start, Tabu
from nichelib.valleys.solvers.integer import towards_feasible
from nichelib.valleys.starts.base import Proposal

_PLAIN_STEP = 0.1  # of the box's diagonal


class PlainRestart(Proposal):
    """A random point, with no valley test: in many variables a sample says little."""

    name = "plain"
    ripple_penalty = 4

    def propose(self) -> Search[Start | None]:
        archive, box = self.archive, self.box
        start = yield from evaluated(box.sample(1, self.rng)[0])
        gap = archive.distances(start.point).min(initial=math.inf)
        step = min(_PLAIN_STEP * math.sqrt(box.dimension), gap / 2)
        return Start(start, step) if step and start.fitness > -math.inf else None


class _Costly(Proposal):
    """A kind that begins with CMA-ES, and so gets its first turn later."""

    _COST = 200  # evaluations a variable

    @property
    def first_debt(self) -> int:
        return self.sample_size + self._COST * self.box.dimension


class WideRestart(_Costly):
    """CMA-ES from a peak that is the best for some way around, to follow the trend under ripples.

    Its step and population are random, since the right ones are not known.
    """

    name = "wide"
    independent = False
    _STEPS = (0.04, 0.6)  # relative to the peak's isolation
    _POPULATIONS = (1.5, 6.0)  # relative to the usual one

    def propose(self) -> Search[Start | None]:
        yield from ()
        if not (archive := self.archive).peaks:
            return None
        i = self.next_base()
        step = archive.isolation[i] * self.log_uniform(*self._STEPS)
        base = Candidate(archive.points[i], archive.fitness[i])
        return Start(base, step, self.log_uniform(*self._POPULATIONS))


class TabuRestart(_Costly):
    """CMA-ES from far from the best optima, which it is kept away from at first."""

    name = "tabu"
    _POINTS = 32  # it takes the remotest of so many points, from so many optima
    _RADII = (0.75, 1.05)  # of the tabu balls, relative to that distance
    _STEP = 0.2  # likewise
    _POPULATIONS = (1.0, 2.0)

    def propose(self) -> Search[Start | None]:
        yield from ()
        if not (archive := self.archive).peaks:
            return None
        centres = archive.points[: min(archive.wanted, self._POINTS)]
        sample = self.box.sample(self._POINTS, self.rng)
        gaps = scipy.spatial.distance.cdist(sample, centres).min(axis=1)
        remote, gap = Candidate(sample[gaps.argmax()], -math.inf), float(gaps.max())
        tabu = Tabu(centres, gap * self.log_uniform(*self._RADII))
        return Start(remote, self._STEP * gap, self.log_uniform(*self._POPULATIONS), tabu)


class RepairedStart(Proposal):
    """A random point, walked towards the constraints, since whole numbers cannot be projected."""

    name = "repaired"

    @property
    def applies(self) -> bool:
        return self.box.constrained and bool(self.box.cells.any())

    @property
    def first_debt(self) -> int:
        return 1

    def propose(self) -> Search[Start | None]:
        assert isinstance(self.box, ConstrainedBox)
        start = yield from evaluated(towards_feasible(self.box, self.rng))
        return Start(start, _PLAIN_STEP) if start.fitness > -math.inf else None
