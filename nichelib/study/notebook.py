"""What a notebook works with: it runs trials, and shows tables, figures and conclusions.

A notebook writes no file. Its outputs carry records, from which the runner makes figures/.
"""

import reprlib
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import InitVar, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from numpy.random import Generator, default_rng

from nichelib import _checks
from nichelib.study.display.exhibit import Exhibit
from nichelib.study.display.render import is_long
from nichelib.study.evidence import protocol, published, store, suite
from nichelib.study.evidence.agreement import biases, matched, pooled
from nichelib.study.evidence.cells import Cell, Record, picture_checksum
from nichelib.study.evidence.conclusions import Claim, decide
from nichelib.study.evidence.estimates import Estimate, Number, as_estimate
from nichelib.study.evidence.experiments import Experiment, repeat
from nichelib.study.evidence.grid import Choices, Departures, Grid
from nichelib.study.evidence.published import Printed
from nichelib.study.evidence.trials import Trial, Trials, stream
from nichelib.study.evidence.verdicts import judge
from nichelib.study.evidence.workers import Place
from nichelib.study.ranking import Ranking
from nichelib.study.readings import Effects, Readings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from nichelib.drawing.movie import Movie

_K = TypeVar("_K")
_Place = tuple[str, str]
Rows = Mapping[Any, Mapping[str, Number]]


@dataclass(frozen=True)
class Study:
    """One paper's experiments under one seed.

    Its printed numbers are read from published.csv, and notes.csv if there is one, in the current
    folder, which is the notebook's. Without those files, if ``paper`` names one of the suite's
    papers, that paper's numbers are used.

    Random numbers depend on the seed and the experiment's name alone, so cells can be rerun in
    any order, and experiments with different names are independent.

    Parameters
    ----------
    paper
        The paper's name in the ledger, and its folder under figures/.
    seed
        Every generator is spawned from it.
    portable
        Give False if a single run, as for a picture, may differ between CPUs: runs of the default
        method may, and so may runs on an objective that calls ``np.exp`` or ``@``. A check on
        another CPU may then fall back on the statistical bands. For trials, the check finds that
        out by itself, unless the cause is hidden in compiled code.
    workers
        The processes for its trials, in place of ``--jobs`` or a scheduler. 1 is the quickest if
        they take a few seconds in all, since it starts no process.
    settings, protocol
        By name, the values that the notebook runs with, and those that the paper used. If any
        differs, every table, figure and conclusion says that this is not the paper's protocol. A
        setting of None stands for the paper's, as where that varies between experiments.
    parameters
        In place of ``settings``, the notebook's ``globals()``. Those that ``protocol`` names, and
        that are not None, become the attribute ``settings``, ready to pass on to a trial.
    full_runs
        For those of the ``parameters`` that are numbers of trials, their values in the full
        protocol, as in ``{"runs": 60}``. If one is lower, every output says so.
    protocol_name
        What an output calls the ``protocol``, if that is not a paper's.

    Examples
    --------
    >>> from nichelib.study import Study
    >>> study = Study("coins", seed=1)
    >>> tosses = study.trials("toss", lambda rng: {"heads": rng.random() < 0.5}, runs=400)
    >>> 40 < tosses.percent("heads").value < 60
    True
    """

    paper: str
    seed: int
    portable: bool = field(default=True, kw_only=True)
    workers: int | None = field(default=None, kw_only=True)
    settings: Mapping[str, Any] = field(default_factory=dict, kw_only=True, hash=False)
    protocol: Mapping[str, Any] = field(default_factory=dict, kw_only=True, hash=False)
    parameters: InitVar[Mapping[str, Any] | None] = field(default=None, kw_only=True)
    full_runs: Mapping[str, int] = field(default_factory=dict, kw_only=True, hash=False)
    protocol_name: str = field(default="the paper's protocol", kw_only=True)
    _fewer_runs: str = field(default="", init=False, repr=False, compare=False)
    _folder: Path = field(default_factory=Path.cwd, init=False, repr=False, compare=False)

    def __post_init__(self, parameters: Mapping[str, Any] | None) -> None:
        if not isinstance(self.paper, str) or not self.paper.strip():
            raise ValueError(f"paper must be a name, such as 'smith2020', not {self.paper!r}")
        _checks.whole("seed", self.seed, 0)
        _checks.flags(portable=self.portable)
        if self.workers is not None:
            Place.of(self.workers)
        if not all(isinstance(each, Mapping) for each in (self.settings, self.protocol)):
            raise TypeError("settings and protocol must each be a dict of values by name")
        if not isinstance(self.full_runs, Mapping) or (self.full_runs and parameters is None):
            raise TypeError("full_runs must be a dict such as {'runs': 60}, and needs parameters")
        if parameters is not None:
            object.__setattr__(self, "settings", self._settings_among(parameters))
            object.__setattr__(self, "_fewer_runs", protocol.fewer_runs(parameters, self.full_runs))
        if unknown := [name for name in self.settings if name not in self.protocol]:
            raise ValueError(f"settings has {unknown[0]!r}, but protocol does not give the paper's")
        numbers = published.for_notebook(self.paper, self._folder)  # a slip should cost no trials
        if not suite.holds(self._folder) and published.of_suite(self.paper) not in (numbers, ()):
            warnings.warn(
                f"this folder's published.csv is used in place of nichelib's for {self.paper}",
                stacklevel=3,
            )

    def _settings_among(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        if not isinstance(parameters, Mapping):
            raise TypeError(f"parameters must be a dict, such as globals(), not {parameters!r}")
        if self.settings or not (self.protocol or self.full_runs):
            raise ValueError("parameters takes the place of settings, and needs a protocol")
        given = {name: parameters.get(name) for name in self.protocol}
        return {name: value for name, value in given.items() if value is not None}

    def published(self, exhibit: str) -> dict[str, dict[str, float]]:
        """The paper's own numbers, for a calculation on them or to draw them.

        Parameters
        ----------
        exhibit
            The name of the table or figure in published.csv.

        Returns
        -------
        dict
            ``{row: {column: number}}``. A bound, such as ``>1000``, is given as its number.

        Examples
        --------
        >>> from nichelib.study import Study
        >>> Study("beasley1993", 1).published("table4")["F1"]["success (%)"]
        99.0
        """
        rows: dict[str, dict[str, float]] = {}
        for (row, column), number in self._printed(exhibit, {}).items():
            rows.setdefault(row, {})[column] = number.value
        if not rows:
            raise ValueError(f"{self.paper} has no published number under {exhibit!r}")
        return rows

    def rng(self, name: str) -> Generator:
        """A generator for a single run, such as one to draw.

        Parameters
        ----------
        name
            The same name gives the same numbers.

        Returns
        -------
        numpy.random.Generator

        Examples
        --------
        >>> from nichelib.study import Study
        >>> study = Study("demo", seed=1)
        >>> study.rng("fig1").random() == study.rng("fig1").random()
        True
        """
        return default_rng(stream(self.seed, f"{self.paper}/{name}"))

    def trials(self, name: str, trial: Trial, runs: int) -> Trials:
        """Repeat an experiment, in parallel.

        Parameters
        ----------
        name
            The experiment's name.
        trial
            Takes a Generator, and returns its outcomes as ``{name: number}``.
        runs
            The number of trials.

        Returns
        -------
        Trials
            ``trials[outcome]`` is an array. Its ``mean``, ``median``, ``share``, ``percent`` and
            ``ratio`` are estimates, which carry their uncertainty through arithmetic.

        Examples
        --------
        >>> from nichelib.study import Study
        >>> dice = Study("demo", 1).trials("dice", lambda rng: {"pips": rng.integers(1, 7)}, 900)
        >>> round((2 * dice.mean("pips")).value)
        7
        """
        return self.sweep(name, {"": trial}, runs)[""]

    def sweep(self, name: str, trials: Mapping[_K, Trial], runs: int) -> dict[_K, Trials]:
        """Repeat each of several experiments.

        Parameters
        ----------
        name
            The name that the experiments share.
        trials
            A trial for each label.
        runs
            The number of trials of each experiment.

        Returns
        -------
        dict
            The ``Trials`` for each label.

        Examples
        --------
        >>> from nichelib.study import Study
        >>> dice = {n: lambda rng, n=n: {"pips": rng.integers(1, n + 1)} for n in (4, 6)}
        >>> int(Study("demo", 1).sweep("dice", dice, 100)[4]["pips"].max())
        4
        """
        experiments = [
            Experiment(
                {"paper": self.paper, "experiment": name, "label": label},
                f"experiment {name!r}" + (f", label '{label}'" if f"{label}" else ""),
                trial,
                int(self.seed),
                f"{self.paper}/{name}/{label}",
                self.portable,
            )
            for label, trial in trials.items()
        ]
        done = repeat(self.paper, str(name), experiments, runs, Place.of(self.workers))
        return {
            label: Trials(outcomes, experiment.root)
            for label, experiment, outcomes in zip(trials, experiments, done, strict=True)
        }

    def table(self, name: str, rows: Rows, controls: Mapping[str, Rows] | None = None) -> Exhibit:
        """Our numbers, each judged wherever the paper printed one.

        Parameters
        ----------
        name
            The ``exhibit`` in published.csv, and the name of the table's file.
        rows
            ``{row: {column: number}}``. An estimate is measured, and a plain number exact.
        controls
            ``{label: rows}``, each from a deliberately wrong algorithm. It is judged in the same
            way, to show how many rows match even without the right algorithm.

        Returns
        -------
        Exhibit
            End a cell with it. What is not shown is not in the ledger.

        Examples
        --------
        >>> from nichelib.study import Study
        >>> Study("demo", 1).table("table1", {"square": {"diagonal": 2**0.5}})
        square | diagonal: 1.4142
        """
        ours = _by_place(rows)
        self._say_if_nothing_is_published()
        printed = self._printed(name, ours)
        cells = [
            judge(printed[place], value) if place in printed else Cell.of(*place, value)
            for place, value in ours.items()
        ]
        cells += [judge(theirs, None) for place, theirs in printed.items() if place not in ours]
        if not cells:
            raise ValueError(f"table {name!r} has no numbers, ours or the paper's")
        sizes = ((ours[place].runs, printed[place].size) for place in ours if place in printed)
        record = self._record("table", name, cells, protocol.fewer_than_published(sizes))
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
        return Exhibit(replace(record, bias=bias, controls=counts, folded=is_long(record)))

    def _say_if_nothing_is_published(self) -> None:
        """Warn if there is no published.csv, as plain papermill may start a kernel in any folder.

        The runner has a message of its own.
        """
        known = published.find(self._folder) or suite.has(self.paper)
        if not known and store.in_kernel() and not store.current():
            warnings.warn(
                f"found no published.csv in the current folder, so no number of {self.paper} gets "
                "a verdict. If there is one beside the notebook, run it there, as with papermill's "
                "--cwd",
                stacklevel=1,
            )

    def _printed(self, name: str, ours: Mapping[_Place, Estimate]) -> dict[_Place, Printed]:
        return published.of_table(published.for_notebook(self.paper, self._folder), str(name), ours)

    def agreement(self, name: str, rows: Rows) -> dict[str, Estimate]:
        """Score another reading of the paper against one of its tables, outside the ledger.

        Parameters
        ----------
        name, rows
            As for ``table``, but ``rows`` may be only some of the table's rows.

        Returns
        -------
        dict
            A row for another table: how many ``rows`` were tried, how many ``matched``, and their
            ``bias (%)``.

        Examples
        --------
        >>> from nichelib.study import Study
        >>> study = Study("beasley1993", 1)
        >>> never = study.trials("never", lambda rng: {"success": False}, 50).percent("success")
        >>> study.agreement("table4", {"F1": {"success (%)": never}})["matched"].value
        0
        """
        ours = _by_place(rows)
        printed = self._printed(name, ours).items()
        counted = [(place, p) for place, p in printed if not (p.derived or p.borrowed)]
        pairs = [(p, ours[place]) for place, p in counted if place in ours]
        if not (pairs := [(p, value) for p, value in pairs if value.runs]):
            example = f", such as {counted[0][0]}" if counted else ""
            raise ValueError(
                f"these rows have no measured number that {name!r} prints{example}. "
                f"They have {reprlib.repr(list(ours))}"
            )
        count = matched(pairs)
        return {"rows": Estimate(len(pairs)), "matched": count, "bias (%)": 100 * pooled(pairs)}

    def readings(
        self,
        exhibit: str,
        choices: Choices,
        experiment: Callable[[dict[str, Any]], Mapping[Any, Trial]],
        runs: int,
        *,
        rows: Callable[[dict[Any, Trials]], Rows],
        statement: str,
        claim: Callable[[Any], Claim],
        departures: Departures | None = None,
        most: int = 32,
    ) -> Readings:
        """Run an experiment under many readings of the paper: a multiverse analysis.

        A reading takes one option for each choice that the paper leaves open.

        Parameters
        ----------
        exhibit
            The table in published.csv that each reading is held against.
        choices
            ``{choice: {option's name: value}}``. Put the option that you use first.
        experiment
            From a reading, ``{choice: value}``, to ``{label: trial}`` as for ``sweep``.
        runs
            The number of runs of each trial under each reading.
        rows
            From one reading's ``{label: Trials}`` to rows of the table, or some of them.
        statement, claim
            The paper's main conclusion in words, and a function from those rows to its claim.
        departures
            ``{choice: [option's name, ...]}``: the options that the paper's text does not allow.
        most
            The most readings to run, up to 1024. If there are more combinations, a fractional
            factorial design stands for them.

        Returns
        -------
        Readings
            End a cell with it, to put it in readings.csv. Its ``effects`` say which choices
            decide a result, and give the specification curve.

        Examples
        --------
        >>> from nichelib.study import Study, greater
        >>> def experiment(reading):
        ...     return {"F1": lambda rng: {"success": rng.random() < reading["luck"]}}
        >>> grid = Study("beasley1993", 1, workers=1).readings(
        ...     "table4",
        ...     {"luck": {"good": 0.99, "bad": 0.2}, "colour": {"red": 0, "blue": 1}},
        ...     experiment,
        ...     runs=40,
        ...     rows=lambda trials: {"F1": {"success (%)": trials["F1"].percent("success")}},
        ...     statement="Most sequences succeed",
        ...     claim=lambda rows: greater(rows["F1"]["success (%)"], 50),
        ... )
        >>> grid.effects("luck", "success (%)", lambda rows: rows["F1"]["success (%)"]).deciding
        ['luck']
        """
        _checks.callables(experiment=experiment, rows=rows, claim=claim)
        grid = Grid.of(choices, {} if departures is None else departures, most)
        self.published(exhibit)  # a slip in its name should cost no trials
        own = {reading.label: experiment(dict(reading.values)) for reading in grid.readings}
        if not all(isinstance(trials, Mapping) and trials for trials in own.values()):
            raise TypeError("experiment must return the trials of a reading, as {label: trial}")
        every = {(r, label): trial for r, trials in own.items() for label, trial in trials.items()}
        done = self.sweep(f"readings-{exhibit}", every, runs)
        tables = [rows({label: done[r, label] for label in trials}) for r, trials in own.items()]

        cells, conclusions = [], []
        for reading, table in zip(grid.readings, tables, strict=True):
            fit = self.agreement(exhibit, table)
            # A single reading has too few runs for a band. The pooled effects are held to theirs.
            bias = replace(fit.pop("bias (%)") / 100, from_verdicts=True)
            numbers = fit | {"bias": bias, "allowed": Estimate(float(reading.allowed))}
            cells += [Cell.of(reading.label, column, value) for column, value in numbers.items()]
            conclusions.append(decide(str(exhibit), reading.label, claim(table), "source")[0])
        more = {"conclusions": conclusions, "choices": grid.allowed, "caption": str(statement)}
        return Readings(
            self._record("readings", exhibit, cells, "", **more), grid=grid, tables=tables
        )

    def figure(
        self,
        name: str,
        figure: "Figure | Axes | Sequence[Figure] | Movie | Exhibit",
        behind: Exhibit | Ranking | None = None,
        *,
        caption: str = "",
        one_run: bool = False,
    ) -> Exhibit:
        """A picture, with the numbers that a later check looks at in its place.

        Parameters
        ----------
        name
            The name of the figure's file.
        figure
            A Matplotlib figure or one of its axes; several figures, as the frames of an animation;
            what ``Result.animate`` returned; a table, to draw it beside the paper's numbers;
            or the ``effects`` of a grid of readings, to draw their specification curve.
        behind
            For a picture of random results, the table or ranking that it shows. Any other picture
            is taken to be exact, and its numbers are a summary of everything drawn.
        caption
            What the reader should see in the figure. It is shown below, as the alt text, and on the
            paper's page.
        one_run
            The figure shows a single random run, and has no table behind it. So only a rerun with
            the same seed and arithmetic is held to it.

        Returns
        -------
        Exhibit
            End a cell with it.

        Examples
        --------
        >>> from nichelib.study import Study
        >>> study = Study("demo", 1)
        >>> study.figure("fig1", study.table("table1", {"square": {"diagonal": 2**0.5}}))
        figures/demo/fig1.png
        """
        # Not at the top: workers import this module.
        from nichelib.drawing.movie import Movie
        from nichelib.study.display import pictures

        if isinstance(figure, Exhibit):
            from nichelib.study import plots
            from nichelib.study.curve import specification_curve

            if isinstance(figure, Readings):
                raise TypeError("a grid of readings has no picture: draw one of its `effects`")
            behind = behind or figure
            if isinstance(figure, Effects):
                figure = specification_curve(figure)
            else:
                figure = plots.intervals(figure)
        if not isinstance(behind, Exhibit | Ranking | None):
            raise TypeError(f"behind must be what `table` or `compare` returned, not {behind!r}")
        if not isinstance(caption, str):
            raise TypeError(f"caption must be a string, not {caption!r}")
        _checks.flags(one_run=one_run)
        if one_run and behind:
            raise ValueError(
                "one_run is for a figure with no table behind it: give one or the other"
            )
        caption, png, player = " ".join(caption.split()), b"", ""
        if isinstance(figure, Movie):  # a later check looks at its last frame
            png, player = figure._encoded("png"), figure.to_jshtml(caption or str(name))
            figure = figure.stills(figure.frames[-1:])
        frames = pictures.frames(figure)
        if behind is None:
            drawn = {} if one_run else pictures.summary(frames[-1])
            cells = [Cell.of(*key, as_estimate(value)) for key, value in drawn.items()]
        else:
            cells = [cell.bare() for cell in behind.record.cells]
        panels, png = pictures.panel_summaries(frames), png or pictures.png(*frames)
        record = self._record("figure", name, cells, drawn=panels, picture=picture_checksum(png))
        if isinstance(behind, Exhibit) and behind.record.departure:
            record = replace(record, departure=behind.record.departure)
        return Exhibit(replace(record, caption=caption), png, player, frames[-1])

    def conclude(
        self,
        section: str,
        claims: Mapping[str, Claim] | None = None,
        *,
        source: Mapping[str, Claim] | None = None,
        ours: Mapping[str, Claim] | None = None,
    ) -> Exhibit:
        """Test statements that are made in words, at the 1% level.

        Parameters
        ----------
        section
            The section of the paper.
        claims, source, ours
            ``{statement: claim}``: unattributed statements, the paper's, and your own. A claim is
            made with ``greater``, ``less`` or ``same``, or is a dict of several that must all hold.

        Returns
        -------
        Exhibit
            End a cell with it. Each statement holds, fails or is undecided.

        Examples
        --------
        >>> from nichelib.study import Study, greater
        >>> Study("demo", 1).conclude("2.1", source={"Three is more": greater(3, 2)})
        holds: Three is more (3 against 2) [the source's]
        """
        groups = {"": claims or {}, "source": source or {}, "ours": ours or {}}
        said = [statement for group in groups.values() for statement in group]
        if twice := [statement for statement in said if said.count(statement) > 1]:
            raise ValueError(f"{twice[0]!r} is given twice: it is the source's or ours, not both")
        decided = [
            decide(str(section), statement, claim, whose)
            for whose, group in groups.items()
            for statement, claim in group.items()
        ]
        if not decided:
            raise ValueError(f"section {section!r} has no statement to test")
        cells = [cell for _, under in decided for cell in under]
        conclusions = [conclusion for conclusion, _ in decided]
        name = f"section {section}"
        return Exhibit(
            self._record("conclusions", name, cells, conclusions=conclusions, folded=True)
        )

    def _record(
        self, form: str, name: str, cells: list[Cell], fewer: str = "", **more: Any
    ) -> Record:
        changed = protocol.other_settings(self.settings, self.protocol, self.protocol_name)
        departure = " ".join(filter(None, [changed, self._fewer_runs or fewer]))
        more |= {"seed": int(self.seed), "portable": bool(self.portable), "departure": departure}
        return Record(form, self.paper, str(name), cells, **more)


def _by_place(rows: Rows) -> dict[_Place, Estimate]:
    if not isinstance(rows, Mapping) or not all(isinstance(row, Mapping) for row in rows.values()):
        raise TypeError("a table's rows must be given as {row: {column: number}}")
    places = {}
    for row, columns in rows.items():
        for column, value in columns.items():
            try:
                places[str(row), str(column)] = as_estimate(value)
            except (TypeError, ValueError):
                raise TypeError(
                    f"row {row!r}, column {column!r} must be a number or an estimate such as "
                    f"`trials.mean(outcome)`, not {reprlib.repr(value)}"
                ) from None
    return places
