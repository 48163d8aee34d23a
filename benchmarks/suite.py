"""What `make reproduce` takes: wall time, busy cores and memory, a paper at a time."""

import contextlib
import subprocess
import sys
import tempfile
import time

import psutil

from benchmarks.tables import table
from nichelib.runner import catalogue


def _measure(paper: str) -> tuple[float, float, float, float]:
    """Seconds, mean busy cores, and the peak bytes of all its processes and of the largest."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "nichelib", "reproduce", paper, "--out", out]
        start, together, largest = time.monotonic(), 0, 0
        run = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        psutil.cpu_percent()
        while run.poll() is None:
            with contextlib.suppress(psutil.Error):  # a process may end while we look
                infos = [p.memory_full_info() for p in [run, *run.children(recursive=True)]]
                sizes = [getattr(info, "pss", info.rss) for info in infos]
                together, largest = max(together, sum(sizes)), max(largest, *sizes)
            time.sleep(2)
        if run.returncode:
            raise SystemExit(f"nichelib reproduce {paper} failed")
        busy = psutil.cpu_percent() / 100 * psutil.cpu_count()
        return time.monotonic() - start, busy, together, largest


def _minutes(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))


def report() -> str:
    papers = dict.fromkeys(path.parent.name for path in catalogue.stored())
    measured = {paper: _measure(paper) for paper in papers}
    rows = [
        [paper, _minutes(seconds), f"{busy:.1f}", f"{together / 1e9:.2f}", f"{largest / 1e9:.2f}"]
        for paper, (seconds, busy, together, largest) in measured.items()
    ]
    rows.append(["sum", _minutes(sum(seconds for seconds, *_ in measured.values())), "", "", ""])
    return table(["Notebooks", "Minutes", "Busy cores", "Peak GB", "Largest process, GB"], rows)
