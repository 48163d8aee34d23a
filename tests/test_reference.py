"""An experiment cannot become the reference. Each test has a small checkout of its own."""

import shutil

import nbformat
import pytest
from commands import contents, edit, reproduce, rewrite, write_notebook

from nichelib.runner import catalogue, ledger, provenance
from nichelib.study.evidence import suite

CODE = """
from nichelib.study import Study, greater
study = Study({paper!r}, seed)
cost = study.trials("t", lambda rng: {{"x": rng.normal(10)}}, runs).mean("x")
study.table("t", {{"r": {{"c": cost}}}})
"""
CLAIM = 'study.conclude("1", {"dear": greater(cost, 1)})'
ONE = "notebooks/one/a.ipynb"


def run(checkout, *arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(checkout)
        patch.setattr(suite, "CHECKOUT", checkout)
        patch.setattr(suite, "NOTEBOOKS", checkout / "notebooks")
        return reproduce(*arguments, "--jobs", 1)


def results(checkout):
    return contents(checkout / "notebooks") | contents(checkout / "figures")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    (folder / "README.md").touch()
    (folder / "notebooks").mkdir()
    (folder / "notebooks/contents.toml").touch()
    for paper in ("one", "two"):
        path = folder / f"notebooks/{paper}/a.ipynb"
        write_notebook(path, "seed = 1\nruns = 20", CODE.format(paper=paper), CLAIM)
    done = run(folder)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def checkout(original, tmp_path):
    return shutil.copytree(original, tmp_path / "checkout")


def refused(checkout, *arguments):
    before, done = results(checkout), run(checkout, *arguments)
    assert (done.returncode, results(checkout)) == (2, before), done.stderr
    return done.stderr


@pytest.mark.parametrize(
    "change",
    [
        lambda n: n.cells[0].update(source="seed = 1\nruns = 5"),
        lambda n: (
            n.cells[1].outputs[0].data["application/vnd.nichelib+json"].cells[0].update(runs=5)
        ),
        lambda n: n.cells[1].update(outputs=[]),
        lambda n: n.metadata.pop("nichelib"),
        lambda n: n.update(cells=n.cells[:1], metadata={}),
    ],
    ids=["parameters", "results", "cleared", "unstamped", "stripped"],
)
def test_a_notebook_saved_by_jupyter_is_not_built_on(change, checkout):
    edit(checkout / ONE, change)
    message = refused(checkout, "two")
    assert "one/a.ipynb was " in message
    assert f"git restore --source=HEAD {ONE}" in message


def test_a_copy_is_to_be_moved_and_not_restored(checkout):
    edit(shutil.copy(checkout / ONE, checkout / "notebooks/one/b.ipynb"), lambda n: n.cells.pop())
    message = refused(checkout, "two")
    assert "one/b.ipynb was changed" in message
    assert "move it out of notebooks/" in message
    assert "git restore" not in message


def test_a_missing_notebook_leaves_the_reference_only_when_adopted(checkout):
    (checkout / ONE).unlink()
    assert f"git restore --source=HEAD {ONE}" in refused(checkout, "two")
    assert "Gone: one, 1, dear" in run(checkout, "two", "--adopt").stdout


def test_an_edited_protocol_runs_only_elsewhere_or_when_adopted(checkout, tmp_path):
    rewrite(checkout / ONE, "runs = 20", "runs = 5")
    assert "one/a.ipynb has runs = 5 in place of 20" in refused(checkout)
    assert run(checkout, "one", "--out", tmp_path / "out").returncode == 0
    shutil.copy(tmp_path / "out" / ONE, checkout / ONE)
    assert "one/a.ipynb was executed with runs = 5 in place of 20" in refused(checkout, "two")
    assert "numbers moved: 1." in run(checkout, "one", "--adopt").stdout
    assert provenance.objection(catalogue.read(checkout / ONE)) == ""
    assert (
        ledger.rows(ledger.on_disk(checkout, [path := "figures/one/t.csv"]), path)[0]["runs"] == "5"
    )


@pytest.mark.parametrize(
    ("old", "new", "got"),
    [("runs).mean", "5).mean", "5 trials on seed 1"), (", seed)", ", 7)", "20 trials on seed 7")],
)
def test_other_trials_or_seeds_are_refused_whichever_line_was_edited(old, new, got, checkout):
    edit(checkout / ONE, lambda notebook: notebook.metadata.pop("nichelib"))  # nor is that needed
    rewrite(checkout / ONE, old, new)
    assert f"has {got} in place of 20 trials on seed 1" in refused(checkout, "one")


def test_the_command_line_cannot_send_an_experiment_there(checkout):
    assert "cannot be the reference" in refused(checkout, "--seed", 7, "--out", ".")
    assert "--adopt changes" in refused(checkout, "--seed", 7, "--adopt")


def test_changes_are_reported_against_the_ledger_on_disk(checkout):
    rewrite(
        checkout / ledger.CONCLUSIONS, ",holds,,notebooks/one/a.ipynb", ",fails\nold,1,lost,,holds"
    )
    edit(checkout / ONE, lambda n: n.cells.append(nbformat.v4.new_markdown_cell("Prose is free.")))
    write_notebook(checkout / "notebooks/one/scratch.ipynb", "never_run = 1")
    report = run(checkout, "two").stdout
    assert "Changed: one, 1, dear: fails -> holds\nGone: old, 1, lost: holds\n" in report


def test_lost_trials_are_not_built_on_and_come_back_with_a_rerun(checkout):
    before = results(checkout)
    (checkout / "figures/one/trials/a/t.csv.gz").write_bytes(b"damaged")
    assert "other trials than those in figures/one/trials/a/t.csv.gz" in refused(checkout, "two")
    assert "0 were read back" in run(checkout, "one", "--replay").stdout
    assert results(checkout) == before


def test_another_machine_changes_no_file_and_vouches_only_for_what_it_computed(checkout):
    def arithmetic():
        return provenance.stamp(catalogue.read(checkout / ONE))["arithmetic"]

    here = arithmetic()
    edit(checkout / ONE, lambda n: n.metadata.nichelib.arithmetic.update(algebra="another"))
    before = results(checkout)
    assert run(checkout, "one").returncode == 0
    assert results(checkout) == before

    rewrite(checkout / ONE, "dear", "costly")
    assert "18 were read back" in run(checkout, "one", "--replay").stdout
    assert arithmetic() == here | {"algebra": ""}
    assert run(checkout, "one").returncode == 0
    assert arithmetic() == here
