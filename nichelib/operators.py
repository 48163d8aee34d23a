"""The algorithms' own steps, from which to build what goes into ``operators=``.

docs/operators.md says which steps each algorithm has, and how each is called.
"""

from nichelib.algorithms.beasley1993.derating import ModifiedFitness, niche_radius
from nichelib.algorithms.beasley1993.local_search import valley_radius
from nichelib.algorithms.brown2010.binary_scga import overwrite, seeds_of
from nichelib.algorithms.brown2010.dsga import converged
from nichelib.algorithms.brown2010.tabu_list import TabuList
from nichelib.algorithms.jelasity1998.gas import Mode, flipped
from nichelib.algorithms.jelasity1998.gas_chart import Chart, whole_bits
from nichelib.algorithms.siarry2002.islands import migrate
from nichelib.algorithms.siarry2002.speciation_tree import BySize, ByValleys
from nichelib.algorithms.survey.crowding import rank_sum_test
from nichelib.ga.breeder import breeder_mutation
from nichelib.ga.selection import roulette, stochastic_remainder
from nichelib.ga.species import conserve, find_seeds
from nichelib.ga.variation import intermediate, nudge
from nichelib.problem import Individuals, Objective

__all__ = [
    "BySize",
    "ByValleys",
    "Chart",
    "Individuals",
    "Mode",
    "ModifiedFitness",
    "Objective",
    "TabuList",
    "breeder_mutation",
    "conserve",
    "converged",
    "find_seeds",
    "flipped",
    "intermediate",
    "migrate",
    "niche_radius",
    "nudge",
    "overwrite",
    "rank_sum_test",
    "roulette",
    "seeds_of",
    "stochastic_remainder",
    "valley_radius",
    "whole_bits",
]
