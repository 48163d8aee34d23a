"""Finding the notebooks, and checking a request against them before anything runs."""

import ast
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import nbformat
from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode

from nichelib.runner.notebooks import tags
from nichelib.study.evidence import suite

INJECTED = "injected-parameters"  # the tag of the cell in which papermill sets other values


class RequestError(ValueError):
    """Something that the user can put right. The message is one line."""


def stored(folder: Path | None = None) -> list[Path]:
    """Return the notebooks in the subfolders of ``folder``; by default, the suite's."""
    paths = (folder or suite.NOTEBOOKS).glob("*/*.ipynb")
    return sorted(path for path in paths if not path.parent.name.startswith("."))


def name_of(path: Path) -> str:
    return f"{path.parent.name}/{path.name}"


def select(target: str | None) -> list[Path]:
    """Return the notebooks that ``target`` names; all of the suite's if it is None.

    A target is a paper, ``paper/name``, or a notebook's name if that is unique. It may also be the
    path of a notebook, of a folder of notebooks, or of a folder that the runner wrote to.
    """
    every = stored()
    if target is None:
        return every
    if target.endswith(".ipynb") and Path(target).is_file():
        return [Path(target).absolute().parent.resolve() / Path(target).name]
    wanted = target.removeprefix("notebooks/").removesuffix(".ipynb").rstrip("/")
    if chosen := [path for path in every if path.parent.name == wanted]:
        return chosen
    chosen = [path for path in every if wanted in (path.stem, f"{path.parent.name}/{path.stem}")]
    if len(chosen) == 1:
        return chosen
    if target and (folder := Path(target).resolve()).is_dir():
        own = sorted(path for path in folder.glob("*.ipynb") if not path.name.startswith("."))
        if found := own or stored(folder / "notebooks"):
            return found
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


class _Code(str):
    """The source of a default that is not a literal, such as ``10**4``. Its repr is unquoted."""

    __repr__ = str.__str__


def defaults(notebook: NotebookNode, tag: str = "parameters") -> dict[str, Any]:
    """The names that the cells with this tag assign, with their values."""
    cells = (cell for cell in notebook.cells if tag in tags(cell))
    return {name: value for cell in cells for name, value in _set_by(cell).items()}


def _set_by(cell: NotebookNode) -> dict[str, Any]:
    source = cell.source if cell.cell_type == "code" else ""
    try:
        lines = ast.parse(TransformerManager().transform_cell(source)).body  # it may have magics
    except SyntaxError as error:
        raise RequestError(f"a parameters cell is not valid Python: {error}") from None
    found: dict[str, Any] = {}
    for line in lines:
        if isinstance(line, ast.Assign | ast.AnnAssign) and line.value:
            for target in line.targets if isinstance(line, ast.Assign) else [line.target]:
                found |= _assigned(target, line.value)
    return found


def injection_point(notebook: NotebookNode) -> int:
    """The index of papermill's injected cell, or else of the first parameters cell, or -1."""
    cells = list(enumerate(notebook.cells))
    return next((i for tag in (INJECTED, "parameters") for i, c in cells if tag in tags(c)), -1)


def check_not_overruled(notebook: NotebookNode, names: Collection[str]) -> None:
    """Raise if a later parameters cell would reset a given value to its default."""
    later = notebook.cells[injection_point(notebook) + 1 :]
    for cell in (cell for cell in later if {"parameters", INJECTED} & set(tags(cell))):
        if overruled := [name for name in _set_by(cell) if name in names]:
            raise RequestError(
                f"{overruled[0]} cannot be given, since a later cell tagged `parameters` sets it "
                "again: papermill injects values after the first, so set it only there"
            )


def _assigned(target: ast.expr, value: ast.expr) -> dict[str, Any]:
    if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
        pairs = zip(target.elts, value.elts, strict=False)
        return {name: own for pair in pairs for name, own in _assigned(*pair).items()}
    if not isinstance(target, ast.Name):
        return {}
    try:
        return {target.id: ast.literal_eval(value)}
    except (TypeError, ValueError):
        return {target.id: _Code(ast.unparse(value))}


def parameters(notebooks: Sequence[NotebookNode], given: Mapping[str, str]) -> list[dict[str, Any]]:
    """Return, for each notebook, the ``given`` parameters that it defines, converted from text.

    ``runs`` also sets every ``..._runs`` that is not given itself. A notebook with nothing random
    in it has no use for ``seed`` or ``runs``, and ignores them.
    """
    known = [defaults(notebook, INJECTED) | defaults(notebook) for notebook in notebooks]
    names = {"seed": 0, "runs": 1} | {name: value for own in known for name, value in own.items()}
    for name, text in given.items():
        if name not in names:
            raise RequestError(f"unknown parameter {name!r}; there are {', '.join(sorted(names))}")
        _convert(name, text, names[name])
    chosen = []
    for notebook, own in zip(notebooks, known, strict=True):
        texts = {name: given["runs"] for name in own if "runs" in given and name.endswith("_runs")}
        texts |= {name: text for name, text in given.items() if name in own}
        check_not_overruled(notebook, texts)
        chosen.append({name: _convert(name, text, own[name]) for name, text in texts.items()})
    return chosen


def unused(notebooks: Sequence[NotebookNode], given: Mapping[str, str]) -> list[str]:
    """Return a warning if ``seed`` or ``runs`` is given but no notebook has that parameter."""
    names = {name for notebook in notebooks for name in defaults(notebook)}
    names |= {name for notebook in notebooks for name in defaults(notebook, INJECTED)}
    names |= {"runs" for name in names if name.endswith("_runs")}
    return [
        f"Warning: {name} changed nothing, since no cell tagged `parameters` sets it."
        for name in given
        if name not in names
    ]


def whole_number(name: str, text: str, least: int = 1) -> int:
    if not (text.isascii() and text.isdigit()) or int(text) < least:
        raise RequestError(f"{name} must be a whole number of at least {least}, not {text!r}")
    return int(text)


def _convert(name: str, text: str, default: Any) -> Any:
    """Parse text as the default's type. If that is unknown, as any literal, or else a string."""
    if type(default) is int and (name in ("seed", "runs") or name.endswith("_runs")):
        return whole_number(name, text, 0 if name == "seed" else 1)
    if type(default) is str:
        return text
    is_open = default is None or isinstance(default, _Code)
    try:
        value = type(default)(text) if type(default) in (int, float) else ast.literal_eval(text)
        ast.literal_eval(repr(value))  # NaN and infinity have no literal
    except (SyntaxError, TypeError, ValueError):
        if is_open:
            return text
        value = None
    if isinstance(default, list | tuple) and isinstance(value, list | tuple):
        return type(default)(value)
    if not is_open and type(value) is not type(default):
        raise RequestError(f"{name} must be a value like {default!r}, not {text!r}")
    return value
