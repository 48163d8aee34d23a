"""Whether a rerun still gives what a notebook stored. For `nichelib check`, and for nbval.

There are two levels: exact, and the statistical bands. docs/verdicts.md says which applies where.
"""

import base64
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import astuple, fields, replace
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from nichelib.runner import provenance
from nichelib.study.display import render
from nichelib.study.evidence import published, workers
from nichelib.study.evidence.cells import MIME, Cell, Record, picture_checksum, records
from nichelib.study.evidence.conclusions import verdict_of
from nichelib.study.evidence.verdicts import verdict

Data = Mapping[str, Any]
_LAST_DIGIT = 2e-5  # relative: numbers are stored to six digits
_NO_RANGE = re.compile(r" \(undefined to undefined\)|<br><small>undefined to undefined</small>")


def why_bands(notebook: NotebookNode, rerun: NotebookNode | None = None) -> str:
    """Why a ``rerun`` here, by default as it now stands, may differ. Empty if it must not."""
    stamp = provenance.stamp(notebook)
    if not stamp:
        return "no record of how the stored results were made"
    if provenance.parameters(rerun or notebook) != stamp["parameters"]:
        return "another seed or other parameters than the stored ones"
    if any(not record.portable for record, _ in records(notebook)):
        return "results that rest on long runs of linear algebra"
    if not provenance.came_out_with(notebook, workers.arithmetic()):
        return "this machine's arithmetic is not that of the stored results"
    return ""


def differences(
    stored: Data, fresh: Data, exact: bool = False, folder: Path | None = None
) -> list[str]:
    """A line for each thing that is wrong, given two outputs of a notebook in ``folder``.

    On the bands, verdicts are not compared: near a threshold they flip with the seed.
    """
    old, new = Record.from_json(stored[MIME]), Record.from_json(fresh[MIME])
    if (old.form, old.paper, old.name) != (new.form, new.paper, new.name):
        return [f"stored the {old.form} {old.name}, but got the {new.form} {new.name}"]
    if old.format == 1:
        old, new = _comparable(old, new)
    before, after = (
        {(c.row, c.column): c for c in r.cells + r.bias + r.controls} for r in (old, new)
    )
    found = []
    for key in before | after:
        if key not in before or key not in after:
            found.append(f"{_name(old, *key)}: {'gone' if key in before else 'not stored'}")
        elif reason := (_changed if exact else _moved)(before[key], after[key]):
            found.append(f"{_name(old, *key)}: {reason}")
    if exact:
        found += _changed_besides(old, new)
    return found + faults(old, stored, folder)


def _comparable(old: Record, new: Record) -> tuple[Record, Record]:
    """Format 1 did not say which numbers are rates, had no bias, and has other checksums."""
    fresh = {(c.row, c.column): c for c in new.cells}
    pairs = [(c, fresh.get((c.row, c.column), c)) for c in old.cells]
    cells = [replace(c, whole=now.whole, checksum=now.checksum) for c, now in pairs]
    return replace(old, cells=cells), replace(new, bias=[])


def faults(record: Record, data: Data, folder: Path | None = None) -> list[str]:
    """What is wrong with a stored output in itself, which takes no rerun to see."""
    return [*_misjudged(record, folder), *_misshown(record, data)]


def _name(record: Record, row: str, column: str) -> str:
    return f"{record.name}, row {row!r}, column {column!r}"


def _moved(old: Cell, new: Cell) -> str:
    for field in ("kind", "published"):
        if getattr(old, field) != getattr(new, field):
            return f"{field} was {getattr(old, field)!r} and is now {getattr(new, field)!r}"
    if old.checksum != new.checksum:
        return "its line in published.csv or notes.csv has changed"
    if math.isnan(old.ours) or math.isnan(new.ours):
        agree = math.isnan(old.ours) and math.isnan(new.ours)
    else:
        agree = (
            old.least <= old.ours <= old.most and old.least <= new.most and new.least <= old.most
        )
    if agree:
        return ""
    return "stored {}, but got {}".format(
        *(f"{c.ours:.6g} (band {c.least:.6g} to {c.most:.6g})" for c in (old, new))
    )


def _changed(old: Cell, new: Cell) -> str:
    for field in fields(Cell):
        before, after = getattr(old, field.name), getattr(new, field.name)
        if not _equal(before, after):
            what = "" if field.name == "ours" else f"{field.name} "
            return f"stored {what}{before!r}, but got {after!r}"
    return ""


def _changed_besides(old: Record, new: Record) -> Iterator[str]:
    for before, after in zip(old.conclusions, new.conclusions, strict=False):
        if not _equal(astuple(before), astuple(after)):
            both = (f"{one.verdict} ({one.evidence})" for one in (before, after))
            yield "{!r}: stored {}, but got {}".format(before.statement, *both)
    if len(old.conclusions) != len(new.conclusions):
        yield f"{old.name}: stored {len(old.conclusions)} conclusions, not {len(new.conclusions)}"
    for panel in old.drawn | new.drawn:
        if not _equal(old.drawn.get(panel), new.drawn.get(panel)):
            yield f"{old.name}, {panel}: it draws other data than the stored figure"


def _equal(a: object, b: object) -> bool:
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(_equal, a, b))
    if isinstance(a, float) and isinstance(b, float):
        both_undefined = math.isnan(a) and math.isnan(b)
        return both_undefined or math.isclose(a, b, rel_tol=_LAST_DIGIT, abs_tol=1e-12)
    return a == b


def _misjudged(record: Record, folder: Path | None) -> Iterator[str]:
    """Each verdict must follow from the numbers that are stored with it."""
    places = {(cell.row, cell.column) for cell in record.cells}
    printed = published.of_table(published.for_notebook(record.paper, folder), record.name, places)
    marks = {place: number.mark for place, number in printed.items()}
    for cell in record.cells:
        name, mark = _name(record, cell.row, cell.column), marks.get((cell.row, cell.column), "")
        if record.format == 1:  # it was judged under the notes of its day
            mark = cell.verdict
        if cell.ours < cell.low or cell.ours > cell.high:
            yield f"{name}: the stored range does not hold the stored number"
        if cell.verdict != (due := verdict(cell, mark) if cell.published else ""):
            yield f"{name}: the stored verdict is {cell.verdict!r}, but its numbers give {due!r}"
    for one in record.conclusions if record.format > 1 else ():  # format 1 kept only their words
        if one.verdict != (due := verdict_of(one.effects)):
            yield f"{one.statement!r}: the stored verdict is {one.verdict!r}, not {due!r}"


def _misshown(record: Record, stored: Data) -> list[str]:
    """What a reader sees must be what the record says."""
    if record.format == 1:  # it gave an undefined number a range
        shown = {mime: _NO_RANGE.sub("", stored.get(mime, "")) for mime in render.views(record)}
        stored = {**stored, **shown}
    wrong = [mime for mime, view in render.views(record).items() if stored.get(mime) != view]
    if record.form == "figure":
        png = (
            base64.b64decode(image) if isinstance(image := stored.get("image/png"), str) else image
        )
        if not png or (record.format > 1 and picture_checksum(png) != record.picture):
            wrong.append("image/png")
    if not wrong:
        return []
    notes, lines = render.footnotes(record), stored.get("text/plain", "").splitlines()
    names = [
        _name(record, cell.row, cell.column)
        for cell in (record.cells if record.form == "table" else ())
        if render.cell_text(cell) not in lines
        or render.cell_html(cell, notes) not in stored.get("text/html", "")
    ]
    return [
        f"{n}: the stored {wrong[0]} does not show the stored result"
        for n in names or [record.name]
    ]
