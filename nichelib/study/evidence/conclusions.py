"""Statistical tests, at the 1% level, of what a paper concludes in words."""

import math
import operator
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from nichelib.study.evidence.cells import Cell, Conclusion, Effect, number, rounded
from nichelib.study.evidence.estimates import LEVEL, Estimate, Number, as_estimate, interval
from nichelib.study.evidence.verdicts import CLOSE, CLOSE_FACTOR, CLOSE_POINTS


class _Condition(NamedTuple):
    """The condition that an effect lies strictly between two limits. Evidence quotes ``shown``."""

    name: str
    effect: Estimate
    above: float
    below: float
    shown: Estimate


class Comparison(NamedTuple):
    """A claim about two estimates. Evidence gives ``a`` first, unless only ``b`` is measured."""

    a: Estimate
    b: Estimate
    conditions: tuple[_Condition, ...]


def greater(a: Number, b: Number) -> Comparison:
    """The claim that ``a`` is greater than ``b``.

    Parameters
    ----------
    a, b
        Estimates or plain numbers.

    Returns
    -------
    Comparison
        A claim for ``Study.conclude``.

    Examples
    --------
    >>> from nichelib.study import Study, greater
    >>> Study("demo", 1).conclude("1", {"More": greater(3, 2)})
    holds: More (3 against 2)
    """
    a, b = as_estimate(a), as_estimate(b)
    return Comparison(a, b, (_difference(a, b, a - b, 0, math.inf),))


def less(a: Number, b: Number) -> Comparison:
    """The claim that ``a`` is less than ``b``.

    Parameters
    ----------
    a, b
        Estimates or plain numbers.

    Returns
    -------
    Comparison
        A claim for ``Study.conclude``.

    Examples
    --------
    >>> from nichelib.study import Study, less
    >>> Study("demo", 1).conclude("1", {"Fewer": less(3, 2)})
    fails: Fewer (3 against 2)
    """
    a, b = as_estimate(a), as_estimate(b)
    return Comparison(a, b, (_difference(a, b, b - a, 0, math.inf),))


def same(a: Number, b: Number) -> Comparison:
    """The claim that ``a`` is within 20% of ``b``, or as rates, 5 points and a factor of two.

    Parameters
    ----------
    a, b
        Estimates or plain numbers.

    Returns
    -------
    Comparison
        A claim for ``Study.conclude``.

    Examples
    --------
    >>> from nichelib.study import Study, same
    >>> Study("demo", 1).conclude("1", {"Alike": same(11, 10)})
    holds: Alike (11 against 10)
    """
    a, b = as_estimate(a), as_estimate(b)
    if (whole := a.whole or b.whole) is None:
        return Comparison(a, b, (_ratio(a, b, 1 - CLOSE, 1 + CLOSE),))
    points = _difference(a, b, a - b, -CLOSE_POINTS * whole, CLOSE_POINTS * whole)
    return Comparison(a, b, (points, _ratio(a, b, 1 / CLOSE_FACTOR, CLOSE_FACTOR)))


def _ours_first(a: Estimate, b: Estimate) -> tuple[Estimate, Estimate]:
    return (b, a) if b.runs and not a.runs else (a, b)


def _difference(a: Estimate, b: Estimate, effect: Estimate, low: float, high: float) -> _Condition:
    return _Condition("difference", effect, low, high, operator.sub(*_ours_first(a, b)))


def _ratio(a: Estimate, b: Estimate, low: float, high: float) -> _Condition:
    return _Condition("ratio", a / b, low, high, operator.truediv(*_ours_first(a, b)))


Claim = Comparison | Mapping[str, Comparison]
"""One comparison, or several by name that must all hold."""


def decide(
    section: str, statement: str, claim: Claim, whose: str = ""
) -> tuple[Conclusion, list[Cell]]:
    """The verdict on a statement, and the numbers under it."""
    parts = claim if isinstance(claim, Mapping) else {"": claim}
    if not parts or not all(isinstance(part, Comparison) for part in parts.values()):
        raise TypeError(f"{statement!r} needs greater(), less() or same(), or a dict of them")
    shared = 1 - (1 - LEVEL) / sum(len(part.conditions) for part in parts.values())
    effects, evidence, cells = [], [], []
    for label, (a, b, conditions) in parts.items():
        first, second = (number(side.value) for side in _ours_first(a, b))
        words = [f"{label}{': ' if label else ''}{first} against {second}"]
        for name, effect, above, below, shown in conditions:
            if shown.runs and not math.isnan(shown.value):
                words.append("{} {} to {}".format(name, *map(number, interval(shown))))
            # A range that is cut off at a limit would pass for one that ends there.
            own, joint = (interval(effect, level=p, limited=False) for p in (LEVEL, shared))
            effects.append(Effect(*(rounded(n, effect.runs) for n in (above, below, *own, *joint))))
        evidence.append(", ".join(words))
        cells += [
            Cell.of(statement, f"{label} {n}".strip(), e) for n, e in [("left", a), ("right", b)]
        ]
    verdict, words_of_all = verdict_of(effects), "; ".join(evidence)
    return Conclusion(section, statement, words_of_all, verdict, tuple(effects), whose), cells


def verdict_of(effects: Sequence[Effect]) -> str:
    """A condition holds if its interval is wholly within its limits, and fails if wholly outside.

    A claim needs all its conditions to hold, but fails if any one fails. So the test for failure
    divides the 1% level among the conditions.
    """
    if any(e.shared_high <= e.above or e.shared_low >= e.below != math.inf for e in effects):
        return "fails"
    inside = [e.above < e.low and (e.high < e.below or e.below == math.inf) for e in effects]
    return "holds" if inside and all(inside) else "undecided"
