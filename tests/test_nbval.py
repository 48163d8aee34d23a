"""nbval itself, on stored notebooks that are cut down to one experiment."""

import os
import re

import nbformat
import pytest
from commands import FORMAT_1, nbval, output_of, reproduce, write_notebook
from helpers import ROOT
from nbformat.v4 import new_code_cell, new_notebook
from seeded_runs import ANOTHER_CPU

from nichelib.runner import catalogue, provenance, trial_files
from nichelib.study.evidence import workers

PATCH = """
import importlib, inspect, operator, textwrap
module = importlib.import_module("nichelib.algorithms.{module}")
function = operator.attrgetter({function!r})(module)
source, made = textwrap.dedent(inspect.getsource(function)), {{}}
assert {old!r} in source
exec(source.replace({old!r}, {new!r}), function.__globals__, made)
function.__code__ = made[function.__name__].__code__
"""
SMALL_FAULTS = {  # the bands pass each of these
    "jelasity1998/2_taxonomic_chart": (
        ("jelasity1998.gas", "gas", "plan.beta, mutation,", "plan.beta, mutation / 2,"),
        "fusion",
        '{"GAS": partial(jelasity.on_shekel, **study.settings)}',
    ),
    "siarry2002/4_1_migration": (
        ("siarry2002.islands", "islands", "(children, mutation,", "(children, mutation / 2,"),
        "rate",
        '{("by valleys", 80): partial(algorithms["by valleys"], record=True)}',
    ),
    "beasley1993/4_3_binary_coded": (
        ("beasley1993.simple_ga", "SimpleGA.__call__", "[-1 - self.window]", "[-self.window]"),
        "functions",
        '{"F1": partial(beasley.trial, **problems["F1"])}',
    ),
}


def cell(source):
    return new_code_cell(source, execution_count=1)


def beside(target):
    """Code that lets a notebook's cells find its modules from another folder."""
    return f"import sys; sys.path.append({str(ROOT / 'notebooks' / target.split('/')[0])!r})\n"


def save(notebook, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def failures(done):
    """What nbval said, by notebook."""
    parts = re.split(r"_+ \S*?(\w+)\.ipynb::Cell \d+ _+\n", done.stdout.partition("nbval level")[0])
    said = {}
    for name, words in zip(parts[1::2], parts[2::2], strict=True):
        said[name] = said.get(name, "") + words
    return said


@pytest.mark.parametrize("cpu", [{}, ANOTHER_CPU], ids=["this CPU", "another"])
def test_a_small_fault_in_an_algorithm_fails_a_replay(cpu, tmp_path):
    """Three notebooks are joined, each as far as one experiment, since a kernel takes seconds."""
    joined, trials = new_notebook(), {}
    for target, ((module, function, old, new), name, variants) in SMALL_FAULTS.items():
        notebook = catalogue.read(*catalogue.select(target))
        parameters, setup, *_ = (each for each in notebook.cells if each.cell_type == "code")
        patch = PATCH.format(module=module, function=function, old=old, new=new)
        sweep = f"_ = study.sweep({name!r}, {variants}, runs)"
        joined.cells += map(cell, [beside(target) + patch, parameters.source, setup.source, sweep])
        trials |= trial_files.listed(notebook)
    provenance.sign(joined, {}, workers.arithmetic(), trials)
    save(joined, tmp_path / "notebooks/papers/joined.ipynb")
    (tmp_path / "figures").symlink_to(ROOT / "figures")
    done = nbval(tmp_path, "notebooks", "--sample", "ab12", **cpu)
    assert "nbval level: exact" in done.stdout
    assert "3 failed, 9 passed" in done.stdout
    said = failures(done)["joined"]
    for _, name, _ in SMALL_FAULTS.values():
        assert re.search(rf"experiment '{name}', label .+, trial \d+: stored", said)
    assert "SAMPLE=ab12" in said


def up_to(target, table, *first):
    """A stored notebook as far as the cell that shows a table, less those that show another."""
    notebook = catalogue.read(*catalogue.select(target))
    last = next(i for i, each in enumerate(notebook.cells) if output_of(each, table))
    before = [each for each in notebook.cells[:last] if not each.get("outputs")]
    notebook.cells = [*map(cell, [beside(target), *first]), *before, notebook.cells[last]]
    return notebook


def upgraded(notebook):
    """The changelog's step for a notebook that imports nichelib.papers. Its outputs stay."""
    (setup,) = (each for each in notebook.cells if "nichelib.papers" in each.source)
    for old, new in {
        "from nichelib.papers.beasley1993 import measures, protocol": beside("beasley1993")
        + "import beasley, functools",
        "measures.measures": "beasley.measures",
        "protocol.CENTRAL": "functools.partial(beasley.trial, **beasley.CENTRAL)",
    }.items():
        setup.source = setup.source.replace(old, new)
    return notebook


def test_another_seed_passes_the_bands_and_a_large_fault_does_not(tmp_path):
    """One launch, since each takes seconds."""
    unconserved = "from nichelib.ga import species\nspecies._conserve = lambda *_: 0"
    broken = up_to("li2002/3_1_species", "rescue", unconserved)
    broken.cells.append(new_code_cell('study.table("never", {"a": {"b": 1}})'))
    for name, notebook in {
        "honest": up_to("li2002/3_1_species", "rescue"),
        "format_1": upgraded(catalogue.read(FORMAT_1 / "notebooks/beasley1993/small.ipynb")),
        "broken": broken,
    }.items():
        save(notebook, tmp_path / f"{name}.ipynb")
    done = nbval(tmp_path, "--parameter", "seed", 2, "--parameter", "runs", 40)
    assert "nbval level: statistical bands (another seed" in done.stdout
    assert "nbval level: statistical bands (no record" in done.stdout
    ((name, said),) = failures(done).items()
    assert name == "broken"
    assert "row 'SCGA', column 'holds the top after 60 generations (%)': stored" in said
    assert "never executed, so never is unchecked" in said


def test_an_experiment_whose_arithmetic_differs_gets_the_bands_and_excuses_no_other(tmp_path):
    code = """
import os, numpy as np
from nichelib.study import Study
study, shift = Study("demo", seed), float(os.environ.get("SHIFT", 0))
cost = study.trials("exp", lambda rng: {"x": np.exp(rng.random()) + shift}, 30).mean("x")
study.table("t", {"r": {"c": cost}})
"""
    plain = '_ = study.trials("plain", lambda rng: {"x": rng.random() + shift}, 30)'
    source = write_notebook(tmp_path / "demo/a.ipynb", "seed = 1", code, plain)
    out = tmp_path / "out"
    assert reproduce(source, "--out", out, "--jobs", 1).returncode == 0
    notebook = catalogue.read(path := out / "notebooks/demo/a.ipynb")
    notebook.metadata.nichelib.arithmetic.vector = "another"
    save(notebook, path)
    done = nbval(out, SHIFT="0.001", MPLCONFIGDIR=f"{os.devnull}/none")
    assert "differs in its vector instructions, which experiment 'exp' uses)" in done.stdout
    assert "1 failed, 2 passed" in done.stdout
    assert "experiment 'plain', trial 0: stored x = " in failures(done)["a"]
