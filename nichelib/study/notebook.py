"""What a notebook works with: it runs trials, and shows tables, figures and conclusions.

A notebook writes no file. Its outputs carry records, from which the runner makes figures/.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

from numpy.random import Generator, default_rng

from nichelib import _checks
from nichelib.study.display.render import Exhibit
from nichelib.study.evidence.agreement import biases, matched, pooled
from nichelib.study.evidence.cells import Cell, Record, picture_checksum
from nichelib.study.evidence.conclusions import Claim, decide
from nichelib.study.evidence.estimates import Estimate, Number, as_estimate
from nichelib.study.evidence.published import published
from nichelib.study.evidence.trials import Trial, Trials, run_trials, stream
from nichelib.study.evidence.verdicts import judge

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_K = TypeVar("_K")
Rows = Mapping[Any, Mapping[str, Number]]


@dataclass(frozen=True)
class Study:
    """One paper's experiments under one seed.

    Random numbers depend on the seed and the experiment's name alone, so cells can be rerun in
    any order, and experiments with different names are independent.

    Results that rest on long runs of linear algebra are not ``portable``: no sample of a machine's
    arithmetic can vouch for them, so nbval holds their notebook only to the statistical bands.
    """

    paper: str
    seed: int
    portable: bool = field(default=True, kw_only=True)

    def __post_init__(self) -> None:
        _checks.whole("seed", self.seed, 0)
        _checks.flags(portable=self.portable)

    def rng(self, name: str) -> Generator:
        """A generator for a single run, such as one to draw."""
        return default_rng(stream(self.seed, f"{self.paper}/{name}"))

    def trials(self, name: str, trial: Trial, runs: int) -> Trials:
        return self.sweep(name, {"": trial}, runs)[""]

    def sweep(self, name: str, trials: Mapping[_K, Trial], runs: int) -> dict[_K, Trials]:
        """Repeat each of several experiments ``runs`` times."""
        roots = [stream(self.seed, f"{self.paper}/{name}/{label}") for label in trials]
        done = run_trials(list(zip(trials.values(), roots, strict=True)), runs)
        return dict(zip(trials, done, strict=True))

    def table(self, name: str, rows: Rows, controls: Mapping[str, Rows] | None = None) -> Exhibit:
        """Our numbers by row and column, judged wherever the paper printed one under ``name``.

        Each of the ``controls`` is a wrong algorithm's version of the rows. It is judged in the
        same way, to show how many of them match without the right one.
        """
        printed = {(p.row, p.column): p for p in published(self.paper) if p.exhibit == name}
        ours = _by_place(rows)
        cells = [
            judge(printed[place], value) if place in printed else Cell.of(*place, value)
            for place, value in ours.items()
        ]
        cells += [judge(theirs, None) for place, theirs in printed.items() if place not in ours]
        if not cells:
            raise ValueError(f"table {name!r} has no numbers, ours or the paper's")
        record = self._record("table", name, cells)
        tried = [(cell.row, cell.column) for cell in record.tried]
        if controls and not tried:
            raise ValueError(f"table {name!r} has no measured, published number for a control")
        counts = []
        for label, control in (controls or {}).items():
            if not all(isinstance(columns, Mapping) for columns in control.values()):
                raise TypeError(f"table {name!r}: give each control a label, as {{label: rows}}")
            wrong = _by_place(control)
            if lacking := [place for place in tried if place not in wrong]:
                raise ValueError(f"table {name!r}: the control {label!r} lacks {lacking[0]}")
            count = matched([(printed[place], wrong[place]) for place in tried])
            counts.append(Cell.of(label, "rows matched", count))
        bias = biases([(printed[place], ours[place]) for place in tried])
        return Exhibit(replace(record, bias=bias, controls=counts))

    def agreement(self, name: str, rows: Rows) -> dict[str, Estimate]:
        """How another reading's rows, or some of ours, would do as the table ``name``.

        It is for a row of another table, and adds nothing to the ledger.
        """
        ours = _by_place(rows)
        pairs = [
            (p, ours[p.row, p.column])
            for p in published(self.paper)
            if p.exhibit == name and (p.row, p.column) in ours and not p.derived
        ]
        if not (pairs := [(p, value) for p, value in pairs if value.runs]):
            raise ValueError(f"these rows have no measured number that {name!r} prints")
        count = matched(pairs)
        return {"rows": Estimate(len(pairs)), "matched": count, "bias (%)": 100 * pooled(pairs)}

    def figure(
        self, name: str, figure: "Figure | Sequence[Figure]", behind: Exhibit | None = None
    ) -> Exhibit:
        """A picture, with the numbers that nbval checks in its place.

        For a picture of random results, they are those of the table ``behind`` it. Any other is
        taken to be exact, and they are a summary of everything drawn. A plot of a table is read
        back, and must show that table's numbers. Several figures are the frames of an animation.
        """
        # Not at the top: workers import this module.
        from nichelib.study.display import pictures, readback

        frames = figure if isinstance(figure, Sequence) else [figure]
        plotted = set().union(*map(readback.verify, frames))
        if behind and plotted and behind.record.name not in plotted:
            others = ", ".join(sorted(plotted))
            warnings.warn(f"{name} plots {others}, not {behind.record.name}", stacklevel=2)
        if behind is None:
            drawn = pictures.summary(frames[-1])
            cells = [Cell.of(*key, as_estimate(value)) for key, value in drawn.items()]
        else:
            cells = [cell.bare() for cell in behind.record.cells]
        panels, png = pictures.panel_summaries(frames), pictures.png(*frames)
        record = self._record("figure", name, cells, drawn=panels, picture=picture_checksum(png))
        return Exhibit(record, png)

    def conclude(
        self,
        section: str,
        claims: Mapping[str, Claim] | None = None,
        *,
        source: Mapping[str, Claim] | None = None,
        ours: Mapping[str, Claim] | None = None,
    ) -> Exhibit:
        """Test statements about a section: the ``source``'s, ``ours``, and ``claims`` of no one."""
        groups = {"": claims or {}, "source": source or {}, "ours": ours or {}}
        said = [statement for group in groups.values() for statement in group]
        if twice := [statement for statement in said if said.count(statement) > 1]:
            raise ValueError(f"{twice[0]!r} is given twice: it is the source's or ours, not both")
        decided = [
            decide(section, statement, claim, whose)
            for whose, group in groups.items()
            for statement, claim in group.items()
        ]
        if not decided:
            raise ValueError(f"section {section!r} has no statement to test")
        cells = [cell for _, under in decided for cell in under]
        conclusions = [conclusion for conclusion, _ in decided]
        name = f"section {section}"
        return Exhibit(self._record("conclusions", name, cells, conclusions=conclusions))

    def _record(self, form: str, name: str, cells: list[Cell], **more: Any) -> Record:
        seed, portable = int(self.seed), bool(self.portable)
        return Record(form, self.paper, name, cells, seed=seed, portable=portable, **more)


def _by_place(rows: Rows) -> dict[tuple[str, str], Estimate]:
    return {
        (str(row), column): as_estimate(value)
        for row, columns in rows.items()
        for column, value in columns.items()
    }
