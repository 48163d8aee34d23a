"""A process that imports what notebooks need, and then forks a kernel for each.

Importing takes longer than most notebooks do. The nursery runs no notebook itself, so each kernel
starts as clean as a new Python would. It reads one request a line, as JSON, and its kernel answers
with a process id. When its input ends, even because the runner was killed, so do its kernels.
"""

import contextlib
import gc
import importlib
import json
import multiprocessing.process
import os
import signal
import subprocess
import sys
import traceback
from pathlib import Path
from types import FrameType
from typing import Any

from nichelib.study.evidence import published
from nichelib.study.evidence.workers import JOBS_VARIABLE

JOBS, READ = "jobs", "read"  # files beside a kernel's connection file
UNKNOWN = "?"  # among what a kernel read, it stands for whatever another program did
_PROGRAMS = {"subprocess.Popen", "os.system", "os.forkpty", "os.posix_spawn"}
_HARMLESS = {"uname", "lscpu", "sysctl", "ldconfig", "fc-list"}  # they only describe the machine
_LISTINGS = {"os.listdir", "os.scandir"}
_IMPORTED = (
    "ipykernel.kernelapp",
    "matplotlib.backends.backend_agg",
    "nichelib.drawing.movie",
    "nichelib.study.display.style",  # not `plots`, which changes Matplotlib's settings
    "scipy.optimize",
    "scipy.stats",
)


def serve(many: bool) -> None:
    """Only for ``many`` notebooks is it worth importing what one of them may not need."""
    os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"  # as a kernel sets it
    if many and sys.platform == "linux":  # macOS's own libraries do not survive a fork
        from numba.core.registry import cpu_target

        os.chdir(os.sep)  # away from any matplotlibrc
        cpu_target.target_context.refresh()  # or each kernel's first compiled call would
        for module in _IMPORTED:
            importlib.import_module(module)
        gc.freeze()
    else:  # if listing the fonts takes long, Matplotlib says so in the cell that asked
        subprocess.run([sys.executable, "-c", "import matplotlib.font_manager"], check=False)
    _become_a_kernel(**_request_of_a_child())


def _request_of_a_child() -> dict[str, Any]:
    """Returns only in a child."""
    groups = []
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # a kernel that has ended leaves no trace
    for line in sys.stdin:
        if not (child := os.fork()):
            return json.loads(line)
        groups.append(child)
    for group in groups:
        with contextlib.suppress(OSError):
            if os.getpgid(group) == group:
                os.killpg(group, signal.SIGKILL)
    os._exit(0)


def _note_what_is_read(log: Path) -> None:
    """List the files that the notebook opens or imports, and the folders that it looks through."""
    installed = tuple({sys.prefix + os.sep, sys.base_prefix + os.sep})
    descriptor = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND)

    def hook(event: str, details: tuple[Any, ...]) -> None:
        if event == "open":
            if details[2] & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
                return
        elif event in _PROGRAMS:
            if not (details and os.path.basename(details[0]) in _HARMLESS):
                os.write(descriptor, UNKNOWN.encode() + b"\0")
            return
        elif event not in _LISTINGS or _is_a_lookup(sys._getframe(1)):
            return
        with contextlib.suppress(OSError, TypeError):  # a descriptor is no path
            path = os.path.abspath(os.fsdecode("." if details[0] is None else details[0]))
            if not path.startswith(installed):
                os.write(descriptor, os.fsencode(path) + b"\0")

    sys.addaudithook(hook)


def _is_a_lookup(frame: FrameType) -> bool:
    """Whether it seeks a module or a paper's numbers, which are watched in other ways."""
    callers = (each.f_code for each, _ in traceback.walk_stack(frame))
    return "importlib" in frame.f_code.co_filename or published.find.__code__ in callers


def _become_a_kernel(arguments: list[str], folder: str, private: str | None) -> None:
    def take_jobs(*_: object) -> None:
        os.environ[JOBS_VARIABLE] = Path(private or "", JOBS).read_text()

    os.setsid()  # its workers join its process group
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.signal(signal.SIGUSR1, take_jobs)
    os.write(1, b"%d\n" % os.getpid())
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    os.chdir(folder)
    vars(multiprocessing.process)["ORIGINAL_DIR"] = folder  # where workers look for its modules

    import numpy as np
    from ipykernel import kernelapp

    np.random.seed()  # noqa: NPY002 (or every kernel would have the nursery's)
    if private:
        take_jobs()
        _note_what_is_read(Path(private, READ))
    kernelapp.launch_new_instance(arguments)
