"""Where each result is made: its notebook, the heading above it, and the trials before it."""

import re
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from nichelib.runner import markdown
from nichelib.runner.notebooks import STAMP
from nichelib.study.evidence.cells import Record, records

Notebook = Mapping[str, Any]
_PLAIN = re.compile(r"[^$*_<\[\\]+")  # renderers differ on the anchor of any other heading


class Made(NamedTuple):
    """A result. ``notebook`` is a path under the output folder, and so are its ``trials``."""

    record: Record
    notebook: str
    title: str
    heading: str
    trials: list[str]

    def link(self, root: str) -> str:
        """To its section, from a page whose way to the output folder is ``root``."""
        words = f"{self.title} › {self.heading}" if self.heading else self.title
        return markdown.link(words, root + self.notebook, self.heading)


def made(notebooks: Mapping[str, Notebook]) -> list[Made]:
    """Every result, in order of notebook."""
    return [each for name in sorted(notebooks) for each in _made_in(name, notebooks[name])]


def _made_in(name: str, notebook: Notebook) -> Iterator[Made]:
    cells, title, heading = notebook["cells"], name, ""
    files = sorted(notebook.get("metadata", {}).get(STAMP, {}).get("trials", ()))
    first_named = {path: _first_to_name(cells, PurePosixPath(path).name) for path in files}
    for index, cell in enumerate(cells):
        if cell["cell_type"] == "markdown":
            found = markdown.headings(cell["source"])
            if index == 0 and found:
                title, *found = found
            heading = next(filter(_PLAIN.fullmatch, reversed(found)), heading)
        for record, _ in records({"cells": [cell]}):
            measured = any(each.runs for each in record.cells)
            trials = [path for path, first in first_named.items() if measured and first <= index]
            yield Made(record, f"notebooks/{name}", title, heading, trials)


def _first_to_name(cells: list[Notebook], file: str) -> int:
    """The first cell that has the experiment's name as a string; or 0, if that name is computed."""
    name = f'"{file.removesuffix(".csv.gz")}"'
    naming = (i for i, c in enumerate(cells) if c["cell_type"] == "code" and name in c["source"])
    return next(naming, 0)
