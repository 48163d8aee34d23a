"""What several test files need to solve functions. Workers import it, so it stays light."""

from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]


def himmelblau(x):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


class Recorded:
    """A function that keeps what it is called with."""

    def __init__(self, func):
        self.func, self.points = func, []

    def __call__(self, x):
        self.points.append(x.copy())
        return self.func(x)


def same_points(found, expected, near=1e-4):
    """In any order, and each once."""
    if len(found) != len(expected):
        return False
    matches = abs(found[:, None] - np.array(expected)).max(axis=2) < near
    return matches.any(axis=0).all() and matches.any(axis=1).all()
