"""The table of ``find_optima``'s methods, with defaults for the unit box and a given budget."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple, cast

from numpy.random import Generator

from nichelib import _checks, gas_theory
from nichelib.algorithms.beasley1993.sequential_niche import sequential_niche
from nichelib.algorithms.beasley1993.simple_ga import SimpleGA
from nichelib.algorithms.brown2010.binary_scga import binary_scga
from nichelib.algorithms.brown2010.dsga import dsga
from nichelib.algorithms.jelasity1998.gas import gas
from nichelib.algorithms.li2002.scga import scga
from nichelib.algorithms.siarry2002.islands import islands
from nichelib.algorithms.survey import crowding
from nichelib.algorithms.survey.cellular import cellular
from nichelib.algorithms.survey.clearing import clearing
from nichelib.algorithms.survey.differential import crowding_de, de_nrand
from nichelib.algorithms.survey.elitist import elitist, ga_pso
from nichelib.algorithms.survey.sexual import gas3, nsaga
from nichelib.algorithms.survey.sharing import sharing, spanning_tree_sharing, tag_bits
from nichelib.ga.generational import GA, Generations, evolve
from nichelib.optimize.user_method import UserMethod
from nichelib.problem import Problem
from nichelib.result import Result
from nichelib.run import Run
from nichelib.space import Box
from nichelib.valleys.search import explore

DEFAULT = "valleys"
_BITS = 20
_NOT_OPTIONS = {
    *("problem", "ga", "rng", "max_evals", "callback", "within"),
    *("select", "conserve", "counts", "test"),  # steps of the generational algorithms
}

Settings = dict[str, Any]


def default_radius(dimension: int) -> float:
    """A twentieth of the unit box's diagonal."""
    return 0.05 * dimension**0.5


class Method(NamedTuple):
    """An entry of the table. ``solve`` takes a ``Run``, ``rng`` and the settings.

    ``solve`` leaves its candidates as the run's answer, and returns a Result or just its message.

    options: the settings that a user may give.
    adapt: changes the settings in place, given the box and the budget.
    population: for a method that loses peaks as its generations go by, its size, given the budget.
    refines: the method returns one precise point per peak, including its best. So it takes
        ``within``, ``patience`` and ``given`` points, keeps to equalities, and needs no polishing.
    repeats: the method spends the budget on several runs, and not on more generations.
    loop: the function that holds the algorithm, if that is not ``solve``.
    """

    solve: Callable[..., Result | str]
    options: frozenset[str]
    adapt: Callable[[Settings, Box, int], None] | None = None
    population: Callable[[int], int] | None = None
    refines: bool = False
    repeats: bool = False
    loop: Callable[..., object] | None = None

    def settings(self, box: Box, budget: int, within: float, given: Mapping[str, Any]) -> Settings:
        """Return the ``given`` options over defaults that suit the box and use the whole budget."""
        radius = default_radius(box.dimension)
        defaults = {
            "radius": radius,
            "species_distance": 2 * radius,
            "generations": budget,
            "acceptance": 0.0,
            "peaks": 1 + budget // 400,  # a run seldom costs less
            "phase": 1 + budget // 800,  # eight phases of the usual population
        }
        if self.population and "generations" not in given:
            defaults["population"] = self.population(budget)
        if self.repeats:
            del defaults["generations"]
        if "bits" in self.options:
            bits = _checks.whole("bits", given.get("bits", _BITS))
            defaults |= {"bits": bits, "mutation": 0.3 / (bits * box.dimension)}
        settings = {name: defaults[name] for name in defaults if name in self.options} | dict(given)
        if self.adapt:
            self.adapt(settings, box, budget)
        return settings | ({"within": within} if self.refines else {})

    def search(self, run: Run, rng: Generator, settings: Settings) -> str:
        ended = self.solve(run, rng=rng, **settings)
        return ended if isinstance(ended, str) else ended.message


def _options(*functions: Callable[..., object]) -> frozenset[str]:
    named = (p for f in functions for p in inspect.signature(f).parameters.values())
    names = {p.name for p in named if p.kind != p.VAR_KEYWORD}
    return frozenset(names - _NOT_OPTIONS)


def _function(solve: Callable[..., Result], **entry: Any) -> Method:
    return Method(solve, _options(solve), **entry)


def _generational(
    algorithm: Callable[..., Generations], unused: tuple[str, ...] = (), **entry: Any
) -> Method:
    """Make a generational GA's entry. ``unused`` names simple-GA settings that it ignores."""
    own = _options(algorithm)

    def solve(run: Run, **settings: Any) -> Result:
        chosen = {name: settings.pop(name) for name in own & set(settings)}
        return evolve(partial(algorithm, **chosen), run, **settings)

    return Method(solve, own | _options(GA).difference(unused), loop=algorithm, **entry)


def _drifting(algorithm: Callable[..., Generations], **entry: Any) -> Method:
    """Make the entry of a GA that drifts to one peak: it gets about 20 large generations."""
    return _generational(algorithm, population=lambda n: min(max(n // 20, 100), 5000), **entry)


def _island_size(budget: int) -> int:
    """Scale islands with the budget: the paper's islands of ten are soon lost, and never return."""
    return min(max(budget // 200, 10), 100)


def _restarted_islands(run: Run, **settings: Any) -> Result | str:
    """Repeat the paper's run, from new islands each time, until the budget is spent.

    One long run would spend nearly all the budget on the last island or two.
    """
    if "generations" in settings:
        return islands(cast(Problem, run), **settings)
    while True:
        run.answer = partial(lambda earlier: earlier.joined(run.latest), run.latest)
        message = islands(cast(Problem, run), **settings).message
        if run.over:
            return message


def _add_default_search(settings: Settings, box: Box, budget: int) -> None:
    """Add the default inner search, a ``SimpleGA`` whose size is the ``population`` setting."""
    size = settings.pop("population", 20)
    settings.setdefault("search", SimpleGA(population=size, bits=15, mutation=0.02 / box.dimension))


def _add_gas_schedule(settings: Settings, box: Box, budget: int) -> None:
    """Give GAS as many levels as the budget allows. A schedule over the budget is cut short."""
    population = _checks.whole("population", settings.get("population", 100), 4)
    crossing = population / 16 / gas_theory.speed(box, 1.0)  # at the default ν and M
    level = int(3 * (gas_theory.evolution_costs(population)[0] + crossing))
    levels = _checks.whole("levels", settings.setdefault("levels", min(1 + budget // level, 8)))
    settings.setdefault("evaluations", max(budget, levels * level))


REGISTRY = {
    DEFAULT: Method(explore, frozenset({"population", "batch", "record"}), refines=True),
    "sequential_niche": Method(
        sequential_niche, _options(sequential_niche) | {"population"}, _add_default_search
    ),
    "gas": _function(gas, adapt=_add_gas_schedule),
    "scga": _function(scga),
    "islands": Method(
        _restarted_islands, _options(islands), population=_island_size, repeats=True, loop=islands
    ),
    "dsga": _function(dsga),
    "clearing": _function(clearing),
    "sharing": _generational(sharing),
    "spanning_tree": _generational(spanning_tree_sharing),
    "binary_scga": _generational(binary_scga),
    "ga_pso": _drifting(ga_pso, unused=("baseline",)),
    "preselection": _drifting(crowding.preselection, unused=("baseline",)),
    "elitist": _drifting(elitist),
    "crowding": _generational(crowding.de_jong_crowding),
    "deterministic_crowding": _generational(crowding.deterministic_crowding, unused=("baseline",)),
    "probabilistic_crowding": _generational(crowding.probabilistic_crowding),
    "crowding_clustering": _generational(crowding.crowding_clustering),
    "cellular": _drifting(cellular, unused=("baseline",)),
    "tag_bits": _generational(tag_bits),
    "gas3": _generational(gas3, unused=("crossover", "mutation", "baseline")),
    "nsaga": _drifting(nsaga, unused=("baseline",)),
    "neighbour_selection": _generational(crowding.neighbour_selection, unused=("baseline",)),
    "crowding_de": _function(crowding_de),
    "de_nrand": _function(de_nrand),
}
METHODS = tuple(REGISTRY)

_OVERRULED = {"baseline": "niche_size", "population": "search"}  # each value overrules its key


def choose(method: object, options: object) -> tuple[Method, Mapping[str, Any]]:
    """The entry for a name or for a user's function, and its options.

    Refuses an option that the method does not know, or that another one would overrule.
    """
    options = {} if options is None else options
    if not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict or None, not {options!r}")
    if callable(method):
        (own := UserMethod(method)).check(options)
        return Method(own.solve, frozenset()), options
    if not isinstance(method, str) or method not in REGISTRY:
        names = ", ".join(map(repr, METHODS))
        raise ValueError(f"method must be one of {names}, or a function, not {method!r}")
    for name in options:
        if name not in (known := REGISTRY[method].options):
            raise ValueError(
                f"options has {name!r}, but method {method!r} takes {', '.join(sorted(known))}"
            )
        if name in _OVERRULED and options.get(_OVERRULED[name]) is not None:
            raise ValueError(
                f"option {name!r} is of no use with {_OVERRULED[name]!r}: leave it out"
            )
    if "strategy" in options and options.get("radius_step") == 0:
        raise ValueError("option 'strategy' is of no use with a 'radius_step' of 0: leave it out")
    return REGISTRY[method], options
