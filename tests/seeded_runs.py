"""Prints a digest of each of many short seeded runs, for test_portable.py to compare."""

import hashlib
import json
import os
import platform
import sys

import numpy as np

from nichelib import METHODS, Annealing, find_optima
from nichelib.algorithms.beasley1993.derating import Exponential, PowerLaw
from nichelib.papers.beasley1993 import costs
from nichelib.papers.beasley1993 import protocol as beasley
from nichelib.papers.brown2010 import protocol as brown
from nichelib.papers.jelasity1998 import protocol as jelasity
from nichelib.papers.li2002 import protocol as li
from nichelib.papers.siarry2002 import protocol as siarry
from nichelib.papers.survey.protocol import GOLDBERG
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
    *(deb.F1, deb.F2, deb.F3, deb.F4, deb.F5, sines.EIGHT_UNEVEN, SHEKEL, GOLDBERG),
    *(classic.CAMEL, classic.BRANIN, classic.SCHAFFER, classic.SCHWEFEL, *FUNCTIONS.values()),
]
TRIALS = {
    "exponent 4": beasley.DEB["F2"].but(derating=PowerLaw(4)),
    "exponential": beasley.TWO_PEAK.but(derating=Exponential(0.01)),
    "annealing": beasley.DEB["F4"].but(search=Annealing(steps=50), climb=True, radius="estimate"),
    "spike": costs.peak_count_runs()["their sum"],
    "GAS": jelasity.Uneven(0.25),
    "GAS on bits": jelasity.Sums(levels=2),
    "SCGA": li.shubert(2, 300, cap=60),
    "islands": siarry.Islands(),
    "clearing": siarry.BASELINES["clearing"],
    **{f"Brown's {name}": run for name, run in brown.runs_on("F8").items()},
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
