"""The paper's formulas, and the counts and facts that they are held against."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.ndimage import minimum_filter

from nichelib._arrays import Array
from nichelib._portable import best_first
from nichelib.algorithms.beasley1993.derating import niche_radius
from nichelib.ga.species import conserve, find_seeds
from nichelib.papers.li2002.protocol import Run
from nichelib.problem import Individuals
from nichelib.problems import classic
from nichelib.problems.landscape import Landscape


@dataclass(frozen=True)
class Distances:
    """One trial: the distances that Figs 3 and 4 compute, as printed, in each generation of a run.

    Outcomes are means over the generations, and counts of the generations that break each bound.
    """

    setting: Run

    def __call__(self, rng: Generator) -> dict[str, Any]:
        counted = []

        def counting(population: Individuals, seeds: Individuals, radius: float) -> None:
            keeping = conserve(population, seeds, radius, grid=False)
            order = best_first(population.fitness)
            found, finding = find_seeds(population.points, order, radius, grid=False)
            counted.append((len(seeds.points), keeping, len(found), finding))

        self.setting.but(conserve=counting).run(rng)
        n, counts = self.setting.population, np.array(counted)
        (n_s, t_s), (kept, t_c) = counts[:-1, 2:].T, counts[1:, :2].T  # the same generations
        broken = {
            "N ≤ Ts (eqs 4 to 6)": t_s < n,
            "Ts ≤ N(N - 1)/2 (eq. 4)": t_s > n * (n - 1) / 2,
            "Ts ≤ Ns N (eq. 5)": t_s > n_s * n,
            "Tc = Ns (N - (Ns - 1)/2) (eq. 7)": t_c != kept * (n - (kept - 1) / 2),
            "N < Tc < Ns N (eq. 7)": (t_c <= n) | (t_c >= kept * n),
            "Tc ≤ N(N + 1)/2 (eq. 8)": t_c > n * (n + 1) / 2,
            "2N ≤ Ts + Tc (eq. 9)": t_s + t_c < 2 * n,
            "Ts + Tc ≤ 2 Ns N (eq. 9)": t_s + t_c > 2 * n_s * n,
        }
        means = {"Ns": n_s.mean(), "Ts": t_s.mean(), "Tc": t_c.mean(), "both": (t_s + t_c).mean()}
        return means | {bound: flags.mean() for bound, flags in broken.items()}


def estimated_distance(landscape: Landscape) -> float:
    """Eqs 11 and 12, which are Beasley's eq. 8."""
    return niche_radius(landscape.problem.space, len(landscape.optima))


def least_gap(landscape: Landscape, every: int = 1) -> float:
    """The least distance between two optima, of all of them or of ``every`` so many."""
    distances = landscape.problem.space.distance(*[landscape.optima[::every]] * 2)
    return float(distances[distances > 0].min())


def gap_between_groups() -> float:
    """The least distance between global minima of 2-D Shubert that are not a pair."""
    shubert, pair = classic.shubert(2), np.arange(18) // 2
    distances = shubert.problem.space.distance(shubert.optima, shubert.optima)
    return float(distances[pair[:, None] != pair].min())


def shubert_minima(steps: int = 2001) -> Array:
    """The values of 2-D Shubert's local minima on a grid, with those on the boundary."""
    factor = classic.shubert(1).problem.func(np.linspace(-10, 10, steps)[:, None])
    values = np.outer(factor, factor)
    return values[values == minimum_filter(values, 3, mode="nearest")]


def shubert_count(dimension: int) -> int:
    """The global minima, counted from the extremes of one factor on a fine grid.

    A product is lowest where each factor is at its lowest or its highest.
    """
    factor = classic.shubert(1).problem.func(np.linspace(-10, 10, 200_001)[:, None])
    turns = factor[1:-1][np.diff(np.sign(np.diff(factor))) != 0]
    extremes = turns[np.isclose(turns, turns.min()) | np.isclose(turns, turns.max())]
    products = np.prod(np.meshgrid(*[extremes] * dimension), axis=0)
    return int(np.isclose(products, products.min()).sum())


def lattice(side: float, gap: float, hexagonal: bool) -> int:
    """How many points more than ``gap`` apart a lattice puts in a square."""
    along = int(np.ceil(side / gap))
    if not hexagonal:
        return along**2
    rows, shifted = int(np.ceil(side / (gap * 0.75**0.5))), int(np.ceil(side / gap - 0.5))
    return (rows + 1) // 2 * along + rows // 2 * shifted
