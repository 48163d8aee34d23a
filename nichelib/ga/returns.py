"""Checks on what a user's operators return, since compiled code would trust any array.

Each check takes the operator's result and then its arguments. It returns the result in the type
that the algorithm expects, or raises ``_Expected`` with a description of what that is.
"""

import math
import reprlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from nichelib import _checks
from nichelib._arrays import Array, pinned
from nichelib.space import Box

Check = Callable[..., Any]
_Operators = TypeVar("_Operators")


class _Expected(Exception):
    pass


def substituted(usual: _Operators, given: _checks.Swaps) -> _Operators:
    """Return the ``usual`` steps with the ``given`` ones put in, each behind its check.

    ``usual`` is a dataclass whose ``checks`` has a check for each step that is a function.
    """
    steps: Any = _checks.operators(usual, given)
    swapped = {name: step for name, step in (given or {}).items() if callable(step)}
    return replace(steps, **{n: _checked(n, s, steps.checks[n]) for n, s in swapped.items()})


def _checked(name: str, step: Callable[..., Any], check: Check) -> Callable[..., Any]:
    step = pinned(step)

    def call(*arguments: Any) -> Any:
        # A step may work in place, while the algorithm still needs the arrays that it gave.
        result = step(*(a.copy() if isinstance(a, np.ndarray) else a for a in arguments))
        try:
            return check(result, *arguments)
        except _Expected as expected:
            shape = f"an array of shape {result.shape}: " if isinstance(result, np.ndarray) else ""
            raise ValueError(
                f"operators[{name!r}] must return {expected}, not {shape}{reprlib.repr(result)}"
            ) from None

    return call


def require(condition: object, expected: str) -> None:
    if not condition:
        raise _Expected(expected)


def _array(result: Any, kinds: str, shape: tuple[int, ...] | None, expected: str) -> Array:
    """Convert to an array of one of NumPy's ``kinds``. With no ``shape``, it must be flat."""
    try:
        array = np.asarray(result, order="C")
    except ValueError:  # ragged
        raise _Expected(expected) from None
    fits = array.ndim == 1 if shape is None else array.shape == shape
    require(fits and (array.dtype.kind in kinds or not array.size), expected)
    return array


def reals(result: Any, shape: tuple[int, ...]) -> Array:
    expected = f"finite numbers in shape {shape}"
    array = _array(result, "biuf", shape, expected).astype(float)
    require(np.isfinite(array).all(), expected)
    return array


def bits(result: Any, shape: tuple[int, ...], kind: Any) -> Array:
    expected = f"zeros and ones in shape {shape}"
    array = _array(result, "biuf", shape, expected)
    require(((array == 0) | (array == 1)).all(), expected)
    return array.astype(kind)


def indices(result: Any, below: int, shape: tuple[int, ...] | None = None) -> Array:
    expected = f"indices from 0 to {below - 1}" + (f" in shape {shape}" if shape else "")
    expected += ", as integers"
    array = _array(result, "iu", shape, expected).astype(np.int64)
    require(not array.size or 0 <= array.min() <= array.max() < below, expected)
    return array


def distinct_indices(result: Any, below: int) -> Array:
    array = indices(result, below)
    require(len(set(array.tolist())) == len(array), "no index twice")
    return array


def flags(result: Any, shape: tuple[int, ...]) -> Array:
    expected = f"True or False in shape {shape}" if shape else "True or False"
    return _array(result, "biu", shape, expected).astype(bool)


def points(result: Any, given: Array, *_: Any) -> Array:
    """As many points as the step was given."""
    return reals(result, given.shape)


def points_in_box(result: Any, given: Array, before: Array, box: Box, *_: Any) -> Array:
    array = reals(result, given.shape)
    require((array == box.clip(array)).all(), "points within the box")
    return array


def strings(result: Any, given: Array, *_: Any) -> Array:
    """As many bit strings as the step was given."""
    return bits(result, given.shape, given.dtype)


def parents(result: Any, weights: Array, *_: Any) -> Array:
    return indices(result, len(weights), weights.shape)


def parents_by_group(result: Any, fitness: Array, group: Array, count: int, *_: Any) -> Array:
    return indices(result, len(fitness), (int(group.max()) + 1, count))


def in_place(result: Any, *_: Any) -> None:
    require(result is None or np.isscalar(result), "nothing, and change its first argument")


def radius(result: Any, *_: Any) -> float:
    require(isinstance(result, int | float | np.number) and math.isfinite(result), "a radius")
    return float(result)


def positive_radius(result: Any, *_: Any) -> float:
    require(radius(result) > 0, "a radius above 0")
    return float(result)
