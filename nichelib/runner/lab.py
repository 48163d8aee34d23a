"""The copy of the notebooks that `make lab` opens, so that saving one leaves the reference alone.

The docs and figures come along, since the notebooks link to them, and they to the notebooks.
"""

import json
import sys
from pathlib import Path

from nichelib.runner.notebooks import digest

_COPIED = ("README.md", "CHANGELOG.md", "docs/*.md", "figures/**/*", "notebooks/*/*")
_LIST = ".copied.json"


def refresh(checkout: Path, copy: Path) -> list[str]:
    """Update the copy's unedited files. Return those changed in both the copy and the checkout."""
    record = copy / _LIST
    try:
        copied: dict[str, str] = json.loads(record.read_bytes())
    except (FileNotFoundError, ValueError):
        copied = {}  # so whatever differs counts as edited
    behind = []
    sources = (path for pattern in _COPIED for path in checkout.glob(pattern))
    for source in filter(Path.is_file, sources):
        name, content = source.relative_to(checkout).as_posix(), source.read_bytes()
        target, latest = copy / name, digest(content)
        found = digest(target.read_bytes()) if target.exists() else None
        if found in (None, copied.get(name), latest):
            copied[name] = latest
            if found != latest:
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(content)
        elif copied.get(name) != latest:
            behind.append(name)
    record.write_text(json.dumps(copied))
    return sorted(behind)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    kept = refresh(Path(), folder)
    print(f"You work on a copy, in {folder}/. It keeps your edits; delete a file to get it afresh.")
    for each in kept:
        print(f"Your {folder / each} is kept, though {each} has changed since it was copied.")
