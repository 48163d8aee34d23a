"""The title under which a reader knows an exhibit: "table5" is the paper's Table 5."""

import re

_NUMBERED = re.compile(r"(table|fig)(\d+)(?:-(.+))?")
_KINDS = {"table": "Table", "fig": "Figure"}
_IN_TEXT = "text-"


def title(name: str) -> str:
    """A name that follows no pattern of ours is its own title."""
    if numbered := _NUMBERED.fullmatch(name):
        kind, number, part = numbered.groups()
        return f"{_KINDS[kind]} {number}" + (f": {part.replace('-', ' ')}" if part else "")
    if name.startswith(_IN_TEXT):
        return f"In the text: {name.removeprefix(_IN_TEXT).replace('-', ' ')}"
    return name


def place(name: str) -> tuple[str, int] | None:
    """The kind and number of the paper's own table or figure that has this name, if any does."""
    numbered = _NUMBERED.fullmatch(name)
    return (_KINDS[numbered[1]], int(numbered[2])) if numbered and not numbered[3] else None
