"""Statistical tests, at the 1% level, of what a paper concludes in words."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from nichelib.study.cells import Cell, Conclusion, Effect, rounded
from nichelib.study.estimates import LEVEL, Estimate, Number, as_estimate, interval
from nichelib.study.render import number
from nichelib.study.verdicts import CLOSE, CLOSE_FACTOR, CLOSE_POINTS


class _Condition(NamedTuple):
    """That an effect lies strictly between two limits."""

    name: str
    effect: Estimate
    above: float
    below: float


class Comparison(NamedTuple):
    a: Estimate
    b: Estimate
    conditions: tuple[_Condition, ...]


def greater(a: Number, b: Number) -> Comparison:
    """The claim that ``a`` is greater than ``b``."""
    a, b = as_estimate(a), as_estimate(b)
    return Comparison(a, b, (_Condition("difference", a - b, 0, math.inf),))


def same(a: Number, b: Number) -> Comparison:
    """The claim that ``a`` is as near to ``b`` as the verdict `close` asks: an equivalence test."""
    a, b = as_estimate(a), as_estimate(b)
    if (whole := a.whole or b.whole) is None:
        return Comparison(a, b, (_Condition("ratio", a / b, 1 - CLOSE, 1 + CLOSE),))
    points = _Condition("difference", a - b, -CLOSE_POINTS * whole, CLOSE_POINTS * whole)
    return Comparison(a, b, (points, _Condition("ratio", a / b, 1 / CLOSE_FACTOR, CLOSE_FACTOR)))


Claim = Comparison | Mapping[str, Comparison]
"""One comparison, or several by name that must all hold."""


def decide(section: str, statement: str, claim: Claim) -> tuple[Conclusion, list[Cell]]:
    """The verdict on a statement, and the numbers under it."""
    parts = {"": claim} if isinstance(claim, Comparison) else claim
    shared = 1 - (1 - LEVEL) / sum(len(part.conditions) for part in parts.values())
    effects, evidence, cells = [], [], []
    for label, (a, b, conditions) in parts.items():
        words = [f"{label}{': ' if label else ''}{number(a.value)} against {number(b.value)}"]
        for name, effect, above, below in conditions:
            low, high = interval(effect)
            if effect.runs:
                words.append(f"{name} {number(low)} to {number(high)}")
            numbers = (above, below, low, high, *interval(effect, level=shared))
            effects.append(Effect(*(rounded(value, effect.runs) for value in numbers)))
        evidence.append(", ".join(words))
        cells += [
            Cell.of(statement, f"{label} {n}".strip(), e) for n, e in [("left", a), ("right", b)]
        ]
    verdict = verdict_of(effects)
    return Conclusion(section, statement, "; ".join(evidence), verdict, tuple(effects)), cells


def verdict_of(effects: Sequence[Effect]) -> str:
    """A condition holds if its interval is wholly within its limits, and fails if wholly outside.

    A claim needs all its conditions to hold, but one failure sinks it, so for failing they share
    the 1% between them.
    """
    if any(e.shared_high <= e.above or e.shared_low >= e.below != math.inf for e in effects):
        return "fails"
    inside = [e.above < e.low and (e.high < e.below or e.below == math.inf) for e in effects]
    return "holds" if inside and all(inside) else "undecided"
