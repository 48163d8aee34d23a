"""A climb along a constraint at which the function's slope is infinite, as a square root's is.

That slope swamps the one along the edge, so SQP stops short. It also magnifies the rounding of
points on the edge into noise.
"""

import numpy as np

from nichelib._arrays import Array
from nichelib.valleys import probes
from nichelib.valleys.coroutines import Candidate, Search, relayed
from nichelib.valleys.solvers.base import End, Progress, Start, Stop, Task
from nichelib.valleys.solvers.cmaes import cmaes
from nichelib.valleys.tolerances import FORMULA_ROUNDOFF

_FINE = 1e-8  # of the noise radius: some hundred times the spacing of doubles
_STEP = 0.003  # long enough for the slope along the edge to show through the noise
_CUSP = 100  # times steeper over that distance than over the whole radius


def _noise(task: Task, at: Candidate) -> Search[float]:
    """The noise that rounding makes at a point on such an edge; 0 anywhere else.

    Of two opposite ways one leads inside, where the value falls at once and keeps falling. The
    other is projected on the edge, where it hardly changes. A bound needs no rounding.
    """
    box = task.box
    way = probes.random_way(probes.noise_radius(box, at.point), task.rng)
    way *= (at.point != box.limits).all(axis=0)
    drops = yield from probes.drops_along(box, at, way, np.array([_FINE, 1]))
    (_, along), (fine, coarse) = drops[drops[:, 1].argsort(kind="stable")]
    steep = fine > FORMULA_ROUNDOFF * abs(at.fitness) and 10 * fine < coarse < fine / _FINE / _CUSP
    return float(fine) if steep and abs(along) < coarse / 10 else 0.0


def along_steep_edge(task: Task, start: Start) -> Search[Stop]:
    """CMA-ES, with its points evaluated on the edge. ``STUCK`` if the start is on no such edge."""
    best = first = start.candidate
    if not (noise := (yield from _noise(task, first))):
        return Stop(first, End.STUCK, start.step)

    def on_edge(points: Array) -> Search[Array]:
        nonlocal best
        task.box.onto_edges(points := points.copy(), first.point, first.point)
        fitness = yield points
        if fitness[i := fitness.argmax()] > best.fitness:
            best = Candidate(points[i], float(fitness[i]))
        return fitness

    def should_stop(progress: Progress) -> Search[End | None]:
        end = yield from task.should_stop(progress._replace(best=best, milestone=False))
        return End.NOISE if not end and progress.ceiling < best.fitness + 10 * noise else end

    search = cmaes(task._replace(should_stop=should_stop), Start(first, _STEP))
    stop = yield from relayed(search, on_edge)
    assert stop
    if stop.xtol is None and stop.end is not End.NOISE:
        return stop._replace(best=best)
    return Stop(best, End.NOISE, _STEP / 30, probes.noise_radius(task.box, best.point), noise)
