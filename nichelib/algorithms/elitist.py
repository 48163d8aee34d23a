"""De Jong's elitist model R2 (1975), as Brown 2010 describes it in chapter 2."""

from nichelib import _checks
from nichelib._portable import best_first, worst_first
from nichelib.ga.generational import GA, Generations


def elitist(ga: GA, elite: int = 1) -> Generations:
    """The best ``elite`` of each generation replace the worst of the next. 0 is a plain GA."""
    _checks.whole("elite", elite, 0)
    current = ga.random(ga.size)
    while True:
        yield current
        children = ga.breed(ga.select(current))
        if elite:
            best = current.take(best_first(current.fitness)[:elite])
            children.put(worst_first(children.fitness)[:elite], best)
        current = children
