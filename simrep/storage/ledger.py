"""The record of what simrep wrote in a folder, which proves that a file is its own and unchanged.

A ledger is named by its own checksum, so one that is damaged or edited proves nothing.
"""

import json
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from simrep.errors import log
from simrep.files import checksum, is_plain_file, is_plain_folder, write_whole
from simrep.storage.folder import private

REPORT, FIGURES = "report.html", "figures"


class Entry(NamedTuple):
    path: str  # within the folder, with forward slashes
    output: str  # what the job calls the file: its path, unless that was taken
    job: str
    checksum: str
    certain: bool = True  # false for a file of simrep 0.1.0, which kept no ledger

    @property
    def is_report(self) -> bool:
        return self.output == REPORT or self.output.startswith(f"{FIGURES}/")

    def is_intact(self, folder: Path) -> bool:
        file = folder / self.path
        return is_plain_file(file) and checksum(file) == self.checksum


def read_ledger(folder: Path) -> set[Entry]:
    """The entries whose path is still in the folder."""
    entries = {Entry(*row) for path in _ledgers(folder) for row in json.loads(path.read_bytes())}
    return {entry for entry in entries if is_listed(folder, entry.path)}


def main_file(folder: Path) -> Path:
    """A run's results, or failing those a plan's answer."""
    results = latest(folder, "results.nc")
    if not results.exists() and (answer := latest(folder, "plan.json")).is_file():
        return answer
    return results


def latest(folder: Path, output: str) -> Path:
    """Where an output last went: its usual name, unless a user's file was in the way."""
    usual = folder / output
    entries = [entry for entry in read_ledger(folder) if entry.output == output]
    if all(entry.path == output for entry in entries):
        return usual

    def recency(entry: Entry) -> tuple[bool, float]:
        return entry.is_intact(folder), (folder / entry.path).lstat().st_mtime

    file = folder / max(entries, key=recency).path
    if file != usual:
        log.warning("Reading %s, which simrep last wrote in place of %s.", file, output)
    return file


def write_ledger(folder: Path, entries: Iterable[Entry]) -> None:
    content = json.dumps(sorted(entries)).encode()
    path = private(folder) / _name(sha256(content).hexdigest())
    write_whole(path, content)
    for earlier in _ledgers(folder):
        if earlier != path:
            earlier.unlink()


def _name(digest: str) -> str:
    return f"ledger-{digest[:32]}.json"


def _ledgers(folder: Path) -> list[Path]:
    candidates = filter(is_plain_file, private(folder).glob(_name("*")))
    return [path for path in candidates if path.name == _name(checksum(path))]


def is_listed(folder: Path, path: str) -> bool:
    """Whether the folder has this path, letter for letter, and not through a link or a parent."""
    first, _, rest = path.partition("/")
    if first not in (child.name for child in folder.iterdir()):
        return False
    return not rest or (is_plain_folder(folder / first) and is_listed(folder / first, rest))
