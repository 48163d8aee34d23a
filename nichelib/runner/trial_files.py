"""A notebook's files under figures/<paper>/trials/, and what its kernel may do with them."""

import gzip
import zlib
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from nbformat import NotebookNode

from nichelib import _digest
from nichelib.runner import notebooks, own_paper, provenance
from nichelib.runner.execution import Executed
from nichelib.study.evidence.cells import file_name, records
from nichelib.study.evidence.store import Report, Request


def listed(notebook: NotebookNode) -> dict[str, str]:
    """Their checksums, by their paths."""
    return dict(provenance.stamp(notebook).get("trials", {}))


def read(path: Path) -> str:
    """Empty if it is missing or damaged."""
    try:
        return unpacked(path.read_bytes())
    except OSError:
        return ""


def unpacked(content: bytes) -> str:
    try:
        return gzip.decompress(content).decode()
    except (OSError, EOFError, ValueError, zlib.error):
        return ""


def checksum(text: str) -> str:
    """Of the numbers, since two builds of zlib may pack them differently."""
    return notebooks.digest(text.encode())


def stored(notebook: NotebookNode, root: Path) -> dict[str, str]:
    return {path: read(root / path) for path in listed(notebook)}


def request(notebook: NotebookNode, root: Path, sample: str = "") -> Request:
    """With a ``sample``, those files are replayed that are as the runner wrote them."""
    texts, due = stored(notebook, root), listed(notebook)
    whole = [path for path, text in texts.items() if checksum(text) == due[path]]
    return Request(
        {PurePosixPath(path).name: text for path, text in texts.items()},
        [PurePosixPath(path).name for path in whole] if sample else [],
        sample,
    )


def sample_of(notebook: NotebookNode, folder: Path) -> str:
    """It moves with nichelib's code, the notebook's, and that of the modules beside it."""
    beside = [path.read_bytes() for path in own_paper.modules(folder)]
    version = [_digest.DIGEST, notebooks.code(notebook), *map(notebooks.digest, beside)]
    return notebooks.digest(version)[:6]


def folder_of(name: str, paper: str) -> str:
    """The notebook's own folder is named only if it is not named after the paper."""
    parts = PurePosixPath(name.removesuffix(".ipynb")).parts
    within = "/".join(map(file_name, parts[1:] if parts[0] == paper else parts))
    return f"figures/{file_name(paper)}/trials/{within}"


def made_by(name: str, executed: Executed) -> dict[str, str]:
    """Their texts, by their paths. A comparison's go with the first paper that the notebook has."""
    papers = [record.paper for record, _ in records(executed.notebook)]
    papers += [*(report.paper for report in executed.reports), name.partition("/")[0], "-"]
    first = next(filter(None, papers))
    return {f"{folder_of(name, r.paper or first)}/{r.file}": r.text for r in executed.reports}


def packed(text: str, path: Path) -> bytes:
    """The file at ``path`` stays as it is if it holds these numbers."""
    return path.read_bytes() if read(path) == text else gzip.compress(text.encode(), mtime=0)


def counts(reports: Iterable[Report]) -> tuple[int, int]:
    """How many trials there were, and how many of them were read back."""
    reports = list(reports)
    return sum(report.trials for report in reports), sum(report.read_back for report in reports)


def tally(trials: int, read_back: int) -> str:
    return (
        f"Of {trials:,} trials, {read_back:,} were read back and {trials - read_back:,} computed."
    )
