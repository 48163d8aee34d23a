"""Storing and replaying trials, with this process in the place of a notebook's kernel."""

import io
import math
import tempfile
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas
import pytest
import scipy
import seeded_runs

from nichelib import find_optima
from nichelib.study import Study, compare
from nichelib.study.evidence import store, tracing, workers
from nichelib.study.evidence.arithmetic import ALGEBRA, BASIC, VECTOR
from nichelib.study.evidence.store import Request

STUDY = Study("demo", 1)


@contextmanager
def kernel(earlier=(), sample="a", other=None):
    """Gives a list that gets the reports. A check's stored arithmetic has an ``other`` part."""
    stored = {report.file: report.text for report in earlier}
    arithmetic = None if other is None else workers.arithmetic() | {other: "another"}
    request, reports = Request(stored, list(stored) if sample else [], sample, arithmetic), []
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setattr(store, "in_kernel", lambda: True)
        patch.setenv(store.VARIABLE, store.send(request, Path(folder))[store.VARIABLE])
        yield reports
        reports += store.collect(Path(folder))


def frame(report):
    return pandas.read_csv(io.StringIO(report.text))


class Counted(list):
    """A trial that notes which ones were computed."""

    def __init__(self, change=lambda number, x: x):
        self.change = change

    def __call__(self, rng):
        self.append(number := rng.bit_generator.seed_seq.spawn_key[-1])
        return {"x": self.change(number, rng.random())}


def test_every_kind_of_outcome_and_label_comes_back_to_the_last_bit():
    def odd(rng):
        x = rng.random()
        ends = {"=nan": math.nan, "low": -math.inf, "zero": -0.0, "tiny": x * 1e-310, "big": 1e22}
        return ends | {"trial": x, "seed": True, 3: 7, "grid": rng.random((2, 2)), "none": []}

    trials = {"=A1": odd, 'two\r\nlines, "σ"': Counted(), (1, -2.5): odd, "": Counted(), "'=": odd}
    with kernel() as first:
        computed = STUDY.sweep("../all", trials, 9)
    with kernel(first) as second:
        replayed = STUDY.sweep("../all", trials, 9)
    assert (second[0].read_back, second[0].text) == (5 * 7, first[0].text)
    for label in trials:
        a, b = (
            [(name, x.shape, x.tobytes()) for name, x in side[label].columns.items()]
            for side in (computed, replayed)
        )
        assert a == b
    assert first[0].file == "-.-all.csv.gz"
    assert frame(first[0]).label[0] == "'=A1"
    assert frame(first[0])["grid[1, 0]"][:9].tolist() == pytest.approx(
        computed["=A1"]["grid"][:, 1, 0]
    )


@pytest.mark.parametrize(("runs", "computed"), [(1, 1), (2, 2), (30, 2), (100, 3), (1000, 30)])
def test_a_replay_computes_three_in_a_hundred_and_at_least_two(runs, computed):
    with kernel() as first:
        STUDY.trials("t", Counted(), runs)
    with kernel(first) as second:
        STUDY.trials("t", trial := Counted(), runs)
    assert len(set(trial)) == len(trial) == computed == runs - second[0].read_back


def test_a_sample_can_be_repeated_and_others_cover_every_trial():
    def sampled(sample):
        with kernel(first, sample):
            STUDY.trials("t", trial := Counted(), 20)
        return trial

    with kernel() as first:
        STUDY.trials("t", Counted(), 20)
    assert sampled("a") == sampled("a") != sampled("b")
    assert {number for sample in range(80) for number in sampled(str(sample))} == set(range(20))


def test_one_bit_in_the_sample_has_that_experiment_computed_and_named():
    with kernel() as first:
        STUDY.sweep("t", {"a": Counted(), "b": Counted()}, 50)
    moved = Counted(lambda number, x: np.nextafter(x, 2) if number else x)
    with kernel(first, other="") as second:
        done = STUDY.sweep("t", {"a": Counted(), "b": moved}, 50)
    (line,) = second[0].differences
    old, new = first[0].text.splitlines()[52].split(",")[-1], done["b"]["x"][1]
    assert line == (
        f"experiment 't', label 'b', trial 1: stored x = {old}, but got {new} "
        "(49 of its 50 trials differ)"
    )
    assert (second[0].read_back, len(set(moved))) == (48, 50)


@pytest.mark.parametrize(
    "again",
    [
        lambda trial: Study("demo", 2).trials("t", trial, 9),
        lambda trial: Study("other", 1).trials("t", trial, 9),
        lambda trial: STUDY.trials("t", trial, 8),
        lambda trial: STUDY.sweep("t", {"label": trial}, 9),
        lambda trial: STUDY.trials("t", lambda rng: trial(rng) | {"more": 1}, 9),
    ],
)
def test_other_settings_inherit_nothing_though_the_outcomes_agree(again):
    with kernel() as first:
        STUDY.trials("t", lambda rng: {"x": 1}, 9)
    with kernel(first) as second:
        again(lambda rng: {"x": 1})
    assert second[0].read_back == 0


@pytest.mark.parametrize("text", ["", "a,b\n1,2\n", "seed,trial,x\n1,0,words\n", "seed,trial\n1\n"])
def test_a_damaged_file_holds_nothing(text):
    assert store.decode(text) == {}


def test_each_call_has_a_file_but_trials_within_a_trial_have_none():
    def outer(rng):
        return {"x": Study("inner", int(rng.integers(9))).trials("i", Counted(), 2)["x"][0]}

    with kernel() as reports:
        for name in ("t", "T", "t", "σ" * 300):
            STUDY.trials(name, outer, 2)
        assert STUDY.sweep("none", {}, 2) == {}
        with pytest.raises(ValueError, match="label '1' is there twice"):
            STUDY.sweep("t", {1: outer, "1": outer}, 2)
    files = [report.file.removesuffix(".csv.gz") for report in reports]
    assert files == ["t", "T-2", "t-3", "σ" * 50]


def test_a_comparison_is_stored_and_replayed():
    def ranking(**options):
        methods = {"GA": {"method": "scga", "options": options}, "none": lambda *_, **__: []}
        return compare(methods, ["branin", "deb_f1"], max_evals=300, runs=5, progress=False)

    with kernel() as first:
        computed = ranking(population=20)
    with kernel(first) as second:
        replayed = ranking(population=20)
    with kernel(first) as third:
        ranking(population=22)
    assert (second[0].read_back, third[0].read_back) == (12, 6)
    assert repr(replayed) == repr(computed)
    assert "none returned nothing in 10 runs" in repr(replayed)
    lines = (
        [line.get_xydata().tolist() for line in r.plot("curves").lines]
        for r in (computed, replayed)
    )
    assert next(lines) == next(lines)
    columns = ["method", "problem", "peak_ratio", "precision", "nfev"]
    stored = frame(first[0]).sort_values("method", kind="stable", ignore_index=True)[columns]
    pandas.testing.assert_frame_equal(
        stored, pandas.DataFrame(computed.to_frame()[columns]), check_dtype=False
    )


@pytest.mark.parametrize(
    ("other", "portable", "failed"),
    [
        ("", True, ["plain", "exp", "data", "matrix"]),
        ("", False, ["plain", "exp", "data", "matrix"]),
        (VECTOR, True, ["plain", "matrix"]),
        (ALGEBRA, True, ["plain", "exp"]),
        (ALGEBRA, False, []),
        (BASIC, True, []),
    ],
)
def test_only_an_experiment_whose_own_arithmetic_differs_is_excused(other, portable, failed):
    def sweep(shift):
        trials = {
            "plain": lambda rng: {"x": rng.random() + shift},
            "exp": lambda rng: {"x": np.exp(rng.random(3))[0] + shift},
            "data": partial(lambda w, rng: {"x": w[0] * rng.random() + shift}, np.exp([1.0])),
            "matrix": lambda rng: {"x": rng.random(3) @ rng.random(3) + shift},
        }
        Study("demo", 1, portable=portable).sweep("t", trials, 4)

    with kernel() as first:
        sweep(0)
    with kernel(first, other=other) as second:
        sweep(1e-9)
    assert [line.split("'")[3] for line in second[0].differences] == failed
    assert len(second[0].excused) == 4 - len(failed)


X, length, log = np.linspace(1, 2, 5), np.linalg.norm, math.log
WEIGHTS = np.exp(X)


@pytest.mark.parametrize(
    ("trial", "parts"),
    [
        (lambda: (X**2 + X**0.5).sum() + math.exp(1) + X.argsort(kind="stable")[0], set()),
        (lambda: X**3, {VECTOR}),
        (lambda f=np.exp: f(X), {VECTOR}),
        (lambda: length(X), {ALGEBRA}),
        (lambda: log(2), set()),
        (lambda bits=5: X / (2**bits - 2 ** (bits - 1)), set()),
        (lambda: SimpleNamespace(log=[]).log, set()),
        (lambda: WEIGHTS * X, {VECTOR, ALGEBRA}),
        (lambda: 2**X, {VECTOR}),
        (lambda: X.argsort(), {VECTOR}),
        (lambda: [np.sin(X) for _ in range(2)], {VECTOR}),
        (lambda: np.linalg.norm(X), {ALGEBRA}),
        (lambda: scipy.optimize.minimize(abs, [1.0]), {VECTOR, ALGEBRA}),
        (partial(find_optima, sum, [(0, 1)], max_evals=50, rng=0), {VECTOR, ALGEBRA}),
    ],
)
def test_what_a_trial_uses(trial, parts):
    assert tracing.parts_used(trial) == {BASIC, *parts}


@pytest.mark.parametrize("name", seeded_runs.TRIALS)
def test_no_cpu_excuses_a_trial_of_the_papers(name):
    trial = partial(seeded_runs.TRIALS[name], np.random.default_rng(0))
    assert tracing.parts_used(trial) == {BASIC}
