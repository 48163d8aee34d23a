"""Stored trials: their CSV format, and how they pass between the runner and a notebook's kernel.

A notebook writes nothing under figures/. The runner, or nbval, leaves a `Request` in a temporary
folder and names that in the kernel's environment. The kernel adds a `Report` for each sweep.
"""

import csv
import io
import json
import multiprocessing
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import count, groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nichelib._arrays import Array
from nichelib.study.evidence.arithmetic import Stamped
from nichelib.study.evidence.cells import file_name
from nichelib.study.evidence.spreadsheet import guarded, unguarded

VARIABLE = "NICHELIB_TRIALS"
_REQUEST, _REPORTS = "request.json", "reports.jsonl"
_LONGEST_NAME = 50  # characters, of up to four bytes each

Key = tuple[tuple[str, str], ...]
"""The columns that tell an experiment from the others in its file, each with its value."""


class Rows(NamedTuple):
    """One experiment's trials, as they are stored: each of the ``columns`` has a number a trial."""

    seed: int
    runs: int
    columns: dict[str, Array]


def encode(experiments: Mapping[Key, Rows]) -> str:
    """A row a trial, at full precision. An outcome that an experiment lacks is left empty."""
    outcomes = list(dict.fromkeys(name for rows in experiments.values() for name in rows.columns))
    writer = csv.writer(file := io.StringIO(), lineterminator="\n")
    names = [name for name, _ in next(iter(experiments))]
    writer.writerow([*names, "seed", "trial", *map(guarded, outcomes)])
    for key, (seed, runs, columns) in experiments.items():
        start = [*(guarded(value) for _, value in key), seed]
        texts = [_texts(columns[name]) if name in columns else [""] * runs for name in outcomes]
        writer.writerows([*start, *row] for row in zip(range(runs), *texts, strict=True))
    return file.getvalue()


def _texts(values: Array) -> list[str]:
    return [repr(value).removesuffix(".0") for value in values.tolist()]


def decode(text: str) -> dict[Key, Rows]:
    """Parse a file of trials. A damaged file gives nothing, so its trials are computed again."""
    experiments = {}
    try:
        header, *lines = csv.reader(io.StringIO(text, newline=""))
        seed = header.index("seed")
        for values, group in groupby(lines, key=lambda line: line[:seed]):
            seeds, _, *texts = zip(*(line[seed:] for line in group), strict=True)
            named = zip(header[seed + 2 :], texts, strict=True)
            columns = {unguarded(name): np.array(own, float) for name, own in named if any(own)}
            key = tuple(zip(header[:seed], map(unguarded, values), strict=True))
            experiments[key] = Rows(int(seeds[0]), len(seeds), columns)
    except (ValueError, csv.Error):
        return {}
    return experiments


@dataclass(frozen=True)
class Request:
    """What a kernel is to do with the ``stored`` trials, which are CSV texts by file name.

    Files that are ``replayable`` are read back, and ``sample`` chooses the trials to recompute.
    The other files are only used for comparison. In a check, ``arithmetic`` is the fingerprint of
    the machine that stored them. With a ``vector_format``, each figure is also sent in that.
    """

    stored: dict[str, str] = field(default_factory=dict)
    replayable: list[str] = field(default_factory=list)
    sample: str = ""
    arithmetic: Stamped | None = None
    vector_format: str = ""


@dataclass(frozen=True)
class Report:
    """A kernel's report on one sweep, or on a comparison (no ``paper``). ``text`` is the new CSV.

    ``read_back`` counts how many of the ``trials`` were read and not computed. There is a line in
    ``differences`` for each experiment that is not as stored. If this machine's arithmetic accounts
    for that, ``excused`` says how instead. ``doubt`` says why it might account for a change
    in an experiment that had no stored trials to compare with.
    """

    file: str
    paper: str
    text: str
    trials: int
    read_back: int
    differences: list[str]
    excused: list[str]
    doubt: str


def send(request: Request, folder: Path) -> dict[str, str]:
    """Write the request to an empty folder, and return the kernel's extra environment variables."""
    (folder / _REQUEST).write_text(json.dumps(vars(request)))
    (folder / _REPORTS).touch()
    return {VARIABLE: str(folder)}


def collect(folder: Path) -> list[Report]:
    """The reports since the last call."""
    lines = (folder / _REPORTS).read_text().splitlines()
    (folder / _REPORTS).write_text("")
    return [Report(**json.loads(line)) for line in lines]


class Store:
    """The kernel's side of the exchange: it reads the request and appends reports."""

    def __init__(self, folder: Path) -> None:
        self.request = Request(**json.loads((folder / _REQUEST).read_text()))
        self._folder = folder
        self._taken: set[str] = set()

    def next_file(self, name: str) -> str:
        """Return an unused file name. A name already used, in any letter case, gets a number."""
        stem = file_name(name)[:_LONGEST_NAME]
        files = (f"{stem}{f'-{turn}' if turn > 1 else ''}.csv.gz" for turn in count(1))
        file = next(file for file in files if file.casefold() not in self._taken)
        self._taken.add(file.casefold())
        return file

    def report(self, report: Report) -> None:
        with (self._folder / _REPORTS).open("a") as file:
            file.write(json.dumps(vars(report)) + "\n")


def in_kernel() -> bool:
    """Whether this process runs a notebook's cells. Its workers and other children do not."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel") and multiprocessing.parent_process() is None


def current() -> Store | None:
    """Return the runner's store, or None in Jupyter, under plain papermill, or in a script."""
    return _opened(os.environ[VARIABLE]) if VARIABLE in os.environ and in_kernel() else None


@cache
def _opened(folder: str) -> Store:
    return Store(Path(folder))
