"""Conversion between bit-string genomes and the points that they stand for."""

import numpy as np
from numpy.random import Generator

from nichelib import _checks
from nichelib._arrays import Array, compiled
from nichelib.space import Bits, Box, Space

_MOST_BITS = 52  # a double resolves no more


class Coding:
    """Each variable of a Box takes ``bits`` bits, highest first. A bit string codes itself."""

    def __init__(self, space: Space, bits: int = 30, gray: bool = False) -> None:
        bits = _checks.whole("bits", bits)
        if bits > _MOST_BITS:
            raise ValueError(f"bits must be at most {_MOST_BITS}, not {bits}")
        self.space, self.bits, self.gray = space, bits, gray
        self.length = space.dimension * bits if isinstance(space, Box) else space.dimension

    def sample(self, count: int, rng: Generator) -> Array:
        return Bits(self.length).sample(count, rng)

    def decode(self, genomes: Array) -> Array:
        if isinstance(self.space, Bits):
            return genomes
        points = np.empty((len(genomes), self.space.dimension))
        _decode(points, genomes, self.space.lower, self.space.upper, self.bits, self.gray)
        return points

    def encode(self, points: Array) -> Array:
        """The genomes that decode nearest to the points."""
        if isinstance(self.space, Bits):
            return points
        genomes = np.empty((len(points), self.length), np.uint8)
        _encode(genomes, points, self.space.lower, self.space.width, self.bits, self.gray)
        return genomes


@compiled
def _code_of(value: float, lower: float, width: float, bits: int) -> int:
    """The whole number that stands for a variable's value."""
    share = min(max((value - lower) / width, 0.0), 1.0) if width else 0.0
    return int(np.rint(share * ((1 << bits) - 1)))


@compiled
def _value_of(code: int, lower: float, upper: float, bits: int) -> float:
    return min(lower + (upper - lower) * (code / float((1 << bits) - 1)), upper)


@compiled
def _encode(
    genomes: Array, points: Array, lower: Array, width: Array, bits: int, gray: bool
) -> None:
    for i in range(len(points)):
        for k in range(len(lower)):
            code = _code_of(points[i, k], lower[k], width[k], bits)
            code ^= code >> 1 if gray else 0
            gene = genomes[i, k * bits : (k + 1) * bits]
            for place in range(bits):
                gene[place] = (code >> (bits - 1 - place)) & 1


@compiled
def _decode(
    points: Array, genomes: Array, lower: Array, upper: Array, bits: int, gray: bool
) -> None:
    for i in range(len(genomes)):
        for k in range(len(lower)):
            code, gene = 0, genomes[i, k * bits : (k + 1) * bits]
            for place in range(bits):
                code |= int(gene[place]) << (bits - 1 - place)
            for shift in (1, 2, 4, 8, 16, 32):  # each bit is the parity of the Gray bits up to it
                code ^= code >> shift if gray else 0
            points[i, k] = _value_of(code, lower[k], upper[k], bits)
