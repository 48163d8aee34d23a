"""nbval itself, on small notebooks and on stored ones cut down to one table and fewer runs."""

import copy
import os

import pytest
from helpers import FORMAT_1, nbval, output_of, reproduce, write_notebook
from nbformat.v4 import new_code_cell

from nichelib.runner import catalogue
from nichelib.study.evidence.cells import MIME


def up_to(target, table):
    """A stored notebook as far as the cell that shows a table, less those that show another."""
    notebook = catalogue.read(*catalogue.select(target))
    last = next(i for i, cell in enumerate(notebook.cells) if output_of(cell, table))
    before = [cell for cell in notebook.cells[:last] if not cell.get("outputs")]
    notebook.cells = [*before, notebook.cells[last]]
    return notebook


@pytest.fixture
def table4():
    return up_to("beasley1993/4_3_binary_coded", "table4")


def test_another_seed_passes(table4, tmp_path):
    done = nbval(tmp_path, table4, seed=2, runs=60)
    assert done.returncode == 0, done.stdout
    assert "nbval level: statistical bands (another seed" in done.stdout


@pytest.mark.parametrize(
    ("target", "table", "runs", "patch", "named"),
    [
        pytest.param(
            "beasley1993/4_3_binary_coded",
            "table4",
            60,
            "from nichelib.algorithms.beasley1993.derating import ModifiedFitness\n"
            "ModifiedFitness.derate = lambda *_: None",
            "table4, row 'F1', column 'success (%)'",
            id="no derating",
        ),
        pytest.param(
            "li2002/3_1_species",
            "rescue",
            60,
            "from nichelib.ga import species\nspecies._conserve = lambda *_: 0",
            "rescue, row 'SCGA', column 'holds the top after 60 generations (%)'",
            id="no conservation",
        ),
        pytest.param(
            "jelasity1998/2_taxonomic_chart",
            "fusion",
            10,
            "from nichelib.algorithms.jelasity1998.gas import Operators\n"
            "*others, _, valley = Operators.__init__.__defaults__\n"
            "Operators.__init__.__defaults__ = (*others, lambda chart, strict: None, valley)",
            "fusion, row 'GAS', column 'species at the end'",
            id="no fusion",
        ),
        pytest.param(
            "siarry2002/4_1_migration",
            "fig6",
            10,
            "import importlib, numpy\n"
            "importlib.import_module('nichelib.algorithms.siarry2002.islands').migrate = (\n"
            "    lambda fitness, *_: numpy.arange(fitness.size) // fitness.shape[1])",
            "fig6, row '100', column 'valley test: success (%)'",
            id="no migration",
        ),
        pytest.param(
            "brown2010/4_results",
            "table25",
            10,
            "from nichelib.algorithms.brown2010.dsga import EXPLORATIONS\n"
            "from nichelib.papers.brown2010.controls import ignoring_the_list\n"
            "EXPLORATIONS.update(dict.fromkeys(EXPLORATIONS, ignoring_the_list))",
            "table25, row 'DSGA (RΔ, FS)', column 'precision'",
            id="tabu list ignored",
        ),
    ],
)
def test_a_broken_algorithm_fails(target, table, runs, patch, named, tmp_path):
    notebook = up_to(target, table)
    notebook.cells.insert(0, new_code_cell(patch, execution_count=1))
    done = nbval(tmp_path, notebook, runs=runs)
    assert done.returncode == 1
    assert f"{named}: stored" in done.stdout


def test_a_moved_number_and_an_unexecuted_cell_fail(table4, tmp_path):
    output_of(table4.cells[-1], "table4")[MIME]["cells"][2]["ours"] *= 1.1
    table4.cells.append(new_code_cell('study.table("never", {"a": {"b": 1}})'))
    done = nbval(tmp_path, table4, runs=20)
    assert "table4, row 'F1', column 'evaluations': stored" in done.stdout
    assert "never executed, so never is unchecked" in done.stdout
    assert "2 failed" in done.stdout


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """A notebook as the runner stores it on this machine, whose number a variable can move."""
    folder = tmp_path_factory.mktemp("small")
    code = """
import os
from nichelib.study import Study
from nichelib.study.display import plots
study, shift = Study("demo", seed), float(os.environ.get("SHIFT", 0))
cost = study.trials("t", lambda rng: {"x": rng.normal(100 + shift, 10)}, 30).mean("x")
(table := study.table("t", {"r": {"c": cost}}))
"""
    figure = 'study.figure("f", plots.intervals(table), table)'
    source = write_notebook(folder / "demo/small.ipynb", "seed = 1", code, figure)
    assert reproduce(source, "--out", folder / "out", "--jobs", 1).returncode == 0
    return catalogue.read(folder / "out/notebooks/demo/small.ipynb")


def test_the_stored_seed_passes_exactly_whatever_matplotlibs_settings(small, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLCONFIGDIR", f"{os.devnull}/none")
    (tmp_path / "matplotlibrc").write_text("lines.linewidth: 9\n")
    done = nbval(tmp_path, small, seed=1)
    assert done.returncode == 0, done.stdout
    assert "nbval level: exact, for 1 notebook" in done.stdout


def test_a_small_fault_fails_here_and_passes_on_other_arithmetic(small, tmp_path, monkeypatch):
    monkeypatch.setenv("SHIFT", "0.1")
    assert "t, row 'r', column 'c': stored" in nbval(tmp_path, small).stdout
    foreign = copy.deepcopy(small)
    foreign.metadata.nichelib.arithmetic = "another"
    done = nbval(tmp_path, foreign)
    assert done.returncode == 0, done.stdout
    assert "nbval level: statistical bands (this machine's arithmetic" in done.stdout


def test_a_notebook_in_format_1_passes_on_the_bands(tmp_path):
    done = nbval(tmp_path, catalogue.read(FORMAT_1 / "notebooks/beasley1993/small.ipynb"))
    assert done.returncode == 0, done.stdout
    assert "nbval level: statistical bands (no record" in done.stdout
