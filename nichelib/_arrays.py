"""The array type, and the decorator for the small array functions that a profile names."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

from nichelib import _cache

Array = NDArray[Any]
_F = TypeVar("_F", bound=Callable[..., Any])


def compiled(function: _F) -> _F:
    """Compile with numba on first use.

    Compiled functions take random numbers as arrays: drawing one costs about a microsecond, and
    handing a Generator to numba costs more than ten.
    """
    dispatcher = numba.njit(function)
    _cache.enable(dispatcher)
    # A worker then imports it, cache and all. numba's own way would have it compiled afresh there.
    dispatcher.__reduce_ex__ = lambda _: function.__qualname__  # type: ignore[method-assign]
    return cast(_F, dispatcher)
