"""The binary-coded GAs that the five texts survey, as ``evolve`` runs them.

Each is a generator: given a ``GA``, it yields one population after another.
"""

from nichelib.algorithms.brown2010.binary_scga import binary_scga
from nichelib.algorithms.survey.cellular import cellular
from nichelib.algorithms.survey.crowding import (
    crowding_clustering,
    de_jong_crowding,
    deterministic_crowding,
    neighbour_selection,
    preselection,
    probabilistic_crowding,
)
from nichelib.algorithms.survey.elitist import elitist, ga_pso
from nichelib.algorithms.survey.sexual import gas3, nsaga
from nichelib.algorithms.survey.sharing import sharing, spanning_tree_sharing, tag_bits
from nichelib.ga.generational import GA, evolve

__all__ = [
    "GA",
    "binary_scga",
    "cellular",
    "crowding_clustering",
    "de_jong_crowding",
    "deterministic_crowding",
    "elitist",
    "evolve",
    "ga_pso",
    "gas3",
    "neighbour_selection",
    "nsaga",
    "preselection",
    "probabilistic_crowding",
    "sharing",
    "spanning_tree_sharing",
    "tag_bits",
]
