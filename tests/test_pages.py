"""Each paper's page, the links between pages, and what a reader can take away."""

import codecs
import re
import time
from urllib.parse import unquote

import pandas
import pytest
from helpers import ROOT

from nichelib.runner import catalogue, lab, ledger, markdown, pages
from nichelib.study import Study, greater, plots
from nichelib.study.display import render
from nichelib.study.evidence import progress
from nichelib.study.evidence.estimates import Estimate

NOTEBOOKS = {catalogue.name_of(path): catalogue.read(path) for path in catalogue.stored()}
LINK = re.compile(r"\]\(([^():\s#]*)(?:#([^()\s]+))?\)")


def prose(path):
    if path.suffix == ".md":
        return path.read_text(encoding="utf-8")
    cells = catalogue.read(path).cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def test_in_lab_every_link_finds_its_file_and_its_heading(tmp_path):
    lab.refresh(ROOT, tmp_path)
    texts = {p: prose(p) for p in tmp_path.rglob("*") if p.suffix in (".md", ".ipynb")}
    anchors = {
        path: {heading.replace("`", "").replace(" ", "-") for heading in markdown.headings(text)}
        for path, text in texts.items()
    }
    broken = [
        (path.name, file, anchor)
        for path, text in texts.items()
        for file, anchor in LINK.findall(text)
        for target in [(path.parent / unquote(file)).resolve() if file else path]
        if not target.exists() or (anchor and unquote(anchor) not in anchors[target])
    ]
    assert broken == []


def test_a_table_has_one_tally_on_its_page_in_its_notebook_and_in_the_ledger():
    files = ledger.all_files(NOTEBOOKS)
    page = pages.every_page(NOTEBOOKS, files)["figures/li2002/README.md"].decode()
    entry = page.partition("### Table 5\n")[2].partition("###")[0]
    tally = re.search(r"(\d+) matched, (\d+) undecided, (\d+) differing", entry)
    tables = ledger.rows(files, ledger.TABLES)
    (row,) = (row for row in tables if (row["paper"], row["exhibit"]) == ("li2002", "table5"))
    assert (int(row["matched"]), int(row["rows"])) == (int(tally[1]), sum(map(int, tally.groups())))
    assert tally[0] in (ROOT / "notebooks/li2002/4_5_shubert_2d.ipynb").read_text("utf-8")
    for part in ("fig10.png", "table5.csv", "size.csv.gz", "2d.ipynb#The-size-of-the-population"):
        assert part in entry


def test_each_claim_names_the_notebook_that_makes_it():
    claims = pandas.read_csv(ROOT / ledger.CLAIMS)
    assert claims.columns[-1] == "notebook"
    for (exhibit, notebook), _ in claims.groupby(["exhibit", "notebook"]):
        assert f'"name": "{exhibit}"' in (ROOT / notebook).read_text("utf-8")


@pytest.mark.parametrize(("runs", "said"), [(10, True), (60, False), (99, False)])
def test_fewer_trials_than_the_protocols_are_named_in_every_output(runs, said):
    study = Study("demo", 1, parameters={"runs": runs}, full_runs={"runs": 60})
    table = study.table("t", {"a": {"b": 1}})
    caption = render.caption(study.figure("f", table, caption="One dot.").record)["text/plain"]
    for text in (repr(table), repr(study.conclude("1", {"More": greater(3, 2)})), caption):
        assert ("runs = 10, not 60" in text) == said
    assert ("may not fit" in caption) == said


def test_fewer_trials_than_the_papers_are_named_without_being_asked():
    study = Study("beasley1993", 1, workers=1)
    few = study.trials("few", lambda rng: {"success": True}, 10).percent("success")
    rows = study.published("table4")
    table = study.table("table4", rows | {"F1": rows["F1"] | {"success (%)": few}})
    assert "(10, not 250)" in repr(table)
    assert study.figure("f", table).record.departure == table.record.departure


@pytest.mark.parametrize("name", [name for name in NOTEBOOKS if not name.startswith("learn")])
def test_a_notebook_knows_its_full_numbers_of_trials(name):
    defaults = catalogue.defaults(NOTEBOOKS[name])
    code = "".join(cell.source for cell in NOTEBOOKS[name].cells)
    given = re.search(r"full_runs=(\{.*?\})", code, re.S)
    assert (eval(given[1]) if given else {}) == {n: defaults[n] for n in defaults if "runs" in n}


@pytest.mark.parametrize(("seconds", "shown"), [(0, False), (0.5, True)])
def test_slow_trials_get_a_bar_before_the_first_one_ends(seconds, shown, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_DELAY", 0.1)
    with progress.shown("size", 8, wanted=True):
        time.sleep(seconds)
    assert ("0/8" in capsys.readouterr().out) == shown


def test_a_table_goes_to_a_spreadsheet_with_its_greek(tmp_path):
    frame = Study("demo", 1).table("t", {"ν = 1/4": {"σ": 2.5}}).to_frame()
    frame.to_csv(path := tmp_path / "t.csv", index=False)
    assert path.read_bytes().startswith(codecs.BOM_UTF8)
    assert pandas.read_csv(path).loc[0, ["row", "column", "ours"]].tolist() == ["ν = 1/4", "σ", 2.5]


@pytest.mark.parametrize(
    ("kind", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml"), ("png", b"\x89P")]
)
def test_a_figure_is_saved_the_same_each_time(kind, start, tmp_path):
    study, path, saved = Study("demo", 1), tmp_path / f"f.{kind}", []
    for _ in range(2):
        study.figure("f", study.table("t", {"a": {"b": 1}})).save(path)
        saved.append(path.read_bytes())
    assert saved[0] == saved[1]
    assert saved[0].startswith(start)


def test_an_infinite_value_is_drawn_beyond_the_axis():
    table = Study("demo", 1).table("t", {"a": {"b": Estimate(float("inf"))}, "c": {"b": 2}})
    (figure := plots.intervals(table)).draw_without_rendering()
    (ax,) = figure.axes
    (mark,) = ax.texts
    assert ax.get_window_extent().x1 < mark.get_window_extent().x0
    assert mark.get_window_extent().x1 <= figure.bbox.x1
