"""Turn any method's candidates into distinct, precise optima."""

import math

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.problem import Individuals
from nichelib.run import Run
from nichelib.valleys import lattice, probes
from nichelib.valleys.archive import Archive, nearest_better
from nichelib.valleys.climb import Start
from nichelib.valleys.frame import Candidate, Search
from nichelib.valleys.local_search import refine_best, summit, unfinished

_STEP = 0.01  # of the box: short, so that a climb stays on its own hill
_NEAR = 0.01  # of the box: candidates this close are merged if there is no budget to probe them
_DOUBTFUL = 0.1  # of the box: probes this far apart may all miss a valley
_TURN = 300  # evaluations a variable: a climb that needs more waits until the rest have had theirs
_SAMPLE = 32  # points at a time, in search of a feasible one
_PROBING = 0.5  # the largest share of the budget that is spent before any candidate is refined


def polish(
    archive: Archive, given: Individuals, rng: Generator, run: Run | None = None
) -> Individuals:
    """Merge the candidates on each peak, and climb from the best of them to its top.

    ``archive`` is an empty one, which holds the peaks as they are found. The ``given`` points are
    in its objective's box, and so are the results, which come best first. The first is at least as
    good as every candidate, and all reach the archive's threshold. A ``run`` is given the answer
    so far, in case of an error.

    Candidates are refined best first, but a long climb waits for the others: its last digits and
    its check are worth less than their first. Those that the budget does not finish are returned as
    far as they got, so they need not be optima.
    """
    frame, (points, fitness) = archive.frame, (given := given.ranked())
    if len(points) == 0:
        return given
    scaled = frame.entered(points)
    points = np.where(frame.cells > 0, frame.unscaled(scaled), points)
    frame.best = Candidate(scaled[0], float(fitness[0]))

    def waiting(rows: Array) -> list[_Climb]:
        starts = (Start(Candidate(scaled[i], float(fitness[i])), _STEP) for i in rows)
        return [_Climb(archive, start, rng) for start in starts]

    def reached() -> Individuals:
        left = [each.best for each in climbs if not each.ended]
        return archive.optima().joined(unfinished(archive, left, _NEAR))

    climbs, doubtful = map(waiting, _sorted_out(archive, scaled, fitness))
    if run:
        run.answer = lambda: given.joined(reached())
    for each in climbs:
        each.advance(_TURN * frame.dimension)
    for each in sorted(climbs, key=lambda each: -each.best.fitness) + doubtful:
        each.advance()
    frame.run(refine_best(archive, rng))

    # Scaling there and back may round, so a candidate that has not moved is returned as it came.
    as_given = dict(zip(map(bytes, frame.unscaled(scaled)[::-1]), points[::-1], strict=True))
    for point in (found := reached()).points:
        point[:] = as_given.get(bytes(point), point)
    return found.ranked()


def find_feasible(archive: Archive, rng: Generator) -> None:
    """Sample until there is a point to refine, if the method has met none."""
    frame, objective = archive.frame, archive.frame.objective
    while not (objective.feasible or objective.spent):
        points = frame.sample(_SAMPLE, rng)
        frame.fitness(points, frame.settle(points))
        if frame.constrained and frame.cells.any():
            frame.run(lattice.repaired(archive, rng))


class _Climb:
    """A local search that can be put aside. ``best`` is as far as it has got."""

    def __init__(self, archive: Archive, start: Start, rng: Generator) -> None:
        self._archive, self._search = archive, summit(archive, start, rng)
        self.best, self.ended = start.candidate, False
        self._fitness: Array | None = None

    def advance(self, evaluations: float = math.inf) -> None:
        frame = self._archive.frame
        if not (self.ended or frame.objective.spent):
            self.ended = bool(frame.run(self._steps(evaluations)))

    def _steps(self, evaluations: float) -> Search[bool]:
        while evaluations > 0:
            try:
                points = self._search.send(self._fitness)  # type: ignore[arg-type]
            except StopIteration as end:
                if end.value is not None:
                    yield from self._archive.add(end.value)
                return True
            self._fitness = fitness = yield points
            evaluations -= len(points)
            if fitness[i := fitness.argmax()] > self.best.fitness:
                self.best = Candidate(points[i].copy(), float(fitness[i]))
        return False


def _sorted_out(archive: Archive, points: Array, fitness: Array) -> tuple[Array, Array]:
    """Of points sorted best first, those that lead a hill, and those that may.

    A leader is parted by a valley from its nearest better point. The longest links are probed
    first, as far as the budget goes.
    """
    links, lengths = nearest_better(points, np.arange(len(points)))
    leads = lengths > _NEAR
    leads[0] = True
    longest = 1 + np.argsort(-lengths[1:], kind="stable")[: np.count_nonzero(lengths[1:])]
    affordable = _PROBING * archive.frame.objective.left / (1 + len(probes.COARSE))
    probed = longest[: int(min(len(longest), affordable))]
    if len(probed):
        lines = points[probed], fitness[probed], points[links[probed]]
        if (parted := archive.frame.run(probes.valleys(*lines, probes.COARSE))) is not None:
            leads[probed] = parted
    return np.flatnonzero(leads), np.flatnonzero(~leads & (lengths > _DOUBTFUL))
