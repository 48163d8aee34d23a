"""Telling nichelib's own files in a folder that has no list of them, as in formats 1 and 2.

A file is ours if the notebooks that are stored beside it account for all that it holds.
"""

import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

from nbformat import NotebookNode

from nichelib.runner import ledger, pages, provenance, trial_files
from nichelib.study.evidence import published, spreadsheet

_PLOT = re.compile(rb"tEXtComment\0[0-9a-f]{8}")
_GALLERY_1 = re.compile(  # the lines that format 1 wrote in other words
    r"Each figure and table, under its notebook\. `make |The ledger is \[claims|Tables: \["
    r"|## .*|### \[.*\]\(\.\./notebooks/|!\[Every number: |\[!\[.*\]\(\.\./notebooks/"
)


class Folder:
    def __init__(self, notebooks: Mapping[str, NotebookNode]) -> None:
        self._notebooks = notebooks

    @cached_property
    def _made(self) -> ledger.Files:
        every = [notebook for _, notebook in sorted(self._notebooks.items())]
        return ledger.exhibit_files(every) | ledger.ledger_files(every)

    def wrote(self, name: str, path: Path) -> bool:
        if name.startswith("notebooks/"):
            return self._stored(name.removeprefix("notebooks/"), path)
        if name.endswith(".csv.gz"):
            (now,) = trial_files.checksums({name: trial_files.read(path)}).values()
            return any(trial_files.listed(nb).get(name) == now for nb in self._notebooks.values())
        content = path.read_bytes()
        if name == pages.PLOT:
            return bool(_PLOT.search(content))
        if name == pages.GALLERY:
            ours = {*pages.gallery(self._notebooks).decode().splitlines()}
            lines = content.decode(errors="replace").splitlines()
            is_ours = all(line in ours or _GALLERY_1.match(line) for line in lines)
            return is_ours and len(lines) > 2
        if name in self._made and name.endswith(".csv"):
            return _is_part_of(content, self._made[name])
        return content == self._made.get(name)

    def _stored(self, name: str, path: Path) -> bool:
        if notebook := self._notebooks.get(name):
            if stamp := provenance.stamp(notebook):
                return bool(stamp["checksum"] == provenance.checksum(notebook))
            ids = [cell.get("id") for cell in notebook.cells]
            return ids == [f"cell-{index}" for index in range(len(ids))]
        header = spreadsheet.written([published.COLUMNS.get(path.name, ["?"])])
        folder = name.partition("/")[0]
        beside = (nb for other, nb in self._notebooks.items() if other.startswith(f"{folder}/"))
        return path.read_bytes().startswith(header) and any(map(provenance.stamp, beside))


def _is_part_of(old: bytes, new: bytes) -> bool:
    """Later formats add columns, and leave an undefined number's range empty."""
    before, after = (ledger.rows({"": side}, "") for side in (old, new))
    header = old.partition(b"\n")[0].rstrip()
    return (
        bool(header)
        and new.startswith(header)
        and len(before) == len(after)
        and all(
            value == now.get(column) or (value, now.get(column)) == ("nan", "")
            for row, now in zip(before, after, strict=True)
            for column, value in row.items()
        )
    )
