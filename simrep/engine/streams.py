"""Random numbers that depend only on the seed, the cell's values and the draw's index.

Draws come in blocks whose length depends on k alone. Each variate of each block has a generator
of its own, seeded by a hash, and is filled in the order of the draws. So any block can be made
anywhere, and the first draws of a block do not depend on how many follow.
"""

import threading
from collections.abc import Sequence
from hashlib import blake2b

import numpy as np

from simrep.scenario.grid import Batch
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtri
from simrep.studies.normal import NORMAL

# Estimates scored at a time. Smaller blocks make threads queue for the GIL; larger ones leave the
# last-level cache.
BLOCK_VALUES = 2**19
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


class _Reseeder(threading.local):
    """A thread's generator. Setting its state from a hash is ten times quicker than making one."""

    def __init__(self) -> None:
        self._bits = np.random.SFC64(0)
        self._generator = np.random.Generator(self._bits)
        self._state = self._bits.state

    def __call__(self, key: bytes) -> np.random.Generator:
        self._state["state"]["state"] = np.frombuffer(blake2b(key, digest_size=32).digest(), "<u8")
        self._bits.state = self._state
        return self._generator


_generator = _Reseeder()


class Pseudorandom:
    """One block of independent numbers for some cells. Cells with equal keys get the same."""

    def __init__(self, keys: Sequence[bytes], size: int) -> None:
        self.size, self._keys, self._calls = size, keys, 0

    def draw(self, distribution: str, *parameters: Number, studies: int) -> Array:
        self._calls += 1
        arrays = [np.broadcast_to(p, (studies, len(self._keys), self.size)) for p in parameters]
        rows = [
            getattr(_generator(key + b"/%d" % self._calls), distribution)(
                *(array[:, row].T for array in arrays), size=(self.size, studies)
            )
            for row, key in enumerate(self._keys)
        ]
        return np.stack(rows).transpose(2, 0, 1)

    def normal(self, sd: Array, out: Array, stream: bytes) -> None:
        for row, key in enumerate(self._keys):
            if row and key == self._keys[row - 1]:
                out[:, row] = out[:, row - 1]
            elif len(out) == 1:
                _generator(key + stream).standard_normal(out=out[0, row])
            else:
                out[:, row] = _generator(key + stream).standard_normal((self.size, len(out))).T
        out *= sd

    def fork(self, cell: int, number: int, size: int) -> "Pseudorandom":
        return Pseudorandom([self._keys[cell] + b"/fork%d" % number], size)


class Common(Pseudorandom):
    """A block whose cells all have one key: its normals are made once and kept in `made`."""

    def __init__(self, keys: Sequence[bytes], size: int, made: dict[bytes, Array]) -> None:
        super().__init__(keys, size)
        self._made = made

    def normal(self, sd: Array, out: Array, stream: bytes) -> None:
        if stream not in self._made:
            self._made[stream] = np.empty((len(out), 1, self.size))
            Pseudorandom(self._keys[:1], self.size).normal(np.ones(1), self._made[stream], stream)
        np.multiply(self._made[stream], sd, out=out)


class Sobol:
    """Consecutive blocks of scrambled Sobol points, with one coordinate for each study."""

    def __init__(self, keys: Sequence[bytes], k: int, start: int) -> None:
        from scipy.stats import qmc  # slow to import

        self._engines = [
            qmc.Sobol(k, bits=_SOBOL_BITS, rng=np.random.default_rng(int.from_bytes(key)))
            for key in keys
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
        assert distribution == "random"
        return self._points[self._used - studies : self._used]

    def normal(self, sd: Array, out: Array, stream: bytes) -> None:
        np.multiply(ndtri(self.draw("random", studies=len(out))), sd, out=out)

    def fork(self, cell: int, number: int, size: int) -> "Sobol":
        raise NotImplementedError("only the normal model takes Sobol points")
