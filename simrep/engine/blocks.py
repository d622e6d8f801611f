"""The blocks in which a stream's draws are made.

Where a block begins, and how its studies are drawn, depend on the cell and the draw's index alone.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from simrep.effects.variates import Variates
from simrep.engine.sobol import Aligned, Points, Sobol
from simrep.engine.variates import Common, Pseudorandom
from simrep.models.subset import Subset
from simrep.results.uncertainty import SCRAMBLES
from simrep.scenario.grid import Batch
from simrep.stats.arrays import Array, Counts, Number

# Estimates scored at a time. Smaller blocks make threads queue for the GIL; larger ones leave the
# last-level cache.
BLOCK_VALUES = 2**19
# After so many blocks a Sobol sequence starts again, scrambled anew: finding the direction numbers
# for more would take longer than the draws.
_SOBOL_BLOCKS = 64
_SOBOL_LIMITS = {0: 2**19}  # tables are what makes the points pay, so even a large one is worth it
# A further kind of sampling, for plans alone: scrambled points that all the cells share.
SHARED = "shared"
FIRST_SHARED_BLOCK = 64  # of each scramble; the later ones double
_SHARED_LIMITS = {2**10: 2**16}  # a search meets many designs, most of them only briefly
_SHARED_COORDINATES_OF_K = 4  # as many as Sobol gives so many studies
# Blocks of raw data are short, since a task takes a whole number of batches.
_SINGLE_STUDIES, _FIRST_BATCH, _LARGEST_BATCH = 1024, 128, 4096
_BATCH_PARTICIPANTS = 2**19


def block_length(k: int) -> int:
    """A power of two. Changing it would change every stream."""
    return max(BLOCK_VALUES >> (k - 1).bit_length(), 64)


def whole_blocks(draws: Number) -> Counts:
    """Under shared sampling, the fewest draws from so many on that end with a block."""
    least = np.maximum(draws, SCRAMBLES * FIRST_SHARED_BLOCK)
    return np.asarray(2 ** np.ceil(np.log2(least)), dtype=np.int64)


@dataclass(frozen=True)
class Block:
    """The draws from `start` on, of cells with k studies."""

    sampling: str
    k: int
    start: int
    size: int
    own: range  # the draws that are wanted
    table_limit: int = 0
    draws_only_own: bool = False  # as a model can whose every study has its own seed
    _made: dict[object, Array] = field(default_factory=dict, init=False)  # for common draws

    def rows(self, cell_of_stream: Array) -> Iterator[slice]:
        """The streams to draw at a time. Where there may be tables, they are all of one cell."""
        width, edges = max(1, BLOCK_VALUES // (self.k * self.size)), [0, len(cell_of_stream)]
        if self.table_limit:
            edges[1:1] = (np.flatnonzero(np.diff(cell_of_stream)) + 1).tolist()
        for first, end in pairwise(edges):
            yield from (slice(at, min(at + width, end)) for at in range(first, end, width))

    @property
    def wanted(self) -> slice:
        """Where the own draws are among those that the variates make."""
        skipped = 0 if self.draws_only_own else self.own.start - self.start
        return slice(skipped, skipped + len(self.own))

    def variates(self, streams: Sequence[bytes]) -> Variates:
        whole = self._whole(streams)
        return Subset(whole, np.array(self.own) - self.start) if self.draws_only_own else whole

    def _whole(self, streams: Sequence[bytes]) -> Variates:
        length = block_length(self.k)
        number, offset = divmod(self.start, length)
        name = b"/block%d" % number + (b"+%d" % offset if offset else b"")
        keys = [stream + name for stream in streams]
        if self.sampling in ("sobol", SHARED):
            sequence, start = divmod(self.start, _SOBOL_BLOCKS * length)
            scrambles = [stream + b"/sequence%d" % sequence for stream in streams]
            if self.sampling == SHARED:
                points = Points(scrambles, _SHARED_COORDINATES_OF_K, start)
                return Aligned(keys, self.size, self.table_limit, points)
            return Sobol(keys, self.size, self.table_limit, Points(scrambles, self.k, start))
        if self.sampling == "common":
            return Common(keys, self.size, self.table_limit, self._made)
        return Pseudorandom(keys, self.size, self.table_limit)


def blocks_of(batch: Batch, sampling: str, start: int, stop: int) -> Iterator[Block]:
    """The blocks that hold the draws from `start` to `stop`.

    Each has two draws at least: an array of one would be taken for a value of the whole cell.
    """
    model, k = batch.model, batch.cells.k
    limits = {"sobol": _SOBOL_LIMITS, SHARED: _SHARED_LIMITS}.get(sampling, model.table_limits)
    length, early = _edges(batch)
    is_whole = model.in_batches or sampling == SHARED
    if sampling == SHARED:
        early = [FIRST_SHARED_BLOCK << doublings for doublings in range(length.bit_length())]
    first_edge = start - start % length
    edges = [*range(first_edge, stop + length, length)]
    edges += [draw for draw in (*early, *limits) if first_edge < draw < length]
    for first, end in pairwise(sorted(set(edges))):
        if own := range(max(first, start), min(end, stop)):
            size = max((end if is_whole else own.stop) - first, 2)
            limit = max((limits[draw] for draw in limits if draw <= first), default=0)
            singly = model.from_raw_data and not model.in_batches
            yield Block(sampling, k, first, size, own, limit, singly)


def _edges(batch: Batch) -> tuple[int, list[int]]:
    """The blocks' length, and the further draws before it at which one begins."""
    longest = block_length(batch.cells.k)
    if not batch.model.from_raw_data:
        return longest, []
    if not batch.model.in_batches:
        return min(_SINGLE_STUDIES, longest), []
    # A batch is drawn whole, so the first ones double: a short run then wastes half at most.
    fitting = max(int(_BATCH_PARTICIPANTS // batch.cells.n.sum()), 2)
    length = min(1 << fitting.bit_length() - 1, _LARGEST_BATCH, longest)
    return length, [_FIRST_BATCH << doublings for doublings in range(length.bit_length())]
