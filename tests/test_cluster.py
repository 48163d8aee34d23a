"""Trials on a real Dask scheduler with its own worker processes, all on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from functools import partial
from unittest import mock

import joblib
import pytest
from commands import REPRODUCE, contents, copy_of_package, reproduce, write_notebook

from benchmarks import journal
from nichelib import find_optima
from nichelib.study import compare
from nichelib.study.evidence import workers as where

TRIAL = """
import pathlib, time
import beside  # which the workers cannot import
from nichelib.study import Study
def trial(rng):
    import os
    pathlib.Path(marks, str(os.getpid())).touch()
    time.sleep(0.05)
    return {"x": beside.draw(rng)}
study = Study("demo", seed)
study.table("t", {"r": {"c": study.trials("t", trial, 48).mean("x")}})
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """The scheduler's address, and a function that starts a worker."""
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "2s")  # to a worker that died
    started, file = [], tmp_path / "scheduler.json"

    def start(program, *arguments, cwd=tmp_path):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", *arguments]
        started.append(subprocess.Popen(command, cwd=cwd, stderr=subprocess.DEVNULL))
        return started[-1]

    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        yield address, partial(start, "worker", address, "--no-nanny", "--nthreads", "1")
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_numbers_even_if_a_worker_is_ended(cluster, tmp_path):
    from distributed import Client

    (address, worker), marks = cluster, tmp_path / "marks"
    marks.mkdir()
    notebook = write_notebook(tmp_path / "demo/a.ipynb", f"seed = 1\nmarks = {str(marks)!r}", TRIAL)
    notebook.with_name("beside.py").write_text("def draw(rng):\n    return rng.random()\n")
    with where._client(address), mock.patch.object(where, "_TIMEOUT", 0.2):
        empty = reproduce(notebook, "--scheduler", address, "--out", tmp_path / "none")
    assert (empty.returncode, empty.stderr) == (
        2,
        f"nichelib: the scheduler at {address} has no workers\n",
    )

    workers = [worker(), worker()]
    with Client(address) as client:
        client.wait_for_workers(2, 120)
    command = [*REPRODUCE, notebook, "--scheduler", address, "--out", tmp_path / "wounded"]
    run = subprocess.Popen(command)
    wait_for(lambda: {int(mark.name) for mark in marks.iterdir()} == {w.pid for w in workers})
    workers[0].kill()
    assert run.wait(120) == 0
    assert reproduce(notebook, "--out", tmp_path / "local", "--jobs", 1).returncode == 0
    assert contents(tmp_path / "local") == contents(tmp_path / "wounded")

    code = f"""
import os, pathlib
from benchmarks import journal, quality
quality.for_cluster()
for name in ("here", "there"):
    print(journal.complete(quality.run, [("valleys", 2, 0)], pathlib.Path({str(tmp_path)!r}, name)))
    os.environ["NICHELIB_SCHEDULER"] = {address!r}
"""
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=journal.ROOT, text=True)
    local, remote = printed.splitlines()
    assert "'peak_ratio': 1.0" in local
    assert local == remote


def test_one_thread_is_used_and_another_nichelib_is_refused(cluster, tmp_path, monkeypatch):
    address, worker = cluster
    monkeypatch.setenv(where.SCHEDULER_VARIABLE, address)
    with where._client(address) as client:
        first = worker()
        client.wait_for_workers(1, 120)
        assert dict(where.completed([os.getpid] * 2)) == {0: first.pid, 1: first.pid}

        def where_it_ran(problem, *, rng, max_evals):
            problem.func(points := problem.space.sample(max_evals * (os.getpid() == pid), rng))
            return points

        pid, how = first.pid, {"max_evals": 50, "runs": 2, "progress": False}
        for place, nfev in [({}, 50), ({"scheduler": address}, 50), ({"workers": 1}, 0)]:
            assert set(compare([where_it_ran], ["branin"], **how, **place).to_frame().nfev) == {
                nfev
            }

        with pytest.raises(where.ClusterError, match="lacks the module commands"):
            next(where.completed([contents]))

        with (copy_of_package(tmp_path / "other") / "ga/variation.py").open("a") as file:
            file.write("# one change, and the same version number\n")
        worker(cwd=tmp_path / "other")
        client.wait_for_workers(2, 120)
        with pytest.raises(where.ClusterError, match="another nichelib"):
            next(where.completed([os.getpid]))
        done = reproduce("li2002/3_1_species", "--out", tmp_path / "out")
        assert (done.returncode, done.stderr.count("\n")) == (2, 1)
        assert "another nichelib" in done.stderr

        monkeypatch.setattr(where, "check", lambda _: None)  # as if it had joined later
        first.kill()
        with pytest.raises(where.ClusterError, match="another nichelib"):
            next(where.completed([os.getpid]))


def test_minus_one_job_is_one_a_core(monkeypatch):
    for text, count in [("-1", joblib.cpu_count()), ("", joblib.cpu_count()), (" 3 ", 3)]:
        monkeypatch.setenv(where.JOBS_VARIABLE, text)
        assert where.capacity() == count
    for text in ("0", "-2", "two", "1.5"):
        monkeypatch.setenv(where.JOBS_VARIABLE, text)
        with pytest.raises(ValueError, match=f"NICHELIB_JOBS must be .* not '{text}'"):
            where.capacity()


def test_an_unreachable_scheduler_is_one_clear_line(tmp_path, monkeypatch):
    monkeypatch.setattr(where, "_TIMEOUT", 0.2)
    with socket.socket() as ours:  # bound, so that nothing else is there, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        done = reproduce("li2002", "--scheduler", address, "--out", tmp_path)
    assert done.returncode == 2
    assert done.stderr.startswith(f"nichelib: cannot reach a Dask scheduler at {address}")
    assert done.stderr.count("\n") == 1
    assert not contents(tmp_path)


def test_an_interrupted_benchmark_resumes(tmp_path):
    ran = []

    def run(n):
        ran.append(n)
        if len(ran) == 3:
            raise KeyboardInterrupt
        return n * n

    tasks = [(n,) for n in range(4)]
    with pytest.raises(KeyboardInterrupt):
        journal.complete(run, tasks, tmp_path)
    assert list(journal.complete(run, tasks, tmp_path).values()) == [0, 1, 4, 9]
    assert ran == [0, 1, 2, 2, 3]


def test_find_optima_shares_its_batches_among_a_clusters_workers(cluster, tmp_path):
    from distributed import Client

    def func(x, fails=False):
        import os

        (tmp_path / f"{os.getpid()}.mark").touch()
        return (x[0] ** 2 - 1) ** 2 + 0 / (not fails)

    (address, worker), how = cluster, {"max_evals": 500, "rng": 0, "options": {"batch": 32}}
    workers = [worker(), worker()]
    with Client(address) as client:
        client.wait_for_workers(2, 120)
        shared = find_optima(func, [(-2, 2)], workers=client.map, **how)
        with pytest.raises(ZeroDivisionError, match="func was called at"):
            find_optima(func, [(-2, 2)], args=(True,), workers=client.map, **how)
    assert {int(mark.stem) for mark in tmp_path.glob("*.mark")} == {w.pid for w in workers}
    alone = find_optima(func, [(-2, 2)], **how)
    assert (shared.x.tolist(), shared.nfev) == (alone.x.tolist(), 500)
