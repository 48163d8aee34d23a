"""The suite's table of contents, notebooks/contents.toml."""

import tomllib
from dataclasses import dataclass, field

from nichelib.study.evidence import suite


@dataclass(frozen=True)
class Folder:
    """One table of the file, whose opening comment explains the fields."""

    title: str
    main_conclusion: str = ""
    remark: str = ""
    finding: str = ""
    numbers: dict[str, list[str]] = field(default_factory=dict)
    rests_on: dict[str, str] = field(default_factory=dict)
    mechanism: str = ""
    credits: list[str] = field(default_factory=list)
    discredits: list[str] = field(default_factory=list)


def folders() -> dict[str, Folder]:
    tables = tomllib.loads((suite.NOTEBOOKS / "contents.toml").read_text(encoding="utf-8"))
    return {name: Folder(**table) for name, table in tables.items()}


def papers() -> dict[str, Folder]:
    """The folders that have a line on the scoreboard."""
    return {name: folder for name, folder in folders().items() if folder.finding}
