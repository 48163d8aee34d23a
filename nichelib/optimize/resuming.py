"""``x0``, and what a result keeps so that a later search can go on from it.

What a result keeps is a dict of plain data, since it is pickled. Entries are only ever added:

    kinds, bounds, maximize   of the problem
    constraints               their slacks at some fixed points
    neighbours_follow         absent in format 2, whose integer optima met a weaker test
    spent                     the evaluations of this search, and of those that it went on from
    margins                   how finely each optimum is known; see ``Archive.margins``
    witnesses                 a few points that were evaluated; see ``Earlier``
"""

import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.domain.constraints import Constraints
from nichelib.domain.variables import INTEGER, Variables
from nichelib.problem import HUGE, Failure, as_array
from nichelib.result import UNCHECKED, Result
from nichelib.valleys.starts.warm import Earlier, WarmStart

Setting = dict[str, Any]
_SAMPLES_KEPT = 4


def setting(variables: Variables, limits: Constraints | None, maximize: bool, x0: Any) -> Setting:
    spent = (x0._setting or {}).get("spent", x0.nfev) if isinstance(x0, Result) else 0
    return {
        "kinds": variables.kinds.tolist(),
        "bounds": [variables.box.lower.tolist(), variables.box.upper.tolist()],
        "maximize": bool(maximize),
        "constraints": limits.signature if limits else np.empty(0),
        "spent": int(spent),
        "neighbours_follow": True,
    }


def with_sampling(
    evaluate: Callable[[Array], Array], variables: Variables, rows: list[Array]
) -> Callable[[Array], Array]:
    """Wrap ``evaluate`` so that it takes points in a method's units, and samples its calls.

    One point and its value are appended to ``rows`` on the 1st call, the 2nd, the 4th and so on.
    """
    calls = 0

    def function(points: Array) -> Array:
        nonlocal calls
        values, calls = evaluate(own := variables.in_own_units(points)), calls + 1
        if calls & (calls - 1) == 0 and abs(values[-1]) < HUGE:
            rows.append(np.concatenate([own[-1], values[-1:]]))
        return values

    return function


def after(before: Setting, nfev: int, margins: Array | None, seen: list[Array]) -> Setting:
    rows = np.reshape(seen[:1] + seen[:0:-1], (-1, len(before["kinds"]) + 1))[:_SAMPLES_KEPT]
    return before | {"spent": before["spent"] + nfev, "margins": margins, "witnesses": rows}


def given(
    x0: Any, variables: Variables, limits: Constraints | None, now: Setting, rng: Generator
) -> tuple[WarmStart | None, Generator]:
    """Return the starting points in ``x0``, and the generator to continue with.

    After an earlier result the generator is a new one, so that the same seed does not repeat that
    search.
    """
    if x0 is None:
        return None, rng
    points, box = _points(x0.x if isinstance(x0, Result) else x0, variables), variables.box
    outside = box.clip(own := variables.rounded(points)) != own
    if isinstance(x0, Result):
        rng = np.random.default_rng([*rng.integers(2**63, size=2), now["spent"]])
        return _from_result(x0, own, ~outside.any(axis=1), variables, limits, now), rng
    for row, k in np.argwhere(outside)[:1]:
        raise ValueError(
            f"x0 has the point {points[row].tolist()}, which is outside "
            f"bounds[{k}], ({box.lower[k]}, {box.upper[k]})"
        )
    return WarmStart(own) if len(own) else None, rng


def broadcast(bounds: Any, x0: Any) -> Any:
    """As in SciPy, a ``Bounds`` of two numbers applies to every variable of ``x0``."""
    ends = [np.size(getattr(bounds, end, ())) for end in ("lb", "ub")]
    if x0 is None or ends != [1, 1]:
        return bounds
    shape = (x0.x if isinstance(x0, Result) else as_array(x0)).shape
    return [(np.ravel(bounds.lb)[0], np.ravel(bounds.ub)[0])] * max([1, *shape[-1:]])


def _from_result(
    x0: Result,
    own: Array,
    inside: Array,
    variables: Variables,
    limits: Constraints | None,
    now: Setting,
) -> WarmStart | None:
    """Its points are optima if the problem is the same, and otherwise only starts."""
    if len(own) == 0:
        return None
    try:
        feasible = not limits or all(limits.hold(x, limits.slacks(x)) for x in own[inside])
    except Failure as failure:
        raise failure.error from failure.error.__cause__
    other = _difference(x0._setting or now, now) or ("" if feasible else "other constraints")
    remark = f"; x0 was found with {other}, so its points were only starts" if other else ""
    if dropped := np.count_nonzero(~inside):
        remark += f"; dropped {dropped} of the {len(own)} points of x0, as outside the bounds"
    values = np.array(x0.fun, float)
    if dropped or not (feasible and (own == x0.x).all() and (abs(values) < HUGE).all()):
        return WarmStart(own[inside], remark=remark)
    then = x0._setting if x0._setting and not other else {}
    margins = then.get("margins")
    if margins is None or len(margins) != len(own):
        margins = np.zeros((len(own), variables.space.dimension + 1))
    status = x0.status if then else np.full(len(own), UNCHECKED)
    witnesses = then.get("witnesses", np.empty((0, own.shape[1] + 1)))
    return WarmStart(own, Earlier(values, status, margins, witnesses), remark)


def _points(x0: Any, variables: Variables) -> Array:
    """Convert ``x0`` to rows of points. In one variable, a flat list is a list of points."""
    points, d = as_array(x0), variables.box.dimension
    if points.ndim < 2 and (d == 1 or points.size in (0, d)) and points.dtype.kind in "fiu":
        points = points.reshape(-1, d)
    if points.dtype.kind not in "fiu" or points.shape[1:] != (d,):
        what = f"shape {points.shape}" if points.dtype.kind in "fiu" else reprlib.repr(x0)
        raise ValueError(f"x0 must be a Result, or points in shape ({d},) or (n, {d}), not {what}")
    if not np.isfinite(points).all():
        raise ValueError(f"x0 must be finite, not {reprlib.repr(points.tolist())}")
    return np.array(points, float, order="C")


def _difference(then: Setting, now: Setting) -> str:
    a, b = then["constraints"], now["constraints"]
    if then["maximize"] != now["maximize"]:
        return f"maximize={then['maximize']}"
    if any(then[name] != now[name] for name in ("kinds", "bounds")):
        return "other bounds"
    if INTEGER in now["kinds"] and "neighbours_follow" not in then:
        return "an earlier definition of an integer optimum"
    same = a.shape == b.shape and np.allclose(a, b, rtol=1e-12, atol=0, equal_nan=True)
    return "" if same else "other constraints"
