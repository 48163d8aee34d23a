"""The tolerances that the parts of valley search share, each with its reason.

Distances are in the box scaled to unit sides. Three words recur:

xtol       how finely a point is placed
ftol       how finely its value is known
roundoff   a difference that floating-point rounding could explain
"""

from typing import NamedTuple

import numpy as np

EPSILON = float(np.finfo(float).eps)

ROUNDOFF = 4 * EPSILON
"""Relative to a value: the error of a few operations. A smaller difference means nothing."""
FORMULA_ROUNDOFF = 100 * ROUNDOFF
"""Relative to a value: the error that a long formula may have."""

XTOL = 1e-10
"""Relative to a point's size: how finely a kink is placed, where no curvature says when to stop."""
FTOL = 1e-10
"""Relative to what a climb has gained: it stops when its model promises less than this."""

DIFFERENCE_STEP = 1e-4
"""Relative to a move: the step of finite differences, so that it follows the function's scale."""
SEPARATION = 1e-6
"""Optima this far apart are always told apart. Ripples that are finer count as noise."""
RIDGE_WIDTH = 0.01
"""A top that stays level for this far is a continuum, and not one blunt peak."""
DISPLACED = 0.1
"""Relative to its offset: a probe that the constraints moved this far is not the one meant."""


class Tolerances(NamedTuple):
    """When a local solver may stop.

    accuracy: the absolute error in the value that ``within`` allows. It overrules the next two.
    xtol, ftol: as ``XTOL`` and ``FTOL``.
    """

    accuracy: float
    xtol: float = XTOL
    ftol: float = FTOL

    def to_roundoff(self) -> "Tolerances":
        """Tolerances that let a solver go on for as long as doubles show any gain."""
        return self._replace(xtol=0.0, ftol=0.0)
