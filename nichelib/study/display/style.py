"""What all plots share. Importing this changes no setting of Matplotlib's."""

from collections.abc import Iterable, Mapping
from typing import Any

import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.text import Text

from nichelib.study.display.readback import OURS

PALETTE = sns.color_palette("colorblind")
ALGORITHMS = {
    "sequential niche": PALETTE[0],
    "SCGA": PALETTE[1],
    "GAS": PALETTE[2],
    "islands": PALETTE[3],
    "DSGA": PALETTE[4],
    "clearing": PALETTE[6],
    "crowding": PALETTE[9],
    "valley search": (0.0, 0.0, 0.0),
    "random sampling": (0.75, 0.75, 0.75),
    "random sampling, true radius": (0.3, 0.3, 0.65),
    "restarted L-BFGS-B": (0.4, 0.4, 0.4),
    "sharing": PALETTE[5],
    "sampled sharing": PALETTE[8],
    "plain GA": PALETTE[7],
}
"""One colour for each algorithm, wherever a series bears its name."""


def literal(texts: Iterable[Text]) -> None:
    """Matplotlib would typeset whatever lies between two dollar signs."""
    for text in texts:
        text.set_parse_math(False)


def draw_heat_map(
    ax: Axes, values: Mapping[tuple[Any, Any], float], top: float | None, digits: int
) -> None:
    """Numbers by row and column, each written in its cell."""
    rows, columns = (list(dict.fromkeys(names)) for names in zip(*values, strict=True))
    grid = [[values[row, column] for column in columns] for row in rows]
    sns.heatmap(
        grid,
        vmin=0,
        vmax=top,
        cmap="mako",
        annot=True,
        fmt=f".{digits}f",
        cbar=False,
        xticklabels=columns,
        yticklabels=rows,
        ax=ax,
        gid=OURS,
    )
