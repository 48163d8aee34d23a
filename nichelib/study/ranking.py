"""What ``compare`` gives back."""

import textwrap
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import default_rng

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.study.display.render import Exhibit, views
from nichelib.study.evidence import significance
from nichelib.study.evidence.cells import Cell, Record
from nichelib.study.evidence.estimates import Estimate, interval
from nichelib.study.evidence.experiments import Outcomes
from nichelib.study.evidence.scoring import ODDITIES
from nichelib.study.evidence.trials import Trials, stream

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_SHOWN = {"peak_ratio": "peak ratio", "precision": "precision", "nfev": "evaluations"}
_WIDTH = 96


class Ranking:
    """The runs of a comparison. It prints as a table, and says which differences are significant.

    Attributes
    ----------
    order
        The methods' labels, by their mean peak ratio, best first.
    """

    def __init__(
        self, scores: Mapping[tuple[str, str], Outcomes], budgets: dict[str, int], seed: int
    ) -> None:
        self._scores, self._budgets, self._seed = scores, budgets, seed
        self._runs = len(next(iter(scores.values()))["nfev"])
        labels = dict.fromkeys(label for label, _ in scores)
        self.order = tuple(sorted(labels, key=lambda m: -round(self._values(m).mean(), 12)))

    def _values(self, method: str, measure: str = "peak_ratio") -> Array:
        """In shape (landscapes, runs)."""
        return np.array([self._scores[method, name][measure] for name in self._budgets])

    def mean(
        self, method: str, problem: str | None = None, *, measure: str = "peak_ratio"
    ) -> Estimate:
        """A mean with its uncertainty, for the tables and conclusions of a ``Study``.

        Parameters
        ----------
        method
            Its label.
        problem
            A landscape's name; by default all, each with the same weight.
        measure
            ``"peak_ratio"``, ``"precision"``, ``"nfev"``, or ``"points"``: how many were returned.

        Returns
        -------
        Estimate
            The number itself is its ``value``.

        Examples
        --------
        >>> from nichelib.study import compare
        >>> ranking = compare(["valleys"], ["branin"], max_evals=2000, runs=3, progress=False)
        >>> ranking.mean("valleys", "branin").value
        1.0
        """
        _checks.one_of("measure", measure, [*_SHOWN, "points"])
        values = self._values(_checks.one_of("method", method, self.order), measure)
        if problem is not None:
            names = list(self._budgets)
            values = values[[names.index(_checks.one_of("problem", problem, names))]]
        own = stream(self._seed, f"{method}/{problem}/{values.sum():.9g}")  # apart from all others
        trials = Trials({measure: values.mean(axis=0)}, own)
        if measure not in ("peak_ratio", "precision"):
            return trials.mean(measure)
        # The one allows for few runs, and the other for runs that happened not to vary.
        return max(trials.share(measure), trials.mean(measure), key=lambda e: np.ptp(interval(e)))

    def to_frame(self) -> "DataFrame":
        """Every run.

        Returns
        -------
        pandas.DataFrame
            A row a run, with ``method``, ``problem``, ``run``, ``peak_ratio`` (the share of the
            optima that it found), ``precision`` (optima found over points returned) and ``nfev``.

        Examples
        --------
        >>> from nichelib.study import compare
        >>> compare(["valleys"], ["branin"], max_evals=2000, runs=2, progress=False).to_frame()
            method problem  run  peak_ratio  precision  nfev
        0  valleys  branin    0         1.0        1.0  2000
        1  valleys  branin    1         1.0        1.0  2000
        """
        from pandas import DataFrame

        rows = [
            (*key, number, *(outcomes[measure][number] for measure in _SHOWN))
            for key, outcomes in self._scores.items()
            for number in range(self._runs)
        ]
        return DataFrame(rows, columns=["method", "problem", "run", *_SHOWN]).astype({"nfev": int})

    @cached_property
    def _differences(self) -> list[significance.Difference]:
        scores = {method: self._values(method) for method in self.order}
        return significance.differences(scores, default_rng(stream(self._seed, "significance")))

    def differences(self) -> "DataFrame":
        """The test of each pair of methods, on their mean peak ratios.

        Returns
        -------
        pandas.DataFrame
            A row a pair, with ``better``, ``worse``, their ``difference``, its ``p`` after Holm's
            correction for the number of pairs, and whether that is ``significant`` at 1%.

        Examples
        --------
        >>> from nichelib.study import compare
        >>> twins = {"a": "valleys", "b": "valleys"}
        >>> compare(twins, ["branin"], max_evals=500, runs=5, progress=False).differences()
          better worse  difference    p  significant
        0      a     b         0.0  1.0        False
        """
        from pandas import DataFrame

        rows = [(*each, each.significant) for each in self._differences]
        return DataFrame(rows, columns=[*significance.Difference._fields, "significant"])

    def plot(self, kind: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the optima found against evaluations, and a heat map of the peak ratios.

        Parameters
        ----------
        kind
            ``"curves"`` or ``"heat map"``; by default both, one above the other.
        ax
            Where to draw; by default in a new figure. With no ``kind``, it gets the curves.

        Returns
        -------
        matplotlib.axes.Axes
            The first that was drawn in. Its ``figure`` is the whole.

        Examples
        --------
        >>> from nichelib.study import compare
        >>> ranking = compare(["valleys"], ["branin"], max_evals=500, runs=2, progress=False)
        >>> ranking.plot().get_xlabel()
        'evaluations'
        """
        from nichelib.study.display import standings

        kinds = standings.KINDS if kind is None else [_checks.one_of("kind", kind, standings.KINDS)]
        reached = {m: [self._reached(m, name) for name in self._budgets] for m in self.order}
        ratios = {method: self._values(method).mean(axis=1) for method in self.order}
        return standings.draw(kinds, ax, reached, ratios, self._budgets)

    def _reached(self, method: str, problem: str) -> Array:
        return self._scores[method, problem]["reached"].ravel()

    @cached_property
    def record(self) -> Record:
        """What a notebook stores of it, and a later check holds a rerun to."""
        cells = [
            Cell.of(method, column, self.mean(method, measure=measure))
            for method in self.order
            for measure, column in _SHOWN.items()
        ]
        remarks = [*self._protocol(), *self._significance()]
        return Record("ranking", "", "ranking", cells, seed=self._seed, remarks=remarks)

    def _protocol(self) -> list[str]:
        least, most = min(self._budgets.values()), max(self._budgets.values())
        budget = f"{least:,}" + f"-{most:,}" * (most > least)
        runs, landscapes = _some(self._runs, "run"), _some(len(self._budgets), "landscape")
        each = "each of " * (len(self._budgets) > 1)
        odd = Counter(
            (method, *oddity)
            for (method, _), scores in self._scores.items()
            for number in range(self._runs)
            for name, oddity in ODDITIES.items()
            if scores[name][number]
        )
        return [
            f"{runs} of up to {budget} evaluations on {each}{landscapes}.",
            *(f"{m} {did} in {_some(n, 'run')}. {so}." for (m, did, so), n in odd.items()),
        ]

    def _significance(self) -> list[str]:
        if not (pairs := self._differences):
            return []
        how = f"at 1%, allowing for {_some(len(pairs), 'comparison')}"
        if not any(pair.significant for pair in pairs):
            few = significance.too_few(self._runs, len(self._budgets), len(pairs))
            return [f"No difference is significant ({how})." + few * " None could be: run more."]
        beaten = {
            method: [pair.worse for pair in pairs if pair.better == method and pair.significant]
            for method in self.order
        }
        return [
            f"Significant differences in peak ratio ({how}):",
            *(f"  {m} finds more than {'; '.join(rest)}" for m, rest in beaten.items() if rest),
            *["No other difference is significant."] * (not all(p.significant for p in pairs)),
        ]

    def __repr__(self) -> str:
        table, _, remarks = views(self.record)["text/plain"].partition("\n\n")
        wrap = textwrap.TextWrapper(_WIDTH, subsequent_indent="    ", break_on_hyphens=False)
        return "\n".join([table, "", *map(wrap.fill, remarks.splitlines())])

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return Exhibit(self.record)._repr_mimebundle_()


def _some(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
