"""What the page asks about a table: which reading is meant, and which column plays which role."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress

from simrep.app.form import FieldError, FormField, FormGroup, Option, Texts, names_in
from simrep.errors import listed, quoted
from simrep.tables.description import Description, TableError
from simrep.tables.recognise.roles import (
    FOR_BOTH,
    LAYOUTS,
    OF_A_ROW,
    OF_A_STUDY,
    SUFFIXES,
    role_in_words,
)
from simrep.tables.weigh.question import ORIGINALS_ALONE, WHAT_KIND, OfferedReading
from simrep.text.wording import sentence

_COLUMN = "column."  # before a column's number, in the name of its menu
_WITHOUT = "-"  # before the roles that a column is not to play
_MOST_MENUS, _WIDEST_CELL = 120, 30
_OF_LABS = ("original", "original_result", "pairwise")
_READING = "Which reading is meant"
_OPTION = re.compile(r"(?<![^\s(])--[a-z]")
_AS_SUBJECT = re.compile(r"(?<=: )--(\w+)(?= is |:| \w+:)")  # as in "t.csv: --sheet is for"
_CLAUSES = re.compile(r"(?<=[.;]) ")
_LAYOUTS = {
    "estimates": "Pairs: estimates and standard errors",
    "two groups": "Pairs: d, or two groups' means",
    "correlations": "Pairs: correlations",
    "effect sizes": "Pairs: mixed effect sizes, or tests",
    "one group": "Pairs: paired or one-sample designs",
    "counts": "Pairs: counts of events",
    "ensembles": "A row for each lab",
    "groups": "A row for each group or participant",
}


def layout_options() -> list[Option]:
    """Each with its name as the help, since messages go by that."""
    return [
        Option(name, _LAYOUTS.get(name, name), f"The layout that is called {name}")
        for name in LAYOUTS
    ]


def question(error: TableError) -> str:
    """All that must be said before the table can be scored."""
    table, message = error.description, str(error)
    if table.offers:
        why = sentence(error.why or "the headers alone do not settle how to read this table")
        return f"{why} Choose under “{_READING}”, or choose the columns yourself."
    if message.endswith(ORIGINALS_ALONE):
        return "This is a table of originals alone, with no replication to score."
    if kind := next((line for line in error.lines if line.startswith(WHAT_KIND)), None):
        return (
            f"{kind.partition('? ')[0]}? Say so in the menus above those columns, and choose the "
            "sample sizes or standard errors too."
        )
    asks = []
    if missing := list(map(role_in_words, table.missing)):
        asks.append(f"In the menus above the columns, choose {listed(missing)}.")
    for role, headers in table.doubtful.items():
        asks.append(f"Choose which of {listed(map(quoted, headers))} is {role_in_words(role)}.")
    if error.why and asks:
        return " ".join(asks)
    return message if message.startswith("--") else in_words(message)  # the form places the former


def in_words(message: str) -> str:
    """Without the clauses that name options of the command line, for which the form has fields."""
    message = _AS_SUBJECT.sub(r"the choice of \1", message)
    if not _OPTION.search(message):
        return message
    kept = (clause for clause in _CLAUSES.split(message) if not _OPTION.search(clause))
    return f"{' '.join(kept).rstrip('.;')}. The form has a field for this.".removeprefix(". ")


def chosen_columns(given: Texts) -> dict[str, str]:
    """As --column has them, where an empty header leaves a role out."""
    chosen, left_out = dict[str, str](), dict[str, str]()
    for name, text in given.items():
        if name.startswith(_COLUMN) and text.startswith(_WITHOUT):
            left_out |= dict.fromkeys(names_in(text.removeprefix(_WITHOUT)), "")
        elif name.startswith(_COLUMN):
            for role in names_in(text):
                if role in chosen:
                    raise FieldError(name, f"another column is {role_in_words(role)} already")
                chosen[role] = "#" + name.removeprefix(_COLUMN)
    return _of_the_reading(given) | left_out | chosen


def _of_the_reading(given: Texts) -> dict[str, str]:
    with suppress(ValueError, TypeError):
        return {str(role): str(header) for role, header in json.loads(given.get("reading", ""))}
    return {}


def table_fields(table: Description, given: Texts, *, is_refused: bool = False) -> list[FormGroup]:
    """A preview with a menu above each column, which is open while it is needed or used."""
    known = {*table.columns.values(), *table.unread}
    telling = sorted(range(len(table.headers)), key=lambda at: table.headers[at] not in known)
    shown, offered = sorted(telling[:_MOST_MENUS]), list(_roles(table))
    menus = [_menu(table, at, offered, given) for at in shown]
    rows = table.preview.iloc[:, shown].astype(object).fillna("").to_numpy()
    cells = [[str(cell)[:_WIDEST_CELL] for cell in row] for row in rows]
    is_open = is_refused or any(given.get(menu.name) for menu in menus)
    return [
        FormGroup("Which column is which", menus, not is_open, cells),
        FormGroup("How to read it", [*_of_the_layout(table, given), _by(table)]),
    ]


def _roles(table: Description) -> Iterator[Option]:
    """The lacking ones first. One column may serve both studies, or both groups."""
    ends = SUFFIXES if table.is_of_pairs else ("",)
    others = ("finding", "study", "paper", *FOR_BOTH) if table.is_of_pairs else OF_A_ROW
    for role in dict.fromkeys(
        [*table.missing, *(r + end for end in ends for r in OF_A_STUDY), *others]
    ):
        yield Option(role, _label(role))
    for end in ends:
        yield Option(f"n1{end},n2{end}", f"{_label('n' + end)} in each group")


def _label(role: str) -> str:
    words = role_in_words(role).removeprefix("the ")
    return words if words.startswith(("d_z", "t ", "p-")) else words[0].upper() + words[1:]


def _menu(table: Description, at: int, offered: list[Option], given: Texts) -> FormField:
    name, header = f"{_COLUMN}{at + 1}", table.headers[at]
    roles = [role for role, own in table.columns.items() if own == header]
    if text := given.get(name, ""):
        first = "As recognised"
    else:
        first = listed(map(_label, roles)) if roles else "Not used"
    unused = text if text.startswith(_WITHOUT) else _WITHOUT + ",".join(roles)
    last = [Option(unused, "Not used")] * (unused != _WITHOUT)
    return FormField(name, header, "choice", options=[Option("", first), *last, *offered])


def _of_the_layout(table: Description, given: Texts) -> Iterator[FormField]:
    in_force = _of_the_reading(given)
    if offers := [*table.offers, *[OfferedReading(in_force)] * bool(in_force)]:
        readings = [Option(json.dumps(list(one.columns.items())), one.in_full) for one in offers]
        yield FormField(
            "reading", _READING, "choice", options=[Option("", "Not chosen"), *readings]
        )
    if len(table.sheets) > 1:
        sheets = [Option("", "As recognised"), *(Option(name, name) for name in table.sheets)]
        yield FormField("sheet", "Sheet", "choice", term="--sheet", options=sheets)
    # A choice stays in view while it is in force, so that it can be taken back.
    if "score" in table.columns or given.get("event"):
        help = "If each participant has one of two values, such as yes and no: the one to count"
        yield FormField("event", "The event", "text", help=help, term="--event")
    if table.layout == "ensembles" or any(map(given.get, _OF_LABS)):
        help = "Its label in the table; or none, first, marked, or all to combine several"
        yield FormField(
            "original",
            "The original study",
            "text",
            help=help,
            term="--original",
            placeholder="As recognised",
        )
        help = 'Such as t(58) = 2.31. For several findings: "Claim A=t(58) = 2.31 | Claim B=…"'
        yield FormField(
            "original_result",
            "Or its result, from its paper",
            "text",
            help=help,
            term="--original-result",
        )
        ways = [
            Option("", "The original with the labs' pooled estimate"),
            Option("yes", "Every two studies"),
        ]
        yield FormField("pairwise", "What to compare", "choice", term="--pairwise", options=ways)


def _by(table: Description) -> FormField:
    choices = [Option("", "None"), *(Option(header, header) for header in table.headers)]
    return FormField("by", "Summarise within the groups of", "choice", term="--by", options=choices)
