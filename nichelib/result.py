"""What an optimisation gives back. Stored pickles name this module, ``Result`` and ``Step``."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nichelib import _checks
from nichelib._advice import advised
from nichelib._arrays import Array
from nichelib._text import table
from nichelib.domain.constraints import Constraints
from nichelib.domain.variables import INTEGER, REAL
from nichelib.problem import Problem
from nichelib.recording import Snapshot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

    from nichelib.drawing.movie import Movie

CONVERGED, UNCHECKED = "converged", "unchecked"
UNREFINED, RIDGE, NOISY = "unrefined", "ridge", "noisy"
_CAVEATS = {
    UNREFINED: "not shown to be optimal",
    RIDGE: "on a continuum",
    NOISY: "placed as well as the noise allows",
}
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
    status
        An array with a word for each optimum. ``converged``: a local search from nearby returned to
        the point. ``unrefined``: no search did, so it may not be an optimum. ``ridge``: it is one
        of a continuum. ``noisy``: the values around it are noisy. ``unchecked``, the default:
        nothing has tested it. The status is also ``unchecked`` after ``dataclasses.replace`` has
        changed the number of points.
    snapshots
        With ``record=True``, a ``Snapshot`` of each generation.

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
    status: Array = field(default_factory=lambda: np.empty(0, str))
    _setting: dict[str, Any] | None = None  # plain data: see `optimize.resuming`
    _constraints: Constraints | None = None  # for `plot`
    snapshots: tuple[Snapshot, ...] = ()
    _cut_off: bool = False  # a user's method asked for more than its budget

    def __post_init__(self) -> None:
        """Reset a ``status`` array of the wrong length, as after ``replace(result, x=fewer)``."""
        fits = len(self.status) == len(self.x)
        if not (fits or isinstance(self.status, np.ndarray)):
            raise ValueError(f"status has {len(self.status)} words for {len(self.x)} points")
        words = self.status if fits else [UNCHECKED] * len(self.x)
        object.__setattr__(self, "status", np.array(words, str))

    def __repr__(self) -> str:
        count, shown = len(self.x), min(self.x.shape[1], _COLUMNS)
        noun = "optimum" if count == 1 else "optima"
        more = "  ..." if shown < self.x.shape[1] else ""
        lines = [f"{count} {noun} from {self.nfev} evaluations: {self.message}"]
        if count:
            columns = dict(list(self._columns(_ROWS).items())[:shown])
            rows = table({"fun": self.fun[:_ROWS]} | columns, apart=not more)
            checked = np.any(self.status != UNCHECKED)
            words = table({"status": self.status[:_ROWS]}) if checked else [""] * len(rows)
            lines += [row + more + word for row, word in zip(rows, words, strict=True)]
        if count > _ROWS:
            lines.append(f"... and {count - _ROWS} more")
        return "\n".join(lines)

    if not TYPE_CHECKING:  # or a type checker would accept any attribute

        def __getattr__(self, name: str) -> Any:
            raise AttributeError(advised(f"a Result has no attribute {name!r}", name))

    def __getstate__(self) -> dict[str, Any]:
        """Leave the function out of a copy or a pickle, since it may not be picklable."""
        return self.__dict__ | {"_problem": None, "_constraints": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"status": np.empty(0, str)} | state)  # format 1 has none
        self.__post_init__()

    def _kinds(self) -> list[str]:
        kinds = self._setting["kinds"] if self._setting else []
        return kinds if len(kinds) == self.x.shape[1] else [REAL] * self.x.shape[1]

    def _columns(self, rows: int | None = None) -> dict[str, Array]:
        columns = {}
        for k, (kind, column) in enumerate(zip(self._kinds(), self.x[:rows].T, strict=True)):
            whole = kind == INTEGER and (column % 1 == 0).all()
            columns[f"x{k}"] = column.astype(np.int64) if whole else column
        return columns

    def to_frame(self, *, status: bool = False) -> "DataFrame":
        """The optima as a table. Needs pandas.

        Parameters
        ----------
        status
            Add a last column of that name.

        Returns
        -------
        pandas.DataFrame
            A row for each optimum, with columns ``x0``, ``x1``, ... and ``fun``. The column of an
            ``Integer`` variable holds integers.

        Examples
        --------
        >>> from nichelib import find_optima
        >>> find_optima(lambda x: x @ x, [(1, 2), (3, 4)], rng=0).to_frame()
            x0   x1   fun
        0  1.0  3.0  10.0
        """
        _checks.flags(status=status)
        with _needs_extra():
            from pandas import DataFrame
        frame = DataFrame(self._columns() | {"fun": self.fun})
        return frame.assign(status=self.status) if status else frame

    def plot(self, ax: "Axes | None" = None, *, samples: int = 10_000) -> "Axes":
        """Draw the optima: over the landscape in 1 or 2 variables, else in parallel coordinates.

        A marker's shape shows its status. What the constraints rule out is left blank, and an
        equality is a curve. Needs matplotlib.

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
            from nichelib.drawing.optima import plot
        return plot(self, ax, samples)

    def animate(
        self,
        frames: int | Iterable[int | Snapshot] = 40,
        *,
        variables: Sequence[int] | None = None,
        samples: int = 10_000,
    ) -> "Movie":
        """Play a run made with ``record=True``: its population, species, radii and archive.

        In one or two variables they are drawn over the landscape. Needs matplotlib.

        Parameters
        ----------
        frames
            The most frames to play, spread over the run. Or a list of snapshots or their indices.
        variables
            The indices of the one or two variables to draw. By default the first two free ones.
        samples
            The most evaluations to spend on the landscape. 0 leaves it out.

        Returns
        -------
        Movie
            It plays in Jupyter, with a slider. It also has ``save``, ``stills`` and ``tree``.

        Examples
        --------
        >>> from nichelib import Box, Problem, scga
        >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
        >>> scga(wells, 1.0, generations=9, record=True, rng=0).animate()
        <animation of 10 frames: show it in Jupyter, or save("run.html")>
        """
        with _needs_extra():
            from nichelib.drawing.movie import animate
        return animate(self, frames, variables, samples)


def with_caveats(message: str, status: Array) -> str:
    """The message, and a count of each kind of point that is not simply an optimum."""
    counts = {word: np.count_nonzero(status == word) for word in _CAVEATS}
    return "; ".join(
        [message, *(f"{n} {word} ({_CAVEATS[word]})" for word, n in counts.items() if n)]
    )


@contextmanager
def _needs_extra() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        message = f"{error.name} is missing: install it, or nichelib with its [plot] extra"
        raise ModuleNotFoundError(message, name=error.name) from None
