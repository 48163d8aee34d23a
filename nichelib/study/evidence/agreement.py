"""How a table agrees with the paper's as a whole, which its verdicts row by row can hide."""

from collections.abc import Sequence

import numpy as np
from numpy.random import default_rng

from nichelib._arrays import Array
from nichelib.study.evidence.cells import Cell
from nichelib.study.evidence.estimates import Estimate
from nichelib.study.evidence.published import Printed
from nichelib.study.evidence.trials import stream
from nichelib.study.evidence.verdicts import judge, too_wide

OVERALL = "all rows"
Pair = tuple[Printed, Estimate]


def matched(pairs: Sequence[Pair]) -> Estimate:
    """Estimate how many rows replicate.

    Its uncertainty comes from shifting each row's range by the uncertainty of our number.
    """
    cells = [judge(*pair) for pair in pairs]
    counts = np.zeros(1)
    for cell, (printed, ours) in zip(cells, pairs, strict=True):
        if printed.bound or not np.isfinite(cell.ours):
            counts = counts + (cell.verdict == "replicated")
        elif not too_wide(cell):
            seen = np.clip(printed.value - (ours.draws() - ours.value), *ours.possible)
            counts = counts + ((cell.low <= seen) & (seen <= cell.high))
    value = sum(cell.verdict == "replicated" for cell in cells)
    runs = min(ours.runs for _, ours in pairs)
    return Estimate(value, runs, lambda _: counts, len(cells), from_verdicts=True)


def biases(pairs: Sequence[Pair]) -> list[Cell]:
    """Return the bias over all rows, then over each column of 3+ rows if there are several."""
    pairs = _poolable(pairs)
    columns: dict[str, list[Pair]] = {}
    for pair in pairs:
        columns.setdefault(pair[0].column, []).append(pair)
    parts = [(name, part) for name, part in columns.items() if 3 <= len(part) < len(pairs)]
    return [Cell.of(n, "bias", pooled(part)) for n, part in [(OVERALL, pairs), *parts] if part]


def pooled(pairs: Sequence[Pair]) -> Estimate:
    """The mean of the rows' differences, ours less the paper's.

    Its uncertainty is that of the same mean with a simulated study in the paper's place, and that
    of the paper's rounding. Rows that share trials are simulated from the same resampled trials, so
    they vary together.
    """
    if not (pairs := _poolable(pairs)):
        return Estimate(np.nan)
    value = float(np.mean([_from_printed(*pair) for pair in pairs]))
    by_chance = np.array([_errors(*pair) for pair in pairs])
    errors = np.nansum(by_chance, axis=0) / np.maximum(np.isfinite(by_chance).sum(axis=0), 1)
    runs = min(ours.runs for _, ours in pairs)
    return Estimate(value, runs, lambda _: np.clip(value - errors, -2, 2), limits=(-2.0, 2.0))


def _poolable(pairs: Sequence[Pair]) -> list[Pair]:
    return [(p, ours) for p, ours in pairs if p.mark != "misprint" and np.isfinite(ours.value)]


def _difference(ours: Estimate, theirs: Array) -> Array:
    """Ours less theirs, relative to a rate's whole, or else to their mean size (so at most 2)."""
    scale = ours.whole or (abs(ours.value) + abs(theirs)) / 2
    with np.errstate(invalid="ignore"):
        return np.where(theirs == ours.value, 0.0, (ours.value - theirs) / scale)


def _from_printed(printed: Printed, ours: Estimate) -> float:
    """Our relative difference from a printed number. It is 0 for a bound that ours meets."""
    difference = float(_difference(ours, np.array(printed.value)))
    return {">": min, "<": max}[printed.bound](difference, 0) if printed.bound else difference


def _errors(printed: Printed, ours: Estimate) -> Array:
    """Simulate the error in a row's difference: both studies' sampling error, and the rounding."""
    chance = _difference(ours, ours.draws(printed.size))
    if printed.bound:
        return chance
    rng = default_rng(stream(0, f"{printed.row}/{printed.column}"))
    lost = printed.step * rng.uniform(-0.5, 1.0 if printed.cut else 0.5, len(chance))
    unrounded = np.clip(printed.value + lost, *ours.possible)
    return chance + _from_printed(printed, ours) - _difference(ours, unrounded)
