"""Turn any method's candidates into distinct, precise optima."""

import math

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.problem import Individuals
from nichelib.valleys import probes
from nichelib.valleys.archive import Archive, nearest_better
from nichelib.valleys.climb import Start
from nichelib.valleys.frame import Candidate
from nichelib.valleys.local_search import local_search, refine_best

_STEP = 0.01  # of the box: short, so that a climb stays on its own hill
_NEAR = 0.01  # of the box: candidates this close are merged if there is no budget to probe them
_DOUBTFUL = 0.1  # of the box: probes this far apart may all miss a valley
_PROBING = 0.5  # the largest share of the budget that is spent before any candidate is refined


def polish(archive: Archive, given: Individuals, rng: Generator) -> Individuals:
    """Merge the candidates on each peak, and climb from the best of them to its top.

    ``archive`` is an empty one, which holds the peaks as they are found. The ``given`` points are
    in its objective's box, and so are the results, which come best first. The first is at least as
    good as every candidate, and all reach the archive's threshold.

    Candidates are refined best first. Those that the budget does not reach are returned as they
    are, so they need not be optima.
    """
    frame, (points, fitness) = archive.frame, (given := given.ranked())
    if len(points) == 0:
        return given
    scaled = frame.clip(frame.scaled(points))
    frame.best = Candidate(scaled[0], float(fitness[0]))

    def refined(i: int) -> bool:
        """False if the budget ends first."""
        start = Start(Candidate(scaled[i], float(fitness[i])), _STEP)
        if frame.objective.spent or frame.run(local_search(archive, start, rng)) is None:
            return False
        frame.run(refine_best(archive, rng))
        return True

    leaders, doubtful = _sorted_out(archive, scaled, fitness)
    waiting = [i for i in leaders if not refined(i)]
    for i in doubtful:
        refined(i)

    if waiting and archive.best_is_new():
        # An unfinished climb, or a probe, found a new best: it stands for the nearest candidate.
        waiting.remove(min(waiting, key=lambda i: math.dist(scaled[i], frame.best.point)))
    waiting = [
        i
        for i in waiting
        if fitness[i] >= archive.threshold
        and archive.nearest_above(scaled[i], fitness[i], _NEAR) is None
    ]
    # Scaling there and back may round, so a candidate that has not moved is returned as it came.
    as_given = dict(zip(map(bytes, frame.unscaled(scaled)[::-1]), points[::-1], strict=True))
    peaks = archive.optima()
    for point in peaks.points:
        point[:] = as_given.get(bytes(point), point)
    return peaks.joined(given.take(np.array(waiting, int))).ranked()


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
        leads[probed] = archive.frame.run(probes.valleys(*lines, probes.COARSE))
    return np.flatnonzero(leads), np.flatnonzero(~leads & (lengths > _DOUBTFUL))
