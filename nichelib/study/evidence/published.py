"""A paper's printed numbers (published.csv) and our remarks on them (notes.csv)."""

import math
import zlib
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import astuple, dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import product
from pathlib import Path

from nichelib.study.evidence import spreadsheet, suite
from nichelib.study.evidence.labels import Key, Labels
from nichelib.study.evidence.spreadsheet import Line, loose

NUMBERS, NOTES = "published.csv", "notes.csv"
_KEY = ("exhibit", "row", "column")
_NUMBERS, _NOTES = (*_KEY, "published", "size", "step", "cut"), (*_KEY, "mark", "note", "choices")
COLUMNS = {NUMBERS: _NUMBERS, NOTES: _NOTES}
_WORKBOOKS = (".xlsx", ".xls", ".xlsm", ".xlsb", ".ods", ".numbers")
_MARKS = ("borrowed", "cause", "derived", "fitted", "misprint", "quoted")
_YES, _NO = ("yes", "y", "true", "1"), ("", "no", "n", "false", "0")


@dataclass(frozen=True)
class Printed:
    """One number as printed, from a study of ``size`` trials (0 if it was not measured).

    It was rounded to the nearest ``step``, or if ``cut``, perhaps rounded down. The step is
    ``inferred`` if only its digits tell it. Its ``mark`` is "misprint", "quoted" or empty. It is
    ``fitted`` if we made ``choices`` with it in view, ``derived`` if it is a formula or a
    repeat of other printed numbers, and ``borrowed`` if the paper took it from another author.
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
    borrowed: bool = False
    inferred: bool = False

    @property
    def value(self) -> float:
        return float(self.text.lstrip("<>"))

    @property
    def checksum(self) -> str:
        """A hash that is stored with a verdict, so that a test can tell if this entry changed."""
        *grounds, borrowed, _ = astuple(self)  # earlier releases stored it without these two
        hashed = (*grounds, "borrowed") if borrowed else tuple(grounds)
        return f"{zlib.crc32(repr(hashed).encode()):08x}"

    @property
    def bound(self) -> str:
        """ "<" or ">" if the paper gives only a bound."""
        return _bound(self.text)


def find(folder: Path, name: str = NUMBERS) -> Path | None:
    """Find the file in any letter case, as a case-insensitive file system would.

    A workbook in its place is an error, since the verdicts would otherwise go missing unnoticed.
    """
    if (folder / name).is_file():
        return folder / name
    beside = {path.name.lower(): path for path in sorted(folder.glob("*"), reverse=True)}
    if name in beside:
        return beside[name]
    for stem, suffix in product((name.removesuffix(".csv"), name), _WORKBOOKS):
        if workbook := beside.get(stem + suffix):
            raise ValueError(f"{workbook.name} is a workbook, which is not read: save it as {name}")
    return None


def for_notebook(paper: str, folder: Path | None) -> tuple[Printed, ...]:
    """The numbers in a notebook's own folder, or else those of the suite's paper of that name."""
    return read_published(folder) if folder and find(folder) else of_suite(paper)


def of_suite(paper: str) -> tuple[Printed, ...]:
    """Return the numbers of one of the suite's papers; empty if there is no such paper."""
    folder = suite.NOTEBOOKS / paper
    return read_published(folder) if suite.has(paper) and find(folder) else ()


def read_published(folder: Path) -> tuple[Printed, ...]:
    """Read a folder's published.csv, and notes.csv if any. See docs/your_paper.md for columns."""
    return _parsed(spreadsheet.content(find(folder) or folder / NUMBERS), _notes_in(folder))


def _notes_in(folder: Path) -> bytes:
    return spreadsheet.content(path) if (path := find(folder, NOTES)) else b""


def _note_lines(notes: bytes) -> list[Line]:
    return spreadsheet.read(NOTES, notes, _NOTES[:5], _NOTES[5:]) if notes else []


@lru_cache(maxsize=8)  # every table of a notebook asks again
def _parsed(published: bytes, notes: bytes) -> tuple[Printed, ...]:
    lines = spreadsheet.read(NUMBERS, published, _NUMBERS[:4], _NUMBERS[4:])
    _check_no_number_is_split(lines)
    texts = (line[column].lstrip("<> ") for line in lines for column in ("published", "step"))
    commas = any("," in text and spreadsheet.has_decimal_comma(text) for text in texts)
    numbers: dict[Key, Printed] = {}
    for line in lines:
        if (key := tuple(line[column] for column in _KEY)) in numbers:
            raise line.error(f"{', '.join(key)} is listed twice")
        numbers[key] = _printed(line, commas)

    index, remarks = Labels(numbers), defaultdict[Key, list[Line]](list)
    for line in _note_lines(notes):
        patterns = [line[column] for column in _KEY]
        if not (keys := index.matching(patterns)):
            raise line.error(f"no published number matches {', '.join(patterns)}")
        if line["mark"].lower() not in ("", *_MARKS):
            marks = ", ".join(_MARKS)
            raise line.error(f"mark must be {marks} or empty, not {line['mark']!r}", "mark")
        for key in keys:
            remarks[key].append(line)
    return tuple(
        _with_notes(p, remarks[key]) if key in remarks else p for key, p in numbers.items()
    )


def as_rows(numbers: Sequence[Printed]) -> list[Sequence[object]]:
    """Return the rows of published.csv in normalised form."""
    rows: list[Sequence[object]] = [_NUMBERS]
    for p in numbers:
        step = "" if p.inferred else f"{Decimal(repr(p.step)).normalize():f}"
        text = p.text
        if p.inferred and p.step > 1:  # its zeros at the end were not printed
            text = f"{p.bound}{Decimal(p.text.lstrip('<>')).quantize(Decimal(f'{p.step:.0e}'))}"
        rows.append([p.exhibit, p.row, p.column, text, p.size or "", step, "yes" if p.cut else ""])
    return rows


def notes_as_rows(folder: Path) -> list[Sequence[object]]:
    """Return the rows of notes.csv in normalised form."""
    lines = _note_lines(_notes_in(folder))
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
    number = _number(line, "published", commas, given)
    step = float(Decimal(10) ** int(number.as_tuple().exponent) if given is None else given)
    exhibit, row, column = (line[column] for column in _KEY)
    text, cut = f"{_bound(line['published'])}{number:f}", line["cut"].lower() in _YES
    return Printed(exhibit, row, column, text, int(size), step, cut, inferred=given is None)


def _bound(text: str) -> str:
    return text[:1] if text[:1] in ("<", ">") else ""


def _number(line: Line, column: str, commas: bool, step: Decimal | None = None) -> Decimal:
    """Parse a field as a number. A published one may be a bound; ``step`` may resolve ambiguity."""
    given = line[column]
    bound = _bound(given) if column == "published" else ""
    text = given.removeprefix(bound).strip()
    found = spreadsheet.readings(text, commas)
    if step:
        found = _disambiguated(text, found, step, in_doubt=commas or line.separator != ",")
    if len(found) == 2:
        how = ", or give its step" if column == "published" else ""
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


def _disambiguated(text: str, found: list[Decimal], step: Decimal, in_doubt: bool) -> list[Decimal]:
    """Use the rounding step to decide whether a separator marks decimals or thousands.

    1,234 is a fraction if its step is a thousandth or less, and thousands if those fit its step.
    The same holds for 1.234, in a file that may come from a locale that writes thousands so.
    """
    both = spreadsheet.readings(text, in_doubt)
    if len(both) == 2 and step <= Decimal("0.001"):
        return both[:1]
    if len(both) == 2 and step >= 1 and Fraction(both[1]) % Fraction(step) == 0:
        return both[1:]
    return found


def _check_no_number_is_split(lines: Sequence[Line]) -> None:
    """Raise if an unquoted comma in a number seems to have shifted its line by one field.

    Only a line with more or fewer fields than the header, which is not valid CSV, is suspected.
    """

    def may_be_split(line: Line) -> bool:
        whole, rest = line["published"].lstrip("<>-"), line.after("published", 1)
        return whole.isdecimal() and rest.replace(".", "", 1).isdecimal()

    usual = {0} | {line.spare for line in lines if not may_be_split(line)}  # the file's own ways
    shortest = min((line.spare for line in lines), default=0)
    for line in (line for line in lines if line.separator == "," and line.spare not in usual):
        is_longer, next_but_one = line.spare > max(shortest, 0), line.after("published", 2)
        if is_longer or (next_but_one.isdecimal() and int(next_but_one) > 1):
            raise line.error(
                f"it has {len(line.fields)} fields, not {len(line.fields) - line.spare}, so "
                f"'{line['published']},{line.after('published', 1)}' could be one number: "
                "write a decimal point, no thousands separator, and as many fields as the header",
                "published",
            )


def of_table(
    numbers: Sequence[Printed], name: str, places: Collection[tuple[str, str]]
) -> dict[tuple[str, str], Printed]:
    """Return table ``name``'s numbers by row and column, with labels spelt as in ``places``."""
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


def _with_notes(number: Printed, lines: Sequence[Line]) -> Printed:
    """Apply lines of notes.csv to a number.

    The lines accumulate, but a later cause replaces an earlier one, and a quoted number is never
    fitted.
    """
    mark = cause = ""
    notes, choices, fitted = [], dict[str, None](), False
    given_marks = {line["mark"].lower() for line in lines}
    for line in lines:
        given, named = line["mark"].lower(), map(str.strip, line["choices"].split(";"))
        if (more := dict.fromkeys(filter(None, named))) or given == "fitted":
            choices |= more
            fitted, mark = True, "" if mark == "quoted" else mark
        if given == "cause":
            cause = line["note"]
            continue
        if given == "quoted":
            fitted, choices = False, {}
        mark = given if given in ("misprint", "quoted") else mark
        notes.append(line["note"])
    note = " ".join(filter(None, notes))
    return replace(
        number,
        mark=mark,
        note=note,
        cause=cause,
        fitted=fitted,
        choices=tuple(choices),
        derived="derived" in given_marks,
        borrowed="borrowed" in given_marks,
    )
