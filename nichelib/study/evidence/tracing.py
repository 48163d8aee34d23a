"""Which parts of a machine's arithmetic a trial uses, told from the code that it runs.

A check asks this only when a trial differs on a machine whose arithmetic does. In doubt the answer
is yes: ``**`` counts, though it depends on the CPU only if its operand is an array.
"""

import dis
import gc
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterator
from itertools import pairwise
from types import CodeType, FrameType

from nichelib.study.evidence.arithmetic import ALGEBRA, BASIC, VECTOR

_BY_CPU = {
    VECTOR: {
        *("power", "pow", "exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "cbrt"),
        *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "arctan2", "sinh", "cosh", "tanh"),
        *("asin", "acos", "atan", "atan2", "arcsinh", "arccosh", "arctanh", "sinc", "angle"),
        *("geomspace", "logspace", "argsort", "argpartition", "partition", "**", "**="),
    },
    ALGEBRA: {
        *("dot", "vdot", "vecdot", "inner", "matmul", "tensordot", "einsum", "linalg", "@", "@="),
        *("correlate", "convolve", "cov", "corrcoef", "polyfit", "multivariate_normal"),
        *("norm", "solve", "inv", "pinv", "lstsq", "det", "eig", "eigh", "svd", "qr", "cholesky"),
    },
}
_NAMING = {"LOAD_ATTR", "LOAD_METHOD", "LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF"}
# NumPy's own functions are judged by the names that their callers use.
_STEADY = "nichelib.", "numpy.", "scipy._lib.", "scipy.spatial.", "scipy.optimize._zeros_py."
_UNSTEADY = "nichelib.valleys."  # the default method, and polishing
_INSTALLED = sysconfig.get_path("purelib"), sysconfig.get_path("platlib")


def parts_used(trial: Callable[[], object]) -> set[str]:
    """It is called twice, so that importing and filling caches are not taken for its own work.

    Nor is what the compiler calls, or the garbage collector.
    """
    ran: dict[CodeType, str] = {}

    def note(frame: FrameType, event: str, argument: object) -> None:
        callers = (_module(caller) for caller, _ in traceback.walk_stack(frame))
        if frame.f_code not in ran and not any(name.startswith("numba.") for name in callers):
            ran[frame.f_code] = _module(frame)

    trial()
    tracer, collecting = sys.gettrace(), gc.isenabled()
    gc.disable()
    sys.settrace(note)
    try:
        trial()
    finally:
        sys.settrace(tracer)
        if collecting:
            gc.enable()
    return {BASIC}.union(*(_parts(code, module) for code, module in ran.items()))


def _module(frame: FrameType) -> str:
    return f"{frame.f_globals.get('__name__')}."


def _parts(code: CodeType, module: str) -> set[str]:
    if module.startswith(_UNSTEADY):
        return set(_BY_CPU)
    if module.startswith(_STEADY) or module.partition(".")[0] in sys.stdlib_module_names:
        return set()
    if code.co_filename.startswith(_INSTALLED):  # it may call compiled code, which cannot be read
        return set(_BY_CPU)
    words = set(_words(code)) - ({"argsort"} if "stable" in code.co_consts else set())
    return {part for part, names in _BY_CPU.items() if words & names}


def _words(code: CodeType) -> Iterator[str]:
    """Its names and operators, but for those of ``math``, squares and square roots."""
    for before, step in pairwise(dis.get_instructions(code)):
        if step.opname in _NAMING and before.argval != "math":
            yield step.argval
        elif step.opname == "BINARY_OP":
            is_constant = before.opname in ("LOAD_CONST", "LOAD_SMALL_INT")
            if not (step.argrepr.startswith("**") and is_constant and before.argval in (2, 0.5)):
                yield step.argrepr
