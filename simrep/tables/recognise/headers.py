"""Refer to columns as users do: by header, or by number if the header is blank or repeated."""

import re
from collections import Counter
from collections.abc import Sequence

from simrep.errors import InputError, listed, quoted, unknown
from simrep.tables.recognise.roles import normal_form
from simrep.text.quoting import command_line


def distinct(headers: Sequence[object]) -> list[str]:
    """A unique name for each column: "SE#2" is the second SE, and "#4" an unnamed fourth column."""
    names = [str(header) for header in headers]
    total, seen = Counter(names), Counter[str]()
    for at, name in enumerate(names):
        seen[name] += 1
        if not name:
            names[at] = f"#{at + 1}"
        elif total[name] > 1:
            names[at] = f"{name}#{seen[name]}"
    return names


def positions_of(header: str, headers: Sequence[object]) -> list[int]:
    """The columns that a user may mean: by their header, as `distinct` calls them, or by number."""
    for names in (list(map(str, headers)), distinct(headers)):
        for form in (str, normal_form):
            if found := [at for at, name in enumerate(names) if form(name) == form(header)]:
                return found
    number = re.fullmatch(r"#([1-9]\d{0,3})", str(header))
    return [int(number[1]) - 1] if number and int(number[1]) <= len(headers) else []


def position_of(header: str, headers: Sequence[object]) -> int:
    found, names = positions_of(header, headers), distinct(headers)
    if not found:
        raise InputError(unknown("column", header, names[:40]))
    if len(found) > 1:
        options = listed((quoted(names[at]) for at in found[:5]), "or")
        raise InputError(f"{len(found)} columns are called {quoted(header)}; choose {options}")
    return found[0]


def option(role: str, headers: Sequence[object], at: int | None) -> str:
    """A --column option that can be pasted into any shell."""
    header = "HEADER" if at is None else distinct(headers)[at]
    if at is not None and (re.search(r'["“”„$`\\!%]', header) or not header.isprintable()):
        header = f"#{at + 1}"
    return command_line(["--column", f"{role}={header}"])


def choices(role: str, headers: Sequence[object], positions: Sequence[int]) -> tuple[str, str]:
    """Return a clause saying that several columns fit a role, and the options that choose one."""
    names, shown = distinct(headers), positions[:6]
    columns = listed(quoted(names[at]) for at in shown)
    options = listed((option(role, headers, at) for at in shown), "or")
    return f"the columns {columns} could each be {role}", options
