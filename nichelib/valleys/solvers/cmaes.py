"""The covariance matrix adaptation evolution strategy (CMA-ES) of Hansen and Ostermeier."""

import functools
import math
from collections import deque
from typing import NamedTuple

import numpy as np
import scipy

from nichelib._arrays import Array, compiled_when_hot
from nichelib.portable import best_first
from nichelib.valleys import probes
from nichelib.valleys.coroutines import Candidate, Search
from nichelib.valleys.solvers.base import End, Progress, Start, Stop, Tabu, Task
from nichelib.valleys.solvers.bfgs import cholesky, whiten
from nichelib.valleys.tolerances import EPSILON, FORMULA_ROUNDOFF, ROUNDOFF, XTOL

_OPTIMISM = 6.0  # a climb may yet gain this many times what it gained in the last window
_SETTLED = 0.1  # of its first step: from here on, it expects to end within a step
_CRAWL = 20  # windows: so long with no narrowing, it is creeping along a crest, and stops
_STRETCHED = 40  # times as long as wide: beside a rim, its samples are then following it
_TABU_STEP = 0.3  # of its first step: here a tabu ends
_TABU_WINDOWS = 5  # or after so many windows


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


def cmaes(task: Task, start: Start) -> Search[Stop]:
    return CMAES(task, start).run()


class CMAES:
    """The state of one climb, which can be paused and resumed. It uses only the values' ranks.

    Samples are ``step * factor @ normal`` from the mean. The covariance is kept at a trace of 1,
    so ``step`` is their typical distance. A ``window`` is enough generations for progress to show.
    """

    def __init__(self, task: Task, start: Start) -> None:
        d, point = task.box.dimension, start.candidate.point
        self.task, self.mean, self.step, self._tabu = task, point.copy(), start.step, start.tabu
        self.population = int((start.population_factor or 1) * (4 + 3 * math.log(max(d, 2))))
        self.shape, self.factor = np.eye(d) / d, np.eye(d) / math.sqrt(d)
        self.paths = np.zeros((2, d))
        self.best = Candidate(point, -math.inf)
        self.window = 5 + 10 * d // self.population
        self._settled, self._generations = _SETTLED * start.step, 0
        self._medians: deque[float] = deque(maxlen=self.window)
        self._idle = self._flat = 0  # generations since the last gain, and those of them on a flat
        self._xtol, self._grain = self._scales()
        self._met_hole = False

    @property
    def along_rim(self) -> bool:
        """Whether it meets points with no value, and has stretched, as it does not in a corner."""
        widths = self.factor.diagonal()
        return self._met_hole and widths.max() > _STRETCHED * widths.min()

    def run(self, until: float = 0.0, hands_over: bool = False) -> Search[Stop]:
        """Search to the end, or to a step of ``until``, or until it ``hands_over`` at a rim."""
        if self._tabu:
            yield from self._avoid(self._tabu)
        self._medians.clear()
        self._tabu, self._idle, self._flat = None, 0, 0
        narrowest, crawl = math.inf, 0
        while self.step > until and crawl < _CRAWL * self.window:
            if hands_over and self.along_rim:
                break
            yield from self._generation()
            narrow = self.step * self.factor.diagonal().min()
            narrowest, crawl = (narrow, 0) if narrow < narrowest / 2 else (narrowest, crawl + 1)
            if self.best.fitness > -math.inf:
                if stop := (yield from self._review(narrow)):
                    return stop
            elif self._idle >= self.window:
                return Stop(self.best, End.INFEASIBLE, self.step)
        return Stop(self.best, End.STUCK, self.step)

    def _avoid(self, tabu: Tabu) -> Search[None]:
        """Search outside the tabu until the step has shrunk. Samples inside are not evaluated."""
        until = _TABU_STEP * self.step
        for _ in range(_TABU_WINDOWS * self.window):
            points = self._sample()
            gaps = scipy.spatial.distance.cdist(points, tabu.centres).min(axis=1)
            depth = np.maximum(tabu.radius - gaps, 0)
            fitness, outside = np.zeros(len(points)), depth == 0
            if outside.any():
                fitness[outside] = yield points[outside]
            self._select(points, np.lexsort((-fitness, depth)))
            if self.step < until:
                return

    def _generation(self) -> Search[None]:
        points = self._sample()
        fitness = yield points
        order = best_first(fitness)
        self._select(points, order)
        self._medians.append(float(fitness[order[self.population // 2]]))
        self._idle, self._met_hole = self._idle + 1, bool(fitness[order[-1]] == -math.inf)
        if (top := float(fitness[order[0]])) > self.best.fitness:
            if top > self.best.fitness + ROUNDOFF * abs(top):
                self._idle = self._flat = 0
            self.best = Candidate(points[order[0]], top)
            self._xtol, self._grain = self._scales()

    def _review(self, narrow: float) -> Search[Stop | None]:
        """Decide whether to stop. ``narrow`` is the samples' least width in any direction."""
        task, best, window = self.task, self.best, self.window
        spread = best.fitness - self._medians[-1]
        flat = spread <= (FORMULA_ROUNDOFF if self._idle > window else ROUNDOFF) * abs(best.fitness)
        if end := (yield from task.should_stop(self._progress(flat))):
            return Stop(best, end, self.step)
        if flat:
            return self._roam()
        ftol = best.fitness - max(self._medians)  # at a jump or a rim, some are over the edge
        precise = task.tolerances.xtol and self.step < self._xtol
        if narrow < self._grain or (precise and ftol <= task.tolerances.accuracy):
            return self._top(End.TOP, max(self._xtol, self._grain), 10 * ftol)
        if self._idle % window == window - 1:
            radius = np.minimum(probes.noise_radius(task.box, best.point), self.step / 100)
            way = probes.random_way(radius, task.rng)
            noise = yield from probes.noise(task.box, best, way, task.rng)
            if noise > 2 * spread:
                return self._top(End.NOISE, self.step, noise)
        if self._idle > 3 * window:
            self._return_to_best()
        return None

    def _progress(self, flat: bool) -> Progress:
        best, full = self.best, len(self._medians) == self.window
        gain = _OPTIMISM * (best.fitness - min(self._medians)) if full and not flat else math.inf
        radius = self.step if flat or self.step < self._settled else math.inf
        milestone = self._generations % self.window == 0
        return Progress(best, best.fitness + gain, radius, None, None, milestone)

    def _roam(self) -> Stop | None:
        """On a flat, widen the search, in case there is a way up."""
        self._flat += 1
        if self._flat > 2 * self.window:
            return self._top(End.FLAT, max(self._xtol, self._grain), 0.0)
        self.step = min(2 * self.step, 1.0)
        return None

    def _return_to_best(self) -> None:
        """The population is lost, or is settling below its best point."""
        away = math.dist(self.best.point, self.mean)
        self.step = max(self.step / 4, min(away / 30, self.step * 10))
        self.mean, self._idle = self.best.point.copy(), self.window
        self.paths[:] = 0

    def _scales(self) -> tuple[float, float]:
        """How finely the best point is to be placed, and the spacing of doubles there."""
        point = self.best.point
        return XTOL * float(abs(point).max()), EPSILON * self.task.box.magnitude(point).max()

    def _top(self, end: End, xtol: float, ftol: float) -> Stop:
        ftol = ftol if ftol < math.inf else 0.0  # half of its points may be infeasible
        spreads = np.sqrt((self.factor**2).sum(axis=1))
        return Stop(self.best, end, self.step, xtol * spreads / spreads.max(), ftol)

    def _sample(self) -> Array:
        normal = self.task.rng.standard_normal((self.population, len(self.mean)))
        return _offspring(self.mean, self.step, self.factor, normal, self.task.box.limits)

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
