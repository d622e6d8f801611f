"""The blocks in which a stream's draws are made.

Where a block begins, and how its studies are drawn, depend on the cell and the draw's index alone.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from simrep.engine.sobol import Points, Sobol
from simrep.engine.variates import Common, Pseudorandom
from simrep.models.model import Model
from simrep.stats.arrays import Array
from simrep.world.variates import Variates

# Estimates scored at a time. Smaller blocks make threads queue for the GIL; larger ones leave the
# last-level cache.
BLOCK_VALUES = 2**19
# After so many blocks a Sobol sequence starts again, scrambled anew: finding the direction numbers
# for more would take longer than the draws.
_SOBOL_BLOCKS = 64
_SOBOL_LIMITS = {0: 2**19}  # tables are what makes the points pay, so even a large one is worth it


def block_length(k: int) -> int:
    """A power of two. Changing it would change every stream."""
    return max(BLOCK_VALUES >> (k - 1).bit_length(), 64)


@dataclass(frozen=True)
class Block:
    """The draws from `start` on, of cells with k studies."""

    sampling: str
    k: int
    start: int
    size: int
    table_limit: int
    _made: dict[object, Array] = field(default_factory=dict, init=False)  # for common draws

    def rows(self, cell_of_stream: Array) -> Iterator[slice]:
        """The streams to draw at a time. Where there may be tables, they are all of one cell."""
        width, edges = max(1, BLOCK_VALUES // (self.k * self.size)), [0, len(cell_of_stream)]
        if self.table_limit:
            edges[1:1] = (np.flatnonzero(np.diff(cell_of_stream)) + 1).tolist()
        for first, end in pairwise(edges):
            yield from (slice(at, min(at + width, end)) for at in range(first, end, width))

    def variates(self, streams: Sequence[bytes]) -> Variates:
        length = block_length(self.k)
        number, offset = divmod(self.start, length)
        name = b"/block%d" % number + (b"+%d" % offset if offset else b"")
        keys = [stream + name for stream in streams]
        if self.sampling == "sobol":
            sequence, start = divmod(self.start, _SOBOL_BLOCKS * length)
            scrambles = [stream + b"/sequence%d" % sequence for stream in streams]
            return Sobol(keys, self.size, self.table_limit, Points(scrambles, self.k, start))
        if self.sampling == "common":
            return Common(keys, self.size, self.table_limit, self._made)
        return Pseudorandom(keys, self.size, self.table_limit)


def blocks_of(model: Model, k: int, sampling: str, start: int, stop: int) -> Iterator[Block]:
    """The blocks that hold the draws from `start` to `stop`.

    The last has two draws at least: an array of one would be taken for a value of the whole cell.
    """
    length = block_length(k)
    limits = model.table_limits if sampling != "sobol" else _SOBOL_LIMITS
    first_edge = start - start % length
    early = [draw for draw in limits if first_edge < draw < min(length, stop)]
    for first, end in pairwise(sorted([*range(first_edge, stop, length), *early, stop])):
        if end > start:
            limit = max((limits[draw] for draw in limits if draw <= first), default=0)
            yield Block(sampling, k, first, max(end - first, 2), limit)
