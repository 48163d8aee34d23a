"""``compare``: its scores, its statistics, its answer, and the landscapes that it runs on."""

import pickle
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import comparison
from benchmarks import quality
from nichelib import METHODS, Bits, Box, Problem, find_optima
from nichelib.problems import LANDSCAPES, Landscape, cec2013
from nichelib.runner.tolerance import differences
from nichelib.study import compare
from nichelib.study.evidence import significance
from nichelib.study.evidence.trials import child, stream

COMB = Problem(lambda x: np.sin(4 * np.pi * x[:, 0]) ** 2, Box([(0, 1)]), maximize=True)
PEAKS = np.array([[1], [3], [5], [7]]) / 8
FOUR = Landscape("four", COMB, PEAKS)


def fixed(*points):
    return lambda problem, **_: np.reshape(points, (-1, 1))


def lucky(problem, *, rng, max_evals, chance=0.5):
    return np.vstack([PEAKS[rng.random(4) < chance], [[0]]])


def quietly(methods, landscapes=(FOUR,), **settings):
    settings = {"max_evals": 200, "runs": 6, "polish": False, "progress": False} | settings
    return compare(methods, landscapes, **settings)


def test_a_row_a_run_with_the_share_found_and_the_share_that_is_right():
    methods = {"half": fixed(1 / 8, 3 / 8), "all": fixed(*PEAKS)}
    methods["padded"] = {"method": fixed(1 / 8, 0.3, 0.6, 0.8), "within": 9}
    ranking = quietly(methods, runs=2)
    frame = ranking.to_frame()
    assert list(frame) == ["method", "problem", "run", "peak_ratio", "precision", "nfev"]
    assert frame.values.tolist() == [
        [method, "four", run, *scores]
        for method, scores in {
            "half": (0.5, 1, 2),
            "all": (1, 1, 4),
            "padded": (0.25, 0.25, 4),
        }.items()
        for run in range(2)
    ]
    assert ranking.order == ("all", "half", "padded")


def test_every_method_gets_the_same_budget_and_no_more():
    def counted(x):
        calls.append(len(x))
        return COMB.func(x)

    calls, landscape = [], replace(FOUR, problem=replace(COMB, func=counted))
    frame = quietly(METHODS, [landscape], runs=1, max_evals=300).to_frame()
    assert frame.method.tolist() == list(METHODS)
    assert 0.9 * 300 * len(METHODS) < frame.nfev.sum() < sum(calls)
    assert frame.nfev.max() == 300


def test_a_run_depends_on_the_seed_and_on_nothing_beside_it():
    alone = quietly({"a": lucky}, ["deb_f1", FOUR], runs=9).to_frame()
    among = quietly({"z": "scga", "b": lucky}, [FOUR], runs=12, workers=2).to_frame()
    ratios = alone.query("problem == 'four'").peak_ratio.tolist()
    assert len(set(ratios)) > 1
    assert among.query("method == 'b' and run < 9").peak_ratio.tolist() == ratios
    assert quietly({"a": lucky}, runs=9, seed=1).to_frame().peak_ratio.tolist() != ratios


def test_settings_and_budgets_reach_their_method():
    def spy(problem, *, rng, max_evals, gap):
        seen.append((max_evals, gap))
        return []

    seen, how = [], {"method": spy, "options": lambda each: {"gap": each.name}}
    budgets = {"four": 100, "deb_f1": 200.0}
    quietly({"a": how, "b": how | {"polish": True}}, [FOUR, "deb_f1"], max_evals=budgets, runs=1)
    assert seen == [(100, "four"), (70, "four"), (200, "deb_f1"), (140, "deb_f1")]


def test_it_prints_a_ranking_with_intervals_and_what_is_significant():
    def greedy(problem, **_):
        problem.func(np.repeat(PEAKS[:1], 999, axis=0))

    text = str(quietly({"cut": greedy, "twin": lucky, "all": fixed(*PEAKS), "a": lucky}, runs=25))
    assert [line.split()[0] for line in text.splitlines()[1:5]] == ["all", "twin", "a", "cut"]
    low, high = map(float, text.splitlines()[1].split()[2:5:2])
    assert 0.8 < low < high == 1  # what never varied is not certain
    assert "allowing for 6 comparisons" in text
    assert "all finds more than twin; a; cut\n  twin finds more than cut\n" in text
    assert "cut asked for more than its budget in 25 runs" in text


def test_too_few_runs_show_nothing_and_say_so():
    methods = {"all": fixed(*PEAKS), "one": fixed(1 / 8)}
    assert "None could be: run more" in str(quietly(methods, runs=4))
    assert quietly(methods, runs=6).differences().p[0] == pytest.approx(2 / 924, abs=1e-3)
    assert "0.000 to 1.000" in str(quietly(methods, runs=1))


def test_holm_multiplies_the_least_p_by_the_number_of_pairs(rng):
    scores = {"a": np.ones((1, 4)), "b": np.zeros((1, 4)), "c": np.zeros((1, 4))}
    found = significance.differences(scores, rng)
    assert [each.p for each in found] == pytest.approx([3 * 2 / 70, 3 * 2 / 70, 1], abs=0.01)


def test_equal_methods_are_seldom_told_apart_however_many(rng, monkeypatch):
    monkeypatch.setattr(significance, "LEVEL", 0.9)
    monkeypatch.setattr(significance, "_CHUNK", 300)
    chances = np.array([[0.1], [0.5], [0.95]])
    studies = ({m: rng.binomial(4, chances, (3, 8)) / 4 for m in "abcde"} for _ in range(150))
    false = [any(d.significant for d in significance.differences(s, rng)) for s in studies]
    assert 0 < sum(false) <= 20  # of 150 at 10%; ten tests without the correction give about 60


def test_the_plot_shows_when_optima_were_reached_and_leaves_the_style_alone():
    def slow(problem, **_):
        for peak in PEAKS[:3]:
            problem.func(np.vstack([np.zeros((49, 1)), peak]))
        return PEAKS[:2]

    style, name = dict(matplotlib.rcParams), r"_$\no{$"
    ax = quietly({name: slow}, [replace(FOUR, name=name)], runs=2).plot()
    ax.figure.canvas.draw()
    pyplot.close(ax.figure)
    (x, y), dot = ax.lines[0].get_data(), ax.lines[1].get_xydata()
    assert y.tolist() == (np.minimum(x // 50, 3) / 4).tolist()
    assert dot.tolist() == [[200, 0.5]]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [name]
    assert [text.get_text() for text in ax.figure.axes[1].texts] == ["0.50"]
    assert {k: v for k, v in matplotlib.rcParams.items() if k != "backend"}.items() <= style.items()


def test_a_ranking_is_stored_checked_and_pickled():
    def shown(chance, seed):
        method = {"method": lucky, "options": {"chance": chance}}
        ranking = pickle.loads(pickle.dumps(quietly({"<b>": method}, runs=99, seed=seed)))
        return ranking._repr_mimebundle_()

    assert "&lt;b&gt;" in (stored := shown(0.8, 0))["text/html"]
    assert differences(stored, shown(0.8, 1)) == []
    assert "row '<b>', column 'peak ratio': stored" in differences(stored, shown(0.4, 1))[0]


def test_the_bar_is_on_standard_error_and_can_be_left_out(capsys):
    quietly(["scga"], runs=2)
    assert capsys.readouterr() == ("", "")
    compare(["scga"], FOUR, max_evals=200, runs=2)
    out, err = capsys.readouterr()
    assert (out, "2/2" in err) == ("", True)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_error_says_whose_run_it_was(workers):
    with pytest.raises(ValueError, match="outside the box") as raised:
        quietly({"good": "scga", "bad": fixed(2)}, runs=1, workers=workers)
    assert "This was run 0 of 'bad' on 'four'." in raised.value.__notes__


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"methods": {}}, "methods is empty"),
        ({"methods": {"a": "scga", "b": "tagbits"}}, r"methods\['b'\]: method must be one of"),
        ({"methods": {"a": {"method": "scga", "radius": 1}}}, "has 'radius', but takes method"),
        ({"methods": {"a": {"method": "gas", "options": {"radius": 1}}}}, "options has 'radius'"),
        ({"methods": [fixed(0), fixed(1)]}, "two methods are named '<lambda>'"),
        ({"landscapes": [FOUR, FOUR]}, "two landscapes are named 'four'"),
        ({"landscapes": ["Himmelblau"]}, "try himmelblau"),
        ({"landscapes": [COMB]}, "must hold Landscapes"),
        ({"landscapes": [Landscape("b", Problem(sum, Bits(2)), [[1, 1]])]}, "must be on a Box"),
        ({"landscapes": [replace(FOUR, optima=[[1.125]])]}, r"\[1.125\] is outside"),
        ({"landscapes": [replace(FOUR, optima=[[0.125]] * 2)]}, "an optimum twice"),
        ({"landscapes": [replace(FOUR, problem=replace(COMB, maximize=False))]}, "maximize=True"),
        ({"landscapes": [replace(FOUR, problem=replace(COMB, func=np.sum))]}, "one real number a"),
        ({"max_evals": {"five": 9}}, "no budget for 'four'"),
        ({"max_evals": 0}, "max_evals must be"),
        ({"runs": 2.5}, "runs must be"),
        ({"seed": None}, "seed must be"),
        ({"workers": 0}, "workers must be"),
        ({"workers": 2, "scheduler": "somewhere"}, "not both"),
    ],
)
def test_a_slip_is_named_before_any_run(settings, message):
    with pytest.raises((KeyError, TypeError, ValueError), match=message):
        quietly(**{"methods": {"never": lambda problem, **_: pytest.fail("it ran")}} | settings)


HIMMELBLAU = LANDSCAPES["himmelblau"]


@pytest.mark.parametrize(
    "penalty", [lambda v: -1e10, lambda v: v - 1e10, lambda v: 1e6 * (v - 140)]
)
@pytest.mark.parametrize("optima", [HIMMELBLAU.optima, HIMMELBLAU.optima[:1]])
def test_a_penalty_does_not_loosen_the_score(penalty, optima):
    def func(x):
        return np.where((values := HIMMELBLAU.problem.func(x)) < 140, penalty(values), values)

    landscape = Landscape("a", replace(HIMMELBLAU.problem, func=func), optima)
    assert (landscape.count(optima + 0.01), landscape.count(optima + 0.4)) == (len(optima), 0)


@pytest.mark.parametrize(("digits", "accuracy"), [(2, 1e-4), (2, 1e-3), (3, 1e-6)])
def test_rounded_optima_get_a_warning_and_the_true_ones_count(digits, accuracy):
    landscape = replace(HIMMELBLAU, optima=HIMMELBLAU.optima.round(digits), accuracy=accuracy)
    with pytest.warns(UserWarning, match="give more digits"):
        assert quietly(["valleys"], [landscape], runs=1, max_evals=2000).mean("valleys").value == 1


def test_an_optimum_that_is_not_global_is_still_sought():
    problem = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2 + 0.2 * x[:, 0], Box([(-2, 2)]))
    worse = Landscape("worse well", problem, [[0.97399435]])
    assert quietly(["valleys"], [worse], runs=1).mean("valleys").value == 1


def test_it_remarks_on_a_method_that_returns_nothing_or_ignores_the_seed():
    def unseeded(problem, **_):
        return np.random.rand(1, 1)  # noqa: NPY002

    text = str(quietly({"a": fixed(), "b": unseeded, "c": lucky, "d": "valleys"}, runs=2))
    assert "\na returned nothing in 2 runs" in text
    assert "\nb drew from a global generator in 2 runs" in text
    assert text.count(" in 2 runs") == 2


def test_an_optimum_that_is_none_gets_a_warning():
    with pytest.warns(UserWarning, match=r"\[0.1\] is no maximum"):
        quietly(["scga"], [replace(FOUR, optima=[[0.1]])], runs=1)


@pytest.mark.parametrize("optima", [[], [0.1, 0.2], [[0.1, 0.2]], "abc", None])
def test_a_landscapes_optima_are_rows(optima):
    with pytest.raises(ValueError, match="optima must"):
        Landscape("a", COMB, optima)


def test_what_counts_as_found():
    assert FOUR.count([[0.125], [0.1251], [0.38]]) == 1
    assert replace(FOUR, accuracy=0.01).count([[0.125], [0.1251], [0.38]]) == 2
    assert replace(FOUR, optima=PEAKS[:1]).count(PEAKS[1:]) == 0  # as high, but somewhere else
    himmelblau = LANDSCAPES["himmelblau"]
    generous = replace(
        himmelblau, problem=replace(himmelblau.problem, space=Box([(-1e4, 1e4)] * 2))
    )
    assert (generous.count(himmelblau.optima + 0.01), generous.count(himmelblau.optima + 1)) == (
        4,
        0,
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", LANDSCAPES)
def test_a_named_landscape_is_sound(name):
    landscape = LANDSCAPES[name]
    assert landscape.name == name == name.lower()
    unit = (landscape.optima - landscape.problem.space.lower) / landscape.problem.space.width
    oracle = quietly({"oracle": lambda problem, **_: unit}, [name], runs=1, max_evals=400)
    assert oracle.to_frame().values.tolist() == [["oracle", name, 0, 1, 1, len(unit)]]


def test_the_benchmark_scores_as_the_competition_does(monkeypatch):
    monkeypatch.setitem(
        quality.SOLVERS, "short", {"method": "clearing", "options": {"generations": 40}}
    )
    problem, rng = cec2013.problem(4), child(stream(3, "cec2013_4"), 0)
    how = {"maximize": True, "vectorized": True, "polish": False, "within": 0.1, "rng": rng}
    found = find_optima(problem.func, problem.space, **how, **quality.SOLVERS["short"])
    expected, scored = cec2013.score(4, found.x), quality.run("short", 4, 3)
    assert 0 < expected.peak_ratio < 1
    assert (scored["peak_ratio"], scored["f1"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("setting", "untouched"),
    [
        ("population", set()),
        ("mutation", {"sequential niche"}),
        ("crossover", {"sequential niche", "GAS", "DSGA"}),
    ],
)
def test_a_setting_reaches_the_gas_that_the_notebooks_say(setting, untouched):
    branin, entrants = comparison.landscapes()["Branin"], comparison.methods(**{setting: 1})
    given = {name for name, entrant in entrants.items() if setting in entrant["options"](branin)}
    assert given == {*comparison.RADII, "GAS", "islands", "crowding"} - untouched
