"""Which points of whole numbers are next to each other.

Neighbours differ by one in one variable. But where equalities tie whole variables together, such a
step is never feasible. The neighbours are then the points that keep the equalities, and have no
other such point between them and the centre. For a fixed sum, those move a unit from one variable
to another. For any linear equalities the moves are known as the Graver basis.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator

import numpy as np

from nichelib._arrays import Array
from nichelib.domain.constraints import TOLERANCE, Constraints
from nichelib.domain.variables import Variables

_CALLS = (3000, 25_000)  # of the constraints, for one point: the limit is within these
_FEW_CALLS = 60
_SAME = 1e-12  # of an equality's usual size


class TooFarError(Exception):
    """No neighbour was met within the limit on calls, though there may be some."""


class Neighbours:
    """Moves are rows of integers, with a column for each free whole variable."""

    def __init__(self, variables: Variables, constraints: Constraints | None) -> None:
        self._columns = variables.free[variables.cells[: len(variables.free)] > 0]
        self._lower = variables.box.lower[self._columns]
        self._upper = variables.box.upper[self._columns]
        self._constraints, count = constraints, len(self._columns)
        self.units = np.eye(count, dtype=int)
        self._steps = np.vstack([self.units, -self.units])
        self._most_calls = np.clip(2 * count * (count + 1), *_CALLS)  # enough for any two steps
        self._residuals = functools.lru_cache(_CALLS[1])(self._residuals_at)

    @functools.cached_property
    def _rows(self) -> Array:
        return self._constraints.whole_equalities() if self._constraints else np.empty(0, int)

    @property
    def tied(self) -> bool:
        return len(self._rows) > 0

    def layers(self, own: Array) -> Iterator[Array]:
        """The moves from a feasible point in the user's units, shortest first.

        This is Contejean and Devie's search: take one step off the equalities, and then only steps
        that lead back towards them. It ends with the last length of move that the limit allows.
        """
        found, calls = self._steps[:0], 0
        frontier = {(0,) * len(self._columns): np.zeros(len(self._rows))}
        while frontier:
            residuals, ahead = dict[tuple[int, ...], Array](), dict[tuple[int, ...], Array]()
            for move, residual in frontier.items():
                for longer in map(tuple, self._longer(own, np.array(move), found).tolist()):
                    if longer not in residuals:
                        residuals[longer], calls = self._residual(own, longer), calls + 1
                    if not any(move) or (residuals[longer] - residual) @ residual < 0:
                        ahead[longer] = residuals[longer]
                if calls > self._most_calls:
                    if len(found):
                        return
                    raise TooFarError
            frontier = {move: residual for move, residual in ahead.items() if residual.any()}
            if arrived := [move for move in ahead if move not in frontier]:
                found = np.vstack([found, arrived])
                yield np.array(arrived)

    def _longer(self, own: Array, move: Array, found: Array) -> Array:
        """The move with one step more, within bounds, and not past a point that has been found."""
        moves = move + self._steps[self._steps @ move >= 0]
        ends = own[self._columns] + moves
        moves = moves[((self._lower <= ends) & (ends <= self._upper)).all(axis=1)]
        near = found[np.maximum(abs(found) - abs(move), 0).sum(axis=1) <= 1]
        passes = (near * (moves[:, None] - near) >= 0).all(axis=2)
        return moves[~passes.any(axis=1)]

    def _residual(self, own: Array, move: tuple[int, ...]) -> Array:
        moved = own.copy()
        moved[self._columns] += move
        return self._residuals(moved.tobytes())

    def _residuals_at(self, own: bytes) -> Array:
        """How far each equality is from holding; 0 where it does."""
        assert self._constraints
        shares = (self._constraints.slacks(np.frombuffer(own)) / self._constraints.usual)[
            self._rows
        ]
        return np.where(abs(shares) <= _SAME, 0.0, shares)


class Exchanges(Neighbours):
    """The same, where real variables take part in an equality, and may make up a small change.

    ``absorbed`` says whether they can, at a point in the user's units. That costs several calls of
    the constraints, so only short moves are looked at.
    """

    def __init__(
        self, variables: Variables, constraints: Constraints, absorbed: Callable[[Array], bool]
    ) -> None:
        super().__init__(variables, constraints)
        self._absorbed, self._rows = absorbed, constraints.equalities()
        self._most_calls = 2 * len(self._columns) * (len(self._columns) + 1) + _FEW_CALLS

    def layers(self, own: Array) -> Iterator[Array]:
        with contextlib.suppress(TooFarError):
            yield from super().layers(own)

    def _residuals_at(self, own: bytes) -> Array:
        residuals = super()._residuals_at(own)
        holds = abs(residuals).max() < TOLERANCE or self._absorbed(np.frombuffer(own))
        return np.zeros(len(residuals)) if holds else residuals
