"""Guarding the reference (the checkout's notebooks, figures and ledger) against ad hoc runs."""

import re
import shlex
from collections.abc import Collection, Mapping
from pathlib import Path
from urllib.parse import unquote

from nbformat import NotebookNode

from nichelib.runner import provenance, trial_files
from nichelib.runner.catalogue import RequestError
from nichelib.study.evidence import store
from nichelib.study.evidence.cells import records


def _restore(*names: str) -> str:
    paths = shlex.join(f"notebooks/{name}" for name in names)
    return f"Restore with `git restore --source=HEAD {paths}`"


def _listed(root: Path) -> set[str]:
    """The notebooks that the tables and figures on disk came from."""
    text = "".join(page.read_text(encoding="utf-8") for page in root.glob("figures/*/README.md"))
    return set(map(unquote, re.findall(r"\]\(\.\./\.\./notebooks/([^)]+?\.ipynb)\)", text)))


def check_present(root: Path, names: Collection[str]) -> None:
    if gone := sorted(_listed(root).difference(names)):
        raise RequestError(
            f"the reference would lose the results of {', '.join(gone)}, missing from notebooks/. "
            f"{_restore(*gone)}. To drop or rename a notebook for good, pass --adopt (ADOPT=yes)"
        )


def check_protocol(name: str, protocol: Mapping[str, str], source: NotebookNode) -> None:
    if changed := provenance.departure(protocol, provenance.parameters(source)):
        raise _protocol_error(name, changed)


def check_trials(root: Path, name: str, texts: Mapping[str, str]) -> None:
    """Raise if the trials' seed or count has changed, which any line of a notebook could cause."""
    for path, text in texts.items():
        if text != (stored := trial_files.read(root / path)):
            before, after = store.decode(stored), store.decode(text)
            for key in (key for key in after if key in before):
                old, new = (f"{s[key].runs} trials on seed {s[key].seed}" for s in (before, after))
                if old != new:
                    raise _protocol_error(name, f"{new} in place of {old} in {path}")


def _protocol_error(name: str, how: str) -> RequestError:
    return RequestError(
        f"{name} has {how}, so it cannot be the reference. {_restore(name)}. To experiment, pass "
        "--runs, --seed or -p, or write elsewhere with --out; to change the protocol itself, pass "
        "--adopt (ADOPT=yes)"
    )


def check_stored(root: Path, notebooks: Mapping[str, NotebookNode]) -> None:
    """Raise if a notebook that is not rerun has changed, unless it never had results."""
    listed = _listed(root)
    found = {
        name: why
        for name, notebook in notebooks.items()
        if (why := objection(notebook, root))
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
            f"the reference cannot be rebuilt: {reasons}. {_restore(*found)}, and figures/ "
            f"likewise. If the edits are meant for the reference, run `make reproduce{target}`"
        )


def objection(notebook: NotebookNode, root: Path) -> str:
    if why := provenance.objection(notebook):
        return why
    texts, due = trial_files.stored(notebook, root), trial_files.listed(notebook)
    wrong = [path for path, text in texts.items() if trial_files.checksum(text) != due[path]]
    return f"was executed with other trials than those in {wrong[0]}" if wrong else ""
