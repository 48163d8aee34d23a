"""``nichelib check``: rerun notebooks, and hold them to their stored results. It writes nothing."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from nichelib.runner import catalogue, own_paper, tolerance
from nichelib.runner.catalogue import INJECTED, RequestError, name_of
from nichelib.runner.execution import Task, execute
from nichelib.runner.settings import factory_settings
from nichelib.study.evidence.cells import records


def check(
    target: str | None, out: Path | None, given: Mapping[str, str], jobs: int
) -> tuple[list[str], bool]:
    """A report, and whether all passed. The results are those under ``out``, or else their own."""
    paths = {name_of(path): path for path in catalogue.select(target)}
    own_paper.read(paths.values())
    sources = {name: catalogue.read(path) for name, path in paths.items()}
    stored = {name: _stored(out, name) for name in paths} if out else sources
    if not (names := [name for name in paths if any(records(stored[name]))]):
        raise RequestError(
            "there are no stored tables, figures or conclusions to check: "
            "run `nichelib reproduce` with --out DIR first, and give the same --out here"
        )
    as_stored = {name: catalogue.defaults(stored[name], INJECTED) for name in names}
    chosen = catalogue.parameters([sources[name] for name in names], given, every=True)
    tasks = {
        name: Task(sources[name], as_stored[name] | own, paths[name].parent)
        for name, own in zip(names, chosen, strict=True)
    }
    with factory_settings():
        done = execute(tasks, jobs, "Checking")

    lines, passed = catalogue.unused([sources[name] for name in names], given), True
    for name in paths:
        if name not in names:
            lines.append(f"{name}: not checked; it has no stored results")
            continue
        why = tolerance.why_bands(stored[name], done[name])
        found = list(_differences(stored[name], done[name], not why, paths[name].parent))
        level = f"on the statistical bands ({why})" if why else "at the exact level"
        lines += [f"{name}: {'FAILED' if found else 'passed'} {level}", *(f"  {x}" for x in found)]
        passed = passed and not found
    return lines, passed


def _stored(out: Path, name: str) -> NotebookNode:
    if not (path := out / "notebooks" / name).is_file():
        raise RequestError(f"there is no {path} to check against: run `nichelib reproduce` first")
    return catalogue.read(path)


def _differences(
    stored: NotebookNode, fresh: NotebookNode, exact: bool, folder: Path
) -> Iterator[str]:
    before, after = _by_name(stored), _by_name(fresh)
    for key in before | after:
        if key in before and key in after:
            yield from tolerance.differences(before[key], after[key], exact, folder)
        else:
            yield f"the {key[0]} {key[2]}: {'gone' if key in before else 'not stored'}"


def _by_name(notebook: NotebookNode) -> dict[tuple[str, str, str, int], Mapping[str, Any]]:
    """Rankings share a name, and so may conclusions, so each also has its turn."""
    found: dict[tuple[str, str, str, int], Mapping[str, Any]] = {}
    for record, data in records(notebook):
        name = record.form, record.paper, record.name
        found[*name, sum(key[:3] == name for key in found)] = data
    return found
