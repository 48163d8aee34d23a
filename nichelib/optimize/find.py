"""``find_optima``: it checks a user's arguments, and hands them to a ``Search``."""

from collections.abc import Callable, Mapping
from typing import Any, Never

import numpy as np

from nichelib import _checks
from nichelib._advice import advised
from nichelib.domain import constraints as constraining
from nichelib.domain.variables import Variables
from nichelib.optimize import resuming
from nichelib.optimize.methods import DEFAULT, choose
from nichelib.optimize.search import Search
from nichelib.optimize.user_function import UserFunction
from nichelib.optimize.workers import Map
from nichelib.result import Callback, Result

_EVALS_A_VARIABLE, _MOST_BY_DEFAULT = 10_000, 500_000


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
    **_unknown: Never,
) -> Result:
    """Find all the minima of a function, or all its maxima.

    Parameters
    ----------
    func
        Takes a point of shape ``(d,)`` and returns a number. NaN marks a point as infeasible.
    bounds
        A ``(lower, upper)`` pair for each of up to 500 variables, or a ``scipy.optimize.Bounds``.
        ``Integer``, ``Periodic`` or ``LogScale`` can stand in place of a pair. Equal bounds hold a
        variable fixed. A ``Bounds`` of two numbers applies to every variable of ``x0``.
    args
        A tuple of further arguments, for ``func(x, *args)``.
    constraints
        SciPy's ``LinearConstraint``, ``NonlinearConstraint`` or dicts; one or several. ``func`` is
        called only where they hold, to 1e-9 or to rounding. Calls of the constraints are not
        counted.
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
        such as a Dask client's. The result does not depend on it.
    callback
        Gets the candidates so far, as a ``Step``. It stops the run by returning true or raising
        StopIteration.
    progress
        Show a progress bar.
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

    On the unit circle, given as a constraint, the product of two variables has two maxima:

    >>> import numpy as np
    >>> from scipy.optimize import NonlinearConstraint
    >>> from nichelib import find_optima
    >>> circle = NonlinearConstraint(lambda x: x @ x, 1, 1)
    >>> result = find_optima(
    ...     np.prod, [(-2, 2), (-2, 2)], constraints=circle, maximize=True, max_evals=500, rng=0
    ... )
    >>> result.fun.round(4)
    array([0.5, 0.5])

    One variable is a whole number, and the other an angle in degrees:

    >>> import numpy as np
    >>> from nichelib import Integer, Periodic, find_optima
    >>> def mismatch(x):
    ...     return (x[0] - 3.4) ** 2 - np.cos(np.radians(x[1] - 350))
    >>> find_optima(mismatch, [Integer(1, 9), Periodic(0, 360)], max_evals=500, rng=0).x.round()
    array([[  3., 350.]])
    """
    for name in _unknown:
        raise TypeError(advised(f"find_optima has no argument {name!r}", name))
    if isinstance(args, list):
        raise TypeError(advised("args cannot be a list", "a list as args"))
    _checks.callables(func=func)
    _checks.flags(maximize=maximize, polish=polish, vectorized=vectorized, progress=progress)
    _check_helpers(callback, workers)
    (chosen, options), rng = choose(method, options), _checks.generator(rng)
    variables = Variables(resuming.broadcast(bounds, x0), scaled=not chosen.refines)
    limits = constraining.read(constraints, variables)
    setting = resuming.setting(variables, limits, maximize, x0)
    given, rng = resuming.given(x0, variables, limits, setting, rng)
    search = Search(
        function=UserFunction(func, vectorized, args if isinstance(args, tuple) else (args,)),
        variables=variables,
        constraints=limits,
        setting=setting,
        given=given,
        method=chosen,
        options=options,
        budget=checked_budget(max_evals, variables.space.dimension),
        patience=None if patience is None else _count("patience", patience),
        within=_checks.within(within),
        polishes=polish and not chosen.refines,
        rng=rng,
    )
    if not chosen.refines:
        equality = limits and limits.equal.any() and not variables.discrete
        _refuse_unsupported(method, x0=x0 is not None, patience=patience, equality=equality)
    return search.execute(workers, callback, progress)


def _check_helpers(callback: object, workers: Any) -> None:
    if callback is not None:
        _checks.callables(callback=callback)
    is_count = isinstance(workers, int | np.integer) and (workers == -1 or workers >= 1)
    if not (is_count or callable(workers)):
        raise ValueError(
            f"workers must be at least 1, -1 for one a core, or a map, not {workers!r}"
        )


def _refuse_unsupported(method: object, **asked: object) -> None:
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


def checked_budget(max_evals: Any, dimension: int) -> int:
    if max_evals is None:
        return min(_EVALS_A_VARIABLE * dimension, _MOST_BY_DEFAULT)
    return _count("max_evals", max_evals)


def _count(name: str, value: Any) -> int:
    whole = isinstance(value, float) and value.is_integer()  # as in 1e5
    return _checks.whole(name, int(value) if whole else value)
