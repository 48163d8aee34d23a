"""What ``compare`` gives back."""

import math
import textwrap
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.study.display.exhibit import Exhibit
from nichelib.study.display.render import views
from nichelib.study.evidence import significance
from nichelib.study.evidence.cells import Cell, Record
from nichelib.study.evidence.estimates import Estimate, interval
from nichelib.study.evidence.journal import Run
from nichelib.study.evidence.scoring import ANSWER, ODDITIES, POLISHED, Accuracy
from nichelib.study.evidence.trials import Trials, stream

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_SHOWN = {"peak_ratio": "peak ratio", "precision": "precision", "nfev": "evaluations"}
_BY_ACCURACY = ("peak_ratio", "success_rate", "evaluations")
_TESTS = {"runs": significance.over_runs, "problems": significance.over_problems}
_WIDTH = 96


class Contest(NamedTuple):
    """What a ranking needs to know of a landscape."""

    budget: int
    optima: int
    dimension: int
    accuracies: tuple[Accuracy, ...]


class Ranking:
    """The runs of a comparison. It prints as a table, and says which differences are significant.

    If the comparison was interrupted, ``to_frame`` and ``points`` have every finished run. The rest
    uses the run numbers that every method has finished on every landscape.

    Attributes
    ----------
    order
        The methods' labels, by their mean peak ratio, best first.
    """

    def __init__(
        self,
        runs: Mapping[tuple[str, str], Mapping[int, Run]],
        contests: dict[str, Contest],
        seed: int,
        rerun: Callable[[str, str, int], Run] | None = None,
    ) -> None:
        self._runs, self._contests, self._seed, self._rerun = runs, contests, seed, rerun
        self._complete = sorted(set.intersection(*map(set, runs.values())))
        self.order = tuple(dict.fromkeys(label for label, _ in runs))
        if self._complete:
            self.order = tuple(sorted(self.order, key=lambda m: -round(self._values(m).mean(), 12)))

    def _label(self, method: str) -> str:
        """A polished method also answers to the label that it was given."""
        if method not in self.order and f"{method}{POLISHED}" in self.order:
            return f"{method}{POLISHED}"
        return _checks.one_of("method", method, self.order)

    def _outcome(self, method: str, problem: str, name: str) -> Array:
        if not self._complete:
            raise ValueError("no run has finished for all methods and landscapes: see to_frame()")
        return np.array([self._runs[method, problem][number][name] for number in self._complete])

    def _values(self, method: str, name: str = "peak_ratio") -> Array:
        """In shape (landscapes, runs)."""
        return np.array([self._outcome(method, problem, name) for problem in self._contests])

    def _by_accuracy(self, method: str, problem: str, measure: str) -> Array:
        """In shape (runs, accuracies)."""
        if measure == "evaluations":
            return self._outcome(method, problem, "evaluations")
        found = self._outcome(method, problem, "found") / self._contests[problem].optima
        return found if measure == "peak_ratio" else (found == 1).astype(float)

    def mean(
        self,
        method: str,
        problem: str | None = None,
        *,
        measure: str = "peak_ratio",
        accuracy: float | None = None,
    ) -> Estimate:
        """A mean with its uncertainty, for the tables and conclusions of a ``Study``.

        Parameters
        ----------
        method
            Its label.
        problem
            A landscape's name; by default all, each with the same weight.
        measure
            One of those of ``table``, or ``"precision"``, ``"nfev"``, or ``"points"``: how many
            were returned.
        accuracy
            One of those of ``table``; by default the mean over them.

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
        _checks.one_of("measure", measure, [*_BY_ACCURACY, "precision", "nfev", "points"])
        method, names = self._label(method), list(self._contests)
        names = names if problem is None else [_checks.one_of("problem", problem, names)]
        values = np.array([self._measured(method, name, measure, accuracy) for name in names])
        own = stream(self._seed, f"{method}/{problem}/{values.sum():.9g}")  # apart from all others
        trials = Trials({measure: values.mean(axis=0)}, own)
        if measure not in ("peak_ratio", "precision", "success_rate"):
            return trials.mean(measure)
        # A run that we have not seen may be one optimum better or worse than those that we have.
        fewest = 1 if measure == "success_rate" else min(self._contests[n].optima for n in names)
        share = trials.share(measure, of=fewest * len(names))
        # The mean's interval allows for few runs, and the share's for runs that did not vary.
        return max(share, trials.mean(measure), key=lambda each: np.ptp(interval(each)))

    def _measured(self, method: str, problem: str, measure: str, accuracy: float | None) -> Array:
        known = self._contests[problem].accuracies
        if measure not in _BY_ACCURACY:
            if accuracy is not None:
                raise ValueError(f"only {', '.join(_BY_ACCURACY)} are kept for each accuracy")
            return self._outcome(method, problem, measure)
        values = self._by_accuracy(method, problem, measure)
        if accuracy is None:
            return values.mean(axis=1)
        if accuracy not in known:
            raise ValueError(
                f"{problem!r} was scored at {', '.join(map(str, known))}, not at {accuracy!r}: "
                "give compare its `accuracies`"
            )
        return values[:, known.index(accuracy)]

    def table(self, measure: str = "peak_ratio") -> "DataFrame":
        """One of the tables that papers on niching print.

        Parameters
        ----------
        measure
            ``"peak_ratio"``, the share of the optima that a run returns; ``"success_rate"``, the
            share of the runs that return them all; or ``"evaluations"``, the mean number until
            all had been evaluated, where a run that does not succeed counts its whole budget.

        Returns
        -------
        pandas.DataFrame
            A row for each problem, and a column for each method and accuracy. A landscape that
            was given no accuracy has ``"default"``. ``to_csv`` and ``to_latex`` escape its labels.

        Examples
        --------
        >>> from nichelib.study import compare
        >>> ranking = compare(["valleys"], ["cec2013_2"], max_evals=2000, runs=2, progress=False)
        >>> float(ranking.table("success_rate").loc["cec2013_2", ("valleys", 1e-4)])
        1.0
        """
        from pandas import MultiIndex

        from nichelib.study.display.frames import Table

        _checks.one_of("measure", measure, _BY_ACCURACY)
        for remark in self._oddities():  # an exported table would not show them
            warnings.warn(remark, stacklevel=2)
        methods = dict.fromkeys(label for label, _ in self._runs)
        levels = dict.fromkeys(a for each in self._contests.values() for a in each.accuracies)
        rows = []
        for problem, contest in self._contests.items():
            means = {m: self._by_accuracy(m, problem, measure).mean(axis=0) for m in methods}
            own = {m: dict(zip(contest.accuracies, means[m], strict=True)) for m in methods}
            rows.append([own[m].get(level, math.nan) for m in methods for level in levels])
        columns = MultiIndex.from_product([[*methods], [*levels]], names=["method", "accuracy"])
        return Table(rows, list(self._contests), columns).rename_axis("problem")

    def points(self, method: str, problem: str, run: int) -> Array:
        """What one run returned.

        Parameters
        ----------
        method, problem
            Its label, and the landscape's name.
        run
            Its number, from 0.

        Returns
        -------
        numpy.ndarray
            One point a row, in the problem's units.

        Examples
        --------
        >>> from nichelib.study import compare
        >>> ranking = compare(["valleys"], ["branin"], max_evals=2000, runs=1, progress=False)
        >>> ranking.points("valleys", "branin", 0).shape
        (3, 2)
        """
        method, problem = self._label(method), _checks.one_of("problem", problem, self._contests)
        if _checks.whole("run", run, 0) not in (runs := self._runs[method, problem]):
            raise ValueError(f"{method!r} has {len(runs)} runs on {problem!r}, and no run {run}")
        held = runs[run]
        if ANSWER not in held and self._rerun:  # a notebook's stored trials have no points
            held = self._rerun(method, problem, run)
        return held[ANSWER].reshape(-1, self._contests[problem].dimension).copy()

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
        from nichelib.study.display.frames import Table

        rows = [
            (*key, number, *(float(runs[number][measure]) for measure in _SHOWN))
            for key, runs in self._runs.items()
            for number in sorted(runs)
        ]
        return Table(rows, columns=["method", "problem", "run", *_SHOWN]).astype({"nfev": int})

    @property
    def _scores(self) -> significance.Scores:
        return {method: self._values(method) for method in self.order}

    def differences(self, over: str = "runs") -> "DataFrame":
        """The test of each pair of methods, on their peak ratios.

        Parameters
        ----------
        over
            ``"runs"`` tests the mean difference on these landscapes, with the runs paired by their
            seeds. ``"problems"`` is Wilcoxon's signed-rank test on each landscape's mean, which
            speaks of other landscapes like them.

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
        from nichelib.study.display.frames import Table

        found = significance.differences(self._scores, _TESTS[_checks.one_of("over", over, _TESTS)])
        if over == "problems" and significance.too_few(len(self._contests), len(found)):
            warnings.warn(
                f"with {_some(len(self._contests), 'landscape')} and {_some(len(found), 'pair')} "
                "of methods no difference could be significant: add landscapes, or compare fewer",
                stacklevel=2,
            )
        rows = [(*each, each.significant) for each in found]
        return Table(rows, columns=[*significance.Difference._fields, "significant"])

    def ranks(self) -> "DataFrame":
        """Friedman's mean ranks: each method's place by peak ratio, averaged over the landscapes.

        Returns
        -------
        pandas.DataFrame
            A row a method, best first, with ``method``, ``mean_rank``, and ``friedman_p``: the
            p-value of there being no difference among them all. That needs three methods and two
            landscapes, and is only rough with few. ``differences("problems")`` tests the pairs.

        Examples
        --------
        >>> from nichelib.study import compare
        >>> two = ["valleys", "elitist"]
        >>> ranking = compare(two, ["branin"], max_evals=900, runs=2, progress=False)
        >>> ranking.ranks().mean_rank.tolist()
        [1.0, 2.0]
        """
        from nichelib.study.display.frames import Table

        ranks, p = significance.mean_ranks(self._scores)
        table = Table({"method": self.order, "mean_rank": ranks, "friedman_p": p})
        return table.sort_values("mean_rank", kind="stable", ignore_index=True)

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
        budgets = {name: contest.budget for name, contest in self._contests.items()}
        reached = {m: [self._outcome(m, p, "reached").ravel() for p in budgets] for m in self.order}
        ratios = {method: values.mean(axis=1) for method, values in self._scores.items()}
        return standings.draw(kinds, ax, reached, ratios, budgets)

    @cached_property
    def record(self) -> Record:
        """What a notebook stores of it, and a later check holds a rerun to."""
        cells = [
            Cell.of(method, column, self.mean(method, measure=measure))
            for method in self.order
            for measure, column in _SHOWN.items()
        ]
        remarks = [*self._protocol(), *self._significance(), *self._mean_ranks()]
        return Record("ranking", "", "ranking", cells, seed=self._seed, remarks=remarks)

    def _protocol(self) -> list[str]:
        budgets = sorted({contest.budget for contest in self._contests.values()})
        budget = f"{budgets[0]:,}" + (f"-{budgets[-1]:,}" if len(budgets) > 1 else "")
        count = len(self._contests)
        landscapes = f"each of {count} landscapes" if count > 1 else "1 landscape"
        lines = [
            f"{_some(len(self._complete), 'run')} of up to {budget} evaluations on {landscapes}."
        ]
        if spare := sum(len(runs) - len(self._complete) for runs in self._runs.values()):
            lines.append(f"It was interrupted. to_frame() has {_some(spare, 'more run')}.")
        return lines + self._oddities()

    def _oddities(self) -> list[str]:
        odd = Counter(
            (method, *oddity)
            for (method, _), runs in self._runs.items()
            for number in self._complete
            for name, oddity in ODDITIES.items()
            if runs[number][name]
        )
        return [f"{m} {did} in {_some(n, 'run')}. {so}." for (m, did, so), n in odd.items()]

    def _significance(self) -> list[str]:
        if not (pairs := significance.differences(self._scores, significance.over_runs)):
            return []
        how = f"at 1%, allowing for {_some(len(pairs), 'comparison')}"
        if not any(pair.significant for pair in pairs):
            runs = len(self._complete)
            few = runs < 2 or significance.too_few(runs * len(self._contests), len(pairs))
            return [
                f"No difference is significant ({how}).{' None could be: run more.' if few else ''}"
            ]
        lines = [f"Significant differences in peak ratio ({how}):"]
        for method in self.order:
            if beaten := [p.worse for p in pairs if p.better == method and p.significant]:
                lines.append(f"  {method} finds more than {'; '.join(beaten)}")
        if not all(pair.significant for pair in pairs):
            lines.append("No other difference is significant.")
        return lines

    def _mean_ranks(self) -> list[str]:
        ranks, p = significance.mean_ranks(self._scores)
        if math.isnan(p):
            return []
        places = "; ".join(f"{self.order[i]} {ranks[i]:.1f}" for i in ranks.argsort(kind="stable"))
        return [f"Mean ranks over the landscapes (Friedman's p = {p:.2g}): {places}."]

    def __repr__(self) -> str:
        if not self._complete:
            count = _some(sum(map(len, self._runs.values())), "finished run")
            return f"An interrupted comparison with {count}, too few to rank. See to_frame()."
        table, _, remarks = views(self.record)["text/plain"].partition("\n\n")
        wrap = textwrap.TextWrapper(_WIDTH, subsequent_indent="    ", break_on_hyphens=False)
        return "\n".join([table, "", *map(wrap.fill, remarks.splitlines())])

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return Exhibit(self.record)._repr_mimebundle_() if self._complete else {}


def _some(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
