"""Comparing a rerun of a notebook with its stored results, for `nichelib check` and nbval.

There are two levels: exact, and the statistical bands. docs/verdicts.md says which applies where.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from nbformat import NotebookNode

from nichelib.runner import provenance, tolerance, trial_files
from nichelib.runner.options import Options
from nichelib.study.evidence import arithmetic, workers
from nichelib.study.evidence.cells import records
from nichelib.study.evidence.store import Report, Request


class Examination:
    """One notebook's check. It is exact, unless ``why_bands`` gives a reason to use the bands.

    Call ``of_trials`` before ``of_output``.
    """

    def __init__(self, stored: NotebookNode, folder: Path, asked: Mapping[str, Any]) -> None:
        """The notebook runs in ``folder``, with the parameters that the command ``asked`` for."""
        self._stored, self._folder, self._stamp = stored, folder, provenance.stamp(stored)
        self._sample = self._doubt = self._edit = self.why_bands = ""
        self._awaited: dict[str, tuple[str, str]] = {}  # by file name, its path and checksum
        if not self._stamp:
            self.why_bands = "no record of how the stored results were made"
        elif any(self._stamp["parameters"].get(n) != repr(value) for n, value in asked.items()):
            self.why_bands = "another seed or other parameters than the stored ones"

    def request(
        self, source: NotebookNode, values: Mapping[str, str], root: Path, options: Options
    ) -> Request:
        """Return the request for the notebook's kernel.

        The trials under ``root`` are replayed only if they were run with the parameters ``values``.
        """
        if self.why_bands:
            return Request()
        listed = trial_files.listed(self._stored).items()
        self._awaited = {PurePosixPath(path).name: (path, due) for path, due in listed}
        self._edit = provenance.departure(self._stamp["parameters"], values)
        if options.replay and values == self._stamp["parameters"]:
            self._sample = options.sample or trial_files.sample_of(source, self._folder)
        request = trial_files.request(self._stored, root, self._sample)
        return replace(request, arithmetic=self._stamp["arithmetic"])

    def of_trials(self, reports: Sequence[Report]) -> list[str]:
        """Return a line for each experiment that has changed.

        A difference in arithmetic excuses only the experiments that it affects.
        """
        found = []
        for report in reports:
            found += report.differences
            self.why_bands = self.why_bands or next(iter(report.excused), "")
            self._doubt = self._doubt or report.doubt
            path, due = self._awaited.pop(report.file, ("", ""))
            is_explained = report.differences or report.excused or report.doubt
            if path and not is_explained and trial_files.checksum(report.text) != due:
                found.append(
                    f"the trials are not those that were stored in {path}: the experiments, their "
                    "seed or their number of runs have changed, or that file is lost or edited"
                )
        return found + self._hints() if found else []

    def gone(self) -> list[str]:
        """Return a line for each file of stored trials that the rerun never made. Call it last."""
        return [f"the trials in {path}: gone" for path, _ in self._awaited.values()]

    def _hints(self) -> list[str]:
        hints = [f"It ran with {self._edit}."] if self._edit else []
        if self._sample:
            hints.append(
                f"To repeat this sample, pass --sample {self._sample} (SAMPLE={self._sample})."
            )
        if arithmetic.differing(self._stamp["arithmetic"], workers.arithmetic()):
            hints.append(
                "This machine's arithmetic differs too, but not in what these trials were seen to "
                "use. If they use more, say `Study(..., portable=False)`."
            )
        return hints

    def of_output(self, stored: tolerance.Data, fresh: tolerance.Data) -> list[str]:
        found = tolerance.differences(stored, fresh, exact=not self.why_bands)
        if found and not self.why_bands:
            self.why_bands = self._doubt or self._other_arithmetic()
            found = tolerance.differences(stored, fresh) if self.why_bands else found
        return found + tolerance.faults(stored, self._folder)

    def _other_arithmetic(self) -> str:
        """Say how this machine's arithmetic may explain a change outside the trials, if it may.

        For such results, only the notebook's ``portable`` flag says which arithmetic they use.
        """
        parts = arithmetic.differing(self._stamp["arithmetic"], workers.arithmetic())
        if all(record.portable for record, _ in records(self._stored)):
            parts &= {arithmetic.BASIC}
        return arithmetic.in_words(parts, "the notebook")
