"""Tables as people type them and spreadsheets save them, and writing CSV that is safe to open."""

import contextlib
import csv
import io
import math
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path

_LARGEST = 20_000_000  # bytes
_SEPARATORS = ",;\t|"
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PLAIN = re.compile(r"-?(\d+(\.\d*)?|\.\d+)(e[-+]?\d{1,3})?", re.A | re.I)
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}([ ',.])\d{3}(\1\d{3})*(?=$|(?!\1)[.,]\d+$)", re.A)
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


@dataclass(frozen=True)
class Line:
    """A row of a table. ``places`` has each column's index, and a missing column reads as empty.

    ``spare`` is the row's number of fields less the header's. Any extra fields are empty.
    """

    file: str
    number: int
    places: Mapping[str, int]
    fields: Sequence[str]
    separator: str
    spare: int

    def __getitem__(self, column: str) -> str:
        return self.after(column, 0)

    def after(self, column: str, steps: int) -> str:
        """Return the field ``steps`` places to the right of the column."""
        place = self.places.get(column, len(self.fields)) + steps
        return self.fields[place] if place < len(self.fields) else ""

    def error(self, message: str, column: str = "") -> ValueError:
        where = f"{self.file}, line {self.number}"
        if column and column in self.places:
            rounds, letter = divmod(self.places[column], 26)
            letters = (chr(64 + rounds) if rounds else "") + chr(65 + letter)
            where += f", column {column!r} (cell {letters}{self.number})"
        return ValueError(f"{where}: {message}")


def content(path: Path) -> bytes:
    """Read the file's bytes. Raise if the file is too large."""
    if (size := path.stat().st_size) > _LARGEST:
        raise ValueError(f"{path.name} has {size:,} bytes, and the limit is 20 MB")
    return path.read_bytes()


def read(name: str, data: bytes, needed: Sequence[str], optional: Sequence[str]) -> list[Line]:
    """Return the rows below the header, which has the ``needed`` columns in any order and case."""
    text = io.StringIO(_decoded(name, data, needed[0]), newline="").readlines()
    separator, start = _header_in(name, text, needed)
    header, *rows = _rows(name, text, separator)[start:]
    header, known = [field.casefold() for field in header], [*needed, *optional]
    _check_names(name, header, known, optional)
    places = {column: place for place, column in enumerate(header)}
    width = max(place for place, column in enumerate(header, 1) if column)
    lines = []
    for number, row in enumerate(rows, start + 2):
        line = Line(name, number, places, row, separator, len(row) - len(header))
        if not any(line[column] for column in known) or all(loose(line[c]) == c for c in needed):
            continue  # empty, or the header again
        if line.spare < 0 and row[0].startswith("#") and not any(row[1:]):
            continue
        if any(row[width:]) or len(row) <= max(places[column] for column in needed):
            raise line.error(
                f"expected {width} fields, found {len(row)}. Give every column a name, "
                f"close every quote, and put a field that holds {separator!r} in double quotes"
            )
        lines.append(line)
    return lines


def _decoded(name: str, data: bytes, column: str) -> str:
    """Decode a table, preferring an encoding under which the text contains ``column``."""
    from charset_normalizer import from_bytes

    if data.startswith(_WORKBOOKS):
        raise ValueError(f"{name} is a workbook: save it as CSV")
    found = from_bytes(
        data, cp_isolation=_ENCODINGS, threshold=math.inf, preemptive_behaviour=False
    )
    if not found:
        raise ValueError(f"{name}: its encoding is unknown; save it as CSV in UTF-8")
    # Its own ranking is by likeness to prose, which misreads some tables of numbers and symbols.
    best = min(found, key=lambda m: (column not in str(m).casefold(), m.encoding != "utf_8"))
    return str(best).rstrip("\0\x1a")


def _reader(text: Sequence[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(text, delimiter=separator, skipinitialspace=True, strict=strict)


def _header_in(name: str, text: Sequence[str], needed: Sequence[str]) -> tuple[str, int]:
    """The separator under which some row names the ``needed`` columns, and that row's index."""
    if not any(map(str.strip, text)):
        raise ValueError(f"{name} is empty")
    fewest = list(needed)
    for separator in _SEPARATORS:
        with contextlib.suppress(csv.Error):  # the wrong separator may make a field too long
            for index, row in enumerate(_reader(text, separator)):
                names = {field.strip().casefold() for field in row}
                fewest = min(fewest, [column for column in needed if column not in names], key=len)
                if not fewest:
                    return separator, index
    raise ValueError(
        f"{name}: a header line must name the columns {', '.join(needed)}; "
        f"it lacks {', '.join(fewest)}"
    )


def _rows(name: str, text: Sequence[str], separator: str) -> list[list[str]]:
    """Split the text into rows of fields.

    A row that spans lines must be valid CSV, or a stray quote would swallow the lines below it.
    """
    reader, rows, start = csv.reader(text, delimiter=separator, skipinitialspace=True), [], 0
    try:
        for row in reader:
            if any(map(str.strip, text[start + 1 : reader.line_num])):
                list(_reader(text[start : reader.line_num], separator, strict=True))
            rows.append([unguarded(field.strip()) for field in row])
            start = reader.line_num
    except csv.Error as error:
        raise ValueError(
            f"{name}, line {start + 1}: a double quote is not closed properly, or a field is too "
            f"long ({error})"
        ) from None
    return rows


def _check_names(
    name: str, header: Sequence[str], known: Sequence[str], optional: Sequence[str]
) -> None:
    lacking = set(optional) - set(header)
    for column, count in Counter(filter(None, header)).items():
        if count > 1 and column in known:
            raise ValueError(f"{name}: {count} columns are named {column!r}")
        if meant := get_close_matches(column, lacking, 1, 0.8):
            warnings.warn(
                f"{name}: the column {column!r} is not read. If it is {meant[0]!r}, rename it",
                stacklevel=1,
            )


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


@lru_cache(maxsize=4096)
def loose(label: str) -> str:
    """Normalise a label's letter case, spacing and number format, for matching."""
    label = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    numbers = readings(label, False)
    return repr(float(numbers[0])) if len(numbers) == 1 else label


def guarded(text: str) -> str:
    """Prefix the text with an apostrophe if a spreadsheet would take it for a formula."""
    is_formula = _FORMULA.match(text) and not _is_plain(text) and text != "-inf"
    return f"'{text}" if is_formula else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def written(rows: Sequence[Sequence[object]]) -> bytes:
    """Encode rows as UTF-8 CSV, in which a spreadsheet takes no text for a formula."""
    writer = csv.writer(file := io.StringIO(), lineterminator="\n")
    writer.writerows([guarded(str(field).replace("\r", "\n")) for field in row] for row in rows)
    return file.getvalue().encode()
