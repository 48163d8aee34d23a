"""Whether a top is an optimum, and of what kind.

A climber also stops at a saddle, on a step of a staircase, and partway along a sharp crest. So a
second climb sets out from beside the top. If it comes back, the top has converged. If it ends
higher, the search goes on from there. If it ends level, however far off it starts, that is a ridge.
"""

import math

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.result import CONVERGED, NOISY, RIDGE
from nichelib.valleys import probes
from nichelib.valleys.archive import Archive, Peak
from nichelib.valleys.climb import Start, climb
from nichelib.valleys.frame import Candidate, Frame, Search, evaluated
from nichelib.valleys.stop import PRECISION, End, Home, Stop

_WIDE = 0.01  # of the box: a top that is level this far is a continuum
_ASIDE = 1000  # times a top's precision: where the second climb starts
_BACK = 0.01  # of that distance: here it has come back
_GROWTH = 10  # of the distance, from one such climb to the next
_TRIES = 4  # climbs that end higher, or lower, before a top is given up


def checked(archive: Archive, top: Stop, rng: Generator) -> Search[Peak | None]:
    """The peak where a climb stopped, or to which that leads; None if it is known already."""
    aside, moves = np.zeros(archive.frame.dimension), 0
    while top.end not in (End.KNOWN, End.LOST):
        if top.precision is None or top.best.fitness < archive.threshold:
            return Peak(*top.best, np.full(len(aside), top.step), top.slack)
        peak = Peak(*top.best, np.minimum(_ASIDE * top.precision, _WIDE / _GROWTH / 3), top.slack)
        if archive.holds(peak):
            return None
        if moves == _TRIES:
            return peak
        aside = np.maximum(aside, peak.clear)
        if noise := (yield from _noise(archive, top, rng)):
            outcome = yield from _in_noise(archive, top, noise, rng)
        else:
            outcome = yield from _from_beside(archive, top, peak, aside, rng)
        if isinstance(outcome, Peak):
            return outcome
        fidgets = bool((abs(outcome.best.point - peak.point) < _GROWTH * aside).all())
        top, moves = outcome, moves + (fidgets and top.end is not End.FLAT)  # stairs may be long
    return None


def _noise(archive: Archive, top: Stop, rng: Generator) -> Search[float]:
    """A top that seems smooth has none, unless chance has pressed it against an edge."""
    frame, (point, fitness) = archive.frame, top.best
    pressed = frame.constrained or (point == frame.limits).any()
    if top.hessian is not None and not (
        pressed and (yield from evaluated(point)).fitness != fitness
    ):
        return 0.0
    if top.end is End.NOISE and top.step > probes.noise_reach(frame, point).max():
        return top.slack
    noise = yield from probes.noise(frame, top.best, rng)
    return noise and max(noise, top.slack)


def _in_noise(archive: Archive, top: Stop, noise: float, rng: Generator) -> Search[Peak | Stop]:
    """No climb comes back exactly. But noise that is only local, as near 0/0, can hide a slope."""
    point, fitness = top.best
    clear = np.maximum(top.step, probes.noise_reach(archive.frame, point))
    offset = np.minimum(_ASIDE * clear, max(_WIDE / _GROWTH, 4 * top.step))
    again = yield from _again(archive, top, offset * rng.choice([-1, 1], len(point)), rng)
    if again.best.fitness > fitness + noise and not (
        yield from probes.valley(point, fitness - noise, again.best.point, probes.COARSE)
    ):
        return again
    return Peak(point, fitness, clear, noise, NOISY)


def _from_beside(
    archive: Archive, top: Stop, peak: Peak, aside: Array, rng: Generator
) -> Search[Peak | Stop]:
    """Distances are in units of ``aside``, which differs from one variable to the next."""
    frame, flat, level = archive.frame, None, top.end is End.FLAT
    scale, reached = 1.0, 0.0  # of the next offset; how far away the farthest level top was
    returns = failures = levels = 0
    while failures < _TRIES:
        if level and flat is None:
            flat = yield from probes.flats(frame, top.best, aside)
            if isinstance(flat, Candidate):
                step = math.dist(flat.point, peak.point)
                return (yield from climb(archive, Start(flat, step), rng))
            if flat.all() or flat.max() >= _WIDE:
                status = RIDGE if flat.max() >= _WIDE else CONVERGED
                return peak._replace(clear=np.maximum(peak.clear, flat), status=status)
            aside = np.where(flat > 0, np.inf, aside)  # those variables are settled

        offset = rng.standard_normal(len(aside)) * (aside < np.inf)
        offset *= np.minimum(scale * aside, _GROWTH * _WIDE) / abs(offset).max()
        out, farthest = float(abs(offset / aside).max()), abs(offset).max() >= _WIDE
        # A Hessian that is wrong can lead a climb back by itself, so a second opinion has none.
        tested = top._replace(hessian=None) if returns and archive.strayed else top
        again = yield from _again(archive, tested, offset, rng, _BACK * out * aside)
        way = frame.towards(again.best.point, peak.point) - peak.point
        gain = again.best.fitness - peak.fitness
        away, slack = float(abs(way / aside).max()), again.slack + probes.ROUGH * abs(peak.fitness)
        back, nearly = away <= _BACK * out, away < out / 4
        level = not back and -slack - peak.slack <= gain <= slack
        archive.strayed |= not nearly

        # Along a continuum each level top is farther off than the last. Two neighbours of equal
        # height can be so too, but then the second is reached from much farther out.
        farther = level and away > (1 + 1 / _GROWTH) * reached
        levels += farther
        another = farther and levels > 1 + nearly
        familiar = level and not nearly and flat is not None and archive.ridges(peak)
        if familiar or (another and (yield from _is_ridge(frame, top, way, slack, rng))):
            return peak._replace(status=RIDGE, slack=peak.slack + slack)
        if back or (farthest and nearly):
            # One climb in a hundred comes back along a crest by chance. So it takes two in a row
            # until one top has passed, and three once any climb has strayed; twice as many at the
            # height of a known continuum, whose many tops give chance many tries.
            returns, needed = returns + 1, 3 if archive.strayed else 1 if archive.peaks else 2
            if returns >= 2 * needed or (returns >= needed and not archive.ridges(peak)):
                best = again.best if gain > 0 else top.best
                return peak._replace(point=best.point, fitness=best.fitness, status=CONVERGED)
        elif gain > slack or (again.end is End.NOISE and top.end is not End.NOISE):
            return again
        else:
            returns, reached = returns * nearly, max(reached, away * level)
            failures += farthest or not (level or nearly)
            scale = out * (_GROWTH if level or nearly or failures % 2 == 0 else 1)
    return peak


def _is_ridge(frame: Frame, top: Stop, way: Array, slack: float, rng: Generator) -> Search[bool]:
    """Whether a level top, ``way`` off, is too far away for both to be on one blunt peak.

    It is, if the straight line to it cuts a curve short, or if the same distance in another
    direction costs most of a double's digits more.
    """
    point, fitness = top.best
    if abs(way).max() >= _WIDE:
        return True
    if abs(way).max() < frame.magnitude(point).max() / _ASIDE:
        return False
    across = frame.beside(point, abs(way).max() * rng.uniform(-1, 1, len(way)))
    drops = fitness - (yield np.array([point + way / 2, across]))
    return bool(np.any((drops < math.inf) & (drops > slack / np.array([_BACK, PRECISION]))))


def _again(
    archive: Archive, top: Stop, offset: Array, rng: Generator, zone: Array | None = None
) -> Search[Stop]:
    """A climb from the higher side, since the other may be over a cliff."""
    sides = np.array([archive.frame.beside(top.best.point, way) for way in (offset, -offset)])
    fitness = yield sides
    beside = Candidate(sides[fitness.argmax()], float(fitness.max()))
    home = Home(*top.best, np.zeros(len(offset)) if zone is None else zone)
    return (yield from climb(archive, Start(beside, math.hypot(*offset)), rng, home, top.hessian))
