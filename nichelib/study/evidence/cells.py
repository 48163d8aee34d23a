"""The stored form of results. Notebooks carry it; the ledger and the checks read it back."""

import math
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, TypeVar

from nichelib.study.evidence import tally
from nichelib.study.evidence.estimates import Estimate, band, interval

MIME = "application/vnd.nichelib+json"
VECTOR_MIME = "application/vnd.nichelib.vector"
"""A figure as PDF or SVG, on its way from a kernel to the runner. No stored notebook has it."""
TABLE_COLUMNS = ("row", "column", "published", "ours", "low", "high", "runs", "verdict")
FORMAT = 2
"""Format 1 lacks the fields from `Cell.whole`, `Conclusion.effects` and `Record.seed` on."""
_NOT_IN_FILE_NAMES = re.compile(r'^\.|[\x00-\x1f/\\:*?"<>|]')
_OPTIONAL = (
    "remarks",
    "caption",
    "departure",
    "folded",
    "choices",
)  # stored only where they are set
_Part = TypeVar("_Part", "Cell", "Effect")


def number(value: float, digits: int = 3) -> str:
    """A few significant digits, but all of a whole number's."""
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def file_name(name: str) -> str:
    return _NOT_IN_FILE_NAMES.sub("-", name) or "-"


def rounded(number: float, runs: int) -> float:
    """Round to six digits for storage, or nine for an exact number, as papers may print those."""
    return float(f"{number:.{6 if runs else 9}g}") + 0.0  # the sum turns -0.0 into 0.0


@dataclass(frozen=True)
class Cell:
    """One number. ``low`` to ``high`` is its interval, ``least`` to ``most`` its band.

    The text fields are filled where the paper printed a number to hold it against. A rate has
    ``whole``, the value that stands for 100%. ``step`` is the paper's rounding, if inferred. A
    number that is ``from_verdicts``, such as a count of matched rows, is not held to its band.
    """

    row: str
    column: str
    ours: float = math.nan
    low: float = math.nan
    high: float = math.nan
    least: float = math.nan
    most: float = math.nan
    runs: int = 0
    kind: str = ""
    published: str = ""
    fitted: str = ""
    verdict: str = ""
    note: str = ""
    checksum: str = ""
    whole: float = 0.0
    choices: str = ""
    derived: str = ""
    step: str = ""
    from_verdicts: bool = False
    borrowed: str = ""

    @classmethod
    def of(cls, row: str, column: str, estimate: Estimate) -> "Cell":
        numbers = (estimate.value, *interval(estimate), *band(estimate))
        ours, low, high, least, most = (rounded(number, estimate.runs) for number in numbers)
        cell = cls(row, column, ours, low, high, least, most, estimate.runs)
        return replace(cell, whole=float(estimate.whole or 0), from_verdicts=estimate.from_verdicts)

    def bare(self) -> "Cell":
        """Return a copy without the text fields, which describe the paper's number."""
        texts = (f.name for f in fields(self) if f.type is str and f.name not in ("row", "column"))
        blank: dict[str, Any] = dict.fromkeys(texts, "")
        return replace(self, **blank)


@dataclass(frozen=True)
class Effect:
    """A quantity that should lie strictly between ``above`` and ``below``, and its 99% interval.

    ``shared_low`` to ``shared_high`` is its interval when the 1% level is divided among a claim's
    effects.
    """

    above: float
    below: float
    low: float
    high: float
    shared_low: float
    shared_high: float


@dataclass(frozen=True)
class Conclusion:
    """A tested statement. ``whose`` names its author: "source", "ours", or empty if not given."""

    section: str
    statement: str
    evidence: str
    verdict: str
    effects: tuple[Effect, ...] = ()
    whose: str = ""


@dataclass(frozen=True)
class JudgedReading:
    """One combination of a paper's open choices, as a row of readings.csv."""

    reading: str
    rows: int
    matched: int
    bias: float
    conclusion: str
    allowed: bool


@dataclass(frozen=True)
class Record:
    """A notebook's output, whose ``form`` is table, figure, conclusions, ranking or readings.

    It is not ``portable`` if its study said that it may differ between CPUs. A figure has a
    summary of the data ``drawn`` in each panel, and the checksum of its ``picture``. A table of
    measured and published numbers has its pooled ``bias``, overall and then by column, and for each
    of its ``controls`` the number of rows that this matched. A ranking belongs to no paper, and
    has ``remarks`` on which of its differences are significant. ``departure`` says how the settings
    differ from the paper's, if they do. A ``folded`` record is shown collapsed.

    A grid of readings has a row of cells and a conclusion for each reading. Its ``choices`` say of
    each option whether the paper's text allows it, and its ``caption`` is the statement tested.
    """

    form: str
    paper: str
    name: str
    cells: list[Cell]
    conclusions: list[Conclusion] = field(default_factory=list)
    seed: int | None = None
    portable: bool = True
    drawn: dict[str, list[float]] = field(default_factory=dict)
    picture: str = ""
    format: int = FORMAT
    bias: list[Cell] = field(default_factory=list)
    controls: list[Cell] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    caption: str = ""
    departure: str = ""
    folded: bool = False
    choices: dict[str, dict[str, bool]] = field(default_factory=dict)

    @property
    def path(self) -> str:
        """The path of a table's or figure's file under figures/. No name can escape that folder."""
        suffix = "png" if self.form == "figure" else "csv"
        return f"{file_name(self.paper)}/{file_name(self.name)}.{suffix}"

    @property
    def tried(self) -> list[Cell]:
        """The measured numbers that count: derived or borrowed ones only if there are no others."""
        cells = [c for c in self.cells if c.published and c.runs]
        return [c for c in cells if tally.group(vars(c)) in tally.COUNTED] or cells

    @property
    def matched(self) -> int:
        return sum(cell.verdict == "replicated" for cell in self.tried)

    @property
    def readings(self) -> list[JudgedReading]:
        ours = {(cell.row, cell.column): cell.ours for cell in self.cells}
        return [
            JudgedReading(
                (row := one.statement),
                int(ours[row, "rows"]),
                int(ours[row, "matched"]),
                ours[row, "bias"],
                one.verdict,
                bool(ours[row, "allowed"]),
            )
            for one in self.conclusions
        ]

    def to_json(self) -> dict[str, Any]:
        conclusions = [
            asdict(one) | {"effects": [_pack(effect) for effect in one.effects]}
            for one in self.conclusions
        ]
        packed = {n: list(map(_pack, getattr(self, n))) for n in ("cells", "bias", "controls")}
        held = {name: value for name, value in vars(self).items() if value or name not in _OPTIONAL}
        if self.choices:  # as lists, since a notebook's file sorts the keys of a dict
            held["choices"] = [
                [name, list(map(list, own.items()))] for name, own in self.choices.items()
            ]
        return held | packed | {"conclusions": conclusions}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Record":
        if data.get("format") not in range(1, FORMAT + 1):
            raise ValueError(
                f"results are in format {data.get('format')}; this reads 1 to {FORMAT}"
            )
        conclusions = [
            Conclusion(**one | {"effects": tuple(_unpack(Effect, one.get("effects", ())))})
            for one in data["conclusions"]
        ]
        return cls(
            data["form"],
            data["paper"],
            data["name"],
            _unpack(Cell, data["cells"]),
            conclusions,
            data.get("seed"),
            data.get("portable", True),
            {panel: list(map(float, sizes)) for panel, sizes in data.get("drawn", {}).items()},
            data.get("picture", ""),
            data["format"],
            _unpack(Cell, data.get("bias", ())),
            _unpack(Cell, data.get("controls", ())),
            list(data.get("remarks", ())),
            data.get("caption", ""),
            data.get("departure", ""),
            data.get("folded", False),
            {name: dict(options) for name, options in data.get("choices", ())},
        )


def picture_checksum(png: bytes) -> str:
    return f"{zlib.crc32(png):08x}"


def _pack(part: Cell | Effect) -> dict[str, Any]:
    """Leave empty fields out, and spell out NaN and infinity, which JSON lacks."""
    return {
        name: str(value) if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in vars(part).items()
        if value != "" and (value or name not in ("whole", "from_verdicts"))
    }


def _unpack(kind: type[_Part], packed: Iterable[Mapping[str, Any]]) -> list[_Part]:
    """Rebuild cells or effects from JSON, restoring floats, since Jupyter saves 5.0 as 5."""
    numbers = {f.name for f in fields(kind) if f.type is float}
    values: list[dict[str, Any]] = [
        {name: float(value) if name in numbers else value for name, value in one.items()}
        for one in packed
    ]
    return [kind(**one) for one in values]


def records(notebook: Mapping[str, Any]) -> Iterator[tuple[Record, dict[str, Any]]]:
    """Each record in an executed notebook, with all the data of the output that holds it."""
    for cell in notebook["cells"]:
        for output in cell.get("outputs", ()):
            if MIME in output.get("data", ()):
                yield Record.from_json(output["data"][MIME]), output["data"]
