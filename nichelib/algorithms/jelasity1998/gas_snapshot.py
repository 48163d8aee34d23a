"""The taxonomic chart, as ``record=True`` keeps it."""

from typing import Any

import numpy as np

from nichelib.algorithms.jelasity1998.gas_chart import NONE, ROOT, Chart, whole_bits
from nichelib.ga.coding import Coding
from nichelib.problem import Individuals
from nichelib.recording import Tree
from nichelib.space import Box, Space


def snapshot_of(
    chart: Chart, coding: Coding, space: Space, beta: float
) -> tuple[Individuals, dict[str, Any]]:
    """Return the population and its species' marks. A node's box is its species' attraction."""
    everyone = Individuals(coding.decode(chart.genomes), chart.fitness)
    rows, nodes = np.flatnonzero(chart.home != NONE), np.flatnonzero(chart.level != NONE)
    place = np.cumsum(chart.level != NONE) - 1  # of each entry of the chart, among the nodes
    species = np.where(chart.size > 0, np.cumsum(chart.size > 0) - 1, NONE)
    radii = np.array([(space.diameter or 1.0) * beta**n for n in chart.level[nodes].tolist()])
    lower = upper = chart.points[chart.centre[nodes]]
    if isinstance(space, Box):
        lower, upper = space.clip(lower - radii[:, None]), space.clip(upper + radii[:, None])
    else:
        radii = np.array([whole_bits(radius) for radius in radii])
    fathers = np.where(nodes == ROOT, NONE, place[chart.father[nodes]])
    return everyone.take(rows), {
        "species": species[chart.home[rows]],
        "centres": everyone.take(chart.centres),
        "radii": radii[chart.size[nodes] > 0],
        "tree": Tree(fathers, chart.level[nodes], lower, upper, species[nodes]),
    }
