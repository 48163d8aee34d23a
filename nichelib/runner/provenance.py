"""What the runner notes in a notebook's metadata: how its stored results were made.

The *stamp* has the notebook's protocol (the parameters, seeds and trials of its full run), the
parameters that it ran with, the fingerprint of the arithmetic that ran it, and a checksum of its
code and results. Jupyter keeps the stamp when it saves, so the checksum tells an edited notebook.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, from_dict

from nichelib.runner import catalogue
from nichelib.study.evidence.cells import records

_KEY = "nichelib"


def stamp(notebook: NotebookNode) -> dict[str, Any]:
    """Empty if the runner has never executed it, or stored it in format 1."""
    return dict(notebook.metadata.get(_KEY, {}))


def protocol(notebook: NotebookNode) -> dict[str, str]:
    return dict(stamp(notebook).get("protocol", {}))


def parameters(notebook: NotebookNode, injected: bool = True) -> dict[str, str]:
    """What it would run with, as text."""
    values = catalogue.defaults(notebook)
    if injected:
        values |= catalogue.defaults(notebook, catalogue.INJECTED)
    return {name: repr(value) for name, value in values.items()}


def checksum(notebook: NotebookNode) -> str:
    """Prose is left out, so that it can be edited without a rerun."""
    code = [cell.source.strip() for cell in notebook.cells if cell.cell_type == "code"]
    results = [
        (record.to_json(), "".join(data.get("image/png", "").split()))
        for record, data in records(notebook)
    ]
    text = json.dumps([list(filter(None, code)), results], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def as_run(notebook: NotebookNode) -> dict[str, str]:
    """Its parameters, and the seed and trials behind each result, which any line can change."""
    trials: dict[tuple[str, int | None], set[int]] = {}
    for record, _ in records(notebook):
        if record.form != "figure" and (runs := {cell.runs for cell in record.cells} - {0}):
            trials.setdefault((f"{record.form} {record.name}", record.seed), set()).update(runs)
    return parameters(notebook) | {
        name: f"{'/'.join(map(str, sorted(runs)))} trials on seed {seed}"
        for (name, seed), runs in trials.items()
    }


def departures(protocol: dict[str, str], values: dict[str, str]) -> str:
    """The first of them, in words; empty if there is none. Results may come and go."""
    for name in sorted(protocol, key=lambda name: not name.isidentifier()):  # parameters first
        if name in values and values[name] != protocol[name]:
            verb = "=" if name.isidentifier() else "from"
            return f"{name} {verb} {values[name]} in place of {protocol[name]}"
        if name not in values and name.isidentifier():
            return f"no parameter {name}"
    return ""


def sign(notebook: NotebookNode, protocol: dict[str, str], arithmetic: str) -> None:
    """Stamp a notebook that has just run. If it kept to the protocol, what is new joins that."""
    protocol, values = parameters(notebook, injected=False) | protocol, as_run(notebook)
    notebook.metadata[_KEY] = from_dict(
        {
            "protocol": protocol if departures(protocol, values) else values,
            "parameters": parameters(notebook),
            "arithmetic": arithmetic,
            "checksum": checksum(notebook),
        }
    )


def objection(notebook: NotebookNode) -> str:
    """Why its stored results cannot be part of the reference; empty if they can."""
    if not stamp(notebook):
        return "was not executed by the runner"
    if stamp(notebook).get("checksum") != checksum(notebook):
        return "was changed or rerun after the runner executed it"
    if changed := departures(protocol(notebook), as_run(notebook)):
        return f"was executed with {changed}"
    return ""


def receipt(notebook: NotebookNode, arithmetic: str) -> str:
    """An untracked file of the checkout, which says that this arithmetic gave these results too."""
    return f"build/reproduced/{stamp(notebook).get('checksum')}-{arithmetic}"


def came_out_with(notebook: NotebookNode, arithmetic: str) -> bool:
    """Whether the runner has got the stored results from this arithmetic."""
    root = catalogue.CHECKOUT
    return bool(arithmetic) and (
        stamp(notebook).get("arithmetic") == arithmetic
        or (root is not None and Path(root, receipt(notebook, arithmetic)).exists())
    )
