"""Turning a finished figure into what is stored: a small PNG, and numbers to check it by."""

import sys
from collections.abc import Sequence
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PathCollection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from nichelib._arrays import Array
from nichelib.study.evidence.cells import rounded


def frames(given: Figure | Axes | Sequence[Figure]) -> list[Figure]:
    """Return the figures as a list, closed in pyplot so that it does not show them again."""
    found = []
    for each in given if isinstance(given, Sequence) and given else [given]:
        if not isinstance(figure := getattr(each, "figure", None), Figure):
            raise TypeError(
                f"figure must be a Matplotlib figure, its axes or a table, not {each!r}"
            )
        if figure.canvas.manager:
            sys.modules["matplotlib.pyplot"].close(figure)
        found.append(figure)
    return found


def png(*frames: Figure, comment: str = "") -> bytes:
    """Encode a PNG with a palette and no dates or versions, so that it is small and repeatable.

    Several frames make an animation that ends on a pause. Where it cannot play, the first shows.
    """
    images, file, text = list(map(_image, frames)), BytesIO(), PngInfo()
    if comment:
        text.add_text("Comment", comment)
    first = images[0].quantize(256, Image.Quantize.FASTOCTREE)
    if rest := [image.quantize(palette=first, dither=Image.Dither.NONE) for image in images[1:]]:
        first.save(
            file, "png", save_all=True, append_images=rest, duration=[350] * len(rest) + [2000]
        )
    else:
        first.save(file, "png", optimize=True, pnginfo=text)
    return file.getvalue()


def _image(figure: Figure) -> Image.Image:
    """Render a figure. ``savefig`` draws twice, so it is used only if its settings were changed."""
    if dict(rcParams.find_all("^savefig")) != dict(rcParamsDefault.find_all("^savefig")):
        figure.savefig(file := BytesIO(), format="png")
        return Image.open(file).convert("RGB")
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def summary(figure: Figure) -> dict[tuple[str, str], float]:
    """For each curve, set of points and image: its values' root mean square, and its centre."""
    numbers = {}
    for panel, axes in enumerate(figure.axes, 1):
        for index, data in enumerate((data for data in _series(axes) if data.size), 1):
            row = f"panel {panel}, series {index}"
            numbers[row, "root mean square"], numbers[row, "centre"] = _size_and_centre(data)
    if not numbers:
        raise ValueError("the figure has no curve, points or image to check: give `behind`")
    return numbers


def panel_summaries(frames: Sequence[Figure]) -> dict[str, list[float]]:
    """The root mean square and centre of each kind of mark in each panel, over all frames."""
    found: dict[str, list[Array]] = {}
    for figure in frames:
        for panel, axes in enumerate(figure.axes, 1):
            marks = _marks(axes) if axes.get_label() != "<colorbar>" else {}
            for kind, parts in marks.items():
                found.setdefault(f"panel {panel}, {kind}", []).extend(map(_values, parts))
    joined = {name: np.concatenate(parts) for name, parts in found.items() if sum(map(len, parts))}
    return {
        name: [rounded(n, 1) for n in _size_and_centre(data + abs(data).max())]  # keeps the signs
        for name, data in joined.items()
    }


def _series(axes: Axes) -> list[Array]:
    drawn: list[Any] = [line.get_xydata() for line in axes.lines]
    drawn += [c.get_offsets() for c in axes.collections if isinstance(c, PathCollection)]
    drawn += [image.get_array() for image in axes.images]
    return [np.asarray(data) for data in drawn]


def _marks(axes: Axes) -> dict[str, list[Any]]:
    """Return the data given to Matplotlib, by kind. Derived data, such as contours, may change."""
    series, collections = _series(axes), axes.collections
    points = [data for data in series if data.shape[1:] == (2,)]
    return {
        "x": [data[:, 0] for data in points],
        "y": [data[:, 1] for data in points],
        "shades": [data for data in series if data.shape[1:] != (2,)]
        + [c.get_array() for c in collections if isinstance(c, QuadMesh)],
        "colours": [c.get_facecolor() for c in collections if isinstance(c, PathCollection)],
        "bars": [s for c in collections if isinstance(c, LineCollection) for s in c.get_segments()],
        "circles": [np.append(p.center, p.radius) for p in axes.patches if isinstance(p, Circle)],
    }


def _values(data: Any) -> Array:
    return np.nan_to_num(np.asarray(data, float), posinf=0, neginf=0).ravel()


def _size_and_centre(data: Array) -> tuple[float, float]:
    """Return the data's root mean square and its centre.

    The centre is the mean position along the data, weighted by magnitude, so it reflects shape.
    """
    sizes = abs(_values(data))
    centre = (sizes * np.linspace(0, 1, sizes.size)).sum() / (sizes.sum() or 1)
    return float(np.sqrt(np.mean(sizes**2))), float(centre)
