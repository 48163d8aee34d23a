"""The kinds of start. Each proposes where to climb from, or None if it has nothing this time."""

import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.random import Generator

from nichelib._arrays import Array, compiled_when_hot
from nichelib.portable import best_first, feasible_best_first, power
from nichelib.valleys import probes
from nichelib.valleys.archive import Archive, Peak, nearest, nearest_better
from nichelib.valleys.climb import Start
from nichelib.valleys.frame import Candidate, Search, evaluated
from nichelib.valleys.strategy import Tabu

Kind = Callable[[Archive, Generator], Search[Start | Peak | None]]

_LARGEST_SAMPLE = 20_000  # coordinates: this bounds the search for neighbours

_PLAIN_STEP = 0.1  # of the box's diagonal

_REGULAR = 0.15  # how nearly a flank must keep the shape of a bowl or a cone to be its peak's own
_BEYOND = 6  # a nearby restart is up to this many times as far out as that flank ends

_NEIGHBOURS = 6  # this many peaks, and two more a variable, lend their differences to a move
_NEIGHBOUR_SCALES = (0.01, 0.3)  # their least isolation, as a share of the base's
_PARTIAL = 0.25  # the share of batches whose moves change only a variable or two
_LEAST_GAP = 0.1  # of a move's length: how far from every known peak it must land

_WIDE_STEPS = (0.04, 0.6)  # a wide restart's step size, as a share of its base's isolation
_WIDE_POPULATIONS = (1.5, 6.0)  # as a multiple of the strategy's usual one

_TABU_POINTS = 32  # a tabu restart takes the remotest of so many points from so many optima
_TABU_RADII = (0.75, 1.05)  # as a share of that distance
_TABU_STEP = 0.2  # likewise
_TABU_POPULATIONS = (1.0, 2.0)

_DIFFERENCE, _WIDE = range(2)  # columns of `Archive.tries`


class Sampling:
    """Points of a sample that are on no better point's hill. Each sample is twice the last."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._waiting: list[tuple[Start, Array | None, float]] = []  # with a link, and its length
        self._busy = False

    def __call__(self, archive: Archive, rng: Generator) -> Search[Start | None]:
        while self._busy:
            yield archive.points[:0]
        if not self._waiting:
            self._busy = True
            yield from self._sample(archive, rng)
            self._busy = False
            archive.show("sample", *(start.candidate.point for start, *_ in self._waiting))
            return None
        start, better, length = self._waiting.pop()
        if peak := archive.nearest_above(*start.candidate, length):  # found since the sample
            better = peak.point
        if better is None:
            return start
        apart = yield from probes.valley(*start.candidate, better, probes.COARSE)
        archive.show("valley" if apart else "no valley", start.candidate.point, better, probes=True)
        return start if apart else None

    def _sample(self, archive: Archive, rng: Generator) -> Search[None]:
        d, size = archive.frame.dimension, self._size
        self._size = max(size, min(2 * size, _LARGEST_SAMPLE // d))
        sample = archive.frame.sample(size, rng)
        values = yield sample
        points, fitness = np.vstack([archive.points, sample]), np.append(archive.fitness, values)
        order = feasible_best_first(fitness)
        points, fitness = points[order], fitness[order]
        if len(rows := np.flatnonzero(order >= len(archive.points))) == 0:
            return
        links, lengths = nearest_better(points, rows)
        promise = lengths * power(1 - rows / len(points), 1 / d)  # remote, and high
        for i in best_first(promise)[: math.ceil(math.sqrt(size))][::-1]:
            candidate = Candidate(points[rows[i]], float(fitness[rows[i]]))
            start = Start(candidate, min(lengths[i], size ** (-1 / d)) / 2)
            self._waiting.append((start, points[links[i]] if rows[i] else None, lengths[i]))


def plain_restart(archive: Archive, rng: Generator) -> Search[Start | None]:
    """A random point. In many variables the valleys between optima lie below any sample.

    If the known peaks are all in a small part of the box, half of the points are in and round it.
    """
    frame, point = archive.frame, archive.frame.sample(1, rng)[0]
    if len(archive.peaks) > 1 and (span := np.ptp(archive.points, axis=0).max()) < _PLAIN_STEP:
        near = frame.beside(archive.points.mean(axis=0), 2 * span * rng.uniform(-1, 1, len(point)))
        point = near if rng.random() < 0.5 else point
    start = yield from evaluated(point)
    gap = archive.distances(start.point).min(initial=math.inf)
    step = min(_PLAIN_STEP * math.sqrt(frame.dimension), gap / 2)
    return Start(start, step) if step and start.fitness > -math.inf else None


def nearby_restart(archive: Archive, rng: Generator) -> Search[Start | None]:
    """Out from a wanted peak along some of its variables, to past where its flank changes shape.

    The walk sets off at any scale from the peak's precision to the box, the finer ones most often.
    """
    if not archive.peaks:
        return None
    frame, d = archive.frame, archive.frame.dimension
    ranks = (1, archive.wanted + 1)  # if every peak is wanted, the higher ones come up more often
    rank = _between(ranks, rng) if archive.within == math.inf else rng.uniform(*ranks)
    peak = archive.peaks[int(rank) - 1]
    finest = peak.clear.min() if frame.discrete else min(peak.clear.min(), probes.SEPARATION)
    offset = peak.clear / peak.clear.min() * finest ** (1 - rng.random() ** 2)
    offset = np.minimum(offset, 1) * rng.uniform(-1, 1, d)
    offset[rng.permutation(d)[int(_between((1, d + 1), rng)) :]] = 0
    blur = peak.slack + probes.ROUGH * abs(peak.fitness)
    start = yield from evaluated(frame.beside(peak.point, offset / 2))
    while (drop := peak.fitness - start.fitness) >= -blur and abs(offset).max() < 2:
        start = yield from evaluated(frame.beside(peak.point, offset))
        growth = (peak.fitness - start.fitness) / drop if drop > blur else 2  # a flat is a cone
        if not (abs(growth / 4 - 1) < _REGULAR or abs(growth / 2 - 1) < _REGULAR):
            break
        offset *= 2
    start = yield from evaluated(frame.beside(peak.point, offset * _between((1, _BEYOND), rng)))
    step = math.dist(start.point, peak.point) / 2
    return Start(start, step) if step and start.fitness > -math.inf else None


def difference_move(archive: Archive, rng: Generator) -> Search[Start | None]:
    """The best of a batch of moves, if it is wanted or as high as half of the base's neighbours."""
    if len(archive.peaks) < 2:
        return None
    d, i = archive.frame.dimension, _base(archive, _DIFFERENCE)
    base, distances = archive.points[i], archive.distances(archive.points[i])
    least, count = archive.isolation[i] * _between(_NEIGHBOUR_SCALES, rng), _NEIGHBOURS + 2 * d
    peers = np.flatnonzero(archive.isolation >= least)
    neighbours = np.sort(peers[nearest(distances[peers], count)])
    pairs = rng.integers(len(neighbours), size=(2, 2 * min(count, len(neighbours) ** 2)))
    ends, origins = archive.points[neighbours[pairs]]
    moves = ends - origins
    if rng.random() < _PARTIAL:
        moves *= rng.random(moves.shape) < 1 / d
    trials = archive.frame.clip(base + moves)
    gaps = scipy.spatial.distance.cdist(trials, archive.points[nearest(distances, count**2)]).min(
        axis=1
    )
    if len(new := np.flatnonzero(gaps > _LEAST_GAP * np.linalg.norm(moves, axis=1))) == 0:
        return None
    trials, median = trials[new], archive.fitness[neighbours[len(neighbours) // 2]]
    fitness = yield trials
    best, top = fitness.argmax(), float(fitness.max())
    worthy = top > -math.inf and top >= min(archive.threshold, median)
    return Start(Candidate(trials[best], top), gaps[new[best]] / 4) if worthy else None


def wide_restart(archive: Archive, rng: Generator) -> Search[Start | None]:
    """A strategy of random step size and population, since the right ones are not known."""
    yield from ()
    if not archive.peaks:
        return None
    i = _base(archive, _WIDE)
    step = archive.isolation[i] * _between(_WIDE_STEPS, rng)
    base = Candidate(archive.points[i], archive.fitness[i])
    return Start(base, step, _between(_WIDE_POPULATIONS, rng))


def tabu_restart(archive: Archive, rng: Generator) -> Search[Start | None]:
    """A strategy that starts far from the best optima, and is kept away from them at first."""
    yield from ()
    if not archive.peaks:
        return None
    centres = archive.points[: min(archive.wanted, _TABU_POINTS)]
    sample = archive.frame.sample(_TABU_POINTS, rng)
    gaps = scipy.spatial.distance.cdist(sample, centres).min(axis=1)
    remote, gap = Candidate(sample[gaps.argmax()], -math.inf), float(gaps.max())
    tabu = Tabu(centres, gap * _between(_TABU_RADII, rng))
    return Start(remote, _TABU_STEP * gap, _between(_TABU_POPULATIONS, rng), tabu)


def _base(archive: Archive, kind: int) -> int:
    """A peak to set out from: isolated, high and seldom tried."""
    wanted = archive.wanted if archive.within < math.inf else 1
    i = _highest_priority(archive.isolation, archive.tries, kind, wanted)
    archive.tries[i, kind] += 1
    return i


@compiled_when_hot
def _highest_priority(isolation: Array, tries: Array, kind: int, wanted: int) -> int:
    chosen, highest = 0, 0.0
    for i in range(len(isolation)):
        priority = isolation[i] * isolation[i] / (1 + tries[i, kind])
        priority /= math.sqrt(3 + max(i - wanted, 0))
        if i < wanted:  # it is seldom bettered, though it may have equals
            priority /= 1 + tries[i, kind]
        if priority > highest:
            chosen, highest = i, priority
    return chosen


def _between(limits: tuple[float, float], rng: Generator) -> float:
    """A random number whose logarithm is uniform."""
    return limits[0] * (limits[1] / limits[0]) ** rng.random()
