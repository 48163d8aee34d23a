"""Experiments. ``compare`` ranks methods, and a ``Study`` holds a notebook against a paper.

Both gather ``evidence`` and hand it to ``display``. The names in ``__all__`` are public, and so
is the module ``plots``, which is not imported here since it sets Matplotlib's style.
"""

from nichelib.study.comparing import compare
from nichelib.study.display.exhibit import Exhibit
from nichelib.study.display.source import listing
from nichelib.study.evidence.conclusions import greater, less, same
from nichelib.study.evidence.estimates import Estimate
from nichelib.study.evidence.suite import NOTEBOOKS
from nichelib.study.evidence.trials import Trials
from nichelib.study.notebook import Study
from nichelib.study.ranking import Ranking
from nichelib.study.readings import Effects, Readings

__all__ = [
    "NOTEBOOKS",
    "Effects",
    "Estimate",
    "Exhibit",
    "Ranking",
    "Readings",
    "Study",
    "Trials",
    "compare",
    "greater",
    "less",
    "listing",
    "same",
]
