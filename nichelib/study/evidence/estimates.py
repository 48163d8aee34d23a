"""Numbers that know their own uncertainty, and the three intervals drawn from it."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy  # its submodules load on first use, which spares the workers

from nichelib._arrays import Array

LEVEL = 0.99
_BAND = 3.5  # standard errors
LAST_DIGIT = 2e-5  # relative: measured numbers are stored to six digits

Interval = tuple[float, float]
ANYWHERE = (-np.inf, np.inf)


@dataclass(frozen=True)
class Estimate:
    """A number of ours, measured over ``runs`` trials, or computed exactly if there are none.

    ``simulate(size)`` draws what studies of ``size`` trials might report, and ``simulate(None)``
    what the true value might be. A rate has ``whole``, the value that stands for 100%. No range
    goes past the ``limits`` of what is possible. A count of matched rows is ``from_verdicts``.
    Arithmetic carries all of that along.
    """

    value: float
    runs: int = 0
    simulate: Callable[[int | None], Array] | None = None
    whole: float | None = None
    limits: Interval = ANYWHERE
    from_verdicts: bool = False

    @property
    def possible(self) -> Interval:
        if not self.runs:
            return self.value, self.value
        return (0.0, self.whole) if self.whole else self.limits

    def draws(self, size: int | None = None) -> Array:
        """Return ``simulate(size)``, cached so that it is the same each time."""
        if self.simulate is None:
            return np.array([self.value])
        if size not in self._drawn:
            self._drawn[size] = self.simulate(size)
        return self._drawn[size]

    @cached_property
    def _drawn(self) -> dict[int | None, Array]:
        return {}

    def _combine(self, other: "Number", op: Callable[[Array, Array], Array]) -> "Estimate":
        right = as_estimate(other)

        def apply(a: Array, b: Array) -> Array:
            with np.errstate(all="ignore"):
                return op(a, b)

        def simulate(size: int | None) -> Array:
            return apply(self.draws(size), right.draws(size))

        value = float(apply(np.array(self.value), np.array(right.value)))
        runs = min((part.runs for part in (self, right) if part.runs), default=0)
        rescaled = self.whole is not None and not right.runs and op is operator.mul
        whole = self.whole * right.value if self.whole and rescaled else None
        corners = apply(np.array(self.possible)[:, None], np.array(right.possible))
        corners = corners[~np.isnan(corners)]
        pole = op is operator.truediv and right.possible[0] < 0 <= right.possible[1]
        limits = ANYWHERE if pole or not corners.size else (corners.min(), corners.max())
        from_verdicts = self.from_verdicts or right.from_verdicts
        return Estimate(value, runs, simulate if runs else None, whole, limits, from_verdicts)

    def __add__(self, other: "Number") -> "Estimate":
        return self._combine(other, operator.add)

    def __sub__(self, other: "Number") -> "Estimate":
        return self._combine(other, operator.sub)

    def __mul__(self, other: "Number") -> "Estimate":
        return self._combine(other, operator.mul)

    def __truediv__(self, other: "Number") -> "Estimate":
        return self._combine(other, operator.truediv)

    def __pow__(self, other: "Number") -> "Estimate":
        return self._combine(other, operator.pow)

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: float) -> "Estimate":
        """Subtract from a number. The complement of a rate is also a rate."""
        rest = as_estimate(other) - self
        return replace(rest, whole=self.whole) if other == self.whole else rest

    def __rtruediv__(self, other: float) -> "Estimate":
        return as_estimate(other) / self

    def __neg__(self) -> "Estimate":
        return 0 - self

    def within(self, least: float, most: float = np.inf) -> "Estimate":
        """The same number, known to lie between these limits."""
        return replace(self, limits=(least, most))

    def log(self) -> "Estimate":
        """Its natural logarithm."""
        return self._combine(0, lambda values, _: np.log(values))


Number = Estimate | float


def as_estimate(number: Number) -> Estimate:
    return number if isinstance(number, Estimate) else Estimate(float(number))


def interval(
    estimate: Estimate,
    size: int | None = None,
    level: float = LEVEL,
    slack: Interval = (0.0, 0.0),
    limited: bool = True,
) -> Interval:
    """Where studies of ``size`` trials would land, or with no size, where the true value lies.

    This is the one function behind the ledger's ranges and the conclusions' tests. It is widened
    by ``slack`` below and above, and if ``limited``, cut off at what is possible.
    """
    draws = estimate.draws(size)
    draws = draws[~np.isnan(draws)]  # such a study would have had no number to print
    if np.isnan(estimate.value) or estimate.runs == 0 or len(draws) == 0:
        return estimate.value - slack[0], estimate.value + slack[1]
    low, high = _central(estimate, draws, level, by_ratio=size is not None)
    low, high, (least, most) = low - slack[0], high + slack[1], estimate.possible
    if limited and draws.min() >= least:  # ignore a limit that a simulated study passes
        low = max(low, float(least))
    if limited and draws.max() <= most:
        high = min(high, float(most))
    return low, high


def _central(estimate: Estimate, draws: Array, level: float, by_ratio: bool) -> Interval:
    tail = (1 - level) / 2
    low = np.quantile(draws, tail, method="lower")
    high = np.quantile(draws, 1 - tail, method="higher")
    ends = min(float(low), estimate.value), max(float(high), estimate.value)
    if estimate.whole is not None:
        return ends
    if estimate.runs == 1:
        return ANYWHERE
    # Resampling takes our sample's spread for the truth. Student's t allows for its being wrong.
    runs = estimate.runs
    student = (
        scipy.special.stdtrit(runs - 1, tail)
        / scipy.special.ndtri(tail)
        * np.sqrt((runs + 1) / (runs - 1))
    )
    return _stretch(ends, estimate.value, student, by_ratio)


def band(estimate: Estimate) -> Interval:
    """Return the tolerance band. A stored number passes if its band overlaps the rerun's.

    A measured number's band is its 99% interval stretched to 3.5 standard errors, so two honest
    runs miss each other less than once in 100,000 numbers. An exact number's band is tight.
    """
    value = estimate.value
    if estimate.runs == 0:
        slack = LAST_DIGIT * abs(value) if np.isfinite(value) else 0.0
        return value - slack, value + slack
    factor = _BAND / -scipy.special.ndtri((1 - LEVEL) / 2)
    return _stretch(interval(estimate, limited=False), value, factor, by_ratio=False)


def _stretch(ends: Interval, centre: float, factor: float, by_ratio: bool) -> Interval:
    if not np.isfinite(centre):
        return ends
    low, high = ends
    if by_ratio and low > 0:  # so that the range of a cost stays positive
        return centre * (low / centre) ** factor, centre * (high / centre) ** factor
    return centre + (low - centre) * factor, centre + (high - centre) * factor
