"""The end of a problem of whole numbers that has no more points than the budget."""

import numpy as np

from nichelib._arrays import Array
from nichelib.domain.objective import ConstrainedObjective
from nichelib.problem import Individuals
from nichelib.result import CONVERGED, RIDGE, UNREFINED
from nichelib.run import Run
from nichelib.valleys.boxes.neighbours import Neighbours, TooFarError
from nichelib.valleys.tolerances import ROUNDOFF

_BLOCK = 256  # points at a time


def exhaust(run: Run, within: float, batch: int = 1) -> bool:
    """Evaluate what is left, and leave exactly the optima as the answer. False if it cannot."""
    objective = run.objective
    if not (isinstance(objective, ConstrainedObjective) and _evaluated_all(run, objective, batch)):
        return False
    variables = objective.variables
    own = variables.in_own_units(points := _points(objective, 0, int(objective.size)))
    fitness = np.array([objective.known[bytes(x)] for x in own])
    rows = np.flatnonzero((fitness > -np.inf) & (fitness >= fitness.max() - within))
    table, neighbours = (
        fitness.reshape(_shape(objective)),
        Neighbours(variables, objective.constraints),
    )
    if neighbours.tied:
        beside = np.array([_best_tied(table, row, own[row], neighbours) for row in rows.tolist()])
    else:
        beside = _best_beside(table).ravel()[rows]

    rows, beside = rows[kept := ~(beside > fitness[rows])], beside[kept]
    level = beside >= fitness[rows] - ROUNDOFF * abs(fitness[rows])
    status = np.where(np.isnan(beside), UNREFINED, np.where(level, RIDGE, CONVERGED))
    words = dict(zip(map(bytes, points[rows]), status, strict=True))
    optima = Individuals(points[rows], fitness[rows]).ranked()
    run.answer, run.margins = lambda: optima, None
    run.status = lambda found: [words.get(bytes(point), RIDGE) for point in found]
    return True


def _evaluated_all(run: Run, objective: ConstrainedObjective, batch: int) -> bool:
    """Evaluate the points that are not known yet, if the budget covers them all."""
    if objective.size - len(objective.known) > objective.budget - objective.nfev:
        return False
    size = batch if batch > 1 else _BLOCK
    for first in range(0, int(objective.size), _BLOCK * size):
        points = _points(objective, first, min(first + _BLOCK * size, int(objective.size)))
        owed = points[objective.owed(points)]
        for start in range(0, len(owed), size):
            if run.stopped:
                return False
            objective(owed[start : start + size])
            if run.callback is not None:
                run.tell(run.optima())
    return objective.exhausted


def _shape(objective: ConstrainedObjective) -> tuple[int, ...]:
    return tuple(objective.variables.cells.astype(int))


def _points(objective: ConstrainedObjective, first: int, last: int) -> Array:
    """The points of those numbers, in the method's box."""
    box, cells = objective.variables.space, objective.variables.cells
    places = np.column_stack(np.unravel_index(np.arange(first, last), _shape(objective)))
    return box.lower + (places + 0.5) * (box.width / cells)


def _best_beside(table: Array) -> Array:
    """For each entry, the best that is a step of one away."""
    best = np.full(table.shape, -np.inf)
    for k in range(table.ndim):
        values, bests = np.moveaxis(table, k, 0), np.moveaxis(best, k, 0)
        bests[1:] = np.maximum(bests[1:], values[:-1])
        bests[:-1] = np.maximum(bests[:-1], values[1:])
    return best


def _best_tied(table: Array, row: int, own: Array, neighbours: Neighbours) -> float:
    """The best neighbour along the equalities, or the first that is better. NaN if unknown."""
    place, best = np.array(np.unravel_index(row, table.shape)), -np.inf
    try:
        for moves in neighbours.layers(own):
            if (best := max(best, table[tuple((place + moves).T)].max())) > table.flat[row]:
                break
    except TooFarError:
        return np.nan
    return best
