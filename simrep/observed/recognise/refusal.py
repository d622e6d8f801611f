"""Why a table's columns fit no layout."""

from collections.abc import Iterator, Mapping, Sequence

from simrep.errors import listed, quoted
from simrep.observed.recognise.headers import choices, distinct, option
from simrep.observed.recognise.layouts import TableLayout
from simrep.observed.recognise.roles import FOR_BOTH, role_in_words, stem
from simrep.wording import sentence

_SHOWN = 30  # columns


def problem(layout: TableLayout, headers: Sequence[object], chosen: Mapping[str, str]) -> str:
    """Why the table cannot be read in this layout, and what to add; or nothing."""
    if not layout.fits:
        first, *rest = _obstacles(layout, headers)
        return ". ".join([first, *(sentence(text)[:-1] for text in rest)])
    used = {*layout.columns, *(stem(role) for role in layout.columns if stem(role) in FOR_BOTH)}
    if idle := [role for role, header in chosen.items() if header and role not in used]:
        return f"--column {idle[0]}: the {layout.name} layout makes no use of that role"
    return ""


def _obstacles(layout: TableLayout, headers: Sequence[object]) -> Iterator[str]:
    """The message's sentences. The options to paste come last, with nothing after them."""
    if layout.missing:
        names = distinct(headers)
        more = f" and {len(names) - _SHOWN:,} more" if len(names) > _SHOWN else ""
        columns = f": {', '.join(map(quoted, names[:_SHOWN]))}{more}" if names else ""
        yield f"the columns fit no layout{columns}"
        yield (
            f"the nearest, {layout.title}, lacks {listed(map(role_in_words, layout.missing))}; "
            "--layout shows what another lacks"
        )
    for role, positions in layout.doubtful.items():
        yield "; choose with ".join(choices(role, headers, positions))
    if layout.missing:
        options = " ".join(option(role, headers, None) for role in layout.missing)
        yield f"with your own headers, add: {options}"
