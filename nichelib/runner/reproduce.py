"""From a request to rewritten notebooks, figures and ledger. Nothing is written until all ran."""

import contextlib
import os
import re
import signal
import tempfile
from collections.abc import Container, Iterator, Mapping
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from nichelib.runner import catalogue, ledger, own_paper, pages, provenance, reference
from nichelib.runner.catalogue import CHECKOUT, NOTEBOOKS, RequestError, name_of
from nichelib.runner.execution import Task, execute
from nichelib.runner.settings import factory_settings
from nichelib.runner.unfinished import Unfinished
from nichelib.study.evidence import workers
from nichelib.study.evidence.cells import records

_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def reproduce(
    target: str | None, out: Path | None, given: Mapping[str, str], jobs: int, adopt: bool = False
) -> list[str]:
    """Run the notebooks that ``target`` names, write under ``out``, and return a report.

    With ``adopt``, their parameters and this machine's arithmetic become those of the reference.
    """
    paths = catalogue.select(target)
    sources = {name_of(path): catalogue.read(path) for path in paths}
    parameters = catalogue.parameters(list(sources.values()), given)
    papers, out = own_paper.read(paths), out or _default_out(paths, given)
    transcribed = own_paper.copies(papers, out)
    _check_writable(out)
    is_reference = CHECKOUT is not None and out.resolve() == CHECKOUT.resolve()
    if adopt and not is_reference:
        raise RequestError("--adopt changes the checkout's reference: give no --out or parameter")
    if is_reference and any(parameters):
        raise RequestError(
            "a run with other parameters cannot be the reference: give another --out"
        )
    earlier = _read_all(out / "notebooks")
    known = sources | earlier if is_reference else sources
    protocols = {name: {} if adopt else provenance.protocol(known[name]) for name in sources}
    if is_reference:
        if not adopt:
            reference.check_present(out, known)
        reference.check_stored(out, _others(earlier, sources))
        for name, source in sources.items():
            values = provenance.parameters(source, injected=False)
            reference.check_protocol(name, protocols[name], values)

    tasks = {
        name_of(path): Task(sources[name_of(path)], own, path.parent)
        for path, own in zip(paths, parameters, strict=True)
    }
    arithmetic = workers.arithmetic()
    unfinished = Unfinished(out, tasks, arithmetic)
    with factory_settings():
        done = _go_on(tasks, jobs, unfinished)
        earlier = _read_all(out / "notebooks")  # again: they may have been saved meanwhile
        files = _figures(earlier | done)
    for name, notebook in done.items():
        provenance.sign(notebook, protocols[name], arithmetic)
    if is_reference:
        reference.check_stored(out, _others(earlier, done))
        for name, notebook in done.items():
            reference.check_protocol(name, protocols[name], provenance.as_run(notebook))
        if not adopt:
            reference.check_present(out, earlier | done)
            reference.check_trials(out, earlier | done)
            files |= reference.keep_stamps(earlier, done, arithmetic)
        readme = (out / "README.md").read_text(encoding="utf-8")
        files["README.md"] = pages.with_scoreboard(readme, files).encode()
    files |= transcribed | {
        f"notebooks/{name}": (nbformat.writes(nb) + "\n").encode() for name, nb in done.items()
    }
    changes = _changes(out, files, is_reference or bool(papers))
    outdated = ledger.exhibit_files(earlier.values()).keys() - files.keys()
    with _uninterrupted():
        _replace(out, files)
        for path in outdated:
            (out / path).unlink(missing_ok=True)
        unfinished.clear()

    where = os.path.relpath(out) if out.resolve().is_relative_to(Path.cwd()) else out
    wrote = f"Wrote {Path(where, 'notebooks')} and {Path(where, 'figures')}."
    warnings = catalogue.unused(list(sources.values()), given)
    warnings += own_paper.unjudged(papers, paths, earlier | done)
    warnings += dict.fromkeys(
        r.departure for n in done.values() for r, _ in records(n) if r.departure
    )
    if resumed := len(unfinished.earlier):
        warnings.append(
            f"Went on from an interrupted run, which had finished {resumed} of the {len(tasks)} "
            f"notebooks: {', '.join(unfinished.earlier)}. The next run recomputes them all."
        )
    return [*ledger.counts(ledger.ledger_files(done.values())), *changes, *warnings, wrote]


def _go_on(tasks: Mapping[str, Task], jobs: int, unfinished: Unfinished) -> dict[str, NotebookNode]:
    """Run those that an earlier run has not finished."""
    done = unfinished.earlier
    left = {name: task for name, task in tasks.items() if name not in done}
    doing = f"Going on from {len(done)} finished" if done else "Reproducing"
    try:
        done = done | (execute(left, jobs, doing, unfinished.keep) if left else {})
    except BaseException as error:
        if unfinished.count:
            error.add_note(
                f"{unfinished.count} of the {len(tasks)} notebooks had finished, and the next run "
                f"goes on from them. To start afresh, delete {unfinished.folder}"
            )
        raise
    return dict(sorted(done.items()))


def _figures(notebooks: Mapping[str, NotebookNode]) -> ledger.Files:
    every = [notebook for _, notebook in sorted(notebooks.items())]
    files = ledger.exhibit_files(every) | ledger.ledger_files(every)
    return files | {pages.GALLERY: pages.gallery(notebooks), pages.PLOT: pages.plot(files)}


def _changes(out: Path, files: ledger.Files, alone: bool) -> list[str]:
    """Unless it stands ``alone``, rows that the folder lacks are held against the reference."""
    before, stored = ledger.on_disk(out), {} if alone else _stored_ledger()
    if not (before or stored):
        return ["There was no ledger to compare with."]
    against = "the ledger that this folder had" if before else "the stored reference"
    return [f"Against {against}:", *ledger.changes(before, files, stored)]


def _stored_ledger() -> ledger.Files:
    """An installed package has the notebooks, but no figures/."""
    if CHECKOUT:
        return ledger.on_disk(CHECKOUT)
    return ledger.ledger_files(_read_all(NOTEBOOKS).values())


def _others(notebooks: Mapping[str, NotebookNode], but: Container[str]) -> dict[str, NotebookNode]:
    return {name: notebook for name, notebook in notebooks.items() if name not in but}


def _read_all(folder: Path) -> dict[str, NotebookNode]:
    return {name_of(path): catalogue.read(path) for path in catalogue.stored(folder)}


def _default_out(paths: list[Path], given: Mapping[str, str]) -> Path:
    """The checkout itself for its own notebooks as they stand; otherwise a folder under build/."""
    if (
        CHECKOUT
        and not given
        and all(path.is_relative_to(NOTEBOOKS.resolve()) for path in map(Path.resolve, paths))
    ):
        return CHECKOUT
    label = "_".join(f"{name}-{text}" for name, text in sorted(given.items()))
    return (CHECKOUT or Path()) / "build" / re.sub(r"[^\w.-]+", "-", label)[:100]


def _check_writable(out: Path) -> None:
    for folder in (out / "notebooks", out / "figures"):
        nearest = next(
            path for path in (folder, *folder.absolute().parents) if os.path.lexists(path)
        )
        try:
            tempfile.TemporaryFile(dir=nearest).close()
        except OSError as error:
            raise RequestError(f"cannot write under {out}: {error.strerror}") from None


def _replace(out: Path, files: ledger.Files) -> None:
    """Write all beside their places first, so that a full disk changes nothing; then rename."""
    staged = {}
    try:
        for name, content in files.items():
            path = out / name
            if not (path.is_file() and path.read_bytes() == content):
                path.parent.mkdir(parents=True, exist_ok=True)
                staged[path] = path.with_name(f".{path.name}.{os.getpid()}")
                staged[path].write_bytes(content)
        for path, new in staged.items():
            new.replace(path)
    finally:
        for new in staged.values():
            new.unlink(missing_ok=True)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in _ENDING_SIGNALS}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
