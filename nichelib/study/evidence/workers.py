"""Where trials run: in local processes, or on a Dask cluster.

Neither changes a result, so they are set by the environment and are no notebook parameters.
"""

import logging
import os
import pickle
import sys
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import cloudpickle

from nichelib import _checks, _digest
from nichelib.optimize.workers import end_with
from nichelib.study.evidence import suite
from nichelib.study.evidence.arithmetic import fingerprint

try:
    from joblib import Parallel, cpu_count, delayed
except ModuleNotFoundError as error:
    _ADVICE = "nichelib.study needs joblib: install nichelib with its [reproduce] extra"
    raise ModuleNotFoundError(_ADVICE, name=error.name) from None

JOBS_VARIABLE, SCHEDULER_VARIABLE = "NICHELIB_JOBS", "NICHELIB_SCHEDULER"
_TIMEOUT = 4  # seconds
# It is sent as text, since another nichelib may not have the modules that a function would name.
_THEIR_DIGEST = "getattr(getattr(__import__('nichelib'), '_digest', None), 'DIGEST', None)"
_VERSION_MISMATCH = (
    "a worker has another nichelib than this one: install the same there, and restart it"
)


class ClusterError(RuntimeError):
    """The cluster cannot be used. The message is one line."""


def jobs(text: str | None = None) -> int:
    """How many local processes ``text`` asks for, or else the environment. -1 is one a core."""
    name = JOBS_VARIABLE if text is None else "jobs"
    given = (os.environ.get(JOBS_VARIABLE) or "-1" if text is None else text).strip()
    if given == "-1":
        return int(cpu_count())
    if not (given.isascii() and given.isdigit() and int(given)):
        raise ValueError(f"{name} must be at least 1, or -1 for one a core, not {given!r}")
    return int(given)


@dataclass(frozen=True)
class Place:
    """Where trials run: on the cluster at ``address``, or else in local ``processes``."""

    processes: int = 1
    address: str | None = None

    @classmethod
    def of(cls, workers: int | None = None, scheduler: str | None = None) -> "Place":
        """Build a place from the arguments, or else from the environment."""
        if workers is not None and scheduler is not None:
            raise ValueError("give workers or a scheduler, not both")
        if workers is not None:
            return cls(int(cpu_count()) if workers == -1 else _checks.whole("workers", workers))
        if not isinstance(scheduler, str | None):
            raise TypeError(f"scheduler must be an address like tcp://host:8786, not {scheduler!r}")
        address = os.environ.get(SCHEDULER_VARIABLE) if scheduler is None else scheduler
        return cls(jobs()) if address is None else cls(address=address)


def capacity(place: Place | None = None) -> int:
    """How many tasks can run at once."""
    if (place := place or Place.of()).address is None:
        return place.processes
    return max(sum(_client(place.address).nthreads().values()), 1)


def completed(
    tasks: Sequence[Callable[[], Any]], place: Place | None = None
) -> Generator[tuple[int, Any], None, None]:
    """Each task's index and outcome, as they finish.

    A cluster is used directly, since joblib runs tasks locally if it finds only one thread there.
    """
    if (place := place or Place.of()).address is None:
        run = Parallel(
            place.processes,
            return_as="generator_unordered",
            batch_size=1,
            initializer=end_with,
            initargs=(os.getpid(),),
        )
        yield from run(delayed(_numbered)(*task) for task in enumerate(tasks))
        return
    check(place.address)
    from distributed import as_completed

    client = _client(place.address)
    packed = enumerate(_packed(tasks))
    sent = (partial(_unpacked, *task, _digest.DIGEST) for task in packed)
    futures = [client.submit(task, pure=False) for task in sent]
    try:
        yield from (future.result() for future in as_completed(futures))
    finally:
        client.cancel(futures)


def _packed(tasks: Sequence[Callable[[], Any]]) -> list[bytes]:
    """Pickle the tasks, with any code from the modules beside a notebook, which a worker lacks."""
    registered = cloudpickle.list_registry_pickle_by_value()
    beside = [
        module
        for name, module in list(sys.modules.items())
        if name == getattr(module, "__name__", None) and name not in registered
        if (file := vars(module).get("__file__")) and _is_beside_a_notebook(Path(file))
    ]
    for module in beside:
        cloudpickle.register_pickle_by_value(module)
    try:
        return list(map(cloudpickle.dumps, tasks))
    except (TypeError, pickle.PicklingError):  # as for an open file: a worker needs its own copy
        pass
    finally:
        for module in beside:
            cloudpickle.unregister_pickle_by_value(module)
    return list(map(cloudpickle.dumps, tasks))


def _is_beside_a_notebook(file: Path) -> bool:
    return file.parent == Path.cwd() or file.parent.parent == suite.NOTEBOOKS


def _numbered(index: int, task: Callable[[], Any]) -> tuple[int, Any]:
    return index, task()


def _unpacked(index: int, packed: bytes, digest: str) -> tuple[int, Any]:
    """Unpickle and run a task on a worker, so that the scheduler needs none of its modules."""
    if digest != _digest.DIGEST:  # on a worker that joined after the check
        raise ClusterError(_VERSION_MISMATCH)
    try:
        task = cloudpickle.loads(packed)
    except ModuleNotFoundError as error:
        raise ClusterError(
            f"a worker lacks the module {error.name}: install it there, "
            "or define its functions in your notebook or script"
        ) from None
    return index, task()


def check(address: str | None = None) -> None:
    """If a scheduler is named, see that it answers and has workers with this very nichelib."""
    if address is None and (address := os.environ.get(SCHEDULER_VARIABLE)) is None:
        return
    client = _client(address)
    try:
        client.wait_for_workers(1, _TIMEOUT)
        if set(client.run(eval, _THEIR_DIGEST, {}).values()) - {_digest.DIGEST}:
            raise ClusterError(_VERSION_MISMATCH)
        client.run(exec, "import nichelib.study", {})
    except TimeoutError:
        raise ClusterError(f"the scheduler at {address} has no workers") from None
    except ImportError as error:
        raise ClusterError(f"a worker lacks {error.name}: install nichelib[dask] there") from None


def arithmetic() -> dict[str, str]:
    """The fingerprint of the machines that compute. A part is empty unless all agree on it."""
    address, ours = os.environ.get(SCHEDULER_VARIABLE), fingerprint()
    theirs = [] if address is None else _client(address).run(fingerprint).values()
    return {
        part: digest if all(other[part] == digest for other in theirs) else ""
        for part, digest in ours.items()
    }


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
        return Client(address, timeout=_TIMEOUT)
    except (OSError, ValueError) as error:
        reason = str(error).partition("\n")[0]
        raise ClusterError(f"cannot reach a Dask scheduler at {address}: {reason}") from None
