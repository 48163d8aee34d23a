"""What a notebook uses. ``Study`` gathers ``evidence`` and hands it to ``display``."""

from nichelib.study.evidence.conclusions import greater, less, same
from nichelib.study.notebook import Study

__all__ = ["Study", "greater", "less", "same"]
