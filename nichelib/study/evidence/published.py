"""A paper's printed numbers (published.csv) and our remarks on them (notes.csv)."""

import math
import zlib
from collections.abc import Collection, Sequence
from dataclasses import astuple, dataclass, replace
from decimal import Decimal
from fnmatch import fnmatchcase
from fractions import Fraction
from functools import cache
from pathlib import Path

from nichelib.study.evidence import spreadsheet
from nichelib.study.evidence.spreadsheet import Line, loose

PAPERS = Path(__file__).parents[2] / "papers"
NUMBERS, NOTES = "published.csv", "notes.csv"
_KEY = ("exhibit", "row", "column")
_NUMBERS, _NOTES = (*_KEY, "published", "size", "step", "cut"), (*_KEY, "mark", "note", "choices")
COLUMNS = {NUMBERS: _NUMBERS, NOTES: _NOTES}
_MARKS = ("cause", "derived", "fitted", "misprint", "quoted")
_YES, _NO = ("yes", "y", "true", "1"), ("", "no", "n", "false", "0")


@dataclass(frozen=True)
class Printed:
    """One number as printed, from a study of ``size`` trials (0 if it was not measured).

    It was rounded to the nearest ``step``, or if ``cut``, perhaps rounded down. The step is
    ``inferred`` if only its digits tell it. Its ``mark`` is "misprint", "quoted" or empty. It is
    ``fitted`` if we made ``choices`` with it in view, and ``derived`` if it is a formula or a
    repeat of other printed numbers.
    """

    exhibit: str
    row: str
    column: str
    text: str
    size: int
    step: float
    cut: bool = False
    mark: str = ""
    note: str = ""
    cause: str = ""  # a note for when ours does not match
    fitted: bool = False
    choices: tuple[str, ...] = ()
    derived: bool = False
    inferred: bool = False  # the last, which the checksum leaves out

    @property
    def value(self) -> float:
        return float(self.text.lstrip("<>"))

    @property
    def checksum(self) -> str:
        """Stored with a verdict, so that a test can tell when its grounds have changed."""
        return f"{zlib.crc32(repr(astuple(self)[:-1]).encode()):08x}"

    @property
    def bound(self) -> str:
        """ "<" or ">" if the paper gives only a bound."""
        return _bound(self.text)


@cache
def published(paper: str) -> tuple[Printed, ...]:
    """Every number that one of our papers reports. Any other name has none."""
    return read_published(PAPERS / paper) if is_ours(paper) else ()


def is_ours(paper: str) -> bool:
    return paper in {path.parent.name for path in PAPERS.glob(f"*/{NUMBERS}")}


def find(folder: Path, name: str = NUMBERS) -> Path | None:
    """In any letter case, as on the systems that do not tell them apart."""
    if (folder / name).is_file():
        return folder / name
    return next((path for path in sorted(folder.glob("*")) if path.name.lower() == name), None)


def for_notebook(paper: str, folder: Path | None) -> tuple[Printed, ...]:
    """The numbers in a notebook's own folder, as they are now, or else ours."""
    return read_published(folder) if folder and find(folder) else published(paper)


def read_published(folder: Path) -> tuple[Printed, ...]:
    """notes.csv may be missing. docs/your_paper.md gives the columns."""
    lines = spreadsheet.read(find(folder) or folder / NUMBERS, _NUMBERS[:4], _NUMBERS[4:])
    texts = (line[column].lstrip("<> ") for line in lines for column in ("published", "step"))
    commas = any(map(spreadsheet.has_decimal_comma, texts))
    numbers: dict[tuple[str, ...], Printed] = {}
    for line in lines:
        if (key := tuple(line[column] for column in _KEY)) in numbers:
            raise line.error(f"{', '.join(key)} is listed twice")
        _check_not_split(line, lines)
        numbers[key] = _printed(line, commas)

    for line in _notes(folder):
        patterns = [line[column] for column in _KEY]
        if not (keys := _matching(numbers, patterns)):
            raise line.error(f"no published number matches {', '.join(patterns)}")
        if line["mark"].lower() not in ("", *_MARKS):
            marks = ", ".join(_MARKS)
            raise line.error(f"mark must be {marks} or empty, not {line['mark']!r}", "mark")
        numbers |= {key: _noted(numbers[key], line) for key in keys}
    return tuple(numbers.values())


def _notes(folder: Path) -> list[Line]:
    path = find(folder, NOTES)
    return spreadsheet.read(path, _NOTES[:5], _NOTES[5:]) if path and path.stat().st_size else []


def as_rows(numbers: Sequence[Printed]) -> list[Sequence[object]]:
    """published.csv, in its plainest form."""
    rows: list[Sequence[object]] = [_NUMBERS]
    for p in numbers:
        step = "" if p.inferred else f"{Decimal(repr(p.step)).normalize():f}"
        text = p.text
        if p.inferred and p.step > 1:  # its zeros at the end were not printed
            text = f"{p.bound}{Decimal(p.text.lstrip('<>')).quantize(Decimal(f'{p.step:.0e}'))}"
        rows.append([p.exhibit, p.row, p.column, text, p.size or "", step, "yes" * p.cut])
    return rows


def notes_as_rows(folder: Path) -> list[Sequence[object]]:
    """notes.csv, in its plainest form."""
    lines = _notes(folder)
    return [_NOTES, *([x[c].lower() if c == "mark" else x[c] for c in _NOTES] for x in lines)]


def _printed(line: Line, commas: bool) -> Printed:
    if not line["exhibit"]:
        raise line.error("it is empty: name the table on every line", "exhibit")
    if line["cut"].lower() not in (*_YES, *_NO):
        raise line.error(f"cut must be yes or empty, not {line['cut']!r}", "cut")
    size = _number(line, "size", commas) if line["size"] else Decimal(0)
    if size < 0 or size != int(size):
        raise line.error(f"size must be a whole number of trials, not {line['size']!r}", "size")
    given = _number(line, "step", commas) if line["step"] else None
    if given is not None and given < 0:
        raise line.error(f"step must be at least 0, not {line['step']!r}", "step")
    coarse = given is not None and given >= 1
    number = _number(line, "published", commas or (coarse and line.separator != ","), given)
    if given and coarse:
        _check_rounded(line, number, given)
    step = float(Decimal(10) ** int(number.as_tuple().exponent) if given is None else given)
    exhibit, row, column = (line[column] for column in _KEY)
    text, cut = f"{_bound(line['published'])}{number:f}", line["cut"].lower() in _YES
    return Printed(exhibit, row, column, text, int(size), step, cut, inferred=given is None)


def _check_rounded(line: Line, number: Decimal, step: Decimal) -> None:
    """A count of decimals given as the step fails this, and so does a line such as 0,98,30."""
    split = line.separator == "," and line["published"].lstrip("-") == "0" and step > 1
    if not _bound(line["published"]) and (split or Fraction(number) % Fraction(step)):
        raise line.error(
            f"{line['published']} is not rounded to a step of {line['step']}. A step is a size, "
            "such as 0.001, and a number with a comma in it needs double quotes",
            "step",
        )


def _bound(text: str) -> str:
    return text[:1] if text[:1] in ("<", ">") else ""


def _number(line: Line, column: str, commas: bool, step: Decimal | None = None) -> Decimal:
    """A published number may be a bound, and its ``step`` may settle a doubt."""
    given = line[column]
    bound = _bound(given) if column == "published" else ""
    found = spreadsheet.readings(given.removeprefix(bound).strip(), commas)
    if len(found) == 2 and step and not Decimal("0.001") < step < 1:
        found = [found[step >= 1]]
    if len(found) == 2:
        how = ", or give its step" * (column == "published")
        raise line.error(
            f"{given!r} is ambiguous, since it could be {found[0]} or {found[1]}: "
            f"write it with no thousands separator and a decimal point throughout the file{how}",
            column,
        )
    if given.endswith("%"):
        raise line.error(
            f"{given!r} is ambiguous: leave the sign out if your table is in per cent, "
            "and otherwise write it as a fraction of 1",
            column,
        )
    if not found or not math.isfinite(float(found[0])):
        like = "a number like 77.60 or >1000" if column == "published" else "a finite number"
        raise line.error(f"{column} must be {like}, not {given!r}", column)
    return found[0]


def _check_not_split(line: Line, lines: Sequence[Line]) -> None:
    """A comma in a number that is not quoted moves the rest of its line along by one field."""

    def may_be_split(each: Line) -> bool:
        whole, rest = each["published"].lstrip("<>-"), each.after("published", 1)
        return whole.isdecimal() and rest.replace(".", "", 1).isdecimal()

    if line.separator != "," or not line.spare or not may_be_split(line):
        return
    if not all(may_be_split(other) for other in lines if other.spare == line.spare):
        return  # lines of this length are the file's way
    longer = line.spare > 0 and any(other.spare < line.spare for other in lines)
    if longer or (line.after("published", 2).isdecimal() and int(line.after("published", 2)) > 1):
        raise line.error(
            f"it has {len(line.fields)} fields, not {len(line.header)}, so "
            f"'{line['published']},{line.after('published', 1)}' could be one number: "
            "write a decimal point, no thousands separator, and as many fields as the header",
            "published",
        )


def _matching(keys: Collection[tuple[str, ...]], patterns: Sequence[str]) -> list[tuple[str, ...]]:
    """An exhibit in any spelling. A row and column as typed, or failing that, in any."""
    exhibits = {name for name in {key[0] for key in keys} if _fits(loose(name), loose(patterns[0]))}
    under = [key for key in keys if key[0] in exhibits]
    for spelt in (str, loose):
        wanted = list(map(spelt, patterns[1:]))
        if found := [key for key in under if all(map(_fits, map(spelt, key[1:]), wanted))]:
            break
    return found


def _fits(label: str, pattern: str) -> bool:
    return label == pattern or fnmatchcase(label, pattern)


def of_table(
    numbers: Sequence[Printed], name: str, places: Collection[tuple[str, str]]
) -> dict[tuple[str, str], Printed]:
    """Those under ``name``, by row and column, and spelt as ``places`` spells them."""
    spellings = {each for each in {p.exhibit for p in numbers} if loose(each) == loose(name)}
    under = [p for p in numbers if p.exhibit in spellings]
    theirs = {(p.row, p.column) for p in under}
    free = {(loose(r), loose(c)): (r, c) for r, c in places if (r, c) not in theirs}
    found = {}
    for p in under:
        place = p.row, p.column
        if place not in places:
            place = free.pop((loose(p.row), loose(p.column)), place)
        if place in found:
            raise ValueError(f"{NUMBERS}: {name}, {', '.join(place)} is listed twice")
        found[place] = replace(p, exhibit=name, row=place[0], column=place[1])
    return found


def _noted(number: Printed, line: Line) -> Printed:
    """Lines add up, but a later cause replaces an earlier, and nothing quoted is fitted."""
    mark, named = line["mark"].lower(), map(str.strip, line["choices"].split(";"))
    if (choices := list(filter(None, named))) or mark == "fitted":
        every = tuple(dict.fromkeys([*number.choices, *choices]))
        kept = "" if number.mark == "quoted" else number.mark
        number = replace(number, fitted=True, choices=every, mark=kept)
    if mark == "cause":
        return replace(number, cause=line["note"])
    if mark == "quoted":
        number = replace(number, fitted=False, choices=())
    return replace(
        number,
        mark=mark if mark in ("misprint", "quoted") else number.mark,
        derived=number.derived or mark == "derived",
        note=f"{number.note} {line['note']}".strip(),
    )
