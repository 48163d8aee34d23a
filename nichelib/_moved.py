"""Other names for modules, so that released programs, notebooks and pickles still find them.

Importing one gives the very module that it stands for. Nothing in the project uses these names.
"""

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "algorithms.annealing": "algorithms.beasley1993.annealing",
    "algorithms.binary_scga": "algorithms.brown2010.binary_scga",
    "algorithms.cellular": "algorithms.survey.cellular",
    "algorithms.clearing": "algorithms.survey.clearing",
    "algorithms.crowding": "algorithms.survey.crowding",
    "algorithms.crowding_clustering": "algorithms.survey.crowding",
    "algorithms.derating": "algorithms.beasley1993.derating",
    "algorithms.dsga": "algorithms.brown2010.dsga",
    "algorithms.elitist": "algorithms.survey.elitist",
    "algorithms.ga_pso": "algorithms.survey.elitist",
    "algorithms.gas": "algorithms.jelasity1998.gas",
    "algorithms.gas3": "algorithms.survey.sexual",
    "algorithms.gas_chart": "algorithms.jelasity1998.gas_chart",
    "algorithms.gas_theory": "algorithms.jelasity1998.gas_theory",
    "algorithms.islands": "algorithms.siarry2002.islands",
    "algorithms.local_search": "algorithms.beasley1993.local_search",
    "algorithms.mocell": "algorithms.survey.cellular",
    "algorithms.neighbour_selection": "algorithms.survey.crowding",
    "algorithms.nsaga": "algorithms.survey.sexual",
    "algorithms.preselection": "algorithms.survey.crowding",
    "algorithms.scga": "algorithms.li2002.scga",
    "algorithms.sequential_niche": "algorithms.beasley1993.sequential_niche",
    "algorithms.sharing": "algorithms.survey.sharing",
    "algorithms.simple_ga": "algorithms.beasley1993.simple_ga",
    "algorithms.spanning_tree": "algorithms.survey.sharing",
    "algorithms.speciation_tree": "algorithms.siarry2002.speciation_tree",
    "algorithms.tabu": "algorithms.survey.tabu",
    "algorithms.tag_bits": "algorithms.survey.sharing",
    "algorithms.valleys": "valleys.search",
    "cli": "runner.cli",
    "ga.distances": "_distances",
    "gas_theory": "algorithms.jelasity1998.gas_theory",
    "methods": "optimize.methods",
    "study.catalogue": "runner.catalogue",
    "study.cells": "study.evidence.cells",
    "study.conclusions": "study.evidence.conclusions",
    "study.estimates": "study.evidence.estimates",
    "study.execution": "runner.execution",
    "study.ledger": "runner.ledger",
    "study.pages": "runner.pages",
    "study.pictures": "study.display.pictures",
    "study.plots": "study.display.plots",
    "study.published": "study.evidence.published",
    "study.render": "study.display.render",
    "study.reproduce": "runner.reproduce",
    "study.tolerance": "runner.tolerance",
    "study.trials": "study.evidence.trials",
    "study.verdicts": "study.evidence.verdicts",
    "study.workers": "study.evidence.workers",
}


class _Forwarder:
    """A finder and loader for ``sys.meta_path``."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, within = name.partition(".")
        if package == "nichelib" and within in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        within = placeholder.__name__.partition(".")[2]
        sys.modules[placeholder.__name__] = import_module(f"nichelib.{MOVED[within]}")


def _attribute(package: str, name: str) -> ModuleType:
    if f"{package}.{name}".partition(".")[2] not in MOVED:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")


def install() -> None:
    sys.meta_path.append(_Forwarder())
    for package in ("nichelib", "nichelib.algorithms"):  # `import nichelib` gave their modules
        vars(import_module(package))["__getattr__"] = partial(_attribute, package)
