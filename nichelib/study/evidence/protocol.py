"""The sentences with which an output says that it was not made as the protocol asks."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

_FEWER = "Fewer trials were run than {}, so the results are only a rough guide."


def other_settings(settings: Mapping[str, Any], protocol: Mapping[str, Any], name: str) -> str:
    changes = [
        f"{key} = {ours}" + ("" if protocol[key] is None else f" (not {protocol[key]})")
        for key, ours in settings.items()
        if ours is not None and not np.array_equal(ours, protocol[key])
    ]
    return f"This is not {name}: {', '.join(changes)}." if changes else ""


def fewer_runs(parameters: Mapping[str, Any], full_runs: Mapping[str, int]) -> str:
    if missing := [name for name in full_runs if name not in parameters]:
        raise ValueError(f"full_runs has {missing[0]!r}, but there is no such parameter")
    fewer = [
        f"{name} = {parameters[name]}, not {full}"
        for name, full in full_runs.items()
        if parameters[name] < full
    ]
    return _FEWER.format(f"the protocol has ({'; '.join(fewer)})") if fewer else ""


def fewer_than_published(sizes: Iterable[tuple[int, int]]) -> str:
    """Given our number of trials and the paper's, for each of a table's measured numbers."""
    ours, theirs = min(((a, b) for a, b in sizes if 0 < a < b), default=(0, 0))
    return _FEWER.format(f"the paper ran ({ours}, not {theirs})") if ours else ""
