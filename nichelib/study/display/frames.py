"""A DataFrame whose labels stay text when it goes to a spreadsheet or to LaTeX."""

import re
from collections.abc import Callable
from typing import Any

from pandas import DataFrame, Series

from nichelib.study.evidence.spreadsheet import guarded

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # which would join the end of the line before
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


class Table(DataFrame):  # type: ignore[misc]
    """``to_csv`` puts an apostrophe before text that a spreadsheet would take for a formula.

    In a file it also puts a byte order mark, without which Excel garbles σ. ``to_latex`` escapes
    all text, unless it is given ``escape=False``.
    """

    @property
    def _constructor(self) -> type["Table"]:
        return Table

    @property
    def _constructor_sliced(self) -> type["Column"]:
        return Column

    def to_csv(self, *arguments: Any, **options: Any) -> Any:
        options.setdefault("encoding", "utf-8-sig")
        return self._with_text(guarded).to_csv(*arguments, **options)

    def to_latex(self, *arguments: Any, escape: bool | None = True, **options: Any) -> Any:
        frame = self._with_text(str if escape is False else _for_latex)
        options.setdefault("float_format", _rounded)
        options.setdefault("na_rep", "--")
        frame = frame.rename(index=_short, columns=_short)
        return frame.to_latex(*arguments, escape=False, **options)

    def _with_text(self, change: Callable[[str], str]) -> DataFrame:
        def changed(value: object) -> object:
            return change(value) if isinstance(value, str) else value

        return DataFrame(self).map(changed).rename(index=changed, columns=changed)


class Column(Series):  # type: ignore[misc]
    """A row or column of a ``Table``, or its ``mean()``, which is exported in the same way."""

    @property
    def _constructor(self) -> type["Column"]:
        return Column

    @property
    def _constructor_expanddim(self) -> type[Table]:
        return Table

    def to_csv(self, *arguments: Any, **options: Any) -> Any:
        return self.to_frame().to_csv(*arguments, **options)

    def to_latex(self, *arguments: Any, **options: Any) -> Any:
        return self.to_frame().to_latex(*arguments, **options)


def _rounded(number: float) -> str:
    """Three decimals, but a small number, such as a p-value, never becomes 0."""
    size = abs(number)
    return format(number, ".0f" if size >= 100 else ".1e" if 0 < size < 0.001 else ".3f")


def _for_latex(text: str) -> str:
    return re.sub(r"\s+", " ", text).translate(str.maketrans(_LATEX))


def _short(label: object) -> object:
    return f"{label:g}" if isinstance(label, float) else label
