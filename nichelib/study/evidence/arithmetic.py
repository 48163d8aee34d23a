"""A fingerprint of this machine's arithmetic: digests of some millions of computed values.

Names and versions do not say whether two machines compute alike, since NumPy, the BLAS and the C
library each choose their code by the CPU. Nothing here may use the package's own code: a fault in
that would change the fingerprint, and so escape the exact comparison.
"""

import hashlib
import math
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from typing import Any

import numba
import numpy as np
import scipy
from numpy.random import Generator, SeedSequence, default_rng

BASIC, VECTOR, ALGEBRA = "basic", "vector", "algebra"
PARTS = {
    BASIC: "random streams, sums and C library",  # every experiment uses these
    VECTOR: "vector instructions",
    ALGEBRA: "linear algebra",
}
_WHOLE = "whole"
_COUNT = 100_000  # two builds of one C library disagree on about one sine in a thousand
_ORDER = 24  # of the matrices: too small for the BLAS to use threads, whose number must not matter

Stamped = Mapping[str, str] | str
"""A digest for each part, or an empty one if it is unknown. Format 2 has one of the whole."""


@cache
def fingerprint() -> dict[str, str]:
    """A digest of each of the ``PARTS``, and one of the whole."""
    rng = default_rng(SeedSequence(0, spawn_key=(1, 2)))
    x = rng.random(_COUNT)
    samples = [
        *[(BASIC, _streams(rng)), (VECTOR, _vector(x)), (BASIC, _sums(x)), (ALGEBRA, _algebra(x))],
        *[(BASIC, _scipy(x)), (BASIC, _python(x)), (BASIC, _compiled(x))],
    ]
    digests = {part: hashlib.sha256() for part in (*PARTS, _WHOLE)}
    for part, sample in samples:
        for values in sample:
            digests[part].update(data := np.asarray(values, "<f8").tobytes())
            digests[_WHOLE].update(data)
    return {part: digest.hexdigest()[:16] for part, digest in digests.items()}


def differing(stored: Stamped, here: Mapping[str, str]) -> set[str]:
    """Return the parts of the fingerprint that are not known to be the same."""
    if isinstance(stored, str):
        return set() if stored and stored == here[_WHOLE] else set(PARTS)
    return {part for part in PARTS if not here[part] or stored.get(part) != here[part]}


def in_words(parts: Collection[str], user: str) -> str:
    """Describe the differing ``parts`` of the arithmetic, which ``user`` uses; empty if none."""
    if BASIC in parts:
        return "this machine's arithmetic is not that of the stored results"
    names = " and ".join(words for part, words in PARTS.items() if part in parts)
    return names and f"this machine's arithmetic differs in its {names}, which {user} uses"


def _streams(rng: Generator) -> Iterator[Any]:
    n = _COUNT // 10
    yield from (rng.random(n), rng.normal(size=_COUNT), rng.standard_exponential(_COUNT))
    yield from (rng.integers(1000, size=n), rng.integers(np.arange(1, n)), rng.permutation(n))
    yield from (rng.dirichlet([0.5, 1, 40], n), rng.choice(3, n, p=[0.2, 0.3, 0.5]))
    yield from (rng.multinomial(size, [0.01, 0.3, 0.69], n) for size in (10, 1000))
    yield rng.hypergeometric(512, 512, np.arange(1024))


def _vector(x: Any) -> Iterator[Any]:
    ties = np.floor(50 * x)
    yield from (ties[:size].argsort() for size in (20, 100, 4000))
    yield from (ties.argsort(kind="stable"), np.unique(ties, return_index=True)[1])
    yield from (x**exponent for exponent in (2, 0.5, 0.75, 4, 6))
    yield from (f(30 * x) for f in (np.sin, np.cos, np.arctan, np.exp, np.log, np.log1p, np.sqrt))


def _sums(x: Any) -> Iterator[Any]:
    rows = x.reshape(-1, 250)
    yield from (rows.sum(0), rows.sum(1), x.sum(), x.cumsum(), rows.std(1), rows.mean(0))
    yield from (np.hypot(x, x[::-1]), np.interp(x, [0, 0.3, 1], [160, 0, 200]))
    yield from (np.linspace(-5, 7, 2001), np.linalg.norm(rows, axis=1), np.quantile(x, x[:100]))


def _algebra(x: Any) -> Iterator[Any]:
    for a in x[: 10 * _ORDER**2].reshape(-1, _ORDER, _ORDER):
        square = a @ a.T + np.eye(_ORDER)
        yield from (square, a @ a[0], a[0] @ a[1], np.linalg.norm(a[0]), np.linalg.eigvalsh(square))
        yield from (np.linalg.solve(square, a), scipy.linalg.cholesky(square))


def _scipy(x: Any) -> Iterator[Any]:
    few, points = x[:2000], np.floor(30 * x[:2000]).reshape(-1, 2)
    yield from (scipy.special.ndtri(few), scipy.special.stdtrit(np.arange(1, 2001), few))
    yield from (scipy.special.gammaln(1000 * few), scipy.special.xlog1py(few, few))
    yield scipy.spatial.distance.cdist(*few[:600].reshape(2, -1, 3))
    yield scipy.spatial.KDTree(points).query(points, 8)[1]  # the order of equal distances
    yield [scipy.optimize.brentq(lambda t, c: t**3 + t - c, 0, 1, (c,)) for c in few[:100]]


def _python(x: Any) -> Iterator[Any]:
    numbers = x[: _COUNT // 5].tolist()
    for f in (math.exp, math.log, math.atan, math.lgamma, lambda value: 0.7**value):
        yield [f(value) for value in numbers]
    for g in (sum, lambda row: math.hypot(*row)):
        yield [g(row) for row in x.reshape(-1, 10).tolist()]


def _compiled(x: Any) -> Iterator[Any]:
    @numba.njit
    def loop(x: Any, out: Any) -> Any:
        total = 0.0
        for i in range(len(x)):
            out[0, i], out[1, i] = np.sin(100 * x[i]) ** 6, np.cos(60 * x[i])
            out[2, i], out[3, i] = np.exp(-9 * x[i]), np.log(x[i])
            out[4, i], out[5, i] = np.log1p(-x[i]), x[i] ** 0.75
        for i in range(len(x)):
            total += (x[i] - 0.3) ** 2
            out[6, i] = np.sqrt(total) * x[i] + 0.1
        return out

    yield loop(x, np.empty((7, len(x))))
