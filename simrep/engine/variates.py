"""Random numbers that depend only on the seed, the cell's values and the draw's index.

Each variate of each block of draws has a generator of its own, seeded by a hash, and is filled in
the order of the draws. So any block can be made anywhere, and the first draws of a block do not
depend on how many follow.
"""

import threading
from collections.abc import Iterable, Sequence
from copy import copy
from hashlib import blake2b
from typing import Self

import numpy as np

from simrep.stats.arrays import Array, Number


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


generator_for = _Reseeder()


class Pseudorandom:
    """One block of independent numbers for some cells. Cells with equal keys get the same."""

    is_even = False

    def __init__(self, keys: Sequence[bytes], size: int, table_limit: int = 0) -> None:
        self.size, self.table_limit = size, table_limit
        self._keys, self._path, self._calls = keys, b"", 0

    def draw(self, distribution: str, *parameters: Number, studies: int) -> Array:
        return self._drawn(self._keys, self._next_call(), distribution, parameters, studies)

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
        keys = [key + self._path + b"/fork%d" % number for key in self._keys]
        return Pseudorandom(keys, size, self.table_limit)

    def _drawn(
        self,
        keys: Sequence[bytes],
        call: bytes,
        distribution: str,
        parameters: Sequence[Number],
        studies: int,
    ) -> Array:
        by_cell = [_for_each_cell(parameter, len(keys)) for parameter in parameters]
        rows = [
            getattr(generator_for(key + call), distribution)(*own, size=(self.size, studies))
            for key, *own in zip(keys, *by_cell, strict=True)
        ]
        values = rows[0][None] if len(rows) == 1 else np.stack(rows)
        return np.asarray(values.transpose(2, 0, 1))

    def _afresh(self) -> Self:
        view = copy(self)
        view._calls = 0
        return view

    def _next_call(self) -> bytes:
        self._calls += 1
        return self._path + b"/%d" % self._calls


def _for_each_cell(parameter: Number, cells: int) -> Iterable[Number]:
    """Each cell's values by draw and study, or one number, which NumPy takes much more quickly."""
    values = np.array(parameter, ndmin=3, copy=None)
    values = np.broadcast_to(values, (len(values), cells, values.shape[2]))
    if values.shape[2] == 1 and (values == values[0]).all():
        return list(values[0, :, 0].tolist())
    return values.transpose(1, 2, 0)


def _fill_normal(keys: Sequence[bytes], call: bytes, out: Array) -> None:
    for row, key in enumerate(keys):
        if row and key == keys[row - 1]:
            out[:, row] = out[:, row - 1]
        elif len(out) == 1:
            generator_for(key + call).standard_normal(out=out[0, row])
        else:
            out[:, row] = generator_for(key + call).standard_normal((out.shape[-1], len(out))).T


class Common(Pseudorandom):
    """A block whose cells all have one key. What needs no parameter is made once, and kept."""

    def __init__(
        self, keys: Sequence[bytes], size: int, table_limit: int, made: dict[object, Array]
    ) -> None:
        super().__init__(keys, size, table_limit)
        self._made = made

    def draw(self, distribution: str, *parameters: Number, studies: int) -> Array:
        if parameters:
            return super().draw(distribution, *parameters, studies=studies)
        call = self._next_call()
        request = call, distribution, studies
        if request not in self._made:
            values = self._drawn(self._keys[:1], call, distribution, (), studies)
            self._made[request] = np.ascontiguousarray(values)
        return np.broadcast_to(self._made[request], (studies, len(self._keys), self.size))

    def normal(self, sd: Number, out: Array) -> None:
        np.multiply(self.draw("standard_normal", studies=len(out)), sd, out=out)
