"""What the runner notes in a notebook's metadata: how its stored results were made.

The *stamp* has the parameters of the notebook's full run (its protocol), those that it ran with,
the fingerprint of the arithmetic that ran it, its files of trials with their checksums, and a
checksum of its code and results. Jupyter keeps the stamp when it saves, so the checksum reveals an
edit.
"""

from collections.abc import Mapping
from typing import Any

from nbformat import NotebookNode, from_dict

from nichelib.runner import catalogue, notebooks
from nichelib.study.evidence.arithmetic import PARTS
from nichelib.study.evidence.cells import records


def stamp(notebook: NotebookNode) -> dict[str, Any]:
    """Return the notebook's stamp: empty if the runner never ran it, or stored it in format 1."""
    return dict(notebook.metadata.get(notebooks.STAMP, {}))


def protocol(notebook: NotebookNode) -> dict[str, str]:
    """Return the full run's parameters, without the trial counts that format 2 listed there."""
    stored = stamp(notebook).get("protocol", {})
    return {name: value for name, value in stored.items() if name.isidentifier()}


def parameters(notebook: NotebookNode, given: Mapping[str, Any] | None = None) -> dict[str, str]:
    """Return the parameters that the notebook would run with, as text.

    As in papermill, any ``given`` values replace the whole injected cell.
    """
    injected = given or catalogue.defaults(notebook, catalogue.INJECTED)
    return {
        name: repr(value) for name, value in {**catalogue.defaults(notebook), **injected}.items()
    }


def checksum(notebook: NotebookNode) -> str:
    """Hash the notebook's code and results. Prose is left out, so editing it needs no rerun."""
    results = [
        (record.to_json(), "".join(data.get("image/png", "").split()))
        for record, data in records(notebook)
    ]
    return notebooks.digest([notebooks.code(notebook), results])


def departure(protocol: Mapping[str, str], values: Mapping[str, str]) -> str:
    """Describe the first parameter that differs from the protocol; empty if none does."""
    for name, due in protocol.items():
        if name not in values:
            return f"no parameter {name}"
        if values[name] != due:
            return f"{name} = {values[name]} in place of {due}"
    return ""


def sign(
    notebook: NotebookNode,
    protocol: Mapping[str, str],
    arithmetic: Mapping[str, str],
    trials: Mapping[str, str],
) -> None:
    """Stamp a notebook that has just run. Its new parameters join the protocol."""
    defaults = {name: repr(value) for name, value in catalogue.defaults(notebook).items()}
    notebook.metadata[notebooks.STAMP] = from_dict(
        {
            "protocol": {**defaults, **protocol},
            "parameters": parameters(notebook),
            "arithmetic": {part: arithmetic[part] for part in PARTS},
            "trials": dict(trials),
            "checksum": checksum(notebook),
        }
    )


def inherit_arithmetic(notebook: NotebookNode, earlier: NotebookNode, replayed: bool) -> None:
    """Keep the old fingerprint for unchanged results, so another machine changes no tracked file.

    New results that rest on ``replayed`` trials keep only the parts of the fingerprint that both
    machines share.
    """
    old, new = stamp(earlier), notebook.metadata[notebooks.STAMP]
    if "trials" not in old:
        return
    same = all(old[field] == new[field] for field in ("checksum", "trials"))
    for part in PARTS:
        theirs = old["arithmetic"][part]
        if same and (theirs or replayed):
            new.arithmetic[part] = theirs
        elif replayed and theirs != new.arithmetic[part]:
            new.arithmetic[part] = ""


def objection(notebook: NotebookNode) -> str:
    """Say why the notebook's results cannot be part of the reference; empty if they can."""
    if not stamp(notebook):
        return "was not executed by the runner"
    if stamp(notebook).get("checksum") != checksum(notebook):
        return "was changed or rerun after the runner executed it"
    if changed := departure(protocol(notebook), parameters(notebook)):
        return f"was executed with {changed}"
    return ""
