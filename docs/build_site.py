"""Build the static site in build/site: the README, docs, gallery and stored notebooks."""

import shutil
import sys
from pathlib import Path

import nbformat
from sphinx.cmd.build import main

from nichelib.runner.contents import papers

ROOT = Path(__file__).parents[1]
PAGES = [
    "find_optima",
    "recipes",
    "library",
    "operators",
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
LESSONS = {  # their titles are questions, too long for the sidebar
    "1_plain_ga": "1. The plain GA",
    "2_sequential_niche": "2. Sequential Niche",
    "3_gas": "3. GAS",
    "4_scga": "4. SCGA",
    "5_islands": "5. Islands and the tree",
    "6_dsga": "6. DSGA",
    "7_valley_search": "7. Valley search",
    "your_own_method": "8. Your own method",
}
OTHERS = {"survey": "The methods that they survey", "comparison": "All of them compared"}


def contents(*entries: str, caption: str = "") -> str:
    """With a caption, a part of the sidebar. Without, a list on the page too."""
    options = f":hidden:\n:caption: {caption}" if caption else ":maxdepth: 1"
    lines = "\n".join(entries)
    return f"```{{toctree}}\n:glob:\n{options}\n\n{lines}\n```\n"


def front_pages() -> dict[str, str]:
    """Each paper and the manual get a page, under which the sidebar folds theirs."""
    titles = {key: paper.title for key, paper in papers().items()} | OTHERS
    lessons = [f"{label} <notebooks/learn/{name}>" for name, label in LESSONS.items()]
    readme = [
        (ROOT / "README.md").read_text(encoding="utf-8"),
        contents("notebooks/overview/*", "notebooks/tutorial/*", caption="Start here"),
        contents(*lessons, caption="Lessons"),
        contents(*(f"notebooks/{key}/index" for key in titles), caption="The papers"),
        contents("figures/README", "docs/index", "CHANGELOG", caption="Look up"),
    ]
    return {
        "index.md": "\n".join(readme),
        "docs/index.md": f"# Manual\n\n{contents(*PAGES)}",
        **{
            f"notebooks/{k}/index.md": f"# {title}\n\n{contents('*')}"
            for k, title in titles.items()
        },
    }


def pass_on_alt_texts(path: Path) -> None:
    """MyST-NB reads a picture's alt text from its cell, where Jupyter has it with the output."""
    notebook = nbformat.read(path, as_version=4)
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
                cell.metadata["mystnb"] = {"image": {"alt": alt}}
    nbformat.write(notebook, path)


def build() -> int:
    """The sources are copied with their layout, so that the checkout's own links hold."""
    source, site = ROOT / "build/site-source", ROOT / "build/site"
    for folder in (source, site):
        shutil.rmtree(folder, ignore_errors=True)
    for name in ("docs", "figures", "notebooks"):
        shutil.copytree(
            ROOT / name, source / name, ignore=shutil.ignore_patterns(".*", "__pycache__")
        )
    shutil.copy(ROOT / "CHANGELOG.md", source)
    for path in source.glob("notebooks/*/*.ipynb"):
        pass_on_alt_texts(path)
    for name, text in front_pages().items():
        (source / name).write_text(text, encoding="utf-8")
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
