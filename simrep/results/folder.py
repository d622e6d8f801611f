"""An output folder: one run at a time, files written whole, and earlier ones moved aside."""

import filecmp
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from simrep.errors import InputError


def default_folder(name: str) -> Path:
    """results/<name>, which no name can lead out of."""
    return Path("results") / (re.sub(r"[^\w.-]+", "-", name).strip(".-")[:60] or "unnamed")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and hold it. The system lets go of it if this process dies."""
    lock = FileLock(folder / ".lock", blocking=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        message = f"{folder}: another run is using this folder; wait for it, or choose another"
        raise InputError(message) from None
    except OSError as error:
        message = f"{folder}: cannot write there ({error.strerror}); choose another folder"
        raise InputError(message) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A place inside a held folder in which to write files before they are published."""
    draft = folder / ".draft"
    shutil.rmtree(draft, ignore_errors=True)  # left by a run that was killed
    try:
        draft.mkdir()
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def publish(draft: Path, names: Sequence[str], *, supersedes: bool | None = None) -> Path | None:
    """Move the drafts into their folder, and return where earlier files went, if any did.

    `names` are all that this kind of run writes, the main file first. Earlier files are
    overwritten only if the new ones hold them: by default, if the main one is unchanged.
    """
    folder, aside = draft.parent, None
    if supersedes is None:
        old, new = folder / names[0], draft / names[0]
        supersedes = old.is_file() and new.is_file() and filecmp.cmp(old, new, shallow=False)
    present = [name for name in names if (folder / name).exists()]
    leaving = [name for name in present if not supersedes or not (draft / name).exists()]
    if leaving:
        stamp = f"{datetime.now():%Y-%m-%d_%H%M%S}"
        places = (folder / "earlier" / (f"{stamp}_{n}" if n else stamp) for n in count())
        aside = next(place for place in places if not place.exists())
        aside.mkdir(parents=True)
        for name in leaving:
            (folder / name).rename(aside / name)
    for file in sorted(draft.rglob("*")):
        if file.is_file():
            target = folder / file.relative_to(draft)
            target.parent.mkdir(exist_ok=True)
            file.replace(target)
    return aside
