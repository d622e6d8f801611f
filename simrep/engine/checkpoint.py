"""Work kept on disk as a run goes, from which any later run of the same code carries on.

A file is replaced whole, and starts with the hash of the rest. It is a cache: deleting it costs
only time.
"""

import io
import secrets
import time
from collections.abc import Callable, Mapping
from hashlib import file_digest, sha256
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from simrep.errors import log
from simrep.files import folder_name, is_plain_file, is_taken, numbered, write_whole
from simrep.stats.arrays import Array, Counts

_LEAST_PAUSE = 1.0  # seconds between saves
_LONGEST_SHARE = 0.05  # of the run's time that saving may take
_SEED = "unfinished-seed"


def checkpoint_folder(folder: Path) -> Path:
    """The checkpoints' place in an output folder. It may be a link, to a scratch disk say."""
    place = _place(folder)
    place.mkdir(exist_ok=True)
    return place


def _place(folder: Path) -> Path:
    usual = folder / "checkpoint"
    return usual if usual.is_dir() else folder_name(usual)


def usable_name(path: Path, is_intact: Callable[[Path], bool]) -> Path:
    """The first numbered name that is free or holds an intact file. Other files are left alone."""
    name = next(n for n in numbered(path) if not is_taken(n) or (is_plain_file(n) and is_intact(n)))
    if name != path and not name.exists():
        log.warning("Kept %s, which is damaged or is yours. The new one is %s.", path, name)
    return name


def seed_for(seed: int | None, folder: Path | None) -> int:
    """The given seed, else that of an unfinished run in the folder, else a new one."""
    if seed is not None:
        return seed
    seed = secrets.randbelow(2**32)
    if folder:
        note = usable_name(checkpoint_folder(folder) / _SEED, _holds_a_seed)
        if note.exists():
            return int(note.read_bytes())
        write_whole(note, b"%d" % seed)
    return seed


def finish(folder: Path) -> None:
    """Let the next run without a seed draw a new one."""
    for note in takewhile(is_taken, numbered(_place(folder) / _SEED)):
        if is_plain_file(note) and _holds_a_seed(note):
            note.unlink()


def _holds_a_seed(note: Path) -> bool:
    return note.stat().st_size <= 10 and note.read_bytes().isdigit()


def _is_intact(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(32) == file_digest(file, "sha256").digest()


class Store:
    """Some arrays in a file of a folder that the caller holds."""

    def __init__(self, path: Path) -> None:
        self._path = usable_name(path, _is_intact)
        self._due = time.monotonic() + _LEAST_PAUSE

    def load(self) -> dict[str, Array]:
        if not self._path.exists():
            return {}
        with np.load(io.BytesIO(self._path.read_bytes()[32:])) as stored:
            return dict(stored)

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def save(self, arrays: Mapping[str, Any]) -> None:
        started, content = time.monotonic(), io.BytesIO()
        np.savez(content, **arrays)
        write_whole(self._path, sha256(content.getbuffer()).digest() + content.getbuffer())
        now = time.monotonic()
        self._due = now + max(_LEAST_PAUSE, (now - started) / _LONGEST_SHARE)


class StoredCounts:
    """The tallies of the streams with these `names`, among those that earlier runs have left.

    A row holds a number of draws, and then the tallies of one stream's first so many.
    """

    def __init__(self, store: Store, names: Array) -> None:
        self.store, self._own = store, names
        stored = store.load()
        self._names = stored.get("names", np.empty(0, dtype=names.dtype))
        self._counts = stored.get("counts", np.empty((0, 0), dtype=np.int8))

    def recall(self, stop: Counts, counts: Counts) -> None:
        """Bring each stream's `counts` up to the most stored draws that do not go past `stop`."""
        # Rows are sorted by name and then by draws, and few streams have more than one.
        row, end = (np.searchsorted(self._names, self._own, side) for side in ("left", "right"))
        while (streams := np.flatnonzero(row < end)).size:
            done = self._counts[row[streams], 0]
            streams = streams[(counts[streams, 0] < done) & (done <= stop[streams])]
            counts[streams] = self._counts[row[streams]]
            row += 1

    def save(self, counts: Counts) -> None:
        """Write these counts beside those of the earlier runs."""
        # The narrowest type that holds them: a large grid has small counts.
        narrow = np.min_scalar_type(-max(int(counts.max()), -int(counts.min())) - 1)
        begun, earlier = counts[:, 0] > 0, self._counts.reshape(-1, counts.shape[1])
        names = np.concatenate([self._names, self._own[begun]])
        counts = np.concatenate([earlier, counts.astype(narrow)[begun]])
        order = np.lexsort([counts[:, 0], names])
        is_new = np.ones(order.size, dtype=bool)
        is_new[1:] = (names[order[1:]] != names[order[:-1]]) | (np.diff(counts[order, 0]) != 0)
        self.store.save({"names": names[order[is_new]], "counts": counts[order[is_new]]})
