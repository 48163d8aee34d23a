"""Which of several methods differ by more than chance, allowing for how many pairs there are."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.study.evidence.estimates import LEVEL

_CHUNK = 5000  # shuffles at a time
_FINER = 10  # the smallest possible p is this many times below Holm's strictest threshold


class Difference(NamedTuple):
    """The difference of two methods' means. ``p`` is already adjusted, so compare it with 1%."""

    better: str
    worse: str
    difference: float
    p: float

    @property
    def significant(self) -> bool:
        return self.p <= 1 - LEVEL


def differences(scores: dict[str, Array], rng: Generator) -> list[Difference]:
    """Test every pair of methods, given their scores in shape (landscapes, runs), best first.

    It is a two-sided permutation test of the mean, in which runs change sides only within their
    landscape. So it is about these landscapes, and assumes nothing of how scores are spread.
    """
    pairs = list(combinations(scores, 2))
    if not pairs:
        return []
    pooled = np.stack([np.hstack([scores[a], scores[b]]) for a, b in pairs], axis=2)
    landscapes, both, _ = pooled.shape
    sides = np.repeat([1.0, -1.0], both // 2) / (landscapes * both // 2)
    seen = np.einsum("r,lrp->p", sides, pooled)
    chunks = max(math.ceil(_FINER * len(pairs) / (1 - LEVEL) / _CHUNK), 4)
    beyond = np.zeros(len(pairs))
    for _ in range(chunks):
        dealt = rng.permuted(np.tile(sides, (_CHUNK, landscapes, 1)), axis=2)
        chance = dealt.reshape(_CHUNK, -1) @ pooled.reshape(-1, len(pairs))
        beyond += (abs(chance) >= abs(seen) - 1e-12).sum(axis=0)  # a tie must survive rounding
    adjusted = _holm((1 + beyond) / (1 + chunks * _CHUNK))
    return [
        Difference(a, b, round(float(gap), 12) + 0.0, float(p))
        for (a, b), gap, p in zip(pairs, seen, adjusted, strict=True)
    ]


def _holm(p: Array) -> Array:
    order, adjusted = np.argsort(p, kind="stable"), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def too_few(runs: int, landscapes: int, pairs: int) -> bool:
    """Whether even a method that won every run could not be shown to be better."""
    return math.log(2 * pairs / (1 - LEVEL)) > landscapes * math.log(math.comb(2 * runs, runs))
