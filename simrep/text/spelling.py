"""Text for a console that lacks some of its characters: "≥" becomes ">=", and "τ" becomes "tau"."""

import codecs
import io
import unicodedata
from typing import TextIO

_HANDLER = "simrep.spell"
_SIGNS = {
    "≥": ">=",
    "≤": "<=",
    "≠": "!=",
    "≈": "~",
    "±": "+/-",
    "∞": "infinity",
    "√": "sqrt",
    "−": "-",
    "–": "-",
    "—": "--",
    "×": "x",
    "·": "*",
    "⁄": "/",
    "→": "->",
    "‘": "'",
    "’": "'",
    "′": "'",
    "“": '"',
    "”": '"',
    "λ": "lambda",
    "ȳ": "y-bar",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "-hat",
    "\N{COMBINING MACRON}": "-bar",
}
_RAISED_OR_LOWERED = {"<super>": "^", "<sub>": "_"}


def spell_out(*streams: TextIO) -> None:
    """Have these streams spell what their encoding lacks, in place of failing or printing "?"."""
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def spelled(text: str, encoding: str) -> str:
    """The text as such a stream will show it, for a layout that depends on its width."""
    return text.encode(encoding, _HANDLER).decode(encoding)


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, at = error.object, error.start
    before, character, after = text[at - 1 : at], text[at], text[at + 1 : at + 2]
    spelling = _in_ascii(character)
    if (mark := _mark(character)) != _mark(before):
        spelling = mark + spelling
    # A word or a fraction must not run into its neighbours: 1½ is not 11/2.
    if len(spelling) > 1 and spelling[0].isalnum() and not _is_latin(character):
        spelling = " " * _joins(before) + spelling + " " * (_joins(after) and after.isascii())
    return spelling, at + 1


def _in_ascii(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    name = unicodedata.name(character, "")
    if name.startswith(("GREEK SMALL LETTER", "GREEK CAPITAL LETTER")) and " WITH " not in name:
        letter = name.split()[-1]
        return letter.title() if character.isupper() else letter.lower()
    if character.isspace():
        return " "
    parts = unicodedata.normalize("NFKD", character)
    if _is_latin(character) and parts[0].isascii():
        return "".join(part for part in parts if part.isascii())
    if parts != character and not character.isalpha() and not unicodedata.combining(parts[-1]):
        return "".join(part if part.isascii() else _in_ascii(part) for part in parts)
    if name and unicodedata.category(character).startswith("S"):
        return f"[{name.lower()}]"
    return character.encode("ascii", "backslashreplace").decode("ascii")


def _is_latin(character: str) -> bool:
    return unicodedata.name(character, "").startswith(("LATIN", "MODIFIER LETTER"))


def _mark(character: str) -> str:
    """What shows in plain text that a character is a superscript or a subscript."""
    kind = unicodedata.decomposition(character).partition(" ")[0] if character else ""
    return _RAISED_OR_LOWERED.get(kind, "")


def _joins(neighbour: str) -> bool:
    return neighbour.isalnum() and not _mark(neighbour)


codecs.register_error(_HANDLER, _spell)
