"""A run goes on from the notebooks that an interrupted one had finished, if nothing has changed."""

import os
import signal
import subprocess
import time

import psutil
import pytest
from helpers import REPRODUCE, contents, reproduce, write_notebook

from nichelib.runner import catalogue
from nichelib.runner.execution import Task
from nichelib.runner.unfinished import Unfinished

FIRST = """
import os, sys, numpy
sys.path.append("..")
import elsewhere
from nichelib.study import Study
print(numpy.random.random(), file=open("../ran", "a"), flush=True)
numpy.leaked = True
Study("demo", seed).table("a", {"r": {"c": elsewhere.VALUE}})
"""
SECOND = """
import os, time, numpy
assert not hasattr(numpy, "leaked")
if os.path.exists("../hold"):
    open("../waiting", "w").close()
    time.sleep(120)
"""


def test_the_next_run_goes_on_and_the_one_after_starts_afresh(tmp_path):
    for name, code in [("a", FIRST), ("b", SECOND)]:
        write_notebook(tmp_path / f"demo/{name}.ipynb", "seed = 1", code)
    arguments, module = [tmp_path / "demo", "--out", tmp_path / "out"], tmp_path / "elsewhere.py"

    def interrupted(ending):
        (tmp_path / "hold").touch()
        command = subprocess.Popen(
            [*REPRODUCE, *arguments, "--jobs", "1"], stderr=subprocess.PIPE, text=True
        )
        while not (tmp_path / "waiting").exists() and command.poll() is None:
            time.sleep(0.05)
        family = psutil.Process(command.pid).children(recursive=True)
        command.send_signal(ending)
        errors = command.communicate(timeout=60)[1]
        psutil.wait_procs(family, 2)
        assert not [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
        assert not (tmp_path / "out").exists()
        for name in ("hold", "waiting"):
            (tmp_path / name).unlink()
        return errors

    def runs_of_the_first():
        return len(set((tmp_path / "ran").read_text().split()))  # no two kernels draw alike

    module.write_text("VALUE = 1")
    assert "1 of the 2 notebooks had finished" in interrupted(signal.SIGTERM)
    module.write_text("VALUE = 22")
    interrupted(signal.SIGKILL)
    assert runs_of_the_first() == 2

    assert "had finished 1 of the 2 notebooks" in reproduce(*arguments).stdout
    resumed = contents(tmp_path / "out")
    assert runs_of_the_first() == 2
    assert "22" in (tmp_path / "out/figures/demo/a.csv").read_text()

    assert "Went on" not in reproduce(*arguments).stdout
    assert (runs_of_the_first(), contents(tmp_path / "out")) == (3, resumed)


READERS = {
    "listed": "import glob; glob.glob('data/run*')",
    "asked": "import os; os.path.exists('settings.json')",
    "updated": "open('other' + '.txt', 'r+').read()",
    "program": "!true",
    "workers": "import mine\nfrom nichelib.study import Study\n"
    "Study('w', 1, workers=2).trials('t', lambda rng: {'x': mine.X}, 4)",
}


def test_what_a_notebook_looks_at_counts_and_its_workers_import_from_its_folder(tmp_path):
    folder = tmp_path / "demo"
    for name, code in (READERS | {"z": "assert __import__('os').path.exists('../go')"}).items():
        write_notebook(folder / f"{name}.ipynb", "seed = 1", code)
    (folder / "data").mkdir()
    for name in ("mine.py", "other.txt"):
        (folder / name).write_text("X = 1")
    arguments = [folder, "--out", tmp_path / "out", "--jobs", 1]
    assert "4 of the 6 notebooks had finished" in reproduce(*arguments).stderr
    for name in ("data/run1", "settings.json", "other.txt", "../go"):
        (folder / name).write_text("22")
    assert "1 of the 6 notebooks: demo/workers.ipynb." in reproduce(*arguments).stdout


@pytest.fixture
def kept(tmp_path):
    """Keeps a notebook, and gives a function that says whether another run would use it."""
    path = write_notebook(tmp_path / "demo/a.ipynb", "seed = 1", "pass")
    (tmp_path / "data.txt").write_text("1")

    def unfinished(out="out", arithmetic="same", **parameters):
        tasks = {"demo/a.ipynb": Task(catalogue.read(path), parameters, path.parent)}
        return Unfinished(tmp_path / out, tasks, arithmetic)

    unfinished().keep("demo/a.ipynb", catalogue.read(path), [str(tmp_path / "data.txt")])
    assert unfinished().earlier == {"demo/a.ipynb": catalogue.read(path)}
    return unfinished


@pytest.mark.parametrize("other", [{"out": "other"}, {"arithmetic": "other"}, {"seed": 2}])
def test_another_request_starts_afresh(other, kept):
    assert not kept(**other).earlier


@pytest.mark.parametrize("name", ["data.txt", "demo/notes.csv", "demo/module.py"])
def test_so_does_a_changed_or_a_new_file(name, kept, tmp_path):
    (tmp_path / name).write_text("22")
    assert not kept().earlier


def test_so_does_other_code_in_the_notebook_or_the_package(kept, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("nichelib._cache.DIGEST", "other")
        assert not kept().earlier
    write_notebook(tmp_path / "demo/a.ipynb", "seed = 1", "pass  # now")
    assert not kept().earlier


def test_a_damaged_or_unwritable_cache_costs_only_time(kept, tmp_path, monkeypatch):
    (file,) = kept().folder.iterdir()
    file.write_bytes(file.read_bytes()[:40])
    assert not kept().earlier
    monkeypatch.setenv("XDG_CACHE_HOME", os.devnull)
    (nowhere := kept()).keep("demo/a.ipynb", catalogue.read(tmp_path / "demo/a.ipynb"), [])
    nowhere.clear()
    assert nowhere.count == 0
