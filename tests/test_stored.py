"""The stored notebooks, figures and ledger agree with each other and with the package."""

import csv
import json
import math
import re
import subprocess
import sys
from collections import Counter
from functools import cache

import numpy as np
import pandas
import pytest
from helpers import ROOT

from nichelib.runner import catalogue, ledger, pages, provenance, reference, trial_files
from nichelib.runner.tolerance import faults
from nichelib.study import listing
from nichelib.study.display import render
from nichelib.study.evidence.cells import Cell, records
from nichelib.study.evidence.estimates import band
from nichelib.study.evidence.published import of_suite
from nichelib.study.evidence.trials import Trials

NOTEBOOKS = {catalogue.name_of(path): catalogue.read(path) for path in catalogue.stored()}


def in_a_default_run(paper):
    """The competition's problems 8 to 10 are run only on request."""
    return [p for p in of_suite(paper) if paper != "cec2013" or p.exhibit == "peak-ratios"]


def claims():
    with (ROOT / ledger.CLAIMS).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_figures_and_ledger_are_what_the_notebooks_hold():
    made = ledger.all_files(NOTEBOOKS)
    paths = (path for path in (ROOT / "figures").rglob("*") if path.suffix in (".csv", ".png"))
    stored = {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in paths}
    del stored[pages.PLOT]  # test_docs.py checks it
    stale = sorted(name for name in made | stored if made.get(name) != stored.get(name))
    assert not stale, "run `make reproduce`"


def test_the_ledger_has_each_printed_number_once():
    papers = [path.parent.name for path in ROOT.glob("notebooks/*/published.csv")]
    printed = [
        (paper, p.exhibit, p.row, p.column, p.text)
        for paper in papers
        for p in in_a_default_run(paper)
    ]
    rows = [(c["paper"], c["exhibit"], c["row"], c["column"], c["published"]) for c in claims()]
    assert Counter(rows) == Counter(printed)


def test_the_verdicts_rest_on_the_present_transcription_and_notes():
    found = [record for notebook in NOTEBOOKS.values() for record, _ in records(notebook)]
    stored = {cell.checksum for record in found for cell in record.cells}
    printed = [p for paper in {record.paper for record in found} for p in in_a_default_run(paper)]
    assert not [p for p in printed if p.checksum not in stored], "run `make reproduce`"


def test_what_does_not_replicate_is_explained():
    bare = [
        c for c in claims() if c["verdict"] in ("differs", "misprint", "quoted") and not c["note"]
    ]
    assert not [(c["paper"], c["exhibit"], c["row"], c["column"]) for c in bare]


def test_what_was_fitted_names_its_choices():
    assert [c for c in claims() if (c["fitted"] == "yes") != bool(c["choices"])] == []


def test_each_conclusion_says_whose_statement_it_is():
    whose = {row["whose"] for row in ledger.rows(ledger.on_disk(ROOT), ledger.CONCLUSIONS)}
    assert whose == {"source", "ours"}


def test_each_measured_table_has_a_bias_and_each_paper_a_control():
    tables = ledger.rows(ledger.on_disk(ROOT, [ledger.TABLES]), ledger.TABLES)
    measured = {(c["paper"], c["exhibit"]) for c in claims() if c["runs"]}
    assert {(t["paper"], t["exhibit"]) for t in tables} == measured
    assert all(float(t["low"]) <= float(t["bias"]) <= float(t["high"]) for t in tables)
    assert {t["paper"] for t in tables if t["control"]} == {paper for paper, _ in measured}


def test_no_range_is_impossible():
    """Ranks start at 1, shares end at 1 or 100, and only a difference may be below 0."""
    for record, data in (found for nb in NOTEBOOKS.values() for found in records(nb)):
        assert "undefined to" not in data["text/plain"]
        for cell in (c for c in record.cells if c.runs and record.form == "table"):
            where = (record.name, cell.row, cell.column)
            if record.name == "table26-ours":
                assert 1 <= cell.low <= cell.high <= 11, where
            if cell.whole or re.search("peak ratio|recall|precision", cell.column):
                assert not (cell.low < 0 or cell.high > (cell.whole or 1)), where
            if cell.ours >= 0 and not re.search("bias|gain|lead", cell.column):
                assert not cell.low < 0, where


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_is_stored_executed_and_clean(name):
    notebook = NOTEBOOKS[name]
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    tagged = [cell.metadata.get("tags") for cell in code if cell.metadata]
    assert [tags for tags in tagged if tags != ["hide-input"]] == [["parameters"]]
    assert not [o for cell in code for o in cell.outputs if o.output_type in ("stream", "error")]
    assert not re.search(r"NBVAL_|site-packages|\"/(home|root|tmp|Users)/", json.dumps(notebook))
    assert provenance.stamp(notebook)
    assert not reference.objection(notebook, ROOT), "restore it, or run `make reproduce`"


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_verdicts_and_views_follow_from_the_stored_numbers(name):
    for record, data in records(NOTEBOOKS[name]):
        assert faults(data) == []
        assert render.views(record).items() <= data.items(), f"{record.name}: run `make figures`"


def test_the_stored_trials_are_the_notebooks_own_and_small_and_pandas_opens_them():
    paths = sorted(ROOT.glob("figures/*/trials/**/*.csv.gz"))
    listed = [ROOT / path for nb in NOTEBOOKS.values() for path in trial_files.listed(nb)]
    assert paths == sorted(listed)
    assert sum(path.stat().st_size for path in paths) < 10e6
    for path in paths:
        outcomes = pandas.read_csv(path).loc[:, "seed":]
        assert outcomes.equals(outcomes.select_dtypes("number")), path


def test_the_lessons_list_todays_code():
    cells = (cell for notebook in NOTEBOOKS.values() for cell in notebook.cells)
    shown = [
        c for c in cells if c.cell_type == "code" and re.fullmatch(r'listing\(".*\)', c.source)
    ]
    assert len(shown) >= 8
    for cell in shown:
        code = listing(*re.findall(r'"([\w.]+)"', cell.source)).code
        assert cell.outputs[0].data["text/plain"] == code, "run `make reproduce PAPER=learn`"


@cache
def band_of_none(runs):
    """How far up the band reaches if a rate is 0 in every trial."""
    return band(Trials({"x": np.zeros(runs)}, np.random.SeedSequence(0)).share("x"))[1]


def passes_everything(cell):
    """Whether its band is unbounded, or as a rate would pass both 0% and 100%."""
    if cell.from_verdicts:  # it has no band
        return False
    if not cell.runs or math.isnan(cell.ours):  # undefined matches only undefined
        return False
    if not cell.whole:
        return not math.isfinite(cell.most - cell.least)
    reach = band_of_none(cell.runs) * cell.whole
    return cell.least <= reach and cell.most >= cell.whole - reach


def test_no_band_passes_everything():
    assert passes_everything(Cell("", "", 3e6, least=-731764, most=math.inf, runs=10))
    assert passes_everything(Cell("", "", 50, least=10, most=90, runs=12, whole=100))
    found = (record for notebook in NOTEBOOKS.values() for record, _ in records(notebook))
    idle = [(r.name, c.row, c.column) for r in found for c in r.cells if passes_everything(c)]
    assert not idle, "these need more trials"


def test_no_mean_of_the_comparison_could_halve_unnoticed():
    notebooks = [nb for name, nb in NOTEBOOKS.items() if name.startswith("comparison/")]
    tables = [r for nb in notebooks for r, _ in records(nb) if r.form == "table"]
    assert min(cell.runs for table in tables for cell in table.cells) >= 30
    means = [cell for table in tables if "by-problem" not in table.name for cell in table.cells]
    assert [(c.row, c.column) for c in means if c.most / 2 >= c.least] == []


def test_the_library_imports_no_plotting_or_jupyter_package_and_little_of_scipy():
    heavy = "{'matplotlib', 'seaborn', 'pandas', 'IPython', 'papermill', 'nbformat', 'joblib',"
    heavy += " 'scipy.optimize', 'scipy.spatial'}"
    code = f"import sys, nichelib; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
