"""Whose turn it is: the kind of start that has spent least since it last found an optimum."""

import math
from collections.abc import Collection, Iterable

from numpy.random import Generator

from nichelib.valleys import lattice, starts
from nichelib.valleys.archive import Archive, Peak
from nichelib.valleys.batches import Attempt
from nichelib.valleys.climb import Start
from nichelib.valleys.frame import Search
from nichelib.valleys.given import Given
from nichelib.valleys.local_search import local_search, refine_best
from nichelib.valleys.mirrors import Images

_STRATEGY_COST = 200  # evaluations a variable: wide and tabu restarts start that far behind
_RIPPLE_COST = 4  # plain and nearby restarts pay this many times over for a peak that is not wanted


class Turns:
    """``size`` is that of the first sample. The ``given`` starts go before all others.

    ``arrived`` is the number of evaluations when a search last ended with a new optimum.
    """

    def __init__(
        self,
        archive: Archive,
        rng: Generator,
        size: int,
        kinds: Collection[str],
        given: Given | None,
    ) -> None:
        frame, d = archive.frame, archive.frame.dimension
        self._archive, self._rng, self._size, self._given = archive, rng, size, given
        self._table: dict[str, tuple[starts.Kind, int, int]] = {  # a handicap, and a ripple's cost
            "sampling": (starts.Sampling(size), 0, 1),
            "mirror": (Images(d), size + 1, 1),
            "difference": (starts.difference_move, size + 1, 1),
            "plain": (starts.plain_restart, size + 1, _RIPPLE_COST),
            "nearby": (starts.nearby_restart, size + 1, _RIPPLE_COST),
            "wide": (starts.wide_restart, size + _STRATEGY_COST * d, 1),
            "tabu": (starts.tabu_restart, size + _STRATEGY_COST * d, 1),
            "repaired": (lattice.repaired, 1, 1),
        }
        kinds = [*kinds, *["repaired"] * (frame.constrained and bool(frame.cells.any()))]
        self._debts = {kind: self._table[kind][1] for kind in kinds}
        self._usual = {kind: max(debt, size) for kind, debt in self._debts.items()}  # of an attempt
        self.arrived = 0

    def begin(self, running: Iterable[Attempt] = ()) -> Attempt:
        """An attempt that is still ``running`` counts for what it will probably cost.

        One that has cost nothing is waiting for a sample, and no more of its kind join it.
        """
        if self._given and self._given.waiting:
            return Attempt("given", self._given.attempt(self._archive, self._rng))
        debts: dict[str, float] = {**self._debts}
        for attempt in running:
            if attempt.kind in debts:
                cost = max(attempt.cost, self._usual[attempt.kind])
                debts[attempt.kind] += cost if attempt.cost else math.inf
        kind = min(debts, key=debts.__getitem__)
        return Attempt(kind, self._search(self._table[kind][0]))

    def end(self, attempt: Attempt) -> None:
        kind, debts = attempt.kind, self._debts
        if attempt.found:
            self.arrived = self._archive.frame.objective.nfev
            debts |= {each: 0 for each in debts if each in (kind, "mirror")}  # it may have images
        if kind in debts:
            cost = attempt.cost or self._size  # or one with nothing to propose would keep its turn
            self._usual[kind] = (3 * self._usual[kind] + cost + 3) // 4
            if not attempt.found:
                debts[kind] += cost * (self._table[kind][2] if attempt.added > 0 else 1)

    def take(self) -> Attempt:
        """One whole attempt, on its own."""
        attempt, archive, objective = self.begin(), self._archive, self._archive.frame.objective
        before, peaks = objective.nfev + objective.idle, len(archive.peaks)
        attempt.found = bool(archive.frame.run(attempt.search))
        attempt.cost = objective.nfev + objective.idle - before
        attempt.added = len(archive.peaks) - peaks
        self.end(attempt)
        return attempt

    def _search(self, propose: starts.Kind) -> Search[bool]:
        """True if it finds a new optimum."""
        archive, rng = self._archive, self._rng
        start = yield from propose(archive, rng)
        if isinstance(start, Start):
            archive.show("start", start.candidate.point)
        if start is None and not archive.peaks:  # the best point so far has its turn to come
            return False
        if isinstance(start, Peak):
            new = yield from archive.add(start)
        else:
            new = start is not None and (yield from local_search(archive, start, rng))
        return (yield from refine_best(archive, rng)) or new
