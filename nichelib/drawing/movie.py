"""What ``Result.animate`` returns."""

import math
import os
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from io import BytesIO
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.drawing.player import FRAMES_A_SECOND, on_one_palette, player
from nichelib.drawing.scene import Scene, scene_of
from nichelib.recording import Snapshot
from nichelib.result import Result

Moment = int | Snapshot
_ALT = "The points of a search on its landscape, frame by frame"


def animate(
    result: Result, frames: int | Iterable[Moment], variables: Sequence[int] | None, samples: int
) -> "Movie":
    """Implement ``Result.animate``."""
    if not result.snapshots:
        raise ValueError(
            "this run has no snapshots: it ended before its first generation, or was not "
            'given record=True (for find_optima, options={"record": True})'
        )
    return Movie(scene_of(result, variables, samples), result.snapshots, frames)


class Movie:
    """A recorded run. As the last line of a notebook's cell, it plays, with a slider."""

    def __init__(
        self, scene: Scene, snapshots: Sequence[Snapshot], frames: int | Iterable[Moment]
    ) -> None:
        self._scene, self._snapshots = scene, snapshots
        if not isinstance(frames, Iterable):
            frames = _choose_frames(snapshots, _checks.whole("frames", frames))
        self.frames = self._look_up("frames", frames)

    def __repr__(self) -> str:
        return f'<animation of {len(self.frames)} frames: show it in Jupyter, or save("run.html")>'

    def _repr_html_(self) -> str:
        return self.to_jshtml()

    def to_jshtml(self, alt: str = _ALT) -> str:
        """The player, as HTML that needs no network and no running Python.

        Parameters
        ----------
        alt
            The text for a reader who cannot see it.

        Returns
        -------
        str

        Examples
        --------
        >>> from nichelib import find_optima
        >>> result = find_optima(abs, [(-1, 1)], max_evals=50, options={"record": True}, rng=0)
        >>> 'type="range"' in result.animate(3).to_jshtml()
        True
        """
        return player(self._images, alt)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a page with the player, or a picture that plays by itself.

        Parameters
        ----------
        path
            The file to write. Its name ends in ``.html``, ``.gif`` or ``.png``.

        Returns
        -------
        None

        Examples
        --------
        >>> import os, tempfile
        >>> from nichelib import find_optima
        >>> result = find_optima(abs, [(-1, 1)], max_evals=50, options={"record": True}, rng=0)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     result.animate(3).save(f"{folder}/run.gif")
        ...     os.listdir(folder)
        ['run.gif']
        """
        kind = _checks.one_of("path's ending", Path(path).suffix.lower(), (".html", ".gif", ".png"))
        head = '<!doctype html>\n<meta charset="utf-8">\n<title>nichelib</title>\n'
        content = (head + self.to_jshtml()).encode() if kind == ".html" else self._encoded(kind[1:])
        Path(path).write_bytes(content)

    def stills(self, moments: Iterable[Moment] | Mapping[str, Moment] | None = None) -> Figure:
        """Some moments side by side, on the same scales.

        Parameters
        ----------
        moments
            Each is a ``Snapshot``, a stage of one, or an index into ``Result.snapshots``. The keys
            of a dict are the titles. By default six are spread over the run.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> from nichelib import Box, Problem, scga
        >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
        >>> result = scga(wells, 1.0, generations=5, record=True, rng=0)
        >>> steps = result.animate().stills([0, *result.snapshots[1].stages])
        >>> [ax.get_title().split(",")[0] for ax in steps.axes]
        ['generation 0', 'selection', 'crossover', 'mutation', 'conservation']
        """
        moments = _choose_frames(self._snapshots, 6) if moments is None else moments
        titled = isinstance(moments, Mapping)
        shown = self._look_up(
            "moments", moments.values() if isinstance(moments, Mapping) else moments
        )
        flat, count = self._scene.flat, len(shown)
        columns = min(count, 2 if flat or count == 4 else 3)
        rows = math.ceil(count / columns)
        width, height = (4.4, 2.2) if flat else (2.95, 3.1)
        figure = _figure(*(_size(flat) if count == 1 else (width * columns, height * rows + 0.6)))
        for place, (snapshot, title) in enumerate(
            zip(shown, moments if titled else shown, strict=True)
        ):
            ax = figure.add_subplot(rows, columns, place + 1)
            self._scene.set_up(ax)
            self._scene.draw(ax, snapshot, self._scene.max_count(shown))
            _title(ax, str(title) if titled else self._title_of(snapshot))
            ax.set(xlabel=ax.get_xlabel() if place + columns >= count else "")
            ax.set(ylabel=ax.get_ylabel() if place % columns == 0 else "")
        self._legend(figure, shown)
        return figure

    def tree(self, moment: Moment | None = None) -> Figure:
        """A moment, and its tree: GAS's taxonomic chart, or the islands' speciation tree.

        Parameters
        ----------
        moment
            As for ``stills``. If the moment has no tree itself, its last stage with a tree is
            drawn. The default is the last snapshot with a tree.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> from nichelib import Box, Problem, gas
        >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
        >>> gas(wells, max_evals=999, record=True, rng=0).animate().tree().axes[1].get_ylabel()
        'level'
        """
        if not (places := [i for i, each in enumerate(self._snapshots) if _with_tree(each)]):
            raise ValueError("this run has no tree: only GAS and the islands keep one")
        (given,) = self._look_up("moment", [places[-1] if moment is None else moment])
        if (s := _with_tree(given)) is None:
            raise ValueError(f"{given.label} has no tree, but snapshots {reprlib.repr(places)} do")
        scene = self._scene
        title, s = self._title_of(s), replace(s, probes=s.probes[:0])
        along = scene.flat and scene.real
        figure = _figure(7.2, 5.6) if along else _figure(8.8, 4.4)
        above, below = figure.subplots(2, sharex=True) if along else figure.subplots(1, 2)
        scene.set_up(above)
        scene.draw(above, s, scene.max_count([s]))
        _title(above, title)
        _draw_tree(below, s, scene, along)
        if along:
            below.set(xlabel=above.get_xlabel())
            above.set(xlabel="")
        self._legend(figure, [s])
        return figure

    def _look_up(self, name: str, moments: Iterable[Moment]) -> list[Snapshot]:
        if not isinstance(moments, Iterable):
            raise TypeError(f"{name} must be a list, such as [{moments!r}]")
        found, count = [], len(self._snapshots)
        for moment in moments:
            if not isinstance(moment, Snapshot | Integral):
                raise TypeError(f"{name} must be snapshots or whole numbers, not {moment!r}")
            if not isinstance(moment, Snapshot) and not -count <= moment < count:
                raise IndexError(f"{name} has {moment}, but the snapshots are 0 to {count - 1}")
            found.append(moment if isinstance(moment, Snapshot) else self._snapshots[moment])
        if not found:
            raise ValueError(f"{name} is empty")
        return found

    def _title_of(self, s: Snapshot) -> str:
        return f"{s.label}, {s.nfev} evaluations" if s in self._snapshots else s.label

    def _legend(self, figure: Figure, shown: Sequence[Snapshot]) -> None:
        if key := self._scene.key(shown):
            rows = math.ceil(len(key) / (figure.get_figwidth() // 1.4))
            style: dict[str, Any] = {"frameon": False, "fontsize": 9, "handletextpad": 0.4}
            columns = math.ceil(len(key) / rows)
            figure.legend(handles=key, loc="outside lower center", ncols=columns, **style)

    @cached_property
    def _images(self) -> list[Image.Image]:
        """Render the frames. The landscape is drawn once, and each frame over a copy of it."""
        scene, figure, images = self._scene, _figure(*_size(self._scene.flat)), []
        canvas, ax = FigureCanvasAgg(figure), figure.subplots()
        max_count = scene.max_count(self.frames)
        scene.set_up(ax)
        self._legend(figure, self.frames)
        _title(ax, "(room for the title)")
        ax.title.set_alpha(0)
        canvas.draw()
        ax.title.set_alpha(1)
        background = canvas.copy_from_bbox(figure.bbox)
        for snapshot in self.frames:
            canvas.restore_region(background)
            ax.title.set_text(self._title_of(snapshot))
            ax.draw_artist(ax.title)
            for artist in scene.draw(ax, snapshot, max_count):
                ax.draw_artist(artist)
                artist.remove()
            images.append(np.array(canvas.buffer_rgba())[..., :3])
        return on_one_palette(images)

    def _encoded(self, kind: str) -> bytes:
        first, *rest = self._images
        pauses = [1000 // FRAMES_A_SECOND] * len(rest) + [2000]
        more = {"save_all": True, "append_images": rest, "duration": pauses, "loop": 0}
        first.save(file := BytesIO(), kind, **(more if rest else {}))
        return file.getvalue()


def _choose_frames(snapshots: Sequence[Snapshot], count: int) -> list[int]:
    """Choose ``count`` snapshots: up to half where the archive grows, the rest evenly spaced."""
    last = len(snapshots) - 1
    if count > last or count == 1:
        return list(range(last + 1))[-count:]
    grows = 1 + np.flatnonzero(np.diff([len(s.archive) for s in snapshots]) > 0)
    chosen = {0, last, *_evenly(grows.tolist(), (count - 2) // 2)}
    others = [i for i in range(last) if i not in chosen]
    places = np.linspace(0, len(others) - 1, count - len(chosen) + 2)[1:-1]
    if len(set(places.round())) < len(places):  # there are hardly more than are wanted
        return sorted({*chosen, *others[: len(places)]})
    return sorted({*chosen, *(others[round(place)] for place in places)})


def _with_tree(snapshot: Snapshot) -> Snapshot | None:
    return next((each for each in (snapshot, *snapshot.stages[::-1]) if each.tree), None)


def _evenly(items: list[int], count: int) -> list[int]:
    return [items[round(i)] for i in np.linspace(0, len(items) - 1, min(count, len(items)))]


def _size(flat: bool) -> tuple[float, float]:
    return (7.2, 3.6) if flat else (5.0, 5.3)


def _figure(width: float, height: float) -> Figure:
    return _Shown((width, height), dpi=100, layout="constrained", facecolor="white")


class _Shown(Figure):
    """A figure that Jupyter can display even if pyplot has not drawn anything yet."""

    def _repr_png_(self) -> bytes:
        self.savefig(file := BytesIO(), format="png")
        return file.getvalue()


def _title(ax: Axes, words: str) -> None:
    ax.set_title(words, size=10)
    ax.tick_params(labelsize=8)


def _draw_tree(ax: Axes, s: Snapshot, scene: Scene, along: bool) -> None:
    """Draw the tree. If ``along`` a variable, nodes are bars over their ranges; else a diagram."""
    assert s.tree
    fathers, levels, lower, upper, species = s.tree
    colours = np.where(species < 0, "0.6", scene.colours(s)[species])
    if along:
        k = scene.shown[0]
        across = (lower[:, k] + upper[:, k]) / 2
        if len(s.radii):  # the ends of its bar may be cut off by the bounds
            across = np.where(species < 0, across, s.centres[species, k])
        ax.hlines(levels, lower[:, k], upper[:, k], colors=colours.tolist(), lw=5, alpha=0.55)
    else:
        across = _tree_layout(fathers)
        ax.set(xticks=[])
    for son in np.flatnonzero(fathers >= 0):
        ends = [fathers[son], son]
        ax.plot(across[ends], levels[ends], color="0.35", lw=0.8)
    ax.scatter(across, levels, c=colours, s=36, edgecolors="black", linewidths=0.6, zorder=3)
    ax.set(ylabel="level", ylim=(levels.max() + 0.5, -0.5))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.spines[["top", "right"] if along else ["top", "right", "bottom"]].set_visible(False)
    ax.tick_params(labelsize=8)


def _tree_layout(fathers: Array) -> Array:
    across, leaves = np.zeros(len(fathers)), iter(range(len(fathers)))

    def place(node: int) -> float:
        sons = [place(son) for son in np.flatnonzero(fathers == node).tolist()]
        across[node] = np.mean(sons) if sons else next(leaves)
        return across[node]

    place(0)
    return across
