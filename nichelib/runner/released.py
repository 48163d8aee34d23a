"""Recognising nichelib's own files in a folder that has no list of them (formats 1 and 2).

A file is ours if the notebooks that are stored beside it account for all that it holds.
"""

import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path

from nbformat import NotebookNode

from nichelib.runner import contents, ledger, notebooks, pages, provenance, sections, trial_files
from nichelib.runner.markdown import text
from nichelib.study.evidence import published, spreadsheet
from nichelib.study.evidence.cells import records
from nichelib.study.evidence.published import Printed

_PLOT = re.compile(rb"tEXtComment\0[0-9a-f]{8}")
_OLD_GALLERY = re.compile(  # the lines of the releases' gallery that no notebook has a part in
    r"$|# Gallery$|Each figure and table, under its notebook\. `[\w ]+` writes this page\.$"
    r"|(The ledger is|Every published number stands beside ours in) \[claims.*\.csv\)\.$"
    r"|Tables: \[|### \[.*\]\(\.\./notebooks/|\[!\[.*\]\(\.\./notebooks/|!\[.*\]\(claims\.png\)$"
)


class Folder:
    """An output folder, given its ``notebooks`` by name and the user's published ``numbers``."""

    def __init__(self, notebooks: Mapping[str, NotebookNode], numbers: Iterable[Printed]) -> None:
        self._notebooks, self._numbers = notebooks, list(numbers)

    @cached_property
    def _made(self) -> ledger.Files:
        return ledger.all_files(self._notebooks)

    def wrote(self, name: str, path: Path) -> bool:
        if name.startswith("notebooks/"):
            notebook = self._notebooks.get(name.removeprefix("notebooks/"))
            return _is_as_stored(notebook) if notebook else self._copied(path)
        if name.endswith(".csv.gz"):
            now = trial_files.checksum(trial_files.read(path))
            return any(trial_files.listed(nb).get(name) == now for nb in self._notebooks.values())
        content = path.read_bytes()
        if name == pages.PLOT:
            return bool(_PLOT.search(content))
        if name == pages.GALLERY:
            lines, ours = content.decode(errors="replace").splitlines(), self._gallery_lines()
            return len(lines) > 2 and all(x in ours or _OLD_GALLERY.match(x) for x in lines)
        if name in self._made and name.endswith(".csv"):
            return _is_part_of(content, self._made[name])
        return content == self._made.get(name)

    def _gallery_lines(self) -> set[str]:
        """The headings, warnings and captions that the releases' gallery has for the notebooks."""
        folders = {name.partition("/")[0].capitalize() for name in self._notebooks}
        titles = ["Lessons", *map(text, folders), *(f.title for f in contents.folders().values())]
        lines = {f"claims: {pages.PLOT_CAPTION}", *(f"## {title}" for title in titles)}
        for record, *_ in sections.made(self._notebooks):
            name, caption = text(record.name), text(record.caption)
            lines |= {
                name,
                f"{record.name}:",
                f"{name}: {caption}",
                f"**{text(record.departure)}**",
            }
        return lines

    def _copied(self, path: Path) -> bool:
        """Whether this is a plain copy of published.csv or notes.csv, with no unknown number."""
        header = spreadsheet.written([published.COLUMNS.get(path.name, ["?"])])
        beside = [
            nb for name, nb in self._notebooks.items() if name.startswith(f"{path.parent.name}/")
        ]
        known = {
            cell.checksum for nb in beside for record, _ in records(nb) for cell in record.cells
        }
        known |= {number.checksum for number in self._numbers}
        try:
            numbers = published.read_published(path.parent)
        except (OSError, ValueError):
            return False
        is_plain = bool(beside) and path.read_bytes().startswith(header)
        return is_plain and all(number.checksum in known for number in numbers)


def _is_as_stored(notebook: NotebookNode) -> bool:
    """Whether the notebook is still as the runner wrote it.

    Jupyter gives a new cell a random id, and adds its Python's version when it saves.
    """
    plain, stamp = notebooks.tidy(notebook), provenance.stamp(notebook)
    return (
        [cell.get("id") for cell in notebook.cells] == [cell.id for cell in plain.cells]
        and notebook.metadata.get("language_info") == plain.metadata.language_info
        and (not stamp or stamp["checksum"] == provenance.checksum(notebook))
    )


def _is_part_of(old: bytes, new: bytes) -> bool:
    """Whether the CSV file ``new`` holds everything that ``old`` does.

    Later formats add columns, and leave an undefined number's range empty.
    """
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
