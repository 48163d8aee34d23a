"""The README, the docs and the generated pages agree with the package and the ledger."""

import re
import tomllib
from collections import Counter

import pytest
from helpers import ROOT
from PIL import Image

import nichelib
from nichelib import problems, study
from nichelib.papers import PAPERS
from nichelib.runner import catalogue, ledger, pages
from nichelib.study.evidence.cells import records

NOTEBOOKS = {catalogue.name_of(path): catalogue.read(path) for path in catalogue.stored()}
LEDGER = {name: (ROOT / name).read_bytes() for name in (ledger.CLAIMS, ledger.CONCLUSIONS)}
EXAMPLES = re.compile(r"```python\n(.*?)```", re.S)


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_scoreboard_is_the_ledgers():
    readme = text("README.md")
    assert pages.with_scoreboard(readme, LEDGER) == readme, "run `make reproduce`"
    assert "not run" not in readme
    moved = LEDGER | {ledger.CLAIMS: LEDGER[ledger.CLAIMS].replace(b",replicated,", b",differs,")}
    assert pages.with_scoreboard(readme, moved) != readme


def test_a_papers_finding_is_shown_only_while_the_ledger_bears_it_out():
    readme = text("README.md")
    for paper in PAPERS.values():
        assert paper.finding in readme
        for statement in (paper.main_conclusion, *paper.caveats):
            lost = LEDGER[ledger.CONCLUSIONS].replace(statement.encode(), b"something else")
            board = pages.with_scoreboard(readme, LEDGER | {ledger.CONCLUSIONS: lost})
            assert paper.finding not in board


@pytest.mark.parametrize(
    ("main", "matched", "missed", "outcome"),
    [
        ("holds", 3, 1, "Replicated"),
        ("holds", 2, 1, "Partly"),
        ("holds", 0, 0, "Partly"),
        ("undecided", 9, 0, "Partly"),
        ("fails", 9, 0, "Not replicated"),
    ],
)
def test_the_scoreboards_rule(main, matched, missed, outcome):
    assert pages.outcome(main, Counter(["replicated"] * matched + ["close"] * missed)) == outcome


def test_the_gallery_and_the_plot_are_current():
    assert (ROOT / pages.GALLERY).read_bytes() == pages.gallery(NOTEBOOKS), "run `make reproduce`"
    with Image.open(ROOT / pages.PLOT) as plot:
        assert plot.text["Comment"] == pages.fingerprint(LEDGER), "run `make reproduce`"


def test_the_overview_links_to_every_notebook():
    overview = "".join(cell.source for cell in NOTEBOOKS["overview/overview.ipynb"].cells)
    assert [name for name in NOTEBOOKS if f"(../{name})" not in overview] == [
        "overview/overview.ipynb"
    ]


def test_the_errata_link_to_every_notebook_with_a_misprint():
    errata = text("docs/errata.md")
    for name, notebook in NOTEBOOKS.items():
        verdicts = {cell.verdict for record, _ in records(notebook) for cell in record.cells}
        assert name in errata or "misprint" not in verdicts


def test_every_public_name_method_and_paper_is_documented():
    assert [name for name in nichelib.__all__ if f"`{name}" not in text("docs/library.md")] == []
    assert [
        name for name in nichelib.METHODS if f"`{name}`" not in text("docs/algorithms.md")
    ] == []
    manual = text("docs/comparing.md") + text("docs/your_paper.md")
    assert [name for name in study.__all__ + problems.__all__ if f"`{name}" not in manual] == []
    assert [
        name for name in problems.LANDSCAPES if f"`{name.rstrip('0123456789')}" not in manual
    ] == []
    assert [key for key in PAPERS if f"{{{key}," not in text("docs/references.md")] == []


@pytest.mark.parametrize(
    "page",
    [
        p.relative_to(ROOT).as_posix()
        for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
        if EXAMPLES.search(text(p)) and p.name != "your_paper.md"  # .ci/install runs that one
    ],
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in EXAMPLES.findall(text(page)):
        exec(block, names)
        assert len(names["result"].x) > 0


def test_the_conda_file_and_the_lock_agree_with_pyproject():
    project = tomllib.loads(text("pyproject.toml"))["project"]
    extras, conda = project["optional-dependencies"], text("environment.yml")
    assert f"- python{project['requires-python']}\n" in conda
    assert "- -c requirements.lock\n" in conda
    assert {"dev"} <= set(re.search(r"- -e \.\[(.*)\]", conda)[1].split(",")) <= set(extras)
    wanted = [*project["dependencies"], *(line for lines in extras.values() for line in lines)]
    locked = set(re.findall(r"(?m)^([\w-]+)==", text("requirements.lock")))
    assert {re.match(r"[\w-]+", line)[0] for line in wanted} - locked == {"nichelib"}
    assert "://" not in text("requirements.lock")
