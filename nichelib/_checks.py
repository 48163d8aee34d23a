"""Argument checks. Each error names the argument and what it accepts.

A check that returns the value returns a Python number, since NumPy's integers overflow in silence.
"""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.random import BitGenerator, Generator, SeedSequence

Seed = Generator | int | np.integer | SeedSequence | BitGenerator | None
"""What every public function takes as ``rng``."""


class SeedError(TypeError, ValueError):
    """Callers of the algorithms catch the one, and callers of ``find_optima`` the other."""


def whole(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def finite(name: str, value: object) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(name: str, value: object) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be a positive number, not {value!r}")
    return int(value) if isinstance(value, Integral) else float(value)


def within(value: object) -> float:
    """How far below the best value an optimum may be. None is no limit."""
    if value is None:
        return math.inf
    if not isinstance(value, Real) or not float(value) >= 0:
        raise ValueError(f"within must be None or a number of at least 0, not {value!r}")
    return float(value)


def probabilities(**values: Any) -> list[float]:
    for name, value in values.items():
        if not isinstance(value, Real) or not 0 <= float(value) <= 1:
            raise ValueError(f"{name} must be a number from 0 to 1, not {value!r}")
    return [float(value) for value in values.values()]


def generator(rng: Seed) -> Generator:
    if isinstance(rng, Generator):
        return rng
    is_seed = isinstance(rng, int | np.integer) and rng >= 0
    if is_seed or isinstance(rng, SeedSequence | BitGenerator | None):
        return np.random.default_rng(rng)
    raise SeedError(f"rng must be None, a seed of at least 0 or a Generator, not {rng!r}")


def any_generator(rng: Any) -> Generator:
    """For code that draws only what NumPy's older ``RandomState`` can, and so takes one too."""
    return rng if hasattr(rng, "random") else generator(rng)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def flags(**values: object) -> None:
    for name, value in values.items():
        if not isinstance(value, Integral | np.bool_) or value not in (0, 1):
            raise TypeError(f"{name} must be True or False, not {value!r}")


def callables(**values: object) -> None:
    for name, value in values.items():
        if not callable(value):
            raise TypeError(f"{name} must be callable, not {value!r}")


def whole_fields(instance: object, **least: int) -> None:
    """``whole`` for the fields of a frozen dataclass, each with its least value."""
    for name in least:
        object.__setattr__(instance, name, whole(name, getattr(instance, name), least[name]))
