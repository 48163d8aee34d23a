"""Niching genetic algorithms: methods that find all the optima of a function.

The names in ``__all__``, here and in the modules that the docs name, are the public interface. Each
part below imports only those above it. The papers' experiments are not here, but in notebooks/.

The library:

    space        where to search
    recording    what ``record=True`` keeps
    problem      what to optimise, and the one place that calls and counts it
    domain       kinds of variable and constraints, between a function and the methods
    result       what comes back
    drawing      plots and animations of a result
    run          an optimisation under way
    ga           operators that the algorithms share
    gas_theory   the formulas behind GAS's radii
    algorithms   a folder for each of the five papers, and one for those that they survey
    valleys      our own default method, and polishing
    optimize     ``find_optima``
    operators    the algorithms' steps, for ``operators=``
    generational the surveyed GAs, in the problem's own units

The replication suite:

    problems     test functions with their true optima
    study        what a notebook uses: trials, verdicts, tables and plots
    runner       the ``nichelib`` command
"""

from nichelib import _digest, gas_theory  # noqa: F401 (the digest is of the code as it is loaded)
from nichelib.algorithms.beasley1993.annealing import Annealing
from nichelib.algorithms.beasley1993.derating import Exponential, PowerLaw
from nichelib.algorithms.beasley1993.sequential_niche import sequential_niche
from nichelib.algorithms.beasley1993.simple_ga import SimpleGA
from nichelib.algorithms.brown2010.dsga import dsga
from nichelib.algorithms.jelasity1998.gas import gas
from nichelib.algorithms.li2002.scga import scga
from nichelib.algorithms.siarry2002.islands import islands
from nichelib.algorithms.siarry2002.speciation_tree import speciation_tree
from nichelib.algorithms.survey.cellular import mocell
from nichelib.algorithms.survey.clearing import clearing
from nichelib.algorithms.survey.differential import crowding_de, de_nrand
from nichelib.algorithms.survey.tabu import evolutionary_tabu_search, tabu_search
from nichelib.domain.variables import Integer, LogScale, Periodic
from nichelib.optimize.find import find_optima
from nichelib.optimize.methods import METHODS
from nichelib.problem import Problem
from nichelib.recording import Snapshot
from nichelib.result import Result, Step
from nichelib.space import Bits, Box

__version__ = "0.1.0"
__all__ = [
    "METHODS",
    "Annealing",
    "Bits",
    "Box",
    "Exponential",
    "Integer",
    "LogScale",
    "Periodic",
    "PowerLaw",
    "Problem",
    "Result",
    "SimpleGA",
    "Snapshot",
    "Step",
    "clearing",
    "crowding_de",
    "de_nrand",
    "dsga",
    "evolutionary_tabu_search",
    "find_optima",
    "gas",
    "gas_theory",
    "islands",
    "mocell",
    "scga",
    "sequential_niche",
    "speciation_tree",
    "tabu_search",
]
