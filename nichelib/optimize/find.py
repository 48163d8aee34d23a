"""``find_optima``: the door for a user's own objective.

The function becomes a ``Problem`` in its free variables, and one ``Run`` of it serves both the
method and the polishing. So there is one count and one answer, however the search ends.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from numbers import Integral
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.domain import constraints as constraining
from nichelib.domain.gate import Gate
from nichelib.domain.variables import Variables
from nichelib.optimize import errors, resuming
from nichelib.optimize.methods import DEFAULT, choose
from nichelib.optimize.outcome import Outcome, flat, outcome_of
from nichelib.optimize.user_function import Progress, UserFunction
from nichelib.optimize.workers import Map, shared
from nichelib.problem import Individuals, Problem, UnboundedError, first_rows
from nichelib.recording import Snapshot, moved
from nichelib.result import CONVERGED, Callback, Result, Step, with_caveats
from nichelib.run import Run
from nichelib.valleys import polish as polishing
from nichelib.valleys.archive import Archive
from nichelib.valleys.sweep import sweep

_EVALS_A_VARIABLE, _MOST_BY_DEFAULT = 10_000, 500_000
POLISHING = 0.3  # the share of the budget that is kept back for it


def find_optima(
    func: Callable[..., Any],
    bounds: Any,
    *,
    args: Any = (),
    constraints: Any = (),
    x0: Any = None,
    method: str | Callable[..., Any] = DEFAULT,
    maximize: bool = False,
    max_evals: int | None = None,
    patience: int | None = None,
    within: float | None = None,
    polish: bool = True,
    rng: _checks.Seed = None,
    vectorized: bool = False,
    workers: int | Map = 1,
    callback: Callback | None = None,
    progress: bool = False,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Find all the minima of a function, or all its maxima.

    Parameters
    ----------
    func
        Takes a point of shape ``(d,)`` and returns a number. NaN marks a point as infeasible.
    bounds
        A ``(lower, upper)`` pair for each of up to 500 variables, or a ``scipy.optimize.Bounds``.
        ``Integer``, ``Periodic`` or ``LogScale`` can stand in place of a pair. Equal bounds hold a
        variable fixed.
    args
        A tuple of further arguments, for ``func(x, *args)``.
    constraints
        SciPy's ``LinearConstraint``, ``NonlinearConstraint`` or dicts; one or several. ``func`` is
        called only where they hold, to 1e-9 or to rounding. Calls of them are not counted.
    x0
        Points to start from, one a row. Or an earlier ``Result``, whose optima are kept.
    method
        One of ``METHODS``. The default needs no radius and no count of peaks. Or your own
        ``function(problem, *, rng, max_evals, **options)``, which gets a ``Problem`` on the box
        scaled to unit sides, and returns candidates in it, in shape ``(k, d)`` or as a ``Result``.
    maximize
        Find the maxima.
    max_evals
        The budget, which is never exceeded; by default 10,000 a variable, up to 500,000.
    patience
        Stop after this many evaluations with no new optimum.
    within
        Return only the optima whose value is this near the best; by default all local ones.
    polish
        Spend the last 30% of the budget on refining the method's candidates and merging those on
        one peak. The default method refines as it goes, so it never has this stage.
    rng
        A seed or a Generator.
    vectorized
        ``func`` takes ``(n, d)``, one point a row, and returns ``(n,)``.
    workers
        Processes that share each batch of points, or -1 for one a core; or a function like ``map``,
        such as a Dask client's. Changes no result.
    callback
        Gets the candidates so far, as a ``Step``. It stops the run by returning true or raising
        StopIteration.
    progress
        Show a bar.
    options
        The method's own settings. Radii are taken in the box scaled to unit sides. With
        ``{"batch": n}`` the default method asks for ``n`` points at a time. With
        ``{"record": True}`` any method keeps every generation, for ``Result.animate``.

    Returns
    -------
    Result
        The optima as ``x`` and their values as ``fun``, best first. ``status`` says of each whether
        it converged.

    Notes
    -----
    ``x0``, ``patience`` and equalities on real variables need the default method.

    If ``func`` raises, or on Ctrl-C, the exception propagates with a note of the point. The result
    so far is its attribute ``nichelib_result``, and ``result`` too unless it has one of its own.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import find_optima
    >>> result = find_optima(lambda x: (x[0] ** 2 - 1) ** 2, [(-2, 2)], rng=0)
    >>> np.sort(result.x[:, 0]).round(4)
    array([-1.,  1.])
    """
    _checks.callables(func=func)
    if callback is not None:
        _checks.callables(callback=callback)
    _checks.flags(maximize=maximize, polish=polish, vectorized=vectorized, progress=progress)
    if not (
        callable(workers) or (isinstance(workers, Integral) and (workers == -1 or workers >= 1))
    ):
        raise ValueError(
            f"workers must be at least 1, -1 for one a core, or a map, not {workers!r}"
        )
    (chosen, options), within = choose(method, options), _checks.within(within)
    function = UserFunction(func, vectorized, args if isinstance(args, tuple) else (args,))
    variables = Variables(bounds, not chosen.refines)
    budget, rng = checked_budget(max_evals, variables.space.dimension), _checks.generator(rng)
    patience = None if patience is None else _count("patience", patience)
    limits = constraining.read(constraints, variables)
    setting = resuming.setting(variables, limits, maximize, x0)
    given, rng = resuming.given(x0, variables, limits, setting, rng)
    polishes = polish and not chosen.refines
    share = budget - int(POLISHING * budget) if polishes else budget
    settings = chosen.settings(variables.space, share, within, options)
    if chosen.refines:
        settings |= {"patience": patience, "given": given}
    else:
        equality = limits and limits.equal.any() and not variables.discrete
        _refuse(method, x0=x0 is not None, patience=patience, equality=equality)

    with contextlib.ExitStack() as resources:
        advance = resources.enter_context(_bar(budget, progress))
        evaluate, seen = resources.enter_context(shared(function, workers, advance)), list[Array]()
        evaluate = resuming.witnessed(evaluate, variables, seen)
        problem = Problem(evaluate, variables.space, maximize=maximize)
        plain = variables.plain and not limits and not given
        watching = None if callback is None else _watching(callback, variables)
        run = Run(problem if plain else Gate(problem, budget, variables, limits), budget, watching)
        run.objective.budget = share
        message, refined, error = "all variables are fixed", chosen.refines, None
        try:
            if len(variables.free) == 0:
                run.status = lambda points: [CONVERGED] * len(points)
                run.objective.record(options.get("record", False))
                run.objective(variables.space.lower[None])
            else:
                message = chosen.search(run, rng, settings)
                if polishes and (done := _polish(run, budget, within, rng)):
                    message, refined = f"{message}, {done}", True
        except BaseException as raised:
            if not (isinstance(raised, UnboundedError) and run.objective.unbounded):
                error = errors.original(raised)
                message = f"ended by {type(error).__name__}"
        while True:  # a Ctrl-C that comes this late, or a second one, must not cost the result
            try:
                resources.close()
                outcome = outcome_of(run, refined, within, message)
                result = _result(run, outcome, function, variables, setting, seen, refined)
                break
            except BaseException as raised:
                if not isinstance(late := errors.original(raised), KeyboardInterrupt):
                    raise
                error = late if error is None else error
    if error is None:
        return result
    errors.attach(error, result)
    raise error  # out here, since a generator or a context manager would change some exceptions


def _refuse(method: object, **asked: object) -> None:
    reasons = {
        "x0": "it draws its own first points",
        "patience": "it does not know its optima until it ends",
        "equality": "none of its points would fall on one",
    }
    for name in filter(asked.get, asked):
        what = "constraints that are equalities" if name == "equality" else name
        raise ValueError(
            f"method {getattr(method, '__name__', method)!r} cannot take {what}, "
            f"since {reasons[name]}: use the default method"
        )


def _polish(run: Run, budget: int, within: float, rng: Generator) -> str:
    """Spend the rest of the budget on the run's answer. Says what was done, if anything."""
    objective = run.objective
    objective.budget = budget
    if isinstance(objective, Gate):
        objective.forgive()
    if run.stopped or objective.unbounded:
        return ""
    exhausted = objective.spent
    if sweep(run, within):
        return "then checked every point" if exhausted else f"then {objective.ending}"
    archive = Archive(objective, within)
    polishing.find_feasible(archive, rng)
    if run.stopped or objective.spent or flat(run):
        return ""
    given = run.optima().joined(objective.best)
    run.status, run.margins = archive.status, archive.margins
    polished = polishing.polish(archive, given, rng, run)
    run.answer = lambda: polished
    objective.film.clear()
    objective.film.frame(label="polishing", archive=polished)
    return "then polished"


def _result(
    run: Run,
    outcome: Outcome,
    function: UserFunction,
    variables: Variables,
    setting: resuming.Setting,
    seen: list[Array],
    refined: bool,
) -> Result:
    objective, (optima, found_as, message) = run.objective, outcome
    own = variables.in_own_units(optima.points)
    rows = first_rows(own)  # scaling may round two to one
    nfev, x, fun = run.step(Individuals(own, optima.fitness).take(rows))
    history = tuple(_in_own_units(step, variables) for step in run.steps)
    shown = Problem(function.for_plot, variables.box, maximize=objective.problem.maximize)
    status = np.array(found_as, str)[rows]
    margins = run.margins(optima.points[rows]) if run.margins else None
    setting = resuming.after(setting, nfev, margins, seen)
    limits = objective.constraints if isinstance(objective, Gate) else None
    message = with_caveats(message, status)
    if (film := objective.film).on and not _ends_on(film.snapshots, optima, refined):
        film.clear()
        film.frame(label="the result", archive=optima)
    snapshots = tuple(moved(each, variables.in_own_units) for each in objective.film.snapshots)
    return Result(x, fun, nfev, message, history, shown, status, setting, limits, snapshots)


def _ends_on(snapshots: list[Snapshot], optima: Individuals, refined: bool) -> bool:
    """A method's own last generation shows its candidates. Refined optima are an archive."""
    if not (snapshots and refined):
        return bool(snapshots)
    return set(map(bytes, snapshots[-1].archive)) == set(map(bytes, optima.points))


def _in_own_units(step: Step, variables: Variables) -> Step:
    feasible = np.isfinite(step.fun)
    return Step(step.nfev, variables.in_own_units(step.x[feasible]), step.fun[feasible])


def _watching(callback: Callback, variables: Variables) -> Callback:
    def told(step: Step) -> bool | None:
        try:
            return callback(_in_own_units(step, variables))
        except StopIteration:
            return True

    return told


def checked_budget(max_evals: Any, dimension: int) -> int:
    if max_evals is None:
        return min(_EVALS_A_VARIABLE * dimension, _MOST_BY_DEFAULT)
    return _count("max_evals", max_evals)


def _count(name: str, value: Any) -> int:
    whole = isinstance(value, float) and value.is_integer()  # as in 1e5
    return _checks.whole(name, int(value) if whole else value)


@contextlib.contextmanager
def _bar(budget: int, shown: bool) -> Iterator[Progress | None]:
    if not shown:
        yield None
        return
    from tqdm import tqdm

    with tqdm(total=budget, unit=" evaluations") as bar:
        yield bar.update
