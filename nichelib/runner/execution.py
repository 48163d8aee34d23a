"""Running notebooks through papermill, in memory."""

import contextlib
import logging
import os
import tempfile
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any, NamedTuple

import papermill
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode, from_dict
from nbformat.v4 import new_code_cell
from tqdm import tqdm

from nichelib.runner.catalogue import INJECTED
from nichelib.runner.kernels import Kernels, NotebookError, Nursery
from nichelib.runner.nursery import READ

_LONGEST = "comparison/1_equal_budgets.ipynb"  # it goes first, and compiles most of what others use
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


class Task(NamedTuple):
    """A notebook, the parameters to change, and the folder that its kernel starts in."""

    notebook: NotebookNode
    parameters: Mapping[str, Any]
    folder: Path


def execute(
    tasks: Mapping[str, Task],
    jobs: int,
    doing: str,
    finished: Callable[[str, NotebookNode, Collection[str]], None] | None = None,
) -> dict[str, NotebookNode]:
    """Run them all. The first failure, or an interrupt, ends every kernel and its workers.

    ``finished`` is given each one's name, the executed notebook, and the files that it read.
    """
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # failures are reported once, below
    nursery, done = Nursery([task.folder for task in tasks.values()]), {}
    kernels = Kernels(nursery, jobs, len(tasks))
    bar = tqdm(total=len(tasks), desc=doing, unit="notebook")
    with bar, contextlib.closing(nursery), ThreadPoolExecutor(jobs) as pool:
        try:
            order = sorted(tasks, key=lambda name: name != _LONGEST)
            names = {pool.submit(_run, name, tasks[name], kernels): name for name in order}
            for future in as_completed(names):
                done[name := names[future]], read = future.result()
                if finished:
                    finished(name, done[name], read)
                bar.update()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.close()
    return dict(sorted(done.items()))


def _with_parameters(task: Task) -> NotebookNode:
    """In the cell that papermill would add. Its own would turn a tuple into a string."""
    bare = [cell | {"outputs": []} if "outputs" in cell else cell for cell in task.notebook.cells]
    notebook = tidy(from_dict(task.notebook | {"cells": bare}))
    cells = notebook.cells = [c for c in notebook.cells if INJECTED not in _tags(c)]
    if task.parameters:
        lines = "".join(f"{name} = {value!r}\n" for name, value in task.parameters.items())
        after = max((i for i, cell in enumerate(cells) if "parameters" in _tags(cell)), default=-1)
        cells.insert(
            after + 1, new_code_cell(f"# Parameters\n{lines}", metadata={"tags": [INJECTED]})
        )
    return notebook


def _tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def _run(name: str, task: Task, kernels: Kernels) -> tuple[NotebookNode, set[str]]:
    with tempfile.TemporaryDirectory() as private:
        manager = kernels.start(private, task.folder)
        try:
            done = papermill.execute_notebook(
                _with_parameters(task),
                None,
                kernel_name="python3",
                progress_bar=False,
                request_save_on_cell_execute=False,
                autosave_cell_every=0,
                km=manager,
            )
        except papermill.PapermillExecutionError as error:
            reason = f"{error.ename}: {error.evalue}"
            raise _failure(name, error.exec_count, error.source, reason) from error
        except DeadKernelError as error:
            raise NotebookError(f"{name} failed: its kernel died (out of memory?)") from error
        finally:
            kernels.stop(manager)
        read = os.fsdecode(Path(private, READ).read_bytes()).split("\0")[:-1]
    for cell in done.cells:  # papermill takes sys.exit() for a success, and skips the rest
        if any(output.get("ename") == "SystemExit" for output in cell.get("outputs", ())):
            reason = "SystemExit: a notebook must run to its end"
            raise _failure(name, cell.execution_count, cell.source, reason)
    return tidy(done), {path for path in read if not path.startswith(private)}


def _failure(name: str, count: int, source: str, reason: str) -> NotebookError:
    first_line = source.strip().partition("\n")[0]
    return NotebookError(f"{name} failed in code cell {count} (`{first_line}`): {reason}")


def tidy(notebook: NotebookNode) -> NotebookNode:
    """A shallow copy without what varies between runs: times, paths, versions and cell ids."""
    notebook = NotebookNode(notebook, cells=list(map(NotebookNode, notebook.cells)))
    notebook.metadata, notebook.nbformat_minor = from_dict(_METADATA), 5
    for index, cell in enumerate(notebook.cells):
        tags = _tags(cell)
        cell.id, cell.metadata = f"cell-{index}", from_dict({"tags": tags} if tags else {})
        if "hide-input" in tags:  # the site reads the tag, and JupyterLab this
            cell.metadata.jupyter = from_dict({"source_hidden": True})
    return notebook
