"""The ``nichelib`` command: it runs notebooks, and writes figures/ and the generated pages.

``tolerance`` is the check that nbval makes of what it stored.
"""
