"""Keeping experiments out of the reference: the checkout's notebooks, figures and ledger."""

import shlex
from collections.abc import Mapping
from pathlib import Path

from nbformat import NotebookNode

from nichelib.study import ledger, provenance
from nichelib.study.catalogue import RequestError

_ELSEWHERE = "To experiment, pass --runs, --seed or -p, or write elsewhere with --out"
_ADOPT = "to change the protocol itself, pass --adopt (ADOPT=yes)"


def _restore(*names: str) -> str:
    paths = shlex.join(f"notebooks/{name}" for name in names)
    return f"`git restore --source=HEAD {paths}`"


def check_request(name: str, protocol: dict[str, str], values: dict[str, str]) -> None:
    """A notebook that is about to run must run at its protocol."""
    if changed := provenance.departures(protocol, values):
        raise RequestError(
            f"{name} has {changed}, so it cannot be the reference. Set that back, or restore it "
            f"with {_restore(name)}. {_ELSEWHERE}; {_ADOPT}"
        )


def check_stored(notebooks: Mapping[str, NotebookNode]) -> None:
    """Those that are not rerun must be as the runner left them."""
    found = {name: why for name, one in notebooks.items() if (why := provenance.objection(one))}
    if found:
        reasons = "; ".join(f"{name} {why}" for name, why in found.items())
        raise RequestError(
            f"the reference cannot be rebuilt: {reasons}. Keep any experiment in a copy outside "
            f"notebooks/, then restore with {_restore(*found)}, or rerun at the full protocol "
            f"with `make reproduce PAPER={next(iter(found)).removesuffix('.ipynb')}`"
            + " (for several, `make reproduce`)"
            * (len(found) > 1)
        )


def check_trials(root: Path, notebooks: Mapping[str, NotebookNode]) -> None:
    """No number may rest on fewer trials than it does on disk, whichever line was edited."""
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
                        f"{before[key]}, so nothing was written. Restore it with "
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
