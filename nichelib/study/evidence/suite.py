"""Where our own notebooks are: in a checkout, or inside the installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
CHECKOUT = None if (_PACKAGE / "_notebooks").is_dir() else _PACKAGE.parent
NOTEBOOKS = _PACKAGE / "_notebooks" if CHECKOUT is None else CHECKOUT / "notebooks"
"""The folder that holds a folder for each of the suite's papers."""


def has(paper: str) -> bool:
    """Whether ``paper`` is a folder of the suite. Some, like the lessons, have no published.csv."""
    return paper in {path.name for path in NOTEBOOKS.glob("*")}


def holds(path: Path | str) -> bool:
    """Whether a file or folder is part of the suite."""
    return Path(path).resolve().is_relative_to(NOTEBOOKS.resolve())
