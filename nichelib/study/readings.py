"""What ``Study.readings`` returns: a multiverse analysis of a paper's open choices."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from nichelib import _checks
from nichelib.study.display.exhibit import Exhibit
from nichelib.study.display.render import is_long
from nichelib.study.evidence.cells import Cell, Record
from nichelib.study.evidence.estimates import Estimate, Number, as_estimate
from nichelib.study.evidence.grid import DECISIVE, Grid

Rows = Mapping[Any, Mapping[str, Any]]


@dataclass(frozen=True, kw_only=True, repr=False)
class Effects(Exhibit):
    """A table of each option's effect on a result. ``Study.figure`` draws it as a curve.

    ``means[choice][option]`` is the mean result of the readings with that option, as an estimate,
    and ``deciding`` lists the choices that decide the result.
    """

    means: dict[str, dict[str, Estimate]]
    deciding: list[str]
    grid: Grid
    results: Sequence[Estimate]
    verdicts: Sequence[str]
    label: str
    published: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Readings(Exhibit):
    """A grid of readings, each held against a table and a conclusion. End a cell with it."""

    grid: Grid
    tables: Sequence[Rows] = field(compare=False)

    def effects(
        self,
        name: str,
        label: str,
        result: Callable[[Rows], Number],
        published: float | None = None,
    ) -> Effects:
        """How each choice moves one result, on average over all the other choices.

        Parameters
        ----------
        name
            The name of the table's file.
        label
            What the result is, for the column and the curve's axis.
        result
            From one reading's rows to a number or an estimate.
        published
            The paper's value of that result, which the curve shows as a line.

        Returns
        -------
        Effects
            End a cell with it for the table, and give it to ``Study.figure`` for the
            specification curve. ``Study.readings`` has an example.
        """
        _checks.callables(result=result)
        published = None if published is None else _checks.finite("published", published)
        values = [result(rows) for rows in self.tables]
        if odd := [value for value in values if not isinstance(value, Estimate | Real)]:
            raise TypeError(
                f"result must return one number or estimate, not {type(odd[0]).__name__}"
            )
        results = list(map(as_estimate, values))
        means = self.grid.means(results)
        undefined = sum(not math.isfinite(each.value) for each in results)
        deciding = {} if undefined else self.grid.deciding(results)
        cells = []
        for choice, options in means.items():
            first = next(iter(options.values()))
            for option, mean in options.items():
                cells.append(Cell.of(f"{choice}: {option}", str(label), mean))
                if mean is not first:
                    cells.append(Cell.of(f"{choice}: {option}", "gain", mean - first))
        like = self.record
        record = Record(
            "table",
            like.paper,
            str(name),
            cells,
            seed=like.seed,
            portable=like.portable,
            remarks=[_in_words(deciding, undefined), _KEY],
            departure=like.departure,
        )
        return Effects(
            replace(record, folded=is_long(record)),
            means=means,
            deciding=list(deciding),
            grid=self.grid,
            results=results,
            verdicts=[conclusion.verdict for conclusion in like.conclusions],
            label=str(label),
            published=published,
        )


_KEY = (
    "Each row is the mean of the readings with that option. Its gain is that mean less the one "
    "for the choice's first option."
)


def _in_words(deciding: Mapping[str, float], undefined: int) -> str:
    if undefined:
        return f"The result is not finite in {undefined} readings, so the effects cannot be pooled."
    test = f"has a clear effect that explains {DECISIVE:.0%} of the variation between readings."
    if not deciding:
        return f"No single choice {test}"
    named = ", ".join(f"{choice} ({share:.0%})" for choice, share in deciding.items())
    return f"The choices that decide the result: {named}. No other {test}"
