"""numba's cache of compiled code, made to notice a change in anything that a function uses.

A compiled function contains the functions that it calls and the constants that it reads, but numba
only watches the file that it is defined in. numba has no public hook for this, so the part of its
cache that reads and writes files is wrapped.
"""

import contextlib
import hashlib
from collections.abc import Iterator
from functools import cached_property
from types import CodeType, ModuleType
from typing import Any

import numpy as np


def enable(dispatcher: Any) -> None:
    """Cache a compiled function on disk, if that can be done safely."""
    try:
        from numba.core.caching import FunctionCache

        cache: Any = FunctionCache(dispatcher.py_func)
        cache._cache_file = _CheckedFiles(cache._cache_file, dispatcher)
    except RuntimeError:  # no folder can hold the cache
        return
    except (AttributeError, ImportError):  # compiling is switched off, or numba has changed
        return
    dispatcher._cache = cache


def holds(dispatcher: Any) -> bool:
    """Whether an earlier process has compiled the function as it now stands."""
    with contextlib.suppress(AttributeError, OSError):
        return bool(dispatcher._cache._cache_file.has_entries())
    return False


class _CheckedFiles:
    """Stores each cache entry under the digest of the code that it was compiled from.

    The entry repeats its key, since numba writes the index first and reuses file names: processes
    that compile at the same time could otherwise be handed old code, or each other's.
    """

    def __init__(self, files: Any, dispatcher: Any) -> None:
        self._files, self._dispatcher, self.flush = files, dispatcher, files.flush

    @cached_property
    def _digest(self) -> str:
        """Computed on first use, when all the functions that this one calls have been defined."""
        ingredients = list(_dependencies(self._dispatcher, set()))
        return hashlib.sha256(repr(ingredients).encode()).hexdigest()

    def load(self, key: object) -> object:
        entry = self._files.load((self._digest, key))
        return entry[2] if entry and entry[:2] == (self._digest, key) else None

    def save(self, key: object, code: object) -> None:
        self._files.save((self._digest, key), (self._digest, key, code))

    def has_entries(self) -> bool:
        return any(key[0] == self._digest for key in self._files._load_index())


def _dependencies(value: Any, seen: set[object]) -> Iterator[object]:
    """Yield the bytecode and constants of a compiled function and of every function it calls."""
    if (function := getattr(value, "py_func", None)) and function not in seen:
        seen.add(function)
        yield sorted(value.targetoptions.items()), function.__defaults__
        yield from _of_code(function.__code__, function.__globals__, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        for item in value:
            yield from _dependencies(item, seen)
    elif isinstance(value, int | float | str | np.generic):
        yield value


def _of_code(code: CodeType, scope: dict[str, Any], seen: set[object]) -> Iterator[object]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        yield from (
            _of_code(constant, scope, seen) if isinstance(constant, CodeType) else [constant]
        )
    used = [scope.get(name) for name in code.co_names]
    modules = [m for m in used if isinstance(m, ModuleType) and m.__name__.startswith("nichelib")]
    for value in [*used, *(vars(m).get(name) for m in modules for name in code.co_names)]:
        yield from _dependencies(value, seen)
