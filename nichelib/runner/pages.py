"""What is generated from the ledger for readers: the gallery, and one plot."""

import re
import zlib
from collections.abc import Mapping
from html import escape
from urllib.parse import quote

from nichelib.runner import contents, ledger
from nichelib.runner.ledger import CLAIMS, Files, Notebook
from nichelib.study.evidence.cells import records

GALLERY, PLOT = "figures/README.md", "figures/claims.png"
_CLAIMS_CAPTION = (
    "Each published number's distance from ours, against its uncertainty. A mark under the "
    "diagonal is within chance of the paper's number, and the further right it lies, the less "
    "that says."
)
_MARKUP = re.compile(r"[\\`*_\[\]$|~#]|^[-+]|(?<=\d)[.)](?= )")


def gallery(notebooks: Mapping[str, Notebook]) -> bytes:
    """Every picture and table, by paper, under a link to the notebook that makes it."""
    lines = [
        "# Gallery",
        "Each figure and table, under its notebook. `nichelib reproduce` writes this page.",
        "Every published number stands beside ours in [claims.csv](claims.csv), each table as a "
        "whole in [tables.csv](tables.csv), each statement in [conclusions.csv](conclusions.csv), "
        "and each reading of a paper in [readings.csv](readings.csv).",
        f"![{_CLAIMS_CAPTION}](claims.png)",
        f"claims: {_CLAIMS_CAPTION}",
    ]
    titles = {name: folder.title for name, folder in contents.folders().items()}
    for folder in dict.fromkeys([*titles, *sorted(name.split("/")[0] for name in notebooks)]):
        sections = [
            line
            for name, notebook in sorted(notebooks.items())
            if name.startswith(f"{folder}/")
            for line in _section(name, notebook)
        ]
        if sections:
            lines += [f"## {titles.get(folder) or _text(folder.capitalize())}", *sections]
    return ("\n\n".join(lines) + "\n").encode()


def _section(name: str, notebook: Notebook) -> list[str]:
    made = [record for record, _ in records(notebook)]
    tables = [f"[{_text(r.name)}]({quote(r.path)})" for r in made if r.form == "table"]
    pictures = [
        f"[![{_text(r.caption or r.name)}]({quote(r.path)})](../notebooks/{quote(name)})\n\n"
        + ": ".join(_text(words) for words in (r.name, r.caption) if words)
        for r in made
        if r.form == "figure"
    ]
    if not tables and not pictures:
        return []
    first = notebook["cells"][0]
    title = (
        first["source"].partition("\n")[0].lstrip("# ")
        if first["cell_type"] == "markdown"
        else name
    )
    return [
        f"### [{_text(title or name)}](../notebooks/{quote(name)})",
        *dict.fromkeys(f"**{_text(r.departure)}**" for r in made if r.departure),
        *([f"Tables: {', '.join(tables)}."] if tables else []),
        *pictures,
    ]


def _text(words: str) -> str:
    """As Markdown that shows these very words."""
    return escape(_MARKUP.sub(r"\\\g<0>", " ".join(words.split())), quote=False)


def fingerprint(files: Files) -> str:
    """Stored in the plot, so that a test can tell which ledger it shows."""
    return f"{zlib.crc32(files[CLAIMS]):08x}"


def plot(files: Files) -> bytes:
    from nichelib.runner import distances  # these two load Matplotlib
    from nichelib.study.display import pictures

    titles = {key: paper.title.partition(",")[0] for key, paper in contents.folders().items()}
    figure = distances.against_uncertainty(ledger.rows(files, CLAIMS), titles)
    return pictures.png(figure, comment=fingerprint(files))
