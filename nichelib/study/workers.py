"""Where trials run: in local processes, or on a Dask cluster.

Neither changes a result, so they are set by the environment and are no notebook parameters.
"""

import logging
import os
from functools import cache
from typing import Any

from joblib import Parallel, cpu_count, parallel_config

from nichelib.study.arithmetic import fingerprint

JOBS_VARIABLE, SCHEDULER_VARIABLE = "NICHELIB_JOBS", "NICHELIB_SCHEDULER"
_PATIENCE = 4  # seconds


class ClusterError(RuntimeError):
    """The cluster cannot be used. The message is one line."""


def parallel(**settings: Any) -> tuple[Parallel, int]:
    """A joblib runner, and how many tasks it can run at once."""
    if (address := os.environ.get(SCHEDULER_VARIABLE)) is None:
        jobs = int(os.environ.get(JOBS_VARIABLE) or cpu_count())
        return Parallel(jobs, **settings), jobs
    client = _client(address)
    with parallel_config("dask", client=client):
        return Parallel(-1, batch_size=1, **settings), max(sum(client.nthreads().values()), 1)


def check() -> None:
    """If a scheduler is named, see that it answers and has workers that can import nichelib."""
    if (address := os.environ.get(SCHEDULER_VARIABLE)) is None:
        return
    client = _client(address)
    try:
        client.wait_for_workers(1, _PATIENCE)
        client.run(exec, "import nichelib.study.trials", {})
    except TimeoutError:
        raise ClusterError(f"the scheduler at {address} has no workers") from None
    except ImportError as error:
        raise ClusterError(f"a worker lacks {error.name}: install nichelib[dask] there") from None


def arithmetic() -> str:
    """The fingerprint of the machines that compute; empty if a cluster's are not all like ours."""
    if (address := os.environ.get(SCHEDULER_VARIABLE)) is None:
        return fingerprint()
    theirs = set(_client(address).run(fingerprint).values())
    return fingerprint() if theirs == {fingerprint()} else ""


@cache
def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ModuleNotFoundError:
        raise ClusterError("a scheduler needs nichelib's [dask] extra") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it would land in the notebooks
    if not address.strip():
        raise ClusterError("the scheduler's address is empty; give one like tcp://host:8786")
    try:
        return Client(address, timeout=_PATIENCE)
    except (OSError, ValueError) as error:
        reason = str(error).partition("\n")[0]
        raise ClusterError(f"cannot reach a Dask scheduler at {address}: {reason}") from None
