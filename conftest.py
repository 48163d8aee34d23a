"""Gives nbval two levels of numeric tolerance, and makes a stored cell that never ran a failure.

nbval compares outputs as text and has no hook for anything else, so two of its methods
are wrapped here, and pyproject.toml pins its version. Its kernels come from the runner's nursery.
"""

import contextlib
import os

import nbval.kernel
import pytest
from jupyter_client.manager import KernelManager
from nbval.plugin import IPyNbCell

from nichelib.runner import catalogue
from nichelib.runner.kernels import Nursery
from nichelib.runner.settings import factory_settings
from nichelib.runner.tolerance import differences, why_bands
from nichelib.study.evidence import workers
from nichelib.study.evidence.cells import MIME

_compare_as_text, _run_cell = IPyNbCell.compare_outputs, IPyNbCell.runtest


def pytest_addoption(parser):
    parser.addoption(
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="rerun the notebooks with this parameter, against the results as stored",
    )


def pytest_collection_modifyitems(config, items):
    files = list({item.parent: None for item in items if isinstance(item, IPyNbCell)})
    try:
        values = catalogue.parameters(
            [file.nb for file in files], dict(config.option.parameter), as_stored=True
        )
    except catalogue.RequestError as error:
        raise pytest.UsageError(str(error)) from None
    for file, own in zip(files, values, strict=True):
        for cell in file.nb.cells:
            if {"parameters", catalogue.INJECTED} & set(cell.metadata.get("tags", ())):
                cell.source += "".join(f"\n{name} = {value!r}" for name, value in own.items())
        file.why_bands = why_bands(file.nb)
    if files:
        at_once = min(len(files), int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1)))
        os.environ[workers.JOBS_VARIABLE] = str(max(workers.jobs() // at_once, 1))
        stack = contextlib.ExitStack()
        stack.enter_context(factory_settings())
        nursery = stack.enter_context(contextlib.closing(Nursery([f.path.parent for f in files])))
        nbval.kernel.KernelManager = lambda **_: nursery.manager(KernelManager)
        config.add_cleanup(stack.close)


def pytest_terminal_summary(terminalreporter):
    """Say which level each notebook was held to. Reports carry that here from xdist's workers."""
    levels = {}
    for report in (r for kind in ("passed", "failed") for r in terminalreporter.getreports(kind)):
        if level := dict(report.user_properties).get("level"):
            levels.setdefault(level, set()).add(report.fspath)
    for level, paths in sorted(levels.items()):
        which = f": {', '.join(sorted(paths))}" if len(paths) <= 5 else ""
        count = f"{len(paths)} notebook{'s' * (len(paths) > 1)}"
        terminalreporter.write_line(f"nbval level: {level}, for {count}{which}")


def _split(outputs):
    """The data of the outputs that hold a record, and all other outputs."""
    with_record = [output.data for output in outputs if MIME in output.get("data", ())]
    return with_record, [output for output in outputs if MIME not in output.get("data", ())]


def compare_outputs(self, test, ref, skip_compare=None):
    (fresh, fresh_text), (stored, stored_text) = _split(test), _split(ref)
    same_text = _compare_as_text(self, fresh_text, stored_text, skip_compare)
    why = self.parent.why_bands
    if stored:
        self.user_properties.append(("level", f"statistical bands ({why})" if why else "exact"))
    if len(fresh) == len(stored):
        pairs = zip(stored, fresh, strict=True)
        folder = self.path.parent
        found = [line for pair in pairs for line in differences(*pair, not why, folder)]
    else:
        names = ([data[MIME]["name"] for data in side] for side in (stored, fresh))
        found = ["stored the results {}, but got {}".format(*names)]
    self.comparison_traceback.extend(found)
    return same_text and not found


def runtest(self):
    _run_cell(self)
    if self.cell.execution_count is None and self.cell.source.strip():
        names = ", ".join(data[MIME]["name"] for data in _split(self.test_outputs)[0])
        self.raise_cell_error(
            f"The stored cell was never executed, so {names or 'it'} is unchecked"
        )


IPyNbCell.compare_outputs, IPyNbCell.runtest = compare_outputs, runtest
