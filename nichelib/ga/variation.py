"""Crossover and mutation. Unless it says otherwise, each leaves its input alone."""

import numpy as np
from numpy.random import Generator

from nichelib._arrays import Array, compiled


def one_point(parents: Array, rate: float, rng: Generator) -> Array:
    """Rows 0 and 1, 2 and 3, ... swap their tails after a random cut, with probability ``rate``."""
    _swap_tails(children := parents.copy(), rate, rng.random(len(parents)))
    return children


def flip_bits(genomes: Array, rate: float, rng: Generator) -> Array:
    """Each bit flips with probability ``rate``."""
    _flip(children := genomes.copy(), -1.0, rate, rng)
    return children


def cross_and_flip(genomes: Array, crossover: float, mutation: float, rng: Generator) -> None:
    """The same as ``one_point`` and then ``flip_bits``, but in place and with one draw.

    That saves a sixth of the time of Beasley's small runs.
    """
    uniform = rng.random(len(genomes) + _gaps(genomes.size, mutation))
    if (last := _swap_and_flip(genomes, crossover, mutation, uniform)) < genomes.size:
        _flip(genomes, last, mutation, rng)


def _flip(genomes: Array, last: float, rate: float, rng: Generator) -> None:
    while rate > 0 and last < genomes.size:  # draw the gaps between flips, not a number a bit
        last = _flip_after(genomes, last, rate, rng.random(_gaps(genomes.size, rate)))


def _gaps(bits: int, rate: float) -> int:
    """Return how many random gaps between flips are usually enough to cover ``bits`` bits."""
    return int(1.25 * rate * bits) + 8 if rate > 0 else 0


@compiled
def _swap_and_flip(genomes: Array, crossover: float, mutation: float, uniform: Array) -> float:
    _swap_tails(genomes, crossover, uniform)
    return _flip_after(genomes, -1.0, mutation, uniform[len(genomes) :])


@compiled
def _swap_tails(genomes: Array, rate: float, uniform: Array) -> None:
    length = genomes.shape[1]
    for i in range(0, len(genomes) - 1, 2):
        cut = 1 + int(uniform[i + 1] * (length - 1)) if uniform[i] < rate else length
        one, other = genomes[i], genomes[i + 1]
        for k in range(length):  # with a mask and no branch, many bits are swapped at a time
            differs = (one[k] ^ other[k]) * (k >= cut)
            one[k] ^= differs
            other[k] ^= differs


@compiled
def _flip_after(genomes: Array, last: float, rate: float, uniform: Array) -> float:
    bits, log_stay = genomes.reshape(-1), np.log1p(-rate)
    for draw in uniform:
        last += 1 + np.floor(np.log(1 - draw) / log_stay)
        if last >= len(bits):
            break
        bits[int(last)] ^= 1
    return last


def intermediate(parents: Array, mates: Array, rate: float, rng: Generator) -> Array:
    """Li 2002, eq. 13: with probability ``rate``, a parent moves part way to a random mate."""
    _blend(children := parents.copy(), mates, rate, rng.random(3 * len(parents)))
    return children


def nudge(points: Array, rate: float, reach: Array, rng: Generator) -> Array:
    """Li 2002, eq. 14: with probability ``rate``, a variable moves uniformly by up to ``reach``."""
    _nudge(moved := points.copy(), rate, reach, rng.random(points.size))
    return moved


@compiled
def _blend(points: Array, mates: Array, rate: float, uniform: Array) -> None:
    for i in range(len(points)):
        crosses, whom, how_far = uniform[3 * i], uniform[3 * i + 1], uniform[3 * i + 2]
        mate, share = int(whom * len(mates)), how_far * (crosses < rate)
        for k in range(points.shape[1]):
            points[i, k] += share * (mates[mate, k] - points[i, k])


@compiled
def _nudge(points: Array, rate: float, reach: Array, uniform: Array) -> None:
    for n, draw in enumerate(uniform):
        if draw < rate:  # given that, draw / rate is a fresh uniform number
            i, k = divmod(n, points.shape[1])
            points[i, k] += reach[k] * (2 * draw / rate - 1)
