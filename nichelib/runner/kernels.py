"""Starting kernels in a nursery, sharing the cores among them, and leaving no process behind."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeVar

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager, KernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner
from jupyter_core.utils import run_sync

from nichelib.runner.nursery import JOBS

_LONGEST_SOCKET = 95  # bytes: the system allows a socket's path about 104, and a number is added
_START = (  # IPython puts the notebook's folder on the path, and the runner's must not be there
    "import sys; sys.path[:] = filter(None, sys.path)\n"
    "from nichelib.runner import nursery; nursery.serve({many})"
)
_OPTIONS = (
    "--HistoryManager.enabled=False",
    "--IPKernelApp.exec_lines=from sys import exit, exit as quit",  # IPython's own may go unseen
)
_Manager = TypeVar("_Manager", bound=KernelManager)


class NotebookError(RuntimeError):
    """A notebook failed. The message names it, the cell and the error."""


class Nursery:
    """The process of ``nursery.py``. Its kernels get the environment as it is when this is made."""

    def __init__(self, folders: Collection[Path]) -> None:
        """There is a folder for each notebook. One with a matplotlibrc must import for itself."""
        many = len(folders) > 1 and not any((each / "matplotlibrc").exists() for each in folders)
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START.format(many=many)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is for the runner
        )

    def manager(self, kind: type[_Manager], private: str | None = None, **more: Any) -> _Manager:
        """One whose kernel is forked here. ``private`` is the folder of its two files."""
        # No kernel folders: "python3" is then this Python, whatever the user has registered.
        specs = KernelSpecManager(kernel_dirs=[])
        manager = kind(kernel_name="python3", kernel_spec_manager=specs, **more)
        forking = _Forking(kernel_spec=manager.kernel_spec, parent=manager)
        manager.provisioner, forking.nursery, forking.private = forking, self, private
        return manager

    def fork(self, **request: Any) -> int:
        assert self._process.stdin and self._process.stdout
        with contextlib.suppress(OSError, ValueError):
            self._process.stdin.write(json.dumps(request).encode() + b"\n")
            self._process.stdin.flush()
            return int(self._process.stdout.readline())
        raise NotebookError(
            "no kernel can be started: see that ipykernel and seaborn can be imported"
        )

    def close(self) -> None:
        """Only after its kernels have ended, since it is what reaps them."""
        self._process.kill()
        self._process.communicate()


class _Forking(LocalProvisioner):
    nursery: Nursery
    private: str | None

    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> Any:
        arguments, folder = cmd[cmd.index("-f") :], os.path.abspath(kwargs["cwd"])
        pid = self.nursery.fork(arguments=arguments, folder=folder, private=self.private)
        self.process, self.pid, self.pgid = _Forked(pid), pid, pid  # type: ignore[assignment]
        return self.connection_info


class _Forked:
    """As much of ``Popen`` as Jupyter asks of a kernel."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid = pid

    def poll(self) -> int | None:
        return None if _signal(self.pid, 0) else 0

    wait = poll  # it is asked only once the kernel has ended

    def send_signal(self, number: int) -> None:
        _signal(self.pid, number)


class Kernels:
    """The running kernels of so many ``notebooks``, which share ``jobs`` cores.

    A kernel with one core starts no workers, so each has only that while other notebooks wait.
    """

    def __init__(self, nursery: Nursery, jobs: int, notebooks: int) -> None:
        self._nursery, self._jobs, self._left = nursery, jobs, notebooks
        self._running: dict[AsyncKernelManager, tuple[int, str]] = {}  # its group, and its folder
        self._lock = threading.Lock()
        self._closed = False

    def start(self, private: str, folder: Path) -> AsyncKernelManager:
        socket = os.path.join(private, "socket")
        fits = len(os.fsencode(socket)) <= _LONGEST_SOCKET
        manager = self._nursery.manager(
            AsyncKernelManager,
            private,
            connection_file=os.path.join(private, "kernel.json"),
            transport="ipc" if fits else "tcp",
            ip=socket if fits else "127.0.0.1",
        )
        with self._lock:
            if self._closed:
                raise NotebookError("the run has ended")
            self._share(private)
            run_sync(manager.start_kernel)(cwd=str(folder), extra_arguments=list(_OPTIONS))
            self._running[manager] = manager.provisioner.pid, private  # type: ignore[union-attr]
        return manager

    def _share(self, private: str) -> None:
        (new := Path(private, f"{JOBS}.new")).write_text(str(max(self._jobs // self._left, 1)))
        new.replace(Path(private, JOBS))

    def stop(self, manager: AsyncKernelManager) -> None:
        with self._lock:
            (group, _), self._left = self._running.pop(manager), self._left - 1
            for other, private in self._running.values():
                self._share(private)
                _signal(other, signal.SIGUSR1)
        _signal(-group, signal.SIGTERM)
        for _ in range(10):  # joblib's resource tracker outlives SIGTERM, to free its semaphores
            time.sleep(0.02 * _signal(-group, 0))
        _signal(-group, signal.SIGKILL)
        run_sync(manager.shutdown_kernel)(now=True)

    def close(self) -> None:
        """End every kernel. The thread that runs it then fails, and calls ``stop``."""
        with self._lock:
            self._closed = True
            for group, _ in self._running.values():
                _signal(-group, signal.SIGTERM)


def _signal(pid: int, number: int) -> bool:
    """Whether there is such a process; a negative ``pid`` is a group."""
    try:
        os.kill(pid, number)
    except (ProcessLookupError, PermissionError):
        return False
    return True
