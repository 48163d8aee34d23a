"""Turn any method's candidates into distinct, precise optima."""

import math

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.problem import Individuals
from nichelib.run import Run
from nichelib.valleys import nearest, probes
from nichelib.valleys.archive import Archive
from nichelib.valleys.coroutines import Candidate, Search
from nichelib.valleys.local_search import LocalSearch, unfinished
from nichelib.valleys.solvers.base import Start
from nichelib.valleys.starts.restarts import RepairedStart

_STEP = 0.01  # of the box: short, so that a climb stays on its own hill
_NEAR = 0.01  # of the box: candidates this close are merged if there is no budget to probe them
_DOUBTFUL = 0.1  # of the box: probes this far apart may all miss a valley
_TURN = 300  # evaluations a variable: a climb that needs more waits until the rest have had theirs
_SAMPLE = 32  # points at a time, in search of a feasible one
_PROBING = 0.5  # the largest share of the budget that is spent before any candidate is refined


def polish(local: LocalSearch, given: Individuals, run: Run | None = None) -> Individuals:
    """Merge the candidates on each peak, and climb from the best of them to its top.

    ``local`` has an empty archive, which holds the peaks as they are found. The ``given`` points
    are in its objective's box, and so are the results, which come best first. The first is at least
    as good as every candidate, and all reach the archive's threshold. A ``run`` is given the answer
    so far, in case of an error.

    Candidates are refined best first, but a long climb waits for the others: its last digits and
    its check are worth less than their first. Those that the budget does not finish are returned as
    far as they got, so they need not be optima.
    """
    archive, box, (points, fitness) = local.archive, local.box, (given := given.ranked())
    if len(points) == 0:
        return given
    scaled = box.entered(points)
    points = np.where(box.cells > 0, box.unscaled(scaled), points)
    box.best = Candidate(scaled[0], float(fitness[0]))

    def waiting(rows: Array) -> list[_Climb]:
        starts = (Start(Candidate(scaled[i], float(fitness[i])), _STEP) for i in rows)
        return [_Climb(local, start) for start in starts]

    def reached() -> Individuals:
        left = [each.best for each in climbs if not each.ended]
        return archive.optima().joined(unfinished(archive, left, _NEAR))

    climbs, doubtful = map(waiting, _sorted_out(archive, scaled, fitness))
    if run:
        run.answer = lambda: given.joined(reached())
    for each in climbs:
        each.advance(_TURN * box.dimension)
    for each in sorted(climbs, key=lambda each: -each.best.fitness) + doubtful:
        each.advance()
    box.run(local.refine_best())

    # Scaling there and back may round, so a candidate that has not moved is returned as it came.
    as_given = dict(zip(map(bytes, box.unscaled(scaled)[::-1]), points[::-1], strict=True))
    for point in (found := reached()).points:
        point[:] = as_given.get(bytes(point), point)
    return found.ranked()


def find_feasible(archive: Archive, rng: Generator) -> None:
    """Sample until there is a point to refine, if the method has met none."""
    box, objective = archive.box, archive.box.objective
    repaired = RepairedStart(archive, rng, _SAMPLE)
    while not (objective.feasible or objective.spent):
        points = box.sample(_SAMPLE, rng)
        box.fitness(points, box.settle(points))
        if repaired.applies:
            box.run(repaired.propose())


class _Climb:
    """A local search that can be put aside. ``best`` is as far as it has got."""

    def __init__(self, local: LocalSearch, start: Start) -> None:
        self._local, self._search = local, local.peak_above(start)
        self.best, self.ended = start.candidate, False
        self._fitness: Array | None = None

    def advance(self, evaluations: float = math.inf) -> None:
        box = self._local.box
        if not (self.ended or box.objective.spent):
            self.ended = bool(box.run(self._steps(evaluations)))

    def _steps(self, evaluations: float) -> Search[bool]:
        while evaluations > 0:
            try:
                points = self._search.send(self._fitness)  # type: ignore[arg-type]
            except StopIteration as end:
                if end.value is not None:
                    yield from self._local.record(end.value)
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
    links, lengths = nearest.better(points, np.arange(len(points)))
    leads = lengths > _NEAR
    leads[0] = True
    longest = 1 + np.argsort(-lengths[1:], kind="stable")[: np.count_nonzero(lengths[1:])]
    affordable = _PROBING * archive.box.objective.left / (1 + len(probes.COARSE))
    probed = longest[: int(min(len(longest), affordable))]
    if len(probed):
        lines = points[probed], fitness[probed], points[links[probed]]
        if (parted := archive.box.run(probes.valleys(*lines, probes.COARSE))) is not None:
            leads[probed] = parted
    return np.flatnonzero(leads), np.flatnonzero(~leads & (lengths > _DOUBTFUL))
