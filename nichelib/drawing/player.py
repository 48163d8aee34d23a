"""Matplotlib's HTML player, with our frames in it and no need of a network."""

import hashlib
import itertools
import math
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from matplotlib.animation import HTMLWriter
from matplotlib.figure import Figure
from PIL.Image import Image, Quantize, fromarray
from scipy.spatial import KDTree

from nichelib._arrays import Array

FRAMES_A_SECOND = 3
_EXACT, _OTHERS = 32, 96  # colours
_PLAYER_IDS = itertools.count()  # two players on one page need two names, even if identical
_ICONS = {  # in place of a font that it would fetch
    "minus": "−",
    "fast-backward": "|◂◂",
    "step-backward": "|◂",
    "play fa-flip-horizontal": "◂",
    "pause": "‖",
    "play": "▸",
    "step-forward": "▸|",
    "fast-forward": "▸▸|",
    "plus": "+",
}
_WITHOUT_SCRIPTS = (
    "This is the first frame of an animation. To play it in JupyterLab, run the notebook "
    "(Run > Run All Cells), or trust it (press Ctrl+Shift+C, and choose Trust Notebook)."
)
_REVEAL = """<script>
document.getElementById("_anim_controls{0}").hidden = false;
document.getElementById("_anim_note{0}").remove();
</script>"""
_STYLE = """<style>
.animation, .animation img, .animation .anim-slider { max-width: 100%; }
.animation .anim-buttons button { max-width: 9.5%; }
</style>"""


class _FrameFigure(Figure):
    """A stand-in figure: when the HTML writer saves it, it writes a ready-made frame."""

    frame: Image

    def savefig(self, fname: Any, **_: Any) -> None:
        self.frame.save(fname, "png")


def on_one_palette(frames: Sequence[Array]) -> list[Image]:
    """Convert the frames to one shared palette, which makes them small.

    The commonest colours stay exact, so that no grey takes on a tint.
    """
    codes = [frame.astype(np.int32) @ np.array([65536, 256, 1], np.int32) for frame in frames]
    seen, counts = np.unique(
        np.concatenate([each.ravel()[::7] for each in codes]), return_counts=True
    )
    common = _colours(seen[np.argsort(-counts, kind="stable")[:_EXACT]])
    others = fromarray(_colours(seen)[None]).quantize(_OTHERS, Quantize.FASTOCTREE).getpalette()
    palette = np.vstack([common, np.reshape(others or [], (-1, 3))]).astype(np.uint8)
    nearest, images = KDTree(palette), []
    for each in codes:
        present, table = np.unique(each), np.zeros(2**24, np.uint8)
        table[present] = nearest.query(_colours(present))[1]
        images.append(fromarray(table[each]))
        images[-1].putpalette(palette.tobytes())
    return images


def _colours(codes: Array) -> Array:
    return (codes[:, None] >> [16, 8, 0]).astype(np.uint8)


def player(frames: Sequence[Image], alt: str) -> str:
    """Return the player's HTML. Without scripts it shows the first frame, and says what to do."""
    writer = HTMLWriter(
        FRAMES_A_SECOND, embed_frames=True, default_mode="once", embed_limit=math.inf
    )
    writer.frame_format, stand_in = "png", _FrameFigure()
    with TemporaryDirectory() as folder:
        with writer.saving(stand_in, path := Path(folder, "player.html"), dpi=100):
            for stand_in.frame in frames:
                writer.grab_frame()
        html = path.read_text().replace("\\\n", "")
    for icon, sign in _ICONS.items():
        html = html.replace(f'<i class="fa fa-{icon}"></i>', sign)
    html = re.sub(r"<link [^>]*>", "", html)
    random, first = re.findall(r"_anim_img(\w+)", html)[0], re.findall(r'"(data:[^"]+)"', html)[0]
    html = html.replace("<img ", f'<img alt="{escape(alt)}" src="{first}" ')
    html = html.replace('type="range"', 'type="range" aria-label="Frame"')
    note = f'<p id="_anim_note{random}"><em>{escape(_WITHOUT_SCRIPTS)}</em></p>'
    controls = '<div class="anim-controls"'
    html = html.replace(controls, f'{note}{controls} id="_anim_controls{random}" hidden')
    html += _REVEAL.format(random)
    name = hashlib.sha256(html.replace(random, "").encode()).hexdigest()[:12]
    html = html.replace(random, f"{name}_{next(_PLAYER_IDS)}")
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}{_STYLE}</div>'
