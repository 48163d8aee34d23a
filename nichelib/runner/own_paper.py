"""What the runner does with the files beside a notebook: published.csv, notes.csv and modules."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from nbformat import NotebookNode

from nichelib.runner import catalogue, ledger
from nichelib.runner.catalogue import RequestError
from nichelib.study.evidence import published, spreadsheet, suite
from nichelib.study.evidence.cells import records
from nichelib.study.evidence.published import NOTES, NUMBERS, Printed
from nichelib.study.evidence.spreadsheet import loose

Papers = dict[Path, tuple[Printed, ...]]


def read(notebooks: Iterable[Path]) -> Papers:
    """Read each folder's published numbers, if any, so that errors show before any trial runs."""
    folders = dict.fromkeys(path.parent for path in notebooks)
    try:
        return {each: published.read_published(each) for each in folders if published.find(each)}
    except (OSError, ValueError) as error:
        raise RequestError(str(error)) from None


def copies(papers: Papers, notebooks: Iterable[Path], out: Path) -> ledger.Files:
    """Return the files that the notebooks stored under ``out`` need, to be rerun there.

    These are published.csv and notes.csv in normalised form, and the suite's modules. A user's own
    modules are not copied, since they may hold what was never meant to be published.
    """
    files: ledger.Files = {}
    for folder in dict.fromkeys(path.parent for path in notebooks):
        if folder.resolve() == (out / (stored := f"notebooks/{folder.name}")).resolve():
            continue
        if folder in papers:
            numbers, notes = published.as_rows(papers[folder]), published.notes_as_rows(folder)
            files[f"{stored}/{NUMBERS}"] = spreadsheet.written(numbers)
            files[f"{stored}/{NOTES}"] = spreadsheet.written(notes)
        if suite.holds(folder):
            files |= {f"{stored}/{path.name}": path.read_bytes() for path in modules(folder)}
    return files


def modules(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*.py") if path.is_file())


def unjudged(
    papers: Papers, paths: Iterable[Path], stored: Mapping[str, NotebookNode]
) -> list[str]:
    """Return warnings about numbers that got no verdict, which the author may not expect."""
    lines = []
    for folder in dict.fromkeys(path.parent for path in paths):
        if suite.holds(folder):  # a test checks those, and some have numbers for longer runs
            continue
        own = [nb for name, nb in stored.items() if name.startswith(f"{folder.name}/")]
        if folder in papers:
            own += _not_run(folder, stored)
        tables = [r for notebook in own for r, _ in records(notebook) if r.form == "table"]
        judged = {loose(r.name) for r in tables if any(cell.published for cell in r.cells)}
        if left := [p.exhibit for p in papers.get(folder, ()) if loose(p.exhibit) not in judged]:
            lines.append(
                f"Warning: no verdict for {len(left)} of the numbers in {NUMBERS}, since no cell "
                f"shows a table named {', '.join(map(repr, dict.fromkeys(left)))}."
            )
        if tables and not (judged or folder in papers):
            lines.append(f"No number has a verdict: there is no {NUMBERS} beside the notebook.")
    return lines


def _not_run(folder: Path, stored: Mapping[str, NotebookNode]) -> Iterator[NotebookNode]:
    """The folder's other notebooks, whose saved outputs show the tables that they would make."""
    for path in folder.glob("*.ipynb"):
        if catalogue.name_of(path) not in stored:
            with contextlib.suppress(RequestError):  # one that is not valid shows none
                yield catalogue.read(path)
