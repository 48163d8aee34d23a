"""Has nbval hold notebooks to their stored trials and numbers, and fail a cell that never ran.

nbval compares outputs as text and has no hook for anything else, so three of its methods
are wrapped here, and pyproject.toml pins its version.
"""

import contextlib
import os
import tempfile
from pathlib import Path
from unittest import mock

import pytest
from nbval.plugin import IPyNbCell, IPyNbFile

from nichelib.runner import catalogue, provenance, trial_files
from nichelib.runner.examination import Examination
from nichelib.runner.options import Options
from nichelib.runner.settings import factory_settings
from nichelib.study.evidence import store, workers
from nichelib.study.evidence.cells import MIME

_start_kernel = IPyNbFile.setup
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
    parser.addoption(
        "--replay",
        action="store_true",
        help="read the stored trials back, and recompute only a sample of each experiment",
    )
    parser.addoption("--sample", default="", help="replay with the sample that a failure has named")


def pytest_collection_modifyitems(config, items):
    files = list({item.parent: None for item in items if isinstance(item, IPyNbCell)})
    try:
        values = catalogue.parameters([file.nb for file in files], dict(config.option.parameter))
    except catalogue.RequestError as error:
        raise pytest.UsageError(str(error)) from None
    for file, asked in zip(files, values, strict=True):
        file.exam = Examination(file.nb, file.path.parent, asked)
        for name, value in asked.items():
            file.nb.cells[catalogue.injection_point(file.nb)].source += f"\n{name} = {value!r}"
    if files:
        at_once = min(len(files), int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1)))
        os.environ[workers.JOBS_VARIABLE] = str(max(workers.jobs() // at_once, 1))
        stack = contextlib.ExitStack()
        stack.enter_context(factory_settings())
        config.add_cleanup(stack.close)


def setup(self):
    """The kernel is told of the notebook's stored trials."""
    given, private = self.config.option, tempfile.TemporaryDirectory()
    self.addfinalizer(private.cleanup)
    self.private = Path(private.name)
    options = Options(replay=given.replay or bool(given.sample), sample=given.sample)
    values, root = provenance.parameters(self.nb), self.path.parent.parent.parent
    request = self.exam.request(self.nb, values, root, options)
    with mock.patch.dict(os.environ, store.send(request, self.private)):
        _start_kernel(self)


def pytest_terminal_summary(terminalreporter):
    """Say which level each notebook was held to. Reports carry that here from xdist's workers."""
    reports = [r for kind in ("passed", "failed") for r in terminalreporter.getreports(kind)]
    noted = [(r.fspath, own) for r in reports if "why_bands" in (own := dict(r.user_properties))]
    reasons = {path: "" for path, _ in noted}
    reasons |= {path: own["why_bands"] for path, own in noted if own["why_bands"]}
    for why in sorted(set(reasons.values())):
        paths = sorted(path for path in reasons if reasons[path] == why)
        which = f": {', '.join(paths)}" if len(paths) <= 5 else ""
        count = f"{len(paths)} notebook{'s' if len(paths) > 1 else ''}"
        level = f"statistical bands ({why})" if why else "exact"
        terminalreporter.write_line(f"nbval level: {level}, for {count}{which}")
    if noted:
        counts = (sum(own[name] for _, own in noted) for name in ("trials", "read_back"))
        terminalreporter.write_line(trial_files.tally(*counts))


def _split(outputs):
    """The data of the outputs that hold a record, and all other outputs."""
    with_record = [output.data for output in outputs if MIME in output.get("data", ())]
    return with_record, [output for output in outputs if MIME not in output.get("data", ())]


def _examine_trials(cell):
    reports = store.collect(cell.parent.private)
    cell.reports += reports
    cell.changed_trials += cell.parent.exam.of_trials(reports)


def compare_outputs(self, test, ref, skip_compare=None):
    _examine_trials(self)  # first, since they may settle the level
    (fresh, fresh_text), (stored, stored_text) = _split(test), _split(ref)
    if any(data[MIME].get("departure") for data in fresh):  # its caption then warns of that
        fresh_text, stored_text = (
            [o for o in side if "nichelib-caption" not in o.get("data", {}).get("text/html", "")]
            for side in (fresh_text, stored_text)
        )
    same_text = _compare_as_text(self, fresh_text, stored_text, skip_compare)
    if len(fresh) == len(stored):
        pairs = zip(stored, fresh, strict=True)
        found = [line for pair in pairs for line in self.parent.exam.of_output(*pair)]
    else:
        names = ([data[MIME]["name"] for data in side] for side in (stored, fresh))
        found = ["stored the results {}, but got {}".format(*names)]
    self.comparison_traceback.extend([*self.changed_trials, *found])
    return same_text and not found


def runtest(self):
    self.reports, self.changed_trials = [], []
    try:
        _run_cell(self)
        _examine_trials(self)  # nbval does not compare the outputs of every cell
    finally:
        trials, read_back = trial_files.counts(self.reports)
        noted = {"why_bands": self.parent.exam.why_bands, "trials": trials, "read_back": read_back}
        self.user_properties.extend(noted.items())
    if self.changed_trials:
        self.raise_cell_error("Trials differ", "\n".join(self.changed_trials))
    if self.cell.execution_count is None and self.cell.source.strip():
        names = ", ".join(data[MIME]["name"] for data in _split(self.test_outputs)[0])
        self.raise_cell_error(
            f"The stored cell was never executed, so {names or 'it'} is unchecked"
        )


IPyNbFile.setup, IPyNbCell.compare_outputs, IPyNbCell.runtest = setup, compare_outputs, runtest
