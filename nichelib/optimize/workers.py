"""Sharing each batch of points: among our own worker processes, or through a user's map."""

import contextlib
import itertools
import math
import os
import pickle
import signal
import sys
import threading
import time
import traceback
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from nichelib._arrays import Array
from nichelib.optimize.user_function import Progress, UserFunction
from nichelib.problem import Failure, add_note

_PARTS = 16  # the most parts of one batch for each worker
_PART_SECONDS = 0.1  # shorter parts lose more in being sent than they gain in balance
_WATCH_SECONDS = 0.2

Map = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]


@contextlib.contextmanager
def shared(
    function: UserFunction, workers: int | Map, progress: Progress | None
) -> Iterator[Callable[[Array], Array]]:
    """Yield a function that evaluates points on the workers, which stop when the context ends."""
    if callable(workers):
        yield partial(
            _mapped, workers, _Task(function), itertools.count(uuid.uuid4().int), progress
        )
        return
    if workers == 1:  # a bound method is quicker to call than a partial, or its object
        yield partial(function, progress=progress) if progress else function.__call__
        return
    import loky

    packed, workers = _sendable(function), loky.cpu_count() if workers == -1 else int(workers)
    pool = loky.ProcessPoolExecutor(workers, initializer=_receive, initargs=(packed, os.getpid()))
    most, seconds = 1 if function.vectorized else _PARTS, 1.0  # seconds per point, lately

    def evaluate(points: Array) -> Array:
        nonlocal seconds
        if len(points) == 1:
            return function(points, progress)
        start, parts = time.perf_counter(), math.ceil(seconds * len(points) / _PART_SECONDS)
        count = min(workers * min(max(parts, 1), most), len(points))
        values = _in_parts(pool, points, count, progress)
        seconds = (time.perf_counter() - start) / len(points)
        return values

    try:
        yield evaluate
    finally:
        pool.shutdown(kill_workers=True)


def _sendable(function: UserFunction) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(function)
    except Exception as error:
        raise TypeError(f"with workers, func must be fit to send to them: {error}") from error


def _mapped(
    workers: Map, task: "_Task", serial: Iterator[int], progress: Progress | None, points: Array
) -> Array:
    """Evaluate points through a user's map, which may answer in any order, and with futures.

    Each item has a number that no other call has used, since Dask takes a function to be pure, and
    would answer with an earlier value.
    """
    rows = {number: row for row, number in zip(range(len(points)), serial, strict=False)}
    values, errors = np.full(len(points), np.nan), dict[int, BaseException]()
    sent: object = None
    try:
        sent = answers = workers(task, [(number, points[row]) for number, row in rows.items()])
        if isinstance(answers, list) and answers and hasattr(answers[0], "client"):
            answers = answers[0].client.gather(answers)  # Dask's futures, in one round trip
        for given in answers if isinstance(answers, Iterable) else [answers]:
            answer = given.result() if callable(getattr(given, "result", None)) else given
            if not (isinstance(answer, _Answer) and answer.number in rows):
                raise TypeError(
                    "workers(function, items) must give function(item) for each item, "
                    f"as map does, not {answer!r}"
                )
            values[row := rows.pop(answer.number)] = answer.value
            if answer.error is not None:
                errors[row] = answer.error
                if isinstance(answers, Iterator):  # the rest may not have been paid for
                    break
            elif progress:
                progress(1)
        if errors:
            raise errors[min(errors)]
        if rows:
            raise ValueError(f"workers gave no answer for {len(rows)} of {len(points)} items")
    except BaseException as error:
        _cancel(sent)
        raise Failure(error, values, len(points) - len(rows)) from None
    return values


def _cancel(sent: object) -> None:
    """Withdraw what a map has not finished. The error's traceback would keep it all alive."""
    with contextlib.suppress(Exception):  # as when the cluster is what failed
        if isinstance(sent, Generator):
            sent.close()
        for future in sent if isinstance(sent, list) else ():
            future.cancel()


class _Task:
    """The function that a user's map gets. It is pickled by cloudpickle, so a lambda works."""

    def __init__(self, function: UserFunction | bytes) -> None:
        self._packed = function if isinstance(function, bytes) else b""
        self._function = pickle.loads(function) if isinstance(function, bytes) else function
        self.__name__ = "func"

    def __reduce__(self) -> tuple[Any, ...]:
        self._packed = self._packed or _sendable(self._function)
        return _Task, (self._packed,)

    def __call__(self, item: tuple[int, Array]) -> "_Answer":
        try:
            return _Answer(item[0], self._function(item[1][None])[0], None)
        except Failure as failure:
            return _Answer(item[0], np.nan, failure.error)


class _Answer:
    def __init__(self, number: int, value: float, error: BaseException | bytes | None) -> None:
        self.number, self.value = number, value
        self.error = pickle.loads(error) if isinstance(error, bytes) else error

    def __reduce__(self) -> tuple[Any, ...]:
        return _Answer, (
            self.number,
            self.value,
            None if self.error is None else packed_error(self.error),
        )


def _in_parts(pool: Any, points: Array, count: int, progress: Progress | None) -> Array:
    """Evaluate points on the pool in small parts, so that an error or Ctrl-C loses little work."""
    parts = np.array_split(np.arange(len(points)), count)
    waiting = deque((part, pool.submit(_in_worker, points[part])) for part in parts)
    values, tried = np.full(len(points), np.nan), 0
    try:
        while waiting:
            part, future = waiting[0]
            values[part], more, packed = future.result()
            tried += more
            waiting.popleft()
            if packed:
                raise pickle.loads(packed)
            if progress:
                progress(more)
    except BaseException as error:
        if waiting and "__notes__" not in vars(error):
            first = points[waiting[0][0][0]].tolist()
            add_note(error, f"func was being called at or after x = {first}")
        for part, future in waiting:
            if future.done() and not future.exception():
                values[part], more, _ = future.result()
                tried += more
        raise Failure(error, values, tried) from None
    return values


_received: list[UserFunction] = []  # in a worker


def end_with(parent: int) -> None:
    """Make this worker exit once its parent has gone, as after SIGTERM or SIGKILL."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    if sys.platform != "win32":  # where a process keeps its parent's number for ever
        threading.Thread(target=watch, daemon=True).start()


def _receive(packed: bytes, parent: int) -> None:
    end_with(parent)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the caller, who ends the workers
    _received[:] = [pickle.loads(packed)]


def _in_worker(points: Array) -> tuple[Array, int, bytes]:
    """The values, the number of points tried, and the pickle of the error, if there was one."""
    try:
        return _received[0](points), len(points), b""
    except Failure as failure:
        return failure.values, failure.tried, packed_error(failure.error)


def packed_error(error: BaseException) -> bytes:
    """Pickle an exception with its traceback as a note, or else a RuntimeError that quotes it."""
    import cloudpickle

    if error.__traceback__ is not None:
        add_note(error, "In a worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
    if error.__cause__ is not None:  # which no pickle holds
        add_note(error, "Its cause:\n" + "".join(traceback.format_exception(error.__cause__)))
    has_own_way = type(error).__reduce__ is not _builtin(type(error)).__reduce__
    for form in (error, _Copy(error)) if has_own_way else (_Copy(error), error):
        with contextlib.suppress(Exception):
            pickle.loads(packed := cloudpickle.dumps(form))
            return packed
    return pickle.dumps(RuntimeError("".join(traceback.format_exception_only(error))))


class _Copy:
    """Pickles an exception without calling its class, which would garble many user-defined ones."""

    def __init__(self, error: BaseException) -> None:
        self._error = error

    def __reduce__(self) -> tuple[Any, ...]:
        kind, state = type(self._error), object.__getstate__(self._error)
        _, arguments, *held = _builtin(kind).__reduce__(self._error)
        slots = state[1] if isinstance(state, tuple) else {}
        return _rebuilt, (kind, arguments, dict(*held) | slots)


def _rebuilt(kind: type[BaseException], arguments: Any, held: dict[str, Any]) -> BaseException:
    error = _builtin(kind).__new__(kind, *arguments)
    _builtin(kind).__init__(error, *arguments)
    for name, value in held.items():
        object.__setattr__(error, name, value)
    return error


def _builtin(kind: type[BaseException]) -> Any:
    return next(base for base in kind.__mro__ if base.__module__ == "builtins")
