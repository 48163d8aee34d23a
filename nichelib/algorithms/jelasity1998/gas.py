"""GAS, a GA with a tree of species and a cooling radius: Jelasity and Dombi 1998, Figs 2 and 4."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.random import Generator

from nichelib import _checks, gas_theory
from nichelib._arrays import Array, compiled, pinned
from nichelib.algorithms.jelasity1998 import gas_chart
from nichelib.algorithms.jelasity1998.gas_chart import ROOT, Chart
from nichelib.algorithms.jelasity1998.gas_snapshot import snapshot_of
from nichelib.ga import returns
from nichelib.ga.coding import Coding
from nichelib.portable import power
from nichelib.problem import Individuals, Objective, Problem, as_fitness
from nichelib.result import Callback, Result
from nichelib.run import Run
from nichelib.space import Bits, Space

_BITS = 16


class Mode(NamedTuple):
    """The settings of GAS's switches "new species" and "stabilize". The paper gives no values.

    If the mode ``creates`` species, Fig. 3 probes between the parents. The lower bound of fitness
    lies ``margin`` times the population's range of fitness below the worst. Dying off multiplies
    each f̂ by a uniform number between 1 - ``noise`` and 1.
    """

    creates: bool
    margin: float
    noise: float


def attracted(space: Space, centres: Array, radii: Array, rng: Generator) -> Array:
    """Draw one random point for each centre, within that centre's radius.

    A bit string's distance is uniform, the one reading that gives the paper's eq. 3. A real vector
    is uniform in the cube around its ball, and is drawn towards the centre if it misses the ball.
    """
    if isinstance(space, Bits):
        return flipped(centres, rng.integers(most_flips(space, radii) + 1), rng)
    low, high = space.clip(centres - radii[:, None]), space.clip(centres + radii[:, None])
    moves = low + (high - low) * rng.random(centres.shape) - centres
    lengths = np.maximum(np.linalg.norm(moves, axis=1), radii)
    inside = radii * power(rng.random(len(radii)), 1 / space.dimension)
    return centres + moves * np.where(lengths > radii, inside / lengths, 1.0)[:, None]


def most_flips(space: Space, radii: Array) -> Array:
    whole = np.array([gas_chart.whole_bits(radius) for radius in radii.tolist()], int)
    return np.minimum(whole, space.dimension)


def flipped(strings: Array, flips: Array, rng: Generator) -> Array:
    """Return the strings with ``flips[i]`` randomly chosen bits of string i flipped."""
    return strings != (rng.random(strings.shape).argsort(axis=1, kind="stable") < flips[:, None])


def below_both(probe: float, lower_parent: float, rng: Generator) -> bool:
    """Fig. 3's test for a valley."""
    return probe < lower_parent


@compiled
def one_point_and_mutation(
    genomes: Array, p1: int, p2: int, mutation: float, uniform: Array
) -> Array:
    """One-point crossover, always, and mutation, in one call since a mating is so small."""
    length = genomes.shape[1]
    cut, children = 1 + int(uniform[0] * (length - 1)), np.empty((2, length), np.uint8)
    for i, (head, tail) in enumerate(((genomes[p1], genomes[p2]), (genomes[p2], genomes[p1]))):
        child, draws = children[i], uniform[1 + i * length :]
        for k in range(length):
            child[k] = (head[k] if k < cut else tail[k]) ^ (draws[k] < mutation)
    return children


def _check_parents(result: Any, chart: Chart, *_: Any) -> tuple[int, int]:
    first, second = returns.indices(result, len(chart.home), (2,)).tolist()
    returns.require(chart.home[first] == chart.home[second] >= 0, "two members of one species")
    return first, second


def _check_immigrants(result: Any, space: Space, centres: Array, *_: Any) -> Array:
    if isinstance(space, Bits):
        return returns.strings(result, centres)
    return space.clip(returns.points(result, centres))


def _check_deaths(result: Any, chart: Chart, population: int, *_: Any) -> None:
    returns.in_place(result)
    left = chart.size.sum(), (chart.home >= 0).sum()
    returns.require(left == (population, population), f"with {population} left in the chart")


@dataclass(frozen=True)
class Operators:
    """The steps that a caller may swap."""

    select: Callable[[Chart, float, float, Array], tuple[int, int]] = gas_chart.choose_parents
    breed: Callable[[Array, int, int, float, Array], Array] = one_point_and_mutation
    valley: Callable[[float, float, Generator], bool] = below_both
    immigrants: Callable[[Space, Array, Array, Generator], Array] = attracted
    dying_off: Callable[[Chart, int, float, float, Array], None] = gas_chart.dying_off
    fusion: Callable[[Chart, int], None] = gas_chart.fusion
    new_species: Mode = Mode(creates=True, margin=100.0, noise=1.0)  # noqa: RUF009 (immutable)
    stabilize: Mode = Mode(creates=False, margin=10.0, noise=0.0)  # noqa: RUF009

    checks: ClassVar[dict[str, returns.Check]] = {
        "select": _check_parents,
        "breed": lambda children, genomes, *_: returns.bits(
            children, (2, genomes.shape[1]), np.uint8
        ),
        "valley": lambda found, *_: returns.flags(found, ()),
        "immigrants": _check_immigrants,
        "dying_off": _check_deaths,
        "fusion": returns.in_place,
    }


def gas(
    problem: Problem,
    *,
    rng: _checks.Seed,
    evaluations: int = 10_000,
    levels: int = 8,
    threshold: float = 0.25,
    population: int = 100,
    max_species: int | None = None,
    mutation: float = 0.03,
    bits: int = _BITS,
    baseline: float | None = None,
    max_evals: int | None = None,
    callback: Callback | None = None,
    record: bool = False,
    operators: _checks.Swaps = None,
) -> Result:
    """Split the population into species wherever a valley parts two parents, at ever finer radii.

    Parameters
    ----------
    problem
        The function, and its ``Box`` or ``Bits``.
    rng
        A seed or a Generator.
    evaluations, levels, threshold, max_species
        N, ST_m, ν and M, from which ``gas_theory.schedule`` works out the radii. A lower threshold
        gives smaller radii. On bit strings each radius is rounded to a whole number of at least 2,
        as in the paper's Table 4.
    population
        The number of individuals.
    mutation
        Each bit's chance to flip.
    bits
        The number of Gray-coded bits for each variable of a ``Box``.
    baseline
        The value whose chance to be a parent is zero. With 0, parents are chosen by their raw
        fitness, as in section 2.3. By default it is the lower bound that the two switches move.
    max_evals
        A hard limit on the evaluations. ``evaluations`` is only a target, which is rounded.
    callback
        Gets the species' centres after each evolution, and stops the run by returning true.
    record
        Keep every generation, as the result's ``snapshots``, for ``Result.animate``.
    operators
        Steps to replace, by name: ``select``, ``breed``, ``valley``, ``immigrants``, ``dying_off``,
        ``fusion``, ``new_species`` and ``stabilize``.

    Returns
    -------
    Result
        The species' centres. ``history`` has them at the end of each level.

    Examples
    --------
    >>> import numpy as np
    >>> from nichelib import Box, Problem, gas
    >>> wells = Problem(lambda x: (x[:, 0] ** 2 - 1) ** 2, Box([(-2, 2)]))
    >>> result = gas(wells, rng=0)
    >>> np.sort(result.x[:2, 0]).round(1)
    array([-1.,  1.])
    """
    run, rng = Run.of(problem, max_evals, callback, record), _checks.generator(rng)
    objective, population = run.objective, _checks.whole("population", population, 4)
    steps = returns.substituted(Operators(), operators)
    floor = np.nan if baseline is None else _checks.finite("baseline", baseline)
    (mutation,) = _checks.probabilities(mutation=mutation)
    plan = gas_theory.schedule(
        objective.space,
        evaluations,
        levels=levels,
        threshold=threshold,
        population=population,
        max_species=max_species,
    )
    coding = Coding(objective.space, bits, gray=True)
    if isinstance(objective.space, Bits) and bits != _BITS:
        raise ValueError("bits is for the variables of a Box: leave it out for bit strings")
    cost = gas_theory.evolution_costs(population)[1]
    most = population // 4 if max_species is None else _checks.whole("max_species", max_species)

    tree = _Tree(objective, coding, population, most, plan.beta, mutation, steps, rng)  # T_0
    tree.baseline = as_fitness(floor, objective.sign)
    centres = tree.centres()
    run.answer = lambda: centres
    tree.show("first population", frame=True)
    for strict, budget in enumerate(plan.budgets, 1):  # Fig. 4
        for mode in chain([steps.new_species], repeat(steps.stabilize, budget // cost)):
            tree.evolution(mode, strict)
            run.tell(centres := tree.centres())
            tree.show(f"level {strict}" + (", new species" if mode.creates else ""), frame=True)
            if run.over:
                break
        run.keep(centres)
        if run.over:
            break
    return run.result(f"cooled through {levels} levels")


class _Tree:
    """A taxonomic chart, with the objective, coding and operators that create its individuals."""

    def __init__(
        self,
        objective: Objective,
        coding: Coding,
        population: int,
        max_species: int,
        beta: float,
        mutation: float,
        operators: Operators,
        rng: Generator,
    ) -> None:
        self.objective, self.coding, self.operators, self.rng = objective, coding, operators, rng
        self.population, self.beta, self.mutation = population, beta, mutation
        self.space, self.matings = objective.space, gas_theory.matings(population)
        on_bits = isinstance(self.space, Bits)
        order = 1 if on_bits else 2
        cooling = (self.space.diameter or 1.0) ** order, beta**order
        room = population + population // 2
        self.chart = Chart.empty(
            room, max_species, coding.length, self.space.dimension, cooling, on_bits
        )
        self.baseline = np.nan  # NaN leaves it to the mode
        self.select, self.fusion = pinned(operators.select), pinned(operators.fusion)
        self.place_back, self.dying_off = pinned(gas_chart.place_back), pinned(operators.dying_off)
        self._insert(np.full(population, ROOT), coding.sample(population, rng))

    def evolution(self, mode: Mode, strict: int) -> None:
        """The macro of Fig. 4."""
        for _ in range(10):
            self.activity(mode, strict)
        self.immigration(mode)
        for _ in range(5):
            self.activity(mode, strict)

    def activity(self, mode: Mode, strict: int) -> None:
        """Do one activity (Fig. 2): matings, dying off and fusion."""
        chart = self.chart
        for lots in self._lots_for_each_mating():
            parents = self.select(chart, float(mode.margin), self.baseline, lots)
            children = self._breed(parents, lots)  # cross, mutate and evaluate
            valley = mode.creates and self._valley_between(*parents)
            self.place_back(chart, parents, *children, valley, strict)  # Fig. 3: split at a valley
            if valley:
                self.show("split", *parents)
        self.show("offspring")
        self._dying_off(mode)
        self.show("dying off")
        self.fusion(chart, strict)
        self.show("fusion")

    def immigration(self, mode: Mode) -> None:
        """Grow each species by half, within its attraction. Odd sizes round up and down by turns.

        The paper's costs of 275 and 200 leave the next activity its five matings, so the surplus
        must die off first.
        """
        chart = self.chart
        species = np.repeat(np.arange(len(chart.size)), chart.size)[1::2]
        cooled = np.array([self.beta**level for level in chart.level[species].tolist()])
        radii = (self.space.diameter or 1.0) * cooled
        centres = self.coding.decode(chart.genomes[chart.centre[species]])
        points = self.operators.immigrants(self.space, centres, radii, self.rng)
        self._insert(species, self.coding.encode(points).view(np.uint8))
        self.show("immigration")
        self._dying_off(mode)

    def centres(self) -> Individuals:
        rows = self.chart.centres
        return Individuals(self.coding.decode(self.chart.genomes[rows]), self.chart.fitness[rows])

    def show(self, label: str, *parents: int, frame: bool = False, **marks: object) -> None:
        """Record the chart, if the run is recorded: as a stage, or else as a ``frame``."""
        if (recorder := self.objective.recorder).on:
            everyone, more = snapshot_of(self.chart, self.coding, self.space, self.beta)
            recorder.mark(**more, **marks, chosen=self.chart.points[list(parents)])
            recorder.frame(everyone, label) if frame else recorder.stage(label, everyone)

    def _lots_for_each_mating(self) -> Array:
        """Random numbers: three for the parents, one for the cut, and one for each child's bit."""
        return self.rng.random((self.matings, 4 + 2 * self.coding.length))

    def _breed(self, parents: tuple[int, int], lots: Array) -> tuple[Array, Array, Array]:
        """Two children's genomes, points and fitness."""
        genomes = self.operators.breed(self.chart.genomes, *parents, self.mutation, lots[3:])
        return genomes, (points := self.coding.decode(genomes)), self.objective(points)

    def _valley_between(self, a: int, b: int) -> bool:
        """Whether a random point e of the parents' section (Examples 1, 2) is worse than both."""
        points, space = self.chart.points, self.space
        p1, p2 = points[a : a + 1], points[b : b + 1]
        if isinstance(space, Bits):
            e = np.where(self.rng.random(p1.shape) < 0.5, p1, p2).astype(np.uint8)
        else:
            e = space.clip(p1 + self.rng.random() * (p2 - p1))
        if self.objective.spent:
            return False
        probe, lower = self.objective(e), min(self.chart.fitness[a], self.chart.fitness[b])
        valley = bool(self.operators.valley(probe[0], lower, self.rng))
        if self.objective.recorder.on:
            self.show("valley" if valley else "no valley", a, b, probes=(e, probe))
        return valley

    def _insert(self, species: Array, genomes: Array) -> None:
        points = self.coding.decode(genomes)
        gas_chart.insert(self.chart, species, genomes, points, self.objective(points))

    def _dying_off(self, mode: Mode) -> None:
        chart, uniform = self.chart, self.rng.random(len(self.chart.home))
        self.dying_off(chart, self.population, float(mode.margin), float(mode.noise), uniform)
