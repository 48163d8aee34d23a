"""One seed gives one result whatever the CPU offers, and from the code as it now stands."""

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

from nichelib import _cache
from nichelib.algorithms.jelasity1998 import gas_chart
from nichelib.problems import deb
from nichelib.study.evidence.arithmetic import fingerprint


def python(*arguments, cwd=ROOT, **variables):
    environment = os.environ | {"PYTHONPATH": str(cwd)} | variables
    return subprocess.check_output([sys.executable, *arguments], cwd=cwd, env=environment).strip()


@pytest.mark.skipif(not seeded_runs.LEVELS, reason="this CPU has nothing to switch off")
def test_runs_are_identical_without_vector_instructions_and_with_another_blas():
    path = os.pathsep.join(sys.path)
    there = python(seeded_runs.__file__, PYTHONPATH=path, **seeded_runs.ANOTHER_CPU)
    assert json.loads(there) == dict(seeded_runs.runs())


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


def test_compiled_code_is_cached_until_something_that_it_uses_changes(tmp_path):
    package = copy_of_package(tmp_path)
    code = """
import numpy as np
from nichelib.algorithms.brown2010.tabu_list import _within
from nichelib.ga.breeder import _steps
(near,) = _within(np.zeros((1, 2)), np.ones((1, 2)), np.array([2.0]))
_steps(1.0, np.zeros((1, 2)))
print(near, len(_within.stats.cache_hits), len(_steps.stats.cache_hits))
"""
    assert python("-c", code, cwd=tmp_path) == b"True 0 0"
    for file, old, new, printed in [
        ("result.py", "_ROWS, _COLUMNS = 10", "_ROWS, _COLUMNS = 11", b"True 1 1"),
        ("_distances.py", "total = 0.0", "total = 9.0", b"False 0 1"),  # which `_within` calls
    ]:
        (package / file).write_text((package / file).read_text("utf-8").replace(old, new), "utf-8")
        assert python("-c", code, cwd=tmp_path) == printed


def test_a_constant_is_part_of_the_cached_code(monkeypatch):
    def ingredients():
        return list(_cache._dependencies(gas_chart.place_back, set()))

    before = ingredients()
    monkeypatch.setattr(gas_chart, "ROOT", 1)
    assert ingredients() != before
