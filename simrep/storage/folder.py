"""An output folder, which one job holds at a time, and simrep's own corner of it."""

import re
import secrets
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from simrep.errors import InputError
from simrep.files import folder_name, is_plain_file, is_taken, numbered

_DRAFT = re.compile("draft-[0-9a-f]{32}")
# Where the file system has no flock, the lock is a file that names its process and its host.
_SOFT_LOCK = re.compile(rb"\d+\n\S+\n(\S+\n?)*")
warnings.filterwarnings("ignore", "flock not supported", module="filelock")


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
        if path.exists() and path.stat().st_size:  # which can outlive a run on another machine
            message += f". If none is, delete {path}"
        raise InputError(message) from None
    except OSError as error:
        message = f"{folder}: cannot write there ({error.strerror}); choose another folder"
        raise InputError(message) from None
    try:
        yield
    finally:
        lock.release()


def _can_be_a_lock(path: Path) -> bool:
    """Taking a lock overwrites its file, so that must be none of the user's."""
    try:
        if not is_plain_file(path) or path.stat().st_size > 1000:
            return not is_taken(path)
        return not path.stat().st_size or bool(_SOFT_LOCK.fullmatch(path.read_bytes()))
    except FileNotFoundError:  # its holder has just let go
        return True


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
