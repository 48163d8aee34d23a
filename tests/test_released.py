"""Programs written for commit 3c47adc keep working, and the files that it wrote still open."""

import inspect
import json
import pickle
import re
import subprocess
import sys

import pytest
from helpers import ROOT
from matplotlib.figure import Figure

import nichelib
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


def test_a_papers_two_files_open():
    numbers = read_published(RELEASED)
    assert len(numbers) == len((RELEASED / "published.csv").read_text().splitlines()) - 1
    assert [number.row for number in numbers if number.mark == "misprint"] == ["F6"]
    assert {number.exhibit for number in numbers if number.cause} == {"table-comparison"}


@pytest.mark.parametrize(("name", "columns"), RECORD["columns"].items())
def test_the_ledgers_columns_are_only_added_to(name, columns):
    first = (ROOT / "figures" / name).read_text(encoding="utf-8").partition("\n")[0]
    assert f"{first},".startswith(f"{columns},")


@pytest.mark.parametrize(("name", "arguments"), RECORD["arguments"].items())
def test_a_public_function_takes_the_arguments_that_it_took(name, arguments):
    by_position, by_name = map(str.split, arguments)
    signature = inspect.signature(eval(name, vars(nichelib)))
    bound = signature.bind(*by_position, **{name: name for name in by_name})
    assert all(name == value for name, value in bound.arguments.items())


def test_the_make_targets_and_the_commands_flags_are_there():
    targets = re.findall(r"(?m)^([a-z]+):", (ROOT / "Makefile").read_text())
    assert set(RECORD["targets"]) <= set(targets)
    assert set(RECORD["flags"]) <= set(
        re.findall(r"--?[a-z]+", python("-m", "nichelib", "reproduce", "--help"))
    )


def test_every_method_takes_the_options_that_had_an_effect():
    for method, options in RECORD["options"].items():
        gone = set(options.split()) - REGISTRY[method].options
        assert gone <= ({"baseline", "crossover", "mutation"} if method == "gas3" else {"baseline"})
