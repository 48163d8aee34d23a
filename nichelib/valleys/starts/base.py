"""What every kind of start has in common."""

import abc
import math
from typing import ClassVar

from numpy.random import Generator

from nichelib._arrays import Array, compiled_when_hot
from nichelib.valleys.archive import Archive, Peak
from nichelib.valleys.coroutines import Search
from nichelib.valleys.solvers.base import Start


class Proposal(abc.ABC):
    """A kind of start. A subclass needs only a ``name`` and ``propose``.

    independent: its starts favour no one peak, so the searches that reach a peak measure its basin.
    ripple_penalty: it pays this many times over for a search that ends on an unwanted peak.
    follows_every_optimum: any new optimum clears its debt, and not only one of its own.
    sample_size: the size of the run's first sample, which is the unit of the first debts.
    """

    name: ClassVar[str]
    independent = True
    ripple_penalty = 1
    follows_every_optimum = False

    def __init__(self, archive: Archive, rng: Generator, sample_size: int) -> None:
        self.archive, self.box, self.rng, self.sample_size = archive, archive.box, rng, sample_size

    @abc.abstractmethod
    def propose(self) -> Search[Start | Peak | None]:
        """Where to climb from; or a peak that needs no climb; or None if there is nothing now."""

    @property
    def applies(self) -> bool:
        """Whether it is of any use on this problem."""
        return True

    @property
    def first_debt(self) -> int:
        """By default its first turn comes just after the first sample."""
        return self.sample_size + 1

    @property
    def weight(self) -> float:
        """Its share of the evaluations that find nothing, relative to the other kinds'."""
        return 1.0

    def log_uniform(self, low: float, high: float) -> float:
        return low * (high / low) ** self.rng.random()

    def next_base(self) -> int:
        """The index of a peak to set out from: isolated, high, and seldom tried by this kind."""
        archive = self.archive
        wanted, tries = archive.wanted if archive.within < math.inf else 1, archive.tally(self.name)
        chosen = _highest_priority(archive.isolation, tries, wanted)
        tries[chosen] += 1
        return chosen


@compiled_when_hot
def _highest_priority(isolation: Array, tries: Array, wanted: int) -> int:
    chosen, highest = 0, 0.0
    for i in range(len(isolation)):
        priority = isolation[i] * isolation[i] / (1 + tries[i])
        priority /= math.sqrt(3 + max(i - wanted, 0))
        if i < wanted:  # it is seldom bettered, though it may have equals
            priority /= 1 + tries[i]
        if priority > highest:
            chosen, highest = i, priority
    return chosen
