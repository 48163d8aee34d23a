"""The three answers that the ledger gives about each paper, and the README's table of them."""

import re
from typing import NamedTuple

from nichelib.runner import contents, ledger
from nichelib.runner.contents import Folder
from nichelib.runner.ledger import CONCLUSIONS, READINGS, Files
from nichelib.study.display.render import READINGS as NOTEBOOK_OF_READINGS
from nichelib.study.evidence import tally

QUESTIONS = (
    "Does the method do what the paper says?",
    "Do its numbers come out?",
    "Is its new mechanism the cause?",
)
_WORDS = {"holds": "Yes", "fails": "No", "undecided": "Undecided", "": "Not run"}
_BOARD = re.compile(r"(?<=<!-- scoreboard -->\n).*?(?=<!-- end of scoreboard -->)", re.S)


class Answers(NamedTuple):
    """In Markdown: an answer to each of the ``QUESTIONS``, and the finding in a sentence."""

    claim: str
    numbers: str
    cause: str
    finding: str


def with_scoreboard(readme: str, files: Files) -> str:
    """The README with a line for each paper between its two markers."""
    table = [f"| Paper | {' | '.join(QUESTIONS)} |", "|---|---|---|---|"]
    findings = []
    for key, paper in contents.papers().items():
        *three, finding = answers(key, paper, files)
        link = f"[{paper.title}](figures/{key}/README.md)"
        table.append(f"| {' | '.join([link, *three])} |")
        findings.append(f"- **{paper.title.partition(',')[0]}.** {finding}")
    return _BOARD.sub(lambda _: "\n".join(["", *table, "", *findings, "", ""]), readme)


def answers(key: str, paper: Folder, files: Files, root: str = "") -> Answers:
    """``root`` is the way from the page that shows them to the output folder."""
    rows = (row for row in ledger.rows(files, CONCLUSIONS) if row["paper"] == key)
    verdicts = {row["statement"]: row["verdict"] for row in rows}
    main = verdicts.get(paper.main_conclusion, "")
    return Answers(
        f"{_claim(key, main, files, root)} {paper.remark}".strip(),
        _numbers(key, files),
        f"**{cause(paper, verdicts)}** ({paper.mechanism})",
        _finding(key, paper, verdicts, files) or f"{paper.main_conclusion}: {main or 'not run'}.",
    )


def _claim(key: str, verdict: str, files: Files, root: str) -> str:
    """The main conclusion's verdict on our reading, and on the rest of the paper's first grid."""
    grid = [row for row in ledger.rows(files, READINGS) if row["paper"] == key]
    if not grid:
        return f"**{_WORDS[verdict]}**"
    # A grid's first reading is ours.
    departs = "" if grid[0]["allowed"] == "yes" else ", which departs from the text"
    allowed = [r for r in grid if r["allowed"] == "yes" and r["exhibit"] == grid[0]["exhibit"]]
    others = tally.of_readings(row["conclusion"] for row in allowed)
    ours = f"[our reading]({root}notebooks/{key}/{NOTEBOOK_OF_READINGS})"
    return f"**{_WORDS[verdict]}** on {ours}{departs}. {others}"


def _numbers(key: str, files: Files) -> str:
    counts = ledger.tallies(files)
    return " ".join(
        f"{group.capitalize()}: {tally.of_numbers(seen.elements()) if seen else 'none'}."
        for group in tally.COUNTED
        for seen in [counts.get((key, group))]
    )


def cause(paper: Folder, verdicts: dict[str, str]) -> str:
    """Whether the controls show that the paper's mechanism does the work."""
    sides = [(paper.credits, "holds", "fails"), (paper.discredits, "fails", "holds")]
    found = [(verdicts.get(s), yes, no) for statements, yes, no in sides for s in statements]
    for_it = sum(verdict == yes for verdict, yes, _ in found)
    if for_it:
        return "Yes" if for_it == len(found) else "In part"
    return "No" if any(verdict == no for verdict, _, no in found) else "Not shown"


def _finding(key: str, paper: Folder, verdicts: dict[str, str], files: Files) -> str:
    """The paper's sentence with today's numbers, or nothing if the ledger no longer supports it."""
    due = {paper.main_conclusion: "holds"} | paper.rests_on
    if any(verdicts.get(statement) != verdict for statement, verdict in due.items()):
        return ""
    numbers = {}
    for name, (table, row, column) in paper.numbers.items():
        path = f"figures/{key}/{table}.csv"
        cells = ledger.rows(files, path) if path in files else []
        found = [cell for cell in cells if (cell["row"], cell["column"]) == (row, column)]
        if not found:
            return ""
        numbers[name] = float(found[0]["ours"])
    return paper.finding.format(**numbers)
