"""The API reference: a page for each public name, which as a Sphinx extension it also links."""

import inspect
import re
import reprlib
import textwrap
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from docutils import nodes
from numpy import ndarray
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer

from nichelib.problems import Landscape
from website.navigation import toctree

_MODULES = {  # and the page of the manual that shows each in use
    "nichelib": "library",
    "nichelib.study": "your_paper",
    "nichelib.study.plots": "your_paper",
    "nichelib.operators": "operators",
    "nichelib.generational": "operators",
    "nichelib.portable": "operators",
    "nichelib.gas_theory": "library",
    "nichelib.problems": "comparing",
    **{
        f"nichelib.problems.{name}": "comparing"
        for name in ("brown", "cec2013", "classic", "deb", "sines", "traps")
    },
}
_MOVIE = "nichelib.drawing.movie.Movie"  # what Result.animate returns
_RETURNED = {"Effects", "Estimate", "Exhibit", "Movie", "Ranking", "Readings", "Result", "Trials"}
_FIELD = re.compile(r"(\w+(?:, \w+)*): (?=\S)")


def _names(module: str) -> Iterator[tuple[str, Any]]:
    loaded = import_module(module)
    for name in sorted(loaded.__all__, key=str.lower):
        if not inspect.ismodule(thing := getattr(loaded, name)):
            yield f"{module}.{name}", thing
    if module == "nichelib":
        yield _MOVIE, import_module(_MOVIE.rpartition(".")[0]).Movie


def write(docs: Path) -> None:
    (docs / "api").mkdir()
    for module, manual in _MODULES.items():
        rows = ["| Name | |", "|---|---|"]
        for path, thing in _names(module):
            (docs / f"api/{path}.rst").write_text(_page(path, thing, manual), encoding="utf-8")
            summary = _summary(thing).replace("``", "`").replace("|", r"\|")
            rows.append(f"| [`{path.rpartition('.')[2]}`]({path}.rst) | {summary} |")
        pages = toctree(*(path for path, _ in _names(module)))
        text = "\n".join([f"# {module}", "", *rows, pages])
        (docs / f"api/{module}.md").write_text(text, encoding="utf-8")
    index = (docs / "api.md").read_text(encoding="utf-8")
    index = re.sub(r"`(nichelib[\w.]*)`(?=,| \|)", r"[`\1`](api/\1.md)", index)
    index += toctree(*(f"api/{module}" for module in _MODULES))
    (docs / "api.md").write_text(index, encoding="utf-8")


def _summary(thing: Any) -> str:
    if isinstance(thing, Landscape):
        (optima, variables), aim = thing.optima.shape, "max" if thing.problem.maximize else "min"
        return (
            f"The test function {thing.name}. Variables: {variables}. {aim.title()}ima: {optima}."
        )
    if isinstance(thing, Path):
        return "The folder that holds the suite's notebooks."
    if isinstance(thing, Mapping):
        return f"A mapping with {len(thing)} keys, such as ``{next(iter(thing))!r}``."
    if not callable(thing):
        return f"``{reprlib.repr(thing.tolist() if isinstance(thing, ndarray) else thing)}``"
    return " ".join((inspect.getdoc(thing) or "").partition("\n\n")[0].split())


def _description(module: str, name: str, thing: Any) -> str:
    """A constant's docstring, if it has one, and its values or keys."""
    source = ModuleAnalyzer.for_module(module)
    said = " ".join(source.find_attr_docs().get(("", name), ())).strip()
    if isinstance(thing, Mapping | tuple) and not isinstance(thing, Landscape):
        return f"{said}\n\n{', '.join(f'``{each!r}``' for each in thing)}"
    return f"{said}\n\n{_summary(thing)}"


def _page(path: str, thing: Any, manual: str) -> str:
    module, _, name = path.rpartition(".")
    if inspect.isclass(thing):
        body = f".. autoclass:: {name}{'()' if name in _RETURNED else ''}\n   :members:"
        body += "\n   :special-members: __call__"
    elif callable(thing):
        body = f".. autofunction:: {name}"
    else:
        body = f".. py:data:: {name}\n\n{textwrap.indent(_description(module, name, thing), '   ')}"
    manual = "find_optima" if name in ("find_optima", "Integer", "LogScale", "Periodic") else manual
    manual = "comparing" if name in ("compare", "Ranking") else manual
    footer = f"In the manual, with examples: :doc:`../{manual}`."
    return f"{name}\n{'=' * len(name)}\n\n.. currentmodule:: {module}\n\n{body}\n\n{footer}\n"


def _plain_signature(*event: Any) -> tuple[str | None, None]:
    signature = re.sub(r", \*\*_\w+", "", event[-2] or "")
    signature = re.sub(r"<function (\w+)>|CPUDispatcher\(<function (\w+)>\)", r"\1\2", signature)
    return signature.replace("<factory>", "{}") or None, None


def _fields_as_a_list(
    app: Sphinx, what: str, name: str, thing: Any, _: Any, lines: list[str]
) -> None:
    """Some classes describe their fields as "name: meaning", a line each."""
    if what == "class":
        for i, line in enumerate(lines):
            if field := _FIELD.match(line):
                lines[i] = f":{field[1]}: {line[field.end() :]}"


def _skip_member(app: Sphinx, what: str, name: str, thing: Any, skip: bool, _: Any) -> bool:
    return skip or (thing.__doc__ or "").startswith(("Alias for field", "Call self as"))


@cache
def _targets() -> dict[str, str]:
    """By short name: the classes, and the functions whose names are no ordinary words."""
    paths = [path for module in ("nichelib.study", "nichelib") for path, _ in _names(module)]
    paths += ["nichelib.problems.Landscape", "nichelib.problems.LANDSCAPES"]
    named = {path.rpartition(".")[2]: path for path in paths}
    return {name: path for name, path in named.items() if name not in ("less", "same", "greater")}


def _link_names(app: Sphinx, page: nodes.document) -> None:
    """Make a link of each public name that stands in code type."""
    for literal in list(page.findall(nodes.literal)):
        name = re.match(r"\w*", literal.astext())
        linked = isinstance(literal.parent, addnodes.pending_xref | nodes.reference | nodes.title)
        target = name and _targets().get(name[0])
        if target and not linked and not app.env.docname.endswith(target):
            link = addnodes.pending_xref("", refdomain="py", reftype="obj", reftarget=target)
            literal.parent.replace(literal, link)
            link.append(literal)


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-signature", _plain_signature)
    app.connect("autodoc-process-docstring", _fields_as_a_list, priority=400)  # before napoleon
    app.connect("autodoc-skip-member", _skip_member)
    app.connect("doctree-read", _link_names)
