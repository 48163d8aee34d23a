"""The theory of GAS: Jelasity and Dombi 1998, section 4."""

import math
from dataclasses import dataclass

import scipy

from nichelib import _checks
from nichelib.space import Bits, Box, Space, refuse_own_distance

__all__ = ["Schedule", "binary_bound", "real_bound", "schedule", "speed"]


def speed(space: Space, radius: float) -> float:
    """How far a species moves for one evaluation: eq. 2 in a Box, eq. 3 on Bits.

    Parameters
    ----------
    space
        A ``Box`` or ``Bits``.
    radius
        The species' radius.

    Returns
    -------
    float
        A distance in that space.

    Examples
    --------
    >>> from nichelib import Box, gas_theory
    >>> round(gas_theory.speed(Box([(0, 1)]), radius=0.2), 6)
    0.05
    """
    if not isinstance(space, Space):
        raise TypeError(f"space must be a Box or Bits, not {space!r}")
    radius = _checks.positive("radius", radius)
    if isinstance(space, Bits):
        return 3 / 11 * math.sqrt(radius)
    n, log = space.dimension, math.lgamma
    binomial = log(n + 1) - log((n + 1) / 2) - log((n + 3) / 2)  # of n over (n - 1) / 2
    return math.exp(binomial - (n + 1) * math.log(2)) * radius


@dataclass(frozen=True)
class Schedule:
    """The plan of a run of GAS.

    Parameters
    ----------
    beta
        The cooling factor β.
    radii, budgets
        For each level from 1, its radius R and its evaluations x.
    total
        The run's total evaluations, including the first population and the evolution that opens
        each level.

    Examples
    --------
    >>> from nichelib import Box, gas_theory
    >>> plan = gas_theory.schedule(Box([(0, 1)]), levels=3)
    >>> plan.radii[0] == plan.beta
    True
    """

    beta: float
    radii: tuple[float, ...]
    budgets: tuple[int, ...]
    total: int


def schedule(
    space: Space,
    evaluations: int = 10_000,
    *,
    levels: int = 8,
    threshold: float = 0.25,
    population: int = 100,
    max_species: int | None = None,
) -> Schedule:
    """Solve eq. 9 for the cooling factor.

    As in the paper's Tables 2 and 4, Mν and each level's number of evolutions are rounded, so
    ``total`` may lie a little either side of N.

    Parameters
    ----------
    space
        A ``Box`` or ``Bits``.
    evaluations
        N, the budget.
    levels
        ST_m, the number of radii.
    threshold
        ν; a lower one gives smaller radii.
    population
        The number of individuals.
    max_species
        M; by default a quarter of the population.

    Returns
    -------
    Schedule
        If no schedule fits, the error says what to change.

    Examples
    --------
    >>> from nichelib import Box, gas_theory
    >>> gas_theory.schedule(Box([(0, 1)]), 10_000, levels=4).budgets
    (0, 400, 1600, 6800)
    """
    evaluations = _checks.whole("evaluations", evaluations)
    levels = _checks.whole("levels", levels)
    threshold = _checks.positive("threshold", threshold)
    population = _checks.whole("population", population, 4)
    most = population // 4 if max_species is None else max_species
    most = _checks.whole("max_species", most)
    if most > population:
        raise ValueError(f"max_species must be at most the population, {population}, not {most}")
    speed(space, 1.0)  # refuses anything but a space
    refuse_own_distance(space, "gas", "its schedule of radii assumes Euclid's or Hamming's")
    diameter = space.diameter or 1.0
    opening, settled = evolution_costs(population)
    crossing = diameter * (math.floor(most * threshold + 0.5) or most * threshold)  # C, eq. 7

    def radii(beta: float) -> list[float]:
        return [max(diameter * beta**level, 1e-300) for level in range(1, levels + 1)]  # eq. 8

    def needed(beta: float) -> float:
        return levels * opening + sum(crossing / speed(space, r) for r in radii(beta))  # eqs 4, 5

    if evaluations <= needed(1.0):  # eq. 10
        raise ValueError(
            f"no schedule fits: raise evaluations from {evaluations} to over {needed(1.0):.0f}, "
            f"or lower levels ({levels}), threshold ({threshold}) or population ({population})"
        )
    if evaluations >= needed(math.exp(-200 / levels)):
        raise ValueError(f"threshold ({threshold}) is too small for {evaluations} evaluations")
    log_beta = scipy.optimize.brentq(
        lambda b: math.log(needed(math.exp(b)) / evaluations), -200 / levels, 0
    )
    beta = math.exp(log_beta)
    budgets = [settled * round(crossing / speed(space, r) / settled) for r in radii(beta)]
    total = population + levels * opening + sum(budgets)
    return Schedule(beta, tuple(radii(beta)), tuple(budgets), total)


def matings(population: int) -> int:
    """The matings in one activity, which grows the population by a tenth (section 5.1)."""
    return max(round(population / 20), 1)


def evolution_costs(population: int) -> tuple[int, int]:
    """The cost of Fig. 4's macro after "new species", which probes, and after "stabilize"."""
    return 45 * matings(population) + population // 2, 30 * matings(population) + population // 2


def real_bound(box: Box, radius: float) -> float:
    """About how many evenly spread species a box holds (section 4.3).

    Parameters
    ----------
    box
        A ``Box``.
    radius
        Each species' radius.

    Returns
    -------
    float

    Examples
    --------
    >>> from nichelib import Box, gas_theory
    >>> gas_theory.real_bound(Box([(0, 10)]), radius=0.5)
    10.0
    """
    if not isinstance(box, Box):
        raise TypeError(f"box must be a Box, not {box!r}")
    radius = _checks.positive("radius", radius)
    return (box.diameter / (2 * radius)) ** box.dimension


def binary_bound(length: int, distance: int) -> int:
    """Plotkin's bound on the number of bit strings that are all far apart.

    Parameters
    ----------
    length
        The length of each string.
    distance
        The least Hamming distance between two of them.

    Returns
    -------
    int

    Examples
    --------
    >>> from nichelib import gas_theory
    >>> gas_theory.binary_bound(8, 4)
    16
    """
    length = _checks.whole("length", length)
    distance = _checks.whole("distance", distance)
    if 2 * distance > length:
        return 2 * distance // (2 * distance - length)  # Theorem 17
    return 2 ** (length - 2 * distance) * 4 * distance  # Theorem 18, and the formula below it
