"""A paper's open choices, the readings that combine them, and each choice's effect on a result."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.study.evidence import factorial
from nichelib.study.evidence.estimates import LEVEL, Estimate, interval

Choices = Mapping[str, Mapping[Any, Any]]
Departures = Mapping[str, Collection[Any]]
_MOST_READINGS = 1024
DECISIVE = 0.1  # the share of the variation between readings that a deciding choice explains


@dataclass(frozen=True)
class Reading:
    """An option for each choice: its name in ``options``, and its value in ``values``."""

    options: dict[str, str]
    values: dict[str, Any]
    allowed: bool

    @property
    def label(self) -> str:
        return "; ".join(f"{choice}: {option}" for choice, option in self.options.items())


@dataclass(frozen=True)
class Grid:
    """``allowed`` says of each option of each choice whether the paper's text allows it."""

    allowed: dict[str, dict[str, bool]]
    readings: list[Reading]

    @classmethod
    def of(cls, choices: Choices, departures: Departures, most: int) -> "Grid":
        if _checks.whole("most", most, 2) > _MOST_READINGS:
            raise ValueError(f"most must be at most {_MOST_READINGS} readings, not {most}")
        allowed = _allowed(choices, departures)
        readings = []
        for numbers in factorial.design([len(options) for options in choices.values()], most):
            picked = {
                str(choice): list(options.items())[number]
                for (choice, options), number in zip(choices.items(), numbers, strict=True)
            }
            names = {choice: str(name) for choice, (name, _) in picked.items()}
            values = dict(zip(choices, (value for _, value in picked.values()), strict=True))
            readings.append(Reading(names, values, all(allowed[c][n] for c, n in names.items())))
        return cls(allowed, readings)

    def means(self, results: Sequence[Estimate]) -> dict[str, dict[str, Estimate]]:
        """For each option of each choice, the mean result of the readings that have it."""
        paired = list(zip(self.readings, results, strict=True))
        return {
            choice: {
                option: _mean([result for r, result in paired if r.options[choice] == option])
                for option in options
            }
            for choice, options in self.allowed.items()
        }

    def deciding(self, results: Sequence[Estimate]) -> dict[str, float]:
        """The choices that decide the result, each with the share of its variance that it explains.

        Such a choice explains a tenth or more, and its best and worst options differ significantly.
        """
        total, shares = np.var([result.value for result in results]), {}
        for choice, means in self.means(results).items():
            lowest, *_, highest = sorted(means.values(), key=lambda mean: mean.value)
            pairs = len(means) * (len(means) - 1) / 2  # any of which might have been the extremes
            gap = interval(highest - lowest, level=1 - (1 - LEVEL) / pairs, limited=False)
            explained = np.var([mean.value for mean in means.values()])
            if gap[0] > 0 and explained >= DECISIVE * total:
                shares[choice] = float(explained / total)
        return dict(sorted(shares.items(), key=lambda item: -item[1]))


def _allowed(choices: Choices, departures: Departures) -> dict[str, dict[str, bool]]:
    if not isinstance(choices, Mapping) or not choices:
        raise TypeError("choices must be given as {choice: {option's name: value}}")
    for choice, options in choices.items():
        if not isinstance(options, Mapping):
            raise TypeError(f"choice {choice!r} must be a dict of its options, {{name: value}}")
        if len(options) < 2 or len(set(map(str, options))) < len(options):
            raise ValueError(f"choice {choice!r} needs two options or more, each with its own name")
    if not isinstance(departures, Mapping):
        raise TypeError("departures must be given as {choice: [option's name, ...]}")
    allowed = {str(c): dict.fromkeys(map(str, options), True) for c, options in choices.items()}
    for choice, names in departures.items():
        for name in names if isinstance(names, list | tuple | set) else [names]:
            if str(name) not in allowed.get(str(choice), {}):
                raise ValueError(f"departures has {choice!r}: {name!r}, which is not in choices")
            allowed[str(choice)][str(name)] = False
    return allowed


def _mean(estimates: Sequence[Estimate]) -> Estimate:
    runs = min((each.runs for each in estimates if each.runs), default=0)
    lows, highs = zip(*(each.possible for each in estimates), strict=True)
    value = float(np.mean([each.value for each in estimates]))

    def simulate(size: int | None) -> Array:
        draws = np.mean(np.broadcast_arrays(*(each.draws(size) for each in estimates)), axis=0)
        # Each rate's prior pulls it a little towards a half. Over many readings that would add up.
        pull = np.median(finite) - value if len(finite := draws[np.isfinite(draws)]) else 0.0
        return np.clip(draws - (pull if np.isfinite(pull) else 0.0), min(lows), max(highs))

    return Estimate(value, runs, simulate if runs else None, limits=(min(lows), max(highs)))
