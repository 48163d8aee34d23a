"""Mirror images of known optima.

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
from nichelib.valleys.climb import Start
from nichelib.valleys.frame import Candidate, Frame, Search, evaluated
from nichelib.valleys.probes import ROUGH

# Images cost few evaluations but much time, and there may be millions. So no more are looked at
# than this many times the root of the evaluations so far.
_LOOKS = 10


class Mirror(NamedTuple):
    """It takes the variables in this order, and turns some of them round."""

    order: Array
    turned: Array

    def __call__(self, frame: Frame, points: Array) -> Array:
        """A variable turns about zero, or about its middle if zero is not inside its range."""
        pivot = np.where(frame.lower * frame.upper < 0, 0, (frame.lower + frame.upper) / 2)
        with np.errstate(over="ignore"):
            swapped = frame.scaled(frame.unscaled(points)[:, self.order])
        return np.where(self.turned, 2 * pivot - swapped, swapped)


def _mirrors(d: int) -> Iterator[Mirror]:
    same = np.arange(d)
    yield Mirror(same, same >= 0)
    for size in range(1, d // 2 + 1):
        for i in range(d - 2 * size + 1):  # terms that follow each other, as in (a₁, b₁, a₂, b₂)
            order = same.copy()
            order[i : i + 2 * size] = np.roll(same[i : i + 2 * size], size)
            yield Mirror(order, same < 0)
        for i in range(size - 1):  # terms that are interleaved, as in (a₁, a₂, b₁, b₂)
            order, firsts = same.copy(), np.arange(i, d - d % size, size)
            order[firsts], order[firsts + 1] = firsts + 1, firsts
            yield Mirror(order, same < 0)
        if size == 1:
            yield from (Mirror(same, same == i) for i in range(d))


class Images:
    """Each mirror is tried on the best peak. One that holds there is used on every wanted peak."""

    def __init__(self, dimension: int) -> None:
        self._untried = _mirrors(dimension)
        self._holding: list[Mirror] = []
        self._done: dict[bytes, int] = {}  # for each peak, how many of those it has been put to
        self._looks = 0

    def __call__(self, archive: Archive, rng: Generator) -> Search[Start | Peak | None]:
        objective = archive.frame.objective
        if not archive.peaks or self._looks > _LOOKS * math.sqrt(objective.nfev):
            return None
        for peak in archive.peaks[: archive.wanted] if self._holding else ():
            while (done := self._done.get(place := bytes(peak.point), 0)) < len(self._holding):
                mirror, self._done[place] = self._holding[done], done + 1
                self._looks += 1
                if isinstance(image := (yield from _image(archive, mirror, peak)), Candidate):
                    return (yield from _inherited(archive.frame, mirror, peak, image, rng))
        peak = archive.peaks[0]
        last = objective.nfev + archive.frame.dimension  # about what one step of a climb costs
        while objective.nfev < last and (untried := next(self._untried, None)):
            if image := (yield from _image(archive, untried, peak)):
                self._holding.append(untried)
            if isinstance(image, Candidate):
                return (yield from _inherited(archive.frame, untried, peak, image, rng))
        return None


def _image(archive: Archive, mirror: Mirror, peak: Peak) -> Search[Candidate | Peak | None]:
    """A new point or a known peak, if it is level with ``peak``."""
    point = mirror(archive.frame, peak.point[None])[0]
    if (archive.frame.clip(point) != point).any():
        return None
    known = archive.nearest_above(point, -math.inf, float(peak.clear.min()))
    image = known or (yield from evaluated(point))
    level = abs(image.fitness - peak.fitness) <= peak.slack + ROUGH * abs(peak.fitness)
    return image if level else None


def _inherited(
    frame: Frame, mirror: Mirror, peak: Peak, image: Candidate, rng: Generator
) -> Search[Start | Peak]:
    """The image of a converged peak needs no climb, if the slopes round it are mirrored too.

    One pair of slopes says nothing of the constraints, nor of every step of one.
    """
    clear, offset = peak.clear[mirror.order], peak.clear * rng.uniform(-1, 1, frame.dimension)
    beside = peak.point + np.array([offset, -offset])
    both = np.vstack([beside, mirror(frame, beside)])
    smooth = not (frame.constrained or frame.cells.any())
    if smooth and peak.status == CONVERGED and (frame.clip(both) == both).all():
        drops = peak.fitness - (yield both)
        if np.all((drops > 0) & (drops < math.inf)) and np.allclose(drops[:2] / drops[2:], 1, 0.01):
            return Peak(*image, clear, peak.slack, CONVERGED)
    return Start(image, float(clear.max()))
