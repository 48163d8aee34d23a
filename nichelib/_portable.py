"""Array operations whose results do not depend on the CPU's instruction set.

One changed digit, or one tie broken the other way, sends a GA down another path. NumPy chooses its
default sort, its powers, exponentials and sines, and its matrix products by what the CPU offers,
and the versions disagree. Its stable sort, sums, square roots and the four basic operations do not.
Compiled code, like ``math``, calls the C library one number at a time.
"""

import numpy as np

from nichelib._arrays import Array, compiled


def best_first(fitness: Array) -> Array:
    """The indices from the highest value to the lowest. Equal ones keep their order."""
    return (-fitness).argsort(kind="stable")


def feasible_best_first(fitness: Array) -> Array:
    """The same, without those at minus infinity."""
    return best_first(fitness)[: np.count_nonzero(fitness > -np.inf)]


def worst_first(fitness: Array) -> Array:
    """The indices from the lowest value to the highest. Equal ones keep their order."""
    return fitness.argsort(kind="stable")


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
