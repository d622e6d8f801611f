"""Moving a job's finished files into their folder: all of them, or none.

simrep moves or removes only a file that the ledger proves to be its own and unchanged, and never
its input. Any other file stays where it is, and the new one takes the next free name.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path

from simrep.errors import InputError, listed, log
from simrep.files import (
    checksum,
    folder_name,
    free_name,
    is_plain_file,
    is_plain_folder,
    is_taken,
    numbered,
)
from simrep.storage.first_release import recognised
from simrep.storage.folder import private
from simrep.storage.ledger import FIGURES, REPORT, Entry, is_listed, read_ledger, write_ledger


def publish(
    job: str,
    draft: Path,
    folder: Path,
    outputs: Sequence[str],
    inputs: Sequence[Path],
    supersedes: Callable[[Path], bool] | None,
) -> list[Path]:
    """Move the `outputs` and the report from the draft to a held folder, and say where they went.

    The files that they succeed go to earlier/. If the new ones hold all that those did, they go
    to the draft's place instead, and are removed with it.
    """
    stamp = f"{datetime.now():%Y-%m-%d_%H%M%S}"
    # Under this name the work outlasts a failure or a kill in what follows.
    source = draft.rename(free_name(private(folder) / f"finished-{stamp}"))
    aside = free_name(folder_name(folder / "earlier") / stamp)
    try:
        new = _drafted(job, source, outputs)
        known = _known(folder, job, new)
        succeeded = {entry for entry in known if entry.job == job or entry.is_report}
        leaving = {entry for entry in succeeded if _may_leave(entry, folder, inputs)}
        arriving = _placed(new, folder, leaving)
        redundant = _redundant(leaving, arriving, folder, supersedes)
        write_ledger(folder, known | set(arriving))
        _move_all(
            [(folder / entry.path, aside / entry.path) for entry in sorted(leaving - redundant)]
            + [(folder / entry.path, draft / entry.path) for entry in sorted(redundant)]
            + [(source / entry.output, folder / entry.path) for entry in arriving]
        )
    except OSError as error:
        raise InputError(_undelivered(error, folder, source, aside)) from None

    with suppress(OSError):  # the work is delivered, and what is left is only tidying
        write_ledger(folder, (known - leaving) | set(arriving))
        _remove_copies(folder, arriving)
    _remove_empty(folder, [folder / entry.path for entry in leaving])
    if aside.exists():
        log.warning("Moved earlier files to %s", aside)
    _name_what_stays(folder, arriving, succeeded - leaving, inputs)
    return list(dict.fromkeys(folder / entry.path.partition("/")[0] for entry in arriving))


def _undelivered(error: OSError, folder: Path, source: Path, aside: Path) -> str:
    state = f"Some earlier files are in {aside}" if aside.exists() else "The folder is as it was"
    return (
        f"{error.filename or folder}: cannot be replaced ({error.strerror or error}). {state}, "
        f"and the finished files are in {source}. If a program has the file open, close it and "
        "run the same command again"
    )


def _drafted(job: str, source: Path, outputs: Sequence[str]) -> list[Entry]:
    """The new files under their usual names, the main one first."""
    figures = sorted(f"{FIGURES}/{figure.name}" for figure in source.glob(f"{FIGURES}/*"))
    names = [name for name in (*outputs, REPORT, *figures) if (source / name).exists()]
    return [Entry(name, name, job, checksum(source / name)) for name in names]


def _known(folder: Path, job: str, new: Sequence[Entry]) -> set[Entry]:
    """What simrep wrote here: by the ledger, or else by being the same as a new file."""
    known = read_ledger(folder)
    if any(entry.job == job for entry in known):
        return known
    # The job is new to this folder, the ledger was left behind in copying, or 0.1.0 wrote here.
    same = [entry for entry in new if is_listed(folder, entry.path) and entry.is_intact(folder)]
    unrecorded = {entry.path: entry for entry in (*recognised(folder, job), *same)}
    recorded = {entry.path for entry in known}
    return known | {entry for path, entry in unrecorded.items() if path not in recorded}


def _is_input(file: Path, inputs: Sequence[Path]) -> bool:
    return file.exists() and any(source.exists() and file.samefile(source) for source in inputs)


def _may_leave(entry: Entry, folder: Path, inputs: Sequence[Path]) -> bool:
    return entry.is_intact(folder) and not _is_input(folder / entry.path, inputs)


def _placed(new: Sequence[Entry], folder: Path, leaving: set[Entry]) -> list[Entry]:
    """The new files, each under the first name that is free once the earlier ones have left."""
    vacated = {folder / entry.path for entry in leaving}
    usual = [_usual_place(folder, entry.output) for entry in new]
    reserved, placed = set(usual), []
    for entry, first in zip(new, usual, strict=True):
        free = (name for name in numbered(first) if name in vacated or not is_taken(name))
        place = next(name for name in free if name == first or name not in reserved)
        reserved.add(place)
        placed.append(entry._replace(path=place.relative_to(folder).as_posix()))
    return placed


def _usual_place(folder: Path, output: str) -> Path:
    subfolder, _, name = output.rpartition("/")
    return (folder_name(folder / subfolder) if subfolder else folder) / name


def _redundant(
    leaving: set[Entry],
    arriving: Sequence[Entry],
    folder: Path,
    supersedes: Callable[[Path], bool] | None,
) -> set[Entry]:
    """The earlier files that need not be kept: all that have a successor, or none."""
    main, new = arriving[0], {entry.output: entry.checksum for entry in arriving}
    replaced = {entry for entry in leaving if entry.output in new}
    if all(entry.checksum == new[entry.output] for entry in replaced):
        return replaced
    mains = [folder / entry.path for entry in replaced if entry.output == main.output]
    if supersedes and mains and all(map(supersedes, mains)):
        return {entry for entry in replaced if entry.job == main.job and entry.certain}
    return set()


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Make every move, or undo those made. None overwrites a file."""
    with ExitStack() as undo:
        for old, new in moves:
            for parent in reversed(new.parents):
                if not parent.exists():
                    parent.mkdir()
                    undo.callback(parent.rmdir)
            if is_taken(new):
                raise FileExistsError(None, "it has just appeared", str(new))
            old.rename(new)
            undo.callback(new.rename, old)
        undo.pop_all()


def _remove_copies(folder: Path, delivered: Sequence[Entry]) -> None:
    """Work that could not be delivered earlier is no longer needed once the same files are."""
    for source in filter(is_plain_folder, list(private(folder).glob("finished-*"))):
        for entry in delivered:
            copy = source / entry.output
            if is_plain_file(copy) and checksum(copy) == entry.checksum:
                copy.unlink()
        _remove_empty(private(folder), [source / entry.output for entry in delivered])


def _remove_empty(folder: Path, gone: Iterable[Path]) -> None:
    """Remove the subfolders that these files have left empty."""
    for file in gone:
        for parent in file.relative_to(folder).parents[:-1]:
            with suppress(OSError):
                (folder / parent).rmdir()


def _name_what_stays(
    folder: Path, arriving: Sequence[Entry], stale: set[Entry], inputs: Sequence[Path]
) -> None:
    """Warn of each file that could be taken for this job's output and is not."""
    diverted = {}
    for entry in arriving:
        kept, new = folder / entry.output, folder / entry.path
        if kept.parent != new.parent:
            diverted[kept.parent] = new.parent
        elif kept != new:
            diverted[kept] = new
    for kept, new in diverted.items():
        why = "is the input" if _is_input(kept, inputs) else "is yours or has been changed"
        log.warning("Kept %s, which %s. The new one is %s.", kept, why, new)
    named = {name for entry in arriving for name in (entry.output, entry.path)}
    if others := sorted({entry.path for entry in stale} - named):
        kept_files = listed(str(folder / path) for path in others)
        log.warning("Kept %s from an earlier run, as yours or as the input.", kept_files)
