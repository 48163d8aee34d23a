"""The test functions on real variables, by name."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from importlib.util import find_spec

from nichelib.problems import brown, cec2013, classic, deb, traps
from nichelib.problems.landscape import Landscape
from nichelib.problems.shekel import SHEKEL

_PAPERS = {
    "himmelblau": deb.F5,
    "branin": classic.BRANIN,
    "camel": classic.CAMEL,
    "schaffer": classic.SCHAFFER,
    "schwefel": classic.SCHWEFEL,
    "shekel": SHEKEL,
    "shubert": classic.shubert(2),
    "shubert_3d": classic.shubert(3),
    "shubert_4d": classic.shubert(4),
    "two_peak_trap": traps.real_trap("", traps.TWO_PEAK),
    "deceptive_trap": traps.real_trap("", traps.FULLY_DECEPTIVE),
    "central_trap": traps.real_trap("", traps.CENTRAL),
    "five_peak_trap": traps.real_trap("", traps.FIVE_PEAK),
    **{f"deb_{each.name.lower()}": each for each in (deb.F1, deb.F2, deb.F3, deb.F4)},
    **{f"brown_{name.lower()}": each for name, each in brown.FUNCTIONS.items()},
}
_CEC = {f"cec2013_{number}": number for number in cec2013.PROBLEMS}


class _Landscapes(Mapping[str, Landscape]):
    """Landscapes named after their keys. CEC's need ``ioh``, so they are built on demand."""

    def __init__(self) -> None:
        self._made = {name: replace(each, name=name) for name, each in _PAPERS.items()}

    def __getitem__(self, name: str) -> Landscape:
        if name in _CEC and name not in self._made:
            if not find_spec("ioh"):
                raise KeyError(f"{name} needs ioh: install nichelib with its [reproduce] extra")
            self._made[name] = replace(cec2013.landscape(_CEC[name]), name=name)
        if name not in self._made:
            near = get_close_matches(str(name).lower(), self) or [*_PAPERS, "cec2013_1 to _20"]
            raise KeyError(f"no landscape is named {name!r}; try {', '.join(near)}")
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*_PAPERS, *(_CEC if find_spec("ioh") else ())])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return f"<landscapes: {', '.join(self)}>"


LANDSCAPES: Mapping[str, Landscape] = _Landscapes()
