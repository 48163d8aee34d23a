"""The settings that each lesson's captions were written for."""

from typing import Any

from nichelib.study import Study

USUAL: dict[int, dict[str, Any]] = {
    1: {"landscape": "deb_f1", "population": 50, "generations": 100, "radius": 0.1}
    | {"crossover": 0.9, "mutation": 0.001},
    2: {"landscape": "deb_f2", "peaks": 5, "radius": 0.1, "alpha": 2.0},
    3: {"landscape": "brown_f2", "evaluations": 10_000, "levels": 8}
    | {"threshold": 0.25, "max_species": 25},
    4: {"landscape": "deb_f2", "species_distance": 0.3, "population": 40, "generations": 60}
    | {"crossover": 0.6, "mutation": 0.05},
    5: {"landscape": "himmelblau", "max_islands": 12, "population": 10, "generations": 20}
    | {"migration": 0.8, "period": 5},
    6: {"landscape": "brown_f2", "radius": 0.15, "radius_step": 0.02, "strategy": "decrease"}
    | {"phase": 15, "convergence": 2, "population": 50, "generations": 105},
    7: {"landscape": "brown_f4", "budget": 1000, "needle_width": 0.002},
}


def study(lesson: int, parameters: dict[str, Any], portable: bool = True) -> Study:
    """It seeds each run and captions each picture, and warns when you have changed a setting."""
    if parameters.get("generations", 1) < 1:
        raise ValueError("the lesson draws the steps of a generation, so it needs at least one")
    return Study(
        "learn",
        parameters["seed"],
        workers=1,
        portable=portable,
        parameters=parameters,
        protocol=USUAL[lesson],
        protocol_name="the lesson's usual run",
    )
