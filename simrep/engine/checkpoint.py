"""Counts kept on disk as a run goes, from which any later run of the same code carries on.

A row holds the counts of the first so many draws of one lane. The file is replaced whole, and
starts with the hash of the rest. It is a cache: deleting it costs only time.
"""

import io
import time
from hashlib import sha256
from pathlib import Path

import numpy as np

from simrep.errors import log
from simrep.files import write_whole
from simrep.stats.arrays import Array, Counts

_LEAST_PAUSE = 1.0  # seconds between saves
_LONGEST_SHARE = 0.05  # of the run's time that saving may take


class Checkpoint:
    """The stored counts of one kind of run, in a folder that the caller holds."""

    def __init__(self, folder: Path, kind: str, shape: tuple[int, int]) -> None:
        self._path = folder / f"{kind}.counts"
        self._names: Array = np.empty(0, dtype="S32")
        self._counts: Counts = np.empty((0, *shape), dtype=np.int64)
        self._due = time.monotonic() + _LEAST_PAUSE
        if not self._path.exists():
            return
        content = self._path.read_bytes()
        if sha256(content[32:]).digest() == content[:32]:
            with np.load(io.BytesIO(content[32:])) as stored:
                self._names, self._counts = stored["names"], stored["counts"]
        else:
            log.warning("%s is damaged; its draws will be made again.", self._path)

    def recall(self, names: Array, stop: Counts) -> Counts:
        """For each lane, the counts of the most stored draws that do not go past `stop`."""
        counts = np.zeros((names.size, *self._counts.shape[1:]), dtype=np.int64)
        done = self._counts[:, 0].sum(axis=-1)
        # Rows are sorted by name and then by draws, and few lanes have more than one.
        row, end = (np.searchsorted(self._names, names, side) for side in ("left", "right"))
        while (lanes := np.flatnonzero(row < end)).size:
            lanes = lanes[done[row[lanes]] <= stop[lanes]]
            counts[lanes] = self._counts[row[lanes]]
            row += 1
        return counts

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._due

    def save(self, names: Array, counts: Counts, *, keep: bool) -> None:
        """Write these counts beside the stored ones; unless kept, the next save replaces them."""
        started = time.monotonic()
        begun = counts[:, 0].any(axis=-1)
        names = np.concatenate([self._names, names[begun]])
        counts = np.concatenate([self._counts, counts[begun]])
        done = counts[:, 0].sum(axis=-1)
        order = np.lexsort([done, names])
        fresh = np.ones(order.size, dtype=bool)
        fresh[1:] = (names[order][1:] != names[order][:-1]) | (np.diff(done[order]) != 0)
        names, counts = names[order[fresh]], counts[order[fresh]]
        content = io.BytesIO()
        np.savez(content, names=names, counts=counts)
        write_whole(self._path, sha256(content.getbuffer()).digest() + content.getvalue())
        if keep:
            self._names, self._counts = names, counts
        now = time.monotonic()
        self._due = now + max(_LEAST_PAUSE, (now - started) / _LONGEST_SHARE)
