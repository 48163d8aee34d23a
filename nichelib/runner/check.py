"""``nichelib check``: rerun notebooks and compare with their stored results, writing nothing."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from nichelib.runner import catalogue, own_paper, provenance, trial_files
from nichelib.runner.catalogue import INJECTED, RequestError, name_of
from nichelib.runner.examination import Examination
from nichelib.runner.execution import Task, execute
from nichelib.runner.options import Options
from nichelib.runner.settings import factory_settings
from nichelib.study.evidence.cells import records


def check(target: str | None, options: Options) -> tuple[list[str], bool]:
    """Return a report, and whether all the notebooks passed.

    The stored results are those under ``options.out``, or else the notebooks' own outputs.
    """
    paths, out = {name_of(path): path for path in catalogue.select(target)}, options.out
    own_paper.read(paths.values())
    sources = {name: catalogue.read(path) for name, path in paths.items()}
    stored = {name: _stored(out, name) for name in paths} if out else sources
    if not (
        names := [n for n in paths if any(records(stored[n])) or trial_files.listed(stored[n])]
    ):
        raise RequestError(
            "there are no stored tables, figures or conclusions to check: "
            "run `nichelib reproduce` with --out DIR first, and give the same --out here"
        )
    chosen = catalogue.parameters([sources[name] for name in names], options.given)
    exams, tasks = {}, {}
    for name, asked in zip(names, chosen, strict=True):
        source, folder = sources[name], paths[name].parent
        parameters = catalogue.defaults(stored[name], INJECTED) | asked
        catalogue.check_not_overruled(source, parameters)
        exams[name] = exam = Examination(stored[name], folder, asked)
        values = provenance.parameters(source, parameters)
        request = exam.request(source, values, out or folder.parent.parent, options)
        tasks[name] = Task(source, parameters, folder, request)
    with factory_settings():
        done = execute(tasks, options.jobs, "Checking")

    lines, passed = catalogue.unused([sources[name] for name in names], options.given), True
    for name in paths:
        if name not in names:
            lines.append(f"{name}: not checked; it has no stored results")
            continue
        exam, (fresh, reports) = exams[name], done[name]
        found = [*exam.of_trials(reports), *exam.gone(), *_differences(stored[name], fresh, exam)]
        why = exam.why_bands
        level = f"on the statistical bands ({why})" if why else "at the exact level"
        lines += [f"{name}: {'FAILED' if found else 'passed'} {level}", *(f"  {x}" for x in found)]
        passed = passed and not found
    if options.replay:
        counts = trial_files.counts(report for each in done.values() for report in each.reports)
        lines.append(trial_files.tally(*counts))
    return lines, passed


def _stored(out: Path, name: str) -> NotebookNode:
    if not (path := out / "notebooks" / name).is_file():
        raise RequestError(f"there is no {path} to check against: run `nichelib reproduce` first")
    return catalogue.read(path)


def _differences(stored: NotebookNode, fresh: NotebookNode, exam: Examination) -> Iterator[str]:
    before, after = _by_name(stored), _by_name(fresh)
    for key in before | after:
        if key in before and key in after:
            yield from exam.of_output(before[key], after[key])
        else:
            yield f"the {key[0]} {key[2]}: {'gone' if key in before else 'not stored'}"


def _by_name(notebook: NotebookNode) -> dict[tuple[str, str, str, int], Mapping[str, Any]]:
    """Index outputs by name and occurrence, since rankings and conclusions can share a name."""
    found: dict[tuple[str, str, str, int], Mapping[str, Any]] = {}
    for record, data in records(notebook):
        name = record.form, record.paper, record.name
        found[*name, sum(key[:3] == name for key in found)] = data
    return found
