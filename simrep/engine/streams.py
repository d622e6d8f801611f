"""Random numbers that depend only on the seed, the cell's values and the draw's index.

Draws come in blocks whose length depends on k alone. Each variate of each block has a generator
of its own, seeded by a hash, and is filled in the order of the draws. So any block can be made
anywhere, and the first draws of a block do not depend on how many follow.
"""

import threading
from collections.abc import Sequence
from copy import copy
from hashlib import blake2b
from typing import Self

import numpy as np

from simrep.scenario.grid import Batch
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtri
from simrep.studies.finding import ORIGINAL, REPLICATIONS
from simrep.studies.normal import NORMAL

# Estimates scored at a time. Smaller blocks make threads queue for the GIL; larger ones leave the
# last-level cache.
BLOCK_VALUES = 2**19
_SOBOL_BITS = 32
# The streams that Sobol points serve. An observed original leaves its coordinate to the prior.
_COORDINATES = {b"/prior": ORIGINAL, b"/original": ORIGINAL, b"/replications": REPLICATIONS}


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
        self.size, self._keys, self._path, self._calls = size, keys, b"", 0

    def draw(self, distribution: str, *parameters: Number, studies: int) -> Array:
        call = self._next_call()
        arrays = [np.broadcast_to(p, (studies, len(self._keys), self.size)) for p in parameters]
        rows = [
            getattr(_generator(key + call), distribution)(
                *(array[:, row].T for array in arrays), size=(self.size, studies)
            )
            for row, key in enumerate(self._keys)
        ]
        return np.stack(rows).transpose(2, 0, 1)

    def normal(self, sd: Number, out: Array) -> None:
        _fill_normal(self._keys, self._next_call(), out)
        out *= sd

    def stream(self, name: str) -> Self:
        view = self._afresh()
        view._path += b"/" + name.encode()
        return view

    def cell(self, row: int) -> Self:
        view = self._afresh()
        view._keys = self._keys[row : row + 1]
        return view

    def fork(self, number: int, size: int) -> "Pseudorandom":
        return Pseudorandom([key + self._path + b"/fork%d" % number for key in self._keys], size)

    def _afresh(self) -> Self:
        view = copy(self)
        view._calls = 0
        return view

    def _next_call(self) -> bytes:
        self._calls += 1
        return self._path + b"/%d" % self._calls


def _fill_normal(keys: Sequence[bytes], call: bytes, out: Array) -> None:
    for row, key in enumerate(keys):
        if row and key == keys[row - 1]:
            out[:, row] = out[:, row - 1]
        elif len(out) == 1:
            _generator(key + call).standard_normal(out=out[0, row])
        else:
            out[:, row] = _generator(key + call).standard_normal((out.shape[-1], len(out))).T


class Common(Pseudorandom):
    """A block whose cells all have one key: its normals are made once and kept in `made`."""

    def __init__(self, keys: Sequence[bytes], size: int, made: dict[bytes, Array]) -> None:
        super().__init__(keys, size)
        self._made = made

    def normal(self, sd: Number, out: Array) -> None:
        call = self._next_call()
        if call not in self._made:
            self._made[call] = np.empty((len(out), 1, self.size))
            _fill_normal(self._keys[:1], call, self._made[call])
        np.multiply(self._made[call], sd, out=out)


class Sobol(Pseudorandom):
    """A block in which each study's first normal or uniform is a coordinate of a Sobol point.

    Whatever else is asked for is pseudorandom, which leaves each scramble unbiased.
    """

    def __init__(self, keys: Sequence[bytes], points: Array) -> None:
        super().__init__(keys, points.shape[-1])
        self._points = points

    def draw(self, distribution: str, *parameters: Number, studies: int) -> Array:
        if distribution == "random" and (points := self._coordinates(studies)) is not None:
            return points
        return super().draw(distribution, *parameters, studies=studies)

    def normal(self, sd: Number, out: Array) -> None:
        if (points := self._coordinates(len(out))) is None:
            super().normal(sd, out)
        else:
            np.multiply(ndtri(points), sd, out=out)

    def cell(self, row: int) -> Self:
        view = super().cell(row)
        view._points = self._points[:, row : row + 1]
        return view

    def _coordinates(self, studies: int) -> Array | None:
        if self._calls or self._path not in _COORDINATES:
            return None
        points = self._points[_COORDINATES[self._path]]
        if len(points) != studies:
            return None
        self._calls += 1
        return points


class SobolSequences:
    """Consecutive blocks of scrambled Sobol points, with one coordinate for each study."""

    def __init__(self, keys: Sequence[bytes], k: int, start: int) -> None:
        from scipy.stats import qmc  # slow to import

        self._engines = [
            qmc.Sobol(k, bits=_SOBOL_BITS, rng=np.random.default_rng(int.from_bytes(key)))
            for key in keys
        ]
        for engine in self._engines if start else []:
            engine.fast_forward(start)

    def advance(self, size: int) -> Array:
        # SciPy warns at other lengths than a power of two; only a last block has one.
        points = [engine.random(1 << (size - 1).bit_length())[:size] for engine in self._engines]
        return np.asarray(np.stack(points).transpose(2, 0, 1) + 0.5 ** (_SOBOL_BITS + 1))
