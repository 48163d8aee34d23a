"""Whether a table, figure or conclusion is reproduced: exactly, or within its statistical bands.

Only an output's record and picture are compared. Its text and HTML are views, which may be
restyled.
"""

import base64
import math
from collections.abc import Iterator, Mapping
from dataclasses import astuple, fields, replace
from pathlib import Path
from typing import Any

from nichelib.study.evidence import published
from nichelib.study.evidence.cells import MIME, Cell, Record, picture_checksum
from nichelib.study.evidence.conclusions import verdict_of
from nichelib.study.evidence.estimates import LAST_DIGIT
from nichelib.study.evidence.verdicts import verdict

Data = Mapping[str, Any]


def differences(stored: Data, fresh: Data, exact: bool = False) -> list[str]:
    """A line for each thing that has changed, given two outputs of a notebook.

    On the bands, verdicts are not compared, nor counts of them: they flip with the seed.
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
        elif reason := (_exact_difference if exact else _band_difference)(before[key], after[key]):
            found.append(f"{_name(old, *key)}: {reason}")
    if exact:
        found += _other_differences(old, new)
    return found


def _comparable(old: Record, new: Record) -> tuple[Record, Record]:
    """Adjust a record in format 1 and a fresh one, so that they can be compared.

    Format 1 did not say which numbers are rates, had no bias, and had other checksums.
    """
    fresh = {(c.row, c.column): c for c in new.cells}
    pairs = [(c, fresh.get((c.row, c.column), c)) for c in old.cells]
    cells = [replace(c, whole=now.whole, checksum=now.checksum) for c, now in pairs]
    return replace(old, cells=cells), replace(new, bias=[])


def faults(stored: Data, folder: Path | None = None) -> list[str]:
    """Return the inconsistencies within one stored output, whose notebook is in ``folder``."""
    record = Record.from_json(stored[MIME])
    found = list(_wrong_verdicts(record, folder))
    if record.form == "figure":
        png = base64.b64decode(stored.get("image/png", ""))
        if not png or (record.format > 1 and picture_checksum(png) != record.picture):
            found.append(f"{record.name}: the stored image/png does not show the stored result")
    return found


def _name(record: Record, row: str, column: str) -> str:
    return f"{record.name}, row {row!r}, column {column!r}"


def _band_difference(old: Cell, new: Cell) -> str:
    for field in ("kind", "published"):
        if getattr(old, field) != getattr(new, field):
            return f"{field} was {getattr(old, field)!r} and is now {getattr(new, field)!r}"
    if old.checksum != new.checksum:
        return "its line in published.csv or notes.csv has changed"
    if new.from_verdicts:
        return ""
    if not (old.runs or new.runs):
        return "" if _equal(old.ours, new.ours) else f"stored {old.ours!r}, but got {new.ours!r}"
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


def _exact_difference(old: Cell, new: Cell) -> str:
    """Describe the first field in which two cells differ; empty if there is none.

    ``from_verdicts`` and an exact number's band are rules of the check, so they are skipped.
    """
    rules = {"from_verdicts"} if new.runs else {"from_verdicts", "least", "most"}
    for name in (field.name for field in fields(Cell) if field.name not in rules):
        before, after = getattr(old, name), getattr(new, name)
        if not _equal(before, after):
            what = "" if name == "ours" else f"{name} "
            return f"stored {what}{before!r}, but got {after!r}"
    return ""


def _other_differences(old: Record, new: Record) -> Iterator[str]:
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
        return both_undefined or math.isclose(a, b, rel_tol=LAST_DIGIT)
    return a == b


def _wrong_verdicts(record: Record, folder: Path | None) -> Iterator[str]:
    """Yield a line for each stored verdict that does not follow from the stored numbers."""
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
