"""The pictures of a comparison. Importing this changes no setting of Matplotlib's."""

from collections.abc import Mapping, Sequence
from itertools import cycle, product

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

from nichelib._arrays import Array
from nichelib.study.display.style import ALGORITHMS, PALETTE, despine, draw_heat_map, literal

KINDS = ("curves", "heat map")
_DASHES = ("-", "--", ":", "-.")


def draw(
    kinds: Sequence[str],
    ax: Axes | None,
    reached: Mapping[str, Sequence[Array]],
    ratios: Mapping[str, Array],
    budgets: Mapping[str, int],
) -> Axes:
    """Draw a comparison's plots, and return the first axes.

    For each method and landscape, ``reached`` says when each run reached each optimum, and
    ``ratios`` gives the peak ratio.
    """
    if ax is not None:
        axes = [ax]
    else:
        longest = max(map(len, budgets))
        tall = {"curves": max(3.8, 1 + 0.24 * len(ratios))}
        tall["heat map"] = 0.8 + 0.3 * len(ratios) + 0.05 * longest
        wide = max(8.4, 0.5 * len(budgets) + 0.09 * max(map(len, ratios)) + 0.8)
        heights = [tall[kind] for kind in kinds]
        figure = pyplot.figure(figsize=(wide, sum(heights)), dpi=100, layout="constrained")
        axes = list(figure.subplots(len(kinds), height_ratios=heights, squeeze=False).flat)
    for kind, panel in zip(kinds, axes, strict=False):
        if kind == "curves":
            _curves(panel, reached, ratios, max(budgets.values()))
        else:
            _heat_map(panel, ratios, list(budgets))
    return axes[0]


def _curves(
    ax: Axes, reached: Mapping[str, Sequence[Array]], ratios: Mapping[str, Array], budget: int
) -> None:
    counts = np.unique(np.geomspace(min(max(budget / 1000, 10), budget / 10), budget, 200).round())
    taken = [ALGORITHMS[method] for method in reached if method in ALGORITHMS]
    spare = cycle(
        (dashes, colour)
        for dashes, colour in product(_DASHES, PALETTE)
        if dashes != "-" or colour not in taken
    )
    lines = []
    for method, firsts in reached.items():
        dashes, colour = ("-", ALGORITHMS[method]) if method in ALGORITHMS else next(spare)
        shares = [np.searchsorted(np.sort(each), counts, "right") / len(each) for each in firsts]
        lines += ax.plot(counts, np.mean(shares, axis=0), dashes, color=colour, label=method)
        ax.plot(budget, ratios[method].mean(), "o", color=colour, mec="white", clip_on=False)
    ax.set(xscale="log", ylim=(0, 1.02), xlabel="evaluations", ylabel="share of the optima found")
    ax.set(title="Optima evaluated so far (lines), and returned at the end (dots)")
    key = ax.legend(lines, list(reached), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    literal(key.get_texts())
    despine(ax)


def _heat_map(ax: Axes, ratios: Mapping[str, Array], problems: Sequence[str]) -> None:
    # Named only afterwards, since seaborn would typeset the names to measure them.
    draw_heat_map(ax, dict(np.ndenumerate(np.array(list(ratios.values())))), 1, 2)
    ax.set_xticklabels(problems, rotation=30, ha="right", rotation_mode="anchor", parse_math=False)
    ax.set_yticklabels(list(ratios), rotation=0, parse_math=False)
    ax.set(title="Peak ratio: the share of the optima that a run returns")
