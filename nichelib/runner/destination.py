"""The folder that ``reproduce`` writes to. It replaces only what nichelib wrote there.

A list of checksums identifies those files. Earlier releases kept no list, so the module
``released`` recognises their files.
"""

import contextlib
import json
import os
import re
import signal
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path

import nbformat
from filelock import SoftFileLock, Timeout
from nbformat import NotebookNode

from nichelib.runner import catalogue, ledger, notebooks, pages, released, trial_files
from nichelib.runner.catalogue import RequestError, name_of
from nichelib.runner.options import ENDING_SIGNALS
from nichelib.study.evidence import suite
from nichelib.study.evidence.cells import file_name, records
from nichelib.study.evidence.published import Printed

_WRITTEN, _LOCK = "figures/.written.json", ".nichelib.lock"
_LOCK_TIMEOUT = 120  # seconds, for another run to write its files
_LITERAL = r"""\b{}\(\s*(?:\w+\s*=\s*)?(["'])(.+?)\1"""  # a call's first argument


class Destination:
    """An output folder. If it ``is_reference``, it is the checkout, where git keeps old files.

    ``numbers`` come from the user's own published.csv, of which the folder may hold a copy.
    """

    def __init__(self, root: Path, numbers: Iterable[Printed] = ()) -> None:
        self.root, self._numbers = root, list(numbers)
        self.is_reference = (
            suite.CHECKOUT is not None and root.resolve() == suite.CHECKOUT.resolve()
        )

    def check_writable(self) -> None:
        for folder in (self.root, self.root / "notebooks", self.root / "figures"):
            nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
            try:
                tempfile.TemporaryFile(dir=nearest).close()
            except OSError as error:
                raise RequestError(f"cannot write under {self.root}: {error.strerror}") from None

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Lock the folder, so that each run builds the ledger on what earlier runs have written."""
        try:
            with SoftFileLock(self.root / _LOCK, timeout=_LOCK_TIMEOUT):
                yield
        except Timeout:
            raise RequestError(
                f"another run is writing to {self.root}. If none is, delete {self.root / _LOCK}"
            ) from None

    def notebooks(self) -> dict[str, NotebookNode]:
        paths = catalogue.stored(self.root / "notebooks")
        return {name_of(path): catalogue.read(path) for path in paths}

    def expected_paths(self, sources: Mapping[str, NotebookNode], vector_format: str) -> set[str]:
        """The files that these notebooks will make, as far as can be told before they run."""
        paths = {*ledger.ledger_files({}), pages.GALLERY, pages.PLOT}
        for name, source in sources.items():
            paths |= {f"notebooks/{name}", *ledger.exhibit_paths([source])}
            code = "\n".join(notebooks.code(source))
            papers = _literals("Study", code) or {name.partition("/")[0]}
            for paper in papers | {record.paper for record, _ in records(source)}:
                for call, suffix in [("(?:table|effects)", "csv"), ("figure", "png")]:
                    names = map(file_name, _literals(rf"(?<!plt\.)(?<=\.){call}", code))
                    paths |= {f"figures/{file_name(paper)}/{each}.{suffix}" for each in names}
                paths.add(pages.path_of(paper))
                folder = trial_files.folder_of(name, paper)
                experiments = {"compare", *_literals("(?:trials|sweep)", code)}
                experiments |= {f"readings-{table}" for table in _literals("readings", code)}
                paths |= {f"{folder}/{file_name(each)}.csv.gz" for each in experiments}
        return paths | in_format(paths - {pages.PLOT}, vector_format) if vector_format else paths

    def foreign(self, paths: Iterable[str], earlier: Mapping[str, NotebookNode]) -> list[str]:
        """Return the ``paths`` that exist but are not as nichelib wrote them.

        ``earlier`` holds the notebooks that are already in the folder.
        """
        written, older = self._written(), released.Folder(earlier, self._numbers)

        def is_ours(name: str) -> bool:
            path = self.root / name
            if not path.is_file():
                return not os.path.lexists(path)
            if self.is_reference and not name.startswith("notebooks/"):
                return True
            if name in written:
                return written[name] == checksum(name, path.read_bytes())
            return older.wrote(name, path)

        return sorted(name for name in paths if not is_ours(name))

    def refuse(self, foreign: Collection[str]) -> None:
        if foreign:
            names = ", ".join(str(self.root / name) for name in foreign)
            it = "it" if len(foreign) == 1 else "them"
            raise RequestError(
                f"{names} would be replaced, but nichelib did not write {it}, or you have changed "
                f"{it} since. Move or delete {it}, or give another --out"
            )

    def changed(self, files: ledger.Files) -> list[str]:
        paths = {name: self.root / name for name in files}
        return [
            n for n, path in paths.items() if not path.is_file() or path.read_bytes() != files[n]
        ]

    def write(
        self, files: ledger.Files, outdated: Collection[str], theirs: Collection[str]
    ) -> None:
        """Write to temporary files and then rename them, so that a full disk changes nothing.

        The notebooks in ``theirs`` get their outputs, but still count as the user's own files.
        """
        if not self.is_reference:
            written = {name: sum for name, sum in self._written().items() if name not in outdated}
            written |= {name: checksum(name, content) for name, content in files.items()}
            written |= dict.fromkeys(theirs, "")
            files = files | {_WRITTEN: json.dumps(written, indent=0, sort_keys=True).encode()}
        staged = {}
        with _uninterrupted():
            try:
                for name in self.changed(files):
                    (path := self.root / name).parent.mkdir(parents=True, exist_ok=True)
                    staged[path] = path.with_name(f".{path.name}.{os.getpid()}")
                    staged[path].write_bytes(files[name])
                for name in outdated:  # first, since a new name may differ only in letter case
                    (self.root / name).unlink(missing_ok=True)
                for path, new in staged.items():
                    new.replace(path)
            finally:
                for new in staged.values():
                    new.unlink(missing_ok=True)

    def _written(self) -> dict[str, str]:
        try:
            return dict(json.loads((self.root / _WRITTEN).read_bytes()))
        except (FileNotFoundError, TypeError, ValueError):
            return {}


def in_format(paths: Iterable[str], kind: str) -> set[str]:
    """The paths that the pictures among these have in a vector format."""
    return {path.removesuffix("png") + kind for path in paths if path.endswith(".png")}


def checksum(name: str, content: bytes) -> str:
    """Hash what a user could lose, ignoring notebook outputs, compression and line endings."""
    if name.endswith(".ipynb"):
        cells = nbformat.reads(content.decode(), 4).cells
        return notebooks.digest([cell.source for cell in cells])
    if name.endswith(".gz"):
        content = trial_files.unpacked(content).encode()
    return notebooks.digest(content.replace(b"\r\n", b"\n"))


def _literals(call: str, code: str) -> set[str]:
    return {text for _, text in re.findall(_LITERAL.format(call), code)}


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in ENDING_SIGNALS}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
