"""Tabu search, plain and evolutionary, on the quadratic assignment problem: Brown 2010, chapter 2.

A solution p puts facility i at location p[i], and costs the sum of flow[i, j] distance[p[i], p[j]].
A move swaps two facilities.
"""

import numpy as np
from numpy.typing import ArrayLike

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib.problem import HUGE
from nichelib.recording import OFF, Recorder
from nichelib.result import Result, Step
from nichelib.space import Box


class _Walk:
    """The current solution, the tabu list, and the record of the best."""

    def __init__(
        self,
        flow: ArrayLike,
        distance: ArrayLike,
        iterations: int,
        tenure: int | None,
        rng: _checks.Seed,
        record: bool = False,
    ) -> None:
        self.flow, self.distance = (np.ascontiguousarray(m, float) for m in (flow, distance))
        n = self.size = len(self.flow)
        if n < 2 or not self.flow.shape == self.distance.shape == (n, n):
            shapes = f"{self.flow.shape} and {self.distance.shape}"
            raise ValueError(f"flow and distance must both be n by n, with n > 1, not {shapes}")
        if not np.isfinite([self.flow, self.distance]).all():
            raise ValueError("flow and distance must be finite")
        if n * n * float(abs(self.flow).max()) * float(abs(self.distance).max()) >= HUGE:
            raise ValueError("flow times distance is so large that costs would overflow")
        self.tenure = n if tenure is None else _checks.whole("tenure", tenure, 0)
        self.iterations, self.rng = _checks.whole("iterations", iterations), _checks.generator(rng)
        self.tabu = np.zeros((n, n), np.int64)  # for how many more steps each swap is barred
        self.nfev, self.record, self.history = 0, np.inf, list[Step]()
        _checks.flags(record=record)
        self.recorder = Recorder(Box([(0, n - 1)] * n), 1.0, lambda: self.nfev) if record else OFF

    def cost(self, p: Array) -> float:
        self.nfev += 1
        return float((self.flow * self.distance[p[:, None], p]).sum())

    def move(self, p: Array, cost: float) -> tuple[Array, float]:
        """Table 1: make the best swap that is not tabu, or that beats the best solution so far."""
        i, j, change = _best_move(self.flow, self.distance, p, self.tabu, self.record - cost)
        self.nfev += self.size * (self.size - 1) // 2
        self.tabu -= 1
        self.tabu[i, j], moved = int(self.tenure * (0.5 + self.rng.random())), p.copy()
        moved[[i, j]] = p[[j, i]]
        return moved, cost + change

    def note(self, p: Array, cost: float) -> None:
        if cost < self.record:
            self.record = cost
            self.history.append(Step(self.nfev, p[None], np.array([cost])))
        if self.recorder.on:
            label, best = f"move {len(self.recorder.snapshots)}", self.history[-1][1:]
            self.recorder.frame((p[None], np.array([cost])), label, archive=best)

    def result(self) -> Result:
        best = self.history[-1].x
        return Result(
            best,
            np.array([self.cost(best[0])]),
            self.nfev,
            f"ran {self.iterations} iterations",
            tuple(self.history),
            snapshots=tuple(self.recorder.snapshots),
        )


def tabu_search(
    flow: ArrayLike,
    distance: ArrayLike,
    *,
    rng: _checks.Seed,
    iterations: int = 1000,
    tenure: int | None = None,
    record: bool = False,
) -> Result:
    """Solve a quadratic assignment problem by always making the best swap that is not tabu.

    Each swap's own tenure is from half to one and a half times ``tenure``, which breaks long
    cycles. A tabu swap is allowed if it beats the best solution so far. (The chapter says the
    current one, which would let every uphill step be undone at once.)

    Parameters
    ----------
    flow, distance
        n by n: the flow between each two facilities, and the distance between each two locations.
    rng
        A seed or a Generator.
    iterations
        The number of moves.
    tenure
        For about how many moves a swap may not be made again; by default n.
    record
        Keep every move, as the result's ``snapshots``, for ``Result.animate``.

    Returns
    -------
    Result
        ``x`` holds the best permutation, each facility's location, and ``history`` each
        improvement.

    Examples
    --------
    >>> from nichelib import tabu_search
    >>> flow = [[0, 5, 0], [5, 0, 1], [0, 1, 0]]
    >>> distance = [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    >>> tabu_search(flow, distance, iterations=10, rng=0).fun
    array([12.])
    """
    walk = _Walk(flow, distance, iterations, tenure, rng, record)
    current = walk.rng.permutation(walk.size)
    walk.note(current, cost := walk.cost(current))
    for _ in range(iterations):
        current, cost = walk.move(current, cost)
        walk.note(current, cost)
    return walk.result()


def evolutionary_tabu_search(
    flow: ArrayLike,
    distance: ArrayLike,
    *,
    rng: _checks.Seed,
    iterations: int = 1000,
    tenure: int | None = None,
    population: int = 20,
    record: bool = False,
) -> Result:
    """McLoughlin and Cedeno's EE-TS (Table 7): tabu search that escapes a repetition by crossover.

    Our choices: a repetition is a solution seen since the last escape; tournaments are of two; a
    child has a random half of the current places, and the champion's where they are still free. As
    in the table, the population never changes.

    Parameters
    ----------
    flow, distance
        n by n: the flow between each two facilities, and the distance between each two locations.
    rng
        A seed or a Generator.
    iterations
        The number of moves.
    tenure
        For about how many moves a swap may not be made again; by default n.
    population
        The number of random solutions to cross with.
    record
        Keep every move, as the result's ``snapshots``, for ``Result.animate``.

    Returns
    -------
    Result
        ``x`` holds the best permutation, each facility's location, and ``history`` each
        improvement.

    Examples
    --------
    >>> from nichelib import evolutionary_tabu_search
    >>> flow = [[0, 5, 0], [5, 0, 1], [0, 1, 0]]
    >>> distance = [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    >>> evolutionary_tabu_search(flow, distance, iterations=10, rng=0).fun
    array([12.])
    """
    walk = _Walk(flow, distance, iterations, tenure, rng, record)
    population, rng = _checks.whole("population", population), walk.rng
    people = np.array([rng.permutation(walk.size) for _ in range(population)])  # line 1
    costs = np.array([walk.cost(p) for p in people])
    current, cost, seen = people[costs.argmin()].copy(), costs.min(), set[bytes]()  # line 2
    walk.note(current, cost)
    for _ in range(iterations):
        escape = current.tobytes() in seen  # line 3
        seen.add(current.tobytes())
        champion = min(rng.integers(population, size=2), key=costs.__getitem__)  # lines 6 and 13
        child = _cross(current, people[champion], rng.random(walk.size))  # lines 7 and 14
        child_cost = walk.cost(child)
        if escape:
            current, cost, seen, walk.tabu[:] = child, child_cost, set(), 0  # line 15
        else:
            current, cost = walk.move(current, cost)  # lines 5 and 11
            if child_cost < cost:
                current, cost = child, child_cost  # line 9
        walk.note(current, cost)  # lines 16 and 17
    return walk.result()


@compiled
def _best_move(
    flow: Array, distance: Array, p: Array, tabu: Array, aspiration: float
) -> tuple[int, int, float]:
    """Return the best allowed swap and its change in cost. If all are tabu, swap nothing."""
    best, d = (0, 0, np.inf), distance[p][:, p]
    for i in range(len(p)):
        for j in range(i + 1, len(p)):
            change = (flow[i, i] - flow[j, j]) * (d[j, j] - d[i, i])
            change += (flow[i, j] - flow[j, i]) * (d[j, i] - d[i, j])
            for k in range(len(p)):
                if k != i and k != j:
                    change += (flow[i, k] - flow[j, k]) * (d[j, k] - d[i, k])
                    change += (flow[k, i] - flow[k, j]) * (d[k, j] - d[k, i])
            if change < best[2] and (tabu[i, j] <= 0 or change < aspiration):
                best = (i, j, change)
    return best if best[2] < np.inf else (0, 0, 0.0)


@compiled
def _cross(current: Array, champion: Array, uniform: Array) -> Array:
    child, free = np.full(len(current), -1), np.ones(len(current), np.bool_)
    for parent, chance in ((current, 0.5), (champion, 1.0)):
        for i in range(len(current)):
            if child[i] < 0 and free[parent[i]] and uniform[i] < chance:
                child[i], free[parent[i]] = parent[i], False
    gaps = np.flatnonzero(child < 0)
    child[gaps[uniform[gaps].argsort(kind="mergesort")]] = np.flatnonzero(free)
    return child
