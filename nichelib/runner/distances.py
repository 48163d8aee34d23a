"""The ledger's plot: each number's distance from the paper's, against its uncertainty."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nichelib.study import plots
from nichelib.study.display import render
from nichelib.study.display.style import literal
from nichelib.study.evidence import tally
from nichelib.study.evidence.verdicts import VERDICTS

Claim = Mapping[str, str]
_LEAST, _MOST = 0.1, 100.0  # per cent; what lies beyond is drawn at these
_PANELS = {
    "independent": "Measured, independent",
    "fitted": "Measured, after a fitted choice",
    "computed": "Computed from a formula",
}


def against_uncertainty(claims: Sequence[Claim], titles: Mapping[str, str]) -> Figure:
    """A panel for each group of the ledger that counts, and a marker for each paper."""
    figure, axes = plots.panels(3, size=(10, 4.5), sharex=True, sharey=True)
    markers = dict(zip(dict.fromkeys(c["paper"] for c in claims), cycle("os^DvPX"), strict=False))
    for ax, (group, title) in zip(axes, _PANELS.items(), strict=True):
        here = [claim for claim in claims if tally.group(claim) == group]
        for verdict in VERDICTS:
            for paper, marker in markers.items():
                spots = [place(c) for c in here if (c["verdict"], c["paper"]) == (verdict, paper)]
                colour = render.COLOURS[verdict]
                ax.plot(*np.reshape(spots, (-1, 2)).T, marker, ms=4.5, alpha=0.7, mew=0, c=colour)
        _frame(ax, title, tally.of_numbers(claim["verdict"] for claim in here))
    axes[0].set(ylabel="distance from the paper's number (%)")
    axes[1].set(xlabel="uncertainty: the reach of our 99% range, with the paper's rounding (%)")
    verdicts = [Line2D([], [], c=render.COLOURS[v], lw=6, label=v) for v in VERDICTS[:-1]]
    papers = [Line2D([], [], c="0.3", marker=marker, ls="") for marker in markers.values()]
    figure.legend(handles=verdicts, loc="outside upper center", ncols=5, frameon=False)
    if papers:
        names = [titles.get(paper, paper) for paper in markers]
        key = figure.legend(papers, names, loc="outside lower center", ncols=6, frameon=False)
        literal(key.get_texts())
    return figure


def place(claim: Claim) -> tuple[float, float]:
    """Return a claim's uncertainty towards the paper's number, and its distance from that number.

    Both are percentages of the larger of the two numbers. An undefined number gets the greatest
    distance, and a bound that ours meets gets none.
    """
    ours, theirs = float(claim["ours"]), float(claim["published"].lstrip("<>"))
    if not math.isfinite(ours):
        return _LEAST, _MOST
    up, down = float(claim["high"]) - ours, ours - float(claim["low"])
    reach = max(up, down) if ours == theirs else up if theirs > ours else down
    met = {">": ours >= theirs, "<": ours <= theirs}.get(claim["published"][0], False)
    scale = max(abs(ours), abs(theirs)) or 1.0
    x, y = np.clip(np.array([reach, 0 if met else abs(ours - theirs)]) * 100 / scale, _LEAST, _MOST)
    return float(x), float(y)


def _frame(ax: Axes, title: str, counts: str) -> None:
    ends = np.array([0.7 * _LEAST, 1.4 * _MOST])
    ax.plot(ends, ends, color="0.5", lw=0.8, zorder=1)
    ax.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
    ax.set_title(f"{title}\n{counts}", fontsize=10)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks([0.1, 1, 10, 100], ["≤ 0.1", "1", "10", "≥ 100"])
    ax.minorticks_off()
    ax.text(0.1, 0.8, "outside\nthe range", transform=ax.transAxes, va="top", color="0.4")
    ax.text(0.99, 0.085, "inside", transform=ax.transAxes, ha="right", color="0.4")
