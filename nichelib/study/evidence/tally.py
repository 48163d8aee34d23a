"""How verdicts are counted. Every page that gives a count takes it from here."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

GROUPS = ("independent", "fitted", "computed", "derived", "borrowed", "quoted")
COUNTED = GROUPS[:2]
_OUTCOMES = {"replicated": "matched", "inconclusive": "undecided"}  # any other is "differing"


def group(number: Mapping[str, Any]) -> str:
    """Return which of ``GROUPS`` a published number is in, given its row of claims.csv."""
    if number["verdict"] == "quoted":
        return "quoted"
    for mark in ("borrowed", "derived"):
        if number.get(mark) == "yes":
            return mark
    if number["kind"] == "computed":
        return "computed"
    return "fitted" if number["fitted"] == "yes" else "independent"


def of_numbers(verdicts: Iterable[str]) -> str:
    """Count verdicts on numbers, as in "14 matched, 12 undecided, 4 differing"."""
    seen = Counter(_OUTCOMES.get(verdict, "differing") for verdict in verdicts)
    return ", ".join(f"{seen[word]} {word}" for word in ("matched", "undecided", "differing"))


def of_readings(verdicts: Iterable[str]) -> str:
    """Count a conclusion's verdicts under the readings that a paper's text allows."""
    if not (seen := Counter(verdicts)):
        return "The text allows none of the readings that were tried."
    return (
        f"Of {seen.total()} readings that the text allows, it holds in {seen['holds']}, "
        f"fails in {seen['fails']} and is undecided in {seen['undecided']}."
    )
