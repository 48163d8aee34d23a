"""The finished runs of a comparison: in memory, and with ``store=``, in a file of JSON lines.

After a first line that marks the file, each line is a run, or says that an experiment's earlier
runs were rechecked or are void. Lines are only ever appended, so an interruption can spoil the last
one at most.
"""

import json
import os
import pickle
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import default_rng

from nichelib._arrays import Array
from nichelib.optimize.errors import original
from nichelib.optimize.workers import packed_error
from nichelib.study.evidence import workers
from nichelib.study.evidence.experiments import Experiment, Outcomes, one_trial, sample_size
from nichelib.study.evidence.scoring import ANSWER
from nichelib.study.evidence.trials import stream
from nichelib.study.evidence.workers import Place

Run = dict[str, Array]
"""One run's outcomes by name, with the points that it returned under ``ANSWER``."""
_HEADER = b'{"nichelib": "compare", "format": 1}\n'


class Journal:
    """``runs[i][n]`` is run n of experiment i, for those that have finished or been verified."""

    def __init__(
        self,
        experiments: Sequence[Experiment],
        path: Path | None,
        place: Place,
        progress: Callable[[int], object],
    ) -> None:
        self.runs: list[dict[int, Run]] = [{} for _ in experiments]
        self._experiments, self._place, self._progress = experiments, place, progress
        self._path = path

    def resume(self, count: int) -> None:
        """Take over the stored runs of each experiment whose sample still comes out the same."""
        if self._path is None:
            return
        by_key = _read(self._path)
        stored = {i: by_key.get(_key(each), {}) for i, each in enumerate(self._experiments)}
        stored = {i: {n: run for n, run in own.items() if n < count} for i, own in stored.items()}
        rng = default_rng(stream(self._path.stat().st_size, "journal"))  # it grows with each call
        samples = {
            i: rng.choice(sorted(own), sample_size(len(own)), replace=False).tolist()
            for i, own in stored.items()
            if own
        }

        def verify(index: int, number: int, run: Run) -> None:
            self.runs[index][number] = run
            if len(self.runs[index]) < len(samples[index]):
                return
            if all(_same(fresh, stored[index][n]) for n, fresh in self.runs[index].items()):
                self.runs[index] = stored[index]
                self._append(index, {"rechecked": samples[index]})
            else:
                changed.append(self._experiments[index].title)
                self._append(index, {"void": True})
                for n, fresh in self.runs[index].items():
                    self._write(index, n, fresh)
            self._progress(len(self.runs[index]))

        changed: list[str] = []
        self._execute([(i, n) for i, numbers in samples.items() for n in numbers], verify)
        if changed:
            warnings.warn(
                f"the stored runs of {', '.join(changed)} no longer come out the same, so they "
                "are run again. The method or the landscape has changed, or does not keep to `rng`",
                stacklevel=3,
            )

    def compute(self, wanted: Mapping[int, Sequence[int]]) -> dict[int, Outcomes]:
        """The outcomes of these runs, by experiment. Only the missing ones are run."""

        def keep(index: int, number: int, run: Run) -> None:
            self.runs[index][number] = run
            self._write(index, number, run)
            self._progress(1)

        missing = [
            (i, n) for i, numbers in wanted.items() for n in numbers if n not in self.runs[i]
        ]
        self._execute(missing, keep)
        return {i: _stacked([self.runs[i][n] for n in numbers]) for i, numbers in wanted.items()}

    def _execute(
        self, jobs: Iterable[tuple[int, int]], done: Callable[[int, int, Run], None]
    ) -> None:
        """Go round all the experiments run by run, so that what has finished can be ranked."""
        if not (jobs := sorted(jobs, key=lambda job: job[::-1])):
            return
        tasks = [partial(_attempt, self._experiments[i], n, os.getpid()) for i, n in jobs]
        ended = workers.completed(tasks, self._place)
        try:
            for task, run in ended:
                if isinstance(run, bytes):
                    raise pickle.loads(run)
                done(*jobs[task], run)
        except BaseException as error:
            ended.throw(original(error))  # which cancels the others, and raises it again

    def _write(self, index: int, number: int, run: Run) -> None:
        self._append(index, {"run": number} | {name: each.tolist() for name, each in run.items()})

    def _append(self, index: int, fields: Mapping[str, Any]) -> None:
        if self._path is not None:
            line = json.dumps(
                {"experiment": json.loads(_key(self._experiments[index]))} | dict(fields)
            )
            with self._path.open("ab") as file:
                file.write(f"{line}\n".encode())


def _attempt(experiment: Experiment, number: int, caller: int) -> Run | bytes:
    """In a worker, an error is returned as a pickle, so that it overtakes no finished run."""
    try:
        return finished(experiment, number)
    except Exception as error:
        if os.getpid() == caller:
            raise
        return packed_error(error)


def finished(experiment: Experiment, number: int) -> Run:
    return {name: np.array(value, float) for name, value in one_trial(experiment, number).items()}


def _key(experiment: Experiment) -> str:
    return json.dumps({**experiment.key, "seed": experiment.seed})


def _same(a: Run, b: Run) -> bool:
    return a.keys() == b.keys() and all(np.array_equal(a[k].ravel(), b[k].ravel()) for k in a)


def _stacked(runs: Sequence[Run]) -> Outcomes:
    return {name: np.array([run[name] for run in runs]) for name in runs[0] if name != ANSWER}


def _read(path: Path) -> dict[str, dict[int, Run]]:
    """Open or create the file, and return its runs by experiment."""
    path.parent.mkdir(parents=True, exist_ok=True)
    runs: dict[str, dict[int, Run]] = {}
    with path.open("a+b") as file:
        file.seek(0)
        if not (line := file.readline(len(_HEADER) + 1)):
            file.write(_HEADER)
            return runs
        if line.strip() != _HEADER.strip():
            raise ValueError(
                f"{path} is not a store of compare's, so it is left alone: give another"
            )
        for line in file:
            try:
                fields = dict(json.loads(line))
                own = runs.setdefault(json.dumps(fields.pop("experiment")), {})
            except (KeyError, TypeError, ValueError):  # cut short, or the header of a joined file
                continue
            if fields.get("void"):
                own.clear()
            elif "run" in fields:
                number = fields.pop("run")
                own[number] = {name: np.array(value, float) for name, value in fields.items()}
        if not line.endswith(b"\n"):
            file.write(b"\n")
    return runs
