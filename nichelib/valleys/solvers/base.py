"""What every local solver is given, and what it gives back."""

import enum
import math
from collections.abc import Callable
from typing import NamedTuple

from numpy.random import Generator

from nichelib._arrays import Array
from nichelib.valleys.boxes.scaled import ScaledBox
from nichelib.valleys.coroutines import Candidate, Search
from nichelib.valleys.tolerances import Tolerances


class Tabu(NamedTuple):
    """Balls that a search stays out of until it has chosen its hill."""

    centres: Array
    radius: float


class Start(NamedTuple):
    """Where a climb begins. ``step`` is the distance that it may move at first.

    population_factor: if given, the climb begins with CMA-ES, at this multiple of its usual
        population. It then follows the trend of the landscape, and not the nearest slope.
    hessian, gain: what an earlier climb learnt of the curvature, and of the height still to gain.
    """

    candidate: Candidate
    step: float
    population_factor: float = 0.0
    tabu: Tabu | None = None
    hessian: Array | None = None
    gain: float = math.inf


class End(enum.Enum):
    """Why a climb stopped. The last three come from ``should_stop``."""

    TOP = enum.auto()  # no gain is left
    RIM = enum.auto()  # nor is there along the rim of a region with no values
    FLAT = enum.auto()  # the values round it are all the same
    NOISE = enum.auto()  # they differ by chance alone
    INFEASIBLE = enum.auto()  # it met nothing feasible
    STUCK = enum.auto()  # another solver should go on
    LOW = enum.auto()  # its top is too low to be wanted
    KNOWN = enum.auto()  # it is heading for a known peak
    RETURNED = enum.auto()  # it is back at the top that it was to check


class Stop(NamedTuple):
    """Where a climb ended. ``step`` is the length of its last moves.

    xtol, ftol: at a top, how finely each variable is placed, and how finely the value is known.
    hessian: the solver's estimate, if the top seems smooth.
    """

    best: Candidate
    end: End
    step: float
    xtol: Array | None = None
    ftol: float = 0.0
    hessian: Array | None = None


class Progress(NamedTuple):
    """What a solver reports to ``should_stop``.

    ceiling: a generous estimate of the highest fitness that it can reach.
    radius: it expects to end within this distance of ``best``, or of the end of its ``move``.
        It is 0 just after a move, and infinite until a population has settled on one hill.
    move, gradient: the move that a gradient method is about to make, and its gradient.
    milestone: enough has happened since the last one to justify a test that costs evaluations.
    """

    best: Candidate
    ceiling: float = math.inf
    radius: float = 0.0
    move: Array | None = None
    gradient: Array | None = None
    milestone: bool = False


ShouldStop = Callable[[Progress], Search[End | None]]


class Task(NamedTuple):
    """Everything that a solver needs but its start."""

    box: ScaledBox
    tolerances: Tolerances
    should_stop: ShouldStop
    rng: Generator


Solver = Callable[[Task, Start], Search[Stop]]
