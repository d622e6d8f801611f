"""Why a table's columns fit no layout."""

from collections.abc import Iterator, Mapping, Sequence

from simrep.tables.recognise.headers import choices
from simrep.tables.recognise.layouts import TableLayout
from simrep.tables.recognise.roles import FOR_BOTH, stem
from simrep.text.wording import sentence


def problem(layout: TableLayout, headers: Sequence[object], chosen: Mapping[str, str]) -> str:
    """Why the table cannot be read in this layout, and what to add; or nothing."""
    if layout.missing:
        return "the columns fit no layout"
    if layout.doubtful:
        first, *rest = doubts(layout, headers)
        return ". ".join([first, *(sentence(text)[:-1] for text in rest)])
    used = {*layout.columns, *(stem(role) for role in layout.columns if stem(role) in FOR_BOTH)}
    if idle := [role for role, header in chosen.items() if header and role not in used]:
        remedy = "; --layout ensembles pools its rows by finding" * (idle[0] == "finding")
        return f"--column {idle[0]}: the {layout.name} layout makes no use of that role{remedy}"
    return ""


def doubts(layout: TableLayout, headers: Sequence[object]) -> Iterator[str]:
    for role, positions in layout.doubtful.items():
        yield "; choose with ".join(choices(role, headers, positions))
