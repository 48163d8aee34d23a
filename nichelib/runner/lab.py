"""The copy of the notebooks that `make lab` opens, so that saving one leaves the reference alone.

The docs and figures come along, since the notebooks link to them, and they to the notebooks.
"""

import json
import re
import sys
from pathlib import Path

from nichelib.runner import markdown
from nichelib.runner.notebooks import digest

_COPIED = (
    "README.md",
    "CHANGELOG.md",
    "CITATION.cff",
    "docs/*.md",
    "figures/**/*",
    "notebooks/*/*",
)
_LIST = ".copied.json"
_TO_A_SECTION = re.compile(r"\]\(([\w./]+\.md|)#([\w-]+)\)")


def _for_lab(source: Path) -> bytes:
    """A file's bytes. Between Markdown pages, links have GitHub's anchors, so Lab's are put in."""

    def anchored(link: re.Match[str]) -> str:
        page = source.parent / (link[1] or source.name)
        found = markdown.headings(page.read_text(encoding="utf-8")) if page.is_file() else []
        anchors = {markdown.web_anchor(each): markdown.lab_anchor(each) for each in found}
        return f"]({link[1]}#{anchors.get(link[2], link[2])})"

    if source.suffix != ".md":
        return source.read_bytes()
    return _TO_A_SECTION.sub(anchored, source.read_text(encoding="utf-8")).encode()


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
        name, content = source.relative_to(checkout).as_posix(), _for_lab(source)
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
