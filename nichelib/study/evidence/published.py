"""A paper's printed numbers (published.csv) and our remarks on them (notes.csv)."""

import csv
import re
import zlib
from dataclasses import astuple, dataclass, replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

PAPERS = Path(__file__).parents[2] / "papers"
_NUMBER = re.compile(r"[<>]?-?\d+(\.(\d+))?")
_MARKS = ("", "cause", "derived", "fitted", "misprint", "quoted")


@dataclass(frozen=True)
class Printed:
    """One number as printed, from a study of ``size`` trials (0 if it was not measured).

    It was rounded to the nearest ``step``, or if ``cut``, perhaps rounded down. Its ``mark`` is
    "misprint", "quoted" or empty. It is ``fitted`` if we made ``choices`` with it in view, and
    ``derived`` if it is a formula or a repeat of other printed numbers.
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

    @property
    def value(self) -> float:
        return float(self.text.lstrip("<>"))

    @property
    def checksum(self) -> str:
        """Stored with a verdict, so that a test can tell when its grounds have changed."""
        return f"{zlib.crc32(repr(astuple(self)).encode()):08x}"

    @property
    def bound(self) -> str:
        """ "<" or ">" if the paper gives only a bound."""
        return self.text[0] if self.text[0] in "<>" else ""


@cache
def published(paper: str) -> tuple[Printed, ...]:
    """Every number that the paper reports. A study with no published.csv has none."""
    return read_published(PAPERS / paper) if (PAPERS / paper / "published.csv").exists() else ()


def read_published(folder: Path) -> tuple[Printed, ...]:
    numbers: dict[tuple[str, str, str], Printed] = {}
    for where, line in _lines(folder / "published.csv", "published", "size", "step", "cut"):
        key = line["exhibit"], line["row"], line["column"]
        if not (match := _NUMBER.fullmatch(line["published"])):
            raise ValueError(f"{where}: {line['published']!r} is not a number like 77.60 or >1000")
        if key in numbers:
            raise ValueError(f"{where}: {', '.join(key)} is listed twice")
        if line["cut"] not in ("", "yes"):
            raise ValueError(f"{where}: cut must be yes or empty, not {line['cut']!r}")
        try:
            size, step = int(line["size"] or 0), float(line["step"] or 10 ** -len(match[2] or ""))
        except ValueError:
            raise ValueError(f"{where}: size must be a whole number and step a number") from None
        numbers[key] = Printed(*key, match[0], size, step, bool(line["cut"]))

    for where, line in _lines(folder / "notes.csv", "mark", "note", optional="choices"):
        patterns = line["exhibit"], line["row"], line["column"]
        keys = [key for key in numbers if all(map(fnmatchcase, key, patterns))]
        if not keys:
            raise ValueError(f"{where}: no published number matches {', '.join(patterns)}")
        if line["mark"] not in _MARKS:
            raise ValueError(f"{where}: mark must be one of {_MARKS}, not {line['mark']!r}")
        numbers |= {key: _noted(numbers[key], line) for key in keys}
    return tuple(numbers.values())


def _noted(number: Printed, line: dict[str, str]) -> Printed:
    """Lines add up, but a later cause replaces an earlier, and nothing quoted is fitted."""
    mark, named = line["mark"], map(str.strip, line.get("choices", "").split(";"))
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


def _lines(path: Path, *columns: str, optional: str = "") -> list[tuple[str, dict[str, str]]]:
    """A file may have one ``optional`` column at the end, and a line may leave it out."""
    needed = ["exhibit", "row", "column", *columns]
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = [[field.strip() for field in row] for row in csv.reader(file)]
    except (UnicodeDecodeError, csv.Error):
        raise ValueError(f"{path.name}: save it as comma-separated UTF-8") from None
    filled = [(f"{path.name}, line {n}", row) for n, row in enumerate(rows, 1) if any(row)]
    header = filled[0][1] if filled else []
    if header != needed and not (optional and header == [*needed, optional]):
        more = f", and may end with ,{optional}" if optional else ""
        raise ValueError(f"{path.name}: the first line must be {','.join(needed)}{more}")
    for where, row in filled:
        if len(row) not in (len(needed), len(header)):
            raise ValueError(f"{where}: expected {len(header)} fields, found {len(row)}")
    return [(where, dict(zip(header, row, strict=False))) for where, row in filled[1:]]
