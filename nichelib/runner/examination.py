"""Holding one rerun of a notebook to what it stored. For `nichelib check`, and for nbval.

There are two levels: exact, and the statistical bands. docs/verdicts.md says which applies where.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from nichelib.runner import provenance, tolerance, trial_files
from nichelib.runner.options import Options
from nichelib.study.evidence import arithmetic, workers
from nichelib.study.evidence.cells import records
from nichelib.study.evidence.store import Report, Request


class Examination:
    """It is exact until there is a reason ``why_bands`` apply. Give it trials before outputs."""

    def __init__(self, stored: NotebookNode, folder: Path, asked: Mapping[str, Any]) -> None:
        """The notebook runs in ``folder``, with the parameters that the command ``asked`` for."""
        self._stored, self._folder, self._stamp = stored, folder, provenance.stamp(stored)
        self._sample = self._doubt = self.why_bands = ""
        if not self._stamp:
            self.why_bands = "no record of how the stored results were made"
        elif any(self._stamp["parameters"].get(n) != repr(value) for n, value in asked.items()):
            self.why_bands = "another seed or other parameters than the stored ones"

    def request(
        self, source: NotebookNode, values: Mapping[str, str], root: Path, options: Options
    ) -> Request:
        """For its kernel. Trials under ``root`` are replayed only if ``values`` were their own."""
        if self.why_bands:
            return Request()
        if options.replay and values == self._stamp["parameters"]:
            self._sample = options.sample or trial_files.sample_of(source, self._folder)
        request = trial_files.request(self._stored, root, self._sample)
        return replace(request, arithmetic=self._stamp["arithmetic"])

    def of_trials(self, reports: Sequence[Report]) -> list[str]:
        """A line for each experiment that has changed. No other's arithmetic excuses it."""
        for report in reports:
            self.why_bands = self.why_bands or next(iter(report.excused), "")
            self._doubt = self._doubt or report.doubt
        found = [line for report in reports for line in report.differences]
        if found and self._sample:
            found.append(
                f"To repeat this sample, pass --sample {self._sample} (SAMPLE={self._sample})."
            )
        return found

    def of_output(self, stored: tolerance.Data, fresh: tolerance.Data) -> list[str]:
        found = tolerance.differences(stored, fresh, exact=not self.why_bands)
        if found and not self.why_bands:
            self.why_bands = self._doubt or self._other_arithmetic()
            found = tolerance.differences(stored, fresh) if self.why_bands else found
        return found + tolerance.faults(stored, self._folder)

    def _other_arithmetic(self) -> str:
        """For what is computed outside trials, where only the notebook can say what it uses."""
        parts = arithmetic.differing(self._stamp["arithmetic"], workers.arithmetic())
        if all(record.portable for record, _ in records(self._stored)):
            parts &= {arithmetic.BASIC}
        return arithmetic.in_words(parts, "the notebook")
