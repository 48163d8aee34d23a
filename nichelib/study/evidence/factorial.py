"""Regular fractional factorial designs: a few combinations of options that stand for all of them.

In such a design any two options of different choices occur together equally often, so the mean
over the runs with one option is not confounded with the main effect of any other choice.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import chain, product

Vector = tuple[int, ...]


def design(sizes: Sequence[int], most: int) -> list[Vector]:
    """Choose at most ``most`` combinations, each with an option's number for every choice.

    ``sizes`` holds the number of options of each choice. The first combination takes the first
    option of each. An option's number is written in digits whose bases are the prime factors of
    its size. Each prime gets a fraction of its own, and those are crossed.
    """
    digits = [Counter(_prime_factors(size)) for size in sizes]
    counts = {p: [own[p] for own in digits] for p in sorted(set(chain(*digits)))}
    powers = {p: sum(counts[p]) for p in counts}  # the design has p ** power runs for each prime
    while (size := math.prod(p**n for p, n in powers.items())) > most:
        smaller = (
            p for p in powers if p ** powers[p] > most or _columns(counts[p], p, powers[p] - 1)
        )
        if (p := max(smaller, key=lambda p: p ** powers[p], default=0)) == 0:
            raise ValueError(
                f"these choices need {size} readings to be told apart: give most={size}"
            )
        powers[p] -= 1
    columns = {p: _columns(counts[p], p, powers[p]) for p in powers}
    if not all(columns.values()):
        raise ValueError(f"these choices need more readings to be told apart than most={most}")

    combinations = []
    for run in product(*(product(range(p), repeat=powers[p]) for p in powers)):
        options = [0] * len(sizes)
        for p, point in zip(powers, run, strict=True):
            for choice, own in enumerate(columns[p]):
                for column in own:
                    digit = sum(a * b for a, b in zip(column, point, strict=True)) % p
                    options[choice] = options[choice] * p + digit
        combinations.append(tuple(options))
    return sorted(combinations)


def _prime_factors(number: int) -> list[int]:
    factor = next((p for p in range(2, number + 1) if number % p == 0), None)
    return [factor, *_prime_factors(number // factor)] if factor else []


def _columns(counts: Sequence[int], p: int, power: int) -> list[list[Vector]]:
    """For each choice, ``counts`` generating vectors modulo ``p``. Empty if none are found.

    The vectors that a choice spans are its main effects, and no two choices may share one. Where
    it can, a vector also avoids the interactions of two earlier choices, which is resolution IV.
    """
    vectors = list(product(range(p), repeat=power))[1:]
    # Unit vectors first, so that all runs differ. Then those of odd weight: no three sum to zero.
    vectors.sort(key=lambda v: (sum(v) != 1, sum(map(bool, v)) % 2 == 0, -sum(map(bool, v))))
    zero = (0,) * power
    mains, interactions = set[Vector](), Counter[Vector]()
    columns: list[list[Vector]] = [[] for _ in counts]
    for choice in sorted(range(len(counts)), key=lambda index: -counts[index]):
        span = {zero}
        for _ in range(counts[choice]):
            added = {v: {_sum(u, v, k, p) for u in span for k in range(1, p)} for v in vectors}
            free = [v for v in vectors if v not in span and mains.isdisjoint(added[v])]
            if not free:
                return []
            best = min(free, key=lambda v: sum(interactions[u] for u in added[v]))
            columns[choice].append(best)
            span |= added[best]
        interactions.update(_sum(u, v, 1, p) for u in mains for v in span - {zero})
        mains |= span - {zero}
    return columns


def _sum(u: Vector, v: Vector, times: int, p: int) -> Vector:
    return tuple((a + times * b) % p for a, b in zip(u, v, strict=True))
