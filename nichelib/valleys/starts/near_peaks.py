"""Starts that look beside known peaks, for basins that are too small for a sample to hit."""

import math

import numpy as np
import scipy

from nichelib._arrays import Array
from nichelib.valleys import nearest
from nichelib.valleys.archive import Peak
from nichelib.valleys.coroutines import Candidate, Search, evaluated
from nichelib.valleys.solvers.base import Start
from nichelib.valleys.starts.base import Proposal
from nichelib.valleys.tolerances import FORMULA_ROUNDOFF, SEPARATION


class DifferenceMove(Proposal):
    """A known peak plus the difference of two peaks near it, since peaks often come in rows.

    It takes the best of several moves, if that is wanted or as high as half of those neighbours.
    """

    name = "difference"
    _NEIGHBOURS = 6  # this many peaks, and two more a variable, lend their differences
    _SCALES = (0.01, 0.3)  # their least isolation, relative to the base's
    _LEAST_GAP = 0.1  # of a move's length: how far from every known peak it must land

    def propose(self) -> Search[Start | None]:
        archive, rng, d = self.archive, self.rng, self.box.dimension
        if len(archive.peaks) < 2:
            return None
        base = archive.points[i := self.next_base()]
        distances, count = archive.distances(base), self._NEIGHBOURS + 2 * d
        least = archive.isolation[i] * self.log_uniform(*self._SCALES)
        peers = np.flatnonzero(archive.isolation >= least)
        neighbours = np.sort(peers[nearest.least(distances[peers], count)])
        pairs = rng.integers(len(neighbours), size=(2, 2 * min(count, len(neighbours) ** 2)))
        ends, origins = archive.points[neighbours[pairs]]
        moves = ends - origins

        trials, known = self.box.clip(base + moves), nearest.least(distances, count**2)
        gaps = scipy.spatial.distance.cdist(trials, archive.points[known]).min(axis=1)
        if not (new := gaps > self._LEAST_GAP * np.linalg.norm(moves, axis=1)).any():
            return None
        trials, median = trials[new], archive.fitness[neighbours[len(neighbours) // 2]]
        fitness = yield trials
        best, top = fitness.argmax(), float(fitness.max())
        worthy = top > -math.inf and top >= min(archive.threshold, median)
        return Start(Candidate(trials[best], top), gaps[new][best] / 4) if worthy else None


class NearbyRestart(Proposal):
    """Out from a wanted peak along some of its variables, to past where its flank changes shape.

    The walk sets off at any scale from the peak's precision to the box, the finer ones most often.
    """

    name = "nearby"
    independent = False
    ripple_penalty = 4
    _REGULAR = 0.15  # how nearly a flank must keep the shape of a bowl or a cone
    _BEYOND = 6  # the start is up to this many times as far out as that flank ends

    def propose(self) -> Search[Start | None]:
        archive, box, rng, d = self.archive, self.box, self.rng, self.box.dimension
        if not archive.peaks:
            return None
        draw = self.log_uniform if archive.within == math.inf else rng.uniform  # favour high ones
        peak = archive.peaks[int(draw(1, archive.wanted + 1)) - 1]
        finest = peak.xtol.min() if box.discrete else min(peak.xtol.min(), SEPARATION)
        offset = peak.xtol / peak.xtol.min() * finest ** (1 - rng.random() ** 2)
        offset = np.minimum(offset, 1) * rng.uniform(-1, 1, d)
        offset[rng.permutation(d)[int(self.log_uniform(1, d + 1)) :]] = 0

        offset = (yield from self._end_of_flank(peak, offset)) * self.log_uniform(1, self._BEYOND)
        start = yield from evaluated(box.beside(peak.point, offset))
        step = math.dist(start.point, peak.point) / 2
        return Start(start, step) if step and start.fitness > -math.inf else None

    def _end_of_flank(self, peak: Peak, offset: Array) -> Search[Array]:
        """Double the offset for as long as the drop grows fourfold, or twofold, each time."""
        roundoff = peak.ftol + FORMULA_ROUNDOFF * abs(peak.fitness)
        there = yield from evaluated(self.box.beside(peak.point, offset / 2))
        while (drop := peak.fitness - there.fitness) >= -roundoff and abs(offset).max() < 2:
            there = yield from evaluated(self.box.beside(peak.point, offset))
            growth = (peak.fitness - there.fitness) / drop if drop > roundoff else 2  # on a flat
            if not min(abs(growth / 4 - 1), abs(growth / 2 - 1)) < self._REGULAR:
                break
            offset = 2 * offset
        return offset


class AmongPeaks(Proposal):
    """A point in the cloud of a known peak's neighbours, at whatever scale they are spread.

    Peaks come in clusters, and those in the midst of one have the smallest basins.
    """

    name = "among"
    ripple_penalty = 4
    _CLOSE = 0.25  # of the box: peaks within such a span are one cluster
    _SPREADS = (0.3, 3.0)  # of the points, relative to that of the neighbours

    @property
    def weight(self) -> float:
        """Within generous bounds, where the peaks are close together, other kinds seldom help."""
        points = self.archive.points
        return 6.0 if len(points) > 1 and np.ptp(points, axis=0).max() < self._CLOSE else 0.5

    def propose(self) -> Search[Start | None]:
        archive, box, rng = self.archive, self.box, self.rng
        if (count := len(archive.peaks)) < 2:
            return None
        base = archive.points[int(self.log_uniform(1, count + 1)) - 1]
        near = nearest.least(archive.distances(base), min(count, 4 + 4 * box.dimension))
        near = near[: rng.integers(2, len(near) + 1)] if rng.random() < 0.5 else near
        cloud = box.towards(archive.points[near], base)
        centre = cloud.mean(axis=0)
        spread = self.log_uniform(*self._SPREADS) * math.sqrt(((cloud - centre) ** 2).mean())
        start = yield from evaluated(
            box.beside(centre, spread * rng.standard_normal(box.dimension))
        )
        step = archive.distances(start.point).min() / 4
        return Start(start, step) if step and start.fitness > -math.inf else None
