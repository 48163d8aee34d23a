"""No finished run of ``compare`` is lost, and no stale one is used."""

import pickle

import numpy as np
import pytest
from test_compare import FOUR, PEAKS, lucky, quietly


class Counting:
    """A method that notes its calls, and raises at one of them."""

    def __init__(self, fails_at=None, error=KeyboardInterrupt, shift=0.0):
        self.calls, self.fails_at, self.error, self.shift = 0, fails_at, error, shift

    def __call__(self, problem, *, rng, max_evals):
        self.calls += 1
        if self.calls == self.fails_at:
            raise self.error
        return lucky(problem, rng=rng, max_evals=max_evals) + self.shift


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_the_exception_holds_the_finished_runs(error):
    whole = quietly({"a": lucky, "b": lucky})
    with pytest.raises(error) as raised:
        quietly({"a": lucky, "b": Counting(4, error)})
    so_far = pickle.loads(pickle.dumps(raised.value.result))
    kept = whole.to_frame().query("run < 3 or (run == 3 and method == 'a')")
    assert so_far.to_frame().values.tolist() == kept.values.tolist()
    assert np.array_equal(so_far.points("a", "four", 3), whole.points("a", "four", 3))
    assert "3 runs of" in str(so_far)
    assert "interrupted" in str(so_far)
    with pytest.raises(error) as raised:
        quietly({"a": lucky, "b": Counting(1, error)})
    assert "1 finished run, too few" in str(raised.value.result)


def test_also_from_workers():
    def broken(problem, *, rng, max_evals):
        return PEAKS + 9

    with pytest.raises(ValueError, match="outside the box") as raised:
        quietly({**dict.fromkeys("abcdefgh", lucky), "z": broken}, workers=2)
    assert len(raised.value.result.to_frame()) >= 7  # one may have been under way


def test_a_store_goes_on_where_it_ended(tmp_path):
    store = tmp_path / "new folder/runs.jsonl"
    with pytest.raises(KeyboardInterrupt):
        quietly({"a": Counting(8)}, runs=10, store=store)
    store.write_bytes(store.read_bytes()[:-30])  # as if killed while writing the seventh
    ranking = quietly({"a": (again := Counting())}, runs=10, store=str(store))
    assert again.calls == 2 + 4
    plain = quietly({"a": lucky}, runs=10)
    assert ranking.to_frame().equals(plain.to_frame())
    assert str(ranking) == str(plain)
    assert np.array_equal(ranking.points("a", "four", 0), plain.points("a", "four", 0))

    quietly({"a": (old := Counting()), "b": (new := Counting())}, runs=12, store=store)
    assert (old.calls, new.calls) == (2 + 2, 12)
    for other in ({"seed": 1}, {"max_evals": 99}, {"accuracies": 0.5}):
        quietly({"a": (fresh := Counting())}, store=store, **other)
        assert fresh.calls == 6


def test_a_changed_method_inherits_nothing_even_if_its_scores_are_the_same(tmp_path):
    store = tmp_path / "runs.jsonl"
    quietly({"a": Counting()}, runs=10, store=store)
    with pytest.warns(UserWarning, match="'a' on 'four' no longer"), pytest.raises(OSError):
        quietly({"a": Counting(5, OSError, 1e-9)}, runs=10, store=store)
    ranking = quietly({"a": (changed := Counting(shift=1e-9))}, runs=10, store=store)
    assert changed.calls == 2 + 6
    assert {ranking.points("a", FOUR.name, n)[-1, 0] for n in range(10)} == {1e-9}


def test_joined_stores_are_read_and_each_call_rechecks_other_runs(tmp_path):
    for name in "ab":
        quietly({name: lucky}, runs=20, store=tmp_path / name)
    store = tmp_path / "both"
    store.write_text((tmp_path / "a").read_text() + "12\n" + (tmp_path / "b").read_text())
    for _ in range(3):
        quietly({"b": (again := Counting())}, runs=20, store=store)
        assert again.calls == 2
    assert len(set(store.read_text().splitlines()[-3:])) > 1


def test_an_empty_answer_is_stored_too(tmp_path):
    for _ in range(2):
        ranking = quietly({"a": lambda *_, **__: []}, ["branin"], store=tmp_path / "runs")
    assert {ranking.points("a", "branin", n).shape for n in range(6)} == {(0, 2)}


def test_another_file_is_left_alone(tmp_path):
    (mine := tmp_path / "results.csv").write_text("a,b\n")
    with pytest.raises(ValueError, match="is not a store"):
        quietly({"a": Counting(1, AssertionError)}, store=mine)
    assert mine.read_text() == "a,b\n"
