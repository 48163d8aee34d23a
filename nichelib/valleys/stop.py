"""What the two climbers, ``quasi_newton`` and ``strategy``, are given and give back."""

import enum
from typing import NamedTuple

from nichelib._arrays import Array
from nichelib.valleys.frame import Candidate

PRECISION = 1e-10  # of a point's distance from the origin: how finely a kink is placed


class End(enum.Enum):
    """Why a climb stopped."""

    TOP = enum.auto()  # no gain is left
    FLAT = enum.auto()  # the values round it are all the same
    NOISE = enum.auto()  # they differ by chance alone
    LOW = enum.auto()  # its top is too low to be wanted
    KNOWN = enum.auto()  # it is bound for a known peak
    HOME = enum.auto()  # it is back at the top that it was to check
    LOST = enum.auto()  # it met nothing feasible
    STUCK = enum.auto()  # the other climber should go on


class Stop(NamedTuple):
    """``step`` is the length of its last moves, and the rest is known only at a top.

    precision: how finely each variable is placed.
    slack: how finely the value is.
    hessian: the ascent's estimate, if the top seems smooth.
    """

    best: Candidate
    end: End
    step: float
    precision: Array | None = None
    slack: float = 0.0
    hessian: Array | None = None


class Home(NamedTuple):
    """A top under test. A climb that does not get back to it goes on as far as doubles allow."""

    point: Array
    fitness: float
    zone: Array

    def holds(self, point: Array) -> bool:
        return bool((abs(point - self.point) <= self.zone).all())
