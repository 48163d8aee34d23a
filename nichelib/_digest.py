"""A digest of the package's source, taken when it is imported."""

import hashlib
from pathlib import Path

_PACKAGE = Path(__file__).parent
_SOURCES = sorted(path for path in _PACKAGE.rglob("*.py") if path.is_file())  # not a dead link

DIGEST = hashlib.sha256(
    b"\0".join(
        path.read_bytes() for path in _SOURCES if _PACKAGE / "_notebooks" not in path.parents
    )
).hexdigest()
"""Distinguishes this source from any other copy of nichelib, even one of the same version.

The notebooks' modules are left out, so an installed wheel has the same digest as its checkout.
"""
