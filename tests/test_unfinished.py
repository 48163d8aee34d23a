"""A run goes on from the notebooks that an earlier one had finished, but only with --resume."""

import os
import signal
import subprocess
import time

import psutil
import pytest
from commands import REPRODUCE, contents, reproduce, write_notebook

from nichelib.runner import catalogue
from nichelib.runner.execution import Executed, Task
from nichelib.runner.unfinished import Unfinished
from nichelib.study.evidence.store import Request

FIRST = """
import os
from nichelib.study import Study
print("a", file=open("../ran", "a"), flush=True)
study, value = Study("demo", seed), int(os.environ["VALUE"])
study.table("a", {"r": {"c": study.trials("t", lambda rng: {"x": value}, 2).mean("x")}})
"""
SECOND = """
import os, time
if os.path.exists("../hold"):
    open("../waiting", "w").close()
    time.sleep(120)
assert os.environ["VALUE"] != "22"
"""


def test_only_resume_goes_on_and_another_notebook_discards_nothing(tmp_path, monkeypatch):
    for name, code in [("a", FIRST), ("b", SECOND)]:
        write_notebook(tmp_path / f"demo/{name}.ipynb", "seed = 1", code)
    out = tmp_path / "out"
    arguments = [tmp_path / "demo", "--out", out, "--jobs", "1"]

    monkeypatch.setenv("VALUE", "1")
    (tmp_path / "hold").touch()
    command = subprocess.Popen([*REPRODUCE, *arguments], stderr=subprocess.PIPE, text=True)
    while not (tmp_path / "waiting").exists() and command.poll() is None:
        time.sleep(0.05)
    family = psutil.Process(command.pid).children(recursive=True)
    command.send_signal(signal.SIGTERM)
    errors = command.communicate(timeout=60)[1]
    assert (command.returncode, out.exists(), psutil.wait_procs(family, 2)[1]) == (130, False, [])
    assert "1 of the 2 notebooks had finished" in errors
    (tmp_path / "hold").unlink()

    monkeypatch.setenv("VALUE", "22")
    assert "add --resume" in reproduce(*arguments).stderr
    monkeypatch.setenv("VALUE", "333")
    assert reproduce(tmp_path / "demo/b.ipynb", "--out", out).returncode == 0
    resumed = reproduce(*arguments, "--resume").stdout
    assert "Went on from 1 of the 2 notebooks: demo/a.ipynb." in resumed
    assert (tmp_path / "ran").read_text().split() == ["a", "a"]
    assert ",22," in (out / "figures/demo/a.csv").read_text()
    assert list(contents(out / "figures/demo/trials"))


@pytest.fixture
def kept(tmp_path):
    """Keeps a notebook, and gives a function that says what another run would find."""
    path = write_notebook(tmp_path / "demo/a.ipynb", "seed = 1", "pass")

    def unfinished(out="out", sample="", numbers=(), **parameters):
        task = Task(catalogue.read(path), parameters, path.parent, Request(sample=sample))
        return Unfinished(tmp_path / out, {"demo/a.ipynb": task}, {path.parent: numbers})

    unfinished().keep("demo/a.ipynb", executed := Executed(catalogue.read(path), []))
    assert unfinished().load() == {"demo/a.ipynb": executed}
    return unfinished


@pytest.mark.parametrize("other", [{"out": "b"}, {"sample": "a"}, {"numbers": (1,)}, {"seed": 2}])
def test_another_request_starts_afresh(other, kept):
    assert not kept(**other).load()


def test_so_does_other_code_in_the_notebook_or_the_package(kept, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("nichelib._digest.DIGEST", "other")
        assert not kept().load()
    write_notebook(tmp_path / "demo/a.ipynb", "seed = 1", "pass  # now")
    assert not kept().load()


def test_a_damaged_or_unwritable_cache_costs_only_time(kept, tmp_path, monkeypatch):
    executed = kept().load()["demo/a.ipynb"]
    (file,) = kept()._files.values()
    file.write_bytes(file.read_bytes()[:40])
    assert not kept().load()
    monkeypatch.setenv("XDG_CACHE_HOME", os.devnull)
    (nowhere := kept()).keep("demo/a.ipynb", executed)
    nowhere.clear()
    assert not nowhere.load()
