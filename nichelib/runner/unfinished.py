"""The finished notebooks of a run that did not finish, kept in the user's cache for the next.

One is used again only if these are as they were: its cells and parameters, the package, what else
is installed, the arithmetic, what its kernel read, and which of the paths in its code exist.
"""

import contextlib
import hashlib
import importlib.metadata
import importlib.util
import json
import os
import re
import shutil
import sys
import time
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from nbformat import NotebookNode, from_dict

from nichelib import _cache
from nichelib.runner.execution import Task
from nichelib.runner.nursery import UNKNOWN

_LONGEST = 30 * 24 * 3600  # seconds: what no run has gone on from by then is deleted


class Unfinished:
    """What is kept for one output folder. If the cache cannot be written, that is nothing."""

    def __init__(self, out: Path, tasks: Mapping[str, Task], arithmetic: str) -> None:
        cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        self.folder = Path(cache, "nichelib", "unfinished", _digest(str(out.resolve())))
        installed = sorted(f"{d.name} {d.version}" for d in importlib.metadata.distributions())
        shared = _cache.DIGEST, arithmetic, sys.version, installed
        self._keys = {name: _digest([shared, *_inputs(task)]) for name, task in tasks.items()}
        self._tasks, self._began = tasks, time.time_ns()
        self.earlier = {name: kept for name in tasks if (kept := self._load(name))}
        self.count = len(self.earlier)

    def _key(self, name: str) -> list[object]:
        """The paths are looked for afresh, since the notebook may have made some."""
        return [self._keys[name], _named(self._tasks[name])]

    def _load(self, name: str) -> NotebookNode | None:
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            kept = json.loads((self.folder / _digest(name)).read_bytes())
            if kept["key"] == self._key(name) and kept["read"] == _states(kept["read"]):
                return from_dict(kept["notebook"])
        return None

    def keep(self, name: str, notebook: NotebookNode, read: Collection[str]) -> None:
        """Not if it ran another program, or what it ``read`` has changed since the run began."""
        states = _states(filter(_is_input, map(_source, read)))
        if UNKNOWN in read or any(state and state[0] > self._began for state in states.values()):
            return
        with contextlib.suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            kept = {"key": self._key(name), "read": states, "notebook": notebook}
            (new := self.folder / str(os.getpid())).write_text(json.dumps(kept))
            new.replace(self.folder / _digest(name))
            self.count += 1

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        with contextlib.suppress(OSError):
            for other in self.folder.parent.iterdir():
                if time.time() - other.stat().st_mtime > _LONGEST:
                    shutil.rmtree(other, ignore_errors=True)


def _inputs(task: Task) -> list[object]:
    """Modules and tables beside it count unread, since a worker may be the one to read them."""
    cells = [
        (cell.cell_type, cell.source, cell.metadata.get("tags"), cell.get("attachments"))
        for cell in task.notebook.cells
    ]
    beside = sorted(str(path) for path in task.folder.iterdir() if path.suffix in (".py", ".csv"))
    return [cells, repr(sorted(task.parameters.items())), str(task.folder), _states(beside)]


def _named(task: Task) -> list[str]:
    """The strings in it that are paths of something, since asking that leaves no other trace."""
    code = "\n".join(cell.source for cell in task.notebook.cells if cell.cell_type == "code")
    strings = re.findall(r"""(?<=["'])[^"'\n\0]+(?=["'])""", f"{code}\n{task.parameters}")
    return sorted({text for text in strings if os.path.exists(task.folder / text)})


def _source(path: str) -> str:
    with contextlib.suppress(ValueError):
        return importlib.util.source_from_cache(path) if path.endswith(".pyc") else path
    return path


def _is_input(path: str) -> bool:
    """The system's own files, the runner's and numba's come and go."""
    passing = ("/proc/", "/sys/", "/dev/", os.environ.get("IPYTHONDIR", "\0"))
    return not (path.startswith(passing) or path.endswith((".nbi", ".nbc")))


def _states(paths: Iterable[str]) -> dict[str, list[int] | None]:
    states: dict[str, list[int] | None] = dict.fromkeys(paths)
    for path in states:
        with contextlib.suppress(OSError):
            found = os.stat(path)
            states[path] = [found.st_ctime_ns, found.st_size]
    return states


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:24]
