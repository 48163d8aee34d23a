"""The random streams of trials, and estimates from their outcomes."""

import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.random import Generator, SeedSequence, default_rng

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib.study.evidence.estimates import Estimate, Interval

_DRAWS = 4000
_CELLS = 500_000  # resampled values held at once
_MAX_CACHED = 2_000_000  # and the most that are kept for the next estimate
_MANY = 10_000  # more trials than this are resampled in blocks, as by `Trials.pooled`

Trial = Callable[[Generator], Mapping[str, Any]]
"""One repetition of an experiment. It returns its outcomes by name."""


def stream(seed: int, name: str) -> SeedSequence:
    """The root of one experiment's random numbers, independent of every other name's."""
    return SeedSequence(seed, spawn_key=(zlib.crc32(name.encode()),))


def child(root: SeedSequence, *key: int) -> Generator:
    return default_rng(SeedSequence(root.entropy, spawn_key=(*root.spawn_key, *key)))


@dataclass(frozen=True, eq=False)
class Trials:
    """Outcomes by name, one entry a trial.

    Estimates from the same Trials resample the same trials, so a ratio of two of them is paired.
    Shares are paired with those trials in simulated studies of a given size, and are otherwise
    drawn independently.
    """

    columns: dict[str, Array]
    root: SeedSequence
    block: int = 1  # trials summed into each entry

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __getitem__(self, name: str) -> Array:
        if name not in self.columns:
            raise KeyError(f"the trials have no outcome {name!r}, only {', '.join(self.columns)}")
        return self.columns[name]

    def assign(self, **columns: Array) -> "Trials":
        """Return the trials with further outcomes, computed from the existing ones."""
        added = {name: np.asarray(values, float) for name, values in columns.items()}
        return replace(self, columns=self.columns | added)

    def joined(self, *others: "Trials") -> "Trials":
        """These trials and the others, which have the same outcomes, as one sample."""
        every = (self, *others)
        columns = {name: np.concatenate([each[name] for each in every]) for name in self.columns}
        return replace(self, columns=columns)

    def pooled(self, entries: int = 1000) -> "Trials":
        """Sum the trials in equal blocks. A ratio of totals is unchanged, and resamples faster."""
        block = max(b for b in range(1, max(len(self) // entries, 1) + 1) if len(self) % b == 0)
        sums = {name: values.reshape(-1, block).sum(1) for name, values in self.columns.items()}
        return Trials(sums, self.root, self.block * block)

    def estimate(self, statistic: Callable[..., Array], *names: str) -> Estimate:
        """Estimate a statistic, which gets an array per name, one study per row, and reduces rows.

        If no outcome is negative, or none is positive, its range keeps to that side of 0 too.
        """
        count, columns = len(self), [self[name] for name in names]

        def apply(indices: Array) -> Array:
            with np.errstate(all="ignore"):
                return statistic(*(column.take(indices, 0) for column in columns))

        def simulate(size: int | None) -> Array:
            entries = count if size is None else max(round(size / self.block), 1)
            draw = _cached_resamples if _DRAWS * entries <= _MAX_CACHED else _resampled
            return np.concatenate([apply(part) for part in draw(self.root, count, size, entries)])

        value = float(apply(np.arange(count)[None])[0])
        return Estimate(value, count * self.block, simulate, limits=_side_of_zero(columns))

    def mean(self, name: str) -> Estimate:
        """Estimate an outcome's mean. If every value lies between 0 and 1, so does the range."""
        mean = self.estimate(lambda values: values.mean(1), name)
        return mean.within(0, 1) if _are_shares(self[name]) else mean

    def median(self, name: str) -> Estimate:
        """Estimate an outcome's median, over the trials in which it is not NaN."""
        return self.estimate(_medians, name)

    def ratio(self, top: str, bottom: str) -> Estimate:
        """One outcome's total over another's, such as evaluations per success."""
        return self.estimate(lambda a, b: a.sum(1) / b.sum(1), top, bottom)

    def share(self, name: str, of: int | None = None) -> Estimate:
        """The mean of an outcome that lies between 0 and 1, as a rate.

        Half a trial is imagined one step below the lowest outcome, and half one step above the
        highest, so that what never varied is not taken as certain. They do not move the value.
        A step is 1 / ``of``, or else the least gap between outcomes, 0 and 1. For
        yes-or-no outcomes, this is Jeffreys' prior.
        """
        seen = self[name]
        if not _are_shares(seen):
            raise ValueError(f"{name!r} is no share: it has values outside 0 to 1")
        if of is not None:
            _checks.whole("of", of)
        step = 1 / of if of else np.diff(np.unique(np.append(seen, [0, 1]).round(12))).min()
        imagined = np.clip([seen.min() - step, seen.max() + step], 0, 1)
        values, counts = np.unique(np.append(seen, imagined), return_counts=True)
        weights = counts - 0.5 * np.isin(values, imagined)

        def simulate(size: int | None) -> Array:
            rng = child(self.root, zlib.crc32(name.encode()), size or 0)
            chances = rng.dirichlet(weights, _DRAWS)
            if size is None:
                return (chances * values).sum(1)
            studies = (rng.multinomial(size, chances) / size * values).sum(1)
            resampled = (self.pooled() if len(self) > _MANY else self).mean(name).draws(size)
            studies[np.lexsort((studies, resampled))] = np.sort(studies)  # pair them by rank
            return studies

        return Estimate(float(seen.mean()), len(self), simulate, whole=1.0)

    def percent(self, name: str, of: int | None = None) -> Estimate:
        """``share``, in per cent."""
        return 100 * self.share(name, of)


def _resampled(root: SeedSequence, count: int, size: int | None, entries: int) -> Iterator[Array]:
    """Yield the trial indices of simulated studies, one study per row, some rows at a time."""
    rng, rows = child(root, 0, size or 0), max(_CELLS // entries, 1)
    for start in range(0, _DRAWS, rows):
        shape = (min(rows, _DRAWS - start), entries)
        yield rng.integers(count, size=shape) if size is None else _urn(count, rng.random(shape))


@lru_cache(maxsize=4)
def _cached_resamples(
    root: SeedSequence, count: int, size: int | None, entries: int
) -> list[Array]:
    """Cache ``_resampled``, since all the numbers in a table's row resample the same trials."""
    return list(_resampled(root, count, size, entries))


def _are_shares(values: Array) -> bool:
    return bool(np.all((values >= 0) & (values <= 1)))


def _side_of_zero(columns: list[Array]) -> Interval:
    negative, positive = (any((sign * c > 0).any() for c in columns) for sign in (-1, 1))
    return -np.inf if negative else 0.0, np.inf if positive or not negative else 0.0


@compiled
def _medians(studies: Array) -> Array:
    return np.array([np.nanmedian(study) for study in studies])


@compiled
def _urn(count: int, uniform: Array) -> Array:
    """Each row is a new study: draws from Pólya's urn, which starts with one ball for each trial.

    A drawn ball goes back with a copy. That is the same as drawing a population from the Bayesian
    bootstrap of our trials, and then the study from that population.
    """
    picks = np.empty(uniform.shape, np.int64)
    for row in range(len(uniform)):
        for j in range(uniform.shape[1]):
            ball = int(uniform[row, j] * (count + j))
            picks[row, j] = ball if ball < count else picks[row, ball - count]
    return picks
