"""Build the static site in build/site: the README, docs, gallery and stored notebooks."""

import shutil
import sys
from pathlib import Path

from sphinx.cmd.build import main

from nichelib.papers import PAPERS

ROOT = Path(__file__).parents[1]
PAGES = [
    "find_optima",
    "recipes",
    "library",
    "algorithms",
    "comparing",
    "your_paper",
    "reproducing",
    "verdicts",
    "errata",
    "benchmarks",
    "references",
    "architecture",
    "api",
]


def contents(caption: str, *entries: str) -> str:
    lines = "\n".join(entries)
    return f"```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{lines}\n```\n"


def build() -> int:
    """The sources are copied with their layout, so that the checkout's own links hold."""
    source, site = ROOT / "build/site-source", ROOT / "build/site"
    for folder in (source, site):
        shutil.rmtree(folder, ignore_errors=True)
    for name in ("docs", "figures", "notebooks"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns(".*"))
    titles = {key: paper.title for key, paper in PAPERS.items()} | {"survey": "Surveyed methods"}
    parts = [
        (ROOT / "README.md").read_text(encoding="utf-8"),
        contents(
            "Start here",
            *(f"notebooks/{n}/*" for n in ("overview", "tutorial", "learn", "comparison")),
            "figures/README",
        ),
        contents("Manual", *(f"docs/{page}" for page in PAGES)),
        *(contents(title, f"notebooks/{key}/*") for key, title in titles.items()),
    ]
    (source / "index.md").write_text("\n".join(parts), encoding="utf-8")
    options = [
        "--quiet",
        "--fail-on-warning",
        "--conf-dir",
        ROOT / "docs",
        "--doctree-dir",
        source / ".doctrees",
    ]
    status = main([*map(str, [*options, source, site])])
    if status == 0:
        print("Wrote build/site; open build/site/index.html.")
    return status


if __name__ == "__main__":
    sys.exit(build())
