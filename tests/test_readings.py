"""Grids of readings: the design, the effects, the ledger's rows and the curve."""

import csv
import io
import itertools
import json
import math
from collections import Counter

import numpy as np
import pytest

from nichelib.runner import ledger
from nichelib.runner.tolerance import differences, faults
from nichelib.study import Study, greater
from nichelib.study.curve import specification_curve
from nichelib.study.evidence.cells import MIME, Record
from nichelib.study.evidence.factorial import design

CHOICES = {"luck": {"good": 0.99, "bad": 0.3}, "shade": {"red": 0, "blue": 0, "<b>$x$": 0}}


def evenly(combinations, sizes, places):
    seen = Counter(tuple(each[p] for p in places) for each in combinations)
    return len(seen) == math.prod(sizes[p] for p in places) and len(set(seen.values())) == 1


@pytest.mark.parametrize(
    ("sizes", "most", "count", "strength"),
    [
        ([2, 3], 32, 6, 2),
        ([2] * 8, 16, 16, 3),
        ([2] * 15, 16, 16, 2),
        ([4, 4, 2, 2, 2, 2], 32, 32, 3),
        ([4] * 5, 31, 16, 2),
        ([3] * 5, 32, 27, 2),
        ([6, 4, 3, 2], 72, 72, 2),
    ],
)
def test_a_fraction_is_balanced_and_starts_with_the_first_options(sizes, most, count, strength):
    combinations = design(sizes, most)
    assert len(combinations) == len(set(combinations)) == count
    assert combinations[0] == (0,) * len(sizes)
    for places in itertools.combinations(range(len(sizes)), strength):
        assert evenly(combinations, sizes, places)


@pytest.mark.parametrize(("sizes", "most"), [([2] * 16, 16), ([3, 3, 2, 2], 16), ([5], 4)])
def test_too_few_readings_to_tell_the_choices_apart_are_refused(sizes, most):
    with pytest.raises(ValueError, match="told apart"):
        design(sizes, most)


def success(rows):
    return rows["F1"]["success (%)"]


def grid(seed=1, choices=CHOICES, runs=60, exhibit="table4", **more):
    return Study("beasley1993", seed, workers=1).readings(
        exhibit,
        choices,
        lambda reading: {"F1": lambda rng: {"won": rng.random() < reading["luck"]}},
        runs,
        rows=lambda trials: {"F1": {"success (%)": trials["F1"].percent("won")}},
        statement="Most succeed",
        claim=lambda rows: greater(success(rows), 60),
        **more,
    )


def output(exhibit):
    """As a notebook's file holds it, with sorted keys."""
    return {MIME: json.loads(json.dumps(exhibit.record.to_json(), sort_keys=True))}


def ledger_of(exhibit):
    cell = {"cell_type": "code", "outputs": [{"data": output(exhibit)}]}
    return ledger.ledger_files({"a/b.ipynb": {"cells": [cell]}})


def test_the_ledger_has_a_row_for_each_reading_and_no_conclusion():
    judged = grid(departures={"shade": "blue"})
    files = ledger_of(judged)
    rows = list(csv.DictReader(io.StringIO(files[ledger.READINGS].decode())))
    assert list(rows[0])[:6] == ["paper", "reading", "rows", "matched", "bias", "conclusion"]
    assert rows[0]["reading"] == "luck: good; shade: red"
    assert [row["matched"] + row["conclusion"] for row in rows] == ["1holds"] * 3 + ["0fails"] * 3
    assert [row["allowed"] for row in rows] == ["yes", "no", "yes"] * 2
    assert float(rows[3]["bias"]) == pytest.approx(0.3 - 0.99, abs=0.15)
    assert ledger.rows(files, ledger.CONCLUSIONS) == ledger.rows(files, ledger.CLAIMS) == []
    assert "Of 4 readings that the text allows, it holds in 2, fails in 2 and is" in repr(judged)
    assert "<b>" not in judged._repr_mimebundle_()["text/html"]
    assert list(Record.from_json(output(judged)[MIME]).choices["shade"]) == list(CHOICES["shade"])
    assert faults(output(judged)) == []


def test_effects_name_the_choice_that_matters_and_are_held_to_their_bands():
    effects = grid().effects("e", "success", success, 99)
    assert effects.deciding == ["luck"]
    assert effects.means["luck"]["bad"].value == pytest.approx(30, abs=8)
    assert "decide the result: luck (" in repr(effects)
    assert differences(output(effects), output(grid(2).effects("e", "success", success))) == []
    luckier = grid(choices=CHOICES | {"luck": {"good": 0.99, "bad": 0.8}})
    assert differences(output(effects), output(luckier.effects("e", "success", success)))
    assert differences(output(grid()), output(grid(2))) == []
    assert differences(output(grid()), output(grid(2)), exact=True)


def test_choices_that_do_nothing_are_seldom_said_to_decide():
    idle = {"luck": {"a": 0.5, "b": 0.5}, "shade": {"red": 0, "blue": 0}}
    found = [grid(seed, idle, 20).effects("e", "s", success).deciding for seed in range(40)]
    assert sum(map(len, found)) <= 2


def test_a_pooled_rate_is_not_pulled_towards_a_half():
    sure = {"luck": {"a": 1, "b": 1}, "shade": dict.fromkeys(range(16))}
    cell = grid(choices=sure, runs=10).effects("e", "s", success).cells[0]
    assert 92 < cell.low < cell.ours == cell.high == 100


def test_the_curve_has_the_readings_in_order_over_their_options():
    above, below = specification_curve(grid().effects("e", "success", success, 99)).axes
    dots = [line.get_ydata()[0] for line in above.lines if line.get_marker() == "o"]
    assert len(dots) == 6
    assert dots == sorted(dots)
    assert list(above.lines[-1].get_ydata()) == [99, 99]
    good, bad = (list(line.get_xdata()) for line in below.lines[:2])
    assert (bad, good) == ([0, 1, 2], [3, 4, 5])


def test_a_result_that_is_not_finite_is_shown_and_not_pooled():
    effects = grid().effects("e", "s", lambda rows: np.inf if success(rows).value < 60 else 1.0)
    assert "not finite in 3 readings" in repr(effects)
    assert [text.get_text() for text in specification_curve(effects).axes[0].texts] == ["∞"] * 3


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"choices": {"luck": [0.5, 0.9]}}, "must be a dict of its options"),
        ({"choices": {"luck": {"good": 1}}}, "two options or more"),
        ({"choices": {"luck": {1: 1, "1": 0}}}, "each with its own name"),
        ({"departures": {"luck": ["ugly"]}}, "'ugly', which is not in choices"),
        ({"exhibit": "table44"}, "no published number under 'table44'"),
        ({"most": 10**6}, "at most 1024"),
    ],
)
def test_a_slip_is_named(wrong, message):
    with pytest.raises((TypeError, ValueError), match=message):
        grid(**wrong)


def test_a_borrowed_number_gets_a_verdict_and_is_not_counted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    numbers = "exhibit,row,column,published,size\nt,own,c,1.0,9\nt,other,c,5.0,9\n"
    (tmp_path / "published.csv").write_text(numbers)
    (tmp_path / "notes.csv").write_text("exhibit,row,column,mark,note\nt,other,*,borrowed,\n")
    study = Study("demo", 1, workers=1)
    one = study.trials("t", lambda rng: {"x": rng.normal(1, 0.01)}, 20).mean("x")
    table = study.table("t", {"own": {"c": one}, "other": {"c": one}})
    assert ": 1 matched, 0 undecided, 0 differing. That leaves out" in repr(table)
    files = ledger_of(table)
    assert ledger.tallies(files) == {
        ("demo", "independent"): {"replicated": 1},
        ("demo", "borrowed"): {"differs": 1},
    }
