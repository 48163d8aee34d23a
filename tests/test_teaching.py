"""Captions, folds and listings, and what every lesson and paper's notebook must have."""

import ast
import os
import re
from functools import partial
from inspect import getsource

import pytest
from helpers import ROOT
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

import li
import nichelib
from nichelib.runner import catalogue, contents, ledger, pages
from nichelib.study import Study, greater, listing
from nichelib.study.display import render
from nichelib.study.evidence.cells import MIME, Record, records

NOTEBOOKS = {catalogue.name_of(path): catalogue.read(path) for path in catalogue.stored()}
LESSONS = [name for name in NOTEBOOKS if re.match(r"learn/\d", name)]
PAPERS = (*contents.papers(), "survey", "comparison")
SECTIONS = [name for name in NOTEBOOKS if name.split("/")[0] in PAPERS]


def as_notebook(*exhibits):
    outputs = [{"data": exhibit._repr_mimebundle_()} for exhibit in exhibits]
    return {"cells": [{"cell_type": "code", "outputs": outputs}]}


def html(exhibit):
    return render.views(exhibit.record)["text/html"]


def test_a_caption_is_shown_below_as_alt_text_and_on_the_papers_page():
    study = Study("demo", 1)
    figure = study.figure("f", study.table("t", {"a": {"b": 1}}), caption="One <dot>,\n alone.")
    InteractiveShell.instance()
    try:
        with capture_output() as shown:
            figure._ipython_display_()
    finally:
        InteractiveShell.clear_instance()
    picture, words = shown.outputs
    assert picture.metadata == {"image/png": {"alt": "One <dot>, alone."}}
    assert Record.from_json(picture.data[MIME]).caption == "One <dot>, alone."
    assert "One &lt;dot&gt;, alone." in words.data["text/html"]
    page = pages.every_page({"demo/n.ipynb": as_notebook(figure)}, {})["figures/demo/README.md"]
    assert page.decode().count("One &lt;dot&gt;, alone.") == 2


def test_long_tables_and_the_evidence_for_conclusions_fold_away():
    study = Study("demo", 1)
    short, long = (study.table("t", {n: {"a": n} for n in range(rows)}) for rows in (3, 30))
    assert "<details>" not in html(short)
    assert html(long).startswith("<details><summary><b>t</b> (show")
    seen, _, folded = html(study.conclude("1", {"More": greater(3, 2)})).partition("<details>")
    assert ("holds" in seen, "3 against 2" in folded) == (True, True)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"mutation": 0.05, "size": None, "radii": [1, 2]}, ""),
        ({"mutation": 0.2}, "mutation = 0.2 (not 0.05)."),
        ({"size": 7, "radii": (1,)}, "size = 7, radii = (1,) (not (1, 2))."),
    ],
)
def test_other_settings_than_the_papers_are_named_in_every_output(settings, said):
    paper = {"mutation": 0.05, "size": None, "radii": (1, 2)}
    study = Study("li2002", 1, settings=settings, protocol=paper)
    table = study.table("text-de-quoted", {"Differential Evolution": {"per solution": 16667}})
    shown = [table, study.conclude("1", {"More": greater(3, 2)})]
    claims = ledger.ledger_files({"a/b.ipynb": as_notebook(table)})[ledger.CLAIMS].decode()
    for text in [*map(html, shown), *map(repr, shown), claims]:
        assert ("not the paper" in text) == bool(said)
        assert said in text
    assert study.figure("f", table).record.departure == table.record.departure


def test_a_setting_that_the_protocol_lacks_is_refused():
    with pytest.raises(ValueError, match="mutaton"):
        Study("demo", 1, settings={"mutaton": 0.1}, protocol={"mutation": 0.1})


@pytest.mark.parametrize("method", nichelib.METHODS)
def test_a_listing_is_valid_code_from_the_source_without_the_recording(method):
    shown = listing(method)
    source = {line.strip() for line in (ROOT / shown.files[0]).read_text("utf-8").splitlines()}
    ast.parse(shown.code)
    assert {line.strip() for line in shown.code.splitlines()[1:]} - source <= {"..."}
    assert re.search(r"\b(while|for) ", shown.code)
    assert not re.search(r"recorder\.|show\(|_checks", shown.code)


def test_a_listing_of_what_is_not_there_is_refused():
    with pytest.raises(ValueError, match="no function named 'mate'"):
        listing("scga", "mate")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_figure_has_a_caption_and_none_departs_from_the_protocol(name):
    for cell in NOTEBOOKS[name].cells:
        for output in cell.get("outputs", ()):
            if "image/png" in output.get("data", ()):
                assert output.metadata["image/png"]["alt"] == output.data[MIME]["caption"] != ""
    assert not any(record.departure for record, _ in records(NOTEBOOKS[name]))


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_is_small_and_has_its_parts(name):
    cells = NOTEBOOKS[name].cells
    code, prose = (
        "\n".join(c.source for c in cells if c.cell_type == k) for k in ("code", "markdown")
    )
    players = [data for _, data in records(NOTEBOOKS[name]) if "range" in data.get("text/html", "")]
    assert any("image/png" in data for data in players)
    assert "listing(" in code
    assert prose.count("<summary>Answer") == 3
    assert (ROOT / "notebooks" / name).stat().st_size < 1.5e6
    assert f"notebooks/{name}" in (ROOT / "README.md").read_text("utf-8")


@pytest.mark.parametrize("name", SECTIONS)
def test_a_papers_notebook_leads_with_its_finding_its_lesson_and_a_picture(name):
    notebook = NOTEBOOKS[name]
    assert "**Finding.**" in notebook.cells[0].source
    assert any(f"(../{lesson}" in notebook.cells[0].source for lesson in LESSONS)
    assert next(r.form for r, _ in records(notebook) if r.form != "readings") == "figure"
    for cell in notebook.cells:
        if cell.cell_type == "code" and "study.conclude(" in cell.source:
            assert cell.metadata.jupyter.source_hidden


def test_parameters_are_the_variables_that_the_protocol_names():
    variables = {"mutation": 0.2, "size": None, "runs": 5}
    protocol = {"mutation": 0.05, "size": None, "bits": 30}
    study = Study("demo", 1, protocol=protocol, parameters=variables)
    assert study.settings == {"mutation": 0.2}
    assert "mutation = 0.2 (not 0.05)." in repr(study.table("t", {"a": {"b": 1}}))
    for wrong in ({}, {"protocol": protocol, "settings": {"bits": 3}}):
        with pytest.raises(ValueError, match="parameters takes the place of settings"):
            Study("demo", 1, parameters=variables, **wrong)


def test_a_listing_of_functions_shows_them_whole_and_names_only_their_file():
    shown = listing(partial(li.trial, group=2), li.within_the_range)
    assert shown.code == f"{getsource(li.trial)}\n\n{getsource(li.within_the_range)}".rstrip()
    assert shown._repr_markdown_().endswith("```\n\n*From `li.py`.*")
    with pytest.raises(ValueError, match="Python source"):
        listing(li.trial, "costs")


def test_one_worker_keeps_the_trials_at_home_and_changes_no_result(monkeypatch):
    monkeypatch.setenv("NICHELIB_JOBS", "2")

    def trial(rng):
        return {"process": os.getpid(), "draw": rng.random()}

    home, away = (Study("demo", 1, workers=n).trials("t", trial, 8) for n in (1, None))
    assert set(home["process"]) == {os.getpid()} != set(away["process"])
    assert list(home["draw"]) == list(away["draw"])
    with pytest.raises(ValueError, match="workers"):
        Study("demo", 1, workers=0)
