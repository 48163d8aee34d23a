"""Between bit-string genomes and the points that they stand for."""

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
        return _decode(genomes, self.space.lower, self.space.upper, self.bits, self.gray)

    def encode(self, points: Array) -> Array:
        """The genomes that decode nearest to the points."""
        if isinstance(self.space, Bits):
            return points
        return _encode(points, self.space.lower, self.space.width, self.bits, self.gray)


@compiled
def _encode(points: Array, lower: Array, width: Array, bits: int, gray: bool) -> Array:
    genomes = np.empty((len(points), len(lower) * bits), np.uint8)
    for i in range(len(points)):
        for k in range(len(lower)):
            share = min(max((points[i, k] - lower[k]) / width[k], 0.0), 1.0) if width[k] else 0.0
            code = int(np.rint(share * ((1 << bits) - 1)))
            code ^= code >> 1 if gray else 0
            for place in range(bits):
                genomes[i, k * bits + place] = (code >> (bits - 1 - place)) & 1
    return genomes


@compiled
def _decode(genomes: Array, lower: Array, upper: Array, bits: int, gray: bool) -> Array:
    points = np.empty((len(genomes), len(lower)))
    top = float((1 << bits) - 1)
    for i in range(len(genomes)):
        for k in range(len(lower)):
            code = 0
            for bit in genomes[i, k * bits : (k + 1) * bits]:
                code = 2 * code + (int(bit) ^ (code & 1) if gray else int(bit))
            points[i, k] = min(lower[k] + (upper[k] - lower[k]) * (code / top), upper[k])
    return points
