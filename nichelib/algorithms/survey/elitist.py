"""Elitism: the best survive, or the best alone breed."""

import numpy as np

from nichelib import _checks
from nichelib.ga import returns
from nichelib.ga.generational import GA, Generations
from nichelib.portable import best_first, worst_first
from nichelib.space import as_box


def elitist(ga: GA, elite: int = 1, operators: _checks.Swaps = None) -> Generations:
    """De Jong's elitist model R2 (1975), as Brown 2010 describes it in chapter 2.

    The best ``elite`` of each generation replace the worst of the next. 0 is a plain GA.
    ``operators`` may replace the steps ``select``, ``cross`` and ``mutate``.
    """
    ga.operators = returns.substituted(ga.operators, operators)
    elite = _checks.whole("elite", elite, 0)
    current = ga.random(ga.size)
    while True:
        yield current
        children = ga.breed(ga.select(current))
        if elite:
            best = current.take(best_first(current.fitness)[:elite])
            children.put(worst_first(children.fitness)[:elite], best)
        current = children


_PULL = 2.0  # C1 and C2


def ga_pso(ga: GA, memory: bool = True) -> Generations:
    """Kao and Zahara's hybrid of a GA and a particle swarm, as Brown 2010 gives it in Table 8.

    The better half breeds, each with the next in rank; the worse half flies as a swarm.

    Our choices: a particle is drawn to its own best place and to the best new child; a child
    starts at rest; a particle stops at the bounds; line 12's mutation is the GA's own. Without
    ``memory``, particles forget their velocity and their best place after each step.
    """
    _checks.flags(memory=memory)
    box, half = as_box(ga.space), ga.size // 2
    current, velocity = ga.random(ga.size), np.zeros((ga.size, box.dimension))
    own_best, pairs = (
        current,
        np.column_stack([np.arange(half), np.roll(np.arange(half), -1)]).ravel(),
    )
    while True:
        yield current
        order = best_first(current.fitness)  # line 3
        children = ga.evaluate(ga.vary(current.points[order[pairs]])[::2].copy())  # lines 5 to 12
        weak, leader = current.points[order[half:]], children.points[children.fitness.argmax()]
        best, (z, r1, r2) = own_best.take(order[half:]), ga.rng.random((3, *weak.shape))
        pull = _PULL * (r1 * (best.points - weak) + r2 * (leader - weak))
        flown = weak + (0.5 + z / 2) * velocity[order[half:]] + pull  # line 13
        particles = ga.evaluate(ga.coding.decode(ga.coding.encode(flown)))
        current = own_best = children.joined(particles)
        if memory:
            better = np.flatnonzero(particles.fitness > best.fitness)
            best.put(better, particles.take(better))
            own_best, velocity[:half], velocity[half:] = (
                children.joined(best),
                0,
                particles.points - weak,
            )
