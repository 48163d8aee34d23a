"""What ``record=True`` keeps. Stored pickles name this module, ``Snapshot`` and ``Tree``."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from nichelib._arrays import Array
from nichelib.space import Space

_Scored = tuple[Array, Array]  # points, and their fitness
_POINTS = ("x", "centres", "archive", "chosen", "probes")


class Tree(NamedTuple):
    """A tree of species, with a row for each node.

    fathers: the row of its father, or -1 for the root.
    levels: how far down it is.
    lower, upper: the corners of the box that it covers.
    species: the species that it is or belongs to, or -1.
    """

    fathers: Array
    levels: Array
    lower: Array
    upper: Array
    species: Array


@dataclass(frozen=True, eq=False, repr=False)
class Snapshot:
    """One moment of a recorded run. What an algorithm does not have is empty, or None.

    Parameters
    ----------
    label, nfev
        Such as "generation 3" or "crossover", and the evaluations so far.
    x, fun
        The population, one a row, and its values: NaN for a point that was not evaluated.
    species
        Each individual's species, or -1. Where there are centres, it is an index into them.
    centres, centre_fun, radii
        Each species' best, its value, and its radius if it has one.
    radius
        The niche radius, where all have the same; else NaN. Under ``find_optima`` a radius is taken
        in the box scaled to unit sides.
    archive, archive_fun, archive_radii
        What is remembered outside the population: peaks found, derated or made tabu.
    chosen
        Points that this step singles out, such as two parents or the start of a climb.
    probes, probe_fun
        Points evaluated only to look for a valley.
    boxes
        The lower and upper corners of the box that each species is kept in: shape ``(2, k, d)``.
    tree
        For GAS and the speciation tree: ``fathers``, ``levels``, ``lower``, ``upper``, ``species``.
    derating
        For sequential niching: the baseline, and G at even steps from a niche's centre to its rim.
    stages
        A snapshot after each of the steps that led here from the snapshot before.
    archive_name
        What the algorithm calls its archive, as in a picture's legend.

    Examples
    --------
    >>> from nichelib import Box, Problem, scga
    >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
    >>> third = scga(wells, 1.0, generations=5, record=True, rng=0).snapshots[3]
    >>> third.label, third.x.shape, third.radius
    ('generation 3', (100, 1), 0.5)
    >>> [stage.label for stage in third.stages]
    ['selection', 'crossover', 'mutation', 'conservation']
    """

    label: str
    nfev: int
    x: Array
    fun: Array
    species: Array
    centres: Array
    centre_fun: Array
    radii: Array
    radius: float
    archive: Array
    archive_fun: Array
    archive_radii: Array
    chosen: Array
    probes: Array
    probe_fun: Array
    boxes: Array | None = None
    tree: Tree | None = None
    derating: tuple[float, Array] | None = None
    stages: tuple["Snapshot", ...] = field(default=())
    archive_name: str = "archive"

    def __repr__(self) -> str:
        counts = {
            "points": self.x,
            "centres": self.centres,
            f"in the {self.archive_name}": self.archive,
        }
        held = "".join(f", {len(rows)} {name}" for name, rows in counts.items() if len(rows))
        return f"<{self.label}: {self.nfev} evaluations{held}>"


def moved(snapshot: Snapshot, to: Callable[[Array], Array]) -> Snapshot:
    """Return the snapshot with every point converted by ``to``."""
    changes: dict[str, Any] = {name: to(getattr(snapshot, name)) for name in _POINTS}
    if snapshot.boxes is not None:
        changes["boxes"] = np.array([to(corners) for corners in snapshot.boxes])
    if tree := snapshot.tree:
        changes["tree"] = tree._replace(lower=to(tree.lower), upper=to(tree.upper))
    return replace(snapshot, **changes, stages=tuple(moved(each, to) for each in snapshot.stages))


class NullRecorder:
    """The recorder of a run without ``record=True``: it is off, and keeps nothing.

    A population is points with their fitness, or points alone. Marks are named as in ``Snapshot``.
    """

    on = False

    def __init__(self) -> None:
        self.snapshots: list[Snapshot] = []

    def mark(self, **marks: Any) -> None:
        """Set what the next snapshots show beside their population. None takes a mark away."""

    def clear(self) -> None:
        """Remove all the marks."""

    def stage(self, label: str, population: _Scored | Array | None = None, **marks: Any) -> None:
        """Record a step towards the next frame; by default, the points evaluated in that step."""

    def stages(self, **populations: _Scored | Array) -> None:
        """Record several stages, with the keywords as their labels."""

    def frame(self, population: _Scored | None = None, label: str = "", **marks: Any) -> None:
        """Record a generation; by default, all the points evaluated since the last frame."""

    def note_evaluated(self, points: Array, fitness: Array) -> None:
        """Note points that the objective has just evaluated."""


class Recorder(NullRecorder):
    """The active recorder. It copies the data that it is given, and draws no random numbers.

    ``species``, ``chosen``, ``probes`` and ``tree`` hold for one snapshot, and other marks until
    they are changed. ``probes=True`` stands for what was evaluated since the last snapshot.
    """

    on = True

    def __init__(self, space: Space, sign: float, count: Callable[[], int]) -> None:
        super().__init__()
        self._space, self._sign, self._count = space, sign, count
        self._marks: dict[str, Any] = {}
        self._stages: list[Snapshot] = []
        self._seen: list[_Scored] = []  # since the last frame
        self._staged = 0  # how many of those came before the last stage

    def mark(self, **marks: Any) -> None:
        self._marks = {name: v for name, v in (self._marks | marks).items() if v is not None}

    def clear(self) -> None:
        self._marks = {}

    def stage(self, label: str, population: _Scored | Array | None = None, **marks: Any) -> None:
        shown = self._evaluated(self._staged) if population is None else population
        self._stages.append(self._snapshot(label, shown, marks))
        self._staged = len(self._seen)

    def stages(self, **populations: _Scored | Array) -> None:
        for label, population in populations.items():
            self.stage(label, population)

    def frame(self, population: _Scored | None = None, label: str = "", **marks: Any) -> None:
        label = label or f"generation {len(self.snapshots)}"
        snapshot = self._snapshot(label, population or self._evaluated(0), marks)
        self.snapshots.append(replace(snapshot, stages=tuple(self._stages)))
        self._stages, self._seen, self._staged = [], [], 0

    def note_evaluated(self, points: Array, fitness: Array) -> None:
        self._seen.append((points.copy(), fitness[: len(points)].copy()))

    def _evaluated(self, start: int) -> _Scored:
        if not self._seen[start:]:
            return np.empty((0, self._space.dimension)), np.empty(0)
        points, fitness = zip(*self._seen[start:], strict=True)
        return np.concatenate(points), np.concatenate(fitness)

    def _snapshot(self, label: str, population: _Scored | Array, new: dict[str, Any]) -> Snapshot:
        self.mark(**new)
        marks, none = self._marks, self._evaluated(len(self._seen))
        if not isinstance(population, tuple):
            population = population, np.full(len(population), np.nan)
        if (probes := marks.pop("probes", False) or none) is True:
            probes = self._evaluated(self._staged)
        (x, fun), (centres, centre_fun), (archive, archive_fun), (probed, probe_fun) = (
            (points.copy(), self._sign * fitness)
            for points, fitness in (
                population,
                marks.get("centres", none),
                marks.get("archive", none),
                probes,
            )
        )
        radius = float(marks.get("radius", math.nan))
        radii = np.array(marks.get("radii", [] if math.isnan(radius) else [radius] * len(centres)))
        species = np.array(marks.pop("species", np.full(len(x), -1)))
        if len(radii) and (species < 0).all():  # the first centre that is near enough
            near = self._space.distance(x, centres) <= radii
            species = np.where(near.any(axis=1), near.argmax(axis=1), -1)
        return Snapshot(
            *(label, self._count(), x, fun, species, centres, centre_fun, radii, radius),
            *(archive, archive_fun, np.array(marks.get("archive_radii", ()), float)),
            *(np.array(marks.pop("chosen", none[0])), probed, probe_fun),
            np.array(marks["boxes"]).reshape(2, -1, x.shape[1]) if "boxes" in marks else None,
            marks.pop("tree", None),
            marks.get("derating"),
            archive_name=marks.get("archive_name", "archive"),
        )


OFF = NullRecorder()
