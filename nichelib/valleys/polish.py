"""Turn any method's candidates into distinct, precise optima."""

import math

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.problem import Individuals
from nichelib.space import from_unit, to_unit
from nichelib.valleys.archive import COARSE_PROBES, Archive, Candidate, nearest_better
from nichelib.valleys.local_search import Start, local_search, refine_best

_STEP = 0.01  # of the box: short, so that a climb stays on its own hill
_NEAR = 0.01  # of the box: candidates this close are merged if there is no budget to probe them
_DOUBTFUL = 0.1  # of the box: probes this far apart may all miss a valley
_PROBING = 0.5  # the largest share of the budget that is spent before any candidate is refined


def polish(archive: Archive, given: Individuals, rng: Generator) -> Individuals:
    """Merge the candidates on each peak, and climb from the best of them to its top.

    ``archive`` is an empty one, which holds the peaks as they are found. The ``given`` points are
    in its objective's box, and so are the results, which come best first. The first is at least as
    good as every candidate, and only those that reach the archive's threshold are returned.

    Candidates are refined best first. Those that the budget does not reach are returned as they
    are, so they need not be optima.
    """
    points, fitness = given.ranked()
    if len(points) == 0:
        return Individuals(points, fitness)
    unit = to_unit(archive.box, points).clip(0, 1)
    archive.best = Candidate(unit[0], float(fitness[0]))
    archive.calibrate(fitness)

    leaders, doubtful = _sorted_out(archive, unit, fitness)
    waiting = []
    for i in leaders:
        if not _refine(archive, Candidate(unit[i], float(fitness[i])), rng):
            waiting.append(Candidate(unit[i], float(fitness[i])))
    for i in doubtful:
        _refine(archive, Candidate(unit[i], float(fitness[i])), rng)

    peaks = [Candidate(*peak) for peak in zip(*archive.peaks(), strict=True)]
    if waiting and archive.best_is_new():
        # An unfinished climb, or a probe, found a new best: it stands for the nearest candidate.
        del waiting[int(np.argmin([math.dist(each.point, archive.best.point) for each in waiting]))]
    peaks += [
        each
        for each in waiting
        if each.fitness >= archive.threshold and archive.better_peak(each, _NEAR) is None
    ]
    peaks.sort(key=lambda peak: -peak.fitness)
    if peaks[0].fitness < fitness[0]:  # by no more than rounding
        peaks[0] = Candidate(unit[0], float(fitness[0]))
    # Scaling there and back may round, so a candidate that has not moved is returned as it came.
    as_given = {u.tobytes(): point for u, point in zip(unit[::-1], points[::-1], strict=True)}
    scaled = from_unit(archive.box, np.array([peak.point for peak in peaks]))
    x = [as_given.get(peak.point.tobytes(), row) for peak, row in zip(peaks, scaled, strict=True)]
    return Individuals(np.array(x), np.array([peak.fitness for peak in peaks]))


def _refine(archive: Archive, candidate: Candidate, rng: Generator) -> bool:
    """Climb from a candidate and record the peak. False if the budget ends first."""
    if archive.objective.spent:
        return False
    archive.add(local_search(archive, Start(candidate, _STEP), rng))
    finished = not archive.objective.spent
    refine_best(archive, rng)
    return finished


def _sorted_out(archive: Archive, points: Array, fitness: Array) -> tuple[Array, Array]:
    """Of points sorted best first, those that lead a hill, and those that may.

    A leader is parted by a valley from its nearest better point. The longest links are probed
    first, as far as the budget goes.
    """
    links, lengths = nearest_better(points, np.arange(len(points)))
    leads = lengths > _NEAR
    leads[0] = True
    longest = 1 + np.argsort(-lengths[1:], kind="stable")[: np.count_nonzero(lengths[1:])]
    affordable = _PROBING * archive.objective.left / (1 + len(COARSE_PROBES))
    probed = longest[: int(min(len(longest), affordable))]
    if len(probed):
        leads[probed] = archive.valleys(
            points[probed], fitness[probed], points[links[probed]], COARSE_PROBES
        )
    return np.flatnonzero(leads), np.flatnonzero(~leads & (lengths > _DOUBTFUL))
