"""Finding the notebooks, and checking a request against them before anything runs."""

import ast
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

_PACKAGE = Path(__file__).parents[1]
CHECKOUT = None if (_PACKAGE / "_notebooks").is_dir() else _PACKAGE.parent
NOTEBOOKS = _PACKAGE / "_notebooks" if CHECKOUT is None else CHECKOUT / "notebooks"
INJECTED = "injected-parameters"  # the tag of the cell in which papermill sets other values


class RequestError(ValueError):
    """Something that the user can put right. The message is one line."""


def stored(folder: Path = NOTEBOOKS) -> list[Path]:
    return sorted(p for p in folder.glob("*/*.ipynb") if not p.parent.name.startswith("."))


def name_of(path: Path) -> str:
    return f"{path.parent.name}/{path.name}"


def select(target: str | None) -> list[Path]:
    """All notebooks, a paper's, or one: by path, as ``paper/name``, or by a name that is unique."""
    every = stored()
    if target is None:
        return every
    if target.endswith(".ipynb") and Path(target).is_file():
        return [Path(target).resolve()]
    wanted = target.removeprefix("notebooks/").removesuffix(".ipynb").rstrip("/")
    if chosen := [path for path in every if path.parent.name == wanted]:
        return chosen
    chosen = [path for path in every if wanted in (path.stem, f"{path.parent.name}/{path.stem}")]
    if len(chosen) == 1:
        return chosen
    if chosen:
        raise RequestError(f"{target!r} could be any of {', '.join(map(name_of, chosen))}")
    if near := [path.stem for path in every if path.parent.name == wanted.split("/")[0]]:
        raise RequestError(f"unknown notebook {target!r}; that paper has {', '.join(near)}")
    papers = ", ".join(dict.fromkeys(path.parent.name for path in every))
    raise RequestError(f"unknown paper or notebook {target!r}; the papers are {papers}")


def read(path: Path) -> NotebookNode:
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise RequestError(f"{name_of(path)} is not a valid notebook") from error


def defaults(notebook: NotebookNode, tag: str = "parameters") -> dict[str, Any]:
    """The names that the cell with this tag assigns, with their values."""
    found = {}
    for cell in notebook.cells:
        if tag in cell.metadata.get("tags", ()):
            try:
                for line in ast.parse(cell.source).body:
                    if isinstance(line, ast.Assign) and isinstance(line.targets[0], ast.Name):
                        found[line.targets[0].id] = ast.literal_eval(line.value)
            except (SyntaxError, ValueError):
                raise RequestError("a parameters cell may only assign plain values") from None
    return found


def parameters(
    notebooks: Sequence[NotebookNode], given: Mapping[str, str], as_stored: bool = False
) -> list[dict[str, Any]]:
    """For each notebook, the given parameters that it has and that differ from its defaults.

    ``runs`` also sets every ``..._runs`` that is not given itself. A notebook with nothing random
    in it has no use for ``seed`` or ``runs``, and ignores them. With ``as_stored``, the values
    that a notebook was last given count as its defaults.
    """
    known = [defaults(n) | (defaults(n, INJECTED) if as_stored else {}) for n in notebooks]
    names = {"seed": 0, "runs": 1} | {name: value for own in known for name, value in own.items()}
    for name, text in given.items():
        if name not in names:
            raise RequestError(f"unknown parameter {name!r}; there are {', '.join(sorted(names))}")
        _convert(name, text, names[name])
    chosen = []
    for own in known:
        texts = {name: given["runs"] for name in own if "runs" in given and name.endswith("_runs")}
        texts |= {name: text for name, text in given.items() if name in own}
        values = {name: _convert(name, text, own[name]) for name, text in texts.items()}
        chosen.append({name: value for name, value in values.items() if value != own[name]})
    return chosen


def whole_number(name: str, text: str, least: int = 1) -> int:
    if not (text.isascii() and text.isdigit()) or int(text) < least:
        raise RequestError(f"{name} must be a whole number of at least {least}, not {text!r}")
    return int(text)


def _convert(name: str, text: str, default: Any) -> Any:
    if type(default) is int:  # all but the seed are counts
        return whole_number(name, text, 0 if name == "seed" else 1)
    if isinstance(default, str):
        return text
    try:
        value = float(text) if isinstance(default, float) else ast.literal_eval(text)
    except (SyntaxError, ValueError):
        value = None
    if type(value) is not type(default) or (isinstance(value, float) and not math.isfinite(value)):
        raise RequestError(f"{name} must be a value like {default!r}, not {text!r}")
    return value
