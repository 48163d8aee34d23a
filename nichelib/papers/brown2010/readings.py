"""The readings that we did not take, and why the printed mutation rate is one of them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from nichelib._arrays import Array
from nichelib._distances import share_sums
from nichelib._portable import best_first
from nichelib.algorithms.brown2010.binary_scga import WORST_OF_ALL
from nichelib.algorithms.brown2010.dsga import Tabu, clear_of, unlisted
from nichelib.papers.brown2010 import measures
from nichelib.papers.brown2010.protocol import DSGA, PRINTED_MUTATION, Run
from nichelib.problems.brown import FUNCTIONS
from nichelib.problems.landscape import Landscape


def barring(points: Array, heights: Array, tabu: Tabu, radius: float, first: float) -> Array:
    """S- as the prose has it: a score of zero bars an individual from being a seed."""
    order = best_first(heights)
    return order[clear_of(points, tabu.found.points, np.minimum(tabu.radii, radius))[order]]


def count_from_zero(
    points: Array, heights: Array, tabu: Tabu, radius: float, first: float
) -> Array:
    """FS with the printed niche count. Those with a count of 0 come first, the fittest leading."""
    counts = np.maximum(share_sums(points, tabu.found.points, first, 1.0), 1e-100)
    return unlisted(best_first(heights / counts), points, tabu)


def by_raised_height(landscape: Landscape, points: Array) -> tuple[Array, Array]:
    """On F8, the threshold is a share of Table 17's fitness, which is 10 more than the value."""
    peak = landscape.nearest(points)[0]
    errors = abs(landscape.problem.func(points) - landscape.heights[peak])
    return peak, errors <= measures.THRESHOLD * (landscape.heights[peak] + 10)


def with_options(run: Run, exploration: str = "", **options: object) -> Run:
    """Changes a DSGA, or only one with that ``exploration``. Rivals stay as they are."""
    if isinstance(run, DSGA) and exploration in ("", run.options["exploration"]):
        return run.but(options=run.options | options)
    return run


UNDONE: dict[str, Callable[[Run], Run]] = {
    "the printed mutation rate": lambda run: run.but(mutation=PRINTED_MUTATION),
    "within 0.1 of the value": lambda run: run.but(tracking=measures.by_value),
    "30 bits": lambda run: run.but(bits=30),
    "Table 14's conservation": partial(with_options, _bettered=WORST_OF_ALL),
    "a score of 0 bars a seed": partial(with_options, exploration="exclusion", _ordering=barring),
}
"""Each of the five readings that were chosen on Table 25, taken back."""


def best_child(bits: int, rate: float) -> float:
    """The highest that a child's mean F8 can be after mutation, over every chromosome before it."""
    values = FUNCTIONS["F8"].problem.func(np.linspace(0, 10, 2**bits)[:, None]).reshape([2] * bits)
    for bit in range(bits):
        values = (1 - rate) * values + rate * np.flip(values, bit)
    return float(values.max())
