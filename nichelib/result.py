"""What an optimisation gives back. Stored pickles name this module, ``Result`` and ``Step``."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from nichelib._arrays import Array
from nichelib._text import table
from nichelib.problem import Problem
from nichelib.space import Box

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_ROWS, _COLUMNS = 10, 6  # the most that are printed


class Step(NamedTuple):
    """The candidates that one step held: what a callback gets, and an entry of a history.

    Parameters
    ----------
    nfev
        The evaluations so far.
    x, fun
        The candidates, one a row, and their values.

    Examples
    --------
    >>> from nichelib import Step, find_optima
    >>> def good_enough(step: Step) -> bool:
    ...     return bool((step.fun < 1e-6).any())
    >>> find_optima(lambda x: x @ x, [(-1, 1)], callback=good_enough, rng=0).message
    'stopped by the callback'
    """

    nfev: int
    x: Array
    fun: Array


Callback = Callable[[Step], bool | None]
"""Called after each step of an algorithm; a true answer ends the optimisation."""


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The optima found. It prints as a short table.

    Parameters
    ----------
    x, fun
        The optima, in shape ``(k, d)``, and their values: best first, with no duplicates.
    nfev
        The number of points evaluated.
    message
        Why the search ended.
    history
        A ``Step`` for each pass of the algorithm's outer loop.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import Result
    >>> Result(np.array([[1.0], [-1.0]]), np.array([0.0, 0.5]), 40, "done")
    2 optima from 40 evaluations: done
      fun  x0
        0   1
      0.5  -1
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
            columns = dict(zip(self._names()[:shown], self.x[:_ROWS].T, strict=False))
            lines += [line + more for line in table({"fun": self.fun[:_ROWS]} | columns)]
        return "\n".join(lines + [f"... and {count - _ROWS} more"] * (count > _ROWS))

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle leaves the function behind, since it may not be fit to store."""
        return self.__dict__ | {"_problem": None}

    def _names(self) -> list[str]:
        return [f"x{k}" for k in range(self.x.shape[1])]

    def to_frame(self) -> "DataFrame":
        """The optima as a table. Needs pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each optimum, with columns ``x0``, ``x1``, ... and ``fun``.

        Examples
        --------
        >>> from nichelib import find_optima
        >>> find_optima(lambda x: x @ x, [(1, 2), (3, 4)], rng=0).to_frame()
            x0   x1   fun
        0  1.0  3.0  10.0
        """
        with _needs_extra():
            from pandas import DataFrame
        return DataFrame(self.x, columns=self._names()).assign(fun=self.fun)

    def plot(self, ax: "Axes | None" = None, *, samples: int = 10_000) -> "Axes":
        """Draw the optima: over the landscape in 1 or 2 variables, else in parallel coordinates.

        Needs matplotlib.

        Parameters
        ----------
        ax
            Where to draw; by default in a new figure.
        samples
            The most evaluations to spend on the landscape. 0 leaves it out.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import numpy as np
        >>> from nichelib import find_optima
        >>> ax = find_optima(lambda x: np.sin(x[0]), [(0, 20)], rng=0).plot()
        >>> ax.get_ylabel()
        'value'
        """
        with _needs_extra():
            from nichelib._plot import plot
        if self._problem and isinstance(box := self._problem.space, Box):
            return plot(self.x, self.fun, box, self._problem.func, ax, samples)
        return plot(self.x, self.fun, None, None, ax, samples)


@contextmanager
def _needs_extra() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        message = f"{error.name} is missing: install it, or nichelib with its [plot] extra"
        raise ModuleNotFoundError(message, name=error.name) from None
