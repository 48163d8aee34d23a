"""Distances between rows: of one pair, or from each row of ``a`` to each row of ``b``.

SciPy's ``cdist`` does the same, but its checks cost more than a whole generation of a small GA.
These check nothing: the rows must be of one length.
"""

import numpy as np

from nichelib._arrays import Array, compiled


@compiled
def squared_distance(
    a: Array, i: int | np.intp, b: Array, j: int | np.intp, limit: float = np.inf
) -> float:
    """The squared distance from ``a[i]`` to ``b[j]``. Summing stops once it exceeds ``limit``."""
    total = 0.0
    for k in range(a.shape[1]):
        total += (a[i, k] - b[j, k]) ** 2
        if total > limit:
            break
    return total


@compiled
def squared_distances(out: Array, a: Array, b: Array, j: int | np.intp) -> None:
    """Fill ``out`` with the squared distance from each row of ``a`` to ``b[j]``."""
    if a.shape[1] == 1:  # with no inner loop, it does several rows at a time
        rows, other = a.ravel(), b[j, 0]
        for i in range(len(out)):
            out[i] = (rows[i] - other) ** 2
    else:
        for i in range(len(out)):
            out[i] = squared_distance(a, i, b, j)


@compiled
def copy_row(a: Array, i: int | np.intp, b: Array, j: int | np.intp) -> None:
    """Do ``b[j] = a[i]`` as a loop, since numba takes seconds to compile that assignment."""
    for k in range(a.shape[1]):
        b[j, k] = a[i, k]


@compiled
def euclidean(a: Array, b: Array) -> Array:
    out = np.empty((len(a), len(b)))
    for i in range(len(a)):
        for j in range(len(b)):
            out[i, j] = np.sqrt(squared_distance(a, i, b, j))
    return out


@compiled
def hamming(a: Array, b: Array) -> Array:
    out = np.empty((len(a), len(b)))
    for i in range(len(a)):
        for j in range(len(b)):
            total = 0
            for k in range(a.shape[1]):
                total += a[i, k] != b[j, k]
            out[i, j] = total
    return out


@compiled
def ones(strings: Array) -> Array:
    """The count of ones in each row."""
    out = np.zeros(len(strings), np.int64)
    for i in range(len(strings)):
        for k in range(strings.shape[1]):
            out[i] += strings[i, k]
    return out


@compiled
def unitation(a: Array, b: Array) -> Array:
    return np.abs(ones(a).reshape(-1, 1) - ones(b)).astype(np.float64)
