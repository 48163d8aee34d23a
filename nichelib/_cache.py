"""numba's cache of compiled code, made to notice a change in any file of the package.

A compiled function contains the functions that it calls and the constants that it reads, but numba
only watches the file that it is defined in. numba has no public hook for this, so the part of its
cache that reads and writes files is wrapped.
"""

import contextlib
import hashlib
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parent
_SOURCES = sorted(path for path in _PACKAGE.rglob("*.py") if path.is_file())  # not a dead link


def _times() -> list[int]:
    with contextlib.suppress(FileNotFoundError):
        return [path.stat().st_mtime_ns for path in _SOURCES]
    return []


_TIMES = _times()
DIGEST = hashlib.sha256(b"\0".join(path.read_bytes() for path in _SOURCES)).hexdigest()
"""Tells this code from any other nichelib's, whatever their version numbers."""


class _Guarded:
    """Each entry names the sources and the signature that it was compiled from.

    The entry does, and not only the index, since numba writes the index first and reuses file
    names: processes that compile at the same time could be handed old code, or each other's.
    Once a file changes under a running process, which code that holds is unknown, so it does
    without the cache.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def load(self, key: object) -> object:
        entry = self._files.load(key) if _times() == _TIMES else None
        return entry[2] if entry and entry[:2] == (DIGEST, key) else None

    def save(self, key: object, code: object) -> None:
        if _times() == _TIMES:
            self._files.save(key, (DIGEST, key, code))


def enable(dispatcher: Any) -> None:
    """Cache a compiled function on disk, if that can be done safely."""
    try:
        from numba.core.caching import FunctionCache

        cache: Any = FunctionCache(dispatcher.py_func)
        cache._cache_file._source_stamp = cache._cache_file._source_stamp, DIGEST
        cache._cache_file = _Guarded(cache._cache_file)
    except RuntimeError:  # no folder can hold the cache
        return
    except (AttributeError, ImportError):  # compiling is switched off, or numba has changed
        return
    dispatcher._cache = cache


def holds(dispatcher: Any) -> bool:
    """Whether an earlier process has compiled the function from these very sources."""
    with contextlib.suppress(AttributeError, OSError):
        return bool(dispatcher._cache._cache_file._files._load_index())
    return False
