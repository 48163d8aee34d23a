"""The trials that check the cost formulas of sections 1.1 and 2.5."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib import _portable
from nichelib._arrays import Array
from nichelib.algorithms.beasley1993.simple_ga import SimpleGA
from nichelib.algorithms.survey.sharing import sharing
from nichelib.ga.generational import GA
from nichelib.papers.beasley1993.baselines import SingleRun
from nichelib.papers.beasley1993.protocol import TARGET, Sequence, as_bits, binary_coded, halfway
from nichelib.problems import deb
from nichelib.problems.landscape import Landscape
from nichelib.result import Step
from nichelib.space import Box

POPULATION, SAMPLE = 20, 5  # n of section 2.5; A of section 1.3
_SPIKE_AT = 0.735  # on one of the 100 peaks, and at no round binary fraction


def lottery(rng: Generator, peaks: int) -> dict[str, float]:
    """Eq. 1's own model: each run lands on a peak at random, until all have been seen."""
    first_seen, drawn = np.full(peaks, np.inf), 0
    while first_seen.max() == np.inf:
        np.minimum.at(first_seen, rng.integers(peaks, size=peaks), drawn + 1.0 + np.arange(peaks))
        drawn += peaks
    return {"runs a peak": first_seen.max() / peaks}


def on_equal_peaks(peaks: int) -> Sequence:
    landscape = deb.equal_peaks(peaks)
    return binary_coded(landscape, halfway(landscape), POPULATION)


def peak_count_runs(width: float = 0.1, power: float = 1, **changes: Any) -> dict[str, SingleRun]:
    """The three functions of section 2.5, for which the paper gives no formulas.

    Our spike is exp(-|(x - 0.735) / width| ** power), and our 100 peaks are shaped like F1's.
    A run has located a maximum if it ends within half the peaks' spacing of it.
    """

    def spike(points: Array) -> Array:
        return _portable.exp(-_portable.power(np.abs((points[:, 0] - _SPIKE_AT) / width), power))

    landscapes = [
        deb.equal_peaks(100),
        deb.on_unit_interval("spike", spike, [_SPIKE_AT]),
        deb.on_unit_interval("their sum", lambda x: spike(x) + deb.comb(x, 100), [_SPIKE_AT]),
    ]
    return {
        f.name: SingleRun(binary_coded(f, 0, POPULATION).using(**changes), within=0.005)
        for f in landscapes
    }


class _CountingBox(Box):
    distances = 0

    def distance(self, a: Any, b: Any) -> Array:
        self.distances += len(a) * len(b)
        return super().distance(a, b)


def _counted(peaks: int) -> tuple[Landscape, _CountingBox]:
    """Equal peaks, in a space that counts the distances computed in it."""
    plain, box = deb.equal_peaks(peaks), _CountingBox([(0, 1)])
    return replace(plain, problem=replace(plain.problem, space=box)), box


@dataclass(frozen=True)
class SequentialCost:
    """A sequence on equal peaks, with ``settings`` as for ``Sequence.using``."""

    peaks: int
    settings: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __call__(self, rng: Generator) -> dict[str, Any]:
        counted, box = _counted(self.peaks)
        setting = on_equal_peaks(self.peaks).using(**self.settings)
        assert isinstance(setting.search, SimpleGA)
        outcomes = setting.score(setting.but(landscape=counted).run(rng))
        generations = outcomes["evaluations"] / setting.search.population / outcomes["runs"]
        return outcomes | {"distances": box.distances, "generations": generations}


@dataclass(frozen=True)
class SharingCost:
    """Sharing with N = np, stopped by the two rules that end a sequential run.

    That is when every peak has reached the target, or the mean fitness stalls over the window.
    Its solutions are the best points ever seen on each peak. Both lean on knowing the true peaks,
    which favours sharing. Its rates, window and radius are those of the sequence with ``settings``.
    """

    peaks: int
    sampled: bool
    settings: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __call__(self, rng: Generator) -> dict[str, Any]:
        (counted, box), plain = _counted(self.peaks), deb.equal_peaks(self.peaks)
        setting = on_equal_peaks(self.peaks).using(**self.settings)
        search, radius = setting.search, float(setting.radius)
        assert isinstance(search, SimpleGA)
        best, error, means = np.zeros(self.peaks), np.zeros(self.peaks), []

        def converged(step: Step) -> bool:
            peak, distance = plain.nearest(step.x)
            np.maximum.at(best, peak, step.fun)
            leads = step.fun == best[peak]
            error[peak[leads]] = distance[leads]
            means.append(step.fun.mean())
            stalled = len(means) > search.window and means[-1] <= means[-1 - search.window]
            return bool(best.min() >= TARGET or stalled)

        ga = GA(
            counted.problem,
            rng=rng,
            population=search.population * self.peaks,
            crossover=search.crossover,
            mutation=search.mutation,
            bits=search.bits,
            generations=1000,
            baseline=0,
            callback=converged,
        )
        sample = SAMPLE * self.peaks if self.sampled else None
        result = ga.run(sharing(ga, radius, sample))
        solved = best >= halfway(plain)
        return {
            "success": solved.all(),
            "missed": as_bits(~solved),
            "evaluations": result.nfev,
            "distances": box.distances,
            "generations": len(means),
            "solutions": solved.sum(),
            "squared error": (error[solved] ** 2).sum(),
        }
