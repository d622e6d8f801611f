"""Random numbers that depend only on the seed, the cell's values and the draw's index.

Draws come in blocks whose length depends on k alone. Each variate of each block has a generator
of its own, seeded by a hash, and is filled in the order of the draws. So any block can be made
anywhere, and the first draws of a block do not depend on how many follow.
"""

from collections.abc import Sequence
from hashlib import blake2b
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence

from simrep.scenario.grid import Batch
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtri
from simrep.studies.normal import NORMAL

BLOCK_VALUES = 2**16  # estimates scored at a time: with their temporaries they stay in cache
_SOBOL_BITS = 32


def block_length(k: int) -> int:
    """A power of two. Changing it would change every stream."""
    return max(BLOCK_VALUES >> (k - 1).bit_length(), 64)


def digest(*parts: object) -> bytes:
    return blake2b(repr(parts).encode(), digest_size=16).digest()


def row_digests(prefix: bytes, columns: Sequence[Array]) -> list[bytes]:
    """A key for each cell from its numbers, whose last bits are dropped: they vary by platform."""
    fraction, exponent = np.frexp(np.vstack(columns).T)
    rounded = np.ascontiguousarray(np.ldexp(np.rint(fraction * 2**36), exponent - 36) + 0.0, "<f8")
    return [blake2b(prefix + row.tobytes(), digest_size=16).digest() for row in rounded]


def cell_keys(batch: Batch) -> list[bytes]:
    """A key for each cell, from all the values that generate its studies and no others."""
    cells, words = batch.cells, []
    columns = [cells.effect, cells.se, cells.tau, cells.shared_sd]
    if cells.z_o.selected:
        columns += [cells.publish_nonsignificant, cells.significant_from]
    if batch.model is not NORMAL:  # whose n and settings are only ways to state se
        columns += [cells.n, *(v for v in cells.settings.values() if not isinstance(v, str))]
        words = [v for v in cells.settings.values() if isinstance(v, str)]
    return row_digests(digest(batch.model.name, cells.k, cells.observed, words), columns)


class _Hash(ISeedSequence):
    """Seeds a generator from a hash, five times faster than `SeedSequence` mixes its own."""

    def __init__(self, key: bytes) -> None:
        self._key = key

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Array:
        kind = np.dtype(dtype)
        words = blake2b(self._key, digest_size=n_words * kind.itemsize).digest()
        return np.frombuffer(words, kind.newbyteorder("<")).astype(kind)


def _generator(key: bytes) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(_Hash(key)))


class Pseudorandom:
    """One block of independent numbers for some cells. Cells with equal keys share them."""

    def __init__(
        self, keys: Sequence[bytes], size: int, shared: dict[Any, Array] | None = None
    ) -> None:
        self.size, self._keys, self._shared, self._calls = size, keys, shared, 0

    def draw(self, distribution: str, *parameters: Number, studies: int) -> Array:
        self._calls += 1
        return self._fill(b"/%d" % self._calls, distribution, parameters, studies)

    def heterogeneity(self, studies: int) -> Array:
        return self._fill(b"/tau", "standard_normal", (), studies)

    def fork(self, cell: int, number: int, size: int) -> "Pseudorandom":
        return Pseudorandom([self._keys[cell] + b"/fork%d" % number], size)

    def _fill(self, stream: bytes, distribution: str, parameters: Sequence[Number], studies: int) -> Array:
        shape = (studies, len(self._keys), self.size)
        if self._shared is not None and not parameters:  # common sampling: all have one key
            name = (self._keys[0], stream, distribution, studies)
            if name not in self._shared:
                values = getattr(_generator(name[0] + stream), distribution)(size=(self.size, studies))
                self._shared[name] = np.ascontiguousarray(values.T)[:, None]
            return np.broadcast_to(self._shared[name], shape)

        arrays = [np.broadcast_to(parameter, shape) for parameter in parameters]
        rows: list[Array] = []
        for row, key in enumerate(self._keys):
            if row and not parameters and key == self._keys[row - 1]:
                rows.append(rows[-1])
                continue
            method = getattr(_generator(key + stream), distribution)
            rows.append(method(*(array[:, row].T for array in arrays), size=(self.size, studies)))
        return (np.stack(rows) if len(rows) > 1 else rows[0][None]).transpose(2, 0, 1)


class Sobol:
    """Consecutive blocks of scrambled Sobol points, one coordinate a study, for the normal model."""

    def __init__(self, keys: Sequence[bytes], k: int, start: int) -> None:
        from scipy.stats import qmc  # slow to import

        self._engines = [
            qmc.Sobol(k, bits=_SOBOL_BITS, rng=np.random.default_rng(int.from_bytes(key))) for key in keys
        ]
        for engine in self._engines if start else []:
            engine.fast_forward(start)

    def advance(self, size: int) -> "Sobol":
        self.size, self._used = size, 0
        # SciPy warns at other lengths than a power of two; only a last block has one.
        points = [engine.random(1 << (size - 1).bit_length())[:size] for engine in self._engines]
        self._points = np.stack(points).transpose(2, 0, 1) + 0.5 ** (_SOBOL_BITS + 1)
        return self

    def draw(self, distribution: str, *parameters: Number, studies: int) -> Array:
        self._used += studies
        uniform = self._points[self._used - studies : self._used]
        return uniform if distribution == "random" else ndtri(uniform)

    def heterogeneity(self, studies: int) -> Array:
        raise NotImplementedError("only the normal model takes Sobol points")

    def fork(self, cell: int, number: int, size: int) -> "Sobol":
        raise NotImplementedError("only the normal model takes Sobol points")
