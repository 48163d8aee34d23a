"""Wrote the files beside it, when run in a checkout of commit 3c47adc. It is not to be rerun here.

    PYTHONPATH=. python path/to/write.py

published.csv and notes.csv are that commit's own, for Siarry 2002.
"""

import ast
import inspect
import json
import pickle
import re
from pathlib import Path

import numpy as np

import nichelib
from nichelib import Annealing, Bits, Box, Problem, find_optima, gas, gas_theory

HERE = Path(__file__).parent


def pickles():
    rng, ones = np.random.default_rng(0), Problem(lambda x: x.sum(axis=1), Bits(6))
    results = {
        "wells": find_optima(lambda x: (x[0] ** 2 - 1) ** 2, [(-2, 2)], max_evals=600, rng=0),
        "empty": find_optima(lambda x: np.nan, [(0, 1)] * 2, max_evals=10, rng=0),
        "bits": gas(ones, rng=rng, max_evals=400),
    }
    settings = [Annealing(steps=9), gas_theory.schedule(Bits(50), levels=2)]
    (HERE / "results.pickle").write_bytes(pickle.dumps(results))
    (HERE / "settings.pickle").write_bytes(pickle.dumps([*settings, Box([(0, 1)])]))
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


def notebook_names():
    """Each import of the notebooks, with the attributes that they take from what it names."""
    found = {}
    for path in Path("notebooks").glob("*/*.ipynb"):
        cells = [c for c in json.loads(path.read_text())["cells"] if c["cell_type"] == "code"]
        nodes = list(ast.walk(ast.parse("\n".join("".join(c["source"]) for c in cells))))
        taken = [(ast.unparse(n.value), n.attr) for n in nodes if isinstance(n, ast.Attribute)]
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("nichelib"):
                for name in node.names:
                    used = found.setdefault(f"from {node.module} import {name.name}", set())
                    used |= {attr for owner, attr in taken if owner == (name.asname or name.name)}
    return {line: " ".join(sorted(used)) for line, used in sorted(found.items())}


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
        "imports": notebook_names(),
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
