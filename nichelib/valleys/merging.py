"""Adding a peak to the archive, so that each hill has one entry."""

import math

import numpy as np

from nichelib._arrays import Array
from nichelib.result import CONVERGED, NOISY, RIDGE, UNREFINED
from nichelib.valleys import nearest, probes
from nichelib.valleys.archive import SADDLE, Archive, Peak
from nichelib.valleys.coroutines import Search

_NEIGHBOURS = 3  # known peaks that a converged one is compared with; any other gets thrice as many
_RIDGE_SPACING = 0.05  # between the points that stand for one continuum
_RIDGE_SIZES = 5  # that spacing is relative to the box, or to so many times the continuum's size
_MOST_TIES = 1000  # points of whole numbers that are kept for one continuum
_PRECEDENCE = (UNREFINED, CONVERGED, NOISY, RIDGE, SADDLE)  # of two statuses, the later holds


def merge(archive: Archive, peak: Peak) -> Search[bool]:
    """Record a peak, keeping the best point of its hill. True if it is a new optimum.

    A peak that is unrefined or not wanted is none, nor is one more point of a continuum. Nothing
    else may change the archive while this waits for its probes.
    """
    peak = peak._replace(point=archive.box.wrapped(peak.point))
    distances = _distances_in_reals(archive, peak.point)
    same = yield from _same_hill(archive, peak, distances)
    for i in same:
        if archive.fitness[i] >= peak.fitness:
            archive.peaks[i] = _combined(archive, archive.peaks[i], peak)
            return False
        peak = _combined(archive, peak, archive.peaks[i])
    new = archive.is_optimum(peak) and not any(archive.is_optimum(archive.peaks[i]) for i in same)
    if peak.status == RIDGE and (level := archive.ridges(peak)):
        full = archive.box.cells.any() and len(level) >= _MOST_TIES
        if not same and (full or distances[level].min() < _spacing(archive, level)):
            return False
        new = False
    archive.insert(peak, same)
    return new


def _spacing(archive: Archive, ridge: list[int]) -> float:
    """The least gap between the points of a continuum: finer, if it is small in the box."""
    return _RIDGE_SPACING * min(_RIDGE_SIZES * np.ptp(archive.points[ridge], axis=0).max(), 1)


def _distances_in_reals(archive: Archive, point: Array) -> Array:
    """To each peak; infinite where its whole numbers differ, since that makes another peak."""
    distances, whole = archive.distances(point), archive.box.cells > 0
    if not whole.any():
        return distances
    return np.where((archive.points == point)[:, whole].all(axis=1), distances, np.inf)


def _same_hill(archive: Archive, peak: Peak, distances: Array) -> Search[list[int]]:
    """The known peaks that no valley parts from this one."""
    if not (distances < math.inf).any():
        return []
    near = nearest.least(distances, _NEIGHBOURS * (1 if peak.status == CONVERGED else 3))
    near = near[distances[near] < math.inf]
    if archive.coincide(archive.peaks[near[0]], peak):
        return [int(near[0])]
    points = archive.box.towards(archive.points, peak.point)
    lower = (archive.fitness[near] < peak.fitness)[:, None]
    ftols = [max(archive.peaks[i].ftol, peak.ftol) for i in near]
    parted = yield from probes.valleys(
        np.where(lower, points[near], peak.point),
        np.minimum(archive.fitness[near], peak.fitness) - ftols,
        np.where(lower, peak.point, points[near]),
        probes.FINE,
        archive.box.onto_edges if peak.status == NOISY else None,
    )
    if parted[0] and _within_noise(archive, archive.peaks[near[0]], peak):
        smooth = probes.one_smooth_valley(points[near[0]], peak.point)
        parted[0] = peak.status != UNREFINED and (yield from smooth)
    return near[~parted].tolist()


def _within_noise(archive: Archive, a: Peak, b: Peak) -> bool:
    """Whether they are so close that a valley between them may be no more than rounding."""
    gaps = abs(archive.box.towards(a.point, b.point) - b.point)
    return bool((gaps <= probes.noise_radius(archive.box, b.point)).all())


def _combined(archive: Archive, higher: Peak, lower: Peak) -> Peak:
    """Two records of one hill. The lower's status counts only if it is of the same top."""
    if not (higher.level_with(lower) or _within_noise(archive, lower, higher)):
        return higher
    status = max(higher.status, lower.status, key=_PRECEDENCE.index)
    return higher._replace(
        status=status, ftol=max(higher.ftol, lower.ftol) if status == NOISY else higher.ftol
    )
