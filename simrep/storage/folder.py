"""An output folder, which one job holds at a time, and simrep's own corner of it."""

import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from simrep.errors import InputError
from simrep.files import folder_name, is_plain_file, is_taken, numbered

_DRAFT = re.compile("draft-[0-9a-f]{32}")


def default_folder(name: str) -> Path:
    """results/<name>, which no name can lead out of."""
    return Path("results") / (re.sub(r"[^\w.-]+", "-", name).strip(".-")[:60] or "unnamed")


def private(folder: Path) -> Path:
    """Where the lock, the drafts and the ledger of a folder are."""
    return folder_name(folder / ".simrep")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and hold it. The system lets go of it if this process dies."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        private(folder).mkdir(exist_ok=True)
        path = next(filter(_can_be_a_lock, numbered(private(folder) / "lock")))
        lock = FileLock(path, blocking=False)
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


def _can_be_a_lock(path: Path) -> bool:
    """Taking a lock empties its file."""
    return not is_taken(path) or (is_plain_file(path) and path.stat().st_size == 0)


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A place inside a held folder in which to write files before they are published."""
    for left in private(folder).iterdir():
        if _DRAFT.fullmatch(left.name):  # of a run that was killed
            shutil.rmtree(left, ignore_errors=True)
    draft = private(folder) / f"draft-{secrets.token_hex(16)}"
    try:
        draft.mkdir()
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)
