"""Sequential quadratic programming (SQP) along the constraints, by way of feasible points only.

Every point is projected on the constraints before it is evaluated. SciPy's
SLSQP and trust-constr call the function outside the constraints, where it may have no value, and
cannot be paused for their points. `make bench PART=constrained` measures them beside it.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from nichelib._arrays import Array
from nichelib.valleys.boxes.constrained import ConstrainedBox
from nichelib.valleys.boxes.least_distance import onto_sides, opposed, shortest
from nichelib.valleys.boxes.projection import Planes
from nichelib.valleys.boxes.scaled import ScaledBox
from nichelib.valleys.coroutines import Candidate, Search, evaluated, relayed
from nichelib.valleys.solvers import bfgs
from nichelib.valleys.solvers.base import End, Progress, Start, Stop, Task
from nichelib.valleys.tolerances import DIFFERENCE_STEP, EPSILON, FTOL, ROUNDOFF

_TILT = 1e-7  # how far off a normal may be, since it comes from differences too


def sqp(task: Task, start: Start) -> Search[Stop]:
    """BFGS, which is cheaper and follows kinks, until it meets an edge. From there, SQP."""
    box, current = task.box, start.candidate
    assert isinstance(box, ConstrainedBox)

    def while_inside(points: Array) -> Search[Array | None]:
        nonlocal current
        asked = points.copy()
        fitness = yield points
        if fitness[i := fitness.argmax()] > current.fitness:
            current = Candidate(points[i].copy(), float(fitness[i]))
        return fitness if (asked == points).all() else None

    slacks, normals, equal, _ = box.planes(current.point)
    beside = slacks < DIFFERENCE_STEP * start.step * _sizes(normals)
    inside = not (equal.any() or beside[: -2 * box.dimension].any())
    if inside and (stop := (yield from relayed(bfgs.bfgs(task, start), while_inside))):
        return stop
    return (yield from _SQP(task, box, start._replace(candidate=current)).run())


class _Plan(NamedTuple):
    """A move to the top of the quadratic model.

    promise: what the model says that it gains.
    roundoff, hidden: the gain that rounding hides, and that the error of the normals does too.
    """

    move: Array
    length: float
    gradient: Array
    multipliers: Array
    promise: float
    roundoff: float
    hidden: float


class _SQP:
    """The state of one climb. Its Hessian is the Lagrangian's, so it has the edges' curvature."""

    def __init__(self, task: Task, box: ConstrainedBox, start: Start) -> None:
        self._task, self._box, self._base = task, box, start.candidate.fitness
        self._current, self._radius, self._gain = start.candidate, start.step, start.gain
        self._hessian = np.empty(0) if start.hessian is None else start.hessian.copy()
        self._noise = self._least_step = 0.0
        self._before: tuple[Array, Array, Array] | None = None  # point, its pull, multipliers
        self._faces: list[tuple[Array, Planes]] = []  # beyond kinks in the edges, and where met

    def run(self) -> Search[Stop]:
        box = self._box
        for _ in range(100 + 20 * box.dimension if self._base > -math.inf else 0):
            current, step = self._current, self._difference_step()
            planes = _with_faces(box.planes(current.point), current.point, self._faces)
            planes, free = _room(planes, step)
            if free.size == 0:
                roundoff = 1e4 * EPSILON  # of the one point that the equalities leave
                xtol, ftol = (
                    roundoff * box.magnitude(current.point),
                    roundoff * abs(current.fitness),
                )
                return Stop(current, End.TOP, self._radius, xtol, ftol, np.eye(box.dimension))
            slopes = yield from _slopes(box, current, planes, free, step, self._radius)
            if slopes is None and step < DIFFERENCE_STEP:  # at a top, a short step shows nothing
                self._least_step = min(100 * step, DIFFERENCE_STEP)
                self._radius = max(self._radius, self._least_step)
                continue
            if slopes is None or (plan := self._plan(*slopes, planes, free)) is None:
                break
            if stop := (yield from self._take(plan, planes, free)):
                return stop
        return Stop(self._current, End.STUCK, self._radius)

    def _difference_step(self) -> float:
        (point, fitness), step = self._current, DIFFERENCE_STEP * self._radius
        self._noise = max(self._noise, ROUNDOFF * abs(fitness))
        if self._hessian.size:
            change = max(DIFFERENCE_STEP**2 * self._gain, 1e4 * self._noise)
            step = min(math.sqrt(change / self._hessian.diagonal().max()), 10 * step)
            step = min(step, DIFFERENCE_STEP)
        return max(step, self._least_step, 1e6 * EPSILON * self._box.magnitude(point).max())

    def _plan(self, gradient: Array, fresh: Array, planes: Planes, free: Array) -> _Plan | None:
        """Update the Hessian, or take the ``fresh`` one, and solve the model."""
        box, (point, fitness), radius = self._box, self._current, self._radius
        if not self._before and self._hessian.max(initial=0) < _TILT * fresh.max():  # none, or flat
            self._hessian = fresh
        elif self._before:
            last, pull, multipliers = self._before
            fall = pull - gradient - multipliers @ planes.normals
            bfgs.update_hessian(self._hessian, point - last, fall)
        if (found := _move(gradient, self._hessian, planes, free)) is None:
            return None
        move, multipliers, promise = found
        self._before = point, gradient + multipliers @ planes.normals, multipliers

        length, grain = math.hypot(*move), EPSILON * box.magnitude(point)
        of_point = 4 * (multipliers @ planes.roundoff + abs(gradient) @ grain)
        self._noise = ROUNDOFF * abs(fitness) + of_point
        roundoff = self._noise + 16 * self._hessian.diagonal() @ grain**2
        hidden = roundoff + _TILT * math.hypot(*gradient) * min(length, radius)
        if not math.isfinite(promise + roundoff):
            return None
        if length <= radius:
            move = onto_sides(point + move, multipliers, box.limits) - point
        else:
            move, promise, length = move * radius / length, promise * radius / length, radius
        return _Plan(move, length, gradient, multipliers, promise, roundoff, hidden)

    def _take(self, plan: _Plan, planes: Planes, free: Array) -> Search[Stop | None]:
        """Make the move, or say why the climb ends here."""
        box, current, radius = self._box, self._current, self._radius
        move, length, gradient, multipliers, promise, roundoff, hidden = plan
        if promise <= hidden or length == 0:
            if length > EPSILON * box.magnitude(current.point).max():
                last = yield from evaluated(box.clip(current.point + move))
                current = last if last.fitness > current.fitness else current
            return bfgs.top(current, roundoff, 100 * roundoff + 4 * promise, self._hessian, radius)
        gain = self._gain if length < radius else math.inf  # a cut move says nothing of the top
        progress = bfgs.planned(current, move, gradient, gain, promise)
        if end := (yield from self._task.should_stop(progress)):
            return Stop(current, end, length)

        blocked = (multipliers > 0) & (planes.slacks > length * _sizes(planes.normals) / 10)
        slope, most = max(float(gradient @ move), promise), 0 if blocked.any() else radius / length
        ahead, share, _ = yield from bfgs.line_search(box, current, move, slope, most)
        if ahead is None:
            return self._after_failure(plan, planes, free)
        self._current, self._gain = ahead, ahead.fitness - current.fitness
        self._radius = bfgs.next_radius(radius, length, share)
        end = yield from self._task.should_stop(Progress(ahead))
        return end and Stop(ahead, end, self._radius)

    def _after_failure(self, plan: _Plan, planes: Planes, free: Array) -> Stop | None:
        """No point along the move was better. None if it has found a face of an edge to add."""
        box, current, length = self._box, self._current, plan.length
        if plan.promise < 100 * plan.hidden + FTOL * (current.fitness - self._base):
            return bfgs.top(current, plan.promise, 100 * plan.promise, self._hessian, self._radius)
        smear = 10 * _TILT * (box.magnitude(current.point) + box.one)  # of a kink, by differences
        beyond = box.clip(current.point + plan.move * max(10 * smear.max() / length, 1))
        face = _face(box.planes(beyond), planes, free)
        if face and len(self._faces) < 4 * box.dimension:
            self._faces.append((beyond, face))
            self._before = None
            return None
        if length < smear.max() and plan.multipliers[: -2 * box.dimension].any():
            return Stop(current, End.TOP, length, smear, float(abs(plan.gradient) @ smear))
        return Stop(current, End.STUCK, min(self._radius, 4 * length))


def _face(there: Planes, here: Planes, free: Array) -> Planes | None:
    """The planes that a failed move broke, if they are new: an edge has a kink, as of ``abs``."""
    normals = there.normals @ free @ free.T
    rows = np.flatnonzero((there.slacks < 0) & ~there.equal & (_sizes(normals) > 0))
    edges = here.normals[: -2 * len(free)]
    known = _units(edges[_sizes(edges) > 0])
    rows = rows[(_units(normals[rows]) @ known.T).max(axis=1, initial=0.0) < 1 - DIFFERENCE_STEP]
    return Planes(*(column[rows] for column in there)) if len(rows) else None


def _with_faces(planes: Planes, point: Array, faces: list[tuple[Array, Planes]]) -> Planes:
    moved = [face._replace(slacks=face.slacks + face.normals @ (point - at)) for at, face in faces]
    return Planes(*map(np.concatenate, zip(*moved, planes, strict=True))) if faces else planes


def _room(planes: Planes, step: float) -> tuple[Planes, Array]:
    """The inequalities within the ways that the equalities leave, and a basis of those ways.

    Planes that face each other, with no room between them for a step, count as an equality.
    """
    sizes, held = _sizes(planes.normals), planes.equal.copy()
    while True:
        free = _split(planes.normals[held & (sizes > 0)])[1]
        normals = planes.normals @ free @ free.T
        normals[held | (_sizes(normals) < 10 * _TILT * sizes)] = 0
        within = planes._replace(slacks=np.maximum(planes.slacks, 0), normals=normals)
        near = _near(within, step)
        if len(facing := near[opposed(_units(normals[near]))]) == 0:
            return within, free
        held[facing] = True


def _slopes(
    box: ScaledBox, at: Candidate, planes: Planes, free: Array, step: float, radius: float
) -> Search[tuple[Array, Array] | None]:
    """The gradient and a first Hessian, from steps both ways along the edges, and inwards.

    None where there is no slope to go by: on a flat, or beside the infeasible.
    """
    edges = _units(planes.normals[_near(planes, step)]) @ free
    (across, along), inwards = _split(edges), shortest(edges, np.ones(len(edges)))
    if inwards is None:
        return None
    off = _units(inwards[0] + (across * np.where(inwards[0] @ across < 0, -1, 1)).T)
    first = step * np.vstack([along.T, off]) @ free.T
    second = first * np.append(-np.ones(along.shape[1]), 2 * np.ones(len(off)))[:, None]
    points = box.clip(at.point + np.vstack([first, second]))
    rises = ((yield points) - at.fitness).reshape(2, -1)
    if not (np.isfinite(rises).all() and abs(rises).max() > 100 * ROUNDOFF * abs(at.fitness)):
        return None

    # The points may have moved. These weights cancel the curvature between the two of a pair.
    moves = ((points - at.point) @ free / step).reshape(2, len(first), -1)
    a, b = (moves**2).sum(axis=2)
    changes, noise = b * rises[0] - a * rises[1], ROUNDOFF * abs(at.fitness)
    changes[abs(changes) <= noise] = 0
    slopes = np.linalg.lstsq(b[:, None] * moves[0] - a[:, None] * moves[1], changes, rcond=None)[0]
    slopes, least = slopes / step, max(noise, _TILT**2 * abs(rises).max(), 1e-300) / radius
    bends = abs(rises.sum(axis=0)[: along.shape[1]]) / step**2
    bends = np.maximum(bends, np.maximum(abs(slopes @ along), least) / radius)
    rest = max(math.hypot(*slopes @ across) / radius, least / radius, *bends)
    along = free @ along
    hessian = along * bends @ along.T + rest * (np.eye(len(free)) * (1 + 1e-14) - along @ along.T)
    return (free @ slopes, hessian) if np.isfinite(hessian).all() else None


def _move(
    gradient: Array, hessian: Array, planes: Planes, free: Array
) -> tuple[Array, Array, float] | None:
    """The move to the model's top within the planes, their multipliers, and what it gains."""
    factor = np.zeros((free.shape[1], free.shape[1]))
    bfgs.cholesky(free.T @ hessian @ free, factor)
    with np.errstate(all="ignore"):
        white = scipy.linalg.solve_triangular(factor, free.T, lower=True, check_finite=False)
        unbound, normals = white @ gradient, planes.normals @ white.T
        least = -planes.slacks - normals @ unbound
        if (
            not np.isfinite(normals).all()
            or (found := shortest(np.ascontiguousarray(normals), least)) is None
        ):
            return None
        move, multipliers = unbound + found[0], found[1]
        bound = multipliers > 0
        promise = move @ move / 2 + multipliers[bound] @ planes.slacks[bound]
        return move @ white, multipliers, float(promise)


def _near(planes: Planes, step: float) -> Array:
    return np.flatnonzero(planes.slacks < 3 * step * _sizes(planes.normals))


def _split(normals: Array) -> tuple[Array, Array]:
    """As columns, a basis of the ways across these planes, and one of the ways along them all."""
    if len(normals) == 0:
        return np.empty((normals.shape[1], 0)), np.eye(normals.shape[1])
    _, sizes, ways = np.linalg.svd(_units(normals))
    rank = np.count_nonzero(sizes > 10 * _TILT)
    return ways[:rank].T, ways[rank:].T


def _sizes(rows: Array) -> Array:
    return np.hypot.reduce(rows, axis=1, initial=0.0)


def _units(rows: Array) -> Array:
    return rows / _sizes(rows)[:, None]
