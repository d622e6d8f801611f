"""Scrambled Sobol points, of which any block can be made without those before it.

A coordinate of point i is the XOR of one direction number for each bit of i. SciPy supplies the
direction numbers; its own engine can reach a point only by stepping through all before it. The
scramble is Matoušek's (1998): a random lower-triangular matrix on the digits, and a digital shift.
"""

from functools import lru_cache

import numpy as np

from simrep.engine.streams import Pseudorandom, generator_for
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtri

_DIGITS = 52  # and then a 1, so that no point is 0 or 1
_INDEX_BITS = 30  # SciPy's direction numbers have so many digits
_PLACES = 1 << (_DIGITS - np.arange(_INDEX_BITS))  # the value of each leading digit
_MOST_COORDINATES = 21_201  # that SciPy has direction numbers for
_TABLE_LIMIT = 2**19  # inversion is what makes the points pay, so even a large table is worth it


@lru_cache(maxsize=32)
def _direction_digits(coordinates: int, bits: int) -> Array:
    """By coordinate, bit of the index, and digit."""
    from scipy.stats import qmc  # slow to import

    engine, numbers = qmc.Sobol(coordinates, scramble=False, bits=_INDEX_BITS), []
    for bit in range(bits):
        # In SciPy's Gray-code order, the point before each power of two is a direction number.
        engine.fast_forward(2 ** (bit + 1) - 1 - engine.num_generated)
        numbers.append(engine.random(1)[0])
    whole = np.ldexp(np.transpose(numbers), _DIGITS + 1).astype(np.int64)
    return np.asarray(whole[..., None] & _PLACES > 0)


def _points(digits: Array, key: bytes, start: int, size: int) -> Array:
    """Some coordinates of `size` points, from a `start` that is a multiple of a block's length."""
    words = generator_for(key).bit_generator.random_raw((len(digits), 1 + _INDEX_BITS))
    noise = (words >> (64 - _DIGITS)).view(np.int64) << 1
    columns = _PLACES | noise[:, 1:] & (_PLACES - 1)
    directions = np.bitwise_xor.reduce(digits * columns[:, None], axis=-1)

    points = np.empty((len(digits), 1 << (size - 1).bit_length()), dtype=np.int64)
    bits_of_start = [bit for bit in range(start.bit_length()) if start >> bit & 1]
    points[:, 0] = np.bitwise_xor.reduce(directions[:, bits_of_start], axis=1) ^ noise[:, 0] | 1
    for bit in range((size - 1).bit_length()):
        made = 1 << bit
        np.bitwise_xor(points[:, :made], directions[:, bit, None], out=points[:, made : 2 * made])
    return points[:, None, :size] * 0.5 ** (_DIGITS + 1)


class Sobol(Pseudorandom):
    """One scramble's block of one cell. Its uniforms and normals are coordinates of Sobol points.

    They are given out in the order of the requests, which the cell alone decides. What is asked
    for after the last, and any other distribution, is pseudorandom, which leaves no bias.
    """

    def __init__(self, key: bytes, scramble: bytes, k: int, start: int, size: int) -> None:
        super().__init__([key], size, _TABLE_LIMIT)
        coordinates, bits = min(4 * k + 8, _MOST_COORDINATES), (start + size - 1).bit_length()
        self._digits = _direction_digits(coordinates, max(bits, 1))
        self._scramble, self._start = scramble, start
        self._given: dict[tuple[bytes, int], slice] = {}  # shared with all its streams

    def draw(self, distribution: str, *parameters: Number, studies: int) -> Array:
        call = self._next_call()
        if distribution in ("random", "standard_normal") and not parameters:
            used = sum(count for _, count in self._given)
            own = self._given.setdefault((call, studies), slice(used, used + studies))
            if own.stop <= len(self._digits):
                chance = _points(self._digits[own], self._scramble + call, self._start, self.size)
                return chance if distribution == "random" else ndtri(chance)
        return self._drawn(self._keys, call, distribution, parameters, studies)

    def normal(self, sd: Number, out: Array) -> None:
        np.multiply(self.draw("standard_normal", studies=len(out)), sd, out=out)
