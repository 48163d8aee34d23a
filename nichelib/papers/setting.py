"""What the trials of several papers share."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self


@dataclass(frozen=True)
class Setting:
    """An experiment's settings. The field that ``inner`` names holds more of them."""

    inner: ClassVar[str] = "operators"  # an algorithm's open steps

    def but(self, **changes: Any) -> Self:
        """The same experiment with some settings changed, its own or the inner ones."""
        own = {name: changes.pop(name) for name in list(changes) if hasattr(self, name)}
        if changes:
            own[self.inner] = replace(vars(self)[self.inner], **changes)
        return replace(self, **own)
