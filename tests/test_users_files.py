"""Nothing that a user wrote is replaced: by `reproduce`, by two at once, or by `make lab`."""

import os
import shutil
import subprocess
import time

import nbformat
import pytest
from commands import (
    FORMAT_1,
    FORMAT_2,
    REPRODUCE,
    check,
    contents,
    edit,
    reproduce,
    rewrite,
    write_notebook,
)

from nichelib.runner import catalogue, lab, ledger
from nichelib.runner.destination import Destination
from nichelib.study.evidence import workers

CODE = """
from nichelib.study import Study, greater
study = Study("smith", 1)
study.table("T", {"r": {"c": study.trials("t", lambda rng: {"x": rng.random()}, 3).mean("x")}})
"""
NUMBERS = "exhibit,row,column,published,size\nT,r,c,0.5,3\n"
WRITTEN = [
    "figures/README.md",
    "figures/claims.csv",
    "figures/claims.png",
    "figures/smith/README.md",
    "figures/smith/T.csv",
    "figures/smith/trials/a/t.csv.gz",
    "notebooks/smith/published.csv",
]


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    root = tmp_path_factory.mktemp("user")
    write_notebook(root / "smith/a.ipynb", "seed = 1", CODE)
    (root / "smith/published.csv").write_text(NUMBERS)
    assert reproduce(root / "smith", "--out", root / "out").returncode == 0
    return root


@pytest.fixture
def root(first, tmp_path):
    return shutil.copytree(first, tmp_path / "user")


def assert_refused_at_once(source, out, name):
    before, done = contents(out), reproduce(source, "--out", out)
    assert (done.returncode, done.stderr.count("\n"), contents(out)) == (2, 1, before)
    assert f"{out / name} would be replaced" in done.stderr


@pytest.mark.parametrize("name", WRITTEN)
def test_a_users_own_file_is_named_before_anything_runs(name, root):
    (path := root / "mine" / name).parent.mkdir(parents=True)
    path.write_text("row,column\nmy,own\n")
    assert_refused_at_once(root / "smith", root / "mine", name)


@pytest.mark.parametrize("name", WRITTEN)
def test_so_is_one_of_ours_that_was_added_to(name, root):
    with (root / "out" / name).open("ab") as file:
        file.write(b"my,remark\n")
    assert_refused_at_once(root / "smith", root / "out", name)


def test_so_is_a_users_notebook_or_an_edit_to_a_stored_one(root):
    name = "notebooks/smith/a.ipynb"
    write_notebook(root / "mine" / name, "mine = 1")
    edit(root / "out" / name, lambda n: n.cells.append(nbformat.v4.new_markdown_cell("Mine.")))
    for out in ("mine", "out"):
        assert_refused_at_once(root / "smith", root / out, name)


def test_a_name_that_is_computed_is_refused_afterwards_and_the_run_is_not_lost(root):
    rewrite(root / "smith/a.ipynb", 'table(\\"T\\"', "table(chr(85)")
    (mine := root / "out/figures/smith/U.csv").write_text("mine")
    (outdated := root / "out/figures/smith/T.csv").write_text("mine too")
    done = reproduce(root / "smith", "--out", root / "out")
    assert (done.returncode, mine.read_text()) == (2, "mine")
    assert "U.csv would be replaced" in done.stderr
    mine.unlink()
    assert "Went on from 1" in reproduce(root / "smith", "--out", root / "out", "--resume").stdout
    assert outdated.read_text() == "mine too"


@pytest.mark.parametrize("released", [FORMAT_1, FORMAT_2])
def test_a_released_folder_is_ours_until_it_is_edited(released, tmp_path):
    out = Destination(shutil.copytree(released, tmp_path / "out"))
    names = [path.as_posix() for path in contents(released)]
    assert out.foreign(names, out.notebooks()) == []
    for name in (
        edited := [name for name in names if name.startswith("figures") and "png" not in name]
    ):
        with (out.root / name).open("a") as file:
            file.write("## My remark\n")
    assert out.foreign(names, out.notebooks()) == sorted(edited)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("a.ipynb", '"cell-1"', '"a-new-cell"'),
        ("a.ipynb", '"pygments_lexer"', '"version": "3.11", "pygments_lexer"'),
        ("published.csv", "10.1", "10.2"),
        ("notes.csv", "A remark", "My remark"),
    ],
)
def test_so_are_the_copies_in_it(name, old, new, tmp_path):
    out = Destination(shutil.copytree(FORMAT_2, tmp_path / "out"))
    rewrite(out.root / (name := f"notebooks/smith/{name}"), old, new)
    assert out.foreign([name], out.notebooks()) == [name]


def test_results_in_format_2_are_checked_exactly_and_then_replaced(tmp_path):
    out = shutil.copytree(FORMAT_2, tmp_path / "out")
    stored, whole = out / "notebooks/smith/a.ipynb", workers.arithmetic()["whole"]
    edit(stored, lambda notebook: notebook.metadata.nichelib.update(arithmetic=whole))
    source = shutil.copytree(stored.parent, tmp_path / "smith")
    rewrite(stored, "<table>", "<table class='older'>")
    assert "a.ipynb: passed at the exact level" in check(source, "--out", out, "--replay").stdout
    assert "No verdict changed.\nFewer trials" in reproduce(source, "--out", out).stdout
    assert list(contents(out / "figures/smith/trials"))


def test_an_edit_during_a_run_is_kept_and_so_is_the_authors_metadata(tmp_path):
    code = """
import pathlib
file = pathlib.Path("a.ipynb")
file.write_text(file.read_text().replace("seed = " + "1", "seed = 2"))
"""
    path = write_notebook(tmp_path / "notebooks/demo/a.ipynb", "seed = 1", code)
    edit(path, lambda notebook: notebook.metadata.update(title="Mine"))
    done = reproduce(path, "--out", tmp_path)
    assert (done.returncode, "demo/a.ipynb was edited during the run" in done.stderr) == (1, True)
    assert "Went on from 0" in reproduce(path, "--out", tmp_path, "--resume").stdout
    notebook = catalogue.read(path)
    assert (notebook.cells[0].source, notebook.metadata.title) == ("seed = 2", "Mine")
    namesake = write_notebook(tmp_path / "demo/a.ipynb", "seed = 1")
    assert_refused_at_once(namesake, tmp_path, "notebooks/demo/a.ipynb")


def test_a_run_waits_for_another_to_write_and_its_ledger_has_the_rows_of_both(root):
    code = """
import os, time
open("started", "w").close()
while not os.path.exists("go"):
    time.sleep(0.02)
from nichelib.study import Study, greater
Study("jones", 1).conclude("1", {"more": greater(2, 1)})
"""
    source, shared = write_notebook(root / "jones/b.ipynb", "seed = 1", code), root / "shared"
    with_bar = {name: value for name, value in os.environ.items() if name != "TQDM_DISABLE"}
    command = subprocess.Popen(
        [*REPRODUCE, source, "--out", shared], stderr=subprocess.PIPE, env=with_bar
    )
    while not (root / "jones/started").exists() and command.poll() is None:
        time.sleep(0.02)
    with Destination(shared).locked():
        (root / "jones/go").touch()
        while b"1/1" not in (progress := command.stderr.readline()) and progress:
            pass
        with pytest.raises(subprocess.TimeoutExpired):
            command.wait(1)
        assert [path.name for path in shared.iterdir()] == [".nichelib.lock"]
        shutil.copytree(root / "out", shared, dirs_exist_ok=True)  # as the other run would write
    command.communicate(timeout=60)
    files = ledger.on_disk(shared)
    assert [row["paper"] for path in files for row in ledger.rows(files, path)] == [
        "smith",
        "jones",
    ]


def test_the_labs_copy_keeps_edits_and_follows_the_checkout_otherwise(tmp_path):
    names, copy = ["notebooks/p/edited.ipynb", "notebooks/p/read.ipynb"], tmp_path / "lab"
    (tmp_path / "notebooks/p").mkdir(parents=True)

    def refreshed(text):
        for name in names:
            (tmp_path / name).write_text(text)
        return lab.refresh(tmp_path, copy), [(copy / name).read_text() for name in names]

    assert refreshed("old") == ([], ["old", "old"])
    (copy / names[0]).write_text("mine")
    assert refreshed("old") == ([], ["mine", "old"])
    assert refreshed("new") == (names[:1], ["mine", "new"])
    (copy / names[0]).unlink()
    assert refreshed("new") == ([], ["new", "new"])
