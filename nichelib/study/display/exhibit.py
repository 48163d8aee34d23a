"""What a ``Study`` returns: a record that shows itself in a notebook, and can be taken away."""

import base64
import os
from dataclasses import asdict, dataclass, field
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nichelib import _checks
from nichelib.study.display import render
from nichelib.study.evidence import store
from nichelib.study.evidence.cells import MIME, TABLE_COLUMNS, VECTOR_MIME, Cell, Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True)
class Exhibit:
    """A table, a figure or some conclusions. End a notebook's cell with it."""

    record: Record
    png: bytes = b""
    player: str = ""  # the HTML of an animation, for which `png` stands where no script runs
    _figure: "Figure | None" = field(default=None, compare=False)

    @property
    def cells(self) -> list[Cell]:
        """The numbers. Each has ``row``, ``column``, ``ours`` and a range, ``low`` to ``high``.

        Where the paper printed one, that text is ``published``, and there is a ``verdict``.
        """
        return self.record.cells

    def to_frame(self) -> "DataFrame":
        """A row for each number, statement or reading, with the columns of its CSV file.

        Returns
        -------
        pandas.DataFrame
            ``published`` is text, as it was printed. ``to_csv`` and ``to_latex`` keep text as text.

        Examples
        --------
        >>> from nichelib.study import Study
        >>> table = Study("demo", 1).table("table1", {"square": {"side": 1, "area": 1}})
        >>> table.to_frame().pivot(index="row", columns="column", values="ours").shape
        (1, 2)
        """
        from nichelib.study.display.frames import Table

        record = self.record
        if record.form == "readings":
            return Table(map(asdict, record.readings))
        if record.form == "conclusions":
            return Table(map(asdict, record.conclusions)).drop(columns="effects")
        return Table(map(asdict, record.cells), columns=TABLE_COLUMNS)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a figure to a file. Of an animation, a PDF or SVG has the last frame.

        Parameters
        ----------
        path
            Its name ends in ``.pdf``, ``.svg`` or ``.png``.

        Returns
        -------
        None

        Examples
        --------
        >>> import os, tempfile
        >>> from nichelib.study import Study
        >>> study = Study("demo", 1)
        >>> figure = study.figure("fig1", study.table("table1", {"square": {"side": 1}}))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     figure.save(f"{folder}/fig1.pdf")
        ...     os.listdir(folder)
        ['fig1.pdf']
        """
        if not self._figure:
            raise TypeError("only a figure can be saved: for a table, use to_frame().to_csv(path)")
        kind = _checks.one_of("path's ending", Path(path).suffix.lower(), (".pdf", ".svg", ".png"))
        Path(path).write_bytes(self.png if kind == ".png" else self._as_vectors(kind[1:]))

    def _as_vectors(self, kind: str) -> bytes:
        """With no date or random id in it, so that the same figure gives the same file."""
        from matplotlib import rc_context

        assert self._figure
        undated = {"CreationDate" if kind == "pdf" else "Date": None}
        with rc_context({"svg.hashsalt": "nichelib", "pdf.fonttype": 42}):
            self._figure.savefig(file := BytesIO(), format=kind, metadata=undated, dpi=200)
        return file.getvalue()

    def __repr__(self) -> str:
        return render.views(self.record)["text/plain"]

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        bundle: dict[str, Any] = {**render.views(self.record), MIME: self.record.to_json()}
        if self.png:
            bundle["image/png"] = self.png
        if self.player:
            bundle["text/html"] = self.player
        if self._figure and (runner := store.current()) and (kind := runner.request.vector_format):
            bundle[VECTOR_MIME] = base64.b64encode(self._as_vectors(kind)).decode()
        return bundle

    def _ipython_display_(self) -> None:
        """Display the caption as a second output, since a front end shows one view of each."""
        from IPython.display import display

        caption = render.caption(self.record) if self.png else {}
        alt = {"image/png": {"alt": caption["text/plain"]}} if caption else {}
        display(self._repr_mimebundle_(), metadata=alt, raw=True)
        if caption:
            display(caption, raw=True)
