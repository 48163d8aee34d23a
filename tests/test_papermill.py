"""Parameters behave as under plain papermill, which also runs a notebook by itself."""

import nbformat
import papermill
import pytest
from commands import reproduce, write_notebook
from nbformat.v4 import new_code_cell, new_notebook

from nichelib.runner import catalogue

CELLS = [
    ("parameters", "%matplotlib inline\nsize = 10\nother = 1"),
    ("", "budget = 100 * size"),
    ("parameters", "late = 3"),
    ("", "print(budget, other, late)"),
]
INJECTED = [CELLS[0], (catalogue.INJECTED, "size = 30\nother = 2"), *CELLS[1:]]


def written(folder, cells):
    cells = [new_code_cell(code, metadata={"tags": tag.split()}) for tag, code in cells]
    nbformat.write(new_notebook(cells=cells), path := folder / "a.ipynb")
    return path


@pytest.mark.parametrize(
    ("cells", "given", "printed"),
    [
        (CELLS, ["-p", "size", 20], "2000 1 3\n"),
        (INJECTED, [], "3000 2 3\n"),
        (INJECTED, ["-p", "size", 10], "1000 1 3\n"),
    ],
)
def test_values_are_injected_where_papermill_puts_them(cells, given, printed, tmp_path):
    done = reproduce(written(tmp_path, cells), "--out", tmp_path / "out", *given)
    assert done.returncode == 0, done.stderr
    stored = catalogue.read(*(tmp_path / "out/notebooks").glob("*/a.ipynb"))
    assert stored.cells[-1].outputs[0].text == printed
    assert ("ran with size = 30, other = 2" in done.stdout) == (not given)


def test_a_value_that_a_later_cell_would_overrule_is_refused(tmp_path):
    done = reproduce(written(tmp_path, CELLS), "--out", tmp_path / "out", "-p", "late", 4)
    assert (done.returncode, "late cannot be given" in done.stderr) == (2, True)


def test_from_another_folder_it_says_that_it_found_no_published_numbers(tmp_path):
    table = "Study('smith', 1).table('t', {'r': {'c': 5}})"
    code = "import os\nfrom nichelib.study import Study", table, f"os.chdir('mine')\n{table}"
    source = write_notebook(tmp_path / "mine/one.ipynb", *code)
    (tmp_path / "mine/published.csv").write_text("exhibit,row,column,published\nt,r,c,5")
    how = {"kernel_name": "python3", "language": "python", "progress_bar": False}
    _, elsewhere, beside = papermill.execute_notebook(source, None, cwd=tmp_path, **how).cells
    assert "found no published.csv" in elsewhere.outputs[0].text
    assert "paper 5, replicated" in beside.outputs[0].data["text/plain"]
