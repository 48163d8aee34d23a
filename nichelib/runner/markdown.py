"""Markdown for the generated pages: text that stays text, and links that JupyterLab can follow."""

import re
from html import escape
from urllib.parse import quote

_MARKUP = re.compile(r"[\\`*_\[\]$|~#]|^[-+]|(?<=\d)[.)](?= )")
_CODE_BLOCK = re.compile(r"(?ms)^```.*?^```")
_HEADING = re.compile(r"(?m)^#{1,3} +(.+?) *$")


def text(words: str) -> str:
    """As Markdown that shows these very words."""
    return escape(_MARKUP.sub(r"\\\g<0>", " ".join(words.split())), quote=False)


def link(words: str, path: str, heading: str = "") -> str:
    return f"[{text(words)}]({quote(path)}{heading and f'#{lab_anchor(heading)}'})"


def headings(markdown: str) -> list[str]:
    return _HEADING.findall(_CODE_BLOCK.sub("", markdown))


def lab_anchor(heading: str) -> str:
    """JupyterLab keeps a heading's capitals and punctuation."""
    return quote(heading.replace("`", "").replace(" ", "-"), safe=",:?'")


def web_anchor(heading: str) -> str:
    """GitHub and the site drop them."""
    return re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-"))
