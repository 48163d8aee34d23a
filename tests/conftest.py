import gc
import signal

import numpy as np
import pytest
from hypothesis import settings

gc.set_threshold(50_000)  # or collecting would take a fifth of importing and compiling
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(autouse=True)
def _trials_run_in_this_process(monkeypatch):
    monkeypatch.setenv("NICHELIB_JOBS", "1")


@pytest.fixture(autouse=True, scope="session")
def _unfinished_runs_stay_out_of_the_users_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def ctrl_c_works():
    """A shell starts background jobs with SIGINT ignored, and Python then leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
