"""A speciation tree: our reconstruction of the one that Siarry 2002 uses (section 2.1.3).

From the sources: the tree needs no radius, takes O(n log n), and measures distance by eq. 2 (Siarry
2002); nodes are split by vector quantisation until a heuristic sees one subpopulation (the abstract
of Pétrowski and Girod Genet 1999). Our own choices: the 2-means split, the order of splits, both
stopping rules, and the rejoining of leaves.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib._distances import copy_row, squared_distance
from nichelib.ga import returns
from nichelib.portable import best_first
from nichelib.problem import Objective, Problem
from nichelib.recording import Tree
from nichelib.space import as_box, as_rows, refuse_own_distance, to_unit

# Each probe's rank along a segment and its position. Uneven, in case peaks are evenly spaced.
_PROBES = ((2, 0.5), (1, 0.23), (3, 0.81))
_LLOYD_STEPS = 4
_NEIGHBOURS = 8
NORMALISED = "the speciation tree cuts by the paper's own distance, eq. 2"

Speciation = Callable[[Objective, Array, Array, int], Array]
"""Given points, their fitness and a limit on subpopulations, labels each point, from 0 up."""


class Nodes(NamedTuple):
    """For each node: its best member, its three suspects, its size and its sum of squares.

    The suspects are the members likeliest to be on another hill than the best: the member farthest
    from the best, the member farthest from that one, and the one with the greatest product of
    distance and height.
    """

    best: Array
    suspects: Array
    size: Array
    spread: Array


@dataclass(frozen=True)
class _Tree:
    """A speciation operator: calling it grows a tree. A subclass says which nodes to split."""

    first: Literal["size", "spread"] = field(default="size", kw_only=True)

    def __post_init__(self) -> None:
        _checks.one_of("first", self.first, ("size", "spread"))

    def __call__(self, objective: Objective, points: Array, fitness: Array, limit: int) -> Array:
        return speciate(objective, points, fitness, limit, self)

    def to_split(self, objective: Objective, points: Array, fitness: Array, nodes: Nodes) -> Array:
        """For each of the nodes of one round, whether it holds more than one subpopulation."""
        raise NotImplementedError

    def rejoin(self, objective: Objective, points: Array, fitness: Array, best: Array) -> Array:
        """Return, for each leaf, the leaf that it is finally merged into, which may be itself."""
        return np.arange(len(best))


@dataclass(frozen=True)
class ByValleys(_Tree):
    """The tree that splits a node if probes find a valley between its best member and another.

    The largest nodes are split first. ``first`` says whether by ``"size"`` or by ``"spread"``.
    """

    def to_split(self, objective: Objective, points: Array, fitness: Array, nodes: Nodes) -> Array:
        mixed = np.zeros(len(nodes.best), bool)
        for k in range(nodes.suspects.shape[1]):
            if len(ask := _unsettled(mixed, nodes.best, nodes.suspects, k)):
                best, suspect = nodes.best[ask], nodes.suspects[ask, k]
                mixed[ask] = _valley(objective, points, fitness, best, suspect)
        return mixed

    def rejoin(self, objective: Objective, points: Array, fitness: Array, best: Array) -> Array:
        """Merge the leaves that a split separated although they are on one hill.

        A leaf joins one of the two nearest better leaves, if no valley lies between their best
        members. The remaining leaves then try again among themselves.
        """
        joins, left = np.arange(len(best)), best_first(fitness[best])
        box, tried = as_box(objective.space), np.full((len(best), 2), -1)
        while True:
            unit, rank = to_unit(box, points[best[left]]), np.arange(len(left))
            near = scipy.spatial.KDTree(unit).query(unit, _NEIGHBOURS)[1]  # padded with len(left)
            better, before = np.cumsum(near < rank[:, None], axis=1), tried.copy()
            for choice in (0, 1):
                ask = np.flatnonzero((better[:, -1] > choice) & (joins[left] == left))
                a, b = left[ask], left[near[ask, (better[ask] > choice).argmax(axis=1)]]
                tried[a, choice], new = b, (before[a] != b[:, None]).all(axis=1)
                a, b = a[new], b[new]
                together = ~_valley(objective, points, fitness, best[a], best[b])
                joins[a[together]] = b[together]
            if (joins[left] == left).all():
                break
            left = left[joins[left] == left]
        while (joins != joins[joins]).any():
            joins = joins[joins]
        return joins


@dataclass(frozen=True)
class BySize(_Tree):
    """The tree that splits a node if it has more than ``most`` members, whatever their fitness."""

    most: int = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.whole_fields(self, most=1)

    def to_split(self, objective: Objective, points: Array, fitness: Array, nodes: Nodes) -> Array:
        return nodes.size > self.most


def check_speciation(result: Any, _: Objective, points: Array, fitness: Array, most: int) -> Array:
    groups = returns.indices(result, most, fitness.shape)
    returns.require(np.bincount(groups).all(), "subpopulations numbered from 0 without a gap")
    return groups


@dataclass(frozen=True)
class _Operators:
    speciate: Speciation = ByValleys()

    checks: ClassVar[dict[str, returns.Check]] = {"speciate": check_speciation}


def speciation_tree(
    problem: Problem,
    points: ArrayLike,
    *,
    max_species: int | None = None,
    operators: _checks.Swaps = None,
) -> Array:
    """Divide points into about one subpopulation per peak, without needing a radius.

    The function is evaluated at the points, and at a few probes between them for each node of the
    tree.

    Parameters
    ----------
    problem
        The function and its ``Box``.
    points
        The points to divide, one per row, within the box.
    max_species
        The most leaves that the tree may have.
    operators
        ``{"speciate": rule}``, for another rule than ``ByValleys()``.

    Returns
    -------
    ndarray
        Each point's subpopulation, numbered from 0.

    Examples
    --------
    >>> from nichelib import Box, Problem, speciation_tree
    >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
    >>> speciation_tree(wells, [[-1.2], [-1.0], [0.9], [1.1]]).tolist()
    [0, 0, 1, 1]
    """
    objective, box = Objective(problem), as_box(problem.space)
    refuse_own_distance(box, "speciation_tree", NORMALISED)
    steps = returns.substituted(_Operators(), operators)
    rows = as_rows("points", points, box, float)
    if not len(rows):
        raise ValueError("points must have at least one row")
    if not (rows == box.clip(rows)).all():
        raise ValueError("points must lie within the box")
    if max_species is not None:
        max_species = _checks.whole("max_species", max_species)
    return steps.speciate(objective, rows, objective(rows), max_species or len(rows))


def speciate(objective: Objective, points: Array, fitness: Array, limit: int, rule: _Tree) -> Array:
    """Grow the tree to at most ``limit`` leaves, the largest nodes first.

    Each round examines every open node over half the size of the largest, so there are O(log n)
    rounds.
    """
    unit = to_unit(as_box(objective.space), points)  # eq. 2, but for a constant factor
    leaf = np.zeros(len(points), np.int64)
    count, open_ = 1, np.zeros(1, np.int64)
    splits: list[tuple[int, int]] = []  # each leaf that was cut, and the new one
    nodes = Nodes(*_survey(unit, fitness, leaf, count))
    while True:
        open_, urgency = open_[nodes.spread[open_] > 0], getattr(nodes, rule.first)
        if count == limit or len(open_) == 0:
            break
        large = urgency[open_] > urgency[open_].max() / 2
        now, later = open_[large], open_[~large]
        mixed = now[rule.to_split(objective, points, fitness, Nodes(*[a[now] for a in nodes]))]
        mixed = mixed[np.argsort(-urgency[mixed], kind="stable")[: limit - count]]
        if len(mixed):
            _split(unit, leaf, count, mixed, nodes.best[mixed], nodes.suspects[mixed, 0])
            nodes = Nodes(*_survey(unit, fitness, leaf, count + len(mixed)))
        open_ = np.concatenate([later, mixed, count + np.arange(len(mixed))])
        if (recorder := objective.recorder).on:
            splits += zip(mixed.tolist(), range(count, count + len(mixed)), strict=True)
            tree = _as_tree(points, leaf, splits, np.arange(count + len(mixed)))
            recorder.mark(centres=None, species=leaf, probes=True, tree=tree)
            recorder.stage("cut" if len(mixed) else "no cut", (points, fitness))
        count += len(mixed)
    joined = rule.rejoin(objective, points, fitness, nodes.best)
    species = np.unique(joined, return_inverse=True)[1]
    if objective.recorder.on:  # for the stage that the caller shows
        objective.recorder.mark(probes=True, tree=_as_tree(points, leaf, splits, species))
    return species[leaf]


def _as_tree(points: Array, leaf: Array, splits: list[tuple[int, int]], species: Array) -> Tree:
    """The tree as a snapshot holds it. Each split turns a leaf into the father of two new nodes."""
    fathers, levels, node = [-1], [0], np.zeros(len(species), int)
    for old, new in splits:
        fathers += [node[old]] * 2
        levels += [levels[node[old]] + 1] * 2
        node[[old, new]] = len(fathers) - 2, len(fathers) - 1
    lower, upper = np.full((2, len(fathers), points.shape[1]), [[[np.inf]], [[-np.inf]]])
    np.minimum.at(lower, node[leaf], points)
    np.maximum.at(upper, node[leaf], points)
    for son in range(len(fathers) - 1, 0, -1):
        lower[fathers[son]] = np.minimum(lower[fathers[son]], lower[son])
        upper[fathers[son]] = np.maximum(upper[fathers[son]], upper[son])
    belongs = np.full(len(fathers), -1)
    belongs[node] = species
    return Tree(np.array(fathers), np.array(levels), lower, upper, belongs)


def _valley(objective: Objective, points: Array, fitness: Array, a: Array, b: Array) -> Array:
    """For each pair of points, whether fitness dips between them. Probing stops at a dip."""
    if len(a) == 0:
        return np.zeros(0, bool)
    profiles, level = _profiles(fitness, a, b), np.arange(len(a))
    for place, share in _PROBES:
        values = objective(_between(points, a, b, level, share))
        if len(level := level[: _without_dip(profiles, level, place, values)]) == 0:
            break
    return np.bincount(level, minlength=len(a)) == 0


@compiled
def _unsettled(mixed: Array, best: Array, suspects: Array, k: int) -> Array:
    """Return the nodes that have shown no valley yet, and whose suspect ``k`` is untried."""
    ask, count = np.empty(len(best), np.int64), 0
    for node in range(len(best)):
        new = not mixed[node] and suspects[node, k] != best[node]
        for earlier in range(k):
            new &= suspects[node, k] != suspects[node, earlier]
        ask[count] = node
        count += new
    return ask[:count]


@compiled
def _profiles(fitness: Array, a: Array, b: Array) -> Array:
    """Start a fitness profile for the segment between each pair. NaN marks an unprobed place."""
    profiles = np.full((len(a), len(_PROBES) + 2), np.nan)
    for i in range(len(a)):
        profiles[i, 0], profiles[i, -1] = fitness[a[i]], fitness[b[i]]
    return profiles


@compiled
def _between(points: Array, a: Array, b: Array, pairs: Array, share: float) -> Array:
    probes = np.empty((len(pairs), points.shape[1]))
    for n, i in enumerate(pairs):
        for k in range(points.shape[1]):
            probes[n, k] = points[a[i], k] + share * (points[b[i], k] - points[a[i], k])
    return probes


@compiled
def _without_dip(profiles: Array, rows: Array, place: int, values: Array) -> int:
    """Store the probes' values. Move the ``rows`` with no dip to the front; return their count."""
    count = 0
    for n, i in enumerate(rows):
        profiles[i, place] = values[n]
        last, fallen, dips = profiles[i, 0], False, False
        for value in profiles[i, 1:]:
            if not np.isnan(value):
                dips |= fallen and value > last
                fallen |= value < last
                last = value
        rows[count] = i
        count += not dips
    return count


@compiled
def _survey(
    unit: Array, fitness: Array, leaf: Array, count: int
) -> tuple[Array, Array, Array, Array]:
    best, size, worst = np.full(count, -1), np.zeros(count, np.int64), np.full(count, np.inf)
    for i, node in enumerate(leaf):
        size[node] += 1
        if fitness[i] > -np.inf:
            worst[node] = min(worst[node], fitness[i])
        if best[node] < 0 or fitness[i] > fitness[best[node]]:
            best[node] = i
    suspects, record, spread = np.empty((count, 3), np.int64), np.zeros((count, 3)), np.zeros(count)
    for node in range(count):
        suspects[node, 0] = suspects[node, 1] = suspects[node, 2] = best[node]
    for i, node in enumerate(leaf):
        square = squared_distance(unit, i, unit, best[node])
        spread[node] += square
        if square > record[node, 0]:
            suspects[node, 0], record[node, 0] = i, square
        score = np.sqrt(square) * (fitness[i] - worst[node])
        if score > record[node, 2]:
            suspects[node, 2], record[node, 2] = i, score
    for i, node in enumerate(leaf):
        square = squared_distance(unit, i, unit, suspects[node, 0])
        if square > record[node, 1]:
            suspects[node, 1], record[node, 1] = i, square
    return best, suspects, size, spread


@compiled
def _split(unit: Array, leaf: Array, count: int, nodes: Array, near: Array, far: Array) -> None:
    """Split each node by 2-means from its best and farthest members. The far half is a new leaf."""
    slot, means = np.full(count, -1), np.empty((2 * len(nodes), unit.shape[1]))
    for j in range(len(nodes)):
        slot[nodes[j]] = j
        copy_row(unit, near[j], means, 2 * j)
        copy_row(unit, far[j], means, 2 * j + 1)
    members, half, size = np.empty(len(leaf), np.int64), np.full(len(leaf), -1), 0
    for i in range(len(leaf)):
        members[size] = i
        size += slot[leaf[i]] >= 0
    for _ in range(_LLOYD_STEPS):
        sums, sizes, moved = np.zeros_like(means), np.zeros(len(means)), False
        for i in members[:size]:
            j = 2 * slot[leaf[i]]
            j += squared_distance(unit, i, means, j + 1) < squared_distance(unit, i, means, j)
            moved, half[i] = moved | (half[i] != j), j
            sizes[j] += 1
            for k in range(unit.shape[1]):
                sums[j, k] += unit[i, k]
        if not moved:
            break
        for j in range(len(means)):
            for k in range(unit.shape[1]):
                means[j, k] = sums[j, k] / max(sizes[j], 1)
    for j in range(len(nodes)):  # so that rounding can leave neither half empty
        half[near[j]], half[far[j]] = 2 * j, 2 * j + 1
    for i in members[:size]:
        leaf[i] = count + half[i] // 2 if half[i] % 2 else leaf[i]
