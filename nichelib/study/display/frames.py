"""A DataFrame whose labels stay text when it goes to a spreadsheet or to LaTeX."""

import re
from collections.abc import Callable
from typing import Any

from pandas import DataFrame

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

    ``to_latex`` escapes all text, unless it is given ``escape=False``.
    """

    @property
    def _constructor(self) -> type["Table"]:
        return Table

    def to_csv(self, *arguments: Any, **options: Any) -> Any:
        return self._with_text(guarded).to_csv(*arguments, **options)

    def to_latex(self, *arguments: Any, escape: bool | None = True, **options: Any) -> Any:
        frame = self._with_text(str if escape is False else _for_latex)
        options.setdefault("float_format", lambda x: f"{x:.0f}" if abs(x) >= 100 else f"{x:.3f}")
        options.setdefault("na_rep", "--")
        frame = frame.rename(index=_short, columns=_short)
        return frame.to_latex(*arguments, escape=False, **options)

    def _with_text(self, change: Callable[[str], str]) -> DataFrame:
        def changed(value: object) -> object:
            return change(value) if isinstance(value, str) else value

        return DataFrame(self).map(changed).rename(index=changed, columns=changed)


def _for_latex(text: str) -> str:
    return re.sub(r"\s+", " ", text).translate(str.maketrans(_LATEX))


def _short(label: object) -> object:
    return f"{label:g}" if isinstance(label, float) else label
