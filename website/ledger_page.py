"""The ledger as a page that can be searched and filtered, by the DataTables that itables has."""

from collections.abc import Iterator
from html import escape
from pathlib import Path

import itables
import pandas
from docutils.nodes import make_id
from itables.javascript import generate_init_offline_itables_html

from nichelib.runner import catalogue, contents, sections
from nichelib.runner.sections import Made
from nichelib.study.display import render
from nichelib.study.evidence import tally
from nichelib.study.evidence.cells import Cell
from nichelib.study.evidence.titles import title

_PAGE = """\
---
hide-toc: true
---
# The ledger

Each number that a paper prints stands here beside ours, and links to the section that makes it.
Only the *independent* and *fitted* ones count on the scoreboard. [The rules](../docs/verdicts.md)
explain each column and verdict. Elsewhere, `replicated` is counted as *matched*, `inconclusive` as
*undecided*, and `close`, `differs` and `misprint` as *differing*.

## Numbers

```{raw} html
:file: ledger-numbers.html
```

## Statements

```{raw} html
:file: ledger-statements.html
```

Download [claims.csv](claims.csv), [conclusions.csv](conclusions.csv), [tables.csv](tables.csv) or
[readings.csv](readings.csv).
"""
_FROM_THE_GALLERY = "\nYou can [search and filter the ledger](ledger.md).\n\nThe *ledger* is"


def write(source: Path) -> None:
    stored = catalogue.stored(source / "notebooks")
    made = sections.made({catalogue.name_of(path): catalogue.read(path) for path in stored})
    library = generate_init_offline_itables_html(
        Path(itables.__file__).parent / "html/dt_bundle.js"
    )
    gallery = (source / "figures/README.md").read_text(encoding="utf-8")
    for name, text in {
        "ledger.md": _PAGE,
        "ledger-numbers.html": library + _table("numbers", _numbers(made)),
        "ledger-statements.html": _table("statements", _statements(made)),
        "README.md": gallery.replace("\nThe *ledger* is", _FROM_THE_GALLERY),
    }.items():
        (source / "figures" / name).write_text(text, encoding="utf-8")


def _table(name: str, rows: Iterator[dict[str, str]]) -> str:
    return itables.to_html_datatable(
        pandas.DataFrame(rows),
        table_id=f"ledger_{name}",
        connected=False,
        allow_html=True,
        showIndex=False,
        display_logo_when_loading=False,
        maxBytes=0,  # or it would leave rows out
        pageLength=25,
        layout={"topStart": "pageLength", "topEnd": None},  # ledger.js has the search box
        autoWidth=False,
        style="width:100%",
        classes="display compact",
        drawCallback=itables.JavascriptFunction("function () { addFilters(this.api()); }"),
    )


def _numbers(made: list[Made]) -> Iterator[dict[str, str]]:
    for each, paper in _with_papers(made):
        for cell in (cell for cell in each.record.cells if cell.published):
            ours, span = render.ours_and_range(cell)
            yield {
                "Paper": paper,
                "Where": _link(title(each.record.name), each),
                "Number": escape(f"{cell.row}: {cell.column}"),
                "Printed": escape(cell.published),
                "Ours": f"{ours}<br><small>{span}</small>" if span else ours,
                "Verdict": cell.verdict,
                "Kind": tally.group(vars(cell)),
                "Note": _note(cell, each),
            }


def _statements(made: list[Made]) -> Iterator[dict[str, str]]:
    for each, paper in _with_papers(made):
        for one in each.record.conclusions if each.record.form == "conclusions" else ():
            yield {
                "Paper": paper,
                "Statement": _link(one.statement, each),
                "Whose": render.WHOSE[one.whose],
                "Verdict": one.verdict,
                "Evidence": _folded(escape(one.evidence)),
            }


def _with_papers(made: list[Made]) -> Iterator[tuple[Made, str]]:
    for key, folder in contents.folders().items():
        name = escape(folder.title.partition(",")[0])
        yield from ((each, name) for each in made if each.record.paper == key)


def _link(words: str, made: Made) -> str:
    page = made.notebook.removesuffix(".ipynb")
    return f'<a href="../{page}.html#{make_id(made.heading)}">{escape(words)}</a>'


def _note(cell: Cell, made: Made) -> str:
    readings = f'<a href="../notebooks/{made.record.paper}/readings.html">'
    note = escape(cell.note).replace(render.READINGS, f"{readings}our readings</a>")
    if cell.choices:
        note += f" Chosen with it in view, as part of {readings}our reading</a>: "
        note += f"{escape(cell.choices)}."
    return note and _folded(note)


def _folded(html: str) -> str:
    return f"<details><summary>show</summary>{html}</details>"
