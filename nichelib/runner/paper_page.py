"""A paper's front page, figures/<paper>/README.md: its answers, and then each of its results."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import PurePosixPath
from urllib.parse import quote

from nichelib.runner import scoreboard
from nichelib.runner.contents import Folder
from nichelib.runner.ledger import Files
from nichelib.runner.markdown import link, text
from nichelib.runner.sections import Made
from nichelib.study.display import render
from nichelib.study.evidence import titles
from nichelib.study.evidence.cells import Record

_ROOT = "../../"
_THUMBNAIL = 300  # pixels wide
_TABLES, _FIGURES = "The paper's tables", "The paper's figures"
_OTHER_NUMBERS, _OURS = "Its other published numbers", "Our own tables and figures"


def page(paper: str, folder: Folder, made: Sequence[Made], files: Files) -> bytes:
    """The page for all that was ``made`` under one paper's name."""
    notebooks = {each.notebook: each.title for each in made}
    departures = dict.fromkeys(each.record.departure for each in made if each.record.departure)
    lines = [
        f"# {text(folder.title)}",
        *(f"**{text(departure)}**" for departure in departures),
        *(_answers(paper, folder, files) if folder.finding else ()),
        "## Notebooks",
        "\n".join(f"- {link(title, _ROOT + path)}" for path, title in notebooks.items()),
        *_exhibits(made),
        *_statements(made),
    ]
    return ("\n\n".join(lines) + "\n").encode()


def _answers(paper: str, folder: Folder, files: Files) -> list[str]:
    *answers, finding = scoreboard.answers(paper, folder, files, _ROOT)
    pairs = zip(scoreboard.QUESTIONS, answers, strict=True)
    return [
        finding,
        "\n".join(f"- *{question}* {answer}" for question, answer in pairs),
        "A *reading* is one way to fill the gaps that the paper's text leaves. A number is "
        "*fitted* if we filled one with its table in view, and otherwise *independent*. It is "
        "*matched* if it lies within the range that chance allows round ours, and *undecided* if "
        "that range is too wide to tell. Pseudocode and tables of settings are not listed.",
    ]


def _exhibits(made: Sequence[Made]) -> Iterator[str]:
    """A table and a figure of the same name are one entry."""
    entries: dict[str, dict[str, Made]] = {}
    for each in made:
        if each.record.form in ("table", "figure"):
            entries.setdefault(each.record.name, {})[each.record.form] = each
    parts: dict[str, list[str]] = {part: [] for part in (_TABLES, _FIGURES, _OTHER_NUMBERS, _OURS)}
    for name in sorted(entries, key=lambda name: titles.place(name) or ("", 0)):
        table = entries[name].get("table")
        if place := titles.place(name):
            part = _TABLES if place[0] == "Table" else _FIGURES
        else:
            part = _OTHER_NUMBERS if table and render.count_of_verdicts(table.record) else _OURS
        parts[part] += _entry(table, entries[name].get("figure"), made)
    for part, lines in parts.items():
        yield from [f"## {part}", *lines] if lines else ()


def _entry(table: Made | None, figure: Made | None, made: Sequence[Made]) -> list[str]:
    """A table borrows the picture that is drawn from it, and a picture the table behind it."""
    own = table or figure
    assert own
    beside = [each for each in made if each.notebook == own.notebook]
    if not (table and figure):
        other = next((each for each in beside if _one_draws_other(own.record, each.record)), None)
        table, figure = table or other, figure or other
    lines = [f"### {text(_heading(own.record.name))}"]
    if figure:
        file, caption = quote(_file(figure)), figure.record.caption
        alt = escape(caption or figure.record.name).replace("[", "&#91;").replace("]", "&#93;")
        lines += [f'[<img src="{file}" alt="{alt}" width="{_THUMBNAIL}">]({file})', text(caption)]
    lines.append(_verdict(own, table, beside))
    links = [f"Made in {own.link(_ROOT)}."]
    if table:
        links.append(f"Data: {link(_file(table), _file(table))}.")
    if trials := [link(PurePosixPath(path).name, _ROOT + path) for path in own.trials]:
        links.append(f"Trials: {', '.join(trials)}.")
    return [*filter(None, lines), " ".join(links)]


def _heading(name: str) -> str:
    """A name such as "seed-count" reads as words."""
    title = titles.title(name)
    return title.replace("-", " ").capitalize() if re.fullmatch(r"[a-z][a-z\d-]+", title) else title


def _file(made: Made) -> str:
    return PurePosixPath(made.record.path).name


def _one_draws_other(a: Record, b: Record) -> bool:
    numbers = [[(c.row, c.column, repr(c.ours)) for c in record.cells] for record in (a, b)]
    return {a.form, b.form} == {"table", "figure"} and numbers[0] == numbers[1]


def _verdict(own: Made, table: Made | None, beside: Sequence[Made]) -> str:
    if table and (count := render.count_of_verdicts(table.record)):
        source = "" if table is own else f"It draws {titles.title(table.record.name)}. "
        return f"**{text(source + count)}**"
    if not titles.place(own.record.name):
        return ""
    tested = [each.record.conclusions for each in beside if each.record.form == "conclusions"]
    seen = Counter(one.verdict for some in tested for one in some if one.whose != "ours")
    verdict = "**The paper prints no numbers to hold it against.**"
    if seen:
        counts = "holds: {holds}, fails: {fails}, undecided: {undecided}".format_map(seen)
        verdict += f" Verdicts on what it says in words in this section: {counts}."
    return verdict


def _statements(made: Sequence[Made]) -> list[str]:
    rows = [
        f"| {link(one.statement, _ROOT + each.notebook, each.heading)} "
        f"| {render.WHOSE[one.whose]} | {one.verdict} |"
        for each in made
        if each.record.form == "conclusions"
        for one in each.record.conclusions
    ]
    table = "\n".join(["| Statement | Whose | Verdict |", "|---|---|---|", *rows])
    return ["## Statements", table] if rows else []
