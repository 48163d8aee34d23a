"""Turn any method's candidates into distinct, precise optima."""

import math

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib._portable import best_first
from nichelib.algorithms.refine import Start, climb, secure_best
from nichelib.algorithms.valley_atlas import COARSE_PROBES, Atlas, Spot, nearest_better
from nichelib.problem import Objective

_STEP = 0.01  # of the box: short, so that a climb stays on its own hill
_NEAR = 0.01  # of the box: candidates this close are merged if there is no budget to probe them
_DOUBTFUL = 0.1  # of the box: probes this far apart may all miss a valley
_PROBING = 0.5  # the largest share of the budget that is spent before any candidate is refined


def polish(
    objective: Objective,
    points: Array,
    fitness: Array,
    rng: Generator,
    within: float | None = None,
) -> tuple[Array, Array]:
    """Merge the candidates on each peak, and climb from the best of them to its top.

    ``points`` are in the objective's box, and ``fitness`` is theirs on ``objective``. So are the
    results, which come best first; the first is at least as good as every candidate. With
    ``within``, only those that near the best are returned.

    Candidates are refined best first. Those that the budget does not reach are returned as they
    are, so they need not be optima.
    """
    order = best_first(fitness)[: np.count_nonzero(fitness > -np.inf)]
    points, fitness = points[order], fitness[order]
    if len(points) == 0:
        return points, fitness
    atlas = Atlas(objective, within)
    unit = atlas.in_unit_box(points)
    atlas.best = Spot(unit[0], float(fitness[0]))
    atlas.calibrate(fitness)

    leaders, doubtful = _sorted_out(atlas, unit, fitness)
    waiting = []
    for i in leaders:
        if not _refine(atlas, Spot(unit[i], float(fitness[i])), rng):
            waiting.append(Spot(unit[i], float(fitness[i])))
    for i in doubtful:
        _refine(atlas, Spot(unit[i], float(fitness[i])), rng)

    spots = [Spot(*peak) for peak in zip(*atlas.optima(), strict=True)]
    if waiting and atlas.unclimbed():
        # An unfinished climb, or a probe, found a new best: it stands for the nearest candidate.
        del waiting[int(np.argmin([math.dist(spot.point, atlas.best.point) for spot in waiting]))]
    spots += [
        spot
        for spot in waiting
        if spot.fitness >= atlas.bar and atlas.better_peak(spot, _NEAR) is None
    ]
    spots.sort(key=lambda spot: -spot.fitness)
    if spots[0].fitness < fitness[0]:  # by no more than rounding
        spots[0] = Spot(unit[0], float(fitness[0]))
    # Scaling there and back may round, so a candidate that has not moved is returned as it came.
    given = {u.tobytes(): point for u, point in zip(unit[::-1], points[::-1], strict=True)}
    scaled = atlas.in_box(np.array([spot.point for spot in spots]))
    x = [given.get(spot.point.tobytes(), row) for spot, row in zip(spots, scaled, strict=True)]
    return np.array(x), np.array([spot.fitness for spot in spots])


def _refine(atlas: Atlas, spot: Spot, rng: Generator) -> bool:
    """Climb from a candidate and record the peak. False if the budget ends first."""
    if atlas.objective.spent:
        return False
    atlas.add(climb(atlas, Start(spot, _STEP), rng))
    finished = not atlas.objective.spent
    secure_best(atlas, rng)
    return finished


def _sorted_out(atlas: Atlas, points: Array, fitness: Array) -> tuple[Array, Array]:
    """Of points sorted best first, those that lead a hill, and those that may.

    A leader is parted by a valley from its nearest better point. The longest links are probed
    first, as far as the budget goes.
    """
    links, lengths = nearest_better(points, np.arange(len(points)))
    leads = lengths > _NEAR
    leads[0] = True
    longest = 1 + np.argsort(-lengths[1:], kind="stable")[: np.count_nonzero(lengths[1:])]
    affordable = _PROBING * atlas.objective.left / (1 + len(COARSE_PROBES))
    probed = longest[: int(min(len(longest), affordable))]
    if len(probed):
        leads[probed] = atlas.valleys(
            points[probed], fitness[probed], points[links[probed]], COARSE_PROBES
        )
    return np.flatnonzero(leads), np.flatnonzero(~leads & (lengths > _DOUBTFUL))
