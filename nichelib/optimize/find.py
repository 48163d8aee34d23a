"""``find_optima``: the door for a user's own objective.

The function becomes a ``Problem`` in its free variables, and one ``Run`` of it serves both the
method and the polishing. So there is one count and one answer, however the search ends.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.ga.species import find_seeds
from nichelib.optimize import errors
from nichelib.optimize.methods import DEFAULT, choose
from nichelib.optimize.user_function import Progress, UserFunction
from nichelib.optimize.variables import Variables
from nichelib.optimize.workers import shared
from nichelib.problem import Individuals, Problem, UnboundedError
from nichelib.result import CONVERGED, RIDGE, Callback, Result, Step, with_caveats
from nichelib.run import Run
from nichelib.valleys import polish as polishing
from nichelib.valleys.archive import Archive

_EVALS_A_VARIABLE, _MOST_BY_DEFAULT = 10_000, 500_000
POLISHING = 0.3  # the share of the budget that is kept back for it
_DISTINCT = 0.01  # in the unit box: of unpolished candidates this close, only the better is kept
_SAMPLE = 32  # points at a time, in search of a feasible one
_FLAT_AFTER = 10  # equal values, before the message says so


def find_optima(
    func: Callable[[Array], Any],
    bounds: Any,
    *,
    method: str | Callable[..., Any] = DEFAULT,
    maximize: bool = False,
    max_evals: int | None = None,
    within: float | None = None,
    polish: bool = True,
    rng: _checks.Seed = None,
    vectorized: bool = False,
    workers: int = 1,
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
        Equal bounds hold a variable fixed.
    method
        One of ``METHODS``. The default needs no radius and no count of peaks. Or your own
        ``function(problem, *, rng, max_evals, **options)``, which gets a ``Problem`` on the box
        scaled to unit sides, and returns candidates in it, in shape ``(k, d)`` or as a ``Result``.
    maximize
        Find the maxima.
    max_evals
        The budget, which is never exceeded; by default 10,000 a variable, up to 500,000.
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
        Processes that share each batch of points, or -1 for one a core. Changes no result.
    callback
        Gets the candidates so far, as a ``Step``. It stops the run by returning true or raising
        StopIteration.
    progress
        Show a bar.
    options
        The method's own settings. Radii are taken in the box scaled to unit sides.

    Returns
    -------
    Result
        The optima as ``x`` and their values as ``fun``, best first. ``status`` says of each whether
        it converged.

    Notes
    -----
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
    if not isinstance(workers, Integral) or not (workers == -1 or workers >= 1):
        raise ValueError(f"workers must be at least 1, or -1 for one a core, not {workers!r}")
    (chosen, options), within = choose(method, options), _checks.within(within)
    function, variables = UserFunction(func, vectorized), Variables(bounds, not chosen.refines)
    budget, rng = checked_budget(max_evals, variables.space.dimension), _checks.generator(rng)
    polishes = polish and not chosen.refines
    share = budget - int(POLISHING * budget) if polishes else budget
    settings = chosen.settings(variables.space, share, within, options)

    with contextlib.ExitStack() as resources:
        advance = resources.enter_context(_bar(budget, progress))
        evaluate = resources.enter_context(shared(function, int(workers), advance))
        problem = Problem(
            lambda x: evaluate(variables.in_own_units(x)), variables.space, maximize=maximize
        )
        run = Run(problem, share, None if callback is None else _watching(callback, variables))
        message, refined, error = "all variables are fixed", chosen.refines, None
        try:
            if len(variables.free) == 0:
                run.status = lambda points: [CONVERGED] * len(points)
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
                result = _result(run, _outcome(run, refined, within, message), function, variables)
                break
            except BaseException as raised:
                if not isinstance(late := errors.original(raised), KeyboardInterrupt):
                    raise
                error = late if error is None else error
    if error is None:
        return result
    errors.attach(error, result)
    raise error  # out here, since a generator or a context manager would change some exceptions


def _polish(run: Run, budget: int, within: float, rng: Generator) -> str:
    """Spend the rest of the budget on the run's answer. Says what was done, if anything."""
    objective = run.objective
    objective.budget = budget
    if run.over or objective.unbounded:
        return ""
    while not (objective.feasible or objective.spent):  # there is nothing to refine yet
        objective(objective.space.sample(_SAMPLE, rng))
    if objective.spent or _flat(run):
        return ""
    given, archive = run.optima().joined(objective.best), Archive(objective, within)
    run.status = archive.status
    polished = polishing.polish(archive, given, rng, run)
    run.answer = lambda: polished
    return "then polished"


class _Outcome(NamedTuple):
    optima: Individuals
    status: list[str]
    message: str


def _outcome(run: Run, refined: bool, within: float, message: str) -> _Outcome:
    """What to return and what to say. A ``refined`` answer has one point a peak, and the best."""
    objective, best = run.objective, run.objective.best
    if objective.unbounded:
        message = "func is infinitely good at this point, so the search ended"
        return _Outcome(best, [CONVERGED], message)
    if not objective.feasible:
        return _Outcome(best, [], f"no feasible point among the {objective.nfev} tried; {message}")
    if run.level:
        flat = f"the objective is flat: every feasible value was {objective.sign * objective.worst}"
        if not _flat(run):
            return _Outcome(best, run.status(best.points), message)
        return _Outcome(best, [RIDGE], f"{flat}; {message}")
    found = run.optima() if refined else run.optima().joined(best).ranked()  # a GA may have lost it
    wanted = np.flatnonzero(found.fitness >= found.fitness[0] - within)
    if not refined:
        wanted = find_seeds(found.points, wanted, _DISTINCT)[0]
    return _Outcome(found.take(wanted), run.status(found.points[wanted]), message)


def _flat(run: Run) -> bool:
    return run.objective.feasible >= _FLAT_AFTER and run.level


def _result(run: Run, outcome: _Outcome, function: UserFunction, variables: Variables) -> Result:
    objective, (optima, found_as, message) = run.objective, outcome
    scaled = Individuals(variables.in_own_units(optima.points), optima.fitness)
    words = dict(zip(map(bytes, scaled.points[::-1]), found_as[::-1], strict=True))
    nfev, x, fun = run.step(objective.nfev, scaled.distinct())  # scaling may round two to one
    history = tuple(_in_own_units(run.step(*step), variables) for step in run.steps)
    shown = Problem(function.for_plot, variables.box, maximize=objective.problem.maximize)
    status = np.array([words[bytes(point)] for point in x], str)
    return Result(x, fun, nfev, with_caveats(message, status), history, shown, status)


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
    if isinstance(max_evals, float) and max_evals.is_integer():  # as in 1e5
        max_evals = int(max_evals)
    return _checks.whole("max_evals", max_evals)


@contextlib.contextmanager
def _bar(budget: int, shown: bool) -> Iterator[Progress | None]:
    if not shown:
        yield None
        return
    from tqdm import tqdm

    with tqdm(total=budget, unit=" evaluations") as bar:
        yield bar.update
