"""``compare``: its scores, its statistics, its answer, and the landscapes that it runs on."""

import pickle
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import comparison
from benchmarks import quality
from nichelib import METHODS, Bits, Box, Problem
from nichelib.optimize.alone import run_alone
from nichelib.problems import LANDSCAPES, Landscape, cec2013
from nichelib.runner.tolerance import differences
from nichelib.study import compare
from nichelib.study.evidence.estimates import interval
from nichelib.study.evidence.trials import child, stream

COMB = Problem(lambda x: np.sin(4 * np.pi * x[:, 0]) ** 2, Box([(0, 1)]), maximize=True)
PEAKS = np.array([[1], [3], [5], [7]]) / 8
FOUR = Landscape("four", COMB, PEAKS)


def fixed(*points):
    return lambda problem, **_: np.reshape(points, (-1, 1))


def lucky(problem, *, rng, max_evals, chance=0.5):
    return np.vstack([PEAKS[rng.random(4) < chance], [[0]]])


def quietly(methods, landscapes=(FOUR,), **settings):
    settings = {"max_evals": 200, "runs": 6, "progress": False} | settings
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
            "half": (0.5, 1, 0),
            "all": (1, 1, 0),
            "padded": (0.25, 0.25, 0),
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
    assert seen == [(100, "four"), (200, "deb_f1"), (70, "four"), (140, "deb_f1")]


def test_it_prints_a_ranking_with_intervals_and_what_is_significant():
    def greedy(problem, **_):
        problem.func(np.repeat(PEAKS[:1], 999, axis=0))

    ranking = quietly({"cut": greedy, "twin": lucky, "all": fixed(*PEAKS), "a": lucky}, runs=25)
    text = str(ranking)
    assert [line.split()[0] for line in text.splitlines()[1:5]] == ["all", "twin", "a", "cut"]
    low, high = map(float, text.splitlines()[1].split()[2:5:2])
    assert 0.8 < low < high == 1  # what never varied is not certain
    assert "allowing for 6 comparisons" in text
    assert "all finds more than twin; a; cut\n  twin finds more than cut\n" in text
    assert "cut asked for more than its budget in 25 runs" in text
    with pytest.warns(UserWarning, match="cut asked for more"):
        ranking.table()
    with pytest.warns(UserWarning, match="no difference could be significant"):
        ranking.differences("problems")


def test_too_few_runs_show_nothing_and_say_so():
    methods = {"all": fixed(*PEAKS), "one": fixed(1 / 8)}
    assert "None could be: run more" in str(quietly(methods, runs=7))
    assert quietly(methods, runs=8).differences().p[0] == 2 / 2**8
    assert "0.000 to 1.000" in str(quietly(methods, runs=1))


def test_a_method_that_is_perfect_in_ten_runs_gets_a_narrow_interval():
    low, high = interval(quietly([fixed(*PEAKS)], runs=10).mean("<lambda>"))
    assert 0.9 < low < high == 1


def test_nothing_is_added_to_an_answer_and_nothing_is_dropped():
    box = HIMMELBLAU.problem.space
    minima = (HIMMELBLAU.optima - box.lower) / box.width

    def padded(problem, *, rng, max_evals):
        return np.vstack([minima, problem.space.sample(96, rng)])

    def forgetful(problem, **_):
        problem.func(minima)
        return [[0, 0]]

    methods = [padded, forgetful]
    ranking = quietly(methods, [HIMMELBLAU], runs=2)
    assert ranking.to_frame().precision.tolist() == [0.04, 0.04, 0, 0]
    assert ranking.points("forgetful", "himmelblau", 1).tolist() == [box.lower.tolist()]
    assert ranking.points("padded", "himmelblau", 0)[:4] == pytest.approx(HIMMELBLAU.optima)
    assert quietly([fixed(1 / 8, 1 / 8)]).mean("<lambda>", measure="precision").value == 0.5

    close = Problem(lambda x: abs(abs(x[:, 0] - 0.5) - 0.002), Box([(0, 1)]))
    twins = Landscape("twins", close, [[0.498], [0.502]])
    assert quietly([fixed(0.498, 0.502)], [twins]).mean("<lambda>").value == 1
    whole = quietly(["de_nrand"], runs=1, max_evals=300).points("de_nrand", "four", 0)
    assert len(whole) > 90  # its population, and not one point a peak


def test_polishing_is_asked_for_and_named():
    methods = {
        "near": fixed(0.1, 0.4),
        "default": "valleys",
        "raw": {"method": "scga", "polish": False},
    }
    assert quietly(methods, runs=1).mean("near").value == 0
    ranking = quietly(methods, runs=1, polish=True)
    labels = {"near (polished)", "default", "raw"}
    assert ranking.mean("near").value == ranking.mean("near (polished)").value == 0.5
    assert set(ranking.order) == set(ranking.to_frame().method) == labels
    assert set(ranking.table().columns.get_level_values("method")) == labels
    assert "near (polished)" in str(ranking)
    assert {text.get_text() for text in ranking.plot().get_legend().get_texts()} == labels
    pyplot.close("all")
    assert quietly({"non-polished": "scga"}, polish=True).order == ("non-polished (polished)",)


def test_the_competitions_count_at_any_accuracy(rng):
    vincent = LANDSCAPES["cec2013_7"]
    points = vincent.problem.space.sample(3000, rng)
    counts = cec2013.found(7, points)
    assert counts[0] > 36 - 1 > counts[2] > 0  # at 0.1 it counts a wide peak several times
    assert [vincent.count(points, accuracy) for accuracy in cec2013.ACCURACIES] == counts
    assert [replace(vincent, accuracy=a).count(points) for a in cec2013.ACCURACIES] == counts
    assert vincent.count(points) == np.mean(counts)
    assert counts[1] >= vincent.count(points, 0.003) >= counts[2]
    assert FOUR.count([[0.125], [0.38]], 0.01) == 2 > FOUR.count([[0.125], [0.38]])


def test_the_three_tables_by_accuracy():
    def stepwise(problem, *, rng, max_evals):
        problem.func(np.zeros((6, 1)))
        problem.func(PEAKS + 0.005)  # 0.004 below the tops
        problem.func(PEAKS[:3])
        return [*PEAKS[:3], PEAKS[3] + 0.005]

    ranking = quietly([stepwise], runs=2, accuracies=[0.01, 0.001])
    tables = {m: ranking.table(m) for m in ("peak_ratio", "success_rate", "evaluations")}
    assert [table.values.tolist() for table in tables.values()] == [
        [[1, 0.75]],
        [[1, 0]],
        [[10, 200]],
    ]
    assert tables["evaluations"].loc["four", ("stepwise", 0.01)] == 10
    assert ranking.mean("stepwise").value == 0.875
    assert ranking.mean("stepwise", accuracy=0.001).value == 0.75
    with pytest.raises(ValueError, match=r"scored at 0.01, 0.001, not at 0.1"):
        ranking.mean("stepwise", accuracy=0.1)
    mixed = quietly(["valleys"], [FOUR, "cec2013_2"], runs=1).table()["valleys"]
    assert list(mixed) == ["default", *cec2013.ACCURACIES]
    assert mixed.isna().sum(axis=1).tolist() == [5, 1]


def test_labels_stay_text_in_a_spreadsheet_and_in_latex():
    ranking = quietly({"=50% a_b & <c>": lucky, "b": lucky}, [replace(FOUR, name="[1] #")], runs=2)
    for frame in (ranking.table().round(2), ranking.table().T, ranking.to_frame(), ranking.ranks()):
        assert "'=50% a_b" in frame.to_csv()
        assert r"=50\% a\_b \& \textless{}c\textgreater{}" in frame.to_latex()
    assert r"{[}1{]} \#" in ranking.table().to_latex(escape=True)
    assert r"=50\% a\_b" in ranking.table().mean().to_latex()
    assert "2.0e-07" in ranking.differences().assign(p=2e-7).to_latex()
    assert ranking.table().columns[0] == ("=50% a_b & <c>", "default")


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
        ({"accuracies": [0.1, 0]}, "accuracies must be"),
        ({"store": 3}, "store must be the path"),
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
    assert oracle.to_frame().values.tolist() == [["oracle", name, 0, 1, 1, 0]]


def test_the_benchmark_scores_as_the_competition_does(monkeypatch):
    monkeypatch.setitem(
        quality.SOLVERS, "short", {"method": "clearing", "options": {"generations": 40}}
    )
    problem, rng = cec2013.problem(4), child(stream(3, "cec2013_4"), 0)
    found = run_alone("clearing", {"generations": 40}, problem, 50_000, rng)
    expected, scored = cec2013.score(4, found.points), quality.run("short", 4, 3)
    assert 0 < expected.peak_ratio < 1
    assert (scored["peak_ratio"], scored["f1"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("setting", "untouched"),
    [
        ("population", set()),
        ("mutation", {"sequential niche", "crowding DE", "DE/nrand/1"}),
        ("crossover", {"sequential niche", "GAS", "DSGA"}),
    ],
)
def test_a_setting_reaches_the_gas_that_the_notebooks_say(setting, untouched):
    branin, entrants = comparison.landscapes()["Branin"], comparison.methods(**{setting: 1})
    given = {name for name, entrant in entrants.items() if setting in entrant["options"](branin)}
    evolving = {*comparison.RADII, "GAS", "islands", "crowding", "crowding DE", "DE/nrand/1"}
    assert given == evolving - untouched
