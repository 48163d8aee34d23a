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
    """Return the checksum of each file of trials in the notebook's stamp, by path."""
    return dict(provenance.stamp(notebook).get("trials", {}))


def read(path: Path) -> str:
    """Return the text of a file of trials; empty if the file is missing or damaged."""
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
    """Hash the uncompressed text, since two builds of zlib may compress it differently."""
    return notebooks.digest(text.encode())


def stored(notebook: NotebookNode, root: Path) -> dict[str, str]:
    return {path: read(root / path) for path in listed(notebook)}


def request(notebook: NotebookNode, root: Path, sample: str = "") -> Request:
    """Build a kernel's request. With a ``sample``, files with the right checksum are replayed."""
    texts, due = stored(notebook, root), listed(notebook)
    whole = [path for path, text in texts.items() if checksum(text) == due[path]]
    return Request(
        {PurePosixPath(path).name: text for path, text in texts.items()},
        [PurePosixPath(path).name for path in whole] if sample else [],
        sample,
    )


def sample_of(notebook: NotebookNode, folder: Path) -> str:
    """Name the default sample: a hash of nichelib, the notebook's code and its folder's modules."""
    beside = [path.read_bytes() for path in own_paper.modules(folder)]
    version = [_digest.DIGEST, notebooks.code(notebook), *map(notebooks.digest, beside)]
    return notebooks.digest(version)[:6]


def folder_of(name: str, paper: str) -> str:
    """Return the folder for a notebook's trials. It omits a parent folder named after the paper."""
    parts = PurePosixPath(name.removesuffix(".ipynb")).parts
    within = "/".join(map(file_name, parts[1:] if parts[0] == paper else parts))
    return f"figures/{file_name(paper)}/trials/{within}"


def made_by(name: str, executed: Executed) -> dict[str, str]:
    """Return a notebook's trial texts by path. A comparison's go under its first paper."""
    papers = [record.paper for record, _ in records(executed.notebook)]
    papers += [*(report.paper for report in executed.reports), name.partition("/")[0], "-"]
    first = next(filter(None, papers))
    return {f"{folder_of(name, r.paper or first)}/{r.file}": r.text for r in executed.reports}


def packed(text: str, path: Path) -> bytes:
    """Compress the text, or return the existing file's bytes if it already holds that text."""
    return path.read_bytes() if read(path) == text else gzip.compress(text.encode(), mtime=0)


def counts(reports: Iterable[Report]) -> tuple[int, int]:
    """How many trials there were, and how many of them were read back."""
    reports = list(reports)
    return sum(report.trials for report in reports), sum(report.read_back for report in reports)


def tally(trials: int, read_back: int) -> str:
    return (
        f"Of {trials:,} trials, {read_back:,} were read back and {trials - read_back:,} computed."
    )
