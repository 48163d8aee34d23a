"""What the runner does for a notebook that has a published.csv beside it."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from nbformat import NotebookNode

from nichelib.runner import ledger
from nichelib.runner.catalogue import RequestError
from nichelib.study.evidence import published, spreadsheet, suite
from nichelib.study.evidence.cells import records
from nichelib.study.evidence.published import NOTES, NUMBERS, Printed
from nichelib.study.evidence.spreadsheet import loose

Papers = dict[Path, tuple[Printed, ...]]


def read(notebooks: Iterable[Path]) -> Papers:
    """The printed numbers of each folder that has any. A slip in them is found before any trial."""
    folders = dict.fromkeys(path.parent for path in notebooks)
    try:
        return {each: published.read_published(each) for each in folders if published.find(each)}
    except (OSError, ValueError) as error:
        raise RequestError(str(error)) from None


def copies(papers: Papers, out: Path) -> ledger.Files:
    """The two files, in the plainest form, so that the stored notebook can be rerun where it is."""
    files: ledger.Files = {}
    for folder, numbers in papers.items():
        if folder != (out / (stored := f"notebooks/{folder.name}")).resolve():
            rows = {NUMBERS: published.as_rows(numbers), NOTES: published.notes_as_rows(folder)}
            files |= {f"{stored}/{name}": spreadsheet.written(rows[name]) for name in rows}
    return files


def unjudged(
    papers: Papers, paths: Iterable[Path], stored: Mapping[str, NotebookNode]
) -> list[str]:
    """A line for each way in which the ledger has fewer verdicts than its author may think."""
    lines = []
    for folder in dict.fromkeys(path.parent for path in paths):
        own = (nb for name, nb in stored.items() if name.startswith(f"{folder.name}/"))
        tables = [r for notebook in own for r, _ in records(notebook) if r.form == "table"]
        judged = {loose(r.name) for r in tables if any(cell.published for cell in r.cells)}
        if left := [p.exhibit for p in papers.get(folder, ()) if loose(p.exhibit) not in judged]:
            lines.append(
                f"Warning: no verdict for {len(left)} of the numbers in {NUMBERS}, since no cell "
                f"shows a table named {', '.join(map(repr, dict.fromkeys(left)))}."
            )
        is_ours = folder.parent == suite.NOTEBOOKS.resolve()
        if tables and not (judged or folder in papers or is_ours):
            lines.append(f"No number has a verdict: there is no {NUMBERS} beside the notebook.")
    return lines
