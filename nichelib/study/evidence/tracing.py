"""Which parts of a machine's arithmetic a trial uses, told from the code that it runs.

A check asks this only when a trial differs on a machine whose arithmetic also differs. In doubt, a
part counts as used: ``a ** b`` counts unless both are seen to be plain numbers, or it is a square
or a root.
"""

import dis
import gc
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterable, Iterator
from types import CodeType, FrameType, ModuleType
from typing import Any

import numpy as np

from nichelib.study.evidence import suite
from nichelib.study.evidence.arithmetic import ALGEBRA, BASIC, VECTOR

_BY_CPU = {
    VECTOR: {
        *("power", "exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "cbrt", "**"),
        *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "arctan2", "sinh", "cosh", "tanh"),
        *("arcsinh", "arccosh", "arctanh", "sinc", "angle", "geomspace", "logspace"),
        *("argsort", "argpartition", "partition"),
    },
    ALGEBRA: {
        *("dot", "vdot", "vecdot", "inner", "matmul", "tensordot", "einsum", "linalg", "@"),
        *("correlate", "convolve", "cov", "corrcoef", "polyfit", "multivariate_normal"),
    },
}
_METHODS = {"argsort", "argpartition", "dot", "multivariate_normal"}
# NumPy's own functions are judged by the names that their callers use.
_PORTABLE_MODULES = (
    "nichelib.",
    "numpy.",
    "scipy._lib.",
    "scipy.spatial.",
    "scipy.optimize._zeros_py.",
)
_UNPORTABLE_MODULES = "nichelib.valleys."  # the default method, and polishing
_INSTALLED = sysconfig.get_path("purelib"), sysconfig.get_path("platlib")


def parts_used(trial: Callable[[], object], inputs: Iterable[object] = ()) -> set[str]:
    """Return the parts of the arithmetic that a trial uses. ``inputs`` are its bound arguments.

    The trial runs twice and only the second run is traced, so that imports and filling caches do
    not count. Nor do calls from the compiler or the garbage collector.
    """
    ran: dict[CodeType, set[str]] = {}

    def entered(frame: FrameType, event: str, argument: object) -> Any:
        callers = (_module(caller) for caller, _ in traceback.walk_stack(frame))
        if frame.f_code in ran or any(name.startswith("numba.") for name in callers):
            return None
        frame.f_trace_lines = False
        return left

    def left(frame: FrameType, event: str, argument: object) -> None:
        ran[frame.f_code] = _parts(frame)  # its variables now have their values

    trial()
    tracer, collecting = sys.gettrace(), gc.isenabled()
    gc.disable()
    sys.settrace(entered)
    try:
        trial()
    finally:
        sys.settrace(tracer)
        if collecting:
            gc.enable()
    return {BASIC}.union(*ran.values(), _BY_CPU if any(map(_was_computed, inputs)) else ())


def _module(frame: FrameType) -> str:
    return f"{frame.f_globals.get('__name__')}."


def _parts(frame: FrameType) -> set[str]:
    code, module = frame.f_code, _module(frame)
    if module.startswith(_UNPORTABLE_MODULES):
        return set(_BY_CPU)
    if module.startswith(_PORTABLE_MODULES) or module.partition(".")[0] in sys.stdlib_module_names:
        return set()
    if code.co_filename.startswith(_INSTALLED) and not suite.holds(code.co_filename):
        return set(_BY_CPU)  # it may call compiled code, which cannot be read
    if any(_was_computed(frame.f_globals.get(name)) for name in code.co_names):
        return set(_BY_CPU)
    words = set(_operations(frame)) - ({"argsort"} if "stable" in code.co_consts else set())
    return {part for part, names in _BY_CPU.items() if words & names}


def _was_computed(data: object) -> bool:
    """Whether floating-point data looks computed, and not typed in.

    Computed data from outside a trial, such as a rotation, may depend on any part.
    """
    if not (isinstance(data, np.ndarray | np.floating) and data.dtype.kind == "f"):
        return False
    return not np.allclose(data, np.round(data, 6), rtol=1e-14, atol=0, equal_nan=True)


def _operations(frame: FrameType) -> Iterator[str]:
    """Yield a frame's operators and methods, and the real names of the NumPy functions it uses."""
    scope = {**frame.f_globals, **frame.f_locals}
    loaded: list[object] = [None, None]  # each value in turn, or None where it cannot be told
    for step in dis.get_instructions(frame.f_code):
        left, right = loaded[-2:]
        if step.opname in ("LOAD_CONST", "LOAD_SMALL_INT"):
            loaded.append(step.argval)
        elif step.opname.startswith(("LOAD_FAST", "LOAD_GLOBAL", "LOAD_DEREF")):
            loaded += map(scope.get, step.argval if type(step.argval) is tuple else [step.argval])
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            loaded[-1] = vars(right).get(step.argval) if isinstance(right, ModuleType) else None
            yield from {step.argval} & _METHODS
        elif step.opname == "BINARY_OP" and {type(left), type(right)} <= {int, float}:
            loaded[-2:] = [1]  # another plain number
        else:
            operator = step.argrepr.rstrip("=") if step.opname == "BINARY_OP" else ""
            if not (operator == "**" and type(right) in (int, float) and right in (2, 0.5)):
                yield operator
            loaded.append(None)
    for value in loaded:
        if isinstance(value, np.ufunc):
            yield value.__name__
        elif isinstance(value, type(np.dot)):
            yield from (*value.__module__.split("."), value.__name__)
