"""Colours, and labels that stay as typed. Importing this changes no setting of Matplotlib's."""

from collections.abc import Iterable

import seaborn as sns
from matplotlib.text import Text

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
