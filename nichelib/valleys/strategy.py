"""An evolution strategy after Hansen's CMA-ES."""

import functools
import math
from collections import deque
from typing import NamedTuple

import numpy as np
import scipy
from numpy.random import Generator

from nichelib._arrays import Array, compiled_when_hot
from nichelib.portable import best_first
from nichelib.valleys import probes
from nichelib.valleys.archive import Archive
from nichelib.valleys.frame import EPSILON, Candidate, Search
from nichelib.valleys.probes import ROUGH, ROUNDING
from nichelib.valleys.quasi_newton import cholesky, whiten
from nichelib.valleys.stop import PRECISION, End, Home, Stop

_OPTIMISM = 6.0  # it gives up if this many times a window's gain would not be enough
_SETTLED = 0.1  # of its first step: from here on, a wanted peak within a step ends it
_OUTRUN = 0.01  # of the box: with a smaller step, it gives way to a search that is ahead of it
_TABU_STEP = 0.3  # of its first step: here a tabu ends
_CRAWL = 20  # windows: so long with no narrowing, it is creeping along a crest, and stops
_TABU_WINDOWS = 5  # or after so many windows


class Tabu(NamedTuple):
    """Balls that a search stays out of until it has chosen its hill."""

    centres: Array
    radius: float


class _Rates(NamedTuple):
    """How fast the strategy learns: the defaults of Hansen's tutorial on CMA-ES."""

    mass: float  # μ_eff, the effective number of parents
    step_path: float  # c_σ
    damping: float  # d_σ
    shape_path: float  # c_c
    rank_one: float  # c_1
    rank_many: float  # c_μ


@functools.lru_cache(maxsize=256)
def _settings(d: int, population: int) -> tuple[Array, Array]:
    """The weight of each rank, negative in the worse half, and the rates as an array."""
    logs = np.array([math.log(rank) for rank in range(1, population + 1)])
    weights = math.log((population + 1) / 2) - logs
    good, bad = weights[weights > 0], weights[weights <= 0]
    mass = good.sum() ** 2 / (good**2).sum()
    step_path = (mass + 2) / (d + mass + 5)
    damping = 1 + step_path + 2 * max(0, math.sqrt((mass - 1) / (d + 1)) - 1)
    shape_path = (4 + mass / d) / (d + 4 + 2 * mass / d)
    one = 2 / ((d + 1.3) ** 2 + mass)
    many = min(0.9 - one, 2 * (mass - 1.75 + 1 / mass) / ((d + 2) ** 2 + mass))
    against = min(1 + one / many, (1 - one - many) / (d * many))  # keeps the shape positive
    weights = np.concatenate([good / good.sum(), -against * bad / bad.sum()])
    return weights, np.array(_Rates(mass, step_path, damping, shape_path, one, many))


class Strategy:
    """An evolution strategy that adapts a full covariance. It uses only the ranks of the values.

    Samples are ``step * factor @ normal`` from the mean. The covariance is kept at a trace of 1,
    so ``step`` is their typical distance.
    """

    def __init__(
        self,
        archive: Archive,
        start: Candidate,
        step: float,
        population_factor: float,
        rng: Generator,
    ) -> None:
        d = archive.frame.dimension
        self.archive, self.rng, self.mean, self.step = archive, rng, start.point.copy(), step
        self.population = int(population_factor * (4 + 3 * math.log(max(d, 2))))
        self.shape, self.factor = np.eye(d) / d, np.eye(d) / math.sqrt(d)
        self.paths = np.zeros((2, d))
        self.best = Candidate(start.point, -math.inf)
        self.window = 5 + 10 * d // self.population  # generations in which progress shows
        self._checked = _SETTLED * step
        self._generations = 0

    def avoid(self, tabu: Tabu) -> Search[None]:
        """Search outside the tabu until the step has shrunk. Samples inside are not evaluated."""
        until = _TABU_STEP * self.step
        for _ in range(_TABU_WINDOWS * self.window):
            points = self._sample()
            depth = np.maximum(
                tabu.radius - scipy.spatial.distance.cdist(points, tabu.centres).min(axis=1), 0
            )
            fitness, outside = np.zeros(len(points)), depth == 0
            if outside.any():
                fitness[outside] = yield points[outside]
            self._select(points, np.lexsort((-fitness, depth)))
            if self.step < until:
                return

    def run(self, until: float = 0.0, home: Home | None = None) -> Search[Stop]:
        """Search until the end, or until the step is down to ``until``."""
        archive, window = self.archive, self.window
        medians: deque[float] = deque(maxlen=window)
        idle = level = crawl = 0  # generations with no gain; on a flat; with no narrowing
        (size, grain), narrowest = self._scales(), math.inf
        while self.step > until and crawl < _CRAWL * window:
            points = self._sample()
            fitness = yield points
            order = best_first(fitness)
            self._select(points, order)
            medians.append(median := float(fitness[order[self.population // 2]]))
            idle, crawl, top = idle + 1, crawl + 1, float(fitness[order[0]])
            if top > self.best.fitness:
                if top > self.best.fitness + ROUNDING * abs(top):
                    idle = level = 0
                self.best = Candidate(points[order[0]], top)
                size, grain = self._scales()
            if (narrow := self.step * self.factor.diagonal().min()) < narrowest / 2:
                narrowest, crawl = narrow, 0

            best, spread = self.best, self.best.fitness - median
            if best.fitness == -math.inf:
                if idle < window:
                    continue
                return Stop(best, End.LOST, self.step)
            if home and self.step < home.zone.max() and home.holds(best.point):
                return Stop(best, End.HOME, self.step)
            if not home and (yield from self._bound_for_known()):
                return Stop(best, End.KNOWN, self.step)
            if spread <= (ROUGH if idle > window else ROUNDING) * abs(best.fitness):
                if not home and archive.nearest_above(*best, self.step):
                    return Stop(best, End.KNOWN, self.step)
                if (level := level + 1) > 2 * window:
                    return self._top(End.FLAT, max(PRECISION * size, grain), 0.0)
                self.step = min(2 * self.step, 1.0)  # roam the flat, in case it has a way up
                continue
            blur = best.fitness - max(medians)  # at a jump or a rim, some medians are over the edge
            precise = self.step < PRECISION * size and blur <= archive.accuracy
            if narrow < grain or (precise and not home):
                return self._top(End.TOP, max(PRECISION * size, grain), 10 * blur)
            hope = _OPTIMISM * (best.fitness - min(medians))
            if len(medians) == window and best.fitness + hope < archive.threshold:
                return Stop(best, End.LOW, self.step)
            if idle % window == window - 1:
                noise = yield from probes.noise(archive.frame, best, self.rng, self.step / 100)
                if noise > 2 * spread:
                    return self._top(End.NOISE, self.step, noise)
            if idle > 3 * window:  # lost, or settling below its best point: go back there
                away = math.dist(best.point, self.mean)
                self.step = max(self.step / 4, min(away / 30, self.step * 10))
                self.mean, idle = best.point.copy(), window
                self.paths[:] = 0
        return Stop(self.best, End.STUCK, self.step)

    def _scales(self) -> tuple[float, float]:
        """The best point's distance from the origin, and the spacing of doubles there."""
        point = self.best.point
        return float(abs(point).max()), EPSILON * self.archive.frame.magnitude(point).max()

    def _top(self, end: End, precision: float, slack: float) -> Stop:
        slack = slack if slack < math.inf else 0.0  # half of its points may be infeasible
        spreads = np.sqrt((self.factor**2).sum(axis=1))
        return Stop(self.best, end, self.step, precision * spreads / spreads.max(), slack)

    def _bound_for_known(self) -> Search[bool]:
        """Whether a better wanted peak is within a step, or at the top of a steady slope.

        A slope does not count while only one peak is wanted: the search may well get higher.
        """
        archive, (point, fitness) = self.archive, self.best
        least = max(fitness, archive.threshold)
        if archive.outrun and self.step < _OUTRUN and archive.outrun(self.best, self.step):
            return True
        if self.step < self._checked:
            self._checked = self.step / 3
            if archive.nearest_above(point, least, self.step):
                return True
        if self._generations % self.window or len(archive.peaks) < 2:
            return False
        peak = archive.nearest_above(point, least)
        if peak is None or archive.fitness[1] < archive.threshold:
            return False
        return (yield from probes.uphill(self.best, peak.point))

    def _sample(self) -> Array:
        normal = self.rng.standard_normal((self.population, len(self.mean)))
        return _offspring(self.mean, self.step, self.factor, normal, self.archive.frame.limits)

    def _select(self, points: Array, order: Array) -> None:
        """Move the distribution towards the points that come first in ``order``."""
        d = len(self.mean)
        self._generations += 1
        refactor = self._generations % (1 + d // 20) == 0  # cubic in d, so not every time
        self.step = _adapt(
            self.mean, self.step, self.shape, self.factor, self.paths, points, order,
            *_settings(d, self.population), refactor,
        )  # fmt: skip


@compiled_when_hot
def _offspring(mean: Array, step: float, factor: Array, normal: Array, limits: Array) -> Array:
    points = np.empty(normal.shape)
    for i in range(len(normal)):
        for j in range(len(mean)):
            offset = 0.0
            for k in range(j + 1):
                offset += factor[j, k] * normal[i, k]
            points[i, j] = min(max(mean[j] + step * offset, limits[0, j]), limits[1, j])
    return points


@compiled_when_hot
def _adapt(
    mean: Array,
    step: float,
    shape: Array,
    factor: Array,
    paths: Array,
    points: Array,
    order: Array,
    weights: Array,
    rates: Array,
    refactor: bool,
) -> float:
    """Update the mean, shape, factor and paths in place from ranked points; give the new step."""
    mass, step_path, damping, shape_path, rank_one, rank_many = rates
    d = len(mean)
    shift, white_shift, offset, white = np.zeros(d), np.zeros(d), np.empty(d), np.empty(d)
    kept = 1 - rank_one
    for weight in weights:
        kept -= rank_many * weight
    for j in range(d):
        for k in range(j + 1):
            shape[j, k] *= kept
    for rank in range(len(order)):
        weight, square = weights[rank], 1e-300
        for j in range(d):
            offset[j] = white[j] = (points[order[rank], j] - mean[j]) / step
        whiten(factor, white)
        for j in range(d):
            square += white[j] * white[j]
        # Clipping or rounding can put a sample far outside the distribution: it counts as nearer.
        trust = min(1.0, (math.sqrt(d) + 3) / math.sqrt(square))
        if weight > 0:
            for j in range(d):
                shift[j] += weight * offset[j]
                white_shift[j] += weight * trust * white[j]
        weight *= rank_many * (trust * trust if weight > 0 else d / max(square, 1e-9))
        for j in range(d):
            for k in range(j + 1):
                shape[j, k] += weight * offset[j] * offset[k]
    travelled = trace = 0.0
    for j in range(d):
        mean[j] += step * shift[j]
        paths[0, j] *= 1 - step_path
        paths[0, j] += math.sqrt(step_path * (2 - step_path) * mass) * white_shift[j]
        paths[1, j] *= 1 - shape_path
        paths[1, j] += math.sqrt(shape_path * (2 - shape_path) * mass) * shift[j]
        travelled += paths[0, j] * paths[0, j]
        for k in range(j + 1):
            shape[j, k] += rank_one * paths[1, j] * paths[1, k]
        trace += shape[j, j]
    by_chance = math.sqrt(d) * (1 - 1 / (4 * d) + 1 / (21 * d * d))
    step *= math.exp(min(1.0, step_path / damping * (math.sqrt(travelled) / by_chance - 1)))
    if refactor and trace > 0:
        for j in range(d):
            paths[1, j] /= math.sqrt(trace)
            for k in range(j + 1):
                shape[j, k] /= trace
            shape[j, j] = max(shape[j, j], 1e-20) * (1 + 1e-14)
        step *= math.sqrt(trace)
        cholesky(shape, factor)
    return min(step, math.sqrt(d) / 2)
