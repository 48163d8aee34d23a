"""Rendering a record as text and HTML. The output depends only on the record, and may change."""

import math
from collections.abc import Iterable, Sequence
from html import escape

from nichelib.study.evidence import tally
from nichelib.study.evidence.cells import Cell, Record, number
from nichelib.study.evidence.titles import title

COLOURS = {
    **dict.fromkeys(["replicated", "holds"], "#029e73"),
    **dict.fromkeys(["inconclusive", "undecided", "quoted"], "#808080"),
    **dict.fromkeys(["differs", "fails"], "#d55e00"),
    "close": "#0173b2",
    "misprint": "#cc78bc",
}
READINGS = "readings.ipynb"
"""The notebook of a paper's readings. Where a note names it, that becomes a link."""
_LEFT = ' style="text-align:left"'
WHOSE = {"source": "the source's", "ours": "ours", "": ""}
_MOST_LINES, _MOST_CELLS = 12, 20  # a table with more is folded
_NEARLY = 0.75  # a control that matches this share of our matches does nearly as well


def caption(record: Record) -> dict[str, str]:
    """The words under a figure, by MIME type. After a change of settings they may not fit it."""
    words = record.caption
    if record.departure and words:
        words = f"The caption was written for the usual run, and may not fit this one: {words}"
    html = f'<p class="nichelib-caption"><em>{escape(words, quote=False)}</em></p>'
    if record.departure:
        words, html = f"{record.departure} {words}".strip(), f"{_warning(record)}\n{html}"
    return {"text/plain": words, "text/html": _no_maths(html)} if words else {}


def _warning(record: Record) -> str:
    return f'<p style="color:{COLOURS["differs"]}"><b>{escape(record.departure)}</b></p>'


def is_long(record: Record) -> bool:
    """Whether a table would be too tall or too wide to take in at a glance."""
    rows: dict[str, int] = {}
    for cell in record.cells:
        lines = 1 + (1 if cell.runs else 0) + (2 if cell.published else 0)
        rows[cell.row] = max(rows.get(cell.row, 0), lines)
    return sum(rows.values()) > _MOST_LINES or len(record.cells) > _MOST_CELLS


def views(record: Record) -> dict[str, str]:
    """The record as text and, unless it is a figure, as HTML, by MIME type."""
    shown = _views(record)
    if record.departure and record.form != "figure":
        shown["text/html"] = f"{_no_maths(_warning(record))}\n{shown['text/html']}"
        shown["text/plain"] = f"{record.departure}\n{shown['text/plain']}"
    return shown


def _views(record: Record) -> dict[str, str]:
    if record.form == "figure":
        return {"text/plain": f"figures/{record.path}"}
    if record.form == "ranking":
        return _ranking(record)
    if record.form == "readings":
        return _readings(record)
    if record.form == "conclusions":
        lines = [
            f"{c.verdict}: {c.statement} ({c.evidence}){c.whose and f' [{WHOSE[c.whose]}]'}"
            for c in record.conclusions
        ]
        return {"text/plain": "\n".join(lines), "text/html": _no_maths(_conclusions_html(record))}
    lines = [*map(cell_text, record.cells), *_summary_lines(record)]
    return {"text/plain": "\n".join(lines), "text/html": _no_maths(_table_html(record))}


def _no_maths(html: str) -> str:
    """Stop Jupyter from typesetting the text between two dollar signs as maths."""
    risky = "$" in html or "\\" in html
    return f'<div class="tex2jax_ignore mathjax_ignore">\n{html}\n</div>' if risky else html


def _ranking(record: Record) -> dict[str, str]:
    """Render a ranking: a row for each method, with an interval for the first column."""
    shown: dict[str, list[str]] = {}
    for cell in record.cells:
        first = cell.row not in shown
        digits = 0 if cell.column == "evaluations" else 3
        shown.setdefault(cell.row, [cell.row]).append(f"{cell.ours:.{digits}f}")
        if first:
            shown[cell.row].append(f"{cell.low:.3f} to {cell.high:.3f}")
    first_column, *others = dict.fromkeys(cell.column for cell in record.cells)
    header = ["method", first_column, "99% interval", *others]
    widths = [max(map(len, column)) + 2 for column in zip(header, *shown.values(), strict=True)]
    lines = [
        label.ljust(widths[0] - 2) + "".join(map(str.rjust, rest, widths[1:]))
        for label, *rest in [header, *shown.values()]
    ]
    rows = (
        f"<th{_LEFT}>{escape(label)}</th>" + "".join(f"<td>{text}</td>" for text in rest)
        for label, *rest in shown.values()
    )
    remarks = "<br>\n".join(map(escape, record.remarks))
    html = _no_maths(f"{_table(header, rows)}\n<p>{remarks}</p>")
    return {"text/plain": "\n".join([*lines, "", *record.remarks]), "text/html": html}


def _readings(record: Record) -> dict[str, str]:
    """Render a grid: its choices, the count of verdicts, and folded away, every reading."""
    choices = [
        [choice, *("; ".join(o for o in options if options[o] == side) for side in (True, False))]
        for choice, options in record.choices.items()
    ]
    each = record.readings
    whole = math.prod(len(options) for options in record.choices.values())
    ours = "; ".join(next(iter(options)) for options in record.choices.values())
    summary = [
        f"Our reading takes the first option of each choice: {ours}.",
        f"{len(each)} of the {whole} combinations were run, on {each[0].rows} of the numbers of "
        f"{title(record.name)}. The best matches {max(r.matched for r in each)} of those, and the "
        f"worst {min(r.matched for r in each)}.",
        f"The conclusion is: {record.caption.rstrip('.')}. "
        + tally.of_readings(r.conclusion for r in each if r.allowed),
    ]
    rows = [
        [r.reading, "yes" if r.allowed else "no", str(r.matched), f"{r.bias:+.1%}", r.conclusion]
        for r in each
    ]

    def table(header: list[str], body: list[list[str]]) -> str:
        return _table(header, ("".join(f"<td{_LEFT}>{escape(t)}</td>" for t in r) for r in body))

    html = [
        table(["choice", "the text allows", "departs from the text"], choices),
        f"<p>{'<br>'.join(map(escape, summary))}</p>",
        _fold(
            "Show every reading",
            table(["reading", "allowed", "matched", "bias", "conclusion"], rows),
        ),
    ]
    text = [*map(" | ".join, choices), *summary]
    return {"text/plain": "\n".join(text), "text/html": _no_maths("\n".join(html))}


def count_of_verdicts(record: Record) -> str:
    """A table's one tally, which its notebook and its paper's page both show."""
    printed = [cell for cell in record.cells if cell.published]
    counted = record.tried or [cell for cell in printed if cell.verdict != "quoted"]
    if not counted:
        return "The paper quotes these numbers from elsewhere." if printed else ""
    counts = tally.of_numbers(cell.verdict for cell in counted)
    if len(counted) == len(printed):
        return f"The paper's numbers: {counts}."
    return (
        f"The paper's numbers: {counts}. That leaves out {len(printed) - len(counted)} that are "
        "formulas, repeats, or taken from elsewhere."
    )


def _summary_lines(record: Record) -> list[str]:
    """Summarise a table: how many numbers replicate, the pooled bias, and the controls."""
    lines = [*filter(None, [count_of_verdicts(record)]), *record.remarks]
    pooled = [f"{c.row} {c.ours:+.1%} ({c.low:+.1%} to {c.high:+.1%})" for c in record.bias]
    if pooled:
        lines.append(f"Pooled bias, ours less the paper's: {'; '.join(pooled)}.")
    for control in record.controls:
        weak = " That is nearly as many or more, so this table is weak evidence against it."
        lines.append(
            f"The control with {control.row} matches {control.ours:.0f}."
            + (weak if control.ours >= _NEARLY * record.matched else "")
        )
    return lines


def ours_and_range(cell: Cell) -> tuple[str, str]:
    if cell.verdict == "quoted":
        return "", ""
    if not cell.runs or math.isnan(cell.ours):
        return number(cell.ours, 5), ""
    return number(cell.ours), f"{number(cell.low)} to {number(cell.high)}"


def cell_text(cell: Cell) -> str:
    value, span = ours_and_range(cell)
    parts = [f"{cell.row} | {cell.column}:", value, span and f"({span})"]
    if cell.published:
        parts.append(f"paper {cell.published}, {cell.verdict}")
    parts.append(cell.step and f"(step {cell.step}, inferred)")
    return " ".join(filter(None, parts))


def cell_html(cell: Cell, notes: Sequence[str]) -> str:
    value, span = ours_and_range(cell)
    lines = [value and f"<b>{value}</b>", span and f"<small>{span}</small>"]
    if cell.published:
        marks = ("†" if cell.fitted == "yes" else "") + ("‡" if cell.derived == "yes" else "")
        marks += "§" if cell.borrowed else ""
        marks += f"<sup>{notes.index(cell.note) + 1}</sup>" if cell.note in notes else ""
        step = cell.step and f" <small>(step {escape(cell.step)})</small>"
        lines += [f"paper: {escape(cell.published)}{step}", _badge(cell.verdict) + marks]
    place = escape(f"{cell.row} | {cell.column}")
    return f'<td title="{place}">{"<br>".join(filter(None, lines))}</td>'


def footnotes(record: Record) -> list[str]:
    return list(dict.fromkeys(cell.note for cell in record.cells if cell.note))


def _badge(verdict: str) -> str:
    return f'<span style="color:{COLOURS[verdict]}">{verdict}</span>'


def _table(header: Iterable[str], rows: Iterable[str]) -> str:
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    body = "".join(f"<tr>\n{row}\n</tr>\n" for row in rows)
    return f"<table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody>\n</table>"


def _table_html(record: Record) -> str:
    notes = footnotes(record)
    shown = {(cell.row, cell.column): cell_html(cell, notes) for cell in record.cells}
    rows, columns = (list(dict.fromkeys(names)) for names in zip(*shown, strict=True))
    body = (
        "\n".join([f"<th>{escape(row)}</th>", *(shown.get((row, c), "<td></td>") for c in columns)])
        for row in rows
    )
    key = []
    if any(cell.runs and cell.published for cell in record.cells):
        key.append(
            "Ours is bold. Beside a paper's number, "
            "the range is where 99% of studies of its size would land."
        )
    if any(cell.runs and not cell.published for cell in record.cells):
        key.append("With no paper's number, the range is our 99% interval.")
    if any(cell.step for cell in record.cells):
        key.append(
            "A step is the rounding inferred from a number's digits, since published.csv gives "
            "none. Give it there if a spreadsheet may have dropped zeros."
        )
    if any(cell.fitted == "yes" for cell in record.cells):
        key.append("† A reading was chosen after seeing this number.")
    if choices := dict.fromkeys(c for cell in record.cells for c in cell.choices.split("; ") if c):
        key.append(f"The choices: {escape('; '.join(choices))}.")
    if any(cell.derived == "yes" for cell in record.cells):
        key.append("‡ A formula or a repeat of other numbers.")
    if any(cell.borrowed for cell in record.cells):
        key.append("§ The paper took this number from another author.")
    lines = [" ".join(key), *(f"<sup>{n}</sup> {_linked(note)}" for n, note in enumerate(notes, 1))]
    foot = "<br>\n".join(filter(None, lines))
    whole = "<br>\n".join(map(escape, _summary_lines(record)))
    table = _table([title(record.name), *columns], body)
    whole, foot = whole and f"\n<p>{whole}</p>", foot and f"\n<p><small>{foot}</small></p>"
    if not record.folded:
        return table + whole + foot
    return _fold(f"<b>{escape(title(record.name))}</b> (show the table)", table + foot) + whole


def _linked(note: str) -> str:
    return escape(note).replace(READINGS, f'<a href="{READINGS}">{READINGS}</a>')


def _fold(summary: str, content: str) -> str:
    return f"<details><summary>{summary}</summary>\n{content}\n</details>"


def _conclusions_html(record: Record) -> str:
    def evidence(text: str) -> str:
        lines = f"<small>{'<br>'.join(map(escape, text.split('; ')))}</small>"
        return _fold("show", lines) if record.folded else lines

    whose = any(c.whose for c in record.conclusions)
    rows = (
        f"<td{_LEFT}>{escape(c.statement)}</td>"
        + (f"<td>{WHOSE[c.whose]}</td>" if whose else "")
        + f"<td>{_badge(c.verdict)}</td>"
        f"<td{_LEFT}>{evidence(c.evidence)}</td>"
        for c in record.conclusions
    )
    leading = ["statement", "whose"] if whose else ["statement"]
    return _table([*leading, "verdict", "evidence"], rows)
