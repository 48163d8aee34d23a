"""The two levels at which a rerun is held to the stored results, and what both of them check."""

import base64
import copy
import math

import nbformat
import pytest
from helpers import ROOT
from nbformat.v4 import new_code_cell, new_notebook, new_output

from nichelib.runner import provenance, trial_files
from nichelib.runner.examination import Examination
from nichelib.runner.options import Options
from nichelib.runner.tolerance import differences, faults
from nichelib.study import Study, greater, plots
from nichelib.study.display import render
from nichelib.study.evidence import workers
from nichelib.study.evidence.cells import MIME, Record, records
from nichelib.study.evidence.store import Report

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
    assert faults(swapped) == ["f: the stored image/png does not show the stored result"]


@pytest.mark.parametrize("verdict", ["differs", "misprint", "quoted", "close"])
def test_a_stored_verdict_must_follow_from_its_numbers(verdict, table4):
    stored = copy.deepcopy(table4)
    cell = next(cell for cell in stored[MIME]["cells"] if cell.get("verdict") == "replicated")
    cell["verdict"] = verdict
    stored |= render.views(Record.from_json(stored[MIME]))
    (line,) = faults(stored)
    assert line.endswith(f"is {cell['verdict']!r}, but its numbers give 'replicated'")


def test_a_stored_conclusion_must_follow_from_its_numbers():
    stored = forged(data(STUDY.conclude("1", {"dear": greater(cost(), 900)})), verdict="holds")
    assert faults(stored) == ["'dear': the stored verdict is 'holds', not 'fails'"]


def test_a_stored_range_must_hold_its_number():
    stored = forged(data(measured()), high=1.0)
    assert "does not hold" in faults(stored)[0]


@pytest.mark.parametrize(
    ("other", "portable", "asked", "why"),
    [
        ("", True, {}, ""),
        ("", True, {"seed": 1}, ""),
        ("", False, {}, ""),
        ("algebra", True, {}, ""),
        ("vector", True, {}, ""),
        ("vector", False, {}, "differs in its vector instructions"),
        ("basic", True, {}, "arithmetic is not that of"),
        ("", True, {"seed": 2}, "another seed"),
    ],
)
def test_a_small_move_needs_a_reason(other, portable, asked, why):
    stored = data(Study("beasley1993", 0, portable=portable).table("t", {"r": {"c": cost()}}))
    cell = new_code_cell("seed = 1", metadata={"tags": ["parameters"]})
    cell.outputs = [new_output("display_data", stored)]
    notebook = new_notebook(cells=[cell])
    provenance.sign(notebook, {}, workers.arithmetic() | {other: "another"}, {})
    exam = Examination(notebook, ROOT, asked)
    assert bool(exam.of_output(stored, data(measured(0.05)))) == (not why) == (not exam.why_bands)
    assert why in exam.why_bands


def test_trials_are_held_to_their_checksum_if_their_file_is_lost(tmp_path):
    def found(*texts, runs="1"):
        exam = Examination(notebook, tmp_path, {})
        exam.request(notebook, {"runs": runs}, tmp_path, Options())
        reports = [Report("t.csv.gz", "", text, 1, 0, [], [], "") for text in texts]
        return exam.of_trials(reports) + exam.gone()

    notebook = new_notebook(cells=[new_code_cell("runs = 1", metadata={"tags": ["parameters"]})])
    provenance.sign(notebook, {}, workers.arithmetic(), {"p/t.csv.gz": trial_files.checksum("a")})
    assert found("a") == []
    assert found() == ["the trials in p/t.csv.gz: gone"]
    changed, hint = found("b", runs="2")
    assert changed.startswith("the trials are not those that were stored in p/t.csv.gz")
    assert hint == "It ran with runs = 2 in place of 1."


def shown(value):
    return Study("demo", 0).table("t", {"r": {"c": value, "other": 7}})._repr_mimebundle_()


@pytest.mark.parametrize(
    ("old", "new", "agree"),
    [
        (1, 1 + 1e-9, True),
        (1, 1.001, False),
        (1.5e-30, 1.5e-13, False),
        (1.5e-30, 1.500001e-30, True),
        (0, 1e-300, False),
        (math.nan, math.nan, True),
        (math.inf, math.inf, True),
        (math.nan, math.inf, False),
        (math.inf, math.nan, False),
        (math.inf, -math.inf, False),
        (1, math.nan, False),
        (1, math.inf, False),
    ],
)
@pytest.mark.parametrize("exact", [False, True])
def test_exact_numbers_get_a_tight_tolerance(old, new, agree, exact):
    assert (differences(shown(old), shown(new), exact) == []) == agree


@pytest.mark.parametrize("exact", [False, True])
def test_the_wider_band_that_format_2_stored_neither_fails_nor_excuses_a_number(exact):
    stored = forged(shown(1.5e-30), least=-1e-9, most=1e-9)
    assert differences(stored, shown(1.5e-30), exact) == []
    assert differences(stored, shown(1.5e-13), exact)


@pytest.mark.parametrize("exact", [False, True])
def test_so_do_measured_numbers_however_small(exact):
    stored, fresh = (data(STUDY.table("t", {"r": {"c": cost() * x}})) for x in (1e-30, 1e-16))
    assert differences(stored, fresh, exact)


def test_a_count_of_verdicts_is_held_only_at_the_exact_level():
    def outputs(success):
        rate = STUDY.trials("t", lambda rng: {"x": success}, 400).percent("x")
        rows = {"F1": {"success (%)": rate}}
        count = STUDY.agreement("table4", rows)["matched"]
        table = STUDY.table("t", {"r": {"matched": count, "share": count / 3 + count}})
        claim = STUDY.conclude("1", {"some": greater(count, 0)})
        return list(map(data, [table, STUDY.figure("f", table), claim]))

    for stored, fresh in zip(outputs(True), outputs(False), strict=True):
        assert differences(stored, fresh) == []
        assert "stored 1.0, but got 0.0" in differences(stored, fresh, exact=True)[0]
        older = copy.deepcopy(stored)
        assert any([cell.pop("from_verdicts", False) for cell in older[MIME]["cells"]])  # noqa: C419
        assert differences(older, fresh) == differences(older, stored, exact=True) == []


def test_a_table_may_be_restyled():
    stored = shown(1234) | {"text/html": "<p>1234</p>", "text/plain": "1234"}
    assert differences(stored, shown(1234), exact=True) == faults(stored) == []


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
