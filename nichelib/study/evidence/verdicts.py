"""Comparing one of our numbers with a printed one. docs/verdicts.md states the rules."""

import math
from dataclasses import replace

from nichelib.study.evidence.cells import Cell, rounded
from nichelib.study.evidence.estimates import Estimate, interval
from nichelib.study.evidence.published import Printed

VERDICTS = ("replicated", "inconclusive", "close", "differs", "misprint", "quoted")
CLOSE, CLOSE_POINTS, CLOSE_FACTOR = 0.2, 0.05, 2.0
_WIDE, _WIDE_POINTS = 0.5, 0.25


def judge(printed: Printed, estimate: Estimate | None) -> Cell:
    """Return the ledger's row for a printed number. Only a quoted one may lack our estimate."""
    where = f"{printed.exhibit}, row {printed.row!r}, column {printed.column!r}"
    if (estimate is None) != (printed.mark == "quoted"):
        raise ValueError(
            f"{where}: notes.csv marks it quoted, so the table must leave it out"
            if estimate
            else f"{where}: published.csv has a number there and the table has none. Spell the "
            "row and column alike in both, or mark it quoted in notes.csv"
        )
    if estimate is None:
        cell = Cell(printed.row, printed.column, kind="measured")
    else:
        if estimate.runs and not printed.size:
            raise ValueError(f"{where}: published.csv must give the size of the paper's study")
        step = 0 if printed.bound else printed.step
        rounding = step if printed.cut else step / 2, step / 2
        low, high = interval(estimate, printed.size, slack=rounding)
        cell = replace(
            Cell.of(printed.row, printed.column, estimate),
            low=rounded(low, estimate.runs),
            high=rounded(high, estimate.runs),
            kind="measured" if estimate.runs else "computed",
        )
    cell = replace(cell, published=printed.text)
    cell = replace(cell, verdict=verdict(cell, printed.mark))
    note = f"{printed.note} {printed.cause if cell.verdict in ('close', 'differs') else ''}".strip()
    return replace(
        cell,
        fitted="yes" if printed.fitted else "no",
        choices="; ".join(printed.choices),
        derived="yes" if printed.derived else "no",
        borrowed="yes" if printed.borrowed else "",
        note=note,
        checksum=printed.checksum,
        step=f"{printed.step:g}" if printed.inferred and estimate and not printed.bound else "",
    )


def verdict(cell: Cell, mark: str) -> str:
    """Decide the verdict from a cell's stored numbers and the number's mark in notes.csv."""
    if mark == "quoted":
        return "quoted"
    ours, theirs, whole = cell.ours, float(cell.published.lstrip("<>")), cell.whole
    if side := {">": 1, "<": -1}.get(cell.published[0]):
        inside = side * (cell.high if side > 0 else cell.low) >= side * theirs
        unsure = side * ours < side * theirs  # only the range reaches the bound, not ours
    else:
        inside = math.isfinite(ours) and cell.low <= theirs <= cell.high
        unsure = too_wide(cell)
    if inside:
        return "inconclusive" if unsure else "replicated"
    if mark == "misprint":
        return "misprint"
    return "close" if cell.runs and _is_close(ours, theirs, whole) else "differs"


def too_wide(cell: Cell) -> bool:
    most = _WIDE_POINTS * cell.whole if cell.whole else _WIDE * abs(cell.ours)
    return (cell.high - cell.low) / 2 > most


def _is_close(ours: float, theirs: float, whole: float) -> bool:
    if not whole:
        return abs(ours - theirs) <= CLOSE * abs(theirs)
    within_factor = max(ours, theirs) <= CLOSE_FACTOR * min(ours, theirs)
    return abs(ours - theirs) <= CLOSE_POINTS * whole and within_factor
