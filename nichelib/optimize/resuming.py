"""``x0``, and what a result keeps so that a later search can go on from it.

That is a dict of plain data, since it is pickled. Entries are only ever added:

    kinds, bounds, maximize   of the problem
    constraints               their slacks at some fixed points
    spent                     the evaluations of this search, and of those that it went on from
    margins                   how finely each optimum is known; see ``Archive.margins``
"""

import reprlib
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.domain.constraints import Constraints
from nichelib.domain.variables import Variables
from nichelib.problem import as_array
from nichelib.result import Result
from nichelib.valleys.given import Earlier, Given

Setting = dict[str, Any]


def setting(variables: Variables, limits: Constraints | None, maximize: bool, x0: Any) -> Setting:
    spent = (x0._setting or {}).get("spent", x0.nfev) if isinstance(x0, Result) else 0
    return {
        "kinds": variables.kinds.tolist(),
        "bounds": [variables.box.lower.tolist(), variables.box.upper.tolist()],
        "maximize": bool(maximize),
        "constraints": limits.signature if limits else np.empty(0),
        "spent": int(spent),
    }


def after(before: Setting, nfev: int, margins: Array | None) -> Setting:
    return before | {"spent": before["spent"] + nfev, "margins": margins}


def given(
    x0: Any, variables: Variables, now: Setting, rng: Generator
) -> tuple[Given | None, Generator]:
    """Also the random numbers to go on with: the same seed must not repeat the earlier search."""
    if x0 is None:
        return None, rng
    own = variables.admitted("x0", _points(x0.x if isinstance(x0, Result) else x0, variables))
    if not isinstance(x0, Result):
        return Given(own) if len(own) else None, rng
    rng, then = np.random.default_rng([*rng.integers(2**63, size=2), now["spent"]]), x0._setting
    if len(own) == 0 or then is None:
        return Given(own) if len(own) else None, rng
    if other := _difference(then, now):
        return Given(
            own, remark=f"; x0 was found with {other}, so its points were only starts"
        ), rng
    margins = then["margins"]
    if margins is None or len(margins) != len(own):
        margins = np.zeros((len(own), variables.space.dimension + 1))
    return Given(own, Earlier(np.array(x0.fun, float), x0.status, margins)), rng


def _points(x0: Any, variables: Variables) -> Array:
    """In one variable, a flat list is so many points."""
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
    same = a.shape == b.shape and np.allclose(a, b, rtol=1e-12, atol=0, equal_nan=True)
    return "" if same else "other constraints"
