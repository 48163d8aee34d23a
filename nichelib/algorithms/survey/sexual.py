"""GAs whose individuals have a sex. Both are reconstructions."""

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array
from nichelib.ga.breeder import best_of_each
from nichelib.ga.generational import GA, Generations
from nichelib.portable import best_first
from nichelib.space import as_box, refuse_own_distance


def gas3(ga: GA, species: int = 20, period: int = 10) -> Generations:
    """GAS3, a GA with species and sexual selection (Raghuwanshi and Kakde 2007).

    The best ``species`` individuals are the first females, and each other joins the nearest.
    Every ``period`` generations, the species with the worst female joins the nearest other one.

    The four plans are from chapter 2 of Brown 2010. That species form around females, that
    crossover is real-coded and centred on a parent, and that a failing species joins a nearby one,
    are from the paper's abstract. The rest is ours: the first females, the crossover's spread, and
    what failing is.
    """
    box = as_box(ga.space)
    refuse_own_distance(box, "gas3", "its crossover spreads by Euclidean lengths")
    species = _checks.whole("species", species)
    period = _checks.whole("period", period)
    current = ga.random(ga.size)
    females = best_first(current.fitness)[:species]
    group = box.distance(current.points, current.points[females]).argmin(axis=1)
    while True:
        group = np.unique(group, return_inverse=True)[1]
        order = group.argsort(kind="stable")
        current, group, sizes = current.take(order), group[order], np.bincount(group)
        starts = sizes.cumsum() - sizes
        for _ in range(period):
            if ga.recorder.on:
                ga.recorder.mark(
                    species=group, centres=current.take(best_of_each(current.fitness, group))
                )
            yield current
            mothers = current.points[best_of_each(current.fitness, group)[group]]  # selection plan
            males = current.points[starts[group] + ga.rng.integers(sizes[group])]
            spread = np.linalg.norm(males - mothers, axis=1, keepdims=True) / box.dimension**0.5
            born = box.clip(mothers + spread * ga.rng.normal(size=mothers.shape))  # generation plan
            both = current.joined(ga.evaluate(born))  # replacement plan
            ranked = np.lexsort((-both.fitness, np.tile(group, 2)))
            current = both.take(ranked[np.arange(ga.size) + starts[group]])  # update plan
        if len(sizes) > 1:
            females, worst = current.points[starts], current.fitness[starts].argmin()
            distances = box.distance(females[[worst]], females)[0]
            distances[worst] = np.inf
            group[group == worst] = distances.argmin()


_WEIGHTS = np.array([[0.6], [0.2], [0.2]])  # β of the innate, evaluation and acquired fitness
_LEARNING, _LEARNS = 0.3, 0.5  # c and P_b


def nsaga(ga: GA, males: float = 0.5, elitism: float = 0.2) -> Generations:
    """NSAGA, a sexual adaptive GA (Zhang, Zhao and Wang 2009): a reconstruction.

    The three fitnesses, the random sexes and the two kinds of selection are from chapter 2 of
    Brown 2010. We found no fuller description, so every constant is ours. So is taking an
    individual's sex as the "niche" of the acquired fitness, and limiting the evaluation fitness
    to ±1.

    Each pair is a male and a female. ``males`` is P_g, and ``elitism`` P_elitism.
    """
    _checks.probabilities(males=males, elitism=elitism)
    current, parents = ga.random(ga.size), None
    while True:
        yield current
        innate = _rescaled(ga.heights(current.fitness))  # IF
        gain = 0 if parents is None else innate[:, None] / np.maximum(parents, 1e-9) - 1
        evaluation = np.clip(gain * np.ones((ga.size, 2)), -1, 1).mean(axis=1)  # EF
        male = ga.rng.random(ga.size) < males
        male[ga.rng.permutation(ga.size)[:2]] = True, False  # so that there are both
        average = np.where(male, innate[male].mean(), innate[~male].mean())
        learnt = np.where(ga.rng.random(ga.size) <= _LEARNS, _LEARNING, -_LEARNING) * average
        fitness = (_WEIGHTS * [innate, evaluation, _rescaled(innate + learnt)]).sum(axis=0)
        pairs = couples(fitness, male, elitism, ga.rng)
        current = ga.breed(current.points[pairs.ravel()[: ga.size]])
        parents = innate[pairs].repeat(2, axis=0)[: ga.size]


def couples(fitness: Array, male: Array, elitism: float, rng: Generator) -> Array:
    """Rows of a male and a female: the elite matched by rank, the rest by tournaments of two."""
    count, columns = (len(fitness) + 1) // 2, []
    for sex in (np.flatnonzero(male), np.flatnonzero(~male)):
        elite = np.resize(sex[best_first(fitness[sex])], round(elitism * count))
        a, b = sex[rng.integers(len(sex), size=(2, count - len(elite)))]
        columns.append(np.append(elite, np.where(fitness[a] >= fitness[b], a, b)))
    return np.column_stack(columns)


def _rescaled(values: Array) -> Array:
    return (values - values.min()) / (np.ptp(values) or 1.0)
