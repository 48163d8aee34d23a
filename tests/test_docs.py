"""The README, the docs and the generated pages agree with the package and the ledger."""

import ast
import re
import tomllib
from importlib import import_module
from itertools import chain

import pytest
from helpers import ROOT
from PIL import Image

import nichelib
from nichelib.runner import catalogue, contents, ledger, pages, scoreboard
from nichelib.study.evidence.cells import records

NOTEBOOKS = {catalogue.name_of(path): catalogue.read(path) for path in catalogue.stored()}
LEDGER = {p.relative_to(ROOT).as_posix(): p.read_bytes() for p in ROOT.glob("figures/**/*.csv")}
MODULES = {path.name: path.read_text(encoding="utf-8") for path in ROOT.glob("notebooks/*/*.py")}
PUBLIC = [
    "nichelib",
    *(f"nichelib.{name}" for name in ("gas_theory", "generational", "operators", "portable")),
    *("nichelib.problems", "nichelib.study", "nichelib.study.plots"),
    *(
        f"nichelib.problems.{name}"
        for name in ("brown", "cec2013", "classic", "deb", "sines", "traps")
    ),
]
EXAMPLES = re.compile(r"```python\n(.*?)```", re.S)


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_scoreboard_is_the_ledgers():
    readme = text("README.md")
    assert scoreboard.with_scoreboard(readme, LEDGER) == readme, "run `make reproduce`"
    assert "not run" not in readme
    moved = LEDGER | {ledger.CLAIMS: LEDGER[ledger.CLAIMS].replace(b",replicated,", b",differs,")}
    assert scoreboard.with_scoreboard(readme, moved) != readme


def test_a_papers_finding_is_shown_only_while_the_ledger_bears_it_out():
    for key, paper in contents.papers().items():
        finding = scoreboard.answers(key, paper, LEDGER).finding
        assert finding.startswith(paper.finding.partition("{")[0])
        for statement in (paper.main_conclusion, *paper.rests_on):
            lost = LEDGER[ledger.CONCLUSIONS].replace(statement.encode(), b"something else")
            without = scoreboard.answers(key, paper, LEDGER | {ledger.CONCLUSIONS: lost})
            assert without.finding.startswith(f"{paper.main_conclusion}: ")


def test_a_findings_numbers_are_the_tables():
    path, paper = "figures/siarry2002/table-comparison.csv", contents.papers()["siarry2002"]
    moved = re.sub(rb'(valley test",success \(%\),,)[\d.]+', rb"\g<1>12.3", LEDGER[path])
    assert (
        "in 12% of runs" in scoreboard.answers("siarry2002", paper, LEDGER | {path: moved}).finding
    )


def test_every_control_on_the_scoreboard_is_a_tested_conclusion():
    tested = {(row["paper"], row["statement"]) for row in ledger.rows(LEDGER, ledger.CONCLUSIONS)}
    for key, paper in contents.papers().items():
        assert {(key, each) for each in [*paper.credits, *paper.discredits]} <= tested
        assert paper.credits


@pytest.mark.parametrize(
    ("credit", "discredit", "answer"),
    [
        ("holds", "fails", "Yes"),
        ("holds", "undecided", "In part"),
        ("holds", "holds", "In part"),
        ("undecided", "holds", "No"),
        ("fails", "undecided", "No"),
        ("undecided", "undecided", "Not shown"),
        (None, None, "Not shown"),
    ],
)
def test_the_rule_for_the_cause(credit, discredit, answer):
    paper = contents.Folder("", credits=["for"], discredits=["against"])
    assert scoreboard.cause(paper, {"for": credit, "against": discredit}) == answer


def test_the_pages_and_the_plot_are_current():
    stored = {p.relative_to(ROOT).as_posix(): p.read_bytes() for p in ROOT.glob("figures/**/*.md")}
    assert stored == pages.every_page(NOTEBOOKS, LEDGER), "run `make figures`"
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


@pytest.mark.parametrize(
    "page",
    [
        p.relative_to(ROOT).as_posix()
        for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
        if EXAMPLES.search(text(p)) and p.name != "your_paper.md"  # .ci/install runs that one
    ],
)
def test_examples_run(page, tmp_path, monkeypatch):
    """A block goes on from the names of those before it, and may assert what it shows."""
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in EXAMPLES.findall(text(page)):
        exec(block, names)


def test_every_public_name_and_method_is_in_the_manual():
    manual = "\n".join(path.read_text(encoding="utf-8") for path in ROOT.glob("docs/*.md"))
    quoted = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", manual))))
    names = {name for module in PUBLIC for name in import_module(module).__all__}
    assert {*names, *nichelib.METHODS} - quoted == set()


@pytest.mark.parametrize("name", [*NOTEBOOKS, *MODULES])
def test_the_suite_uses_only_public_names(name):
    cells = NOTEBOOKS[name].cells if name in NOTEBOOKS else []
    code = MODULES.get(name) or "\n".join(c.source for c in cells if c.cell_type == "code")
    nodes, modules, used = list(ast.walk(ast.parse(code))), {}, []
    for node in nodes:
        if isinstance(node, ast.Import):
            assert not [alias.name for alias in node.names if alias.name.startswith("nichelib")]
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("nichelib"):
            for alias in node.names:
                if (module := f"{node.module}.{alias.name}") in PUBLIC:
                    modules[alias.asname or alias.name] = module
                else:
                    used.append((node.module, alias.name))
    for node in (node for node in nodes if isinstance(node, ast.Attribute)):
        owner = ast.unparse(node.value)
        assert owner == "self" or not node.attr.startswith("_")
        used += [(modules[owner], node.attr)] if owner in modules else []
    assert [(m, n) for m, n in used if m not in PUBLIC or n not in import_module(m).__all__] == []


def test_the_lock_has_every_dependency_and_no_address():
    project = tomllib.loads(text("pyproject.toml"))["project"]
    wanted = [*project["dependencies"], *chain(*project["optional-dependencies"].values())]
    locked = set(re.findall(r"(?m)^([\w-]+)==", text("requirements.lock")))
    assert {re.match(r"[\w-]+", line)[0] for line in wanted} - locked == {"nichelib"}
    assert "://" not in text("requirements.lock")
