"""The array type, and decorators that compile the small functions where profiling shows a cost."""

import math
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from nichelib import _cache

Array = NDArray[Any]
_F = TypeVar("_F", bound=Callable[..., Any])
_COMPILE_SECONDS = 0.5  # seconds: about what it takes to compile a function
_LARGE = 20_000  # numbers in one argument: a single call might then take longer than that


def compiled(function: _F) -> _F:
    """Compile with numba on first use.

    A division by zero gives what NumPy's does, and raises nothing.

    Compiled functions take random numbers as arrays: drawing one costs about a microsecond, and
    handing a Generator to numba costs more than ten. Functions that run in every generation fill an
    array that they are given, since returning one costs more than most of them take to run.
    """
    dispatcher: Any = numba.njit(function, error_model="numpy")
    _cache.enable(dispatcher)
    # Pickle by name, so that workers use the disk cache. numba's pickling would recompile there.
    dispatcher.__reduce_ex__ = lambda _: function.__qualname__
    return cast(_F, dispatcher)


def compiled_when_hot(function: _F) -> _F:
    """Interpret the function until that has cost as much as compiling, unless it is cached.

    So the first call of ``find_optima`` in a new installation does not wait for the compiler. The
    function must give the same bits either way: loops over the four operations and ``math``, with
    no ``**``, which Python and numba round differently, and no default arguments.
    """
    dispatcher: Any = compiled(function)
    if not hasattr(dispatcher, "_compile_for_args"):  # compiling is off, or numba has changed
        return dispatcher
    compile_for = dispatcher._compile_for_args
    spent: float | None = None

    def interpreted(*arguments: Any) -> Any:
        nonlocal spent
        start = time.thread_time()
        with np.errstate(all="ignore"):
            result = function(*arguments)
        spent = (spent or 0.0) + time.thread_time() - start
        return tuple(map(_native, result)) if type(result) is tuple else _native(result)

    def choose(*arguments: Any) -> Any:
        """Choose what to call when numba has no compiled version for the arguments' types."""
        nonlocal spent
        if spent is None:
            spent = math.inf if _cache.holds(dispatcher) else 0.0
        large = any(type(each) is np.ndarray and each.size > _LARGE for each in arguments)
        return compile_for(*arguments) if spent >= _COMPILE_SECONDS or large else interpreted

    dispatcher._compile_for_args = choose
    return dispatcher


def pinned(function: _F) -> _F:
    """Skip numba's type dispatch, for a function whose arguments always have the same types.

    numba takes microseconds to work out the type of a tuple.
    """
    dispatcher: Any = function
    entry = None if numba.extending.is_jitted(function) else function

    def call(*arguments: Any) -> Any:
        nonlocal entry
        entry = entry or dispatcher.compile(tuple(map(numba.typeof, arguments)))
        return entry(*arguments)

    return cast(_F, call)


def _native(value: Any) -> Any:
    """Convert a NumPy scalar to a Python number, which is what compiled code returns.

    The two kinds behave differently on overflow and division.
    """
    return value.item() if isinstance(value, np.generic) else value
