"""Repeating experiments in parallel, and replaying those whose trials are stored."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.random import SeedSequence, default_rng

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.problem import add_note
from nichelib.study.evidence import arithmetic, progress, store, tracing, workers
from nichelib.study.evidence.store import Key, Report, Request, Rows
from nichelib.study.evidence.trials import Trial, child, stream
from nichelib.study.evidence.workers import Place

_SHARE, _FEWEST = 0.03, 2  # the share of trials that a replay recomputes, and the minimum
_TASKS = 16  # for each worker, if there are trials enough
_IN_A_TRIAL = ContextVar("in_a_trial", default=False)

Outcomes = dict[str, Array]
"""An array for each outcome's name, with an entry for each trial."""


@dataclass(frozen=True)
class Experiment:
    """A trial function and its seed. Trial i always gets child i of ``root``, wherever it runs.

    The ``key`` names it in its file, and the ``title`` in a message. An experiment that is not
    ``portable`` is taken to use every part of a machine's arithmetic.
    """

    key: Mapping[str, object]
    title: str
    trial: Trial
    seed: int
    stream: str
    portable: bool = True

    @cached_property
    def root(self) -> SeedSequence:
        return stream(self.seed, self.stream)


_Wanted = Mapping[int, Sequence[int]]  # the numbers of the trials, by their experiment's index
_Compute = Callable[[_Wanted], dict[int, Outcomes]]


def repeat(
    paper: str,
    name: str,
    experiments: Sequence[Experiment],
    runs: int,
    place: Place,
    compute: _Compute | None = None,
) -> list[Outcomes]:
    """Return the outcomes of ``runs`` trials of each experiment.

    Under the runner they are stored as one file. If the runner asks for a replay, an experiment's
    stored trials are read back, provided that a recomputed sample matches them.
    ``compute`` runs the trials, if they are not to be run in batches at the ``place``.
    """
    runs = _checks.whole("runs", runs)
    for experiment in experiments:
        _checks.callables(trial=experiment.trial)
    compute = compute or partial(_compute, name, experiments, place)
    everything = dict.fromkeys(range(len(experiments)), range(runs))
    if not experiments or _IN_A_TRIAL.get() or not (trial_store := store.current()):
        return list(compute(everything).values())

    file, request, keys = trial_store.next_file(name), trial_store.request, _keys(experiments)
    on_disk = store.decode(request.stored.get(file, ""))
    stored = {
        index: rows
        for index, key in enumerate(keys)
        if (rows := on_disk.get(key)) and (rows.seed, rows.runs) == (experiments[index].seed, runs)
    }
    replayed = _replay(stored, keys, request.sample, compute) if file in request.replayable else {}
    done = replayed | compute(
        {i: numbers for i, numbers in everything.items() if i not in replayed}
    )
    fresh = [Rows(each.seed, runs, _flat(done[i])) for i, each in enumerate(experiments)]

    differences: list[str] = []
    excused: list[str] = []
    doubt = ""
    for index, experiment in enumerate(experiments):
        if index not in stored:
            doubt = doubt or _arithmetic_difference(experiment, 0, request, place)
        elif wrong := _differing(stored[index], fresh[index].columns, range(runs)):
            if why := _arithmetic_difference(experiment, wrong[0], request, place):
                excused.append(why)
            else:
                differences.append(_describe(experiment, stored[index], fresh[index], wrong))
    text = store.encode(dict(zip(keys, fresh, strict=True)))
    counts = runs * len(experiments), (runs - sample_size(runs)) * len(replayed)
    trial_store.report(Report(file, paper, text, *counts, differences, excused, doubt))
    return [done[index] for index in everything]


def _compute(
    name: str,
    experiments: Sequence[Experiment],
    place: Place,
    wanted: _Wanted,
) -> dict[int, Outcomes]:
    if not wanted:
        return {}
    counts, capacity = list(map(len, wanted.values())), workers.capacity(place)
    size = min(math.ceil(sum(counts) / (_TASKS * capacity)), math.ceil(max(counts) / capacity))
    batches = [
        (index, numbers[start : start + size])
        for index, numbers in wanted.items()
        for start in range(0, len(numbers), size)
    ]
    tasks = [partial(_run, experiments[index], numbers) for index, numbers in batches]
    done, watched = {}, store.in_kernel() and not _IN_A_TRIAL.get()
    with progress.shown(name, sum(counts), watched) as count:
        for batch, outcomes in workers.completed(tasks, place):
            done[batch] = outcomes
            count(len(batches[batch][1]))
    parts: dict[int, list[Outcomes]] = {index: [] for index in wanted}
    for batch, (index, _) in enumerate(batches):
        parts[index].append(done[batch])
    return {index: _joined(own, np.concatenate) for index, own in parts.items()}


def _run(experiment: Experiment, numbers: Sequence[int]) -> Outcomes:
    return _joined([one_trial(experiment, n) for n in numbers], partial(np.array, dtype=float))


def one_trial(experiment: Experiment, number: int) -> Mapping[str, Any]:
    inside = _IN_A_TRIAL.set(True)
    try:
        return experiment.trial(child(experiment.root, number))
    except Exception as error:
        add_note(error, f"This was run {number} of {experiment.title}.")
        raise
    finally:
        _IN_A_TRIAL.reset(inside)


def _joined(parts: Sequence[Mapping[str, Any]], join: Callable[[list[Any]], Array]) -> Outcomes:
    for one in parts:
        if not isinstance(one, Mapping) or not one:
            raise TypeError(f"a trial must return its outcomes as {{name: number}}, not {one!r}")
        if odd := one.keys() ^ parts[0].keys():
            raise ValueError(f"only some trials return {odd.pop()!r}: give NaN where there is none")
    return {name: join([one[name] for one in parts]) for name in parts[0]}


def _keys(experiments: Sequence[Experiment]) -> list[Key]:
    keys: dict[Key, None] = {}
    for each in experiments:
        if (key := tuple((name, _text(value)) for name, value in each.key.items())) in keys:
            raise ValueError(
                f"{each.title} is there twice: give each a label that reads its own way"
            )
        keys[key] = None
    return list(keys)


def _text(label: object) -> str:
    return f"{label}".replace("\r", "\n")


def sample_size(runs: int) -> int:
    return min(max(round(_SHARE * runs), _FEWEST), runs)


def _replay(
    stored: Mapping[int, Rows], keys: Sequence[Key], sample: str, compute: _Compute
) -> dict[int, Outcomes]:
    """Return the stored experiments whose recomputed sample matches to the last bit."""
    wanted = {}
    for index, rows in stored.items():
        rng = default_rng(stream(0, f"{sample}/{keys[index]}"))
        wanted[index] = sorted(rng.choice(rows.runs, sample_size(rows.runs), False).tolist())
    return {
        index: _shaped(stored[index], outcomes)
        for index, outcomes in compute(wanted).items()
        if not _differing(stored[index], _flat(outcomes), wanted[index])
    }


def _column_names(name: str, values: Array) -> list[str]:
    """Name an outcome's CSV columns. An array takes a column for each of its numbers."""
    return [f"{_text(name)}{list(place) or ''}" for place in np.ndindex(values.shape[1:])]


def _flat(outcomes: Outcomes) -> dict[str, Array]:
    columns: dict[str, Array] = {}
    for name, values in outcomes.items():
        own = values.reshape(len(values), -1).T
        for column, numbers in zip(_column_names(name, values), own, strict=True):
            if columns.setdefault(column, numbers) is not numbers:
                raise ValueError(f"two outcomes of a trial would both be stored as {column!r}")
    return columns


def _shaped(rows: Rows, like: Outcomes) -> Outcomes:
    outcomes = {}
    for name, values in like.items():
        columns = np.array([rows.columns[column] for column in _column_names(name, values)])
        outcomes[name] = np.ascontiguousarray(columns.T).reshape(rows.runs, *values.shape[1:])
    return outcomes


def _differing(stored: Rows, fresh: Mapping[str, Array], numbers: Sequence[int]) -> list[int]:
    """Return those of the trial ``numbers`` whose fresh outcomes differ from the stored ones."""
    if stored.columns.keys() != fresh.keys():
        return list(numbers)
    wrong = np.zeros(len(numbers), bool)
    for name, new in fresh.items():
        old = stored.columns[name][numbers]
        wrong |= (old != new) & ~(np.isnan(old) & np.isnan(new))
    return np.compress(wrong, numbers).tolist()


def _describe(experiment: Experiment, stored: Rows, fresh: Rows, wrong: Sequence[int]) -> str:
    old, new = (
        {name: repr(float(values[wrong[0]]) + 0.0) for name, values in side.columns.items()}
        for side in (stored, fresh)
    )
    name = next(name for name in old | new if old.get(name) != new.get(name))
    return (
        f"{experiment.title}, trial {wrong[0]}: stored {name} = {old.get(name)}, but got "
        f"{new.get(name)} ({len(wrong)} of its {stored.runs} trials differ)"
    )


def _arithmetic_difference(
    experiment: Experiment, number: int, request: Request, place: Place
) -> str:
    """In a check, describe how this machine's arithmetic differs in a part that the trial uses."""
    if request.arithmetic is None:
        return ""
    parts = arithmetic.differing(request.arithmetic, workers.arithmetic())
    if parts and arithmetic.BASIC not in parts and experiment.portable:
        trial = experiment.trial
        inputs = [*trial.args, *trial.keywords.values()] if isinstance(trial, partial) else []
        trace = partial(tracing.parts_used, partial(one_trial, experiment, number), inputs)
        parts &= dict(workers.completed([trace], place))[0]
    return arithmetic.in_words(parts, experiment.title)
