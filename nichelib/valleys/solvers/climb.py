"""From a start to a top, by whichever solver the landscape allows.

A gradient method goes first, since it is several times cheaper where the landscape is smooth.
Where it is stuck (on ripples, noise or plateaus), CMA-ES takes over. Where that only creeps along
a crest, ravine steps help it on.
"""

import math

from nichelib.valleys.coroutines import Candidate, Search, evaluated
from nichelib.valleys.solvers.base import End, Start, Stop, Task
from nichelib.valleys.solvers.bfgs import bfgs
from nichelib.valleys.solvers.cmaes import CMAES
from nichelib.valleys.solvers.rim import along_rim
from nichelib.valleys.solvers.sqp import sqp
from nichelib.valleys.solvers.steep_edge import along_steep_edge
from nichelib.valleys.tolerances import FORMULA_ROUNDOFF

_FALLBACK = 0.3  # CMA-ES's first step, relative to the mean of BFGS's first and last
HANDOVER = 0.01  # of its first step: here a wide CMA-ES lets a gradient method try to finish


def climb(task: Task, start: Start) -> Search[Stop]:
    if start.population_factor:
        wide = CMAES(task, start)
        stop = yield from wide.run(until=HANDOVER * start.step)
        if stop.end is End.STUCK:
            stop = yield from _by_gradient(task, Start(stop.best, stop.step))
        return (yield from wide.run()) if stop.end is End.STUCK else stop

    stop = yield from _by_gradient(task, start)
    if task.box.constrained and stop.end in (End.TOP, End.STUCK):
        on_edge = yield from along_steep_edge(task, Start(stop.best, stop.step))
        stop = stop if on_edge.end is End.STUCK else on_edge
    last, step = stop.best, _FALLBACK * math.sqrt(start.step) * math.sqrt(stop.step)
    while stop.end is End.STUCK:
        stop = yield from _by_ranks(task, Start(last, step))
        if stop.end is End.STUCK:
            last, step = (yield from _ravine_steps(task, last, stop)), stop.step
            if last is stop.best:
                break
    return stop


def _by_gradient(task: Task, start: Start) -> Search[Stop]:
    return sqp(task, start) if task.box.constrained else bfgs(task, start)


def _by_ranks(task: Task, start: Start) -> Search[Stop]:
    """CMA-ES. If it is drawn out along the rim of a region with no values, that is followed."""
    strategy = CMAES(task, start)
    stop = yield from strategy.run(hands_over=not task.box.constrained)
    if stop.end is End.STUCK and strategy.along_rim:
        stop = yield from along_rim(task, Start(stop.best, stop.step))
        if stop.end is End.STUCK:
            stop = yield from strategy.run()
    return stop


def _ravine_steps(task: Task, last: Candidate, stop: Stop) -> Search[Candidate]:
    """Gelfand's method: leap on in the direction that CMA-ES has crept, and regain the crest.

    A sharp crest that curves, as a penalty makes, lets no straight move go far.
    """
    best, leap = stop.best, stop.best.point - last.point
    task = task._replace(tolerances=task.tolerances.to_roundoff())
    while (length := math.hypot(*leap)) > stop.step:
        ahead = yield from evaluated(task.box.clip(best.point + leap))
        start = Start(ahead, length / 4, gain=abs(best.fitness - ahead.fitness))
        ahead = (yield from _by_gradient(task, start)).best
        if ahead.fitness > best.fitness + FORMULA_ROUNDOFF * abs(best.fitness):
            best, leap = ahead, 2 * (ahead.point - best.point)
        else:
            leap = -leap / 2
    return best
