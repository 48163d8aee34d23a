"""Programs written for commit 3c47adc keep working, and the files that it wrote still open."""

import inspect
import json
import pickle
import re
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest
from helpers import ROOT
from matplotlib.figure import Figure

import nichelib
from nichelib._moved import MOVED
from nichelib.optimize.methods import REGISTRY
from nichelib.study.evidence.published import read_published

RELEASED = ROOT / "tests/released"
RECORD = json.loads((RELEASED / "record.json").read_text())


def python(*arguments):
    return subprocess.check_output([sys.executable, *arguments], text=True)


@pytest.mark.parametrize("name", RECORD["results"])
def test_a_pickled_result_opens_whole(name):
    result = pickle.loads((RELEASED / "results.pickle").read_bytes())[name]
    for each in (result, pickle.loads(pickle.dumps(result))):
        assert type(each) is nichelib.Result
        assert {type(step) for step in each.history} == {nichelib.Step}
        costs = [step.nfev for step in each.history]
        held = [each.x.tolist(), each.fun.tolist(), each.nfev, each.message, costs, repr(each)]
        assert held == RECORD["results"][name]
    assert len(result.to_frame()) == len(result.x)
    assert result.plot(Figure().subplots())


def test_pickled_settings_open_though_their_modules_have_moved():
    annealing, plan, box = pickle.loads((RELEASED / "settings.pickle").read_bytes())
    assert annealing == nichelib.Annealing(steps=9)
    assert (type(plan), len(plan.radii)) == (nichelib.gas_theory.Schedule, 2)
    assert box.sample(3, rng=0).shape == (3, 1)


def test_a_papers_two_files_open():
    numbers = read_published(RELEASED)
    assert len(numbers) == len((RELEASED / "published.csv").read_text().splitlines()) - 1
    assert [number.row for number in numbers if number.mark == "misprint"] == ["F6"]
    assert {number.exhibit for number in numbers if number.cause} == {"table-comparison"}


@pytest.mark.parametrize(("name", "columns"), RECORD["columns"].items())
def test_the_ledgers_columns_are_only_added_to(name, columns):
    first = (ROOT / "figures" / name).read_text(encoding="utf-8").partition("\n")[0]
    assert f"{first},".startswith(f"{columns},")


def test_every_name_that_the_notebooks_imported_is_there():
    """In a new process, where nothing has been imported before."""
    lines = []
    for line, attributes in RECORD["imports"].items():
        lines += [line, *(f"{line.split()[-1]}.{attribute}" for attribute in attributes.split())]
    assert python("-c", "\n".join([*lines, "print('all')"])) == "all\n"


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_moved_module_is_the_very_one_that_it_stands_for(old, new):
    module = import_module(f"nichelib.{old}")
    assert module is import_module(f"nichelib.{new}")
    assert module.__name__ == module.__spec__.name == f"nichelib.{new}"


def test_a_moved_module_is_an_attribute_where_it_was_one():
    code = "import nichelib as n; print(n.algorithms.derating.PowerLaw(2), hasattr(n, 'nothing'))"
    assert python("-c", code) == "PowerLaw(alpha=2) False\n"


def test_a_random_state_works_where_it_did():
    box, state = nichelib.Box([(0, 1)]), np.random.RandomState(0)
    assert box.sample(1, state) == np.random.RandomState(0).random()
    for search in (nichelib.SimpleGA(), nichelib.Annealing()):
        search(lambda x: x[:, 0], box, state)


def test_the_project_itself_uses_no_moved_name():
    old = re.compile(rf"from nichelib\.({'|'.join(map(re.escape, MOVED))}) import")
    paths = [*ROOT.glob("nichelib/**/*.py"), *ROOT.glob("notebooks/*/*.ipynb")]
    assert [path.name for path in paths if old.search(path.read_text(encoding="utf-8"))] == []


@pytest.mark.parametrize(("name", "arguments"), RECORD["arguments"].items())
def test_a_public_function_takes_the_arguments_that_it_took(name, arguments):
    by_position, by_name = map(str.split, arguments)
    signature = inspect.signature(eval(name, vars(nichelib)))
    bound = signature.bind(*by_position, **{name: name for name in by_name})
    assert all(name == value for name, value in bound.arguments.items())


def test_every_method_takes_the_options_that_it_took():
    for method, options in RECORD["options"].items():
        assert set(options.split()) <= REGISTRY[method].options, method


def test_the_make_targets_and_the_commands_flags_are_there():
    targets = re.findall(r"(?m)^([a-z]+):", (ROOT / "Makefile").read_text())
    assert set(RECORD["targets"]) <= set(targets)
    script = "from nichelib.cli import main; main(['reproduce', '--help'])"  # as it was installed
    assert set(RECORD["flags"]) <= set(re.findall(r"--?[a-z]+", python("-c", script)))
