"""Array operations whose results do not depend on the CPU's instruction set.

One changed digit, or one tie broken the other way, sends a GA down another path. NumPy chooses its
default sort, its powers, exponentials and sines, and its matrix products by what the CPU offers,
and the versions disagree. Its stable sort, sums, square roots and the four basic operations do not.
Compiled code, like ``math``, calls the C library one number at a time.
"""

import math

import numpy as np

from nichelib._arrays import Array, compiled, compiled_when_hot

_FEW = 160  # up to this size, counting is quicker than NumPy's sorts
_LANES = 16  # a compiled loop over a multiple of this has no slow remainder


def best_first(fitness: Array) -> Array:
    """The indices from the highest value to the lowest. Equal ones keep their order."""
    return _in_order(fitness, -1.0)


def feasible_best_first(fitness: Array) -> Array:
    """The same, without those at minus infinity."""
    return best_first(fitness)[: np.count_nonzero(fitness > -np.inf)]


def worst_first(fitness: Array) -> Array:
    """The indices from the lowest value to the highest. Equal ones keep their order."""
    return _in_order(fitness, 1.0)


def _in_order(values: Array, sign: float) -> Array:
    if len(values) <= _FEW and _count_places(order := np.empty(len(values), int), values, sign):
        return order
    keys = values if sign > 0 else -values
    _put_ties_in_order(order := keys.argsort(), keys)  # as the stable sort, some times sooner
    return order


def ranked_rows(values: Array) -> Array:
    """``worst_first`` for each row."""
    order = values.argsort(axis=1)
    tied = (np.diff(np.take_along_axis(values, order, axis=1), axis=1) == 0).any()
    return values.argsort(axis=1, kind="stable") if tied else order


@compiled_when_hot
def _count_places(order: Array, values: Array, sign: float) -> bool:
    """Each goes after those that are lower, and its earlier equals. False if there is a NaN."""
    keys = np.full(-(-len(values) // _LANES) * _LANES, np.inf)
    for i in range(len(values)):
        keys[i] = sign * values[i]
    equals = np.zeros(len(values), np.int64)
    for i in range(len(values)):
        key, lower = keys[i], 0
        if math.isnan(key):
            return False
        for j in range(len(keys)):
            lower += keys[j] < key
        order[lower + equals[lower]] = i
        equals[lower] += 1
    return True


@compiled_when_hot
def _put_ties_in_order(order: Array, values: Array) -> None:
    """Each run of equal values in a sorted ``order`` is filled again, by index."""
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
    """In place of ``base ** exponent``, which is only safe for squares and square roots."""
    if exponent in (0.5, 1, 2):  # NumPy rounds these exactly
        return base**exponent
    return _power(np.asarray(base, float), float(exponent))


@compiled
def _power(base: Array, exponent: float) -> Array:
    return base**exponent


@compiled
def exp(x: Array) -> Array:
    return np.exp(x)


@compiled
def sin(x: Array) -> Array:
    return np.sin(x)
