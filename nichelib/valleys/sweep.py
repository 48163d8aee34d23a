"""The end of a problem of whole numbers that has no more points than the budget."""

import numpy as np

from nichelib._arrays import Array
from nichelib.domain.objective import ConstrainedObjective
from nichelib.problem import Individuals
from nichelib.result import CONVERGED, RIDGE
from nichelib.run import Run
from nichelib.valleys.probes import ROUNDING

_BLOCK = 256  # points at a time


def sweep(run: Run, within: float, batch: int = 1) -> bool:
    """Evaluate what is left, and leave exactly the optima as the answer. False if it cannot."""
    gate = run.objective
    if not (isinstance(gate, ConstrainedObjective) and gate.small):
        return False
    cells = gate.variables.cells.astype(int)
    places = np.indices(cells).reshape(len(cells), -1).T
    box = gate.variables.space
    points = np.ascontiguousarray(box.lower + (places + 0.5) * (box.width / cells))
    owed, size = points[gate.owed(points)], batch if batch > 1 else _BLOCK
    for first in range(0, len(owed), size):
        if run.stopped or gate.nfev >= gate.budget:
            break
        gate(owed[first : first + size])
        if run.callback is not None:
            run.tell(run.optima())
    if not gate.exhausted:
        return False

    fitness = np.array([gate.known[bytes(x)] for x in gate.variables.in_own_units(points)])
    beside = _best_beside(fitness.reshape(cells)).ravel()
    rows = np.flatnonzero((fitness > -np.inf) & (fitness >= beside))
    rows = rows[fitness[rows] >= fitness.max() - within]
    tied = beside[rows] >= fitness[rows] - ROUNDING * abs(fitness[rows])
    words = dict(zip(map(bytes, points[rows]), np.where(tied, RIDGE, CONVERGED), strict=True))
    optima = Individuals(points[rows], fitness[rows]).ranked()
    run.answer, run.margins = lambda: optima, None
    run.status = lambda found: [words.get(bytes(point), RIDGE) for point in found]
    return True


def _best_beside(table: Array) -> Array:
    """For each entry, the best that is a step of one away."""
    best = np.full(table.shape, -np.inf)
    for k in range(table.ndim):
        values, bests = np.moveaxis(table, k, 0), np.moveaxis(best, k, 0)
        bests[1:] = np.maximum(bests[1:], values[:-1])
        bests[:-1] = np.maximum(bests[:-1], values[1:])
    return best
