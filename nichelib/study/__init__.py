"""Experiments. ``compare`` ranks methods, and a ``Study`` holds a notebook against a paper.

Both gather ``evidence`` and hand it to ``display``. The names in ``__all__`` are public.
"""

from nichelib.study.comparing import compare
from nichelib.study.display.source import listing
from nichelib.study.evidence.conclusions import greater, less, same
from nichelib.study.notebook import Study

__all__ = ["Study", "compare", "greater", "less", "listing", "same"]
