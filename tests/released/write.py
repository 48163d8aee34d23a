"""Wrote the files beside it, when run in a checkout of commit 3c47adc. It is not to be rerun here.

    PYTHONPATH=. python path/to/write.py

published.csv and notes.csv are that commit's own, for Siarry 2002.
"""

import inspect
import json
import pickle
import re
from pathlib import Path

import numpy as np

import nichelib
from nichelib import Bits, Problem, find_optima, gas, gas_theory

HERE = Path(__file__).parent


def pickles():
    rng, ones = np.random.default_rng(0), Problem(lambda x: x.sum(axis=1), Bits(6))
    results = {
        "wells": find_optima(lambda x: (x[0] ** 2 - 1) ** 2, [(-2, 2)], max_evals=600, rng=0),
        "empty": find_optima(lambda x: np.nan, [(0, 1)] * 2, max_evals=10, rng=0),
        "bits": gas(ones, rng=rng, max_evals=400),
    }
    (HERE / "results.pickle").write_bytes(pickle.dumps(results))
    return {
        name: [
            r.x.tolist(),
            r.fun.tolist(),
            r.nfev,
            r.message,
            [s.nfev for s in r.history],
            repr(r),
        ]
        for name, r in results.items()
    }


def arguments():
    """Of each public callable: those that go by position, then those that go by name alone."""
    found = {}
    for name in [*nichelib.__all__, *(f"gas_theory.{name}" for name in gas_theory.__all__)]:
        if callable(thing := eval(name, vars(nichelib))):
            every = inspect.signature(thing).parameters.values()
            public = [p for p in every if not p.name.startswith("_")]
            kinds = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
            found[name] = [" ".join(p.name for p in public if p.kind == kind) for kind in kinds]
    return found


if __name__ == "__main__":
    from nichelib.methods import REGISTRY

    record = {
        "results": pickles(),
        "arguments": arguments(),
        "options": {name: " ".join(sorted(method.options)) for name, method in REGISTRY.items()},
        "targets": re.findall(r"(?m)^([a-z]+):", Path("Makefile").read_text()),
        "flags": re.findall(r'"(--?[a-z]+)",', Path("nichelib/cli.py").read_text()),
        "columns": {
            path.name: path.read_text().partition("\n")[0]
            for path in sorted(Path("figures").glob("*.csv"))
        },
    }
    (HERE / "record.json").write_text(json.dumps(record, indent=1) + "\n")
