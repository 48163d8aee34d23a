"""Choosing the next kind of start: the one with the fewest evaluations since its last optimum."""

import math
from collections.abc import Iterable

from nichelib.valleys.archive import Peak
from nichelib.valleys.batches import Attempt, Batches
from nichelib.valleys.coroutines import Search
from nichelib.valleys.local_search import LocalSearch
from nichelib.valleys.starts.base import Proposal
from nichelib.valleys.starts.warm import WarmStart


class RestartScheduler:
    """Shares the budget among the proposals. A serial search is a ``batch`` of one.

    Each kind of start has a *debt*: the evaluations that it has spent since it last found a new
    optimum. The ``warm`` starts go before all others.
    """

    def __init__(
        self,
        local: LocalSearch,
        proposals: Iterable[Proposal],
        batch: int,
        warm: WarmStart | None = None,
    ) -> None:
        self._local, self._warm = local, warm
        self._proposals = {each.name: each for each in proposals}
        self._debts = {name: float(each.first_debt) for name, each in self._proposals.items()}
        self._usual_costs = {
            name: max(each.first_debt, each.sample_size) for name, each in self._proposals.items()
        }
        self._batches = Batches(local.archive, batch, self._choose, self._charge)
        self.advance = self._batches.advance
        local.overtaken = self._batches.overtaken if batch > 1 else None

    def _choose(self, running: Iterable[Attempt]) -> Attempt:
        """Begin an attempt of the kind that has the least debt."""
        if self._warm and self._warm.waiting:
            return Attempt("given", self._warm.attempt(self._local, self._batches.owns_best))
        debts = self._debts.copy()
        for attempt in running:  # each counts for what it will probably cost
            if attempt.kind in debts:
                cost = max(attempt.cost, self._usual_costs[attempt.kind])
                debts[attempt.kind] += cost if attempt.cost else math.inf  # it waits for a sample
        kind = min(debts, key=debts.__getitem__)
        return Attempt(kind, self._attempt(self._proposals[kind]))

    def _attempt(self, proposal: Proposal) -> Search[bool]:
        """Search from one proposed start. True if that finds a new optimum."""
        local = self._local
        start = yield from proposal.propose()
        if start is None and not local.archive.peaks:  # the best point has its turn to come
            return False
        new = False
        if isinstance(start, Peak):  # it needs no climb
            new = yield from local.record(start)
        elif start is not None:
            local.box.show("start", start.candidate.point)
            new = yield from local.run(start, counts=proposal.independent)
        return (yield from local.refine_best(self._batches.owns_best)) or new

    def _charge(self, attempt: Attempt) -> None:
        """Settle the debts when an attempt has ended."""
        if attempt.found:
            for name, each in self._proposals.items():
                if name == attempt.kind or each.follows_every_optimum:
                    self._debts[name] = 0
        if proposal := self._proposals.get(kind := attempt.kind):
            cost = attempt.cost or proposal.sample_size  # or one with no start would keep its turn
            self._usual_costs[kind] = (3 * self._usual_costs[kind] + cost + 3) // 4
            if not attempt.found:
                penalty = proposal.ripple_penalty if attempt.added > 0 else 1
                self._debts[kind] += cost * penalty / proposal.weight
