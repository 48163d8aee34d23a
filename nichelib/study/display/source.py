"""An algorithm's loop, read from the library's own files so that a lesson cannot go stale."""

import ast
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import nichelib
from nichelib import _checks
from nichelib.optimize.methods import REGISTRY

_PACKAGE = Path(nichelib.__file__).parent
_FILMING = re.compile(
    r"(\w+\.)*(film\.\w+\(|film = |show\()|def show\(|if \(?[\w.: =]*film\)?\.on:"
)


@dataclass(frozen=True)
class Listing:
    code: str
    files: tuple[str, ...]

    def __repr__(self) -> str:
        return self.code

    def _repr_markdown_(self) -> str:
        files = " and ".join(f"`{file}`" for file in self.files)
        left_out = "without docstrings, checks of arguments and the lines that record"
        return f"```python\n{self.code}\n```\n\n*From {files}, {left_out}.*"


def listing(method: str, *parts: str) -> Listing:
    """Show a method's source, without docstrings, checks of arguments and the lines that record.

    Parameters
    ----------
    method
        One of ``METHODS``.
    parts
        In place of its main loop: functions in its folder or among the shared operators, by name.

    Returns
    -------
    Listing
        End a cell with it, or print it.

    Examples
    --------
    >>> from nichelib.study import listing
    >>> print(listing("islands", "above_average"))
    def above_average(fitness, best):
        return fitness[best] >= breeder.feasible_mean(fitness)
    """
    entry = REGISTRY[_checks.one_of("method", method, REGISTRY)]
    loop = entry.loop or entry.solve
    own = Path(loop.__code__.co_filename)
    paths = [own, *sorted(own.parent.glob("*.py")), *sorted(_PACKAGE.glob("ga/*.py"))]
    found = [_find(name, paths, method) for name in parts or [loop.__name__]]
    files = dict.fromkeys(path.relative_to(_PACKAGE.parent).as_posix() for _, path in found)
    return Listing("\n\n\n".join(code for code, _ in found), tuple(files))


def _find(name: str, paths: list[Path], method: str) -> tuple[str, Path]:
    for path in paths:
        if f"def {name}(" in (text := path.read_text(encoding="utf-8")):
            for node in ast.walk(ast.parse(text)):
                if isinstance(node, ast.FunctionDef) and node.name == name:
                    return _bare(node, text.splitlines()), path
    raise ValueError(f"method {method!r} has no function named {name!r}")


def _bare(function: ast.FunctionDef, lines: list[str]) -> str:
    names = [argument.arg for argument in function.args.args]
    names += ["**settings"] * bool(function.args.kwonlyargs)
    body = function.body[ast.get_docstring(function) is not None :]
    checks = [i for i, statement in enumerate(body) if "_checks." in ast.unparse(statement)]
    body = body[checks[-1] + 1 :] if checks else body
    gone = {n for statement in _filming(body) for n in _span(statement)}
    kept = [lines[n] for n in range(body[0].lineno - 1, _span(function).stop) if n not in gone]
    code = re.sub(r"\n{3,}", "\n\n", textwrap.dedent("\n".join(kept))).strip()
    code = textwrap.indent("...\n" * bool(checks) + code, "    ")
    return f"def {function.name}({', '.join(names)}):\n{code}"


def _filming(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    """The statements that only serve the film, with any ``if`` that holds nothing else."""
    for statement in body:
        inner = [*getattr(statement, "body", ()), *getattr(statement, "orelse", ())]
        within = list(_filming(inner))
        if _FILMING.match(ast.unparse(statement)) or (inner and within == inner):
            yield statement
        else:
            yield from within


def _span(node: ast.stmt) -> range:
    return range(node.lineno - 1, node.end_lineno or node.lineno)
