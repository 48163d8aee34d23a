"""The two levels at which a rerun is held to the stored results, and what both of them check."""

import base64
import copy
import math

import nbformat
import pytest
from helpers import ROOT
from nbformat.v4 import new_code_cell, new_notebook, new_output

from nichelib.runner import provenance
from nichelib.runner.tolerance import differences, faults, why_bands
from nichelib.study import Study, greater
from nichelib.study.display import plots, render
from nichelib.study.evidence import workers
from nichelib.study.evidence.cells import MIME, Record, records

STUDY = Study("beasley1993", 0)


def data(exhibit):
    """As a notebook holds it."""
    shown = exhibit._repr_mimebundle_()
    return shown | {k: base64.b64encode(v).decode() for k, v in shown.items() if k == "image/png"}


def cost(shift=0.0):
    return STUDY.trials("t", lambda rng: {"x": rng.normal(300 + shift, 60)}, 40).mean("x")


def measured(shift=0.0):
    return STUDY.table("t", {"r": {"c": cost(shift)}})


def forged(stored, **changes):
    """With its first cell or conclusion changed, wherever a reader sees it too."""
    stored = copy.deepcopy(stored)
    (stored[MIME]["conclusions"] or stored[MIME]["cells"])[0].update(changes)
    return stored | render.views(Record.from_json(stored[MIME]))


@pytest.fixture(scope="module")
def table4():
    notebook = nbformat.read(ROOT / "notebooks/beasley1993/4_3_binary_coded.ipynb", 4)
    return next(
        dict(data) for r, data in records(notebook) if (r.form, r.name) == ("table", "table4")
    )


def test_a_small_move_passes_the_bands_but_not_the_exact_level():
    stored, fresh = data(measured()), data(measured(0.05))
    assert differences(stored, stored, exact=True) == differences(stored, fresh) == []
    assert differences(stored, fresh, exact=True)[0].startswith("t, row 'r', column 'c': stored")


@pytest.mark.parametrize(
    "change",
    [
        {"low": 0.5},
        {"high": 1e9},
        {"least": 0.5},
        {"runs": 5},
        {"verdict": "misprint"},
        {"note": "?"},
    ],
)
def test_the_exact_level_compares_ranges_and_verdicts(change, table4):
    fresh = forged(table4, **change)
    assert differences(table4, fresh) == []
    (line,) = differences(table4, fresh, exact=True)
    assert f"stored {next(iter(change))} " in line


def test_the_exact_level_compares_conclusions():
    stored = data(STUDY.conclude("1", {"dear": greater(cost(), 100)}))
    fresh = copy.deepcopy(stored)
    fresh[MIME]["conclusions"][0]["effects"][0]["low"] *= 1.001
    assert differences(stored, fresh) == []
    assert differences(stored, fresh, exact=True)[0].startswith("'dear': stored holds")


@pytest.mark.parametrize("y", [[1, 2, 3.01], [3, 2, 1], [-1, -2, -3]])
def test_the_exact_level_compares_the_picture_of_one_run(y):
    stored, fresh = (
        data(STUDY.figure("f", plots.curves([0, 1, 2], {"y": values}, "x", "y"), measured()))
        for values in ([1, 2, 3], y)
    )
    assert differences(stored, fresh) == []
    assert differences(stored, fresh, exact=True) == [
        "f, panel 1, y: it draws other data than the stored figure"
    ]
    swapped = stored | {"image/png": fresh["image/png"]}
    assert differences(swapped, stored) == [
        "f: the stored image/png does not show the stored result"
    ]


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("verdict", ["differs", "misprint", "quoted", "close"])
def test_a_stored_verdict_must_follow_from_its_numbers(verdict, exact, table4):
    stored = copy.deepcopy(table4)
    cell = next(cell for cell in stored[MIME]["cells"] if cell.get("verdict") == "replicated")
    cell["verdict"] = verdict
    stored |= render.views(Record.from_json(stored[MIME]))
    (line,) = differences(stored, stored, exact)
    assert line.endswith(f"is {cell['verdict']!r}, but its numbers give 'replicated'")


def test_a_stored_conclusion_must_follow_from_its_numbers():
    stored = forged(data(STUDY.conclude("1", {"dear": greater(cost(), 900)})), verdict="holds")
    assert differences(stored, stored) == ["'dear': the stored verdict is 'holds', not 'fails'"]


def test_a_stored_range_must_hold_its_number():
    stored = forged(data(measured()), high=1.0)
    assert "does not hold" in faults(Record.from_json(stored[MIME]), stored)[0]


def test_the_level_is_exact_only_for_the_same_parameters_and_arithmetic():
    def stored(arithmetic, portable=True, seed=1):
        shown = data(Study("demo", 1, portable=portable).table("t", {"r": {"c": 1}}))
        cell = new_code_cell("seed = 1", metadata={"tags": ["parameters"]})
        cell.outputs = [new_output("display_data", shown)]
        notebook = new_notebook(cells=[cell])
        if arithmetic is not None:
            provenance.sign(notebook, {}, arithmetic)
        notebook.cells[0].source = f"seed = {seed}"
        return notebook

    ours = workers.arithmetic()
    assert why_bands(stored(ours)) == ""
    assert "another seed" in why_bands(stored(ours, seed=2))
    assert "linear algebra" in why_bands(stored(ours, portable=False))
    assert "arithmetic" in why_bands(stored("another"))
    assert "arithmetic" in why_bands(stored(""))
    assert "no record" in why_bands(stored(None))


def shown(value):
    return Study("demo", 0).table("t", {"r": {"c": value, "other": 7}})._repr_mimebundle_()


@pytest.mark.parametrize(
    ("old", "new", "agree"),
    [
        (1, 1 + 1e-9, True),
        (1, 1.001, False),
        (math.nan, math.nan, True),
        (math.inf, math.inf, True),
        (math.nan, math.inf, False),
        (math.inf, math.nan, False),
        (math.inf, -math.inf, False),
        (1, math.nan, False),
        (1, math.inf, False),
    ],
)
def test_exact_numbers_get_a_tight_tolerance(old, new, agree):
    assert (differences(shown(old), shown(new)) == []) == agree


@pytest.mark.parametrize("view", ["text/plain", "text/html"])
def test_a_number_changed_only_where_readers_see_it_fails(view):
    stored = shown(1234)
    stored[view] = stored[view].replace("1234", "1243")
    (line,) = differences(stored, shown(1234))
    assert line.startswith("t, row 'r', column 'c': ")


def test_a_lost_cell_fails():
    fresh = copy.deepcopy(stored := shown(1))
    fresh[MIME]["cells"].pop()
    assert differences(stored, fresh) == ["t, row 'r', column 'other': gone"]


def test_the_numbers_behind_a_picture_are_checked():
    def picture(*y):
        figure = plots.curves([0, 1, 2], {"y": y}, "x", "y")
        return Study("demo", 0).figure("f", figure)._repr_mimebundle_()

    assert differences(picture(0, 1, 0), picture(0, 1, 0)) == []
    assert "panel 1, series 1" in differences(picture(0, 1, 0), picture(0, 0, 1))[0]
