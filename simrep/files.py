"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import filecmp
import hashlib
import os
import secrets
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from simrep.bundled import bundled
from simrep.errors import InputError, log, unknown

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
LEGACY_ENCODING = "cp1252"


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file, which is refused unread if it has more than `limit` bytes."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1) if path.stat().st_size <= limit else None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if content is None or len(content) > limit:
        raise too_large(path, limit)
    return content


def too_large(path: Path, limit: int) -> InputError:
    return InputError(f"{path}: the file is larger than the limit of {limit:,} bytes")


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text of a file and the encoding used: as given, as marked, UTF-8, or Windows Western."""
    candidates = [encoding] if encoding else _likely_encodings(content)
    for candidate in candidates:
        try:
            text = content.decode(candidate)
        except LookupError:
            raise InputError(f'unknown encoding "{candidate}"; try utf-8 or cp1252') from None
        except UnicodeError:
            continue
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(
                f"{name}:{line}: a NUL character, so this is not text; save it as UTF-8"
            )
        return text.lstrip("\ufeff").rstrip("\x1a"), candidate
    raise InputError(f"{name}: not text in {' or '.join(candidates)}; save it as UTF-8")


def _likely_encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    start = content[:1024]
    if start.count(0) > len(start) / 4:  # unmarked UTF-16: every other byte of Latin text is zero
        return ["utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"]
    return ["utf-8", LEGACY_ENCODING]


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that no reader, crash or full disk ever meets half of it."""
    draft = path.with_name(f".{secrets.token_hex(16)}.draft")  # a name that nobody else has
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_plain_file(path: Path) -> bool:
    """simrep makes no links, so a link is never one of its own files."""
    return path.is_file() and not path.is_symlink()


def is_plain_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def is_taken(path: Path) -> bool:
    """Whether anything has this name, even a link that leads nowhere."""
    return os.path.lexists(path)


def numbered(path: Path) -> Iterator[Path]:
    """A name, and then those to try while it is taken: report.html, report-2.html and so on."""
    yield path
    for number in count(2):
        yield path.with_stem(f"{path.stem}-{number}")


def free_name(path: Path) -> Path:
    return next(name for name in numbered(path) if not is_taken(name))


def folder_name(path: Path) -> Path:
    """The first of the numbered names that is a folder or can become one."""
    return next(name for name in numbered(path) if is_plain_folder(name) or not is_taken(name))


def locate(source: str | os.PathLike[str], kind: str) -> Path:
    """The file that a path or the name of a bundled scenario, plan, profile or table stands for."""
    path, known = Path(source).expanduser(), bundled(kind)
    if os.path.exists(path) and not os.path.isdir(path):  # noqa: PTH110, PTH112  (these never raise)
        return path
    if str(source) in known:
        own = Path(known[str(source)].name)  # as `simrep init` calls its copy
        if own.is_file() and not filecmp.cmp(own, known[str(source)], shallow=False):
            log.warning("This is the bundled %s %s. For your own, write %s.", kind, source, own)
        return known[str(source)]
    if other := next((k for k in ("scenario", "plan", "table") if str(source) in bundled(k)), None):
        raise InputError(f"{source} is a bundled {other}, not a {kind}; see `simrep examples`")
    if path.suffix or len(path.parts) != 1:
        raise InputError(f"{source}: no such file; check the path")
    raise InputError(f"no such file, and {unknown(kind, str(source), known)}")
