"""``nichelib reproduce``: rerun notebooks, and only then write them, the figures and the ledger."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from nichelib.runner import (
    catalogue,
    ledger,
    own_paper,
    pages,
    provenance,
    reference,
    scoreboard,
    trial_files,
)
from nichelib.runner.catalogue import RequestError, name_of
from nichelib.runner.destination import Destination, in_format
from nichelib.runner.execution import Executed, Task, execute
from nichelib.runner.notebooks import without_outputs
from nichelib.runner.options import VECTOR_FORMATS, Options
from nichelib.runner.settings import factory_settings
from nichelib.runner.unfinished import Unfinished
from nichelib.study.evidence import suite, workers
from nichelib.study.evidence.cells import records
from nichelib.study.evidence.store import Request

Notebooks = Mapping[str, NotebookNode]


def reproduce(target: str | None, options: Options) -> list[str]:
    """Run the notebooks that ``target`` names, write under ``options.out``, and return a report."""
    run = _Run(catalogue.select(target), options)
    tasks = run.plan()
    unfinished = Unfinished(run.out.root, tasks, run.papers)
    resumed = unfinished.load() if options.resume else {}
    if not options.resume:
        unfinished.clear()
    try:
        with factory_settings():
            left = {name: task for name, task in tasks.items() if name not in resumed}
            fresh = execute(left, options.jobs, "Reproducing", unfinished.keep) if left else {}
            report = run.write(dict(sorted((resumed | fresh).items())))
    except BaseException as error:
        if kept := len(unfinished.load()):
            error.add_note(
                f"{kept} of the {len(tasks)} notebooks had finished. To go on from them, if "
                "nothing that they read has changed, add --resume (RESUME=yes)."
            )
        raise
    unfinished.clear()
    if options.resume:
        names = f": {', '.join(resumed)}" if resumed else ""
        report.append(f"Went on from {len(resumed)} of the {len(tasks)} notebooks{names}.")
    root = run.out.root
    where = os.path.relpath(root) if root.resolve().is_relative_to(Path.cwd()) else root
    return [*report, f"Wrote {Path(where, 'notebooks')} and {Path(where, 'figures')}."]


class _Run:
    """One ``reproduce`` command: the planning before the notebooks run, and the writing after."""

    def __init__(self, paths: list[Path], options: Options) -> None:
        self.options, self.paths = options, {name_of(path): path for path in paths}
        self.sources = {name: catalogue.read(path) for name, path in self.paths.items()}
        chosen = catalogue.parameters(list(self.sources.values()), options.given)
        self.parameters = dict(zip(self.sources, chosen, strict=True))
        self.papers = own_paper.read(paths)
        numbers = (number for paper in self.papers.values() for number in paper)
        self.out = Destination(options.out or _default_out(paths, options.given), numbers)
        self.copies = own_paper.copies(self.papers, paths, self.out.root)
        self.in_place = {
            f"notebooks/{name}"
            for name, path in self.paths.items()
            if path.resolve() == (self.out.root / "notebooks" / name).resolve()
        }

    def plan(self) -> dict[str, Task]:
        """Return a task for each notebook. Raise now for any refusal that can be foreseen."""
        out = self.out
        out.check_writable()
        if self.options.adopt and not out.is_reference:
            raise RequestError(
                "--adopt changes the checkout's reference: give no --out or parameter"
            )
        if out.is_reference and any(self.parameters.values()):
            raise RequestError(
                "a run with other parameters cannot be the reference: give another --out"
            )
        with out.locked() if out.root.exists() else contextlib.nullcontext():
            earlier = out.notebooks()
            self._guard_the_reference(earlier)
            due = out.expected_paths(self.sources, self.options.vector_format)
            others = self._others(earlier).values()
            due |= ledger.exhibit_paths(others) | pages.paths(others)
            due |= set(out.changed(self.copies))
            due |= {
                path
                for n in self.sources
                if n in earlier
                for path in trial_files.listed(earlier[n])
            }
            out.refuse(out.foreign(due - self.in_place, earlier))
            kind = self.options.vector_format
            return {
                name: Task(source, self.parameters[name], self.paths[name].parent, request)
                for name, source in self.sources.items()
                for request in [replace(self._request(name, earlier), vector_format=kind)]
            }

    def _request(self, name: str, earlier: Notebooks) -> Request:
        """A replay takes the trials of the output folder, or else those beside the source."""
        if not self.options.replay:
            return Request()
        source, folder = self.sources[name], self.paths[name].parent
        values = provenance.parameters(source, self.parameters[name])
        for notebook, root in [(earlier.get(name), self.out.root), (source, folder.parent.parent)]:
            if notebook and provenance.stamp(notebook).get("parameters") == values:
                sample = self.options.sample or trial_files.sample_of(source, folder)
                return trial_files.request(notebook, root, sample)
        return Request()

    def _others(self, earlier: Notebooks) -> Notebooks:
        return {name: notebook for name, notebook in earlier.items() if name not in self.sources}

    def _protocol(self, name: str, earlier: Notebooks) -> dict[str, str]:
        known = earlier.get(name) if self.out.is_reference else None
        return {} if self.options.adopt else provenance.protocol(known or self.sources[name])

    def _guard_the_reference(self, earlier: Notebooks) -> None:
        if not self.out.is_reference:
            return
        if not self.options.adopt:
            reference.check_present(self.out.root, {*earlier, *self.sources})
        reference.check_stored(self.out.root, self._others(earlier))
        for name, source in self.sources.items():
            reference.check_protocol(name, self._protocol(name, earlier), source)

    def write(self, done: Mapping[str, Executed]) -> list[str]:
        out, fresh = self.out, {name: executed.notebook for name, executed in done.items()}
        with out.locked():
            earlier = out.notebooks()  # again: another run may have ended meanwhile
            self._guard_the_reference(earlier)
            files = self._trials(done, earlier) | self.copies | _figures(earlier | fresh)
            for name, notebook in fresh.items():
                files |= ledger.vector_files(notebook, self.options.vector_format)
                files[f"notebooks/{name}"] = (nbformat.writes(notebook) + "\n").encode()
            if out.is_reference:
                readme = (out.root / "README.md").read_text(encoding="utf-8")
                files["README.md"] = scoreboard.with_scoreboard(readme, files).encode()
            users_own = not all(map(suite.holds, self.papers))
            changes = _changes(out.root, files, out.is_reference or users_own)
            outdated = _made(earlier) - _made(earlier | fresh)
            outdated |= pages.paths(earlier.values()).difference(files)
            redrawn = {*out.changed(files), *outdated}  # so their vector copies no longer hold
            outdated |= {p for k in VECTOR_FORMATS for p in in_format(redrawn, k) if p not in files}
            out.refuse(out.foreign(set(out.changed(files)) - self.in_place, earlier))
            outdated.difference_update(out.foreign(outdated, earlier))
            stale = self._edited_meanwhile()
            out.write(files, outdated, out.foreign(self.in_place, earlier))
        return [
            *ledger.counts(ledger.ledger_files(fresh)),
            *changes,
            *catalogue.unused(list(self.sources.values()), self.options.given),
            *self._injected(),
            *own_paper.unjudged(self.papers, self.paths.values(), earlier | fresh),
            *dict.fromkeys(
                r.departure for n in fresh.values() for r, _ in records(n) if r.departure
            ),
            *(f"Warning: {name} has been edited since it was read for this run." for name in stale),
            *(_replayed(done) if self.options.replay else ()),
        ]

    def _trials(self, done: Mapping[str, Executed], earlier: Notebooks) -> ledger.Files:
        """Return the files of trials, and stamp each notebook with the checksums of its files."""
        files: ledger.Files = {}
        root, arithmetic = self.out.root, workers.arithmetic()
        guarded = self.out.is_reference and not self.options.adopt
        for name, executed in done.items():
            texts, protocol = trial_files.made_by(name, executed), self._protocol(name, earlier)
            if guarded:
                reference.check_trials(root, name, texts)
            checksums = {path: trial_files.checksum(text) for path, text in texts.items()}
            provenance.sign(executed.notebook, protocol, arithmetic, checksums)
            replayed = any(report.read_back for report in executed.reports)
            if guarded or replayed:
                before = earlier.get(name, self.sources[name])
                provenance.inherit_arithmetic(executed.notebook, before, replayed)
            files |= {path: trial_files.packed(text, root / path) for path, text in texts.items()}
        return files

    def _injected(self) -> Iterator[str]:
        for name, source in self.sources.items():
            if not self.parameters[name] and (
                kept := catalogue.defaults(source, catalogue.INJECTED)
            ):
                values = ", ".join(f"{key} = {value!r}" for key, value in kept.items())
                yield f"{name} ran with {values}, from its cell tagged `{catalogue.INJECTED}`."

    def _edited_meanwhile(self) -> list[str]:
        """Return the notebooks edited during the run. Raise if one would be overwritten."""
        edited = [
            name
            for name, path in self.paths.items()
            if path.is_file()
            and without_outputs(catalogue.read(path)) != without_outputs(self.sources[name])
        ]
        if lost := [name for name in edited if f"notebooks/{name}" in self.in_place]:
            raise ValueError(f"{', '.join(lost)} was edited during the run, and the edit is kept.")
        return edited


def _made(notebooks: Notebooks) -> set[str]:
    trials = (path for notebook in notebooks.values() for path in trial_files.listed(notebook))
    return ledger.exhibit_paths(notebooks.values()).union(trials)


def _figures(notebooks: Notebooks) -> ledger.Files:
    makers: dict[str, str] = {}
    for name, notebook in notebooks.items():
        for path in _made({name: notebook}):
            if (first := makers.setdefault(path, name)) != name:
                raise ValueError(f"{path} is made by both {first} and {name}: keep only one.")
    files = ledger.all_files(notebooks)
    return files | pages.every_page(notebooks, files) | {pages.PLOT: pages.plot(files)}


def _replayed(done: Mapping[str, Executed]) -> list[str]:
    counts = trial_files.counts(report for each in done.values() for report in each.reports)
    lines = [trial_files.tally(*counts)]
    for name, executed in done.items():
        if moved := [line for report in executed.reports for line in report.differences]:
            lines.append(
                f"Warning: {len(moved)} of the experiments in {name} have changed, and were "
                f"computed in full. The first is {moved[0]}. A sample can miss such a change in "
                "the others: rerun it without --replay (make reproduce)."
            )
    return lines


def _changes(out: Path, files: ledger.Files, alone: bool) -> list[str]:
    """Describe the ledger's changes. Unless ``alone``, new rows are compared with the reference."""
    before, stored = ledger.on_disk(out), {} if alone else _stored_ledger()
    if not (before or stored):
        return ["There was no ledger to compare with."]
    against = "the ledger that this folder had" if before else "the stored reference"
    return [f"Against {against}:", *ledger.changes(before, files, stored)]


def _stored_ledger() -> ledger.Files:
    """Return the reference ledger. An installed package has no figures/, so it is rebuilt."""
    if suite.CHECKOUT:
        return ledger.on_disk(suite.CHECKOUT)
    return ledger.ledger_files({name_of(path): catalogue.read(path) for path in catalogue.stored()})


def _default_out(paths: list[Path], given: Mapping[str, str]) -> Path:
    """The checkout itself for its own notebooks as they stand; otherwise a folder under build/."""
    if suite.CHECKOUT and not given and all(map(suite.holds, paths)):
        return suite.CHECKOUT
    label = "_".join(f"{name}-{text}" for name, text in sorted(given.items()))
    return (suite.CHECKOUT or Path()) / "build" / re.sub(r"[^\w.-]+", "-", label)[:100]
