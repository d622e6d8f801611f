"""Scrambled Sobol points, of which any block can be made without those before it.

A coordinate of point i is the XOR of one direction number for each bit of i. SciPy supplies the
direction numbers; its own engine can reach a point only by stepping through all before it. The
scramble is Matoušek's (1998): a random lower-triangular matrix on the digits, and a digital shift.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from simrep.engine.variates import Pseudorandom, generator_for
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtri

_DIGITS = 52  # and then a 1, so that no point is 0 or 1
_INDEX_BITS = 30  # SciPy's direction numbers have so many digits
_PLACES = 1 << (_DIGITS - np.arange(_INDEX_BITS))  # the value of each leading digit
_MOST_COORDINATES = 21_201  # that SciPy has direction numbers for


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


@dataclass(frozen=True)
class Points:
    """Some scrambles' points for k studies, from a `start` at the beginning of a block."""

    scrambles: Sequence[bytes]
    k: int
    start: int

    @property
    def coordinates(self) -> int:
        return min(4 * self.k + 8, _MOST_COORDINATES)

    def take(self, coordinates: slice, size: int) -> Array:
        """`size` points, by coordinate, scramble and point."""
        bits = max((self.start + size - 1).bit_length(), 1)
        digits = _direction_digits(self.coordinates, bits)[coordinates]
        shift, columns = self._scrambling(coordinates)
        directions = np.bitwise_xor.reduce(digits[:, None] * columns[:, :, None], axis=-1)

        doublings = (size - 1).bit_length()
        points = np.empty((*shift.shape, 1 << doublings), dtype=np.int64)
        bits_of_start = [bit for bit in range(bits) if self.start >> bit & 1]
        points[..., 0] = shift ^ np.bitwise_xor.reduce(directions[..., bits_of_start], axis=-1)
        for bit in range(doublings):
            made, new = points[..., : 1 << bit], points[..., 1 << bit : 2 << bit]
            np.bitwise_xor(made, directions[..., bit, None], out=new)
        return np.asarray(points[..., :size] * 0.5 ** (_DIGITS + 1))

    def _scrambling(self, coordinates: slice) -> tuple[Array, Array]:
        """The digital shift and the matrix's columns, by coordinate and scramble."""
        shape = coordinates.stop - coordinates.start, 1 + _INDEX_BITS
        keys = (scramble + b"/%d" % coordinates.start for scramble in self.scrambles)
        words = np.stack([generator_for(key).bit_generator.random_raw(shape) for key in keys], 1)
        noise = (words >> (64 - _DIGITS)).view(np.int64) << 1
        return noise[..., 0] | 1, _PLACES | noise[..., 1:] & (_PLACES - 1)


class Sobol(Pseudorandom):
    """A block of one cell's scrambles, whose uniforms and normals are coordinates of points.

    They are given out in the order of the requests, which the cell alone decides. What is asked
    for after the last, and any other distribution, is pseudorandom, which leaves no bias.
    """

    is_even = True

    def __init__(self, keys: Sequence[bytes], size: int, table_limit: int, points: Points) -> None:
        super().__init__(keys, size, table_limit)
        self._points = points
        self._given: dict[tuple[bytes, int], slice] = {}  # shared with all its streams

    def draw(self, distribution: str, *parameters: Number, studies: int) -> Array:
        call = self._next_call()
        if distribution in ("random", "standard_normal") and not parameters:
            used = sum(count for _, count in self._given)
            own = self._given.setdefault((call, studies), slice(used, used + studies))
            if own.stop <= self._points.coordinates:
                chance = self._points.take(own, self.size)
                return chance if distribution == "random" else ndtri(chance)
        return self._drawn(self._keys, call, distribution, parameters, studies)

    def normal(self, sd: Number, out: Array) -> None:
        np.multiply(self.draw("standard_normal", studies=len(out)), sd, out=out)

    def cell(self, row: int) -> Self:
        view = super().cell(row)
        view._points = replace(self._points, scrambles=self._points.scrambles[row : row + 1])
        return view
