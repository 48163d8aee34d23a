"""What is generated from the ledger for readers: a page for each paper, their index, and a plot."""

import zlib
from collections.abc import Iterable, Mapping

from nichelib.runner import contents, ledger, paper_page, sections
from nichelib.runner.contents import Folder
from nichelib.runner.ledger import CLAIMS, Files
from nichelib.runner.markdown import link
from nichelib.runner.sections import Made, Notebook
from nichelib.study.evidence.cells import file_name, records

GALLERY, PLOT = "figures/README.md", "figures/claims.png"
PLOT_CAPTION = (
    "Each published number's distance from ours, against its uncertainty. A mark under the "
    "diagonal is within chance of the paper's number, and the further right it lies, the less "
    "that says."
)
_OPENING = """\
# Gallery

Each of these pages has a paper's tables and figures, with their verdicts, data and trials.
`nichelib reproduce` writes them."""
_LEDGER = f"""\
The *ledger* is four files: [claims.csv](claims.csv) sets every published number beside ours,
[tables.csv](tables.csv) sums up each table, [conclusions.csv](conclusions.csv) has a test of each
statement in words, and [readings.csv](readings.csv) a row for each way in which we read a paper.

![{PLOT_CAPTION}](claims.png)

{PLOT_CAPTION}
"""


def path_of(paper: str) -> str:
    return f"figures/{file_name(paper)}/README.md"


def paths(notebooks: Iterable[Notebook]) -> set[str]:
    return {path_of(r.paper) for notebook in notebooks for r, _ in records(notebook) if r.paper}


def every_page(notebooks: Mapping[str, Notebook], files: Files) -> Files:
    """The papers' pages and their index, given the ledger's ``files``."""
    folders = contents.folders()
    by_page: dict[str, list[Made]] = {path_of(paper): [] for paper in folders}
    for each in sections.made(notebooks):
        if each.record.paper:  # a ranking belongs to none
            by_page.setdefault(path_of(each.record.paper), []).append(each)
    pages, rows = {}, ["| Page | Tables | Figures |", "|---|---|---|"]
    for path, made in by_page.items():
        if made:
            folder = folders.get(paper := made[0].record.paper) or Folder(paper)
            pages[path] = paper_page.page(paper, folder, made, files)
            forms = [each.record.form for each in made]
            title = link(folder.title, path.removeprefix("figures/"))
            rows.append(f"| {title} | {forms.count('table')} | {forms.count('figure')} |")
    return pages | {GALLERY: "\n\n".join([_OPENING, "\n".join(rows), _LEDGER]).encode()}


def fingerprint(files: Files) -> str:
    """Stored in the plot, so that a test can tell which ledger it shows."""
    return f"{zlib.crc32(files[CLAIMS]):08x}"


def plot(files: Files) -> bytes:
    from nichelib.runner import distances  # these two load Matplotlib
    from nichelib.study.display import pictures

    titles = {key: paper.title.partition(",")[0] for key, paper in contents.folders().items()}
    figure = distances.against_uncertainty(ledger.rows(files, CLAIMS), titles)
    return pictures.png(figure, comment=fingerprint(files))
