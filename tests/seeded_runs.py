"""Prints a digest of each of many short seeded runs, for test_portable.py to compare."""

import hashlib
import json
import os
import platform
import sys
from functools import partial

import numpy as np

import beasley
import brown
import jelasity
import li
import siarry
from nichelib import METHODS, Annealing, Exponential, find_optima
from nichelib.problems import classic, deb, sines
from nichelib.problems.brown import FUNCTIONS
from nichelib.problems.shekel import SHEKEL

LEVELS = np.show_config("dicts")["SIMD Extensions"].get("found", [])
ANOTHER_CPU = {  # as plain a one as NumPy and its BLAS can be told that they have
    "NPY_DISABLE_CPU_FEATURES": " ".join(
        [*LEVELS, os.environ.get("NPY_DISABLE_CPU_FEATURES", "")]
    ).strip(),
    "OPENBLAS_CORETYPE": "Nehalem" if platform.machine() in ("x86_64", "AMD64") else "ARMV8",
}
SHUBERT = classic.shubert(2).problem
LANDSCAPES = [
    *(deb.F1, deb.F2, deb.F3, deb.F4, deb.F5, sines.EIGHT_UNEVEN, SHEKEL),
    *(classic.CAMEL, classic.BRANIN, classic.SCHAFFER, classic.SCHWEFEL, *FUNCTIONS.values()),
]
ANNEALED = {"search": Annealing(steps=50), "climb": True, "radius": "estimate"}
TRIALS = {
    "exponent 4": partial(beasley.trial, **beasley.DEB["F2"] | {"alpha": 4}),
    "exponential": partial(beasley.trial, derating=Exponential(0.01), **beasley.TWO_PEAK),
    "annealing": partial(beasley.trial, **beasley.DEB["F4"] | ANNEALED),
    "GAS": jelasity.on_shekel,
    "GAS on bits": partial(jelasity.on_subset_sum, levels=2, threshold=1),
    "SCGA": partial(li.trial, **li.shubert(2, 300, generations=60)),
    "islands": partial(siarry.on_islands, **siarry.PAPER),
    "clearing": siarry.baselines(**siarry.PAPER)["clearing"],
    **{f"Brown's {name}": trial for name, trial in brown.trials_on("F8").items()},
}


def digest(*arrays):
    return hashlib.sha256(b"".join(np.asarray(a, float).tobytes() for a in arrays)).hexdigest()


def runs():
    for index, landscape in enumerate(LANDSCAPES):
        points = landscape.problem.space.sample(2000, np.random.default_rng(0))
        yield f"{index}: {landscape.name}", digest(landscape.optima, landscape.problem.func(points))
    for name, trial in TRIALS.items():
        yield name, digest(*trial(np.random.default_rng(0)).values())
    for method in METHODS[1:]:
        for name, func in [("smooth", SHUBERT.func), ("tied", lambda x: SHUBERT.func(x) // 20)]:
            found = find_optima(
                func, SHUBERT.space, method=method, max_evals=2000, vectorized=True, rng=0
            )
            yield f"{method}, {name}", digest(found.x, found.fun, *(s.x for s in found.history))


if __name__ == "__main__":
    json.dump(dict(runs()), sys.stdout)
