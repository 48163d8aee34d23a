"""Long benchmarks that resume: each finished run is kept, under a hash of the code that made it."""

import hashlib
import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from nichelib import _digest
from nichelib.study.evidence.workers import completed

ROOT = Path(__file__).parents[1]
Task = tuple[str | int, ...]


def folder_for(*sources: Path) -> Path:
    """A new one whenever these files or the library's change."""
    digest = hashlib.sha256(b"".join([_digest.DIGEST.encode(), *map(Path.read_bytes, sources)]))
    return ROOT / "build" / "bench" / digest.hexdigest()[:12]


def complete(run: Callable[..., Any], tasks: Sequence[Task], folder: Path) -> dict[Task, Any]:
    """``run(*task)`` for each task that the folder does not hold yet; then all of them."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = {task: folder / f"{'_'.join(map(str, task))}.json" for task in tasks}
    waiting = [task for task in tasks if not paths[task].exists()]
    done = completed([partial(run, *task) for task in waiting])
    for index, outcome in tqdm(
        done, total=len(tasks), initial=len(tasks) - len(waiting), unit="run"
    ):
        path = paths[waiting[index]]
        draft = path.with_suffix(".partial")
        draft.write_text(json.dumps(outcome))
        draft.replace(path)  # so that an interrupt leaves no half-written run
    return {task: json.loads(path.read_text()) for task, path in paths.items()}
