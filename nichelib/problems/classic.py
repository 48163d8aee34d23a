"""Standard functions to minimise, as Li 2002 (Table 4, eq. 19) and Siarry 2002 give them."""

import math
from itertools import product

import numpy as np

from nichelib._arrays import Array, compiled
from nichelib.portable import sin
from nichelib.problem import Problem
from nichelib.problems.landscape import Landscape
from nichelib.space import Box

__all__ = [
    "BRANIN",
    "CAMEL",
    "SCHAFFER",
    "SCHWEFEL",
    "SHUBERT_CRESTS",
    "SHUBERT_TROUGHS",
    "shubert",
]

_COS_1 = math.cos(1)


@compiled
def _camel(points: Array) -> Array:
    x, y = points[:, 0], points[:, 1]
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (-4 + 4 * y**2) * y**2


@compiled
def _branin(points: Array) -> Array:
    x, y = points[:, 0], points[:, 1]
    valley = y - 5.1 / (4 * np.pi**2) * x**2 + 5 / np.pi * x - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x) + 10


CAMEL = Landscape(
    "camel back",
    Problem(_camel, Box([(-3, 3), (-2, 2)])),
    np.array([[0.08984201, -0.71265640], [-0.08984201, 0.71265640]]),
)
BRANIN = Landscape(
    "Branin",
    Problem(_branin, Box([(-5, 10), (0, 15)])),
    np.array([[-np.pi, 12.275], [np.pi, 2.275], [3 * np.pi, 2.475]]),
)


@compiled
def _shubert(points: Array) -> Array:
    """The product over the variables of the sum of j cos((j + 1) x + j), for j from 1 to 5."""
    values = np.ones(len(points))
    for i in range(len(points)):
        for x in points[i]:
            # The angles step by x + 1, so each cosine follows from the two before it.
            step, before = 2 * np.cos(x + 1), np.cos(x)
            term = total = step * before - _COS_1
            for j in range(2, 6):
                before, term = term, step * term - before
                total += j * term
            values[i] *= total
    return values


# One variable's factor has period 2π. It is lowest, and highest, at three places in the domain.
SHUBERT_TROUGHS = -1.42512843 + 2 * np.pi * np.arange(-1, 2)
SHUBERT_CRESTS = -0.80032110 + 2 * np.pi * np.arange(-1, 2)


def shubert(dimension: int) -> Landscape:
    """Shubert's function in n variables, which has n 3ⁿ global minima.

    Each minimum has one variable in a trough and the others on crests. They are listed group by
    group, so optimum i is in group i // n, with the n - 1 close to it.
    """
    optima = [
        np.where(np.arange(dimension) == low, SHUBERT_TROUGHS[periods], SHUBERT_CRESTS[periods])
        for periods in map(list, product(range(3), repeat=dimension))
        for low in range(dimension)
    ]
    problem = Problem(_shubert, Box([(-10, 10)] * dimension))
    return Landscape(f"{dimension}-D Shubert", problem, np.array(optima))


@compiled
def _schaffer(points: Array) -> Array:
    """Siarry 2002, eq. 3: rings of local minima around one global minimum."""
    square = points[:, 0] ** 2 + points[:, 1] ** 2
    return 0.5 + (np.sin(np.sqrt(square)) ** 2 - 0.5) / (1 + 0.001 * square) ** 2


def _schwefel(points: Array) -> Array:
    """Siarry 2002, section 2.1.1."""
    return -(points * sin(np.sqrt(abs(points)))).sum(axis=1)


SCHAFFER = Landscape("Schaffer's F6", Problem(_schaffer, Box([(-100, 100)] * 2)), np.zeros((1, 2)))
SCHWEFEL = Landscape(
    "Schwefel's function", Problem(_schwefel, Box([(-500, 500)] * 2)), np.full((1, 2), 420.968746)
)
