"""What the verification of a run and that of a plan share."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from simrep.engine.environment import Environment
from simrep.errors import InputError, listed, quoted
from simrep.storage.ledger import latest
from simrep.storage.spreadsheet import encoded
from simrep.version import __version__

FALSE_ALARM = 0.001  # the chance that right results fail the comparison within Monte Carlo error


@dataclass
class Audit:
    release: str  # that made the results
    test: str = ""
    differences: list[str] = field(default_factory=list)
    of_files: list[str] = field(default_factory=list)
    files_checked: int = 0
    warnings: list[str] = field(default_factory=list)

    def must_be_identical(self, then: Environment | None, now: Environment, what: str) -> bool:
        """Choose the test, and say which it is. `what` is compared, such as "the counts"."""
        self.warnings += _of_plugins(then, now)
        if not (changes := list(_changes(then, now, self.release))):
            self.test = (
                f"The platform, versions and code are the same, so {what} had to be identical."
            )
            return True
        self.test = (
            f"Since {listed(changes)}, {what} had to agree within Monte Carlo error, by a test "
            f"that right results fail at most once in {1 / FALSE_ALARM:,.0f} times."
        )
        return False

    def check_csv(self, main: Path, name: str, expected: Iterable[pd.DataFrame]) -> None:
        """A file that is not there is no fault, since it follows from the main one."""
        path = latest(main.parent, name)
        if not path.is_file():
            self.warnings.append(f"{name} is not there, and so was not checked.")
            return
        self.files_checked += 1
        try:
            is_current = self.release == __version__
            difference = _first_difference(path, b"".join(encoded(expected)), is_current)
        except (ValueError, UnicodeError):
            difference = "it cannot be read as the table that simrep wrote"
        if difference:
            self.of_files.append(f"{path.name} does not agree with {main.name}: {difference}.")


def _changes(then: Environment | None, now: Environment, release: str) -> Iterator[str]:
    if then is None:
        yield f"simrep {release} made them"
        return
    if then["platform"] != now["platform"]:
        yield f"they were made on {then['platform']}"
    for name, version in then["versions"].items():
        if now["versions"].get(name) != version:
            yield f"{name} was {version}"
    if _hashes(then) != _hashes(now):
        yield "a plugin differs"
    elif then["parts"] and not then["plugins"]:
        yield "no file holds their own code"


def _hashes(made: Environment) -> set[str]:
    return {one["sha256"] for one in made["plugins"]}


def _of_plugins(then: Environment | None, now: Environment) -> Iterator[str]:
    for one in then["plugins"] if then else ():
        if one["sha256"] not in _hashes(now):
            yield (
                f"The plugin's hash differs: the results were made by a {one['file']} whose "
                f"SHA-256 is {one['sha256']}."
            )


@contextmanager
def naming_plugins(then: Environment | None, known: Iterable[str]) -> Iterator[None]:
    """Code is run only if the user names it. `known` are the parts that are registered."""
    lacking = [name for name in (then["parts"] if then else ()) if name not in {*known}]
    if then and lacking:
        files = " ".join(f"--plugin {quoted(one['file'])}" for one in then["plugins"])
        remedy = f"Read that code, and if you trust it, add {files}"
        remedy = remedy if files else "No file held that code; write one, and give it as --plugin"
        raise InputError(f"these results need {listed(lacking)}, which is not simrep's. {remedy}")
    try:
        yield
    except InputError as error:
        hint = "; if that is the author's own, give its file as --plugin"
        raise InputError(f"{error}{hint * ('unknown' in str(error))}") from None


def _first_difference(path: Path, expected: bytes, is_current: bool) -> str:
    """An earlier release wrote fewer columns, so there only the file's own are compared."""
    stored = path.read_bytes().removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n")
    if stored == expected:
        return ""
    theirs, ours = (
        pd.read_csv(io.BytesIO(text), dtype=str, keep_default_na=False)
        for text in (stored, expected)
    )
    if len(theirs) != len(ours):
        return f"it has {len(theirs):,} rows in place of {len(ours):,}"
    if not len(ours):
        return ""
    if is_current and (lacking := [name for name in ours if name not in theirs]):
        return f"it lacks the column {quoted(lacking[0])}"
    for name in theirs:
        if name not in ours:
            return f"it has a further column {quoted(name)}"
        if (rows := np.flatnonzero(~_agree(theirs[name], ours[name]))).size:
            found, wanted = (quoted(table[name].iloc[rows[0]]) for table in (theirs, ours))
            more = f", and {rows.size - 1:,} more rows differ there" * (rows.size > 1)
            return f"on line {rows[0] + 2:,}, {name} is {found} in place of {wanted}{more}"
    return ""


def _agree(theirs: pd.Series, ours: pd.Series) -> np.ndarray:
    """To the digits that a spreadsheet keeps when it saves a file."""
    one, other = (pd.to_numeric(column, errors="coerce") for column in (theirs, ours))
    is_close = np.isclose(one, other, rtol=1e-8, atol=0)
    return np.asarray(is_close | (theirs.str.lower() == ours.str.lower()))
