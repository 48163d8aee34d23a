"""A quasi-Newton ascent along the edges of the constraints, by way of feasible points only.

It is sequential quadratic programming, with every point projected before it is evaluated. SciPy's
SLSQP and trust-constr call the function outside the constraints, where it may have no value, and
cannot be paused for their points. `make bench PART=constrained` measures them beside it.
"""

import math

import numpy as np
import scipy

from nichelib._arrays import Array
from nichelib.valleys import quasi_newton
from nichelib.valleys.archive import Archive
from nichelib.valleys.edges import Planes
from nichelib.valleys.frame import EPSILON, Candidate, Frame, Search, evaluated, relayed
from nichelib.valleys.planes import onto_sides, opposed, shortest
from nichelib.valleys.probes import ROUNDING
from nichelib.valleys.region import Region
from nichelib.valleys.stop import End, Home, Stop

_DIFFERENCE = 1e-4  # of a move: the step of the finite differences
_TILT = 1e-7  # how far off a normal may be, since it comes from differences too


def ascend_within(
    archive: Archive,
    current: Candidate,
    reach: float,
    home: Home | None = None,
    hessian: Array | None = None,
) -> Search[Stop]:
    """``ascend``, which is cheaper and follows kinks, until it meets an edge. Then it slides."""

    def unmoved(points: Array) -> Search[Array | None]:
        nonlocal current
        asked = points.copy()
        fitness = yield points
        if fitness[i := fitness.argmax()] > current.fitness:
            current = Candidate(points[i].copy(), float(fitness[i]))
        return fitness if (asked == points).all() else None

    frame = archive.frame
    assert isinstance(frame, Region)
    slacks, normals, equal, _ = frame.planes(current.point)
    beside = slacks < _DIFFERENCE * reach * _sizes(normals)
    if not (equal.any() or beside[: -2 * frame.dimension].any()):
        ascent = quasi_newton.ascend(archive, current, reach, home, hessian)
        if stop := (yield from relayed(ascent, unmoved)):
            return stop
    return (yield from _slide(archive, frame, current, reach, home, hessian))


def _slide(
    archive: Archive,
    frame: Region,
    current: Candidate,
    reach: float,
    home: Home | None,
    hessian: Array | None,
) -> Search[Stop]:
    """Like ``ascend``. Here ``hessian`` is the Lagrangian's, so it includes the edges' own bend."""
    hessian = None if hessian is None else hessian.copy()
    gain = abs(home.fitness - current.fitness) if home else math.inf
    base, noise, least_step, before = current.fitness, 0.0, 0.0, None
    faces: list[tuple[Array, Planes]] = []  # beyond kinks in the edges, and where each was met
    for _ in range(100 + 20 * frame.dimension if base > -math.inf else 0):
        point, fitness = current
        grain, noise = EPSILON * frame.magnitude(point), max(noise, ROUNDING * abs(fitness))
        step = _DIFFERENCE * reach
        if hessian is not None:
            change = max(_DIFFERENCE**2 * gain, 1e4 * noise)
            step = min(math.sqrt(change / hessian.diagonal().max()), 10 * step, _DIFFERENCE)
        step = max(step, least_step, 1e6 * grain.max())
        planes, free = _room(_with_faces(frame.planes(point), point, faces), step)
        if free.size == 0:
            return Stop(current, End.TOP, reach, 1e4 * grain, 0.0, np.eye(frame.dimension))
        normals = planes.normals
        if (slopes := (yield from _slopes(frame, current, planes, free, step, reach))) is None:
            if step >= _DIFFERENCE:
                break
            least_step = min(100 * step, _DIFFERENCE)  # at a top, a short step changes nothing
            reach = max(reach, least_step)
            continue
        gradient, fresh = slopes
        if hessian is None:
            hessian = fresh
        elif before:
            last, pull, multipliers = before
            quasi_newton.bfgs_update(hessian, point - last, pull - gradient - multipliers @ normals)
        if (found := _move(gradient, hessian, planes, free)) is None:
            break
        move, multipliers, promise = found
        before = point, gradient + multipliers @ normals, multipliers

        length = math.hypot(*move)
        noise = ROUNDING * abs(fitness) + 4 * (multipliers @ planes.blur + abs(gradient) @ grain)
        floor = noise + 16 * hessian.diagonal() @ grain**2
        hidden = floor + _TILT * math.hypot(*gradient) * min(length, reach)
        if not math.isfinite(promise + floor):
            break
        if length <= reach:
            move = onto_sides(point + move, multipliers, frame.limits) - point
        else:
            move, promise, length = move * reach / length, promise * reach / length, reach
        if promise <= hidden or length == 0:
            if length > grain.max():
                end = yield from evaluated(frame.clip(point + move))
                current = end if end.fitness > fitness else current
            return quasi_newton.top(current, floor, 100 * floor + 4 * promise, hessian, reach)
        if length < reach and quasi_newton.hopeless(archive, fitness, max(gain, promise)):
            return Stop(current, End.LOW, length)
        if not home and quasi_newton.bound_for_known(archive, current, move, gradient, length):
            return Stop(current, End.KNOWN, length)

        blocked = (multipliers > 0) & (planes.slacks > length * _sizes(normals) / 10)
        most = 0.0 if blocked.any() else reach / length
        ahead, share, _ = yield from quasi_newton.line_search(
            frame, current, move, max(float(gradient @ move), promise), most
        )
        if ahead is None:
            if promise < 100 * hidden + 1e-10 * (fitness - base):  # rounding hides the rest
                return quasi_newton.top(current, promise, 100 * promise, hessian, reach)
            blur = 10 * _TILT * (frame.magnitude(point) + frame.one)  # differences smear a kink
            beyond = frame.clip(point + move * max(10 * blur.max() / length, 1))
            face = _face(frame.planes(beyond), planes, free)
            if face and len(faces) < 4 * frame.dimension:
                faces, before = [*faces, (beyond, face)], None
                continue
            if length < blur.max() and multipliers[: -2 * frame.dimension].any():
                return Stop(current, End.TOP, length, blur, float(abs(gradient) @ blur))
            return Stop(current, End.STUCK, min(reach, 4 * length))
        current, gain = ahead, ahead.fitness - fitness
        reach = max(2 * share * length, reach if share >= 1 else reach / 4)
        if home and home.holds(current.point):
            return Stop(current, End.HOME, reach)
    return Stop(current, End.STUCK, reach)


def _face(there: Planes, here: Planes, free: Array) -> Planes | None:
    """The planes that a failed move broke, if they are new: an edge has a kink, as of ``abs``."""
    normals = there.normals @ free @ free.T
    rows = np.flatnonzero((there.slacks < 0) & ~there.equal & (_sizes(normals) > 0))
    edges = here.normals[: -2 * len(free)]
    known = _units(edges[_sizes(edges) > 0])
    rows = rows[(_units(normals[rows]) @ known.T).max(axis=1, initial=0.0) < 1 - _DIFFERENCE]
    return Planes(*(column[rows] for column in there)) if len(rows) else None


def _with_faces(planes: Planes, point: Array, faces: list[tuple[Array, Planes]]) -> Planes:
    moved = [face._replace(slacks=face.slacks + face.normals @ (point - at)) for at, face in faces]
    return Planes(*map(np.concatenate, zip(*moved, planes, strict=True))) if faces else planes


def _room(planes: Planes, step: float) -> tuple[Planes, Array]:
    """The inequalities within the ways that the equalities leave, and a basis of those ways.

    Edges that face each other, with no room between them for a step, count as an equality.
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
    frame: Frame, at: Candidate, planes: Planes, free: Array, step: float, reach: float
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
    points = frame.clip(at.point + np.vstack([first, second]))
    rises = ((yield points) - at.fitness).reshape(2, -1)
    if not (np.isfinite(rises).all() and abs(rises).max() > 100 * ROUNDING * abs(at.fitness)):
        return None

    # The points may have moved. These weights cancel the curvature between the two of a pair.
    moves = ((points - at.point) @ free / step).reshape(2, len(first), -1)
    a, b = (moves**2).sum(axis=2)
    changes, noise = b * rises[0] - a * rises[1], ROUNDING * abs(at.fitness)
    changes[abs(changes) <= noise] = 0
    slopes = np.linalg.lstsq(b[:, None] * moves[0] - a[:, None] * moves[1], changes, rcond=None)[0]
    slopes, least = slopes / step, max(noise, _TILT**2 * abs(rises).max(), 1e-300) / reach
    bends = abs(rises.sum(axis=0)[: along.shape[1]]) / step**2
    bends = np.maximum(bends, np.maximum(abs(slopes @ along), least) / reach)
    rest = max(math.hypot(*slopes @ across) / reach, least / reach, *bends)
    along = free @ along
    hessian = along * bends @ along.T + rest * (np.eye(len(free)) * (1 + 1e-14) - along @ along.T)
    return (free @ slopes, hessian) if np.isfinite(hessian).all() else None


def _move(
    gradient: Array, hessian: Array, planes: Planes, free: Array
) -> tuple[Array, Array, float] | None:
    """The move to the model's top within the planes, their multipliers, and what it gains."""
    factor = np.zeros((free.shape[1], free.shape[1]))
    quasi_newton.cholesky(free.T @ hessian @ free, factor)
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
