"""``compare``: any methods on any landscapes, at equal budgets."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

from tqdm import tqdm

from nichelib import _checks
from nichelib.optimize import errors
from nichelib.optimize.find import checked_budget
from nichelib.optimize.methods import DEFAULT, choose
from nichelib.problems import LANDSCAPES, Landscape
from nichelib.study.evidence import scoring
from nichelib.study.evidence.experiments import Experiment, repeat
from nichelib.study.evidence.journal import Journal, Run, finished
from nichelib.study.evidence.workers import Place
from nichelib.study.ranking import Contest, Ranking

_KEYS = ("method", "options", "polish", "within")

Entrant = str | Callable[..., Any] | Mapping[str, Any]


def compare(
    methods: Mapping[str, Entrant] | Iterable[str | Callable[..., Any]],
    landscapes: Iterable[Landscape | str],
    *,
    max_evals: int | Mapping[str, int],
    runs: int = 30,
    seed: int = 0,
    polish: bool = False,
    accuracies: Iterable[float] | float | None = None,
    store: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Ranking:
    """Run every method on every landscape, score the points that it returns, and rank them.

    If a run raises, or on Ctrl-C, the exception's attribute ``result`` is the ranking so far.

    Parameters
    ----------
    methods
        Maps a label to a name in ``METHODS`` or to your own function. In a list, each is its own
        label. For settings, give a dict of ``find_optima``'s ``method``, ``options``, ``polish``
        and ``within``; there ``options`` may be a function of the landscape.
    landscapes
        ``Landscape`` objects, or their names in ``LANDSCAPES``.
    max_evals
        The budget of one run, or a budget for each landscape by its name.
    runs
        Of each method on each landscape.
    seed
        A run's random numbers depend on this, its landscape's name and its own number alone.
    polish
        Spend 30% of the budget on a local search from the method's points, as ``find_optima``
        does, for each method that does not set its own. Its label then ends in "(polished)".
    accuracies
        Score every landscape at each of these, in place of its own.
    store
        A file to which each run is added as it ends. A later call runs only what is missing, after
        it has found that a sample of the stored runs still comes out the same.
    workers
        Local processes, or -1 for one a core. By default ``NICHELIB_JOBS``, or else one a core.
    scheduler
        The address of a Dask scheduler to run on instead; by default ``NICHELIB_SCHEDULER``.
        Neither this nor ``workers`` changes a result.
    progress
        Show a bar.

    Returns
    -------
    Ranking
        It prints, plots, and has ``table()``, ``to_frame()`` and ``points()``.

    Examples
    --------
    >>> from nichelib.study import compare
    >>> def guess(problem, *, rng, max_evals):
    ...     return problem.space.sample(1, rng)
    >>> methods = {"mine": guess, "default": "valleys"}
    >>> ranking = compare(methods, ["himmelblau"], max_evals=2000, runs=8, progress=False)
    >>> ranking.order
    ('default', 'mine')
    """
    runs, seed = _checks.whole("runs", runs), _checks.whole("seed", seed, 0)
    _checks.flags(polish=polish, progress=progress)
    entrants, by_name, place = _labelled(methods), _named(landscapes), Place.of(workers, scheduler)
    budgets, levels, path = _budgets(max_evals, by_name), _levels(accuracies), _path(store)
    contests = {}
    for name, landscape in by_name.items():
        scoring.check(landscape)
        own = levels or tuple(each or scoring.DEFAULT_ACCURACY for each in landscape.accuracies)
        contests[name] = Contest(
            budgets[name], len(landscape.optima), landscape.optima.shape[1], own
        )
    experiments = [
        _experiment(label, entrant, landscape, contests[name], polish, seed)
        for label, entrant in entrants.items()
        for name, landscape in by_name.items()
    ]
    keys = [(str(each.key["method"]), str(each.key["problem"])) for each in experiments]
    _each_once("methods", [(label, None) for label, _ in keys[:: len(by_name)]])

    quiet = {} if progress else {"disable": True}  # otherwise tqdm heeds TQDM_DISABLE
    with tqdm(total=runs * len(keys), desc="Comparing", unit="run", **quiet) as bar:
        journal = Journal(experiments, path, place, bar.update)
        try:
            journal.resume(runs)
            outcomes = repeat("", "compare", experiments, runs, place, journal.compute)
        except BaseException as error:
            so_far = Ranking(dict(zip(keys, journal.runs, strict=True)), contests, seed)
            errors.attach(error, so_far, "The ranking so far" if any(journal.runs) else None)
            raise
    done = {
        key: {n: held.get(n) or {name: own[name][n] for name in own} for n in range(runs)}
        for key, held, own in zip(keys, journal.runs, outcomes, strict=True)
    }
    replayed = any(len(held) < runs for held in journal.runs)
    rerun = partial(_rerun, dict(zip(keys, experiments, strict=True))) if replayed else None
    return Ranking(done, contests, seed, rerun)


def _rerun(
    experiments: Mapping[tuple[str, str], Experiment], method: str, problem: str, run: int
) -> Run:
    return finished(experiments[method, problem], run)


def _experiment(
    label: str, entrant: Entrant, landscape: Landscape, contest: Contest, polish: bool, seed: int
) -> Experiment:
    """Its stream is the landscape's, so every method gets the same random numbers."""
    usual: dict[str, Any] = {"method": DEFAULT, "polish": polish, "max_evals": contest.budget}
    settings = usual | settings_of(label, entrant, landscape)
    settings["polish"] &= not choose(settings["method"], settings.get("options"))[0].refines
    if settings["polish"] and not label.endswith(scoring.POLISHED):
        label += scoring.POLISHED
    options = sorted((settings.get("options") or {}).items())
    options += [("within", settings["within"])] if "within" in settings else []
    key = {
        "method": label,
        "problem": landscape.name,
        "max_evals": contest.budget,
        "polish": bool(settings["polish"]),
        "accuracies": " ".join(map(str, contest.accuracies)),
        "options": "; ".join(f"{name} = {_briefly(value)}" for name, value in options),
    }
    trial = partial(scoring.score, landscape, contest.accuracies, settings)
    return Experiment(key, f"{label!r} on {landscape.name!r}", trial, seed, landscape.name)


def _levels(accuracies: Any) -> tuple[scoring.Accuracy, ...]:
    if accuracies is None:
        return ()
    given = [_checks.positive("accuracies", each) for each in _listed("accuracies", accuracies)]
    if not given:
        raise ValueError("accuracies is empty")
    return tuple(dict.fromkeys(given))


def _path(store: Any) -> Path | None:
    if not isinstance(store, str | PathLike | None):
        raise TypeError(f"store must be the path of a file, not {store!r}")
    return None if store is None else Path(store).expanduser().absolute()


def _briefly(option: object) -> str:
    """The same in every process and on every CPU, as an object's address or last digit is not."""
    if isinstance(option, float):
        return f"{option:g}"
    return str(option) if isinstance(option, Real | str | None) else type(option).__name__


def settings_of(label: str, entrant: Entrant, landscape: Landscape) -> dict[str, Any]:
    """Checked here, so that a slip in the last method costs no runs of the others."""
    settings = dict(entrant) if isinstance(entrant, Mapping) else {"method": entrant}
    if unknown := [key for key in settings if key not in _KEYS]:
        raise ValueError(f"methods[{label!r}] has {unknown[0]!r}, but takes {', '.join(_KEYS)}")
    if callable(options := settings.get("options")):
        settings["options"] = options(landscape)
    try:
        choose(settings.get("method", DEFAULT), settings.get("options"))
        _checks.flags(polish=settings.get("polish", True))
        _checks.within(settings.get("within"))
    except (TypeError, ValueError) as error:
        raise type(error)(f"methods[{label!r}]: {error}") from None
    return settings


def _labelled(methods: Any) -> dict[str, Entrant]:
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        pairs = [(getattr(m, "__name__", m), m) for m in _listed("methods", methods)]
        if unnamed := [method for label, method in pairs if not isinstance(label, str)]:
            raise TypeError(f"{unnamed[0]!r} needs a label: give methods as {{label: method}}")
    return _each_once("methods", [(str(label), method) for label, method in pairs])


def _named(landscapes: Any) -> dict[str, Landscape]:
    given = landscapes.values() if isinstance(landscapes, Mapping) else landscapes
    chosen = [LANDSCAPES[x] if isinstance(x, str) else x for x in _listed("landscapes", given)]
    if others := [each for each in chosen if not isinstance(each, Landscape)]:
        raise TypeError(f"landscapes must hold Landscapes or their names, not {others[0]!r}")
    return _each_once("landscapes", [(each.name, each) for each in chosen])


def _listed(name: str, given: Any) -> list[Any]:
    if isinstance(given, set | frozenset):
        raise TypeError(f"{name} must have an order, so it cannot be a set")
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _each_once(name: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if not (labels := [label for label, _ in pairs]):
        raise ValueError(f"{name} is empty")
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise ValueError(f"two {name} are named {twice[0]!r}: give each a name of its own")
    return dict(pairs)


def _budgets(max_evals: Any, landscapes: Mapping[str, Landscape]) -> dict[str, int]:
    given = max_evals if isinstance(max_evals, Mapping) else dict.fromkeys(landscapes, max_evals)
    if lacking := [name for name in landscapes if given.get(name) is None]:
        raise ValueError(f"max_evals has no budget for {lacking[0]!r}")
    return {name: checked_budget(given[name], 1) for name in landscapes}
