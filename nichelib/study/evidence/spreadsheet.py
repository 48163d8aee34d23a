"""Tables as people type them and spreadsheets save them, and text that a spreadsheet leaves be."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path

_SEPARATORS = ",;\t|"
_MARKS = [  # UTF-32's first, since one of them begins with UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
]
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PLAIN = re.compile(r"-?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?", re.A | re.I)
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}([ ',.])\d{3}(\1\d{3})*(?=$|(?!\1)[.,]\d+$)", re.A)
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


@dataclass(frozen=True)
class Line:
    """A row of a table. A column that it lacks is empty.

    ``spare`` is how many more fields than the header it has, all empty; or if negative, fewer.
    """

    file: str
    number: int
    header: Sequence[str]
    fields: Sequence[str]
    separator: str
    spare: int

    def __getitem__(self, column: str) -> str:
        return self.after(column, 0)

    def after(self, column: str, places: int) -> str:
        place = self.header.index(column) + places if column in self.header else len(self.fields)
        return self.fields[place] if place < len(self.fields) else ""

    def error(self, message: str, column: str = "") -> ValueError:
        where = f"{self.file}, line {self.number}"
        if column in self.header:
            rounds, letter = divmod(self.header.index(column), 26)
            letters = chr(64 + rounds) * bool(rounds) + chr(65 + letter)
            where += f", column {column!r} (cell {letters}{self.number})"
        return ValueError(f"{where}: {message}")


def read(path: Path, needed: Sequence[str], optional: Sequence[str]) -> list[Line]:
    """The rows under the first that names the ``needed`` columns, in any order and letter case."""
    text = _decoded(path)
    if not text.strip():
        raise ValueError(f"{path.name} is empty")
    tables = {separator: _rows(path, text, separator) for separator in _SEPARATORS}
    named, separator, start = max(
        (
            (len(set(needed) & {field.casefold() for field in row}), separator, index)
            for separator, rows in tables.items()
            for index, row in enumerate(rows)
        ),
        key=lambda candidate: candidate[0],
    )
    header = [field.casefold() for field in tables[separator][start]]
    if named < len(needed):
        lacking = ", ".join(name for name in needed if name not in header)
        raise ValueError(
            f"{path.name}: a header line must name the columns {', '.join(needed)}; "
            f"it lacks {lacking}"
        )
    known = [*needed, *optional]
    for name, count in Counter(filter(None, header)).items():
        if count > 1 and name in known:
            raise ValueError(f"{path.name}: {count} columns are named {name!r}")
        if meant := get_close_matches(name, set(optional) - set(header), 1, 0.8):
            raise ValueError(f"{path.name}: rename the column {name!r}; is it {meant[0]!r}?")
    lines, width = [], max(place for place, name in enumerate(header, 1) if name)
    for number, row in enumerate(tables[separator][start + 1 :], start + 2):
        line = Line(path.name, number, header, row, separator, len(row) - len(header))
        if not any(line[name] for name in known) or all(loose(line[n]) == n for n in needed):
            continue  # empty, or the header again
        if line.spare < 0 and row[0].startswith("#") and not any(row[1:]):
            continue
        if any(row[width:]) or len(row) <= max(map(header.index, needed)):
            raise line.error(
                f"expected {width} fields, found {len(row)}. Give every column a name, "
                f"close every quote, and put a field that holds {separator!r} in double quotes"
            )
        below = (part for field in row for part in field.splitlines()[1:])
        if any(part.count(separator) >= len(header) - 2 for part in below):
            raise line.error("a double quote is not closed, and takes in the lines below")
        *_, prose, last = row[:width]
        if " " in prose and last and f",{prose}, {last}" in text and f"{row[0]},{row[1]}," in text:
            raise line.error(
                f"if {last!r} goes on from the field before, put both in double quotes"
            )
        lines.append(line)
    return lines


def _decoded(path: Path) -> str:
    data = path.read_bytes()
    if data.startswith(_WORKBOOKS):
        raise ValueError(f"{path.name} is a workbook: save it as CSV")
    encodings = [encoding for marks, encoding in _MARKS if data.startswith(marks)]
    if not encodings and data[:20].count(0) > 5:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings[:1] or ("utf-8-sig", "cp1252"):  # Excel's plain CSV is the latter
        try:
            return data.decode(encoding).rstrip("\0\x1a")
        except UnicodeDecodeError:
            continue
    raise ValueError(f"{path.name}: its encoding is unknown; save it as CSV in UTF-8")


def _rows(path: Path, text: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise ValueError(f"{path.name}, line {reader.line_num}: {error}") from None
    return [[unguarded(field.strip()) for field in row] for row in rows]


def readings(text: str, commas: bool) -> list[Decimal]:
    """The numbers that ``text`` may be, with their digits: none, one, or two, the smaller first.

    ``commas`` is whether its file has decimal commas, so that 1.234 may be over a thousand.
    """
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("−–’", "--'"))
    text = text.removeprefix("+")
    found = [text.replace(",", ".")]
    if (grouped := _THOUSANDS.match(text)) and (
        commas or grouped[0] != text or not _is_plain(text)
    ):
        found.append(text.replace(grouped[1], "").replace(",", "."))
    return [Decimal(each) for each in found if _is_plain(each)]


def _is_plain(text: str) -> bool:
    return bool(_PLAIN.fullmatch(text))


def has_decimal_comma(text: str) -> bool:
    return (
        len(readings(text, False)) == 1 and text.count(",") == 1 and "." not in text.split(",")[1]
    )


def loose(label: str) -> str:
    """What is left of a label whatever its letter case, its spacing, or the way of a number."""
    label = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    numbers = readings(label, False)
    return repr(float(numbers[0])) if len(numbers) == 1 else label


def guarded(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would take it for a formula."""
    return "'" * bool(_FORMULA.match(text) and not _is_plain(text) and text != "-inf") + text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def written(rows: Sequence[Sequence[object]]) -> bytes:
    """Comma-separated UTF-8, in which every text stays text."""
    writer = csv.writer(file := io.StringIO(), lineterminator="\n")
    writer.writerows([guarded(str(field).replace("\r", "\n")) for field in row] for row in rows)
    return file.getvalue().encode()
