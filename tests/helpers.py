"""What several test files need: functions to solve, small notebooks and subprocesses."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
from nbformat.v4 import new_code_cell, new_notebook

from nichelib.study.evidence.cells import MIME

ROOT = Path(__file__).parents[1]
FORMAT_1 = ROOT / "tests/format1"  # what `nichelib reproduce --out` wrote at commit 3c47adc
REPRODUCE = [sys.executable, "-m", "nichelib", "reproduce"]


def himmelblau(x):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


class Recorded:
    """A function that keeps what it is called with."""

    def __init__(self, func):
        self.func, self.points = func, []

    def __call__(self, x):
        self.points.append(x.copy())
        return self.func(x)


def same_points(found, expected, near=1e-4):
    """In any order, and each once."""
    if len(found) != len(expected):
        return False
    matches = abs(found[:, None] - np.array(expected)).max(axis=2) < near
    return matches.any(axis=0).all() and matches.any(axis=1).all()


def write_notebook(path, *sources):
    """The first source is the parameters cell."""
    cells = [new_code_cell(source) for source in sources]
    cells[0].metadata.tags = ["parameters"]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(new_notebook(cells=cells), path)
    return path


def reproduce(*arguments, **how):
    command = [*REPRODUCE, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **how)


def copy_of_package(folder):
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "nichelib", folder / "nichelib", ignore=ignore)


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def output_of(cell, name):
    """The data of the cell's output that holds the table of that name, if it has one."""
    for output in cell.get("outputs", ()):
        record = output.get("data", {}).get(MIME, {})
        if (record.get("form"), record.get("name")) == ("table", name):
            return output.data
    return None


def nbval(folder, notebook, **parameters):
    """Check a notebook as `make test` does, in one process so that a patch reaches every trial."""
    shutil.copy(ROOT / "conftest.py", folder)
    nbformat.write(notebook, folder / "checked.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "--color=no"]
    for name, value in parameters.items():
        command += ["--parameter", name, str(value)]
    environment = os.environ | {"NICHELIB_JOBS": "1"}
    return subprocess.run(
        [*command, "checked.ipynb"], cwd=folder, env=environment, capture_output=True, text=True
    )
