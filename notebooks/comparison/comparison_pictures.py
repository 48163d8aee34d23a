"""The comparison's pictures. Fourteen curves in one panel hide each other, so each gets its own."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from comparison import ENTRANTS, RADII
from nichelib.study import Exhibit, Ranking, plots

_REFERENCE = "valley search"


def peak_ratios(table: Exhibit, title: str) -> Figure:
    figure = plots.intervals(table, ["peak ratio, unpolished", "peak ratio, polished"], log=False)
    for ax in figure.axes:
        ax.set(xlim=(0, 1.03), xticks=[0, 0.25, 0.5, 0.75, 1])
        ax.grid(axis="x", color="0.92")
    figure.set_figwidth(8.4)
    figure.suptitle(title)
    return figure


def within_a_run(ranking: Ranking) -> Figure:
    """The curves of ``Ranking.plot``, a panel each."""
    lines = ranking.plot("curves", plots.panels()[1][0]).get_lines()
    pairs = zip(lines[::2], lines[1::2], strict=True)
    drawn = {curve.get_label(): (curve.get_data(), dot.get_data()) for curve, dot in pairs}
    figure, axes = _panels("share of the optima")
    for name, ax in axes.items():
        curve, dot = drawn[name]
        ax.plot(*drawn[_REFERENCE][0], ":", color="0.1", lw=1)
        ax.plot(*curve, color=plots.ALGORITHMS[name], lw=2)
        ax.plot(*dot, "o", color=plots.ALGORITHMS[name], mec="black", mew=0.6)
        ax.locator_params(axis="x", nbins=3)
    figure.suptitle("Optima evaluated so far (line) and returned (dot). Dotted: valley search")
    figure.supxlabel("evaluations so far")
    return figure


def by_radius(table: Exhibit, title: str) -> Figure:
    figure, (ax,) = plots.panels(size=(7.2, 3.8))
    plots.draw_trends(ax, table, list(RADII))
    for line, marker in zip(ax.get_lines(), "os^Dv", strict=True):
        line.set(marker=marker, markersize=6)
    level = next(cell.ours for cell in table.cells if cell.column == _REFERENCE)
    ax.axhline(level, color="black", ls=":", lw=1, label=_REFERENCE)
    ax.set(xlabel="radius, as a multiple of the right one", ylabel="mean peak ratio")
    ax.set(title=title, ylim=(0, 1.04))
    _tick_at_rows(ax, table)
    plots.legend_beside(ax)
    return figure


def _panels(ylabel: str) -> tuple[Figure, dict[str, Axes]]:
    figure, axes = plots.panels(5, 3, (11, 6.6), sharex=True, sharey=True)
    axes.pop().remove()  # fourteen methods
    for name, ax in zip(ENTRANTS, axes, strict=True):
        ax.set_title(name, fontsize=10)
        ax.set(ylim=(0, 1.04))
        ax.grid(axis="y", color="0.92")
    figure.supylabel(ylabel)
    return figure, dict(zip(ENTRANTS, axes, strict=True))


def _tick_at_rows(ax: Axes, table: Exhibit) -> None:
    rows = list(dict.fromkeys(cell.row for cell in table.cells))
    ax.set_xscale("log")
    ax.set_xticks([float(row) for row in rows], rows)
    ax.minorticks_off()
