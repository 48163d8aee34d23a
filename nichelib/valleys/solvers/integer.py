"""Hooke and Jeeves's pattern search in the whole variables, with a stride for each direction."""

import math

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.valleys.boxes.constrained import ConstrainedBox
from nichelib.valleys.boxes.neighbours import TooFarError
from nichelib.valleys.coroutines import Candidate, Search, best_of, driven
from nichelib.valleys.solvers.base import End, Progress, Start, Stop, Task
from nichelib.valleys.tolerances import ROUNDOFF

_STRIDE = 1 / 30  # of a start's step: the first stride, unless that is less than one move


def pattern_search(task: Task, start: Start) -> Search[Stop]:
    """Walk to a point that no neighbour improves. It ends ``FLAT`` if one is level with it."""
    box, current = task.box, start.candidate
    assert isinstance(box, ConstrainedBox)
    while True:
        if end := (yield from task.should_stop(Progress(current, radius=box.resolution.min()))):
            return Stop(current, end, start.step)
        try:
            directions = box.directions(current.point)
        except TooFarError:
            return Stop(current, End.STUCK, start.step)
        reached, level = yield from _walk(box, current, directions, start.step, task.rng)
        if reached is current or not box.ties:  # or it has other directions there
            return Stop(reached, End.FLAT if level else End.TOP, start.step, box.resolution)
        current = reached


def towards_feasible(box: ConstrainedBox, rng: Generator) -> Array:
    """A random point, walked to the least violation of the constraints. It costs no evaluation."""

    def nearness(points: Array) -> Array:
        shortfall = np.array([box.projection.shortfall(point) for point in box.centred(points)])
        return np.where(np.isnan(shortfall), -np.inf, -shortfall)

    points = box.sample(1, rng)
    start = Candidate(points[0], nearness(points)[0])
    end = driven(_walk(box, start, box.scaled_moves(box.neighbours.units), 1.0, rng), nearness)
    assert end
    return end[0].point


def _walk(
    box: ConstrainedBox, current: Candidate, directions: Array, step: float, rng: Generator
) -> Search[tuple[Candidate, bool]]:
    """A point that no direction improves, either way, and whether any leaves it level."""
    strides = np.maximum(np.floor(_STRIDE * step / abs(directions).max(axis=1)), 1)
    settled: dict[int, bool] = {}  # the directions where a stride of one is no better, and if level
    while len(settled) < len(directions):
        origin = current.point
        for k in rng.permutation(len(directions)):
            if k in settled:
                continue
            move = strides[k] * directions[k]
            ahead = yield from _best_move(box, current, np.array([move, -move]))
            if ahead.fitness > current.fitness:
                current, strides[k] = ahead, strides[k] + max(strides[k] // 2, rng.integers(2))
                settled.clear()
            elif strides[k] > 1:
                strides[k] = max(strides[k] // 3, 1)
            else:
                level = ahead.fitness >= current.fitness - ROUNDOFF * abs(current.fitness)
                settled[k] = level and ahead.fitness > -math.inf
        while np.count_nonzero(current.point - origin) > 1:  # the pattern move: repeat the round
            ahead = yield from _best_move(box, current, (current.point - origin)[None])
            if not ahead.fitness > current.fitness:
                break
            current = ahead
            settled.clear()
    return current, any(settled.values())


def _best_move(box: ConstrainedBox, current: Candidate, moves: Array) -> Search[Candidate]:
    points = current.point + moves
    points = points[(box.clip(points) == points).all(axis=1)]
    return (yield from best_of(points)) if len(points) else Candidate(current.point, -math.inf)
