"""The taxonomic chart of GAS, and the steps that change it: Jelasity and Dombi 1998, section 2."""

from typing import NamedTuple

import numpy as np

from nichelib._arrays import Array, compiled
from nichelib._distances import copy_row, squared_distance

ROOT, NONE = 0, -1
Index = int | np.intp


class Chart(NamedTuple):
    """A tree of species (Definitions 4 and 6), as arrays with room to spare.

    Distances are held as sums of squares: the Hamming distance, or the square of the Euclidean.
    The root stays when it has no members; any other species then leaves the tree.
    """

    genomes: Array  # these four have a row for each individual
    points: Array
    fitness: Array
    home: Array  # its species, or NONE if the row is free
    father: Array  # these four have an entry for each species
    level: Array  # NONE if the entry is free
    centre: Array  # the row of its best individual, or NONE
    size: Array
    cooling: Array  # R(0) and β of eq. 8, for sums of squares, and whether radii are in whole bits

    @classmethod
    def empty(
        cls,
        room: int,
        species: int,
        length: int,
        dimension: int,
        cooling: tuple[float, float],
        whole: bool = False,
    ) -> "Chart":
        """Return a chart that has only the root species, with no members."""
        rows = np.zeros((room, length), np.uint8), np.zeros((room, dimension)), np.zeros(room)
        father, level, centre = np.full((3, species), NONE)
        level[ROOT] = 0
        size = np.zeros(species, np.int64)
        return cls(
            *rows, np.full(room, NONE), father, level, centre, size, np.array([*cooling, whole])
        )

    @property
    def centres(self) -> Array:
        return self.centre[self.size > 0]


@compiled
def insert(chart: Chart, species: Array, genomes: Array, points: Array, fitness: Array) -> None:
    """Put each new individual into its species."""
    row = NONE
    for i in range(len(species)):
        row = _store(chart, genomes, points, fitness, i, row)
        _move(chart, row, species[i])


@compiled
def choose_parents(chart: Chart, margin: float, baseline: float, uniform: Array) -> tuple[int, int]:
    """Choose a species in proportion to its size, then two of its members by roulette.

    A member's weight is its fitness above ``baseline``. If ``baseline`` is NaN, the lower bound at
    the mode's ``margin`` is used.
    """
    species, pointer, edge = 0, uniform[0] * chart.size.sum(), chart.size[0]
    while edge <= pointer:
        species, edge = species + 1, edge + chart.size[species + 1]
    members = _where(chart.home, species)
    bound = _lower_bound(chart, margin) if np.isnan(baseline) else baseline
    wheel, total = np.empty(len(members)), 0.0
    for i in range(len(members)):
        wheel[i] = total = total + max(chart.fitness[members[i]] - bound, 0.0)
    first = second = 0
    for i in range(len(members) - 1):
        first += wheel[i] <= uniform[1] * total
        second += wheel[i] <= uniform[2] * total
    if not total:
        first, second = int(uniform[1] * len(members)), int(uniform[2] * len(members))
    return members[first], members[second]


@compiled
def place_back(
    chart: Chart,
    parents: tuple[int, int],
    genomes: Array,
    points: Array,
    fitness: Array,
    valley: bool,
    strict: int,
) -> None:
    """Fig. 3, for two parents and their offspring. ``valley`` is its test f(e) < f(p1), f(p2)."""
    p1, p2 = parents
    s_p = chart.home[p1]
    o1 = _store(chart, genomes, points, fitness, 0, NONE)  # the two offspring, in no species yet
    o2 = _store(chart, genomes, points, fitness, 1, o1)
    if valley:
        for x in (p1, p2, o1, o2):
            for s_c in _where(chart.father, s_p):
                if _attracts(chart, s_c, x) and not (x == p2 and chart.home[p1] == s_c):
                    _move(chart, x, s_c)
                    break
        for x in (p1, p2):
            new = chart.level.argmin()
            if chart.home[x] == s_p and chart.level[new] == NONE:  # unless there are M already
                chart.father[new], chart.level[new] = s_p, max(chart.level[s_p] + 1, strict)
                _move(chart, x, new)
    for x in (o1, o2):
        if chart.home[x] == NONE:
            s = s_p
            while s != ROOT and not _attracts(chart, s, x):
                s = chart.father[s]
            _move(chart, x, s)
    if chart.size[s_p] == 0 and s_p != ROOT:
        _absorb(chart, chart.father[s_p], s_p)


@compiled
def dying_off(chart: Chart, population: int, margin: float, noise: float, uniform: Array) -> None:
    """Delete the individuals lowest in f̂, never a centre, until ``population`` are left.

    They are ranked once, after each f̂ is reduced at random by up to the fraction ``noise``.
    """
    bound, home, size = _lower_bound(chart, margin), chart.home, chart.size
    f_hat = np.full(len(home), np.nan)
    for e in range(len(home)):
        if home[e] != NONE and e != chart.centre[home[e]]:
            f_hat[e] = (chart.fitness[e] - bound) / size[home[e]] * (1 - noise * uniform[e])
    for _ in range(size.sum() - population):
        victim, lowest = NONE, np.inf
        for e in range(len(home)):
            if f_hat[e] < lowest:
                victim, lowest = e, f_hat[e]
        size[home[victim]] -= 1
        home[victim], f_hat[victim] = NONE, np.nan


@compiled
def fusion(chart: Chart, strict: int) -> None:
    """Unite species until all centres are R(strict) or more apart. The lower level absorbs."""
    points, limit, united = chart.points, _radius(chart, strict), True
    while united:
        united = False
        for b in range(len(chart.size)):
            for a in range(b if chart.centre[b] != NONE else 0):
                o_a, o_b = chart.centre[a], chart.centre[b]
                if (
                    o_a != NONE
                    and o_b != NONE
                    and squared_distance(points, o_a, points, o_b, limit) < limit
                ):
                    keeper, other = (a, b) if chart.level[a] <= chart.level[b] else (b, a)
                    _absorb(chart, keeper, other)
                    united = True


@compiled
def _store(chart: Chart, genomes: Array, points: Array, fitness: Array, i: int, after: int) -> int:
    """Write individual ``i`` into the next free row, as yet in no species."""
    row = after + 1
    while chart.home[row] != NONE:
        row += 1
    copy_row(genomes, i, chart.genomes, row)
    copy_row(points, i, chart.points, row)
    chart.fitness[row] = fitness[i]
    return row


@compiled
def _where(entries: Array, value: Index) -> Array:
    places, count = np.empty(len(entries), np.int64), 0
    for i in range(len(entries)):
        places[count] = i
        count += entries[i] == value
    return places[:count]


@compiled
def _move(chart: Chart, x: Index, s: Index) -> None:
    """The paper's move(x, s), which keeps both species' centres up to date."""
    old, chart.home[x] = chart.home[x], s
    chart.size[s] += 1
    if chart.centre[s] == NONE or chart.fitness[x] > chart.fitness[chart.centre[s]]:
        chart.centre[s] = x
    if old != NONE:
        chart.size[old] -= 1
        if chart.centre[old] == x:
            chart.centre[old] = NONE
            for e in _where(chart.home, old):
                if chart.centre[old] == NONE or chart.fitness[e] > chart.fitness[chart.centre[old]]:
                    chart.centre[old] = e


@compiled
def _absorb(chart: Chart, keeper: int, other: int) -> None:
    """``keeper`` takes the members and the children of ``other``, which leaves the tree."""
    chart.centre[other] = NONE
    for x in _where(chart.home, other):
        _move(chart, x, keeper)
    for child in _where(chart.father, other):
        chart.father[child] = keeper
    chart.father[other] = chart.level[other] = NONE


@compiled
def _attracts(chart: Chart, s: Index, x: Index) -> bool:
    """Whether individual ``x`` lies in the attraction of species ``s`` (Definition 5)."""
    points, centre, limit = chart.points, chart.centre[s], _radius(chart, chart.level[s])
    return centre != NONE and squared_distance(points, centre, points, x, limit) <= limit


@compiled
def _radius(chart: Chart, level: int) -> float:
    radius = chart.cooling[0] * chart.cooling[1] ** level
    return whole_bits(radius) if chart.cooling[2] else radius


@compiled
def whole_bits(radius: float) -> float:
    """A radius on bit strings, as Table 4 has it: the nearest whole number, and at least 2.

    Two optima are at least 2 apart, so a smaller radius would only fail to fuse neighbours.
    """
    return max(np.floor(radius + 0.5), 2.0)


@compiled
def _lower_bound(chart: Chart, margin: float) -> float:
    """The worst feasible fitness, less ``margin`` times the population's range."""
    worst, best = _extremes(chart)
    return worst - margin * (best - worst) if worst <= best else 0.0


@compiled
def _extremes(chart: Chart) -> tuple[float, float]:
    """The worst feasible fitness, and the best."""
    worst, best = np.inf, -np.inf
    for e in range(len(chart.home)):
        value = chart.fitness[e] if chart.home[e] != NONE else -np.inf
        worst, best = min(worst, value if value > -np.inf else np.inf), max(best, value)
    return worst, best
