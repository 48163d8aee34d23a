"""The ``nichelib`` command: it runs notebooks, and writes figures/ and the generated pages.

``examination`` is the check that ``nichelib check`` and nbval make of the stored results.
"""
