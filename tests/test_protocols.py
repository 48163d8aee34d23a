"""Each paper's trials hand the algorithm the settings that the paper states."""

import inspect
from functools import partial

import numpy as np
import pytest

from nichelib import Bits
from nichelib.algorithms.beasley1993.simple_ga import SimpleGA
from nichelib.ga.selection import scaled_remainder
from nichelib.papers.beasley1993 import costs as beasley_costs
from nichelib.papers.beasley1993 import protocol as beasley
from nichelib.papers.brown2010 import protocol as brown
from nichelib.papers.brown2010.controls import controls_on
from nichelib.papers.jelasity1998 import protocol as jelasity
from nichelib.papers.li2002 import protocol as li
from nichelib.papers.siarry2002 import protocol as siarry

# What the texts leave open. These pins follow our readings; all the others follow the papers.
OURS = {
    "Beasley, Deb's functions": {"runs a peak": 2},
    "Siarry, both baselines": {"crossover": 0.9, "mutation": 0.9},
    "Siarry, clearing": {"capacity": 1},
    "Brown, rivals": {"crossover": 1},
    "Brown, F7 and F8": {"bits": 15, "mutation": 0.15625 / 10},
    "Jelasity, Shekel": {"bits": 16},
}


class Handed(Exception):
    pass


@pytest.fixture
def handed(monkeypatch, rng):
    """The arguments, defaults included, with which a trial calls the function of that name."""

    def intercept(protocol, name, trial):
        signature = inspect.signature(getattr(protocol, name))

        def spy(*args, **kwargs):
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            raise Handed(bound.arguments | bound.kwargs)

        with monkeypatch.context() as patch, pytest.raises(Handed) as caught:
            patch.setattr(protocol, name, spy)
            trial(rng)
        return caught.value.args[0]

    return intercept


def assert_has(settings, **expected):
    assert {name: settings[name] for name in expected} == pytest.approx(expected)


def assert_beasleys(settings, **ga):
    """Sections 3 and 4.2.1: Goldberg's GA, and "power function derating, with α = 2"."""
    assert isinstance(settings["search"], SimpleGA)
    assert_has(vars(settings["search"]), mutation=0.01, select=scaled_remainder, **ga)
    assert settings["derating"](np.array([0, 0.1, 0.5, 1])) == pytest.approx([0, 0.01, 0.25, 1])
    assert_has(settings, baseline=0, climb=False)


@pytest.mark.parametrize("trial", [beasley.TWO_PEAK, beasley.FULLY_DECEPTIVE, beasley.CENTRAL])
def test_beasleys_traps(trial, handed):
    """Section 4.2.1."""
    settings = handed(beasley, "sequential_niche", trial)
    assert_beasleys(settings, population=50, crossover=0.8, window=5)
    assert_has(settings, radius=5, max_runs=6, peaks=1)


@pytest.mark.parametrize(
    ("name", "peaks", "population", "bits", "radius"),
    [*[(f"F{n}", 5, 20, 30, 0.1) for n in range(1, 5)], ("F5", 4, 26, 15, 4.24)],
)
def test_beasley_on_debs_functions(name, peaks, population, bits, radius, handed):
    """Sections 3.2 and 4.3."""
    settings = handed(beasley, "sequential_niche", beasley.DEB[name])
    assert_beasleys(settings, population=population, crossover=0.9, window=20, bits=bits)
    assert (settings["peaks"], round(settings["radius"], 2)) == (peaks, radius)
    assert settings["max_runs"] == peaks * OURS["Beasley, Deb's functions"]["runs a peak"]


@pytest.mark.parametrize(
    ("trial", "paper"),
    [
        (beasley.CENTRAL, beasley.ON_TRAPS),
        (beasley.DEB["F3"], beasley.ON_UNIT_INTERVAL),
        (beasley.DEB["F5"], beasley.ON_BOXES),
    ],
)
def test_beasleys_parameters_are_the_settings_of_the_trials(trial, paper):
    assert trial.using(**paper) == trial.using(**beasley.PAPER) == trial


@pytest.mark.parametrize(
    "setting",
    [
        {"population": 8},
        {"crossover": 0.3},
        {"mutation": 0.1},
        {"bits": 6},
        {"window": 1},
        {"radius": 0.4},
    ],
    ids=str,
)
def test_each_of_beasleys_parameters_reaches_both_counts_of_cost(setting):
    for usual in (beasley_costs.SequentialCost(3), beasley_costs.SharingCost(3, sampled=True)):
        changed = type(usual)(**vars(usual) | {"settings": setting})
        assert usual(np.random.default_rng(0)) != changed(np.random.default_rng(0))


def test_a_variant_of_beasleys_trial_changes_only_what_it_names(handed):
    settings = handed(beasley, "sequential_niche", beasley.TWO_PEAK.but(window=10, max_runs=12))
    assert_beasleys(settings, population=50, crossover=0.8, window=10)
    assert_has(settings, radius=5, max_runs=12)


@pytest.mark.parametrize("kind", [jelasity.Uneven, jelasity.Sums])
@pytest.mark.parametrize(
    "varied", [{"threshold": 1, "levels": 2}, {"threshold": 0.25, "levels": 8}]
)
def test_jelasitys_experiments(kind, varied, handed):
    """Section 5.1."""
    settings = handed(jelasity, "gas", kind(**varied))
    assert_has(settings, evaluations=10_000, population=100, max_species=25, mutation=0.03)
    assert_has(settings, max_evals=None, **varied)


@pytest.mark.parametrize("kind", [jelasity.Uneven, jelasity.Sums])
def test_jelasitys_settings_can_be_changed(kind, handed):
    changed = {"population": 60, "mutation": 0.1, "evaluations": 7000, "levels": 3}
    assert_has(handed(jelasity, "gas", kind(**changed)), max_species=15, **changed)
    assert_has(handed(jelasity, "gas", kind(max_species=9, **changed)), max_species=9)


def test_jelasitys_budget_limits_the_levels():
    assert [jelasity.Sums(evaluations=n).most_levels() for n in (10_000, 5000)] == [7, 3]
    with pytest.raises(ValueError, match="no schedule fits"):
        jelasity.Sums(evaluations=1000).most_levels()


def test_jelasitys_charts_are_the_ends_of_the_levels():
    trial = jelasity.Uneven(0.25, levels=3, population=20, evaluations=600)
    outcomes, charts = trial(np.random.default_rng(0)), trial.charts(np.random.default_rng(0))
    assert [len(chart.centres) for chart in charts] == [outcomes[f"level {n}"] for n in (1, 2, 3)]
    assert charts[-1].nfev == outcomes["evaluations"]


def test_what_jelasity_holds_fixed(handed):
    """Section 5.2 varies ν at eight levels, and section 5.3 the levels at ν = 1."""
    assert list(jelasity.THRESHOLDS.values()) == [1, 3 / 4, 1 / 2, 1 / 4]
    assert_has(handed(jelasity, "gas", jelasity.Uneven()), levels=8, **OURS["Jelasity, Shekel"])
    sums = handed(jelasity, "gas", jelasity.Sums())
    assert (sums["threshold"], sums["problem"].space) == (1, Bits(128))


@pytest.mark.parametrize(
    ("trial", "population", "distance", "reach", "acceptance"),
    [
        *[(trap, 50, 2, 0.15, 0.9999) for trap in (li.TWO_PEAK, li.CENTRAL, li.FIVE_PEAK)],
        (li.TABLE_4["Deb 1"], 50, 0.1, 0.1, 0.99),
        (li.TABLE_4["camel back"], 50, 2, 0.1, 0.9999),
        (li.TABLE_4["Branin"], 100, 1, 0.2, 0.9999),
        (li.shubert(2, 1000, cap=100), 1000, 1.6, 0.15, 0.95),
        (li.shubert(3, 4000, cap=100), 4000, 1.6, 0.15, 0.95),
        *[
            (li.shubert_groups(n), size, 6, 0.3, 0.85)
            for n, size in enumerate([15, 45, 105, 405], 1)
        ],
    ],
)
def test_lis_experiments(trial, population, distance, reach, acceptance, handed):
    """Section 4, with Tables 4 and 6."""
    settings = handed(li, "scga", trial)
    assert_has(settings, population=population, crossover=0.6, mutation=0.05)
    assert_has(settings, species_distance=distance, mutation_range=reach, acceptance=acceptance)


@pytest.mark.parametrize("varied", [{}, {"population": 20, "max_islands": 5, "migration": 0.1}])
def test_siarrys_islands(varied, handed):
    """Sections 3.1, 3.2 and 4."""
    settings = handed(siarry, "islands", siarry.Islands(**varied))
    assert_has(settings, crossover=0.9, mutation=0.9, period=5, generations=100)
    assert_has(settings, **{"population": 10, "max_islands": 40, "migration": 0.8} | varied)
    assert siarry.Islands().accuracy == 1e-3


def test_siarrys_figure_2(handed):
    trial = siarry.Coverage(siarry.RULES["by valleys"])
    assert_has(handed(siarry, "islands", trial), population=15, max_islands=15)


def test_siarrys_baselines(handed):
    """The table of section 4: one population of 400, with clearing or with no speciation."""
    cleared, plain = (
        handed(siarry, "clearing", siarry.BASELINES[name]) for name in ("clearing", "plain GA")
    )
    for settings in (cleared, plain):
        assert_has(settings, population=400, generations=100, **OURS["Siarry, both baselines"])
    assert_has(cleared, **OURS["Siarry, clearing"])
    assert plain["radius"] > plain["problem"].space.diameter
    assert plain["capacity"] >= 400
    assert cleared["_clear"] == siarry.InTree(siarry.Islands().operators.rule, limit=40)


def test_siarrys_settings_reach_every_trial(handed):
    shared = {"generations": 7, "crossover": 0.5, "mutation": 0.4}
    own = shared | {"population": 6, "max_islands": 80, "migration": 0.3, "period": 2}
    trial = siarry.Islands(**own, accuracy=0.1)
    for each in (trial, siarry.Coverage(siarry.RULES["by size"], **own)):
        assert_has(handed(siarry, "islands", each), **own)
    cleared, plain = trial.baselines().values()
    for each in (cleared, plain, trial.equal_elite(), trial.merged()):
        assert_has(handed(siarry, "clearing", each), population=480, **shared)
        assert each.accuracy == 0.1
    assert (cleared.niches.limit, plain.capacity, trial.equal_elite().elite.count) == (80, 480, 80)


def test_siarrys_chance_coverage_is_that_of_uniform_points(rng):
    held = [siarry.valleys_held(rng.uniform(-500, 500, (50, 2))) for _ in range(200)]
    assert siarry.held_by_chance(50) == pytest.approx(np.mean(held), abs=0.015)


def test_the_plain_ga_with_an_equal_elite_differs_in_that_alone(handed):
    plain, equal = (
        handed(siarry, "clearing", trial)
        for trial in (siarry.BASELINES["plain GA"], siarry.Islands().equal_elite())
    )
    assert {name for name in plain if plain[name] != equal[name]} - {"callback"} == {"_elite"}
    assert equal["_elite"](np.array([0]), np.arange(400.0)).tolist() == list(range(399, 359, -1))


BERNIERS = {"population": 100, "generations": 200, "mutation": 0.001, "bits": 30}
LATER = {"population": 50, "generations": 100} | OURS["Brown, F7 and F8"]
every_function = pytest.mark.parametrize(
    ("name", "common"), [(f"F{n}", BERNIERS if n <= 6 else LATER) for n in range(1, 9)]
)


@every_function
def test_browns_rivals(name, common, handed):
    """Chapter 4, "Parameter Settings and Implementation Methods"."""
    own = {"sharing": {"radius": 0.1}, "SCGA": {"radius": 0.1}, "GA-PSO": {}}
    if common is BERNIERS:
        own |= {"BDM": {"gap": "difference"}, "BPM": {"gap": "proportion"}}
    for label, expected in own.items():
        settings = handed(brown, "evolve", brown.runs_on(name)[label])
        assert_has(settings, **common, **OURS["Brown, rivals"])
        assert_has(partial(settings["algorithm"]).keywords, **expected)


@every_function
def test_browns_six_variants(name, common, handed):
    """Chapter 4, "DSGA Specific Parameters"."""
    for sign, strategy in [("+", "increase"), ("-", "decrease"), ("Δ", "dynamic")]:
        for short, exploration in [("S-", "exclusion"), ("FS", "sharing")]:
            settings = handed(brown, "dsga", brown.runs_on(name)[f"DSGA (R{sign}, {short})"])
            assert_has(settings, radius=0.1, radius_step=0.015, convergence=2, **common)
            assert_has(settings, strategy=strategy, exploration=exploration)
            assert settings["phase"] == (50 if common is BERNIERS else 25)


@pytest.mark.parametrize(
    ("name", "fitness"),
    [("F1", lambda f: f), ("F7", lambda f: 1 / (f + 1)), ("F8", lambda f: f + 10)],
)
def test_browns_wheel_is_weighted_as_in_table_17(name, fitness, handed, rng):
    trial = brown.runs_on(name)["SCGA"]
    settings, raw = handed(brown, "evolve", trial), trial.landscape.problem
    points, problem = raw.space.sample(20, rng), settings["problem"]
    assert problem.maximize
    assert problem.func(points) - settings["baseline"] == pytest.approx(fitness(raw.func(points)))


def test_browns_settings_reach_every_algorithm_and_control(handed):
    common = {"population": 20, "generations": 30, "mutation": 0.1, "bits": 12}
    own = {"radius": 0.2, "radius_step": 0.03, "phase": 7, "convergence": 3}
    settings = common | own | {"crossover": 0.5}
    assert set(settings) == set(brown.PAPER)
    for name in ("F1", "F8"):
        assert repr(brown.runs_on(name, **brown.PAPER)) == repr(brown.runs_on(name))
        controls = controls_on(name, **settings)
        sampling = controls.pop("random sampling")
        assert_has(vars(sampling), radius=0.2, **common)
        assert controls["SCGA, four snapshots"].like is controls["DSGA"]
        for label, trial in (brown.runs_on(name, **settings) | controls).items():
            if isinstance(trial, brown.DSGA):
                frozen = {"radius_step": 0} if label == "frozen radius" else {}
                assert_has(handed(brown, "dsga", trial), **common, **own | frozen)
            else:
                assert_has(handed(brown, "evolve", trial), **common, crossover=0.5)
                assert trial.algorithm.keywords.get("radius", 0.2) == 0.2
