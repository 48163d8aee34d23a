"""Running notebooks through papermill, in memory, leaving no process behind."""

import contextlib
import copy
import logging
import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any, NamedTuple

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode, from_dict
from nbformat.v4 import new_code_cell
from tqdm import tqdm

from nichelib.runner.catalogue import INJECTED
from nichelib.study.evidence.workers import JOBS_VARIABLE

_AT_ONCE = 2  # while one notebook starts up or draws, the other keeps the cores busy
_LONGEST_SOCKET = 95  # bytes: the system allows a socket's path about 104, and a number is added
_KERNEL_OPTIONS = (
    "--HistoryManager.enabled=False",
    "--IPKernelApp.exec_lines=from sys import exit, exit as quit",  # IPython's own may go unseen
)
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


class Task(NamedTuple):
    """A notebook, the parameters to change, and the folder that its kernel starts in."""

    notebook: NotebookNode
    parameters: Mapping[str, Any]
    folder: Path


class NotebookError(RuntimeError):
    """A notebook failed. The message names it, the cell and the error."""


def execute(tasks: Mapping[str, Task], jobs: int, doing: str) -> dict[str, NotebookNode]:
    """Run them all. The first failure, or an interrupt, ends every kernel and its workers."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # failures are reported once, below
    kernels, done = _Kernels(jobs), {}
    bar = tqdm(total=len(tasks), desc=doing, unit="notebook")
    with bar, ThreadPoolExecutor(min(jobs, _AT_ONCE)) as pool:
        try:
            names = {pool.submit(_run, name, task, kernels): name for name, task in tasks.items()}
            for future in as_completed(names):
                done[names[future]] = future.result()
                bar.update()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.close()
    return dict(sorted(done.items()))


def _with_parameters(task: Task) -> NotebookNode:
    """In the cell that papermill would add. Its own would turn a tuple into a string."""
    notebook = tidy(task.notebook)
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


def _run(name: str, task: Task, kernels: "_Kernels") -> NotebookNode:
    with tempfile.TemporaryDirectory() as private:
        manager = kernels.start(private, task.folder)
        try:
            done = papermill.execute_notebook(
                _with_parameters(task), None, kernel_name="python3", progress_bar=False, km=manager
            )
        except papermill.PapermillExecutionError as error:
            reason = f"{error.ename}: {error.evalue}"
            raise _failure(name, error.exec_count, error.source, reason) from error
        except DeadKernelError as error:
            raise NotebookError(f"{name} failed: its kernel died (out of memory?)") from error
        finally:
            kernels.stop(manager)
    for cell in done.cells:  # papermill takes sys.exit() for a success, and skips the rest
        if any(output.get("ename") == "SystemExit" for output in cell.get("outputs", ())):
            reason = "SystemExit: a notebook must run to its end"
            raise _failure(name, cell.execution_count, cell.source, reason)
    return tidy(done)


def _failure(name: str, count: int, source: str, reason: str) -> NotebookError:
    first_line = source.strip().partition("\n")[0]
    return NotebookError(f"{name} failed in code cell {count} (`{first_line}`): {reason}")


def tidy(notebook: NotebookNode) -> NotebookNode:
    """A copy without what varies from run to run: times, paths, versions and random cell ids."""
    notebook = copy.deepcopy(notebook)
    notebook.metadata, notebook.nbformat_minor = from_dict(_METADATA), 5
    for index, cell in enumerate(notebook.cells):
        tags = _tags(cell)
        cell.id, cell.metadata = f"cell-{index}", from_dict({"tags": tags} if tags else {})
        if "hide-input" in tags:  # the site reads the tag, and JupyterLab this
            cell.metadata.jupyter = from_dict({"source_hidden": True})
    return notebook


class _Kernels:
    """The running kernels. Each leads a process group, which its joblib workers join."""

    def __init__(self, jobs: int) -> None:
        self._environment = os.environ | {JOBS_VARIABLE: str(jobs)}
        self._groups: dict[AsyncKernelManager, int] = {}
        self._lock = threading.Lock()
        self._closed = False

    def start(self, private: str, folder: Path) -> AsyncKernelManager:
        socket = os.path.join(private, "socket")
        fits = len(os.fsencode(socket)) <= _LONGEST_SOCKET
        # No kernel folders: "python3" is then this Python, whatever the user has registered.
        manager = AsyncKernelManager(
            kernel_name="python3",
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            connection_file=os.path.join(private, "kernel.json"),
            transport="ipc" if fits else "tcp",
            ip=socket if fits else "127.0.0.1",
        )
        with self._lock:
            if self._closed:
                raise NotebookError("the run has ended")
            run_sync(manager.start_kernel)(
                env=self._environment,
                cwd=str(folder),
                extra_arguments=list(_KERNEL_OPTIONS),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            self._groups[manager] = manager.provisioner.pid  # type: ignore[union-attr]
        return manager

    def stop(self, manager: AsyncKernelManager) -> None:
        with self._lock:
            group = self._groups.pop(manager)
        _signal(group, signal.SIGTERM)
        time.sleep(0.2)  # joblib's resource tracker outlives SIGTERM, to free its semaphores
        _signal(group, signal.SIGKILL)
        run_sync(manager.shutdown_kernel)(now=True)

    def close(self) -> None:
        """End every kernel. The thread that runs it then fails, and calls ``stop``."""
        with self._lock:
            self._closed = True
            for group in self._groups.values():
                _signal(group, signal.SIGTERM)


def _signal(group: int, number: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(group, number)
