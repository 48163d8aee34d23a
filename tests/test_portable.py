"""One seed gives one result whatever the CPU offers, and from the code as it now stands."""

import ast
import json
import os
import subprocess
import sys

import cloudpickle
import numpy as np
import pytest
import seeded_runs
from commands import copy_of_package
from helpers import ROOT

from nichelib import METHODS
from nichelib.optimize.methods import DEFAULT
from nichelib.problems import deb
from nichelib.study.evidence.arithmetic import fingerprint

BY_CPU = {
    *("power", "exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "cbrt", "geomspace"),
    *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "arctan2", "sinh", "cosh", "tanh"),
    *("logspace", "dot", "inner", "matmul", "einsum", "correlate", "convolve", "argpartition"),
}


def python(*arguments, cwd=ROOT, **variables):
    environment = os.environ | {"PYTHONPATH": str(cwd)} | variables
    return subprocess.check_output([sys.executable, *arguments], cwd=cwd, env=environment).strip()


def test_runs_are_identical_without_vector_instructions_and_with_another_blas():
    assert METHODS[0] == DEFAULT  # which seeded_runs leaves out
    there = python(seeded_runs.__file__, **seeded_runs.ANOTHER_CPU)
    assert json.loads(there) == dict(seeded_runs.runs())


def by_cpu(node):
    """The calls under it whose answer may depend on the CPU. Compiled code has none."""
    if "compiled" in map(ast.unparse, getattr(node, "decorator_list", ())):
        return
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
        name, given = node.func.attr, {k.arg: ast.unparse(k.value) for k in node.keywords}
        if (
            (name == "argsort" and given.get("kind") != "'stable'")
            or (name == "norm" and "axis" not in given)
            or (name in BY_CPU and ast.unparse(node.func.value) == "np")
        ):
            yield node
    for child in ast.iter_child_nodes(node):
        yield from by_cpu(child)


def test_no_algorithm_or_test_function_calls_what_depends_on_the_cpu():
    """For the levels that this machine lacks."""
    package = ROOT / "nichelib"
    parts = ("ga", "algorithms", "valleys", "optimize", "problems", "papers")
    files = [path for part in parts for path in (package / part).rglob("*.py")]
    found = [
        f"{path.relative_to(ROOT)}:{call.lineno}: {ast.unparse(call)}"
        for path in [*files, package / "space.py", package / "problem.py"]
        for call in by_cpu(ast.parse(path.read_text(encoding="utf-8")))
    ]
    assert not found, "use nichelib._portable or math"
    assert len(list(by_cpu(ast.parse("np.exp(x.argsort()) + np.linalg.norm(x)")))) == 3


def test_the_fingerprint_is_steady_and_uses_nothing_of_the_package():
    file = ROOT / "nichelib/study/evidence/arithmetic.py"
    code = f"import runpy, sys; print(runpy.run_path({str(file)!r})['fingerprint']())\n"
    code += "assert 'nichelib' not in sys.modules"
    assert python("-c", code, OPENBLAS_NUM_THREADS="1").decode() == str(fingerprint())


@pytest.mark.parametrize("name", ["sin", "exp"])
def test_the_fingerprint_sees_the_last_bit_of_one_value(name, monkeypatch):
    from nichelib.study.evidence import arithmetic

    def off_by_a_bit(x, exact=getattr(np, name)):  # noqa: B008
        values = exact(x)
        values[-1] = np.nextafter(values[-1], 0)
        return values

    monkeypatch.setattr(arithmetic, "_compiled", lambda x: ())  # numba could not call the stand-in
    before = fingerprint.__wrapped__()
    monkeypatch.setattr(np, name, off_by_a_bit)
    assert arithmetic.differing(before, fingerprint.__wrapped__()) == {arithmetic.VECTOR}


def test_a_compiled_function_reaches_a_worker_by_its_name():
    """Otherwise each worker would compile it again."""
    assert cloudpickle.loads(sent := cloudpickle.dumps(deb.comb)) is deb.comb
    assert len(sent) < 100


def test_compiled_code_is_cached_until_any_file_changes(tmp_path):
    called = copy_of_package(tmp_path) / "_distances.py"
    code = """
import numpy as np
from nichelib.algorithms.brown2010.dsga import clear_of
(clear,) = clear_of(np.zeros((1, 2)), np.ones((1, 2)), np.array([2.0]))
print(clear, len(clear_of.stats.cache_hits))
"""
    assert [python("-c", code, cwd=tmp_path) for _ in range(2)] == [b"False 0", b"False 1"]
    called.write_text(called.read_text("utf-8").replace("total = 0.0", "total = 9.0"), "utf-8")
    assert python("-c", code, cwd=tmp_path) == b"True 0"
