"""Array operations whose results do not depend on the CPU's instruction set.

One changed digit, or one tie broken the other way, sends a GA down another path. NumPy chooses its
default sort, its powers, exponentials and sines, and its matrix products by what the CPU offers,
and the versions disagree. Its stable sort, sums, square roots and the four basic operations do not.
Compiled code, like ``math``, calls the C library one number at a time.
"""

import numpy as np

from nichelib._arrays import Array, compiled, compiled_when_hot

__all__ = ["best_first", "exp", "power", "sin"]

_FEW = 160  # up to this size, NumPy's stable sort is as quick as any


def best_first(fitness: Array) -> Array:
    """The indices from the highest value to the lowest. Equal ones keep their order."""
    return _in_order(-1.0 * fitness)


def feasible_best_first(fitness: Array) -> Array:
    """Like ``best_first``, but without the values of minus infinity."""
    return best_first(fitness)[: np.count_nonzero(fitness > -np.inf)]


def worst_first(fitness: Array) -> Array:
    """The indices from the lowest value to the highest. Equal ones keep their order."""
    return _in_order(fitness)


def _in_order(keys: Array) -> Array:
    """A stable argsort.

    Using NumPy's default sort and then ordering the ties saves a fifth of SCGA's large runs.
    """
    if len(keys) <= _FEW:
        return keys.argsort(kind="stable")
    _put_ties_in_order(order := keys.argsort(), keys)
    return order


@compiled_when_hot
def _put_ties_in_order(order: Array, values: Array) -> None:
    """Reorder each run of equal values in a sorted ``order`` by index, in place."""
    run, free = np.empty(len(order), np.int64), np.empty(len(order), np.int64)
    start, last = 0, values[order[0]]
    for place in range(len(order)):
        value = values[order[place]]
        start = place if (value != last) & (last == last) else start  # NaN come last, as one run
        run[order[place]], free[place], last = start, place, value
    for i in range(len(order)):
        order[free[run[i]]] = i
        free[run[i]] += 1


def power(base: Array, exponent: float) -> Array:
    """A portable ``base ** exponent``. NumPy's is portable only for squares and square roots."""
    if exponent in (0.5, 1, 2):  # NumPy rounds these exactly
        return base**exponent
    return _power(np.asarray(base, float), float(exponent))


@compiled
def _power(base: Array, exponent: float) -> Array:
    return base**exponent


@compiled
def exp(x: Array) -> Array:
    """A portable ``np.exp``."""
    return np.exp(x)


@compiled
def sin(x: Array) -> Array:
    """A portable ``np.sin``."""
    return np.sin(x)
