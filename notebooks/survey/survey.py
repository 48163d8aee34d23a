"""What the survey's notebooks share: the trial of whether a method holds its peaks.

The methods are those that the five texts describe without results, most in chapter 2 of Brown 2010.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from nichelib import Result
from nichelib.generational import GA, evolve
from nichelib.operators import Individuals
from nichelib.problems import Landscape
from nichelib.study import Estimate, Trials, greater


def run(rng: Generator, landscape: Landscape, max_evals: int, **settings: Any) -> Result:
    """One run of an ``algorithm``, for as many generations as its budget pays for."""
    settings |= {"max_evals": max_evals, "generations": max_evals, "baseline": 0}
    return evolve(problem=landscape.problem, rng=rng, **settings)


def holding(rng: Generator, landscape: Landscape, **settings: Any) -> dict[str, Any]:
    """Which peaks does a run hold? An individual is on one if its value is within 0.1 of it."""
    history = run(rng, landscape, **settings).history
    steps = history[:-1] or history  # the budget may have cut the very last generation short
    peak = landscape.nearest(np.concatenate([step.x for step in steps]))[0].reshape(len(steps), -1)
    on_it = abs(np.array([step.fun for step in steps]) - landscape.heights[peak]) <= 0.1
    several = np.where(on_it, peak, -1).max(axis=1) > np.where(on_it, peak, np.inf).min(axis=1)
    counts = np.bincount(peak[-1, on_it[-1]], minlength=len(landscape.optima))  # at the end
    return {
        "held": (counts > 0).mean(),
        "lasts": steps[np.flatnonzero(~several).min(initial=len(steps) - 1)].nfev,
        "all": counts.all(),
        "highest": counts[landscape.heights.argmax()] > 0,
        "on a peak": on_it[-1].mean(),
        "evenness": counts.min() / max(counts.mean(), 1),
        "on the highest": counts[landscape.heights.argmax()] / peak.shape[1],
        "peaks": len(counts),
    }


def random_points(ga: GA) -> Iterator[Individuals]:
    """The control: a hundred random points touch most peaks too, but few of them lie on one."""
    while True:
        yield ga.random(ga.size)


def held(trials: Trials) -> dict[str, Estimate]:
    return {
        "peaks held (%)": trials.percent("held", of=int(trials["peaks"][0])),
        "individuals on a peak (%)": trials.percent("on a peak"),
    }


def niches(trials: Trials, plain: Trials, control: Trials, peaks: int) -> dict[str, Any]:
    """That a method niches: it holds more peaks than a plain GA, and not by scattering."""
    return {
        "peaks, over a plain GA's and a half": greater(
            peaks * trials.mean("held"), peaks * plain.mean("held") + 0.5
        ),
        "on a peak, over twice the random share": greater(
            trials.mean("on a peak"), 2 * control.mean("on a peak")
        ),
    }
