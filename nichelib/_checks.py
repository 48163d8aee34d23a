"""Argument checks. Each error names the argument and what it accepts.

A check that returns the value returns a Python number, since NumPy's integers overflow in silence.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.random import BitGenerator, Generator, SeedSequence

Seed = Generator | int | np.integer | SeedSequence | BitGenerator | None
"""What every public function takes as ``rng``."""
Swaps = Mapping[str, Any] | None
"""What an algorithm takes as ``operators``: the steps to replace, by name."""
_Operators = TypeVar("_Operators")


LIMITS = {
    "population": 100_000,
    "max_islands": 1000,
    "batch": 10_000,
    "runs": 1_000_000,
}
"""The most that an argument of each name may be: well above real use, and still fit for memory."""
_MOST_IN_PAIRS = 10_000


def whole(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if int(value) > LIMITS.get(name, math.inf):
        raise ValueError(f"{name} is {int(value):,}, and the limit is {LIMITS[name]:,}")
    return int(value)


def pairs_fit(population: int) -> None:
    """Refuse a population whose table of distances, from each member to each, is too large."""
    if population > _MOST_IN_PAIRS:
        raise ValueError(
            f"population is {population:,}, and the limit is {_MOST_IN_PAIRS:,} "
            "for a method that measures the distance between every two members"
        )


def finite(name: str, value: object) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(name: str, value: object) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be a positive number, not {value!r}")
    return int(value) if isinstance(value, Integral) else float(value)


def within(value: object) -> float:
    """Check ``within``: how far below the best value an optimum may be. None means no limit."""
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
    expected = f"rng must be None, a seed of at least 0 or a Generator, not {rng!r}"
    if not isinstance(rng, int | np.integer | SeedSequence | BitGenerator | None):
        raise TypeError(expected)
    if isinstance(rng, int | np.integer) and rng < 0:
        raise ValueError(expected)
    return np.random.default_rng(rng)


def operators(usual: _Operators, given: Swaps) -> _Operators:
    """Return the dataclass of ``usual`` steps, with the ``given`` steps substituted.

    A step that is a function must be replaced by a function, and any other by one of its own type.
    Only a field whose metadata says ``optional`` may be None.
    """
    if given is None:
        return usual
    steps: Any = usual
    known = {field.name: field for field in fields(steps)}
    if not isinstance(given, Mapping):
        raise TypeError(f"operators must be a dict with some of {', '.join(known)}, not {given!r}")
    for name, step in given.items():
        if name not in known:
            raise ValueError(f"operators has {name!r}, but this method's are {', '.join(known)}")
        default = getattr(steps, name)
        if step is None and known[name].metadata.get("optional"):
            continue
        if not (callable(step) if callable(default) else isinstance(step, type(default))):
            kind = "a function" if callable(default) else f"a {type(default).__name__}"
            raise TypeError(f"operators[{name!r}] must be {kind}, not {step!r}")
    return replace(steps, **given)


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
    """Apply ``whole`` to the named fields of a frozen dataclass, each with its own minimum."""
    for name in least:
        object.__setattr__(instance, name, whole(name, getattr(instance, name), least[name]))
