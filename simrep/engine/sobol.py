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
from simrep.models.continuous import chi_lookup
from simrep.stats.arrays import Array, Number, column_dot
from simrep.stats.normal import ndtr, ndtri

_DIGITS = 52  # and then a 1, so that no point is 0 or 1
_INDEX_BITS = 30  # SciPy's direction numbers have so many digits
_PLACES = 1 << (_DIGITS - np.arange(_INDEX_BITS))  # the value of each leading digit
_BELOW_ONE = 1 - 2**-53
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


class Aligned(Sobol):
    """Numbers that designs with other labs and sizes can share, as a plan's search needs.

    A pooled test depends mostly on the labs' mean error and on their scatter. So of the normals
    that are asked for at once, the mean is one Sobol coordinate, the length of the deviations from
    it is another, and only their direction is pseudorandom. They are still independent normals, but
    few coordinates decide a draw, and the same ones in every design.
    """

    def draw(self, distribution: str, *parameters: Number, studies: int) -> Array:
        call, used = self._next_call(), 2 * len(self._given)
        if distribution not in ("random", "standard_normal") or parameters:
            return self._by_lab(call, distribution, parameters, studies)
        own = self._given.setdefault((call, 2), slice(used, used + 2))
        if own.stop > self._points.coordinates:
            return self._by_lab(call, distribution, (), studies)
        of_mean, of_length = self._points.take(own, self.size)
        normals = ndtri(of_mean)[None] / np.sqrt(studies)
        if studies > 1:
            each = self._by_lab(call, "standard_normal", (), studies)
            each -= each.mean(axis=0)
            each *= chi_lookup(studies - 1.0)(of_length) / np.sqrt(column_dot(each, each))
            normals = np.add(each, normals, out=each)
        return np.minimum(ndtr(normals), _BELOW_ONE) if distribution == "random" else normals

    def _by_lab(
        self, call: bytes, distribution: str, parameters: Sequence[Number], studies: int
    ) -> Array:
        """Each lab keeps its numbers when labs are added, provided that a block is drawn whole."""
        shape = studies, len(self._keys), 1
        by_row = [
            np.broadcast_to(one, np.broadcast_shapes(shape, np.shape(one))) for one in parameters
        ]
        rows = []
        for row, key in enumerate(self._keys):
            own = (values[:, row] for values in by_row)
            draw = getattr(generator_for(key + call), distribution)
            rows.append(draw(*own, size=(studies, self.size)))
        return np.stack(rows, axis=1)
