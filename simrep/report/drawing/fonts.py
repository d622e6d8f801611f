"""Fonts for labels in scripts that Matplotlib's own font lacks, such as Japanese."""

from collections.abc import Iterable, Iterator
from functools import cache

from matplotlib import font_manager, rcParams
from matplotlib.text import Text

from simrep.errors import log, quoted

_PLACEHOLDERS = "Last Resort"  # a font that draws a box for every character
_BOX = "□"
_UNREADABLE = (OSError, RuntimeError, ValueError)


def drawable(text: str) -> str:
    """The text with a box for each character that no installed font has."""
    if text.isascii():
        return text
    _, lacking = _fonts_for(text, tuple(rcParams["font.family"]))
    if lacking:
        _warn(quoted("".join(sorted(lacking, key=text.index))))
    return "".join(_BOX if character in lacking else character for character in text)


def cover(texts: Iterable[Text]) -> None:
    """Add to each text an installed font for the characters that its own lacks."""
    for text in texts:
        if hasattr(text, "set_fontfeatures"):  # Matplotlib 3.11 and later
            text.set_fontfeatures(["-liga"])  # for one ligature a PDF embeds the font again
        if not text.get_text().isascii():
            families = tuple(text.get_fontfamily())
            text.set_fontfamily([*families, *_fonts_for(text.get_text(), families)[0]])


@cache
def _fonts_for(text: str, families: tuple[str, ...]) -> tuple[tuple[str, ...], frozenset[str]]:
    """The further families that a text needs, and the characters that even they lack."""
    lacking = frozenset(character for character in text if not character.isspace())
    for family in families:
        lacking -= _drawn_by(font_manager.findfont(_font_of(family)), lacking)
    further = []
    while lacking and (best := _best_font(lacking)):
        further.append(best.name)
        lacking -= _drawn_by(best.fname, lacking)
    return tuple(further), lacking


@cache
def _warn(characters: str) -> None:
    """Once for each set of characters, however many labels hold them."""
    log.warning(
        "No installed font has %s, so figures show boxes there. Install one that does, such as "
        "one of the Noto fonts, and draw them again.",
        characters,
    )


def _best_font(characters: frozenset[str]) -> font_manager.FontEntry | None:
    """The font that has most of them; among equals, an upright sans serif of normal weight."""

    def merit(font: font_manager.FontEntry) -> tuple[int, bool, bool]:
        regular = font.style == "normal" and font.weight in (400, "normal")
        sans_serif = "Sans" in font.name or "Gothic" in font.name
        return len(_drawn_by(font.fname, characters)), regular, sans_serif

    best = max(_installed(), key=merit)
    return best if _drawn_by(best.fname, characters) else None


def _installed() -> Iterator[font_manager.FontEntry]:
    _add_new_fonts()
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: font.name)
    return (font for font in fonts if not font.name.startswith(_PLACEHOLDERS))


@cache
def _add_new_fonts() -> None:
    """Matplotlib lists the system's fonts once, and so misses any that were installed since."""
    known = {font.fname for font in font_manager.fontManager.ttflist}
    for path in set(font_manager.findSystemFonts()) - known:
        try:
            font_manager.fontManager.addfont(path)
        except _UNREADABLE:
            continue


def _font_of(family: str) -> font_manager.FontProperties:
    return font_manager.FontProperties(family=[family])


def _drawn_by(path: str, characters: frozenset[str]) -> frozenset[str]:
    try:
        font = font_manager.get_font(path)
    except _UNREADABLE:
        return frozenset()
    return frozenset(one for one in characters if font.get_char_index(ord(one)))
