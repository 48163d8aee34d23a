"""Build the site in build/site, from the README, the docs, figures/ and the stored notebooks."""

import shutil
import sys
from pathlib import Path

from sphinx.cmd.build import main

from website import api, ledger_page, navigation, pages

ROOT = Path(__file__).parents[1]


def build() -> int:
    """The sources are copied with their layout, so that the checkout's own links hold."""
    source, site = ROOT / "build/site-source", ROOT / "build/site"
    for folder in (source, site):
        shutil.rmtree(folder, ignore_errors=True)
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "*.pdf", "*.svg")
    for name in ("docs", "figures", "notebooks"):
        shutil.copytree(ROOT / name, source / name, ignore=unwanted)
    for name, copy in {"README.md": "index.md", "CHANGELOG.md": "", "CITATION.cff": ""}.items():
        shutil.copy(ROOT / name, source / (copy or name))
    ledger_page.write(source)
    pages.adapt(source)
    api.write(source / "docs")
    navigation.add(source)
    options = ["--quiet", "--fail-on-warning", "--conf-dir", ROOT / "website"]
    status = main([*map(str, [*options, "--doctree-dir", source / ".doctrees", source, site])])
    if status == 0:
        print("Wrote build/site; open build/site/index.html.")
    return status


if __name__ == "__main__":
    sys.exit(build())
