"""Starts at the mirror images of known optima.

Many problems have several optima because a sign is ambiguous, or because the terms of a model can
swap labels. A few evaluations show whether this one does, and then each optimum gives others.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.result import CONVERGED
from nichelib.valleys.archive import Archive, Peak
from nichelib.valleys.boxes.scaled import ScaledBox
from nichelib.valleys.coroutines import Candidate, Search, evaluated
from nichelib.valleys.solvers.base import Start
from nichelib.valleys.starts.base import Proposal
from nichelib.valleys.tolerances import FORMULA_ROUNDOFF

# Images cost few evaluations but much time, and there may be millions. So no more are looked at
# than this many times the root of the evaluations so far.
_LOOKS = 10


class Symmetry(NamedTuple):
    """It takes the variables in this order, and turns some of them round."""

    order: Array
    turned: Array

    def __call__(self, box: ScaledBox, points: Array) -> Array:
        """A variable turns about zero, or about its middle if zero is not inside its range."""
        pivot = np.where(box.lower * box.upper < 0, 0, (box.lower + box.upper) / 2)
        with np.errstate(over="ignore"):
            swapped = box.scaled(box.unscaled(points)[:, self.order])
        return np.where(self.turned, 2 * pivot - swapped, swapped)


def _symmetries(d: int) -> Iterator[Symmetry]:
    same = np.arange(d)
    yield Symmetry(same, same >= 0)
    for size in range(1, d // 2 + 1):
        for i in range(d - 2 * size + 1):  # terms that follow each other, as in (a₁, b₁, a₂, b₂)
            order = same.copy()
            order[i : i + 2 * size] = np.roll(same[i : i + 2 * size], size)
            yield Symmetry(order, same < 0)
        for i in range(size - 1):  # terms that are interleaved, as in (a₁, a₂, b₁, b₂)
            order, firsts = same.copy(), np.arange(i, d - d % size, size)
            order[firsts], order[firsts + 1] = firsts + 1, firsts
            yield Symmetry(order, same < 0)
        if size == 1:
            yield from (Symmetry(same, same == i) for i in range(d))


class Symmetries(Proposal):
    """Each symmetry is tried on the best peak. One that holds there is used on all wanted peaks."""

    name = "mirror"
    follows_every_optimum = True

    def __init__(self, archive: Archive, rng: Generator, sample_size: int) -> None:
        super().__init__(archive, rng, sample_size)
        self._untried = _symmetries(self.box.dimension)
        self._holding: list[Symmetry] = []
        self._done: dict[bytes, int] = {}  # for each peak, how many of those it has been put to
        self._looks = 0

    def propose(self) -> Search[Start | Peak | None]:
        archive, rng, objective = self.archive, self.rng, self.box.objective
        if not archive.peaks or self._looks > _LOOKS * math.sqrt(objective.nfev):
            return None
        for peak in archive.peaks[: archive.wanted] if self._holding else ():
            while (done := self._done.get(place := bytes(peak.point), 0)) < len(self._holding):
                symmetry, self._done[place] = self._holding[done], done + 1
                self._looks += 1
                if isinstance(image := (yield from _image(archive, symmetry, peak)), Candidate):
                    return (yield from _inherited(archive.box, symmetry, peak, image, rng))
        peak = archive.peaks[0]
        last = objective.nfev + archive.box.dimension  # about what one step of a climb costs
        while objective.nfev < last and (untried := next(self._untried, None)):
            if image := (yield from _image(archive, untried, peak)):
                self._holding.append(untried)
            if isinstance(image, Candidate):
                return (yield from _inherited(archive.box, untried, peak, image, rng))
        return None


def _image(archive: Archive, symmetry: Symmetry, peak: Peak) -> Search[Candidate | Peak | None]:
    """A new point or a known peak, if it is level with ``peak``."""
    point = symmetry(archive.box, peak.point[None])[0]
    if (archive.box.clip(point) != point).any():
        return None
    known = archive.nearest_above(point, -math.inf, float(peak.xtol.min()))
    image = known or (yield from evaluated(point))
    level = abs(image.fitness - peak.fitness) <= peak.ftol + FORMULA_ROUNDOFF * abs(peak.fitness)
    return image if level else None


def _inherited(
    box: ScaledBox, symmetry: Symmetry, peak: Peak, image: Candidate, rng: Generator
) -> Search[Start | Peak]:
    """The image of a converged peak needs no climb, if the slopes round it are mirrored too.

    One pair of slopes says nothing of the constraints, nor of every step of one.
    """
    xtol, offset = peak.xtol[symmetry.order], peak.xtol * rng.uniform(-1, 1, box.dimension)
    beside = peak.point + np.array([offset, -offset])
    both = np.vstack([beside, symmetry(box, beside)])
    smooth = not (box.constrained or box.cells.any())
    if smooth and peak.status == CONVERGED and (box.clip(both) == both).all():
        drops = peak.fitness - (yield both)
        if np.all((drops > 0) & (drops < math.inf)) and np.allclose(drops[:2] / drops[2:], 1, 0.01):
            return peak._replace(point=image.point, fitness=image.fitness, xtol=xtol)
    return Start(image, float(xtol.max()))
