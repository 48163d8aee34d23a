"""The sidebar."""

from pathlib import Path

from nichelib.runner import contents

_MANUAL = [
    *("find_optima", "recipes", "library", "operators", "algorithms", "comparing", "your_paper"),
    *("reproducing", "verdicts", "errata", "benchmarks", "references", "architecture"),
]
_LESSONS = {  # their titles are questions, too long for the sidebar
    "1_plain_ga": "1. The plain GA",
    "2_sequential_niche": "2. Sequential Niche",
    "3_gas": "3. GAS",
    "4_scga": "4. SCGA",
    "5_islands": "5. Islands and the tree",
    "6_dsga": "6. DSGA",
    "7_valley_search": "7. Valley search",
    "your_own_method": "8. Your own method",
}
_NO_PAPERS = ("learn", "overview", "tutorial")


def toctree(*entries: str, caption: str = "", hidden: bool = True) -> str:
    options = [":glob:", ":hidden:" if hidden else ":maxdepth: 1"]
    options += [f":caption: {caption}"] if caption else []
    return "\n".join(["", "```{toctree}", *options, "", *entries, "```", ""])


def add(source: Path) -> None:
    """Each paper's notebooks fold under its page."""
    papers = [key for key in contents.folders() if key not in _NO_PAPERS]
    lessons = [f"{label} <notebooks/learn/{name}>" for name, label in _LESSONS.items()]
    look_up = ["figures/ledger", "figures/README", "docs/index", "docs/api", "CHANGELOG"]
    additions = {
        "index.md": toctree("notebooks/overview/*", "notebooks/tutorial/*", caption="Start here")
        + toctree(*lessons, caption="Lessons")
        + toctree(*(f"figures/{key}/README" for key in papers), caption="The papers")
        + toctree(*look_up, caption="Look up"),
        "docs/index.md": "# Manual\n" + toctree(*_MANUAL, hidden=False),
        "figures/README.md": toctree(*(f"{key}/README" for key in _NO_PAPERS)),
        **{f"figures/{key}/README.md": toctree(f"/notebooks/{key}/*") for key in papers},
    }
    for name, text in additions.items():
        with (source / name).open("a", encoding="utf-8") as page:
            page.write(text)
