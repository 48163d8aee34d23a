"""Which published numbers a line of notes.csv is about, found without a search through them all."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from fnmatch import fnmatchcase

from nichelib.study.evidence.spreadsheet import loose

Key = tuple[str, ...]
"""A number's exhibit, row and column."""
_Spelling = Callable[[str], str]


class Labels:
    """An index of the keys by each of their three labels."""

    def __init__(self, keys: Collection[Key]) -> None:
        self._keys = keys
        self._indices: dict[tuple[int, _Spelling], dict[str, list[Key]]] = {}

    def matching(self, patterns: Sequence[str]) -> list[Key]:
        """Find keys. Exhibits match in any spelling; rows and columns as typed, or else in any."""
        return self._under(patterns, (loose, str, str)) or self._under(patterns, (loose,) * 3)

    def _under(self, patterns: Sequence[str], spellings: Sequence[_Spelling]) -> list[Key]:
        """Find keys under these spellings. A literal pattern is looked up in the index."""
        candidates, tests = self._keys, []
        for place, (pattern, spelt) in enumerate(zip(patterns, spellings, strict=True)):
            if pattern != "*":
                index, wanted = self._index(place, spelt), spelt(pattern)
                tests.append((place, spelt, wanted))
                if "*" not in wanted and (wanted in index or not {"?", "["} & set(wanted)):
                    candidates = min(candidates, index.get(wanted, []), key=len)
        return [key for key in candidates if all(_fits(s(key[i]), p) for i, s, p in tests)]

    def _index(self, place: int, spelt: _Spelling) -> dict[str, list[Key]]:
        if (place, spelt) not in self._indices:
            index = self._indices[place, spelt] = defaultdict[str, list[Key]](list)
            for key in self._keys:
                index[spelt(key[place])].append(key)
        return self._indices[place, spelt]


def _fits(label: str, pattern: str) -> bool:
    return label == pattern or fnmatchcase(label, pattern)
