"""Reading a plot of a table back, to see that it shows the table's numbers.

A function that plots a table names its marks with ``gid`` and declares its layout here. What it
should have drawn is worked out afresh from the table; what it did draw is read from the marks.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nichelib._arrays import Array
from nichelib.study.evidence.cells import Cell, Record

OURS, RANGE, PAPER = "our values", "our ranges", "the paper's values"
_Point = tuple[float, ...]


class _Marks(NamedTuple):
    table: str
    gid: str
    points: list[_Point]


_DECLARED: WeakKeyDictionary[Axes, list[_Marks]] = WeakKeyDictionary()


def gid(role: str, column: str) -> str:
    return f"{role} in column {column!r}"


def as_rows(ax: Axes, table: Record, column: str) -> None:
    """Values run across, each level with the tick that names its row."""
    level = _places(ax.yaxis)
    _declare(ax, table, column, 1.0, lambda cell, value: (value, level[cell.row]))


def as_trend(ax: Axes, table: Record, column: str, share: float) -> None:
    """Values run up, over their rows. Ranges are drawn at ``share`` of their width."""
    _declare(ax, table, column, share, lambda cell, value: (float(cell.row), value))


def as_grid(ax: Axes, table: Record, cells: Mapping[tuple[str, str], Cell]) -> None:
    """A heat map, with these cells by the names of the ticks beside and below them."""
    down, across = _places(ax.yaxis), _places(ax.xaxis)
    points: list[_Point] = [(across[x], down[y], cell.ours) for (y, x), cell in cells.items()]
    _DECLARED.setdefault(ax, []).append(_Marks(table.name, OURS, points))


def _places(axis: Axis) -> dict[str, float]:
    ticks = axis.get_majorticklocs().tolist()
    return dict(zip(axis.get_major_formatter().format_ticks(ticks), ticks, strict=True))


def _declare(
    ax: Axes, table: Record, column: str, share: float, at: Callable[[Cell, float], _Point]
) -> None:
    cells = [cell for cell in table.cells if cell.column == column]
    bounded = [cell for cell in cells if np.isfinite([cell.ours, cell.low, cell.high]).all()]
    wanted = {
        OURS: [at(cell, cell.ours) for cell in cells],
        RANGE: [at(c, c.ours + share * (end - c.ours)) for c in bounded for end in (c.low, c.high)],
        PAPER: [at(cell, float(cell.published.lstrip("<>"))) for cell in cells if cell.published],
    }
    if not any(cell.runs for cell in cells):  # exact numbers need no range
        del wanted[RANGE]
    _DECLARED.setdefault(ax, []).extend(
        _Marks(table.name, gid(role, column), points) for role, points in wanted.items()
    )


def verify(figure: Figure) -> set[str]:
    """The tables that a figure plots. It is an error if it shows other numbers than theirs."""
    tables = set()
    for ax in figure.axes:
        declared = _DECLARED.get(ax, [])
        for table, name, _ in declared:
            wanted = (point for marks in declared if marks.gid == name for point in marks.points)
            if not _same(wanted, _drawn(ax, name)):
                raise ValueError(f"the figure does not show the numbers of {table}: see {name}")
            tables.add(table)
    return tables


def _drawn(ax: Axes, name: str) -> Iterable[Sequence[float]]:
    for mark in ax.get_children():
        if mark.get_gid() != name:
            continue
        if isinstance(mark, Line2D):
            yield from np.asarray(mark.get_xydata()).tolist()
        elif isinstance(mark, PolyCollection):
            for path in mark.get_paths():
                yield from np.asarray(path.vertices).tolist()
        elif isinstance(mark, QuadMesh):
            grid: Array = np.ma.filled(np.ma.asarray(mark.get_array(), float), np.nan)
            yield from ((x + 0.5, y + 0.5, value) for (y, x), value in np.ndenumerate(grid))


def _same(*sides: Iterable[Sequence[float]]) -> bool:
    """Whether they have the same finite points, in any order and however often."""
    a, b = (np.array([p for p in side if np.isfinite(p).all()]) for side in sides)
    if len(a) == 0 or len(b) == 0:
        return len(a) == len(b)
    near = np.isclose(a[:, None], b, rtol=1e-9, atol=1e-12 * abs(a).max(axis=0)).all(axis=2)
    return bool(near.any(axis=0).all() and near.any(axis=1).all())
