"""Keeping experiments out of the reference: the checkout's notebooks, figures and ledger."""

import re
import shlex
from collections.abc import Collection, Mapping
from pathlib import Path
from urllib.parse import unquote

from nbformat import NotebookNode

from nichelib.runner import ledger, provenance
from nichelib.runner.catalogue import RequestError
from nichelib.runner.pages import GALLERY
from nichelib.study.evidence.cells import records

_ELSEWHERE = "To experiment, pass --runs, --seed or -p, or write elsewhere with --out"
_ADOPT = "to change the protocol itself, pass --adopt (ADOPT=yes)"


def _restore(*names: str) -> str:
    paths = shlex.join(f"notebooks/{name}" for name in names)
    return f"Restore with `git restore --source=HEAD {paths}`"


def _listed(root: Path) -> set[str]:
    """The notebooks that the tables and figures on disk came from."""
    gallery = ledger.on_disk(root, [GALLERY]).get(GALLERY, b"").decode()
    return set(map(unquote, re.findall(r"\]\(\.\./notebooks/(.+?\.ipynb)\)", gallery)))


def check_present(root: Path, names: Collection[str]) -> None:
    if gone := sorted(_listed(root).difference(names)):
        raise RequestError(
            f"the reference would lose the results of {', '.join(gone)}, missing from notebooks/. "
            f"{_restore(*gone)}. To drop or rename a notebook for good, pass --adopt (ADOPT=yes)"
        )


def check_protocol(name: str, protocol: dict[str, str], values: dict[str, str]) -> None:
    if changed := provenance.departures(protocol, values):
        raise RequestError(
            f"{name} has {changed}, so it cannot be the reference. "
            f"{_restore(name)}. {_ELSEWHERE}; {_ADOPT}"
        )


def check_stored(root: Path, notebooks: Mapping[str, NotebookNode]) -> None:
    """Those that are not rerun must be as the runner left them, unless they never had results."""
    listed = _listed(root)
    found = {
        name: why
        for name, notebook in notebooks.items()
        if (why := provenance.objection(notebook))
        and (provenance.stamp(notebook) or any(records(notebook)) or name in listed)
    }
    if new := sorted(name for name in found if listed and name not in listed):
        raise RequestError(
            f"the reference cannot be rebuilt: {new[0]} {found[new[0]]}, and figures/ has nothing "
            "from it. If it is a copy or an experiment, move it out of notebooks/. If it has "
            f"results of its own to add, run `make reproduce PAPER={new[0].removesuffix('.ipynb')}`"
        )
    if found:
        reasons = "; ".join(f"{name} {why}" for name, why in found.items())
        target = f" PAPER={next(iter(found)).removesuffix('.ipynb')}" if len(found) == 1 else ""
        raise RequestError(
            f"the reference cannot be rebuilt: {reasons}. {_restore(*found)}. If the edits to the "
            f"code are meant for the reference, run `make reproduce{target}`"
        )


def check_trials(root: Path, notebooks: Mapping[str, NotebookNode]) -> None:
    """No table may rest on fewer trials than on disk, even if its notebook lost its stamp."""
    for name, notebook in notebooks.items():
        files = ledger.exhibit_files([notebook])
        tables = [path for path in files if path.endswith(".csv")]
        stored = ledger.on_disk(root, tables)
        for path in stored:
            before, after = (_trials(side, path) for side in (stored, files))
            for key, runs in after.items():
                if runs < before.get(key, 0):
                    raise RequestError(
                        f"{name} would rebuild {path} from {runs} trials in place of "
                        f"{before[key]}, so nothing was written. "
                        f"{_restore(name)}. {_ELSEWHERE}; {_ADOPT}"
                    )


def keep_stamps(
    stored: Mapping[str, NotebookNode], done: Mapping[str, NotebookNode], arithmetic: str
) -> ledger.Files:
    """Where another machine got the same results, change no tracked file: write a receipt."""
    receipts = {}
    for name in stored.keys() & done.keys():
        old, new = provenance.stamp(stored[name]), provenance.stamp(done[name])
        if old.get("arithmetic") and old != new == old | {"arithmetic": arithmetic}:
            provenance.sign(done[name], new["protocol"], old["arithmetic"])
            receipts[provenance.receipt(done[name], arithmetic)] = b""
    return receipts


def _trials(files: ledger.Files, path: str) -> dict[tuple[str, str], int]:
    rows = (row for row in ledger.rows(files, path) if row.get("runs", "").isdigit())
    return {(row.get("row", ""), row.get("column", "")): int(row["runs"]) for row in rows}
