"""Sharing: fitness is divided among those in one niche, marked by a radius, a tag or a tree."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib._distances import squared_distances
from nichelib.ga.generational import GA, Generations
from nichelib.ga.selection import Selection, stochastic_remainder
from nichelib.space import Space, as_box, pairwise, refuse_own_distance


def sharing(
    ga: GA,
    radius: float,
    sample: int | None = None,
    mating_radius: float | None = None,
    select: Selection = stochastic_remainder,
    exponent: float = 1.0,
    niche_size: float | None = None,
) -> Generations:
    """Goldberg and Richardson 1987, from section 1.3 of Beasley 1993: divide by a niche count.

    A neighbour at a distance d adds 1 - (d / radius) ** exponent to that count. With ``sample``,
    counts are estimated from that many individuals. With ``niche_size``, parents are chosen by
    tournaments in which a niche that already has that many members loses (both Oei, Goldberg and
    Chang 1991); keep it to about half the population over the number of peaks, or some are lost.
    With ``mating_radius``, mates are that near where they can be (Deb 1989).
    """
    radius = _checks.positive("radius", radius)
    exponent = _checks.positive("exponent", exponent)
    if sample is not None:
        sample = _checks.whole("sample", sample, 2)
    if mating_radius is not None:
        mating_radius = _checks.positive("mating_radius", mating_radius)
    if niche_size is not None:
        niche_size = _checks.positive("niche_size", niche_size)
        if sample is not None or select is not stochastic_remainder:
            raise ValueError("niche_size has its own tournaments: give no sample or select with it")
    _checks.pairs_fit(min(sample or ga.size, ga.size) if mating_radius is None else ga.size)
    ga.recorder.mark(radius=radius)
    current = ga.random(ga.size)
    while True:
        yield current
        if niche_size is None:
            counts = niche_counts(current.points, ga.space, radius, sample, ga.rng, exponent)
            chosen = select(ga.heights(current.fitness) / counts, ga.rng)
        else:
            shared = shares(pairwise(ga.space, current.points, current.points), radius, exponent)
            pairs = ga.rng.integers(ga.size, size=(ga.size, 2))
            chosen = ga.rng.permutation(tournaments(pairs, current.fitness, shared, niche_size))
        parents = current.points[chosen]
        if mating_radius is not None:
            parents = parents[pair_up(pairwise(ga.space, parents, parents) <= mating_radius)]
        current = ga.breed(parents)


@compiled
def tournaments(pairs: Array, fitness: Array, shares: Array, niche_size: float) -> Array:
    """The winner of each pair: the fitter if both niches have room, and else the less crowded.

    The source gives only the threshold's purpose. Ours: niches are counted among the winners so
    far, and an infeasible individual never beats a feasible one.
    """
    winners, counts = np.empty(len(pairs), np.int64), np.zeros(len(fitness))
    for place in range(len(pairs)):
        a, b = pairs[place]
        by_fitness = max(counts[a], counts[b]) < niche_size or counts[a] == counts[b]
        if by_fitness or min(fitness[a], fitness[b]) == -np.inf:
            winners[place] = a if fitness[a] >= fitness[b] else b
        else:
            winners[place] = a if counts[a] < counts[b] else b
        counts += shares[winners[place]]
    return winners


@compiled
def pair_up(near: Array) -> Array:
    """Order the points in pairs: each takes the first unpaired point near it, if there is one."""
    order = np.arange(len(near))
    for i in range(0, len(near) - 1, 2):
        for j in range(i + 1, len(near)):
            if near[order[i], order[j]]:
                order[i + 1], order[j] = order[j], order[i + 1]
                break
    return order


def niche_counts(
    points: Array,
    space: Space,
    radius: float,
    sample: int | None,
    rng: Generator,
    exponent: float = 1.0,
) -> Array:
    """For each point, the sum of the sharing function over the population.

    To sample, the population is dealt into random groups of at least ``sample`` members. Each
    point is compared within its group, and what the others add is scaled up to the population.
    """
    size = len(points)
    if sample is None or sample >= size:
        return shares(pairwise(space, points, points), radius, exponent).sum(axis=0)
    counts = np.empty(size)
    for group in np.array_split(rng.permutation(size), size // sample):
        shared = shares(pairwise(space, points[group], points[group]), radius, exponent)
        counts[group] = 1 + (shared.sum(axis=1) - 1) * (size - 1) / (len(group) - 1)
    return counts


@compiled
def shares(distances: Array, radius: float, exponent: float) -> Array:
    """Goldberg and Richardson's sharing function: from 1 at a distance of 0, to 0 at the radius."""
    near = np.minimum(distances / radius, 1.0)
    return 1 - (near if exponent == 1 else near**exponent)


def tag_bits(ga: GA, tags: int = 3) -> Generations:
    """Spears' tag bits (1994), from section 2.2 of Li 2002.

    Individuals with the same ``tags`` bits are a species, which shares fitness and inbreeds.

    Tags mutate like other bits. Our choices: stochastic remainder selection, and the odd one out
    of a species mates with the next.
    """
    tags = _checks.whole("tags", tags, 0)
    if tags > 16:
        raise ValueError(f"tags must be at most 16, not {tags}")
    current, species = ga.random(ga.size), ga.rng.integers(2**tags, size=ga.size)
    while True:
        ga.recorder.mark(species=species)
        yield current
        shared = ga.heights(current.fitness) / np.bincount(species)[species]
        parents = stochastic_remainder(shared, ga.rng)
        parents = parents[species[parents].argsort(kind="stable")]  # neighbours mate
        flips = (ga.rng.random((ga.size, tags)) < ga.mutation) @ 2 ** np.arange(tags)
        current, species = ga.breed(current.points[parents]), species[parents] ^ flips


GAPS: dict[str, Callable[[Array, Array], Array]] = {
    "difference": np.subtract,
    "proportion": np.divide,
}
_LONGEST = 0.15  # the share of the edges that may be cut


def _part_sizes(points: Array, part: Array) -> Array:
    return np.bincount(part)[part]


def spanning_tree_sharing(
    ga: GA,
    gap: str = "proportion",
    select: Selection = stochastic_remainder,
    counts: Callable[[Array, Array], Array] = _part_sizes,
) -> Generations:
    """Bernier's sharing among the parts of a minimum spanning tree, as Brown 2010 describes it.

    Cut the tree where its longest edges fall off most, by difference (BDM) or proportion (BPM).

    Our choices: fitness is divided by the size of its part, and edges of length 0 are never ranked.
    For another divisor give ``counts``, a function of the points and of the part that each is in.
    """
    refuse_own_distance(as_box(ga.space), "spanning_tree_sharing", "its tree is Euclidean")
    _checks.one_of("gap", gap, GAPS)
    current = ga.random(ga.size)
    while True:
        if ga.recorder.on:
            ga.recorder.mark(species=parts(current.points, gap))
        yield current
        part = parts(current.points, gap)
        shared = ga.heights(current.fitness) / counts(current.points, part)
        current = ga.breed(current.points[select(shared, ga.rng)])


def parts(points: Array, gap: str) -> Array:
    """Label each point with its niche: the index of one of that niche's members."""
    order, father, length = _prim(points)
    longest = np.sort(length[length > 0])[::-1][: max(round(_LONGEST * (len(points) - 1)), 2)]
    shortest_cut = (
        longest[GAPS[gap](longest[:-1], longest[1:]).argmax()] if len(longest) > 1 else np.inf
    )
    return _label(order, father, length >= shortest_cut)


@compiled
def _prim(points: Array) -> tuple[Array, Array, Array]:
    """The order in which points join the tree, and each one's father and edge length.

    With SciPy's single linkage in its place a whole run takes four times as long, and its
    ``minimum_spanning_tree`` is slower still.
    """
    count = len(points)
    order, father, square = np.arange(count), np.zeros(count, np.int64), np.full(count, np.inf)
    square[0], distances = 0.0, np.empty(count)
    for joined in range(1, count):
        newest, nearest, least = order[joined - 1], joined, np.inf
        squared_distances(distances, points, points, newest)
        for place in range(joined, count):
            i = order[place]
            if distances[i] < square[i]:
                square[i], father[i] = distances[i], newest
            if square[i] < least:
                nearest, least = place, square[i]
        order[joined], order[nearest] = order[nearest], order[joined]
    return order, father, np.sqrt(square)


@compiled
def _label(order: Array, father: Array, cut: Array) -> Array:
    part = np.arange(len(order))
    for i in order:
        if not cut[i]:
            part[i] = part[father[i]]
    return part
