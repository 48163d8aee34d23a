"""What all plots share. Importing this changes no setting of Matplotlib's.

The look is seaborn's: its colour-blind palette and its "ticks" theme. They are written out, since
importing seaborn takes longer than many notebooks do. It is loaded only to shade a picture.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import LogLocator, NullFormatter

PALETTE = [
    to_rgb(colour)
    for colour in (
        *("#0173b2", "#de8f05", "#029e73", "#d55e00", "#cc78bc"),
        *("#ca9161", "#fbafe4", "#949494", "#ece133", "#56b4e9"),
    )
]
_TEXT, _SMALL_TEXT, _INK = 12 * 0.85, 11 * 0.85, ".15"
_TICKS = {"color": _INK, "labelsize": _SMALL_TEXT, "major.size": 6, "minor.size": 4}
THEME: dict[Any, dict[str, Any]] = {
    "font": {"family": "DejaVu Sans", "size": _TEXT},
    "text": {"color": _INK},
    "axes": {
        "axisbelow": True,
        "edgecolor": _INK,
        "labelcolor": _INK,
        "linewidth": 1.25,
        "labelsize": _TEXT,
        "titlesize": _TEXT,
        "prop_cycle": cycler(color=PALETTE),
    },
    "xtick": _TICKS | {"major.width": 1.25, "minor.width": 1},
    "ytick": _TICKS | {"major.width": 1.25, "minor.width": 1},
    "grid": {"color": ".8", "linewidth": 1},
    "legend": {"fontsize": _SMALL_TEXT, "title_fontsize": _TEXT},
    "lines": {"solid_capstyle": "round"},
    "patch": {"edgecolor": "white", "force_edgecolor": True},
}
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
    "crowding DE": (0.55, 0.1, 0.1),
    "DE/nrand/1": (0.5, 0.5, 0.0),
    "sampled sharing": PALETTE[8],
    "plain GA": PALETTE[7],
}
"""One colour for each algorithm, wherever a series bears its name."""


def despine(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)


def literal(texts: Iterable[Text]) -> None:
    """Stop Matplotlib from typesetting the text between two dollar signs as maths."""
    for text in texts:
        text.set_parse_math(False)


def draw_heat_map(
    ax: Axes, values: Mapping[tuple[Any, Any], float], top: float | None, digits: int
) -> None:
    """Numbers by row and column, each written in its cell."""
    import seaborn as sns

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
    )


def log_scale(ax: Axes, which: str) -> None:
    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    low, high = axis.get_view_interval()
    if high < 100 * low:  # too few powers of ten to read a value by
        axis.set_major_locator(LogLocator(subs=(1, 3)))
        axis.set_major_formatter("{x:g}")
    else:
        axis.set_major_locator(LogLocator(numticks=5))
    axis.set_minor_formatter(NullFormatter())
