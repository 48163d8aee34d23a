"""Starts from a random sample, by nearest-better links and the hill-valley test."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.portable import best_first, feasible_best_first, power
from nichelib.valleys import nearest, probes
from nichelib.valleys.archive import Archive
from nichelib.valleys.coroutines import Candidate, Search
from nichelib.valleys.solvers.base import Start
from nichelib.valleys.starts.base import Proposal

_LARGEST_SAMPLE = 20_000  # coordinates: this bounds the search for neighbours


class _Link(NamedTuple):
    """A start, and the nearest point that is ``better``, if there is one."""

    start: Start
    better: Array | None
    length: float


class Sampling(Proposal):
    """Points of a sample that are on no better point's hill. Each sample is twice the last."""

    name = "sampling"

    def __init__(self, archive: Archive, rng: Generator, sample_size: int) -> None:
        super().__init__(archive, rng, sample_size)
        self._size, self._busy = sample_size, False
        self._waiting: list[_Link] = []  # the most promising is last

    @property
    def first_debt(self) -> int:
        return 0

    def propose(self) -> Search[Start | None]:
        while self._busy:
            yield self.archive.points[:0]
        if not self._waiting:
            self._busy = True
            yield from self._sample()
            self._busy = False
            self.box.show("sample", *(link.start.candidate.point for link in self._waiting))
            return None
        start, better, length = self._waiting.pop()
        if peak := self.archive.nearest_above(*start.candidate, length):  # found since the sample
            better = peak.point
        if better is None:
            return start
        apart = yield from probes.valley(*start.candidate, better, probes.COARSE)
        label = "valley" if apart else "no valley"
        self.box.show(label, start.candidate.point, better, probes=True)
        return start if apart else None

    def _sample(self) -> Search[None]:
        archive, d, size = self.archive, self.box.dimension, self._size
        self._size = max(size, min(2 * size, _LARGEST_SAMPLE // d))
        sample = self.box.sample(size, self.rng)
        values = yield sample
        points, fitness = np.vstack([archive.points, sample]), np.append(archive.fitness, values)
        order = feasible_best_first(fitness)
        points, fitness = points[order], fitness[order]
        if len(rows := np.flatnonzero(order >= len(archive.points))) == 0:
            return
        links, lengths = nearest.better(points, rows)
        promise = lengths * power(1 - rows / len(points), 1 / d)  # remote, and high
        for i in best_first(promise)[: math.ceil(math.sqrt(size))][::-1]:
            candidate = Candidate(points[rows[i]], float(fitness[rows[i]]))
            start = Start(candidate, min(lengths[i], size ** (-1 / d)) / 2)
            self._waiting.append(_Link(start, points[links[i]] if rows[i] else None, lengths[i]))
