"""The kernels' settings: no personal ones of Matplotlib or IPython, and no progress bars."""

import contextlib
import importlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

_DROPPED = ("MPLBACKEND", "PYTHONSTARTUP")
_PROFILE = """
import gc
gc.set_threshold(50_000)  # or collecting would take a fifth of importing and compiling
c.HistoryManager.enabled = False
c.IPKernelApp.exec_lines = ["from sys import exit, exit as quit"]  # IPython's own may go unseen
"""


@contextlib.contextmanager
def factory_settings() -> Iterator[None]:
    """Hide personal settings from kernels that start meanwhile, and from Matplotlib's import."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        (profile := Path(folder, "profile_default")).mkdir()
        (profile / "ipython_kernel_config.py").write_text(_PROFILE)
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
