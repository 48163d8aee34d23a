"""The stored form of results. Notebooks carry it; the ledger and nbval read it back."""

import math
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, TypeVar

from nichelib.study.estimates import Estimate, band, interval

MIME = "application/vnd.nichelib+json"
FORMAT = 2
"""Format 1 lacks `Cell.whole`, `Conclusion.effects` and a record's fields from `seed` on."""
_Part = TypeVar("_Part", "Cell", "Effect")


def rounded(number: float, runs: int) -> float:
    """As stored: six digits, or nine of an exact number, which a paper may print in full."""
    return float(f"{number:.{6 if runs else 9}g}") + 0.0  # the sum turns -0.0 into 0.0


@dataclass(frozen=True)
class Cell:
    """One number. ``low`` to ``high`` is its interval, ``least`` to ``most`` its band.

    The text fields are filled where the paper printed a number to hold it against. A rate has
    ``whole``, the value that stands for 100%.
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

    @classmethod
    def of(cls, row: str, column: str, estimate: Estimate) -> "Cell":
        numbers = (estimate.value, *interval(estimate), *band(estimate))
        ours, low, high, least, most = (rounded(number, estimate.runs) for number in numbers)
        whole = float(estimate.whole or 0)
        return cls(row, column, ours, low, high, least, most, estimate.runs, whole=whole)

    def bare(self) -> "Cell":
        """Without what the paper printed."""
        return replace(self, kind="", published="", fitted="", verdict="", note="", checksum="")


@dataclass(frozen=True)
class Effect:
    """What should lie strictly between ``above`` and ``below``, and its 99% interval.

    ``shared_low`` to ``shared_high`` is its interval when it shares the 1% with the others.
    """

    above: float
    below: float
    low: float
    high: float
    shared_low: float
    shared_high: float


@dataclass(frozen=True)
class Conclusion:
    section: str
    statement: str
    evidence: str
    verdict: str
    effects: tuple[Effect, ...] = ()


@dataclass(frozen=True)
class Record:
    """One output of a notebook. Its ``form`` is "table", "figure" or "conclusions".

    It is ``portable`` if the same seed and arithmetic must give it again exactly. A figure has a
    summary of the data ``drawn`` in each panel, and the checksum of its ``picture``.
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

    def to_json(self) -> dict[str, Any]:
        conclusions = [
            asdict(one) | {"effects": [_pack(effect) for effect in one.effects]}
            for one in self.conclusions
        ]
        return vars(self) | {"cells": list(map(_pack, self.cells)), "conclusions": conclusions}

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
        )


def picture_checksum(png: bytes) -> str:
    return f"{zlib.crc32(png):08x}"


def _pack(part: Cell | Effect) -> dict[str, Any]:
    """Leave empty fields out, and spell out NaN and infinity, which JSON lacks."""
    return {
        name: str(value) if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in vars(part).items()
        if value != "" and (name, value) != ("whole", 0)
    }


def _unpack(kind: type[_Part], packed: Iterable[Mapping[str, Any]]) -> list[_Part]:
    """Jupyter saves 5.0 as 5."""
    numbers = {f.name for f in fields(kind) if f.type is float}
    values: list[dict[str, Any]] = [
        {name: float(value) if name in numbers else value for name, value in one.items()}
        for one in packed
    ]
    return [kind(**one) for one in values]


def records(notebook: Mapping[str, Any]) -> Iterator[tuple[Record, Mapping[str, Any]]]:
    """Each record in an executed notebook, with all the data of the output that holds it."""
    for cell in notebook["cells"]:
        for output in cell.get("outputs", ()):
            if MIME in output.get("data", ()):
                yield Record.from_json(output["data"][MIME]), output["data"]
