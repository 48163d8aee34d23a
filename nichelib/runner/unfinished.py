"""The finished notebooks of a run that did not finish, kept in the user's cache for ``--resume``.

A notebook is reused if its cells, its parameters, its printed numbers and nichelib are as they
were. What else it read cannot be known, which is why the user must ask.
"""

import contextlib
import json
import os
import time
from collections.abc import Mapping
from pathlib import Path

from nbformat import from_dict

from nichelib.runner import trial_files
from nichelib.runner.execution import Executed, Task
from nichelib.runner.notebooks import digest, without_outputs
from nichelib.runner.own_paper import Papers
from nichelib.study.evidence.store import Report

_MAX_AGE = 30 * 24 * 3600  # seconds: older entries are deleted


class Unfinished:
    """The cache of these tasks for one output folder. If it is unwritable, nothing is kept."""

    def __init__(self, out: Path, tasks: Mapping[str, Task], papers: Papers) -> None:
        cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        self._folder = Path(cache, "nichelib", "finished")
        self._files = {name: self._folder / digest([str(out.resolve()), name]) for name in tasks}
        self._keys = {name: _key(task, papers) for name, task in tasks.items()}

    def load(self) -> dict[str, Executed]:
        done = {}
        for name, file in self._files.items():
            with contextlib.suppress(OSError, ValueError):
                kept = json.loads(file.read_bytes())
                if kept["key"] == self._keys[name]:
                    reports = [Report(**report) for report in kept["reports"]]
                    done[name] = Executed(from_dict(kept["notebook"]), reports)
        return done

    def keep(self, name: str, executed: Executed) -> None:
        reports = list(map(vars, executed.reports))
        kept = {"key": self._keys[name], "notebook": executed.notebook, "reports": reports}
        with contextlib.suppress(OSError):
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._files[name].write_text(json.dumps(kept))

    def clear(self) -> None:
        """Delete the entries of these tasks, and any other entries that have expired."""
        for file in self._folder.glob("*"):
            with contextlib.suppress(OSError):
                if file in self._files.values() or time.time() - file.stat().st_mtime > _MAX_AGE:
                    file.unlink()


def _key(task: Task, papers: Papers) -> str:
    inputs = sorted(task.parameters.items()), task.folder, papers.get(task.folder)
    replay, kind = bool(task.request.sample), task.request.vector_format
    code = trial_files.sample_of(task.notebook, task.folder)  # nichelib's and the modules' too
    return digest([code, without_outputs(task.notebook), repr(inputs), replay, kind])
