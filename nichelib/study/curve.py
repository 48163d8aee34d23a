"""The specification curve: every reading's result in order, above the options that make it."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nichelib.study import plots
from nichelib.study.display.style import literal, log_scale
from nichelib.study.evidence.cells import number
from nichelib.study.evidence.estimates import interval
from nichelib.study.readings import Effects


def specification_curve(effects: Effects) -> Figure:
    lines = sum(len(options) + 0.5 for options in effects.grid.allowed.values())
    heights = [2.8, 0.19 * lines]
    figure, (above, below) = plots.panels(
        1, 2, (8.6, sum(heights) + 1.0), sharex=True, height_ratios=heights
    )
    order = np.argsort([result.value for result in effects.results], kind="stable").tolist()
    _draw_results(above, effects, order)
    _draw_options(below, effects, order)
    for ax in (above, below):
        ax.axvspan(order.index(0) - 0.5, order.index(0) + 0.5, color="#fbe9a8", lw=0, zorder=0)
    below.set(xticks=[], xlim=(-0.7, len(order) - 0.3), xlabel="readings, in order of result")

    key = [
        Line2D(
            [], [], marker="o", ls="", color=plots.VERDICTS[verdict], label=f"conclusion {words}"
        )
        for verdict, words in [("holds", "holds"), ("undecided", "undecided"), ("fails", "fails")]
        if verdict in effects.verdicts
    ]
    if not all(reading.allowed for reading in effects.grid.readings):
        key.append(Line2D([], [], marker="o", ls="", color="0.3", mfc="white", label="departs"))
    key.append(Line2D([], [], color="#fbe9a8", lw=8, label="ours"))
    if effects.published is not None:
        key.append(above.axhline(effects.published, color="black", ls="--", lw=1, label="paper"))
    figure.legend(handles=key, loc="outside upper center", ncols=6, frameon=False, columnspacing=1)
    return figure


def _draw_results(ax: Axes, effects: Effects, order: list[int]) -> None:
    for place, index in enumerate(order):
        result, colour = effects.results[index], plots.VERDICTS[effects.verdicts[index]]
        face = colour if effects.grid.readings[index].allowed else "white"
        if np.isfinite(result.value):
            ends = np.nan_to_num(interval(result), neginf=result.value, posinf=result.value)
            ax.plot([place, place], ends, color=colour, lw=1)
            ax.plot(place, result.value, "o", color=colour, mfc=face, ms=5)
        else:
            words, edge = number(result.value), ax.get_xaxis_transform()
            ax.text(
                place, 1, words, transform=edge, color=colour, rotation=90, ha="center", va="top"
            )
    values = [result.value for result in effects.results if np.isfinite(result.value)]
    values += [] if effects.published is None else [effects.published]
    if values and min(values) > 0 and max(values) > 10 * min(values):
        ax.set_ylim(bottom=min(values) / 2)
        log_scale(ax, "y")
    ax.set(ylabel=textwrap.fill(effects.label, 32))
    literal([ax.yaxis.label])


def _draw_options(ax: Axes, effects: Effects, order: list[int]) -> None:
    """A line for each option, with a mark under each reading that has it."""
    height, ticks = 0.0, dict[float, tuple[str, bool]]()
    for choice, options in effects.grid.allowed.items():
        decides = choice in effects.deciding
        for option, allowed in options.items():
            places = [
                place
                for place, index in enumerate(order)
                if effects.grid.readings[index].options[choice] == option
            ]
            style: dict[str, Any] = {"color": "black" if decides else "0.55", "ms": 4}
            face = style["color"] if allowed else "white"
            ax.plot(places, [height] * len(places), "s", mfc=face, **style)
            ticks[height] = textwrap.shorten(f"{choice}: {option}", 70, placeholder="…"), decides
            height += 1
        height += 0.5
    ax.set_yticks(list(ticks), [words for words, _ in ticks.values()], fontsize=8.5)
    for text, (_, decides) in zip(ax.get_yticklabels(), ticks.values(), strict=True):
        text.set_fontweight("bold" if decides else "normal")
    ax.set_ylim(height - 0.8, -0.7)
    ax.grid(axis="y", color="0.92")
    literal(ax.get_yticklabels())
