"""Drawing one snapshot of a recorded run over its landscape."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.domain.variables import INTEGER, LOG
from nichelib.drawing.surface import (
    GridValues,
    as_drawn,
    free_variables,
    scale_axes,
    surface_of,
    survey,
)
from nichelib.problem import add_note
from nichelib.recording import Snapshot
from nichelib.result import Result
from nichelib.space import Box

# Okabe and Ito's colours, and three of Tol's, which colour-blind readers can tell apart.
_COLOURS = np.array(
    ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#882255", "#999933", "#332288"]
)
_NO_SPECIES, _WARM, _BINS = "#555555", "#d55e00", 45
_HISTOGRAM_HEIGHT = 0.3  # under a curve, as a fraction of the range of values
_MAX_RANGE = 30  # cut off a range wider than this many times the gap from best value to median
_FEW = 8  # with more radii than this in an archive, their outlines fade
_TURN = np.linspace(0, 2 * np.pi, 49)
_BEST, _LOST = "best of a species", "one that is lost"
_MARKS: dict[str, dict[str, Any]] = {
    "point": {"marker": "o", "s": 24, "edgecolors": "white", "linewidths": 0.5},
    _BEST: {"marker": "*", "s": 150, "edgecolors": "black", "linewidths": 0.6},
    _LOST: {"marker": "*", "s": 150, "c": "white", "edgecolors": _COLOURS[0], "linewidths": 1},
    "archive": {"marker": "D", "s": 30, "c": "black", "edgecolors": "white", "linewidths": 0.6},
    "singled out": {"marker": "o", "s": 190, "c": "none", "edgecolors": "black", "linewidths": 1.3},
    "probe": {"marker": "X", "s": 55, "c": _WARM, "edgecolors": "white", "linewidths": 0.5},
}


class Scene:
    """What the snapshots of one run share: the variables that are shown, and the landscape.

    With one variable, the other axis is the value. Bit strings lie along their number of ones. A
    permutation has a mark for each of its places. ``sides`` is the length in each variable of a
    radius of 1, and ``sign`` is 1 if higher is better.
    """

    def __init__(
        self,
        snapshots: Sequence[Snapshot],
        box: Box,
        kinds: Array,
        shown: Array,
        sides: Array,
        survey: GridValues | None,
        sign: float,
    ) -> None:
        self.box, self.kinds, self.shown, self.sides = box, kinds, shown, sides
        self.survey, self.sign = survey, sign
        kind = snapshots[0].x.dtype
        self.bits, self.permutation = kind in (np.uint8, bool), kind.kind == "i"
        self.real = not (self.bits or self.permutation)
        self.flat = self.bits or (self.real and len(shown) == 1)
        values = [s.fun for s in snapshots] + ([survey.heights.compressed()] if survey else [])
        finite = np.ma.masked_invalid(np.concatenate(values)).compressed()
        self.low, self.high = map(float, (finite.min(), finite.max()) if len(finite) else (0, 1))
        if survey and survey.heights.count():  # a wall or a penalty must not flatten the rest
            best = self.high if sign > 0 else self.low
            usual = abs(float(np.ma.median(survey.heights)) - best)
            if 0 < _MAX_RANGE * usual < self.high - self.low:
                self.low, self.high = sorted([best, best - sign * 4 * usual])
        if self.low == self.high:
            half = max(abs(self.low), 1.0) / 2
            self.low, self.high = self.low - half, self.high + half
        self.span = self.high - self.low
        if self.real:
            self.ends = np.array([box.lower, box.upper])[:, shown]
            self.ends += np.outer([-0.5, 0.5], (kinds == INTEGER)[shown] | (box.width == 0)[shown])
        else:
            self.ends = np.outer([-0.5, box.dimension - 0.5 + self.bits], [1, 1])
        spaced = np.geomspace if self.real and kinds[shown[0]] == LOG else np.linspace
        left, right = self.ends[:, 0]
        self.bins = spaced(left, right, (box.dimension + 1 if self.bits else _BINS) + 1)

    def set_up(self, ax: Axes) -> None:
        """Draw the axes and the background, which stay the same for every snapshot."""
        names = [f"x[{k}]" for k in self.shown] if self.box.dimension > 1 else ["x"]
        if self.real:
            scale_axes(ax, self.kinds[self.shown])
        else:
            names = ["number of ones"] if self.bits else ["facility", "location"]
        ax.set(xlabel=names[0], ylabel=[*names, "value"][1], xlim=self.ends[:, 0])
        ax.spines[["top", "right"]].set_visible(not self.flat)
        if self.flat:
            ax.set(ylim=(self.low, self.high + 0.1 * self.span))
            ticks = [t for t in ax.get_yticks() if -0.01 <= (t - self.low) / self.span <= 1.1]
            ax.set(yticks=ticks, ylim=(self._floor, self.high + 0.16 * self.span))
        else:
            ax.set(ylim=self.ends[:, 1], box_aspect=1)
        if self.survey and not self.flat and len(levels := self.survey.levels(8, self.sign)):
            shades = np.linspace(1, 0.74, len(levels) - 1)[:: int(self.sign)]
            ax.contourf(*self.survey.grid, self.survey.heights, levels, colors=shades.astype(str))
            self.survey.draw_edges(ax)
        ax.autoscale(False)

    @property
    def _floor(self) -> float:
        return self.low - (_HISTOGRAM_HEIGHT + 0.06) * self.span

    def max_count(self, snapshots: Sequence[Snapshot]) -> int:
        """Return the tallest histogram bar of these snapshots, so that they share a scale."""
        return max(1, *(self._counts(s).max() for s in snapshots)) if self.flat else 1

    def draw(self, ax: Axes, s: Snapshot, max_count: int) -> list[Artist]:
        """Draw a snapshot, and return the artists that were added, from back to front."""
        before, colours = set(ax.get_children()), self.colours(s)
        if self.flat:
            self._curve(ax, s, max_count)
        if self.real:
            self._extents(ax, s, colours)
        _, first, copies = np.unique(
            np.column_stack([s.x, s.species]), axis=0, return_index=True, return_counts=True
        )
        sizes = _MARKS["point"]["s"] * np.minimum(copies, 8) ** 0.7
        self._mark(ax, s, "point", s.x[first], s.fun[first], c=colours[s.species[first]], s=sizes)
        own, lost = colours[: len(s.centres)], _lost(s)
        self._mark(ax, s, _BEST, s.centres[~lost], s.centre_fun[~lost], c=own[~lost])
        self._mark(ax, s, _LOST, s.centres[lost], s.centre_fun[lost], edgecolors=own[lost])
        self._mark(ax, s, "archive", s.archive, s.archive_fun)
        unknown = np.full(len(s.chosen), np.nan)
        self._mark(ax, s, "singled out", s.chosen, unknown)
        self._mark(ax, s, "probe", s.probes, s.probe_fun)
        if len(s.chosen) == 2 and len(s.probes) and not self.flat:
            ax.plot(*self._places(s, s.chosen, unknown).T, color=_WARM, lw=1, ls="--")
        return sorted((a for a in ax.get_children() if a not in before), key=Artist.get_zorder)

    def colours(self, s: Snapshot) -> Array:
        """A colour for each species, then one for none. An unmoved species keeps its colour."""
        indices = np.arange(max(len(s.centres), s.species.max(initial=-1) + 1))
        if len(s.centres) and self.real:
            low, high = as_drawn(self.ends, self.kinds[self.shown])
            shares = (self._drawn(s.centres) - low) / (high - low)
            cells = np.minimum(shares * (5 if self.flat else 2), 4 if self.flat else 1).astype(int)
            indices, taken = cells @ [1, 2][: len(self.shown)], set[int]()
            for i in np.argsort(-self.sign * s.centre_fun, kind="stable"):
                if len(taken) == len(_COLOURS):
                    taken.clear()
                indices[i] = (
                    max(set(range(len(_COLOURS))) - taken) if indices[i] in taken else indices[i]
                )
                taken.add(indices[i])
        return np.append(
            _COLOURS[indices % len(_COLOURS)], _NO_SPECIES if len(indices) else _COLOURS[0]
        )

    def key(self, snapshots: Sequence[Snapshot]) -> list[Artist]:
        """Return the legend entries for whatever any of the snapshots shows."""
        counts = [
            (
                len(s.x),
                (~_lost(s)).sum(),
                _lost(s).sum(),
                *map(len, (s.archive, s.chosen, s.probes)),
            )
            for s in snapshots
        ]
        key: list[Artist] = []
        names = {s.archive_name for s in snapshots if len(s.archive)}
        archive = names.pop() if len(names) == 1 else "archive"  # several methods may share it
        for (name, style), count in zip(_MARKS.items(), np.sum(counts, axis=0), strict=True):
            if count:
                face, edge = style.get("c", _COLOURS[0]), style["edgecolors"]
                look = {
                    "marker": style["marker"],
                    "ms": style["s"] ** 0.5,
                    "mfc": face,
                    "mec": edge,
                }
                label = archive if name == "archive" else name
                key.append(Line2D([], [], ls="", label=label, **look))
        grey, real = self.survey is not None and not self.flat, self.real
        if real and any(len(s.radii) for s in snapshots):
            key.append(Line2D([], [], color=_COLOURS[0], lw=1, label="radius"))
        patches = {
            f"radius in the {archive}": (
                real and any(len(s.archive_radii) for s in snapshots),
                _WARM,
                0.2,
            ),
            "search box": (any(s.boxes is not None for s in snapshots), _COLOURS[0], 0.15),
            "how many are here": (self.flat and any(len(s.x) for s in snapshots), "0.65", 1),
            "darker is better": (grey, "0.74", 1),
        }
        for name, (shown, colour, alpha) in patches.items():
            if shown:
                key.append(Patch(color=colour, alpha=alpha, lw=0, label=name))
        return key

    def _drawn(self, points: Array) -> Array:
        return as_drawn(points[:, self.shown], self.kinds[self.shown])

    def _places(self, s: Snapshot, points: Array, values: Array) -> Array:
        if self.permutation:
            return np.column_stack([np.tile(range(points.shape[1]), len(points)), points.ravel()])
        if not self.flat:
            return points[:, self.shown]
        across = points.sum(axis=1) if self.bits else points[:, self.shown[0]]
        if self.survey:  # a point that was never evaluated sits on the curve
            curve = np.interp(across, self.survey.grid[0], self.survey.heights.filled(np.nan))
            values = np.where(np.isnan(values), curve, values)
        values = self._derated(s, across, values)
        up = np.where(np.isfinite(values), self._within(values), self._floor)
        return np.column_stack([across, up])

    def _within(self, values: Array) -> Array:
        return values.clip(self.low - 0.05 * self.span, self.high + 0.15 * self.span)

    def _derated(self, s: Snapshot, across: Array, values: Array) -> Array:
        if s.derating is None or not self.survey or len(s.archive_radii) == 0:
            return values
        (baseline, factors), k = s.derating, self.shown[0]
        away = abs(as_drawn(across[:, None], self.kinds[[k]]) - self._drawn(s.archive).T)
        reach = away / (s.archive_radii * self.sides[k])
        factor = np.interp(reach, np.linspace(0, 1, len(factors)), factors, right=1).prod(axis=1)
        heights = np.maximum(self.sign * (np.where(np.isinf(values), np.nan, values) - baseline), 0)
        return baseline + self.sign * heights * factor

    def _mark(
        self, ax: Axes, s: Snapshot, name: str, points: Array, values: Array, /, **style: Any
    ) -> None:
        if len(points):
            derated = replace(s, derating=None) if name == "archive" else s
            style = _MARKS[name] | style
            if self.permutation:
                style |= {"s": _MARKS[name]["s"] * (5 if name == "point" else 1)}
            ax.scatter(*self._places(derated, points, values).T, zorder=4, clip_on=False, **style)

    def _counts(self, s: Snapshot) -> Array:
        return np.histogram(self._places(s, s.x, s.fun)[:, 0], self.bins)[0]

    def _curve(self, ax: Axes, s: Snapshot, max_count: int) -> None:
        counts = self._counts(s)
        shares = np.maximum(counts / max_count, 0.06 * (counts > 0))
        tops = self._floor + _HISTOGRAM_HEIGHT * self.span * shares
        ax.stairs(tops, self.bins, baseline=self._floor, fill=True, color="0.65", lw=0)
        if self.survey:
            x, raw = self.survey.grid[0], self.survey.heights.filled(np.nan)
            if (derated := self._derated(s, x, raw)) is not raw:
                ax.plot(x, self._within(raw), color="0.6", lw=0.9, ls=":")
            ax.plot(x, self._within(derated), color="0.25", lw=1.1)

    def _extents(self, ax: Axes, s: Snapshot, colours: Array) -> None:
        """Draw radii and boxes: as bars and bands in one variable, and as outlines in two."""
        outlines = self._outlines(s.centres[: len(s.radii)], s.radii)
        if self.flat:
            heights = self._places(s, s.centres, s.centre_fun)[: len(s.radii), 1]
            heights -= 0.04 * self.span * np.unique(s.radii, return_inverse=True)[1]  # so all show
            outlines = [np.c_[ends, [y, y]] for ends, y in zip(outlines, heights, strict=False)]
        ax.add_collection(LineCollection(outlines, colors=colours[:-1], linewidths=1.2, zorder=3))
        listed = self._outlines(s.archive[: len(s.archive_radii)], s.archive_radii)
        if rims := [np.vstack([each, each[:1]]) for each in self._as_bands(listed)]:
            paths = (Path(rim, closed=True) for rim in rims)
            union = Path.make_compound_path(*paths)  # so that overlaps are no darker
            edge = to_rgba(_WARM, 0.5 * min(_FEW / len(listed), 1) ** 2)
            ax.add_artist(PathPatch(union, fc=to_rgba(_WARM, 0.13), ec=edge, lw=0.8))
        if s.boxes is not None:
            corners = s.boxes[:, :, self.shown].swapaxes(0, 1)
            boxes = self._as_bands([c if self.flat else _rectangle(c) for c in corners])
            faces, edges = (to_rgba_array(colours[:-1].tolist(), alpha) for alpha in (0.1, 0.6))
            ax.add_collection(PolyCollection(boxes, facecolors=faces, edgecolors=edges, lw=0.8))
        if len(s.centres) == 0 and s.radius > 0 and self.kinds[k := self.shown[0]] != LOG:
            length = s.radius * self.sides[k] / np.ptp(self.ends[:, 0])
            at: dict[str, Any] = {"transform": ax.transAxes, "color": "black"}
            ax.plot([0.98 - length, 0.98], [0.97, 0.97], "|-", lw=1, ms=5, **at)
            ax.text(0.97 - length, 0.97, "radius", ha="right", va="center", size=8, **at)

    def _outlines(self, centres: Array, radii: Array) -> list[Array]:
        unit = np.array([[-1], [1]]) if self.flat else np.c_[np.cos(_TURN), np.sin(_TURN)]
        drawn = self._drawn(centres)[:, None] + radii[:, None, None] * unit * self.sides[self.shown]
        return list(np.exp(drawn, out=drawn, where=self.kinds[self.shown] == LOG))

    def _as_bands(self, outlines: list[Array]) -> list[Array]:
        """In one variable, turn each outline's two ends into a vertical band."""
        tall = [self.low - 0.03 * self.span, self.high + self.span]
        return [_rectangle(np.c_[ends, tall]) for ends in outlines] if self.flat else outlines


def scene_of(result: Result, variables: Sequence[int] | None, samples: int) -> Scene:
    """Build the scene of a recorded run. Under ``find_optima``, radii are in the unit box."""
    snapshots, surface, kinds = result.snapshots, surface_of(result), np.array(result._kinds())
    setting = result._setting or {}  # only a result of `find_optima` has one
    bounds = setting.get("bounds")
    maximize = result._problem.maximize if result._problem else setting.get("maximize", False)
    if surface or bounds:
        box = surface.box if surface else Box(np.array(bounds).T)
    else:  # as after pickling
        every = np.vstack([s.x for s in snapshots])
        box = Box(np.column_stack([every.min(axis=0), every.max(axis=0)]).astype(float))
    free, samples = free_variables(box, box.dimension), _checks.whole("samples", samples, 0)
    shown = free[:2] if variables is None else np.atleast_1d(variables)
    known = shown.ndim == 1 and shown.dtype.kind in "iu" and set(shown) <= set(range(box.dimension))
    if not (known and len(set(shown)) == len(shown) <= 2):
        raise ValueError(
            f"variables must be one or two of 0 to {box.dimension - 1}, not {variables!r}"
        )
    if variables is not None and snapshots[0].x.dtype.kind != "f":
        raise ValueError("variables is for a box: bit strings and permutations are drawn whole")
    ends = as_drawn(np.array([box.lower, box.upper]), kinds)
    sides = ends[1] - ends[0] + (kinds == INTEGER) if bounds else np.ones(box.dimension)
    whole = set(shown) == set(free) and box.width.any()  # a slice would not be what the points see
    wanted = whole and samples >= 4
    try:
        heights = survey(surface, kinds, shown, samples) if surface and wanted else None
    except Exception as error:
        add_note(error, "This was while drawing the landscape. `samples=0` leaves that out.")
        raise
    return Scene(snapshots, box, kinds, shown, sides, heights, 1.0 if maximize else -1.0)


def _lost(s: Snapshot) -> Array:
    """Return a mask of the centres that are remembered but no longer in the population."""
    present = set(map(bytes, s.x))
    return np.array([bytes(centre) not in present for centre in s.centres], bool)


def _rectangle(corners: Array) -> Array:
    return np.column_stack([corners[[0, 1, 1, 0], 0], corners[[0, 0, 1, 1], 1]])
