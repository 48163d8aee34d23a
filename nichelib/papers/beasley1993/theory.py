"""The paper's formulas (sections 1.1, 2.5 and 3.1.2)."""

import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view


def redundancy(peaks: int) -> float:
    """Eq. 1: the runs that blind iteration needs for each of ``peaks`` equally likely peaks."""
    return float(np.sum(1 / np.arange(1, peaks + 1)))


def redundancy_estimate(peaks: int) -> float:
    """Eq. 2."""
    return float(np.euler_gamma + math.log(peaks))


GROWTH: dict[str, Callable[[float], float]] = {
    "constant": lambda size: 1.0,
    "logarithmic": math.log,
    "linear": float,
}
"""The three guesses at f: how the generations to convergence grow with the population."""


def speed_up(peaks: float, cost_ratio: float, growth: str, population: int = 20) -> float:
    """Eq. 10. ``cost_ratio`` is α/β, the time of an evaluation over that of a distance."""
    f = GROWTH[growth]
    return (
        f(population * peaks)
        * (cost_ratio + 5 * peaks)
        / (f(population) * (cost_ratio + peaks / 2))
    )


def full_deception_height() -> float:
    """The lowest false peak at which the two-peak trap is fully deceptive.

    There, among the schemata on any 1 to 19 positions, the one of all zeros has the best mean.
    """

    def least_lead(height: float) -> float:
        values = np.interp(np.arange(21), [0, 15, 20], [height, 0, 200])
        leads = []
        for order in range(1, 20):
            free = scipy.stats.binom.pmf(np.arange(21 - order), 20 - order, 0.5)
            windows = sliding_window_view(values, len(free))  # by the count of ones in the schema
            means = (windows * free).sum(axis=1)
            leads.append(means[0] - means[1:].max())
        return min(leads)

    return scipy.optimize.brentq(least_lead, 100, 200)
