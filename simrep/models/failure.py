"""Studies of a user's model that raise, or that give nothing usable."""

import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simrep.errors import InputError, printable

# These say that the run cannot go on, and not that one study went wrong.
FATAL = (InputError, MemoryError)
_PACKAGE = str(Path(__file__).parent)
_LONGEST_REASON = 200


@dataclass(frozen=True)
class Failure:
    """Why a study has no result. `data()` makes its raw data again, if it had any."""

    reason: str
    data: Callable[[], Any] | None = None


def described(error: Exception) -> str:
    """The error in a line, with its place in the user's function."""
    reason = printable(f"{type(error).__name__}: {error}")[:_LONGEST_REASON].rstrip(" :.")
    for frame, line in traceback.walk_tb(error.__traceback__):
        if not frame.f_code.co_filename.startswith(_PACKAGE):
            return f"{reason} (in {frame.f_code.co_name}, line {line})"
    return reason


def raising(run: Callable[[slice], None], start: int, stop: int) -> Iterator[tuple[int, str]]:
    """Run some studies together, and by halves if that raises. Yields those that raise alone."""
    try:
        run(slice(start, stop))
        return
    except FATAL:
        raise
    except Exception as error:
        reason = described(error)
    if stop - start == 1:
        yield start, reason
    else:
        yield from raising(run, start, (start + stop) // 2)
        yield from raising(run, (start + stop) // 2, stop)
