"""Running searches side by side, so that a costly function gets its points in batches."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from nichelib._arrays import Array
from nichelib.valleys.archive import Archive
from nichelib.valleys.coroutines import Candidate, Search

_LEAST_MEAN = 0.55  # of the size asked for: the mean batch, however the last ones shrink
_WORTH_SAVING = 0.03  # of the budget: so much spent on searches that are under way
_IDLE = 10  # batches' worth of points that cost nothing: after so many, a batch goes part full
_OVERTAKING = 0.01  # with a smaller radius, a search gives way to one that is ahead of it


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
    """Keeps enough attempts running to fill batches of ``size`` points.

    The oldest are served first, so that few are left half done at the end. With a size of 1 no
    request waits for another, so each attempt runs to its end alone.

    ``begin`` gives a further attempt, beside those that are running. ``end`` is told of each.
    """

    def __init__(
        self,
        archive: Archive,
        size: int,
        begin: Callable[[list[Attempt]], Attempt],
        end: Callable[[Attempt], None],
    ) -> None:
        self._archive, self._box = archive, archive.box
        self._size, self._begin, self._end = size, begin, end
        self._running: list[Attempt] = []
        self._paused: list[Attempt] = []  # they wait for another attempt
        self._queue: list[_Request] = []
        self._count = 0  # batches so far
        self._current: Attempt | None = None  # the one whose turn it is
        self._owner: Attempt | None = None  # the one that is to follow up the best point seen

    def advance(self) -> Attempt | None:
        """Fill one batch and resume the searches that it serves; or run and return one attempt."""
        objective = self._box.objective
        paused, self._paused = self._paused, []
        for attempt in paused:
            self._resume(attempt, np.empty(0))
        size, most_idle = self._next_size(), objective.idle + _IDLE * self._size
        while self._owed() < min(size, objective.left) and objective.idle <= most_idle:
            self._running.append(attempt := self._begin(self._running))
            self._resume(attempt, None)
            if self._size == 1:
                return attempt
        if self._queue and not objective.spent and self._evaluate(size):
            self._serve()
        return None

    def owns_best(self) -> bool:
        """Claim the best point seen for the current attempt, unless another has it."""
        self._owner = self._owner or self._current
        return self._owner is self._current

    def overtaken(self, at: Candidate, radius: float) -> bool:
        return radius < _OVERTAKING and any(
            other.latest.fitness > at.fitness and math.dist(at.point, other.latest.point) < radius
            for other in self._running
            if other.latest and other.spread < radius / 4 and other is not self._current
        )

    def _resume(self, attempt: Attempt, fitness: Array | None) -> None:
        """Run an attempt until it ends, or pauses, or has points that must wait for a batch."""
        archive, box, self._current = self._archive, self._box, attempt
        peaks, ended = len(archive.peaks), False
        while True:
            try:
                points = attempt.search.send(fitness)  # type: ignore[arg-type]
            except StopIteration as end:
                attempt.found, ended = end.value, True
                break
            if len(points) == 0:
                self._paused.append(attempt)
                break
            attempt.cost, feasible = attempt.cost + len(points), box.settle(points)
            if self._size > 1 and len(owed := box.owed(points, feasible)):
                self._queue.append(_Request(attempt, points, feasible, owed))
                break
            if (fitness := box.fitness(points, feasible)) is None:
                break
        attempt.added += len(archive.peaks) - peaks
        if ended:
            self._running.remove(attempt)
            self._owner = None if self._owner is attempt else self._owner
            self._end(attempt)

    def _owed(self) -> int:
        return sum(len(request.owed) for request in self._queue)

    def _next_size(self) -> int:
        """Less than was asked for, if long searches would be cut short: the oldest get the rest."""
        objective = self._box.objective
        under_way = sum(attempt.cost for attempt in self._running)
        if under_way < max(objective.left, _WORTH_SAVING * objective.budget):
            return self._size
        batches = objective.budget / (_LEAST_MEAN * self._size) - self._count
        return min(math.ceil(objective.left / max(batches - 1, 1)), self._size)

    def _evaluate(self, room: int) -> bool:
        """Evaluate the oldest points of the queue. False if the budget ends first."""
        box, parts = self._box, []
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
        best = box.best
        if (fitness := box.fitness(points, np.concatenate(known) if known else None)) is None:
            return False
        for request, rows in parts:
            values, fitness = np.split(fitness, [rows.stop - rows.start])
            request.fitness.append(values)
            if box.best is not best and box.best.fitness in values:
                self._owner, best = request.attempt, box.best
        return True

    def _serve(self) -> None:
        """Resume each search that has all its values."""
        served = [request for request in self._queue if request.done == len(request.points)]
        self._queue = self._queue[len(served) :]
        for request in served:
            attempt, fitness = request.attempt, np.concatenate(request.fitness)
            if len(fitness) > 1:
                attempt.latest = Candidate(request.points[fitness.argmax()], fitness.max())
                attempt.spread = np.ptp(request.points, axis=0).max()
            self._resume(attempt, fitness)
