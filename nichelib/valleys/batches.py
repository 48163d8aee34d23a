"""Searches side by side, so that a costly function gets its points in batches."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from nichelib._arrays import Array
from nichelib.valleys.archive import Archive
from nichelib.valleys.frame import Candidate, Search

_LEAST_MEAN = 0.55  # of the size asked for: the mean batch, however the last ones shrink
_WORTH_SAVING = 0.03  # of the budget: so much spent on searches that are under way
_IDLE = 10  # batches' worth of points that cost nothing: after so many, a batch goes part full


@dataclass(eq=False)
class Attempt:
    """A search from a ``kind`` of start.

    cost: the points that it has asked for.
    added: how many more peaks the archive has through it.
    found: whether it has ended with a new optimum.
    latest, spread: the best of its latest points, and how far apart those are.
    """

    kind: str
    search: Search[bool]
    cost: int = 0
    added: int = 0
    found: bool = False
    latest: Candidate | None = None
    spread: float = math.inf


@dataclass(eq=False)
class _Request:
    """An attempt's points, of which the first ``done`` have their fitness."""

    attempt: Attempt
    points: Array
    feasible: Array | None
    owed: Array  # the rows that are still to be paid for
    done: int = 0
    fitness: list[Array] = field(default_factory=list)


class Batches:
    """The oldest searches are served first, so that few are left half done at the end."""

    def __init__(
        self,
        archive: Archive,
        size: int,
        begin: Callable[[list[Attempt]], Attempt],
        end: Callable[[Attempt], None],
    ) -> None:
        """``begin`` gives a further attempt, beside those under way. ``end`` is told of each."""
        self._archive, self._size, self._begin, self._end = archive, size, begin, end
        self._running: list[Attempt] = []
        self._queue: list[_Request] = []
        self._paused: list[Attempt] = []  # they wait for another
        self._count, archive.outrun = 0, self._outrun

    def advance(self) -> None:
        """Fill one batch, have it evaluated, and resume each search that has all its values."""
        objective = self._archive.frame.objective
        paused, self._paused = self._paused, []
        for attempt in paused:
            self._resume(attempt, np.empty(0))
        size, most_idle = self._next_size(), objective.idle + _IDLE * self._size
        while sum(len(each.owed) for each in self._queue) < min(size, objective.left):
            if objective.idle > most_idle:
                break
            self._running.append(attempt := self._begin(self._running))
            self._resume(attempt, None)
        if self._queue and not objective.spent and self._evaluate(size):
            served = [each for each in self._queue if each.done == len(each.points)]
            self._queue = self._queue[len(served) :]
            for request in served:
                attempt, fitness = request.attempt, np.concatenate(request.fitness)
                if len(fitness) > 1:
                    attempt.latest = Candidate(request.points[fitness.argmax()], fitness.max())
                    attempt.spread = np.ptp(request.points, axis=0).max()
                self._resume(attempt, fitness)

    def _outrun(self, at: Candidate, step: float) -> bool:
        return any(
            other.latest.fitness > at.fitness and math.dist(at.point, other.latest.point) < step
            for other in self._running
            if other.latest and other.spread < step / 4 and other is not self._archive.searcher
        )

    def _next_size(self) -> int:
        """Less than was asked for, if long searches would be cut short: the oldest get the rest."""
        objective = self._archive.frame.objective
        under_way = sum(attempt.cost for attempt in self._running)
        if under_way < max(objective.left, _WORTH_SAVING * objective.budget):
            return self._size
        batches = objective.budget / (_LEAST_MEAN * self._size) - self._count
        return min(math.ceil(objective.left / max(batches - 1, 1)), self._size)

    def _evaluate(self, room: int) -> bool:
        """False if the budget ends first."""
        frame, parts = self._archive.frame, []
        self._count += 1
        self._queue.sort(key=lambda each: self._running.index(each.attempt))
        for request in self._queue:
            if room == 0:
                break
            paid, request.owed = request.owed[:room], request.owed[room:]
            last = paid[-1] + 1 if len(request.owed) else len(request.points)
            parts.append((request, slice(request.done, last)))
            request.done, room = last, room - len(paid)
        points = np.concatenate([request.points[rows] for request, rows in parts])
        known = [request.feasible[rows] for request, rows in parts if request.feasible is not None]
        best = frame.best
        if (fitness := frame.fitness(points, np.concatenate(known) if known else None)) is None:
            return False
        for request, rows in parts:
            values, fitness = np.split(fitness, [rows.stop - rows.start])
            request.fitness.append(values)
            if frame.best is not best and frame.best.fitness in values:
                self._archive.keeper, best = request.attempt, frame.best
        return True

    def _resume(self, attempt: Attempt, fitness: Array | None) -> None:
        """Until it ends, or waits, or asks for a point that must be paid for."""
        archive, frame = self._archive, self._archive.frame
        while True:
            archive.searcher, peaks = attempt, len(archive.peaks)
            try:
                points = attempt.search.send(fitness)  # type: ignore[arg-type]
            except StopIteration as end:
                attempt.found, points = end.value, None
            attempt.added += len(archive.peaks) - peaks
            if points is None:
                self._running.remove(attempt)
                archive.keeper = None if archive.keeper is attempt else archive.keeper
                return self._end(attempt)
            if len(points) == 0:
                return self._paused.append(attempt)
            attempt.cost, feasible = attempt.cost + len(points), frame.settle(points)
            if len(owed := frame.owed(points, feasible)):
                return self._queue.append(_Request(attempt, points, feasible, owed))
            if (fitness := frame.fitness(points, feasible)) is None:
                return None
