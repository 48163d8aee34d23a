"""One whole `make reproduce` from a cold numba cache, beside that of the commit ``RELEASE``.

They take turns with the whole machine, a few seconds at a time, so a slow spell costs both alike.
"""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.journal import ROOT
from benchmarks.tables import table

RELEASE = "17a8e43"
_TURN = 2.0  # seconds


class _Run:
    """Its ``seconds`` in its own turns, and the ``peak`` bytes of all its processes together."""

    def __init__(self, checkout: Path, scratch: Path) -> None:
        self.notebooks = len(list(checkout.glob("notebooks/*/*.ipynb")))
        self.seconds, self.peak = 0.0, 0
        cold = {name: str(scratch / name) for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
        self.process = psutil.Popen(
            [sys.executable, "-m", "nichelib", "reproduce", "--out", scratch / "out"],
            cwd=checkout,
            env=os.environ | cold | {"PYTHONPATH": str(checkout)},
            stdout=subprocess.DEVNULL,
        )
        self.signal(signal.SIGSTOP)

    def signal(self, number: int) -> None:
        with contextlib.suppress(psutil.Error):
            for process in [self.process, *self.process.children(recursive=True)]:
                with contextlib.suppress(psutil.Error):  # it may end while we look
                    process.send_signal(number)

    def take_a_turn(self) -> None:
        start = time.monotonic()
        self.signal(signal.SIGCONT)
        with contextlib.suppress(psutil.TimeoutExpired):
            if self.process.wait(_TURN):
                raise SystemExit("nichelib reproduce failed")
        self.signal(signal.SIGSTOP)
        self.seconds += time.monotonic() - start
        with contextlib.suppress(psutil.Error):
            family = [self.process, *self.process.children(recursive=True)]
            infos = [process.memory_full_info() for process in family]
            self.peak = max(self.peak, sum(getattr(info, "pss", info.rss) for info in infos))


def report() -> str:
    with tempfile.TemporaryDirectory() as folder:
        released = Path(folder, "released")
        for command in (
            ["git", "clone", "--quiet", "--no-checkout", str(ROOT), str(released)],
            ["git", "-C", str(released), "checkout", "--quiet", RELEASE],
        ):
            if subprocess.run(command).returncode:
                raise SystemExit(f"this part needs a git clone that has commit {RELEASE}")
        runs = {
            "this checkout": _Run(ROOT, Path(folder, "new")),
            f"commit {RELEASE}": (release := _Run(released, Path(folder, "old"))),
        }
        try:
            while going := [run for run in runs.values() if run.process.returncode is None]:
                for run in going:
                    run.take_a_turn()
        finally:
            for run in runs.values():
                run.signal(signal.SIGKILL)
    rows = [
        [
            *(name, str(run.notebooks), "{}:{:02}".format(*divmod(round(run.seconds), 60))),
            *(f"{run.seconds / release.seconds:.2f}", f"{run.peak / 1e9:.2f}"),
        ]
        for name, run in runs.items()
    ]
    return table(["`make reproduce` at", "Notebooks", "Minutes", "Ratio", "Peak GB"], rows)
