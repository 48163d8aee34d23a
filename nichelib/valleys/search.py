"""Valley search: every optimum of a function on a box, with no radius and no count of peaks.

It is a restart method with an archive. Each round runs local searches from four kinds of start:

1. *Sampling*: points of a random sample that a valley parts from their nearest better point.
2. *Difference moves*: a known peak plus the difference between two peaks near it. Peaks often come
   in rows or clusters, and this finds those whose basins are too small for a sample to hit.
3. *Wide restarts*: an evolution strategy with a large step size, from a peak that is the best for
   some way around, to follow the trend under a rugged landscape.
4. *Tabu restarts*: one that starts far from the best optima, and is kept from them at first.

Sources of ideas: HillVallEA (Maree, Alderliesten, Thierens and Bosman) for valley probes between
nearest-better neighbours and for giving up searches early; RS-CMSA-ES (Ahrari, Deb and Preuss) for
tabu regions around known optima; CMA-ES (Hansen and Ostermeier) for the strategy; and differential
evolution (Storn and Price) for the difference moves.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib._portable import best_first, feasible_best_first, power
from nichelib.problem import Problem
from nichelib.result import Callback, Result
from nichelib.run import Run
from nichelib.valleys.archive import COARSE_PROBES, Archive, Candidate, nearest, nearest_better
from nichelib.valleys.local_search import Start, local_search, refine_best
from nichelib.valleys.strategy import Tabu

_FIRST_SAMPLE = 32  # points a variable
_LARGEST_SAMPLE = 4096  # samples double up to this size, which bounds the neighbour search
_FEW_VARIABLES = 8  # with more, a KD-tree is little help, and samples stop at a quarter of that
_PROBED = 0.3  # the share of a sample that may be probed: those farthest from any better point

# A kind of start keeps its turn until it has gone this many times the sample's size in evaluations
# without a new optimum. Success can stretch a turn, up to a multiple of that or a count of starts.
_SAMPLING_PATIENCE, _DIFFERENCE_PATIENCE, _WIDE_PATIENCE, _TABU_PATIENCE = 2, 4, 4, 3
_LONGEST_TURN, _STARTS_A_TURN = 4, 8

# A peak's priority as the base of a difference move or a wide restart is its squared isolation,
# over powers of its rank and its tries. A wanted peak is seldom bettered, but it may have equals.
_DIFFERENCE, _WIDE = 0, 1  # columns of `Archive.tries`
_RANK_POWER, _TRIES_POWER = 0.3, 0.7
_WANTED_SHARE = 0.2  # what is left of a wanted peak's priority
_WANTED_MOVES = 0.3  # the share of moves that go to the wanted peaks in turn, regardless

_NEIGHBOURS = 6  # this many peaks, and two more a variable, lend their differences to a move
_NEIGHBOUR_SCALES = (0.01, 0.3)  # their least isolation, as a share of the base's
_PARTIAL = 0.25  # the share of batches whose moves change only a variable or two
_LEAST_GAP = 0.1  # of a move's length: how far from every known peak it must land
_MISSES = 10  # so many bases in a row with no such move end the turn

_WIDE_STEPS = (0.04, 0.6)  # a wide restart's step size, as a share of its base's isolation
_WIDE_POPULATIONS = (1.5, 6.0)  # as a multiple of the strategy's usual one

_TABU_POINTS = 64  # the most optima that a tabu restart keeps away from
_TABU_SAMPLE = 32  # it starts from the most remote of this many random points
_TABU_RADII = (0.75, 1.05)  # as a share of that point's distance from the optima
_TABU_STEP = 0.2  # likewise
_TABU_POPULATIONS = (1.0, 2.0)


def valley_search(
    problem: Problem | Run,
    *,
    rng: _checks.Seed,
    max_evals: int | None = None,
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
    run, rng = Run.of(problem, max_evals, callback), _checks.generator(rng)
    objective, archive = run.objective, Archive(run.objective, _checks.within(within))
    if objective.budget == math.inf:
        raise ValueError("valley search ends only with its budget: give max_evals")
    size = _FIRST_SAMPLE * min(archive.dimension, _FEW_VARIABLES)
    size = size if population is None else _checks.whole("population", population)
    largest = _LARGEST_SAMPLE // (1 if archive.dimension <= _FEW_VARIABLES else 4)
    run.answer, told = archive.optima, 0

    while not run.over:
        restarts = bool(run.steps)  # they are dear, so the first round does without
        for _ in _round(archive, size, restarts, rng):
            # A report takes time in proportion to the peaks, so many peaks mean fewer reports.
            if run.callback is not None and objective.nfev - told > len(archive.points) // 4:
                run.tell(archive.optima())
                told = objective.nfev
                if run.stopped:
                    break
        run.keep(archive.optima())
        archive.prune()
        size = max(size, min(2 * size, largest))
    return run.result("")


def _round(archive: Archive, size: int, restarts: bool, rng: Generator) -> Iterator[None]:
    """Give each kind of start its turn. Pauses after every local search, and at the end."""
    turn = partial(_turn, archive, rng=rng)
    yield from turn(_sampling(archive, size, rng), _SAMPLING_PATIENCE * size, chances=2)
    yield from turn(_difference_moves(archive, rng), _DIFFERENCE_PATIENCE * size, chances=2)
    if restarts:
        yield from turn(_wide_restarts(archive, rng), _WIDE_PATIENCE * size, chances=1)
        yield from turn(_tabu_restarts(archive, rng), _TABU_PATIENCE * size, chances=1)
    yield


def _turn(
    archive: Archive, starts: Iterator[Start | None], patience: int, rng: Generator, chances: int
) -> Iterator[None]:
    """Search from ``starts`` until both ``chances`` and ``patience`` pass with nothing new."""
    objective = archive.objective
    began, success, failures = objective.nfev, objective.nfev, 0
    for count, start in enumerate(() if objective.spent else starts, 1):
        failures += 1
        if start and archive.add(local_search(archive, start, rng)):
            success, failures = objective.nfev, 0
        refine_best(archive, rng)
        yield
        fruitless = failures >= chances and objective.nfev > success + patience
        overdue = count >= _STARTS_A_TURN and objective.nfev > began + _LONGEST_TURN * patience
        if fruitless or overdue or objective.spent:
            return


def _sampling(archive: Archive, size: int, rng: Generator) -> Iterator[Start]:
    """Points of a new sample that are on no better point's hill, the most remote first."""
    sample = rng.random((size, archive.dimension))
    values = archive.evaluate(sample)
    archive.calibrate(values)
    points, fitness = np.vstack([archive.points, sample]), np.append(archive.fitness, values)
    order = feasible_best_first(fitness)
    points, fitness = points[order], fitness[order]
    rows = np.flatnonzero(order >= len(archive.points))
    if len(rows) == 0:
        return
    links, lengths = nearest_better(points, rows)
    promise = lengths * power(1 - rows / len(points), 1 / archive.dimension)  # remote, and high
    spacing = size ** (-1 / archive.dimension)
    for i in best_first(promise)[: math.ceil(_PROBED * size)]:
        candidate = Candidate(points[rows[i]], float(fitness[rows[i]]))
        peak = archive.better_peak(candidate, lengths[i])  # it may have been found since the sample
        better = points[links[i]] if peak is None else peak
        if rows[i] == 0 or archive.valley_between(candidate, better, COARSE_PROBES):
            yield Start(candidate, min(lengths[i], spacing) / 2)


def _difference_moves(archive: Archive, rng: Generator) -> Iterator[Start | None]:
    """For one base after another, the best of a batch of moves.

    None stands for one that is neither wanted nor as high as half of the base's neighbours.
    """
    d, misses = archive.dimension, 0
    while len(archive.points) > 1 and misses < _MISSES:
        i = _base(archive, _DIFFERENCE, in_turn=rng.random() < _WANTED_MOVES)
        base, distances = archive.points[i], archive.distances(archive.points[i])
        least = archive.isolation[i] * _between(_NEIGHBOUR_SCALES, rng)
        peers = np.flatnonzero(archive.isolation >= least)
        neighbours = np.sort(peers[nearest(distances[peers], _NEIGHBOURS + 2 * d)])
        pairs = rng.integers(len(neighbours), size=(2, 10 + 4 * d))
        ends, origins = archive.points[neighbours[pairs]]
        moves = ends - origins
        if rng.random() < _PARTIAL:
            moves *= rng.random(moves.shape) < 1 / d
        trials = np.clip(base + moves, 0, 1)
        gaps = cdist(trials, archive.points[nearest(distances, 8 * len(neighbours))]).min(axis=1)
        new = np.flatnonzero(gaps > _LEAST_GAP * np.linalg.norm(moves, axis=1))
        misses = 0 if len(new) else misses + 1
        if len(new):
            fitness = archive.evaluate(trials[new])
            best, top = new[fitness.argmax()], float(fitness.max())
            median = archive.fitness[neighbours[len(neighbours) // 2]]
            worthy = top > -math.inf and top >= min(archive.threshold, median)
            yield Start(Candidate(trials[best], top), gaps[best] / 4) if worthy else None


def _wide_restarts(archive: Archive, rng: Generator) -> Iterator[Start]:
    """Strategies of random step size and population, since the right ones are not known."""
    while len(archive.points):
        i = _base(archive, _WIDE)
        step = archive.isolation[i] * _between(_WIDE_STEPS, rng)
        base = Candidate(archive.points[i], archive.fitness[i])
        yield Start(base, step, _between(_WIDE_POPULATIONS, rng))


def _tabu_restarts(archive: Archive, rng: Generator) -> Iterator[Start]:
    """Strategies that start far from the best optima, and are kept away from them at first."""
    while len(archive.points):
        centres = archive.peaks().points[:_TABU_POINTS]
        sample = rng.random((_TABU_SAMPLE, archive.dimension))
        gaps = cdist(sample, centres).min(axis=1)
        remote, gap = Candidate(sample[gaps.argmax()], -math.inf), float(gaps.max())
        tabu = Tabu(centres, gap * _between(_TABU_RADII, rng))
        yield Start(remote, _TABU_STEP * gap, _between(_TABU_POPULATIONS, rng), tabu)


def _base(archive: Archive, kind: int, in_turn: bool = False) -> int:
    """A peak to set out from: isolated, high and seldom tried, or else the next wanted one."""
    wanted = (
        int(np.count_nonzero(archive.fitness >= archive.threshold))
        if archive.within < math.inf
        else 0
    )
    if in_turn:
        i = int(archive.tries[: max(wanted, 1), kind].argmin())
    else:
        i = _highest_priority(archive.isolation, archive.tries, kind, wanted)
    archive.tries[i, kind] += 1
    return i


@compiled
def _highest_priority(isolation: Array, tries: Array, kind: int, wanted: int) -> int:
    chosen, highest, handicap = 0, 0.0, 1.0
    for i in range(len(isolation)):
        priority, tried = isolation[i] ** 2, 1 + tries[i, kind]
        if priority**2 <= (highest * handicap) ** 2 * tried:
            continue  # it would lose even with a better rank and a lower power, so skip the powers
        handicap = (3 + max(i - wanted, 0)) ** _RANK_POWER
        priority /= handicap * tried**_TRIES_POWER
        if i < wanted:
            priority *= _WANTED_SHARE / tried
        if priority > highest:
            chosen, highest = i, priority
    return chosen


def _between(limits: tuple[float, float], rng: Generator) -> float:
    """A random number whose logarithm is uniform."""
    return limits[0] * (limits[1] / limits[0]) ** rng.random()
