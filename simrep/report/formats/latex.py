"""Text and tables for pdfLaTeX. Whatever text they hold stays text."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby

from simrep.errors import printable
from simrep.report.page import Page, Table

_TEXT = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\ it would open an argument
    "–": "--",
}
_COMMANDS = {
    **{"≥": "geq", "≤": "leq", "≠": "neq", "≈": "approx", "∼": "sim", "∞": "infty", "√": "surd"},
    **{"∈": "in", "∑": "sum", "∝": "propto", "→": "rightarrow", "←": "leftarrow", "ς": "varsigma"},
    **{"λ": "lambda", "Λ": "Lambda", "∆": "Delta", "ϕ": "phi", "ϵ": "epsilon"},
    **{one: unicodedata.name(one).split()[-1].lower() for one in "αβγδεζηθικμνξπρστυφχψω"},
    **{one: unicodedata.name(one).split()[-1].title() for one in "ΓΔΘΞΠΣΥΦΨΩ"},
}
_MATH = {
    **{"<": "<", ">": ">", "−": "-", "′": "'", "ο": "o"},
    **{one: f"\\{name}" for one, name in _COMMANDS.items()},
    **{one: f"^{digit}" for digit, one in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{one: f"_{digit}" for digit, one in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}
_NOT_IN_THE_USUAL_FONT = "ðÐþÞ«»ąĄęĘįĮųŲđĐħĦŋŊŧŦĸŀĿŉſ"
_PUNCTUATION = "—‘’“”…•€†‡"
# What a caption may hold as LaTeX: mathematics, a reference, a command, a comment to a line's end.
_MARKUP = re.compile(
    r"(?P<math>\$(?:\\.|[^$\\%])+\$|\\\(.+?\\\))"
    r"|\\(?:label|url|href|\w*ref|\w*cite\w*)\*?(?:\[[^\]]*\])*\{[^{}]*\}"
    r"|\\(?:[a-zA-Z]+|.)|%(?=\n)|[~\[\n]|(?P<brace>[{}])",
    re.DOTALL,
)


def escaped(text: str) -> str:
    return "".join(map(_letter, unicodedata.normalize("NFC", printable(text))))


def _letter(character: str) -> str:
    if character in _MATH:
        return f"${_MATH[character]}$"
    is_known = character < "ƀ" and character not in _NOT_IN_THE_USUAL_FONT
    if is_known or character in _TEXT or character in _PUNCTUATION:
        return _TEXT.get(character, character)
    # XeLaTeX and LuaLaTeX print it, and pdfLaTeX its code.
    return rf"\ifdefined\Umathchar {character}\else{{[U+{ord(character):04X}]}}\fi{{}}"


def caption(text: str) -> str:
    """What is LaTeX already stays, and the rest is escaped."""
    marks = list(_MARKUP.finditer(text))
    depth = [0]
    for mark in (mark for mark in marks if mark["brace"]):
        depth.append(depth[-1] + (1 if mark[0] == "{" else -1))
    is_balanced, end, parts = min(depth) == depth[-1] == 0, 0, []
    for mark in (mark for mark in marks if is_balanced or not mark["brace"]):
        own = "".join(
            f"{{{_MATH[one]}}}" if one in _MATH and not one.isascii() else one for one in mark[0]
        )
        parts += [escaped(text[end : mark.start()]), own if mark["math"] else mark[0]]
        end = mark.end()
    return "".join([*parts, escaped(text[end:])])


def tables_of(page: Page) -> str:
    sections = (page.regardless, page.exhibit, *page.sections)
    tables = (table for section in sections for table in section.tables)
    return "\n".join(["% These tables need \\usepackage{booktabs}.\n", *map(_table, tables)])


def _table(table: Table) -> str:
    alignment = "".join("l" if left else "r" for left in table.left)
    lines = [
        r"\begin{table}",
        rf"\caption{{{escaped(table.caption)}}}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        *_spanners(table),
        _row(map(escaped, table.headers)),
        r"\midrule",
        *(_row(map(escaped, row)) for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}",
        *[rf"\par\smallskip{{\footnotesize \emph{{Note.}} {escaped(table.note)}\par}}"]
        * bool(table.note),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _row(cells: Iterator[str]) -> str:
    return r"\relax " + " & ".join(cells) + r" \\"  # or a first * would belong to the last \\


def _spanners(table: Table) -> Iterator[str]:
    if any(table.spanners):
        spans = ((len(list(own)), escaped(text)) for text, own in groupby(table.spanners))
        yield (
            " & ".join(rf"\multicolumn{{{count}}}{{c}}{{{text}}}" for count, text in spans) + r" \\"
        )
