"""What an optimisation gives back."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nichelib._arrays import Array
from nichelib._portable import best_first
from nichelib.problem import Objective, Problem
from nichelib.space import Box

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_ROWS, _COLUMNS = 10, 6  # the most that are printed


class Step(NamedTuple):
    """The candidates ``x``, with values ``fun``, that one step held after ``nfev`` evaluations."""

    nfev: int
    x: Array
    fun: Array


Callback = Callable[[Step], bool | None]
"""Called after each step of an algorithm; a true answer ends the optimisation."""


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The optima found: ``x`` is ``(k, d)``, best first, no duplicates; ``fun`` is ``(k,)``.

    ``nfev`` counts the points evaluated and ``message`` says why the search ended. ``history``
    has one entry, with ``nfev``, ``x`` and ``fun``, for each step of the algorithm's outer loop.
    """

    x: Array
    fun: Array
    nfev: int
    message: str
    history: tuple[Step, ...] = ()
    _problem: Problem | None = None  # for `plot`

    def __repr__(self) -> str:
        count, shown = len(self.x), min(self.x.shape[1], _COLUMNS)
        noun = "optimum" if count == 1 else "optima"
        more = "  ..." * (shown < self.x.shape[1])
        lines = [f"{count} {noun} from {self.nfev} evaluations: {self.message}"]
        if count:
            columns = {"fun": self.fun} | dict(zip(self._names()[:shown], self.x.T, strict=False))
            cells = [[name, *legible(column[:_ROWS])] for name, column in columns.items()]
            widths = [max(map(len, column)) + 2 for column in cells]
            for row in zip(*cells, strict=True):
                lines.append("".join(map(str.rjust, row, widths)) + more)
        return "\n".join(lines + [f"... and {count - _ROWS} more"] * (count > _ROWS))

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle leaves the function behind, since it may not be fit to store."""
        return self.__dict__ | {"_problem": None}

    def _names(self) -> list[str]:
        return [f"x{k}" for k in range(self.x.shape[1])]

    def to_frame(self) -> "DataFrame":
        """A row for each optimum, with columns ``x0``, ``x1``, ... and ``fun``. Needs pandas."""
        with _needs_extra():
            from pandas import DataFrame
        return DataFrame(self.x, columns=self._names()).assign(fun=self.fun)

    def plot(self, ax: "Axes | None" = None, *, samples: int = 10_000) -> "Axes":
        """Draw the optima: over the landscape in 1 or 2 variables, else in parallel coordinates.

        The landscape costs up to ``samples`` more evaluations; 0 leaves it out. Needs matplotlib.
        """
        with _needs_extra():
            from nichelib._plot import plot
        if self._problem and isinstance(box := self._problem.space, Box):
            return plot(self.x, self.fun, box, self._problem.func, ax, samples)
        return plot(self.x, self.fun, None, None, ax, samples)


def legible(numbers: Array, least: int = 6) -> list[str]:
    """With more digits where the numbers are large beside their spread, as dates are."""
    finite = numbers[np.isfinite(numbers)].astype(float)
    spread, size = (np.ptp(finite), abs(finite).max()) if len(finite) else (0.0, 0.0)
    digits = max(least, int(np.log10(size / spread)) + 3) if spread > 1e-9 * size else least
    return [f"{number:.{digits}g}" for number in numbers]


@contextmanager
def _needs_extra() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        message = f"{error.name} is missing: install it, or nichelib with its [plot] extra"
        raise ModuleNotFoundError(message, name=error.name) from None


def collect(
    objective: Objective, x: Array, fitness: Array, message: str, history: Sequence[Step] = ()
) -> Result:
    """Turn candidates into a Result: feasible ones only, each once, best first."""
    first: dict[bytes, int] = {}
    for i in best_first(fitness):
        if fitness[i] > -np.inf:
            first.setdefault(x[i].tobytes(), i)
    keep = list(first.values())
    return Result(
        x[keep],
        objective.sign * fitness[keep],
        objective.nfev,
        message,
        tuple(history),
        objective.problem,
    )
