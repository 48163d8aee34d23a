"""Valley search: every optimum of a function on a box, with no radius and no count of peaks.

Each round climbs from four kinds of starting point, and records the peaks that it reaches:

1. A *survey* samples the box, and starts where a valley parts a point from its nearest better one.
2. A *leap* adds to a known peak the difference between two peaks near it. Peaks often come in rows
   or clusters, and this finds those whose basins are too small for a sample to hit.
3. A *sweep* starts a wide evolution strategy from a peak that is the best for some way around, to
   follow the trend under a rugged landscape.
4. A *voyage* starts one far from the best optima, and bars it from their surroundings at first.

Sources of ideas: HillVallEA (Maree, Alderliesten, Thierens and Bosman) for valley probes between
nearest-better neighbours and for giving up searches early; RS-CMSA-ES (Ahrari, Deb and Preuss) for
taboo regions around known optima; CMA-ES (Hansen and Ostermeier) for the strategy; and differential
evolution (Storn and Price) for the leap.
"""

import math
from collections.abc import Iterator
from numbers import Real

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib._portable import best_first, power
from nichelib.algorithms.refine import Start, climb, secure_best
from nichelib.algorithms.strategy import Taboo
from nichelib.algorithms.valley_atlas import COARSE_PROBES, Atlas, Spot, nearest, nearest_better
from nichelib.problem import Objective, Problem
from nichelib.result import Callback, Result, Step, collect

_FIRST_SAMPLE = 32  # points a variable
_LARGEST_SAMPLE = 4096  # samples double up to this size, which bounds the neighbour search
_FEW_VARIABLES = 8  # with more, a KD-tree is little help, and samples stop at a quarter of that
_PROBED = 0.3  # the share of a sample that may be probed: those farthest from any better point

# A kind of start keeps its turn until it has gone this many times the sample's size in evaluations
# without a new optimum. Success can stretch a turn, up to a multiple of that or a count of starts.
_SURVEY_PATIENCE, _LEAP_PATIENCE, _SWEEP_PATIENCE, _VOYAGE_PATIENCE = 2, 4, 4, 3
_LONGEST_TURN, _STARTS_A_TURN = 4, 8

# A peak's claim to be the base of a leap or sweep is its squared isolation, over powers of its rank
# and of its tries. A wanted peak can seldom be bettered, but leaps from it may find its equals.
_LEAP, _SWEEP = 0, 1  # columns of `Atlas.tries`
_RANK_POWER, _TRIES_POWER = 0.3, 0.7
_WANTED_SHARE = 0.2  # what is left of a wanted peak's claim
_WANTED_LEAPS = 0.3  # the share of leaps that go to the wanted peaks in turn, whatever their claim

_KIN = 6  # this many peaks, and two more a variable, lend their differences to a leap
_KIN_SCALES = (0.01, 0.3)  # their least isolation, as a share of the base's
_PARTIAL = 0.25  # the share of batches whose leaps change only a variable or two
_NEW_GROUND = 0.1  # of a leap's length: how far from every known peak it must land
_MISSES = 10  # so many bases in a row with no new ground end the leaps

_SWEEP_STEPS = (0.04, 0.6)  # a sweep's first step, as a share of its base's isolation
_SWEEP_CROWDS = (1.5, 6.0)  # its population, as a multiple of the strategy's usual one

_SHUNNED = 64  # the most optima that a voyage keeps away from
_PORTS = 32  # it starts from the most remote of this many random points
_TABOO_RADII = (0.75, 1.05)  # as a share of that point's distance from the optima
_VOYAGE_STEP = 0.2  # likewise
_VOYAGE_CROWDS = (1.0, 2.0)


def valley_search(
    problem: Problem,
    *,
    rng: Generator,
    max_evals: int,
    within: float | None = None,
    population: int | None = None,
    callback: Callback | None = None,
) -> Result:
    """Find as many optima as ``max_evals`` evaluations allow.

    within: only optima whose value is this near the best are wanted, and searches that cannot get
        there are given up. By default every local optimum is wanted.
    population: the size of the first sample; by default 32 a variable, up to 256.
    callback: gets the optima so far between local searches, and stops the run by returning true.

    A search that the budget cuts short is dropped, but the best point seen is always returned.
    Optima less than a millionth of the box apart count as one.
    """
    _checks.whole("max_evals", max_evals)
    _checks.generator(rng)
    if within is not None and not (isinstance(within, Real) and within >= 0):
        raise ValueError(f"within must be None or a number of at least 0, not {within!r}")
    if population is not None:
        _checks.whole("population", population)
    objective = Objective(problem, max_evals)
    atlas = Atlas(objective, within)
    size = population or _FIRST_SAMPLE * min(atlas.dimension, _FEW_VARIABLES)
    largest = _LARGEST_SAMPLE // (1 if atlas.dimension <= _FEW_VARIABLES else 4)
    history: list[Step] = []
    stopped, reported = None, 0

    while not (objective.spent or stopped):
        wide = bool(history)  # wide searches are dear, so the first round does without
        for _ in _round(atlas, size, wide, rng):
            # A report takes time in proportion to the peaks, so many peaks mean fewer reports.
            if callback and objective.nfev - reported > len(atlas.points) // 4:
                stopped, reported = callback(_step(atlas)), objective.nfev
                if stopped:
                    break
        history.append(_step(atlas))
        atlas.prune()
        size = max(size, min(2 * size, largest))
    _, x, fun = history[-1]
    return collect(objective, x, objective.sign * fun, objective.ending(stopped, ""), history)


def _round(atlas: Atlas, size: int, wide: bool, rng: Generator) -> Iterator[None]:
    """Give each kind of start its turn. Pauses after every search, and at the end."""
    yield from _turn(atlas, _survey(atlas, size, rng), _SURVEY_PATIENCE * size, rng, chances=2)
    yield from _turn(atlas, _leaps(atlas, rng), _LEAP_PATIENCE * size, rng, chances=2)
    if wide:
        yield from _turn(atlas, _sweeps(atlas, rng), _SWEEP_PATIENCE * size, rng, chances=1)
        yield from _turn(atlas, _voyages(atlas, rng), _VOYAGE_PATIENCE * size, rng, chances=1)
    yield


def _turn(
    atlas: Atlas, starts: Iterator[Start | None], patience: int, rng: Generator, chances: int
) -> Iterator[None]:
    """Climb from ``starts`` until both ``chances`` and ``patience`` pass with nothing new."""
    objective = atlas.objective
    began, success, failures = objective.nfev, objective.nfev, 0
    for count, start in enumerate(() if objective.spent else starts, 1):
        failures += 1
        if start and atlas.add(climb(atlas, start, rng)):
            success, failures = objective.nfev, 0
        secure_best(atlas, rng)
        yield
        fruitless = failures >= chances and objective.nfev > success + patience
        overdue = count >= _STARTS_A_TURN and objective.nfev > began + _LONGEST_TURN * patience
        if fruitless or overdue or objective.spent:
            return


def _step(atlas: Atlas) -> Step:
    """The optima so far, best first."""
    points, fitness = atlas.optima()
    return Step(atlas.objective.nfev, atlas.in_box(points), atlas.objective.sign * fitness)


def _survey(atlas: Atlas, size: int, rng: Generator) -> Iterator[Start]:
    """Points of a new sample that are on no better point's hill, the most remote first."""
    sample = rng.random((size, atlas.dimension))
    values = atlas(sample)
    atlas.calibrate(values)
    points, fitness = np.vstack([atlas.points, sample]), np.append(atlas.fitness, values)
    order = best_first(fitness)[: np.count_nonzero(fitness > -np.inf)]
    points, fitness, rows = (
        points[order],
        fitness[order],
        np.flatnonzero(order >= len(atlas.points)),
    )
    if len(rows) == 0:
        return
    links, lengths = nearest_better(points, rows)
    promise = lengths * power(1 - rows / len(points), 1 / atlas.dimension)  # remote, and high
    spacing = size ** (-1 / atlas.dimension)
    for i in best_first(promise)[: math.ceil(_PROBED * size)]:
        spot = Spot(points[rows[i]], float(fitness[rows[i]]))
        peak = atlas.better_peak(spot, lengths[i])  # it may have been found since the sample
        better = points[links[i]] if peak is None else peak
        if rows[i] == 0 or atlas.parted(spot, better, COARSE_PROBES):
            yield Start(spot, min(lengths[i], spacing) / 2)


def _leaps(atlas: Atlas, rng: Generator) -> Iterator[Start | None]:
    """For one base after another, the best of a batch of leaps.

    None stands for one that is neither wanted nor as high as half of the base's kin.
    """
    d, misses = atlas.dimension, 0
    while len(atlas.points) > 1 and misses < _MISSES:
        i = _base(atlas, _LEAP, in_turn=rng.random() < _WANTED_LEAPS)
        base, distances = atlas.points[i], atlas.distances(atlas.points[i])
        peers = np.flatnonzero(atlas.isolation >= atlas.isolation[i] * _between(_KIN_SCALES, rng))
        kin = np.sort(peers[nearest(distances[peers], _KIN + 2 * d)])
        ends, origins = atlas.points[kin[rng.integers(len(kin), size=(2, 10 + 4 * d))]]
        moves = ends - origins
        if rng.random() < _PARTIAL:
            moves *= rng.random(moves.shape) < 1 / d
        trials = np.clip(base + moves, 0, 1)
        gaps = cdist(trials, atlas.points[nearest(distances, 8 * len(kin))]).min(axis=1)
        new = np.flatnonzero(gaps > _NEW_GROUND * np.linalg.norm(moves, axis=1))
        misses = 0 if len(new) else misses + 1
        if len(new):
            fitness = atlas(trials[new])
            best, top = new[fitness.argmax()], float(fitness.max())
            worthy = top > -math.inf and top >= min(atlas.bar, atlas.fitness[kin[len(kin) // 2]])
            yield Start(Spot(trials[best], top), gaps[best] / 4) if worthy else None


def _sweeps(atlas: Atlas, rng: Generator) -> Iterator[Start]:
    """Strategies of random width and population, since the right ones are not known."""
    while len(atlas.points):
        i = _base(atlas, _SWEEP)
        step = atlas.isolation[i] * _between(_SWEEP_STEPS, rng)
        yield Start(Spot(atlas.points[i], atlas.fitness[i]), step, _between(_SWEEP_CROWDS, rng))


def _voyages(atlas: Atlas, rng: Generator) -> Iterator[Start]:
    """Strategies that start far from the best optima, and are kept away from them at first."""
    while len(atlas.points):
        shunned = atlas.optima()[0][:_SHUNNED]
        ports = rng.random((_PORTS, atlas.dimension))
        gaps = cdist(ports, shunned).min(axis=1)
        port, gap = Spot(ports[gaps.argmax()], -math.inf), float(gaps.max())
        taboo = Taboo(shunned, gap * _between(_TABOO_RADII, rng))
        yield Start(port, _VOYAGE_STEP * gap, _between(_VOYAGE_CROWDS, rng), taboo)


def _base(atlas: Atlas, kind: int, in_turn: bool = False) -> int:
    """A peak to set out from: isolated, high and seldom tried, or else the next wanted one."""
    wanted = int(np.count_nonzero(atlas.fitness >= atlas.bar)) if atlas.within < math.inf else 0
    if in_turn:
        i = int(atlas.tries[: max(wanted, 1), kind].argmin())
    else:
        i = _strongest_claim(atlas.isolation, atlas.tries, kind, wanted)
    atlas.tries[i, kind] += 1
    return i


@compiled
def _strongest_claim(isolation: Array, tries: Array, kind: int, wanted: int) -> int:
    chosen, strongest, handicap = 0, 0.0, 1.0
    for i in range(len(isolation)):
        claim, tried = isolation[i] ** 2, 1 + tries[i, kind]
        if claim**2 <= (strongest * handicap) ** 2 * tried:
            continue  # it would lose even with a better rank and a lower power, so skip the powers
        handicap = (3 + max(i - wanted, 0)) ** _RANK_POWER
        claim /= handicap * tried**_TRIES_POWER
        if i < wanted:
            claim *= _WANTED_SHARE / tried
        if claim > strongest:
            chosen, strongest = i, claim
    return chosen


def _between(limits: tuple[float, float], rng: Generator) -> float:
    """A random number whose logarithm is uniform."""
    return limits[0] * (limits[1] / limits[0]) ** rng.random()
