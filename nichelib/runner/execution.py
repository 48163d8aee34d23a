"""Running notebooks through papermill, in memory, several at a time."""

import logging
import os
import signal
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill.translators import PythonTranslator, papermill_translators
from tqdm import tqdm

from nichelib.runner.notebooks import tidy, without_outputs
from nichelib.study.evidence import store
from nichelib.study.evidence.store import Report, Request
from nichelib.study.evidence.workers import JOBS_VARIABLE

_LONGEST_SOCKET = 95  # bytes: the system allows a socket's path about 104, and a number is added


class NotebookError(RuntimeError):
    """A notebook failed. The message names it, the cell and the error."""


class Task(NamedTuple):
    """A notebook, its new parameters, the folder that its kernel starts in, and its trials."""

    notebook: NotebookNode
    parameters: Mapping[str, Any]
    folder: Path
    request: Request


class Executed(NamedTuple):
    notebook: NotebookNode
    reports: list[Report]


class _Literals(PythonTranslator):  # type: ignore[misc]
    """Writes parameters with ``repr``. papermill's translator would turn a tuple into a string."""

    translate = staticmethod(repr)


def execute(
    tasks: Mapping[str, Task],
    jobs: int,
    doing: str,
    finished: Callable[[str, Executed], None] = lambda name, executed: None,
) -> dict[str, Executed]:
    """Run the tasks on ``jobs`` cores. The first failure, or an interrupt, ends every kernel."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # failures are reported once, below
    papermill_translators.register("python3", _Literals)
    kernels, done = _Kernels(max(jobs // len(tasks), 1)), {}

    def run(name: str) -> None:
        done[name] = _run(name, tasks[name], kernels)
        finished(name, done[name])

    with (
        tqdm(total=len(tasks), desc=doing, unit="notebook") as bar,
        ThreadPoolExecutor(jobs) as pool,
    ):
        try:
            for future in as_completed([pool.submit(run, name) for name in tasks]):
                future.result()
                bar.update()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.close()
    return dict(sorted(done.items()))


def _run(name: str, task: Task, kernels: "_Kernels") -> Executed:
    with tempfile.TemporaryDirectory() as private:
        variables = store.send(task.request, Path(private))
        try:
            with kernels.started(task.folder, private, variables) as manager:
                done = papermill.execute_notebook(
                    without_outputs(task.notebook),
                    None,
                    dict(task.parameters),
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
        except RuntimeError as error:  # as when a kernel cannot start
            raise NotebookError(f"{name} failed: {error}") from error
        reports = store.collect(Path(private))
    for cell in done.cells:  # papermill takes sys.exit() for a success, and skips the rest
        if any(output.get("ename") == "SystemExit" for output in cell.get("outputs", ())):
            reason = "SystemExit: a notebook must run to its end"
            raise _failure(name, cell.execution_count, cell.source, reason)
    return Executed(tidy(done), reports)


def _failure(name: str, count: int, source: str, reason: str) -> NotebookError:
    first_line = source.strip().partition("\n")[0]
    return NotebookError(f"{name} failed in code cell {count} (`{first_line}`): {reason}")


class _Kernels:
    """Starts and stops Jupyter kernels. Each may use ``jobs`` processes for its trials."""

    def __init__(self, jobs: int) -> None:
        self._environment = os.environ | {JOBS_VARIABLE: str(jobs)}
        self._running: set[AsyncKernelManager] = set()
        self._lock, self._closed = threading.Lock(), False

    @contextmanager
    def started(
        self, folder: Path, private: str, variables: Mapping[str, str]
    ) -> Iterator[AsyncKernelManager]:
        socket = os.path.join(private, "socket")  # unlike a port, it is closed to other users
        fits = os.name == "posix" and len(os.fsencode(socket)) <= _LONGEST_SOCKET
        manager = AsyncKernelManager(
            kernel_name="python3",
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # so that it is this Python
            connection_file=os.path.join(private, "kernel.json"),
            **({"transport": "ipc", "ip": socket} if fits else {}),
        )
        with self._lock:
            if self._closed:
                raise NotebookError("the run has ended")
            run_sync(manager.start_kernel)(
                cwd=str(folder),
                env={**self._environment, **variables},
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            self._running.add(manager)
        try:
            yield manager
        finally:
            with self._lock:
                self._running.remove(manager)
            run_sync(manager.shutdown_kernel)()

    def close(self) -> None:
        """End every kernel, with its workers. The thread that runs it then fails."""
        with self._lock:
            self._closed = True
            for manager in self._running:
                with suppress(OSError):  # it may have died
                    run_sync(manager.signal_kernel)(signal.SIGTERM)
