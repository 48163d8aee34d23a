"""SciPy's forms of constraint, as one vector of slacks at a point in the user's own units.

A slack is at least zero where its constraint holds. Two limits make two slacks, and so does an
equality.
"""

import reprlib
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from nichelib._arrays import Array, compiled
from nichelib.domain.variables import INTEGER, LOG, Variables
from nichelib.problem import Failure, add_note, as_array

TOLERANCE = 1e-9  # in a constraint's own units, or as a share of its terms if they are under 1
_ROUNDING = 16 * float(np.finfo(float).eps)  # relative tolerance, where the terms are large
_DIFFERENCE = 1e-8  # the finite-difference step, relative to a variable's size or to 1
_TRIALS = 5  # points at which the constraints are tried before the search
_KEYS = ("type", "fun", "jac", "args")
_UNUSED = ("finite_diff_rel_step", "finite_diff_jac_sparsity")

_Function = Callable[[Array], Any]


class _Part(NamedTuple):
    name: str
    fun: _Function
    jac: _Function | None
    lower: Any
    upper: Any


class Constraints:
    """Evaluates the constraints at one point at a time, within bounds. ``calls`` counts points.

    equal, limits, usual: for each slack, whether it is half of an equality, the limit that it is
        measured from, and its size elsewhere in the box.
    signature: the slacks at some fixed points, which identify these constraints.
    """

    def __init__(self, parts: list[_Part], variables: Variables) -> None:
        self._parts, self._box, self.calls = parts, variables.box, 0
        box, kinds, free = self._box, variables.kinds, variables.free
        self._reals = free[kinds[free] != INTEGER].tolist()
        self._whole = free[kinds[free] == INTEGER].tolist()
        self._least_sizes = (np.minimum(box.width, 1) * (kinds != LOG)).tolist()
        d = variables.space.dimension
        shares = np.sqrt(2 + np.arange(_TRIALS * d) * np.pi).reshape(_TRIALS, d) * 10 % 1
        points = variables.in_own_units(variables.space.lower + shares * variables.space.width)
        self._trials = points
        try:
            self._sizes: list[int] = [len(self._call(part, points[0])) for part in parts]
            lower, upper = np.hstack(list(map(_limits, parts, self._sizes)))
            self._rows = np.r_[np.flatnonzero(lower > -np.inf), np.flatnonzero(upper < np.inf)]
            self._signs = np.where(np.arange(len(self._rows)) < (lower > -np.inf).sum(), 1.0, -1.0)
            self.limits = np.where(self._signs > 0, lower[self._rows], upper[self._rows])
            self.equal = (lower == upper)[self._rows]
            self.signature = np.array([self.slacks(point) for point in points])
            self.jacobian(points[0], self.signature[0])
        except Failure as failure:
            raise failure.error from failure.error.__cause__
        usual = np.where(np.isfinite(self.signature), abs(self.signature), 0).max(axis=0)
        self.usual = np.where(usual > 0, usual, 1)
        self._clear_violation = -TOLERANCE * np.maximum(np.maximum(self.usual, abs(self.limits)), 1)

    def slacks(self, x: Array) -> Array:
        self.calls += 1
        values = [self._call(part, x, i) for i, part in enumerate(self._parts)]
        every = values[0] if len(values) == 1 else np.concatenate(values)
        return _slacks(every, self._rows, self._signs, self.limits)

    def hold(self, x: Array, slacks: Array) -> bool:
        """Whether all the constraints hold at ``x``, to within the tolerance.

        The tolerance scales with a constraint's terms: its limit, and each slope times its
        variable.
        """
        if (slacks >= 0).all() or not (slacks >= self._clear_violation).all():
            return bool((slacks >= 0).all())
        with np.errstate(all="ignore"):
            sizes = (abs(x) + np.array(self._least_sizes) / 1000)[self._reals]
            terms = abs(self.limits) + abs(self.jacobian(x, slacks)) @ sizes
        for k in self._whole:
            aside = x.copy()
            aside[k] += 1 if x[k] < self._box.upper[k] else -1
            _slope(slopes := np.empty(len(slacks)), slacks, self.slacks(aside), 1.0)
            terms += abs(slopes) * (abs(x[k]) + 1)
        terms[~np.isfinite(terms)] = 0
        allowed = np.maximum(TOLERANCE * np.minimum(terms, 1), _ROUNDING * terms)
        return bool((slacks >= -allowed).all())

    def equalities(self) -> Array:
        """The rows of the equalities. Two inequalities whose slacks are opposites count as one."""
        with np.errstate(all="ignore"):
            shares = (self.signature / self.usual).T
            opposed = [(abs(shares + row) < _ROUNDING).all(axis=1).any() for row in shares]
        return np.flatnonzero(self.equal | np.array(opposed, bool))

    def whole_equalities(self) -> Array:
        """Those of the rows that no real variable takes part in."""
        rows = np.isin(np.arange(len(self.equal)), self.equalities())
        for point, slacks in zip(self._trials, self.signature, strict=True):
            moved = point.copy()
            moved[self._reals] = self._trials.mean(axis=0)[self._reals]
            rows &= ~(abs(self.slacks(moved) - slacks) > 0)
        return np.flatnonzero(rows)

    def jacobian(self, x: Array, slacks: Array) -> Array:
        """The Jacobian at ``x``: a row for each slack, and a column for each free real variable."""
        box, slopes = self._box, np.zeros((len(self._reals), len(slacks)))
        if not all(part.jac for part in self._parts):
            for row, k in zip(slopes, self._reals, strict=True):
                aside = x.copy()
                step = min(_DIFFERENCE * (abs(x[k]) + self._least_sizes[k]), box.width[k] / 2)
                aside[k] += step if x[k] + step < box.upper[k] else -step
                _slope(row, slacks, self.slacks(aside), aside[k] - x[k])
        first = 0
        for i, part in enumerate(self._parts):
            if part.jac:
                given = self._call(part, x, i, jac=True).reshape(-1, len(x))[:, self._reals]
                own = (first <= self._rows) & (self._rows < first + len(given))
                slopes[:, own] = given[self._rows[own] - first].T * self._signs[own]
            first += self._sizes[i]
        return slopes.T

    def _call(self, part: _Part, x: Array, index: int | None = None, jac: bool = False) -> Array:
        """Call a constraint or its Jacobian for a flat array. Any error becomes a ``Failure``."""
        try:
            returned = (part.jac if jac and part.jac else part.fun)(x.copy())
            if (
                isinstance(returned, float)
                and not jac
                and (index is None or self._sizes[index] == 1)
            ):
                return np.array([returned])
            values = as_array(returned.toarray() if hasattr(returned, "toarray") else returned)
            size = values.size if index is None else self._sizes[index] * (len(x) if jac else 1)
            if values.dtype.kind not in "fiu" or values.size != size:
                _raise_bad_return(
                    f"the jac of {part.name}" if jac else part.name, returned, values, size
                )
            if jac and values.ndim == 2 and values.shape[1] != len(x) and 1 not in values.shape:
                raise ValueError(f"the jac of {part.name} must have a column for each variable")
        except BaseException as error:
            add_note(error, f"{part.name} was called at x = {x.tolist()}")
            raise Failure(error, np.empty(0), 0) from None
        return values.astype(float).ravel()


def read(given: Any, variables: Variables) -> Constraints | None:
    """Parse ``find_optima``'s ``constraints``. Each is called at a few points to learn its size."""
    several = isinstance(given, Iterable) and not isinstance(given, Mapping | str)
    entries = list(given) if several else [] if given is None else [given]
    names = [f"constraints[{i}]" if several else "`constraints`" for i in range(len(entries))]
    parts = [_part(*each, variables.box.dimension) for each in zip(names, entries, strict=True)]
    return Constraints(parts, variables) if parts else None


def _part(name: str, given: Any, dimension: int) -> _Part:
    if isinstance(given, Mapping):
        return _from_dict(name, given)
    if not (hasattr(given, "lb") and hasattr(given, "ub")):
        raise TypeError(
            f"{name} must be a LinearConstraint, a NonlinearConstraint, or a dict such as "
            f"{{'type': 'ineq', 'fun': g}} for g(x) >= 0, not {reprlib.repr(given)}"
        )
    if hasattr(given, "fun"):
        if not callable(given.fun):
            raise TypeError(f"{name} needs a function, not {given.fun!r}")
        unused = [option for option in _UNUSED if getattr(given, option, None) is not None]
        if callable(given.hess):
            unused.append("hess")
        if given.jac in ("3-point", "cs"):
            unused.append("jac")
        for option in unused:
            warnings.warn(f"the {option!r} of {name} has no effect", stacklevel=5)
        return _Part(
            name, given.fun, given.jac if callable(given.jac) else None, given.lb, given.ub
        )
    matrix = getattr(given, "A", np.eye(dimension))  # a `Bounds` has none
    matrix = np.array(matrix.toarray() if hasattr(matrix, "toarray") else matrix, float, ndmin=2)
    if matrix.shape[1:] != (dimension,) or not np.isfinite(matrix).all():
        raise ValueError(
            f"{name} needs a finite matrix with a column for each of the {dimension} variables, "
            f"not {reprlib.repr(matrix.tolist())}"
        )
    return _Part(name, matrix.dot, lambda x: matrix, given.lb, given.ub)


def _from_dict(name: str, given: Mapping[str, Any]) -> _Part:
    if unknown := [key for key in given if key not in _KEYS]:
        raise ValueError(f"{name} has {unknown[0]!r}, but takes {', '.join(_KEYS)}")
    kind, fun, jac, args = map(given.get, _KEYS)
    if not isinstance(kind, str) or kind.lower() not in ("eq", "ineq"):
        raise ValueError(f"{name} needs a 'type' of 'eq' or 'ineq', not {kind!r}")
    if not callable(fun) or not (jac is None or callable(jac)):
        raise TypeError(f"{name} needs a function as 'fun', and as 'jac' if it has one")
    extra = () if args is None else tuple(args) if np.iterable(args) else (args,)
    upper = 0 if kind.lower() == "eq" else np.inf
    return _Part(name, lambda x: fun(x, *extra), jac and (lambda x: jac(x, *extra)), 0, upper)


def _limits(part: _Part, size: int) -> Array:
    try:
        lower, upper = (np.broadcast_to(np.array(end, float), size) for end in part[3:])
    except (TypeError, ValueError):
        raise ValueError(
            f"{part.name} has {size} values, so its lb and ub must each be one number or {size}, "
            f"not {part.lower!r} and {part.upper!r}"
        ) from None
    if not np.all((lower <= upper) & (lower < np.inf) & (upper > -np.inf)):
        raise ValueError(
            f"{part.name} needs lb <= ub, with room for a finite value, "
            f"not {part.lower!r} and {part.upper!r}"
        )
    return np.array([lower, upper])


def _raise_bad_return(name: str, returned: Any, values: Array, size: int) -> None:
    if values.dtype.kind == "b":
        raise TypeError(f"{name} must return numbers, not truth values: for a <= b, return b - a")
    if values.dtype.kind not in "fiu":
        raise TypeError(f"{name} must return real numbers, not {reprlib.repr(returned)}")
    raise ValueError(f"{name} must return {size} numbers at every point, not {values.size}")


@compiled
def _slacks(values: Array, rows: Array, signs: Array, limits: Array) -> Array:
    slacks = np.empty(len(rows))
    for i in range(len(rows)):
        slacks[i] = signs[i] * (values[rows[i]] - limits[i])
    return slacks


@compiled
def _slope(slopes: Array, before: Array, after: Array, step: float) -> None:
    for i in range(len(slopes) if step else 0):
        slopes[i] = (after[i] - before[i]) / step
