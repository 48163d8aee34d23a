"""What the copied pages need on the site: downloads, alt texts, and the site's own anchors."""

import codecs
import re
import shutil
from pathlib import Path
from urllib.parse import unquote

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from nichelib.runner import markdown
from nichelib.study.evidence.cells import records

_TO_A_SECTION = re.compile(r"(\]\([^()\s#:]*#)([^()\s]+)\)")
_LINKED_THUMBNAIL = re.compile(r"\[(<img [^>]*)>\]\([^)]*\)")


def adapt(source: Path) -> None:
    shutil.copytree(source / "notebooks", downloads := source / "downloads")
    for folder in filter(Path.is_dir, list(downloads.iterdir())):
        shutil.make_archive(str(folder), "zip", downloads, folder.name)
    for path in source.glob("figures/**/*.csv"):  # without the mark, Excel garbles σ and ν
        path.write_bytes(codecs.BOM_UTF8 + path.read_bytes())
    for path in source.glob("**/*.md"):
        text = _with_site_links(path.read_text(encoding="utf-8"))
        text = _LINKED_THUMBNAIL.sub(r'\1 class="thumbnail">', text)  # Sphinx links it by itself
        path.write_text(text, encoding="utf-8")
    for path in source.glob("notebooks/*/*.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        first, *rest = (new for cell in notebook.cells for new in _adapted(cell))
        notebook.cells = [first, _downloads_of(path), *rest]
        nbformat.write(notebook, path)


def _with_site_links(text: str) -> str:
    text = _TO_A_SECTION.sub(lambda m: f"{m[1]}{markdown.web_anchor(unquote(m[2]))})", text)
    return text.replace("../README.md", "../index.md")


def _adapted(cell: NotebookNode) -> list[NotebookNode]:
    """The cell, and after it a link to each table that it shows."""
    if cell.cell_type == "markdown":
        cell.source = _with_site_links(cell.source)
    for output in cell.get("outputs", ()):
        if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
            cell.metadata["mystnb"] = {"image": {"alt": alt}}  # Jupyter has it with the output
        if html := output.get("data", {}).get("text/html"):
            output.data["text/html"] = html.replace('.ipynb">', '.html">')
    tables = [record for record, _ in records({"cells": [cell]}) if record.form == "table"]
    links = [markdown.link(f"{t.name}.csv", f"../../figures/{t.path}") for t in tables]
    return [cell, _aside(f"Download {', '.join(links)}")] if links else [cell]


def _downloads_of(path: Path) -> NotebookNode:
    folder = f"/downloads/{path.parent.name}"
    return _aside(
        f"Download {{download}}`this notebook <{folder}/{path.name}>`, or "
        f"{{download}}`its whole folder <{folder}.zip>`, which has the files that it needs to run."
    )


def _aside(text: str) -> NotebookNode:
    return new_markdown_cell(f"```{{container}} downloads\n{text}\n```")
