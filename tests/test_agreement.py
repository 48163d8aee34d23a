"""What a table's matches are worth: its bias, its controls, and what was fitted or derived."""

import numpy as np
import pytest
from numpy.random import SeedSequence

from nichelib.runner import ledger
from nichelib.study import Study
from nichelib.study.evidence.agreement import biases, matched, pooled
from nichelib.study.evidence.cells import MIME
from nichelib.study.evidence.estimates import Estimate, interval
from nichelib.study.evidence.published import Printed, read_published
from nichelib.study.evidence.trials import Trials


def trials(seed, **columns):
    return Trials({name: np.asarray(v, float) for name, v in columns.items()}, SeedSequence(seed))


def printed(text, row="r", column="c", size=30, **more):
    return Printed("t", str(row), column, str(text), size, 0.0, **more)


def exact(value, whole=None):
    return Estimate(value, 1000, lambda size: np.full(10, float(value)), whole)


@pytest.mark.parametrize(
    ("text", "ours", "bias"),
    [
        ("90", exact(110), 0.2),
        ("-90", exact(-110), -0.2),
        ("0", exact(3), 2),
        ("0", exact(0), 0),
        ("2", exact(6, 100), 0.04),  # a rate, in points
        (">90", exact(110), 0),
        (">110", exact(90), -0.2),
        ("<90", exact(110), 0.2),
    ],
)
def test_the_difference_of_one_row(text, ours, bias):
    assert pooled([(printed(text), ours)]).value == pytest.approx(bias)


@pytest.mark.parametrize(("cut", "theirs"), [(False, [150, 50]), (True, [200, 50])])
def test_a_round_number_leaves_the_bias_as_uncertain_as_its_rounding(cut, theirs):
    ours = Estimate(20, 10**6, lambda size: np.full(4000, 20.0))
    bias = pooled([(Printed("t", "r", "c", "100", 30, 100, cut), ours)])
    assert interval(bias) == pytest.approx([2 * (20 - x) / (20 + x) for x in theirs], rel=0.02)


def test_a_rate_that_is_always_100_is_a_sure_match():
    always = trials(0, x=np.ones(100)).percent("x")
    assert interval(matched([(printed(100, size=100), always)])) == (1, 1)


def test_misprints_and_undefined_numbers_are_not_pooled():
    odd = [(printed(1, mark="misprint"), exact(50)), (printed(1), exact(np.inf))]
    assert pooled([(printed(90), exact(110)), *odd]).value == pytest.approx(0.2)
    assert biases(odd) == []


def test_a_bias_shows_though_every_row_replicates(rng):
    pairs = [
        (printed(100, row, column), trials(row + 99 * high, x=rng.normal(mean, 40, 400)).mean("x"))
        for row in range(12)
        for high, (column, mean) in enumerate([("level", 100), ("high", 112)])
    ]
    assert matched(pairs).value == 24
    _, level, high = biases(pairs)
    assert level.low < 0 < level.high
    assert 0 < high.low < 12 / 106 < high.high


@pytest.mark.parametrize("kind", ["mean", "share"])
@pytest.mark.parametrize("shared", [False, True])
def test_the_interval_of_a_bias_allows_for_rows_that_share_trials(kind, shared, rng):
    """Nine rows from nine experiments pin it down three times as well as nine from one."""
    values = rng.normal(100, 20, 400) if kind == "mean" else rng.random(400) < 0.5
    names = list("abcdefghi")
    pairs = [
        (
            printed(values.mean(), name),
            getattr(trials(0 if shared else i, **dict.fromkeys(names, values)), kind)(name),
        )
        for i, name in enumerate(names)
    ]
    error = values.std() / (100 if kind == "mean" else 1) * np.sqrt(1 / 30 + 1 / 400)
    half_width = np.ptp(interval(pooled(pairs))) / 2
    assert half_width == pytest.approx(2.576 * error / (1 if shared else 3), rel=0.15)


def test_the_interval_of_a_bias_covers_the_truth(rng):
    def costs(size):
        common = rng.gamma(4, size=size)
        return {name: common + rng.gamma(1, size=size) for name in "abc"}

    covered = 0
    for seed in range(200):
        ours, theirs = trials(seed, **costs(100)), costs(30)
        low, high = interval(pooled([(printed(theirs[n].mean(), n), ours.mean(n)) for n in "abc"]))
        covered += low <= 0 <= high
    assert covered >= 194


@pytest.fixture
def paper(tmp_path, monkeypatch):
    """Writes the notes on a table of four numbers, and gives a study of it."""

    def write(*notes, header="exhibit,row,column,mark,note,choices"):
        numbers = [f"t,{row},c,100,30,," for row in "abcd"]
        lines = ["exhibit,row,column,published,size,step,cut", *numbers]
        (tmp_path / "published.csv").write_text("\n".join(lines))
        (tmp_path / "notes.csv").write_text("\n".join([header, *notes]))
        monkeypatch.chdir(tmp_path)
        return Study("demo", 0)

    return write


def table_of(*values):
    return {row: {"c": exact(value)} for row, value in zip("abcd", values, strict=False)}


def files(exhibit):
    outputs = [{"data": {MIME: exhibit.record.to_json()}}]
    return ledger.ledger_files(
        {"a/b.ipynb": {"cells": [{"cell_type": "code", "outputs": outputs}]}}
    )


def test_a_table_counts_its_controls_matches_and_leaves_derived_rows_out(paper):
    controls = {"a far one": table_of(1, 1, 1), "a near one": table_of(100, 100, 1)}
    shown = paper("t,d,c,derived,,").table("t", table_of(100, 100, 150, 100), controls)
    assert files(shown)[ledger.TABLES].decode().splitlines()[0] == (
        "paper,exhibit,rows,matched,bias,low,high,control,control_matched"
    )
    (row,) = ledger.rows(files(shown), ledger.TABLES)
    assert (row["rows"], row["matched"]) == ("3", "2")
    assert float(row["bias"]) == pytest.approx(0.4 / 3, abs=1e-6)
    assert (row["control"], row["control_matched"]) == ("a near one", "2")
    far, near = shown._repr_mimebundle_()["text/plain"].splitlines()[-2:]
    assert ("weak evidence" in far, "weak evidence" in near) == (False, True)


def test_a_control_must_have_every_row(paper):
    with pytest.raises(ValueError, match=r"the control 'short' lacks \('d', 'c'\)"):
        paper().table("t", table_of(1, 1, 1, 1), {"short": table_of(1, 1, 1)})
    with pytest.raises(TypeError, match="give each control a label"):
        paper().table("t", table_of(1, 1, 1, 1), table_of(1, 1, 1, 1))
    with pytest.raises(ValueError, match="no measured, published number"):
        paper().table("ours", table_of(1), {"any": table_of(1)})


def test_choices_add_up_and_outlast_a_misprint(paper):
    study = paper("t,[ab],c,fitted,,rate; bits", "t,a,c,misprint,No.,", "t,[ac],c,,,bits; rule")
    claims = ledger.rows(files(study.table("t", table_of(1, 1, 1, 1))), ledger.CLAIMS)
    assert list(claims[0])[-4:] == ["choices", "derived", "borrowed", "notebook"]
    assert [(c["verdict"], c["fitted"], c["choices"]) for c in claims] == [
        ("misprint", "yes", "rate; bits; rule"),
        ("differs", "yes", "rate; bits"),
        ("differs", "yes", "bits; rule"),
        ("differs", "no", ""),
    ]


def test_notes_without_the_choices_column_keep_their_meaning(paper, tmp_path):
    notes = ["t,[abc],c,fitted,One.", "t,b,c,misprint,Two.", "t,c,c,quoted,", "t,d,c,cause,Why."]
    paper(*notes, header="exhibit,row,column,mark,note")
    assert [(p.fitted, p.mark, p.note, p.cause) for p in read_published(tmp_path)] == [
        (True, "", "One.", ""),
        (True, "misprint", "One. Two.", ""),
        (False, "quoted", "One.", ""),
        (False, "", "", "Why."),
    ]


def test_a_line_that_leaves_its_choices_out_has_none(paper, tmp_path):
    paper("t,a,c,fitted,A note.")
    assert read_published(tmp_path)[0].choices == ()
