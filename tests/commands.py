"""Small notebooks, and the commands that run them."""

import contextlib
import io
import os
import shutil
import signal
import subprocess
import sys
from unittest import mock

import nbformat
from helpers import ROOT
from nbformat.v4 import new_code_cell, new_notebook

from nichelib.runner import cli
from nichelib.runner.options import ENDING_SIGNALS
from nichelib.study.evidence.cells import MIME

FORMAT_1 = ROOT / "tests/format1"  # what `nichelib reproduce --out` wrote at commit 3c47adc
FORMAT_2 = ROOT / "tests/format2"  # and at 17a8e43
REPRODUCE = [sys.executable, "-m", "nichelib", "reproduce"]


def write_notebook(path, *sources):
    """The first source is the parameters cell."""
    cells = [new_code_cell(source) for source in sources]
    cells[0].metadata.tags = ["parameters"]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(new_notebook(cells=cells), path)
    return path


def command(*arguments):
    """Run `nichelib` in this process, which spares a launch. Its kernels are real."""
    handlers = {number: signal.getsignal(number) for number in ENDING_SIGNALS}
    out, err = io.StringIO(), io.StringIO()
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch.dict(os.environ),
    ):
        try:
            status = cli.main(list(map(str, arguments)))
        except SystemExit as ending:
            status = ending.code
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
    return subprocess.CompletedProcess(arguments, status, out.getvalue(), err.getvalue())


def reproduce(*arguments):
    return command("reproduce", *arguments)


def check(*arguments):
    return command("check", *arguments)


def edit(path, change):
    notebook = nbformat.read(path, 4)
    change(notebook)
    nbformat.write(notebook, path)


def rewrite(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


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


def nbval(folder, *arguments, **variables):
    """Check the notebooks under it as `make test` does. A patch in one reaches all its trials."""
    shutil.copy(ROOT / "conftest.py", folder)
    flags = ["--nbval", "--nbval-current-env", "--color=no", "-p", "no:hypothesispytest"]
    return subprocess.run(
        [sys.executable, "-m", "pytest", *flags, *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"NICHELIB_JOBS": "1"} | variables,
        capture_output=True,
        text=True,
    )
