"""The ledger's range covers what it claims to, and verdicts follow their rules."""

import numpy as np
import pytest
from numpy.random import SeedSequence
from scipy import stats

from nichelib.study import Study, greater, less, same
from nichelib.study.evidence.conclusions import decide
from nichelib.study.evidence.estimates import Estimate, band, interval
from nichelib.study.evidence.published import Printed
from nichelib.study.evidence.trials import Trials
from nichelib.study.evidence.verdicts import judge


def trials(seed=0, **columns):
    return Trials({name: np.asarray(v, float) for name, v in columns.items()}, SeedSequence(seed))


@pytest.mark.parametrize("shape", [1, 4])  # an exponential cost, and a less skewed one
@pytest.mark.parametrize(("ours", "theirs"), [(100, 30), (100, 10), (200, 100)])
def test_range_covers_99_percent_of_studies_of_a_skewed_cost(shape, ours, theirs, rng):
    study = stats.gamma(shape * theirs, scale=1 / theirs)  # the mean of a study, exactly
    ranges = [
        interval(trials(i, x=rng.gamma(shape, size=ours)).mean("x"), theirs) for i in range(150)
    ]
    assert 0.98 <= np.diff(study.cdf(ranges)).mean() <= 0.997


@pytest.mark.parametrize("chance", [0.001, 0.02, 0.5, 0.98, 0.999])
@pytest.mark.parametrize(("ours", "theirs"), [(500, 250), (100, 30)])
def test_range_covers_99_percent_of_studies_of_a_rate(chance, ours, theirs):
    covered = 0
    for hits in range(ours + 1):
        if (weight := stats.binom.pmf(hits, ours, chance)) > 1e-6:
            low, high = interval(trials(hits, x=np.arange(ours) < hits).share("x") * theirs, theirs)
            covered += weight * np.diff(stats.binom.cdf([low - 0.5, high + 0.5], theirs, chance))[0]
    assert covered >= 0.985
    assert covered <= 0.997 or chance != 0.5  # near 0 and 1, whole counts force a wider range


def test_range_covers_the_cost_of_a_success(rng):
    def study(*shape):
        success = rng.random(shape) < 0.3
        return rng.gamma(4, np.where(success, 1, 2)), success

    cost, success = study(5000, 100)
    theirs = cost.sum(1) / success.sum(1)
    ranges = [
        interval(trials(i, **dict(zip("cs", study(200), strict=True))).ratio("c", "s"), 100)
        for i in range(100)
    ]
    assert 0.98 <= np.mean([(low <= theirs) & (theirs <= high) for low, high in ranges]) <= 0.997


def test_a_band_is_three_and_a_half_standard_errors(rng):
    sample = rng.normal(50, 10, 400)
    assert band(trials(x=sample).mean("x")) == pytest.approx(
        sample.mean() + np.array([-1.75, 1.75]), abs=0.25
    )


def test_pooling_keeps_a_ratio_and_its_range(rng):
    single = trials(c=rng.gamma(2, size=600), s=rng.random(600) < 0.3)
    pooled = single.pooled(200).ratio("c", "s")
    assert (pooled.value, pooled.runs) == (pytest.approx(single.ratio("c", "s").value), 600)
    assert interval(pooled, 300) == pytest.approx(interval(single.ratio("c", "s"), 300), rel=0.06)


def spread(value, half_width, whole=None):
    """An estimate whose interval is, all but exactly, value ± half_width."""
    return Estimate(
        value, 10**9, lambda size: np.repeat([value - half_width, value + half_width], 500), whole
    )


@pytest.mark.parametrize(
    ("text", "ours", "extra", "verdict"),
    [
        ("100", spread(104, 5), {}, "replicated"),
        ("100", spread(104, 60), {}, "inconclusive"),
        ("100", spread(119, 5), {}, "close"),
        ("100", spread(121, 5), {}, "differs"),
        ("1900", spread(1960, 15), {"step": 100}, "replicated"),
        ("1900", spread(1990, 15), {"step": 100}, "close"),
        ("1900", spread(1990, 15), {"step": 100, "cut": True}, "replicated"),
        ("50", spread(60, 26, 100), {}, "inconclusive"),
        ("2", spread(3, 2.5, 100), {}, "replicated"),
        ("50", spread(54, 1, 100), {}, "close"),
        ("50", spread(56, 1, 100), {}, "differs"),
        ("1", spread(4, 1, 100), {}, "differs"),
        (">1000", spread(9000, 7000), {}, "replicated"),
        (">1000", spread(950, 100), {}, "inconclusive"),
        (">1000", spread(500, 100), {}, "differs"),
        ("<100", spread(50, 10), {}, "replicated"),
        ("100", Estimate(100.4), {}, "replicated"),
        ("100", Estimate(101), {}, "differs"),
        ("100", Estimate(101), {"mark": "misprint"}, "misprint"),
        ("100", Estimate(100), {"mark": "misprint"}, "replicated"),
        ("100", spread(np.nan, 1), {}, "differs"),
        ("100", spread(np.inf, 1), {}, "differs"),
        ("100", None, {"mark": "quoted"}, "quoted"),
    ],
)
def test_verdicts(text, ours, extra, verdict):
    assert (
        judge(Printed("t", "r", "c", text, **{"size": 30, "step": 1} | extra), ours).verdict
        == verdict
    )


@pytest.mark.parametrize("size", [4, 25, 400])
def test_a_published_number_is_judged_by_the_size_of_its_own_study(size, rng):
    sample = rng.normal(100, 10, 1600)
    ours, half = trials(x=sample).mean("x"), 2.576 * sample.std() * np.sqrt(1 / size + 1 / 1600)
    for share, verdict in [(0.8, "replicated"), (1.25, "close")]:
        cell = judge(Printed("t", "r", "c", f"{ours.value + share * half:.3f}", size, 0), ours)
        assert (cell.high - cell.low) / 2 == pytest.approx(half, rel=0.1)
        assert cell.verdict == verdict


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (greater(spread(5, 1), 3), "holds"),
        (greater(spread(5, 3), 3), "undecided"),
        (greater(spread(1, 1), 3), "fails"),
        (greater(3, 3), "fails"),
        (greater(np.inf, 3), "holds"),
        (greater(np.nan, 3), "undecided"),
        (same(spread(105, 10), 100), "holds"),
        (same(spread(100, 30), 100), "undecided"),  # no significant difference is not sameness
        (same(spread(130, 5), 100), "fails"),
        (same(spread(4, 0.5, 100), 1), "fails"),
        ({"a": greater(2, 1), "b": greater(spread(5, 3), 3)}, "undecided"),
        ({"a": greater(1, 2), "b": greater(spread(5, 3), 3)}, "fails"),
    ],
)
def test_conclusions(claim, verdict):
    assert decide("1", "a statement", claim)[0].verdict == verdict


def test_the_parts_of_a_statement_share_the_chance_of_failing():
    draws = stats.norm.ppf(np.linspace(0, 1, 4002)[1:-1], -2.7)  # beyond 99%, within 99.9%
    claim = greater(Estimate(-2.7, 10**9, lambda size: draws), 0)
    assert decide("1", "one part", claim)[0].verdict == "fails"
    assert decide("1", "ten", dict.fromkeys("abcdefghij", claim))[0].verdict == "undecided"


@pytest.mark.parametrize("runs", [5, 10])
def test_a_few_trials_get_students_wider_interval(runs):
    sample = stats.norm.ppf((np.arange(runs) + 0.5) / runs, 100)
    low, high = stats.t.interval(0.99, runs - 1, 100, stats.sem(sample))
    assert np.ptp(interval(trials(x=sample).mean("x"))) == pytest.approx(high - low, rel=0.15)


def test_a_rate_never_seen_gets_jeffreys_interval():
    high = interval(trials(x=np.zeros(50)).share("x"))[1]
    assert high == pytest.approx(stats.beta.ppf(0.995, 0.5, 50.5), rel=0.15)


def test_a_false_claim_holds_about_once_in_200(rng):
    verdicts = [
        decide("", "", greater(trials(i, x=rng.normal(size=30)).mean("x"), 0))[0].verdict
        for i in range(400)
    ]
    assert verdicts.count("holds") <= 7
    assert verdicts.count("fails") <= 7


def test_each_trial_has_its_own_stream():
    def draws(seed, name, runs):
        return list(Study("demo", seed).trials(name, lambda rng: {"x": rng.random()}, runs)["x"])

    assert draws(1, "a", 5) == draws(1, "a", 20)[:5]
    assert len(set(draws(1, "a", 20) + draws(1, "b", 20) + draws(2, "a", 20))) == 60


def test_a_table_cannot_leave_a_printed_number_out():
    with pytest.raises(ValueError, match="table4, row 'F1', column 'runs'"):
        Study("beasley1993", 0).table("table4", {"F1": {"success (%)": 99}})


def test_all_of_many_things_in_every_trial_replicates_the_same():
    """With 81 optima, the trial that we imagine misses one of them, not all."""
    found = 81 * trials(x=np.ones(3)).share("x", of=81)
    cell = judge(Printed("t", "r", "c", "81", 1, 0), found)
    assert (cell.verdict, cell.low, cell.high) == ("replicated", 80, 81)


@pytest.mark.parametrize("size", [None, 10])
def test_no_range_passes_what_is_possible(size):
    few = trials(ratio=[1, 1, 1, 1, 0.7], cost=[1, 1, 1, 1, 900], loss=[-1, -1, -1, -1, -900])
    assert interval(few.mean("ratio"), size, slack=(0.5, 0.5))[1] == 1
    assert interval(100 * few.mean("ratio"), size)[1] == 100
    assert interval(few.mean("cost"), size)[0] >= 0 >= interval(few.mean("loss"), size)[1]
    assert interval(few.mean("cost").within(1), size)[0] == 1
    assert interval(few.mean("cost") - 200, size)[0] < 0


def test_a_cost_with_no_success_has_no_range():
    cost = trials(c=[0, 0, 0], s=[0, 0, 0]).ratio("c", "s")
    shown = Study("demo", 0).table("t", {"r": {"c": cost}})._repr_mimebundle_()
    assert shown["text/plain"] == "r | c: undefined"
    assert "undefined to" not in shown["text/html"]


@pytest.mark.parametrize("claim", [greater(50, spread(0, 1)), less(spread(0, 1), 50)])
def test_evidence_gives_our_number_first(claim):
    conclusion = decide("1", "few", claim)[0]
    assert conclusion.verdict == "holds"
    assert conclusion.evidence == "0 against 50, difference -51 to -49"


def test_a_conclusion_says_whose_statement_it_is():
    true = greater(2, 1)
    shown = Study("demo", 0).conclude("1", {"a": true}, source={"b": true}, ours={"c": true})
    assert [one.whose for one in shown.record.conclusions] == ["", "source", "ours"]
    with pytest.raises(ValueError, match="'a' is given twice"):
        Study("demo", 0).conclude("1", source={"a": true}, ours={"a": true})


@pytest.mark.parametrize("claim", [True, {}, {"part": 2 > 1}])
def test_a_statement_needs_a_comparison(claim):
    with pytest.raises(TypeError, match=r"'a' needs greater\(\)"):
        Study("demo", 0).conclude("1", ours={"a": claim})
