"""Numbers as text, for a printed Result and the labels of its plot."""

from collections.abc import Mapping

import numpy as np

from nichelib._arrays import Array


def legible(numbers: Array, least: int = 6) -> list[str]:
    """Format numbers, with extra digits if they are large relative to their spread, like dates."""
    if numbers.dtype.kind == "i":
        return list(map(str, numbers))
    finite = numbers[np.isfinite(numbers)].astype(float)
    spread, size = (np.ptp(finite), abs(finite).max()) if len(finite) else (0.0, 0.0)
    digits = max(least, int(np.log10(size / spread)) + 3) if spread > 1e-9 * size else least
    return [f"{number:.{digits}g}" for number in numbers]


def table(columns: Mapping[str, Array], apart: bool = False) -> list[str]:
    """Format columns as lines of text: a header, and then a line for each row.

    If ``apart``, use enough digits that the rows differ in the columns after the first.
    """
    for digits in range(6, 18):
        cells = [
            [name, *(column if column.dtype.kind == "U" else legible(column, digits))]
            for name, column in columns.items()
        ]
        if not apart or len(set(zip(*cells[1:], strict=True))) == len(cells[0]):
            break
    widths = [max(map(len, column)) + 2 for column in cells]
    return ["".join(map(str.rjust, row, widths)) for row in zip(*cells, strict=True)]
