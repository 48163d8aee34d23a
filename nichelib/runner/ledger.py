"""Everything under figures/, worked out from executed notebooks."""

import base64
import csv
import io
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from nichelib.runner import sections
from nichelib.runner.sections import Notebook
from nichelib.study.evidence import spreadsheet
from nichelib.study.evidence.cells import TABLE_COLUMNS, VECTOR_MIME, Cell, Record, records
from nichelib.study.evidence.tally import GROUPS, group
from nichelib.study.evidence.verdicts import VERDICTS

CLAIMS, CONCLUSIONS = "figures/claims.csv", "figures/conclusions.csv"
TABLES, READINGS = "figures/tables.csv", "figures/readings.csv"
_CLAIM = (
    *("paper", "exhibit", *TABLE_COLUMNS[:2], "kind", *TABLE_COLUMNS[2:-1]),
    *("fitted", "verdict", "note", "choices", "derived", "borrowed", "notebook"),
)
_CONCLUSION = ("paper", "section", "statement", "evidence", "verdict", "whose", "notebook")
_TABLE_SUMMARY = (
    "paper",
    "exhibit",
    "rows",
    "matched",
    "bias",
    "low",
    "high",
    "control",
    "control_matched",
)
_READING = (
    "paper",
    "reading",
    "rows",
    "matched",
    "bias",
    "conclusion",
    "allowed",
    "exhibit",
    "statement",
)
_EVIDENCE = ("published", "ours", "low", "high", "runs", "evidence")

Files = dict[str, bytes]


def exhibit_files(notebooks: Iterable[Notebook]) -> Files:
    """A PNG for each figure and a CSV for each table, by path."""
    files: Files = {}
    for notebook in notebooks:
        for record, data in records(notebook):
            if record.form == "figure":
                content = base64.b64decode(data["image/png"])
            elif record.form == "table":
                content = _csv(TABLE_COLUMNS, map(_fields, record.cells))
            else:
                continue
            if (path := f"figures/{record.path}") in files:
                raise ValueError(f"{path} is made twice: show each table and figure once")
            files[path] = content
    return files


def vector_files(notebook: Notebook, kind: str) -> Files:
    """Take the figures that were sent as PDF or SVG out of a notebook that has just run."""
    return {
        f"figures/{record.path.removesuffix('png')}{kind}": base64.b64decode(data.pop(VECTOR_MIME))
        for record, data in records(notebook)
        if VECTOR_MIME in data
    }


def exhibit_paths(notebooks: Iterable[Notebook]) -> set[str]:
    found = (record for notebook in notebooks for record, _ in records(notebook))
    return {f"figures/{record.path}" for record in found if record.form in ("table", "figure")}


def ledger_files(notebooks: Mapping[str, Notebook]) -> Files:
    """The ledger of these notebooks, by name. Its rows are in order of notebook."""
    made = sections.made(notebooks)
    claims = (
        {"paper": record.paper, "exhibit": record.name, "notebook": notebook}
        | _fields(cell, record.departure)
        for record, notebook, *_ in made
        for cell in record.cells
        if cell.published
    )
    conclusions = (
        {"paper": record.paper, "notebook": notebook, **asdict(one)}
        for record, notebook, *_ in made
        if record.form != "readings"
        for one in record.conclusions
    )
    found = [each.record for each in made]
    grids = [record for record in found if record.form == "readings"]
    return {
        CLAIMS: _csv(_CLAIM, claims),
        CONCLUSIONS: _csv(_CONCLUSION, conclusions),
        TABLES: _csv(_TABLE_SUMMARY, (_table_summary(record) for record in found if record.tried)),
        READINGS: _csv(_READING, (row for grid in grids for row in _readings(grid))),
    }


def all_files(notebooks: Mapping[str, Notebook]) -> Files:
    return exhibit_files(notebooks.values()) | ledger_files(notebooks)


def _table_summary(table: Record) -> dict[str, Any]:
    """Return a table's row of tables.csv. It names the control that matches the most rows."""
    row: dict[str, Any] = {"paper": table.paper, "exhibit": table.name}
    row |= {"rows": len(table.tried), "matched": table.matched}
    if table.bias:
        overall = _fields(table.bias[0])
        row |= {"bias": overall["ours"], "low": overall["low"], "high": overall["high"]}
    if table.controls:
        best = max(table.controls, key=lambda control: control.ours)
        row |= {"control": best.row, "control_matched": int(best.ours)}
    return row


def _readings(grid: Record) -> Iterable[dict[str, Any]]:
    for reading in grid.readings:
        yield asdict(reading) | {
            "paper": grid.paper,
            "bias": f"{reading.bias:.12g}",
            "allowed": "yes" if reading.allowed else "no",
            "exhibit": grid.name,
            "statement": grid.caption,
        }


def _fields(cell: Cell, departure: str = "") -> dict[str, Any]:
    """Return a cell's CSV fields. A quoted number has no ``ours``, an undefined one no range."""
    numbers = {n: f"{getattr(cell, n):.12g}" for n in ("ours", "low", "high")}
    if math.isnan(cell.ours):
        numbers = {"ours": "" if cell.verdict == "quoted" else "nan", "low": "", "high": ""}
    step = cell.step and f"(Its step, {cell.step}, is inferred from its digits.)"
    note = " ".join(filter(None, [departure, cell.note, step]))
    marks = {"note": note, "borrowed": cell.borrowed or "no"}
    return asdict(cell) | numbers | {"runs": cell.runs or ""} | marks


def _csv(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    return spreadsheet.written([columns, *([row.get(c, "") for c in columns] for row in rows)])


def rows(files: Files, path: str) -> list[dict[str, str]]:
    text = files[path].decode("utf-8-sig", errors="replace")  # a spreadsheet may have saved it
    lines = csv.DictReader(io.StringIO(text, newline=""), restval="")
    return [{name: spreadsheet.unguarded(row[name]) for name in row if name} for row in lines]


def on_disk(root: Path, paths: Iterable[str] = (CLAIMS, CONCLUSIONS)) -> Files:
    """Read those of the ``paths`` that exist under ``root``."""
    return {path: (root / path).read_bytes() for path in paths if (root / path).is_file()}


def tallies(ledger: Files) -> dict[tuple[str, str], Counter[str]]:
    """The verdicts, by paper and by group or "conclusions"."""
    tally: dict[tuple[str, str], Counter[str]] = {}
    for row in rows(ledger, CLAIMS):
        tally.setdefault((row["paper"], group(row)), Counter())[row["verdict"]] += 1
    for row in rows(ledger, CONCLUSIONS):
        tally.setdefault((row["paper"], "conclusions"), Counter())[row["verdict"]] += 1
    return tally


def counts(ledger: Files) -> list[str]:
    tally, order = tallies(ledger), (*VERDICTS, "holds", "fails", "undecided")
    return [
        f"{paper:<13} {kind:<12} " + ", ".join(f"{seen[v]} {v}" for v in order if seen[v])
        for paper in dict.fromkeys(paper for paper, _ in tally)
        for kind in (*GROUPS, "conclusions")
        if (seen := tally.get((paper, kind)))
    ]


def changes(before: Files, after: Files, fallback: Files) -> list[str]:
    """Describe how the ledger changed. Rows missing ``before`` are compared with ``fallback``."""
    own, new = _by_name(before), _by_name(after)
    old = _by_name(fallback) | own
    both = [(name, old[name], row) for name, row in new.items() if name in old]
    lines = [
        f"Changed: {name}: {a.get('verdict')} -> {b['verdict']}"
        for name, a, b in both
        if a.get("verdict") != b["verdict"]
    ]
    lines += [f"Gone: {name}: {row.get('verdict')}" for name, row in own.items() if name not in new]
    lines = lines or ["No verdict changed." if both else "No row was there to compare with."]
    if moved := sum(any(a.get(c) != b.get(c) for c in _EVIDENCE) for _, a, b in both):
        lines.append(f"Rows of the ledger whose numbers moved: {moved}.")
    if added := len(new) - len(both):
        lines.append(f"Rows that are new to the ledger: {added}.")
    return lines


def _by_name(ledger: Files) -> dict[str, dict[str, str]]:
    return {
        ", ".join(row[column] for column in key): row
        for path, key in [(CLAIMS, _CLAIM[:4]), (CONCLUSIONS, _CONCLUSION[:3])]
        for row in (rows(ledger, path) if path in ledger else ())
        if row.keys() >= set(key)
    }
