"""Keeping Matplotlib's and IPython's personal settings, and progress bars, out of the outputs."""

import contextlib
import importlib
import os
import tempfile
from collections.abc import Iterator

_DROPPED = ("MPLBACKEND", "PYTHONSTARTUP")


@contextlib.contextmanager
def factory_settings() -> Iterator[None]:
    """Kernels that start meanwhile, and a first import of Matplotlib, find no personal settings."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        ours = {
            "MPLCONFIGDIR": folder,
            "MATPLOTLIBRC": os.devnull,
            "MPL_IGNORE_SYSTEM_FONTS": "1",
            "IPYTHONDIR": folder,
            "OPENBLAS_NUM_THREADS": "1",  # its idle threads would spin on the workers' cores
            "TQDM_DISABLE": "1",  # a bar's times would differ from run to run
        }
        theirs = {name: os.environ.pop(name) for name in (*ours, *_DROPPED) if name in os.environ}
        os.environ.update(ours)
        try:
            importlib.import_module("matplotlib.font_manager")  # it lists the fonts for the kernels
            yield
        finally:
            for name in ours:
                del os.environ[name]
            os.environ.update(theirs)
