"""A progress bar for trials that a reader is waiting for, in a notebook."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator

from tqdm import tqdm

_DELAY = 2.0  # seconds: quicker work gets no bar


@contextlib.contextmanager
def shown(name: str, total: int, wanted: bool) -> Iterator[Callable[[int], object]]:
    """Give a function that counts finished trials. The bar is cleared at the end."""
    if not wanted:
        yield lambda count: None
        return
    ended = threading.Event()
    steady = {"delay": _DELAY, "miniters": 0, "smoothing": 0}
    # Jupyter shows the standard error on red, as if something had gone wrong.
    with tqdm(total=total, desc=name, unit="trial", leave=False, file=sys.stdout, **steady) as bar:

        def tick() -> None:  # the first trials may take long, while workers start and code compiles
            while not ended.wait(_DELAY / 2):
                bar.update(0)

        (clock := threading.Thread(target=tick, daemon=True)).start()
        try:
            yield bar.update
        finally:
            ended.set()
            clock.join()
