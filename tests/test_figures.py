"""A plot of a table draws that table's numbers."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT

import siarry_pictures as pictures
from nichelib import Box, Problem
from nichelib.problems.landscape import Landscape
from nichelib.runner import distances, ledger, pages
from nichelib.study import Study, plots
from nichelib.study.evidence.cells import Cell, Record
from nichelib.study.notebook import Exhibit

STUDY = Study("demo", 0)


def table(rows=("1", "2"), columns=("a", "b"), name="t"):
    """Every number differs from every other. The first cell is 10, from 8 to 13, against 11."""
    places = [(row, column) for row in rows for column in columns]
    cells = [
        Cell(*place, 10.0 * n, 10.0 * n - 2, 10.0 * n + 3, runs=9)
        for n, place in enumerate(places, 1)
    ]
    cells[0] = replace(cells[0], published="11", verdict="replicated")
    return Exhibit(Record("table", "demo", name, cells))


def altered(exhibit, change):
    return Exhibit(replace(exhibit.record, cells=list(map(change, exhibit.record.cells))))


def lines(ax):
    return [(line.get_marker(), line.get_xydata().tolist()) for line in ax.lines]


def test_intervals_draws_ours_its_range_and_the_papers():
    ax = plots.intervals(table()).axes[0]
    assert lines(ax) == [
        ("o", [[10, 0]]),
        ("None", [[8, 0], [13, 0]]),
        ("x", [[11, 0]]),
        ("o", [[30, 1]]),
        ("None", [[28, 1], [33, 1]]),
    ]
    assert (ax.get_xlabel(), [t.get_text() for t in ax.get_yticklabels()]) == ("a", ["1", "2"])


def test_trends_draws_ours_its_range_and_the_papers():
    ax = plots.trends(table(), "x", "y").axes[0]
    assert lines(ax) == [("o", [[1, 10], [2, 30]]), ("x", [[1, 11]]), ("o", [[1, 20], [2, 40]])]
    assert [line.get_label() for line in ax.lines] == ["a", "paper", "b"]
    corners = {tuple(point) for point in ax.collections[0].get_paths()[0].vertices}
    assert corners == {(1, 8), (1, 13), (2, 28), (2, 33)}


def test_a_heat_map_shades_and_writes_ours():
    ax = plots.heat_map(table(), "").axes[0]
    assert ax.collections[0].get_array().tolist() == [[10, 20], [30, 40]]
    assert [text.get_text() for text in ax.texts] == ["10.00", "20.00", "30.00", "40.00"]


PLOTS = {
    "intervals": plots.intervals,
    "trends": lambda t: plots.trends(t, "x", "y"),
}


def test_surfaces_shade_each_column_by_the_sizes_in_its_rows():
    axes = pictures.surfaces(table(["N = 5, Pmax = 10", "N = 6, Pmax = 10"])).axes
    assert [ax.collections[0].get_array().tolist() for ax in axes] == [[[10], [30]], [[20], [40]]]
    assert [text.get_text() for text in axes[0].get_yticklabels()] == ["5", "6"]


@pytest.mark.parametrize("kind", PLOTS)
@pytest.mark.parametrize(
    "odd", [{"high": math.inf}, {"ours": math.nan}, {"ours": math.inf, "high": math.inf}]
)
def test_numbers_that_cannot_be_drawn_are_no_fault(kind, odd):
    shown = altered(table(), lambda cell: replace(cell, **odd) if cell.row == "2" else cell)
    assert STUDY.figure("f", PLOTS[kind](shown), shown).png


def test_fig_6_draws_95_percent_bands():
    shown = table(columns=["r: evaluations to converge", "r: success (%)"])
    heights = pictures.sweep(shown, ["r"]).axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert heights.min() == pytest.approx(10 - 2 * 1.960 / 2.576, abs=0.001)


def test_a_landscape_has_its_first_variable_across():
    slope = Problem(lambda points: points[:, 0], Box([(0, 3), (0, 1)]))
    (image,) = plots.landscape(Landscape("slope", slope, np.zeros((1, 2)))).axes[0].images
    assert (image.origin, list(image.get_extent())) == ("lower", [0, 3, 0, 1])
    assert image.get_array()[::300, ::300].tolist() == [[0, 3], [0, 3]]


CLAIMS = b"""paper,kind,published,ours,low,high,fitted,derived,verdict
li2002,measured,10,20,18,25,no,no,differs
li2002,measured,99,100,95,120,yes,no,replicated
li2002,measured,50,100,90,110,yes,yes,differs
li2002,measured,7,,,,no,no,quoted
brown2010,computed,4,5,4.5,5.5,no,no,misprint
"""


def test_the_lead_plot_keeps_independent_fitted_and_computed_numbers_apart(monkeypatch):
    drawn = []
    monkeypatch.setattr(
        "nichelib.study.display.pictures.png", lambda figure, **_: drawn.append(figure)
    )
    pages.plot({ledger.CLAIMS: CLAIMS})
    marks = [
        [
            xy
            for line in ax.lines
            if line.get_marker() != "None"
            for xy in line.get_xydata().tolist()
        ]
        for ax in drawn[0].axes
    ]
    assert marks == [[[10, 50]], [[5, 1]], [[10, 20]]]
    assert [ax.get_title().split("\n")[1][:9] for ax in drawn[0].axes] == [
        "0 matched", "1 matched", "0 matched"
    ]  # fmt: skip


def test_in_the_lead_plot_a_number_is_above_the_line_only_if_it_is_outside_its_range():
    claims = ledger.rows(ledger.on_disk(ROOT), ledger.CLAIMS)
    for claim in (c for c in claims if c["verdict"] != "quoted"):
        reach, distance = distances.place(claim)
        if abs(reach - distance) > 1e-6:  # at the picture's edges, the two are cut off alike
            assert (distance < reach) == (claim["verdict"] in ("replicated", "inconclusive"))
