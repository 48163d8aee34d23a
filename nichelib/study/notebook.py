"""What a notebook works with: it runs trials, and shows tables, figures and conclusions.

A notebook writes no file. Its outputs carry records, from which the runner makes figures/.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from numpy.random import Generator, default_rng

from nichelib import _checks
from nichelib.study.cells import MIME, Cell, Record, picture_checksum
from nichelib.study.conclusions import Claim, decide
from nichelib.study.estimates import Number, as_estimate
from nichelib.study.published import published
from nichelib.study.render import views
from nichelib.study.trials import Trial, Trials, run_trials, stream
from nichelib.study.verdicts import judge

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_K = TypeVar("_K")


@dataclass(frozen=True)
class Exhibit:
    """A record, ready to be a cell's output."""

    record: Record
    png: bytes = b""

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        picture = {"image/png": self.png} if self.png else {}
        return {**views(self.record), **picture, MIME: self.record.to_json()}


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

    def table(self, name: str, rows: Mapping[Any, Mapping[str, Number]]) -> Exhibit:
        """Our numbers by row and column, judged wherever the paper printed one under ``name``."""
        printed = {(p.row, p.column): p for p in published(self.paper) if p.exhibit == name}
        cells = []
        for row, columns in rows.items():
            for column, value in columns.items():
                theirs, ours = printed.pop((str(row), column), None), as_estimate(value)
                cells.append(judge(theirs, ours) if theirs else Cell.of(str(row), column, ours))
        cells += [judge(theirs, None) for theirs in printed.values()]
        if not cells:
            raise ValueError(f"table {name!r} has no numbers, ours or the paper's")
        return Exhibit(self._record("table", name, cells))

    def figure(
        self, name: str, figure: "Figure | Sequence[Figure]", behind: Exhibit | None = None
    ) -> Exhibit:
        """A picture, with the numbers that nbval checks in its place.

        For a picture of random results, they are those of the table ``behind`` it. Any other is
        taken to be exact, and they are a summary of everything drawn. A plot of a table is read
        back, and must show that table's numbers. Several figures are the frames of an animation.
        """
        from nichelib.study import pictures, readback  # not at the top: workers import this module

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

    def conclude(self, section: str, claims: Mapping[str, Claim]) -> Exhibit:
        """Test statements made in a section of the paper."""
        decided = [decide(section, statement, claim) for statement, claim in claims.items()]
        cells = [cell for _, under in decided for cell in under]
        conclusions = [conclusion for conclusion, _ in decided]
        name = f"section {section}"
        return Exhibit(self._record("conclusions", name, cells, conclusions=conclusions))

    def _record(self, form: str, name: str, cells: list[Cell], **more: Any) -> Record:
        seed, portable = int(self.seed), bool(self.portable)
        return Record(form, self.paper, name, cells, seed=seed, portable=portable, **more)
