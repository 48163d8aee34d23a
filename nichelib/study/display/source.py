"""``listing``: an algorithm's loop or a notebook's shared trial, read from its own file."""

import ast
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import nichelib
from nichelib import _checks
from nichelib.optimize.methods import REGISTRY

_PACKAGE = Path(nichelib.__file__).parent
_ASIDE = re.compile(  # the statements that are no step of an algorithm
    r"(\w+\.)*(recorder\.\w+\(|recorder = |show\()|def show\(|if \(?[\w.: =]*recorder\)?\.on:"
    r"|raise ValueError|refuse_own_distance\(|\w+ = returns\.substituted\(|nonlocal |run\.answer = "
)


@dataclass(frozen=True)
class Listing:
    code: str
    files: tuple[str, ...]
    abridged: bool

    def __repr__(self) -> str:
        return self.code

    def _repr_markdown_(self) -> str:
        files = " and ".join(f"`{file}`" for file in self.files)
        left_out = ", without docstrings, checks of arguments and the lines that record"
        fence = "`" + max(re.findall("``+", self.code), key=len, default="``")
        source = f"*From {files}{left_out if self.abridged else ''}.*"
        return f"{fence}python\n{self.code}\n{fence}\n\n{source}"


def listing(method: str | Callable[..., Any], *parts: str | Callable[..., Any]) -> Listing:
    """Show source code, read from its file so that a notebook cannot go stale.

    Parameters
    ----------
    method
        One of ``METHODS``, whose loop is shown without docstrings, checks of arguments and the
        lines that record. Or a function, such as a trial in a module beside the notebook, in full.
    parts
        After a function, more functions. After a method, in place of its main loop: the names of
        functions in its folder or among the shared operators, such as ``"Class.method"``.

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
    if callable(method):
        whole = [_full_source(function) for function in (method, *parts)]
        names = dict.fromkeys(name for _, name in whole)
        return Listing("\n\n\n".join(code for code, _ in whole), tuple(names), abridged=False)
    entry = REGISTRY[_checks.one_of("method", method, REGISTRY)]
    loop = entry.loop or entry.solve
    own = Path(loop.__code__.co_filename)
    paths = [own, *sorted(own.parent.rglob("*.py")), *sorted(_PACKAGE.glob("ga/*.py"))]
    found = [_find(str(name), paths, method) for name in parts or [loop.__name__]]
    files = dict.fromkeys(path.relative_to(_PACKAGE.parent).as_posix() for _, path in found)
    return Listing("\n\n\n".join(code for code, _ in found), tuple(files), abridged=True)


def _full_source(function: Any) -> tuple[str, str]:
    """Return a function's full source, and the name of its module's file."""
    function = inspect.unwrap(getattr(function, "func", function))  # a partial shows its function
    try:
        code = textwrap.dedent(inspect.getsource(function)).rstrip()
    except (OSError, TypeError):
        raise ValueError(f"listing needs a function with Python source, not {function!r}") from None
    in_notebook = function.__module__ == "__main__"  # its file would be a kernel's temporary one
    return code, "__main__" if in_notebook else Path(inspect.getfile(function)).name


def _find(name: str, paths: list[Path], method: str) -> tuple[str, Path]:
    owner, _, function = name.rpartition(".")
    for path in paths:
        if f"def {function}(" in (text := path.read_text(encoding="utf-8")):
            tree = ast.parse(text)
            classes = [n for n in tree.body if isinstance(n, ast.ClassDef) and n.name == owner]
            for node in chain(*map(ast.walk, classes if owner else [tree])):
                if isinstance(node, ast.FunctionDef) and node.name == function:
                    return _abridged(node, text.splitlines()), path
    raise ValueError(f"method {method!r} has no function named {name!r}")


def _abridged(function: ast.FunctionDef, lines: list[str]) -> str:
    names = [argument.arg for argument in function.args.args]
    if function.args.kwonlyargs:
        names.append("**settings")
    body = function.body if ast.get_docstring(function) is None else function.body[1:]
    checks = [i for i, statement in enumerate(body) if "_checks." in ast.unparse(statement)]
    body = body[checks[-1] + 1 :] if checks else body
    gone = {n for statement in _asides(body) for n in _span(statement)}
    kept = [lines[n] for n in range(body[0].lineno - 1, _span(function).stop) if n not in gone]
    code = re.sub(r"\n{3,}", "\n\n", textwrap.dedent("\n".join(kept))).strip()
    code = textwrap.indent(f"...\n{code}" if checks else code, "    ")
    return f"def {function.name}({', '.join(names)}):\n{code}"


def _asides(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    """The statements that only check or record, with any ``if`` that holds nothing else."""
    for statement in body:
        inner = [*getattr(statement, "body", ()), *getattr(statement, "orelse", ())]
        within = list(_asides(inner))
        if _ASIDE.match(ast.unparse(statement)) or (inner and within == inner):
            yield statement
        else:
            yield from within


def _span(node: ast.stmt) -> range:
    return range(node.lineno - 1, node.end_lineno or node.lineno)
