"""Each lesson's exercise: its folded solution passes and runs, and a likely slip is named."""

import re

import numpy as np
import pytest
from helpers import ROOT

import exercises
from nichelib.runner import catalogue

SLIPS = {
    "1_plain_ga": ("p=chances", "p=None", "should get about"),
    "2_sequential_niche": ("distances**2", "1 - distances**2", "must be 0"),
    "3_gas": (" < ", " <= ", "plain"),
    "4_scga": ("marked[worst] = True", "pass", "marked"),
    "5_islands": (" < fitness[i]", " < fitness[nearest]", "stand on the hills"),
    "6_dsga": ("order[~near], order[near]", "order[near], order[~near]", "come last"),
}


@pytest.fixture
def said(monkeypatch):
    monkeypatch.setattr(exercises, "display", lambda shown: messages.append(shown.data))
    return (messages := [])


def parts(name):
    """The lesson's code that defines its runs, its exercise, and the solution."""
    cells = catalogue.read(ROOT / f"notebooks/learn/{name}.ipynb").cells
    place = next(i for i, cell in enumerate(cells) if "exercises.check" in cell.source)
    code = [cell.source for cell in cells[:place] if cell.cell_type == "code"]
    setting_up = "\n".join(code[: 3 if name.startswith("1") else 2])
    return (
        setting_up,
        cells[place].source,
        re.search("(?s)```python(.*?)```", cells[place + 1].source)[1],
    )


@pytest.mark.parametrize("name", SLIPS)
def test_an_exercise(name, said):
    setting_up, exercise, solution = parts(name)
    names, movies, (right, wrong, cause) = {"np": np}, [], SLIPS[name]
    exec(setting_up, names)
    names["display"], check = movies.append, exercise[exercise.index("if exercises.") :]
    for attempt in (exercise, solution.replace(right, wrong) + check, solution + check):
        exec(attempt, names)
    assert [message[:9] for message in said] == ["**Not wri", "**Not rig", "**Right.*"]
    assert cause in said[1]
    assert len(movies) == 1


def test_one_peak_is_enough_for_lesson_2():
    names = {}
    for cell in catalogue.read(ROOT / "notebooks/learn/2_sequential_niche.ipynb").cells:
        if cell.cell_type == "code" and "sequential-animation" not in cell.source:
            exec(
                cell.source.replace("peaks = 5", "peaks = 1").replace("runs = 40", "runs = 2"),
                names,
            )
    assert len(names["result"].x) == 1
    assert "peaks = 1 (not 5)" in repr(names["study"].table("t", {"a": {"b": 1}}))
