"""A user's folder, with a notebook and its published.csv, through `reproduce` and `check`."""

import shutil

import numpy as np
import pandas
import pytest
from commands import check, contents, reproduce, write_notebook
from matplotlib import pyplot

from nichelib.runner import catalogue, ledger
from nichelib.study import Study
from nichelib.study.evidence.estimates import interval

NUMBERS = "Exhibit;Row;Column;Published;Size\nt;2;cost;20,0;30\nt;3;cost;99;30\nforgotten;a;b;1;\n"
PARAMETERS = "seed = 1\nruns: int = 40\nsizes = (1,)\nnames = ['a']\nscale = 10**1"
CODE = """
from mine import trial
from nichelib.study import Study
assert (sizes, names) == ((2, 3), [("a", "b")])
study = Study("smith", seed)
rows = {n: {"cost": n * scale * study.trials("t", trial, runs).mean("x")} for n in sizes}
(table := study.table("t", rows))
"""
MODULE = "def trial(rng):\n    return {'x': rng.normal(%s, 0.1)}\n"


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    root = tmp_path_factory.mktemp("user")
    notebook = write_notebook(
        root / "my paper/a.ipynb", PARAMETERS, CODE, 'study.figure("f", table)'
    )
    (root / "my paper/published.csv").write_text(NUMBERS, encoding="utf-16")
    (root / "my paper/mine.py").write_text(MODULE % 1)
    given = ["-p", "sizes", "(2, 3)", "-p", "names", "[('a', 'b')]", "--jobs", 2]
    done = reproduce(notebook, "--out", root / "out", *given)
    assert done.returncode == 0, done.stderr
    return root, done.stdout


def test_a_paper_is_reproduced_and_checked_later(first, tmp_path):
    """One test, since each command takes seconds."""
    root, report = shutil.copytree(first[0], tmp_path / "moved"), first[1]
    claims = ledger.rows(ledger.on_disk(root / "out"), ledger.CLAIMS)
    assert [(c["paper"], c["published"], c["verdict"]) for c in claims] == [
        ("smith", "20.0", "replicated"),
        ("smith", "99", "differs"),
    ]
    assert sorted(path.name for path in (root / "out/figures/smith").iterdir()) == [
        "README.md",
        "f.png",
        "t.csv",
        "trials",
    ]
    trials = pandas.read_csv(root / "out/figures/smith/trials/my paper/a/t-2.csv.gz")
    assert 3 * 10 * trials.x.mean() == pytest.approx(float(claims[1]["ours"]), rel=1e-5)
    assert "no verdict for 1 of the numbers in published.csv" in report
    assert "'forgotten'" in report

    before, source = contents(root / "out"), [root / "my paper", "--out", root / "out"]
    shutil.copy(root / "my paper/mine.py", stored := root / "out/notebooks/my paper")
    assert check(root / "out", "--replay").stdout.splitlines() == [
        "my paper/a.ipynb: passed at the exact level",
        "Of 80 trials, 76 were read back and 4 computed.",
    ]
    shutil.rmtree(stored / "__pycache__", ignore_errors=True)
    (stored / "mine.py").unlink()
    assert "passed on the statistical bands (another seed" in check(*source, "--seed", 2).stdout
    (root / "my paper/mine.py").write_text(MODULE % 1.001)
    moved = check(*source)
    assert moved.returncode == 1
    assert "FAILED at the exact level\n  experiment 't', trial 0: stored x = " in moved.stdout
    assert "\n  t, row '2', column 'cost': stored" in moved.stdout
    assert contents(root / "out") == before


def test_nothing_to_check_and_a_slip_in_the_file_are_bad_requests(tmp_path):
    notebook = write_notebook(tmp_path / "a.ipynb", "seed = 1", "1 / 0")
    for done, message in [
        (check(notebook), "no stored tables"),
        (check(notebook, "--out", tmp_path), "to check against"),
    ]:
        assert (done.returncode, message in done.stderr) == (2, True)
    (tmp_path / "published.csv").write_text("exhibit;row;column;published\nt;r;c;1,234")
    done = reproduce(notebook, "--out", tmp_path / "out")
    assert (done.returncode, done.stderr.count("\n"), "cell D2" in done.stderr) == (2, 1, True)


@pytest.mark.parametrize(
    ("default", "text", "value"),
    [
        ("(1, 2)", "3,4", (3, 4)),
        ("(1, 2)", "[3]", (3,)),
        ("[1, 2]", "(3, (4, 'a'))", [3, (4, "a")]),
        ("[1]", "[]", []),
        ("{'a': 1}", "{'b': (1, 2)}", {"b": (1, 2)}),
        ("None", "(1, 2)", (1, 2)),
        ("None", "words", "words"),
        ("10**4", "500", 500),
        ("2", "0", 0),
        ("2", "-3", -3),
        ("0.5", "2", 2.0),
        ("'a'", "(1, 2)", "(1, 2)"),
    ],
)
def test_a_parameter_arrives_as_its_kind(default, text, value, tmp_path):
    notebook = catalogue.read(write_notebook(tmp_path / "a.ipynb", f"x = {default}"))
    assert repr(catalogue.parameters([notebook], {"x": text})) == repr([{"x": value}])


@pytest.mark.parametrize(
    ("default", "text"), [("(1, 2)", "3"), ("[1]", "[1e999]"), ("2", "2.5"), ("0.5", "nan")]
)
def test_a_parameter_of_another_kind_is_refused(default, text, tmp_path):
    notebook = catalogue.read(write_notebook(tmp_path / "a.ipynb", f"x = {default}"))
    with pytest.raises(catalogue.RequestError, match="x must be a value like"):
        catalogue.parameters([notebook], {"x": text})


def test_a_seed_that_no_notebook_has_gets_a_warning(tmp_path):
    notebook = catalogue.read(write_notebook(tmp_path / "a.ipynb", "a, long_runs = 1, 2"))
    (line,) = catalogue.unused([notebook], {"seed": "1", "runs": "2", "a": "3"})
    assert line.startswith("Warning: seed changed nothing")


def test_a_study_reads_its_folder_afresh_and_before_ours(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (file := tmp_path / "Published.csv").write_text("exhibit,row,column,published\ntable4,r,c,5")
    with pytest.warns(UserWarning, match="in place of nichelib's for beasley1993"):
        study = Study("beasley1993", 0)
    monkeypatch.chdir(tmp_path.parent)
    assert "paper 5, replicated" in repr(study.table("table4", {"r": {"c": 5}}))
    file.write_text("exhibit,row,column,published\ntable4,r,c,6")
    assert "paper 6, differs" in repr(study.table("table4", {"r": {"c": 5}}))


STUDY = Study("demo", 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Study("", 0), "paper must be a name"),
        (lambda: STUDY.trials("t", lambda rng: 1.0, 2), "as {name: number}"),
        (lambda: STUDY.trials("t", lambda rng: {str(rng.random()): 1}, 2), "only some trials"),
        (lambda: STUDY.trials("t", lambda rng: {"x": 1}, 2).mean("y"), "no outcome 'y', only x"),
        (lambda: STUDY.table("t", {"r": 1}), "as {row: {column: number}}"),
        (lambda: STUDY.table("t", {"r": {"c": np.ones(3)}}), "row 'r', column 'c' must be"),
        (lambda: STUDY.figure("f", None), "figure must be"),
    ],
)
def test_a_slip_in_a_notebook_is_named(call, message):
    with pytest.raises((KeyError, TypeError, ValueError), match=message):
        call()


def test_pyplots_figure_is_taken_from_it():
    pyplot.plot([1, 2])
    number = pyplot.gcf().number
    assert STUDY.figure("f", pyplot.gca()).png
    assert number not in pyplot.get_fignums()


def test_an_estimate_may_stand_on_the_right():
    rate = STUDY.trials("t", lambda rng: {"x": rng.random() < 0.2}, 50).percent("x")
    rest = 100 - rate
    assert (rest.whole, rest.value) == (100, 100 - rate.value)
    assert interval(rest) == pytest.approx([100 - end for end in interval(rate)][::-1])
    assert ((1 / rate).value, (1 + -rate).value) == (1 / rate.value, 1 - rate.value)
