"""Calling a user's function on a batch of points, whatever it returns or raises."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from nichelib._arrays import Array
from nichelib.problem import HUGE, Failure, add_note, as_array

Progress = Callable[[int], object]
"""Called with the number of points that have just been evaluated."""


@dataclass(frozen=True)
class UserFunction:
    """Calls ``func`` on points in the user's units. It does not count them or change the sign."""

    func: Callable[..., Any]
    vectorized: bool
    args: tuple[Any, ...] = ()

    def __call__(self, points: Array, progress: Progress | None = None) -> Array:
        """Return the values, or raise a ``Failure`` that holds the values computed so far.

        ``func`` gets copies, so that an error can name the point even if it was written to.
        """
        func, vectorized, args = self.func, self.vectorized, self.args
        values, done = np.empty(len(points)), 0
        try:
            if vectorized:
                values[:] = _numbers(func(points.copy(), *args), len(points))
                done = len(points)
                if progress:
                    progress(done)
            else:
                for point in points.copy():
                    value = func(point, *args)
                    values[done] = value if isinstance(value, float) else _number(value)
                    done += 1
                    if progress:
                        progress(1)
        except BaseException as error:
            values[done:], tried = np.nan, len(points) if vectorized else min(done + 1, len(points))
            if vectorized and tried > 1:
                shown = np.array2string(points, threshold=60)
                add_note(error, f"func was called on these points:\n{shown}")
            else:
                add_note(error, f"func was called at x = {points[tried - 1].tolist()}")
            raise Failure(error, values, tried) from None
        return values

    def for_plot(self, points: Array) -> Array:
        """Evaluate points outside any search, so that an error is raised unwrapped."""
        try:
            values = self(points)
        except Failure as failure:
            error = failure.error
        else:
            return np.where(abs(values) < HUGE, values, np.nan)
        raise error


def _number(value: object) -> float:
    if isinstance(value, Real | Decimal):
        return float(value)
    array = as_array(value)
    if array.size != 1 or array.dtype.kind not in "fiub":
        error = TypeError if array.dtype.kind not in "fiub" else ValueError
        raise error(f"func must return one real number, not {value!r}")
    return float(array.item())


def _numbers(value: object, count: int) -> Array:
    array = as_array(value)
    if array.shape != (count,) or array.dtype.kind not in "fiub":
        error = TypeError if array.dtype.kind not in "fiub" else ValueError
        raise error(
            f"with vectorized=True, func must return one real number a row, in shape ({count},), "
            f"not shape {array.shape} of type {array.dtype}"
        )
    return array
