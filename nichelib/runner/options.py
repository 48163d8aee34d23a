"""What a command is asked to do, besides its target, and the signals that ask it to stop."""

import signal
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

ENDING_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]
VECTOR_FORMATS = ("pdf", "svg")


@dataclass(frozen=True)
class Options:
    """The flags of ``nichelib reproduce`` and ``check``. ``given`` has the parameters, as text.

    A ``replay`` recomputes only the trials that ``sample`` selects. The default sample depends on
    the code's version. With a ``vector_format``, each figure is also written in that.
    """

    out: Path | None = None
    given: Mapping[str, str] = field(default_factory=dict)
    jobs: int = 1
    replay: bool = False
    sample: str = ""
    resume: bool = False
    adopt: bool = False
    vector_format: str = ""
