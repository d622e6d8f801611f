"""Commands to paste, quoted so that cmd.exe, PowerShell and sh read them alike."""

import os
import re
import shlex
import subprocess
from collections.abc import Iterable

_BARE = re.compile(r"[\w./:=+-]+", re.ASCII)
_OPTION = re.compile(r"--[\w-]+=", re.ASCII)
# What one of the three acts on even between double quotes. PowerShell takes curly ones for quotes.
_ACTIVE = re.compile(r'["“”„`\n]|[$!](?! |$)|\\(?=[\\$]|$)|%\w+%')


def command_line(words: Iterable[object]) -> str:
    """A command, or some of its options. Each word arrives as one argument."""
    return " ".join(_quoted(str(word)) for word in words)


def _quoted(word: str) -> str:
    if _BARE.fullmatch(word):
        return word
    if _ACTIVE.search(word):  # no quoting suits them all, so take that of this computer
        return subprocess.list2cmdline([word]) if os.name == "nt" else shlex.quote(word)
    name = option[0] if (option := _OPTION.match(word)) else ""
    return f'{name}"{word.removeprefix(name)}"'
