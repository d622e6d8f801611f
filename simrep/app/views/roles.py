"""What the page asks about a table: which reading is meant, and which column plays which role."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress

from simrep.app.form import Field, Group, Option, Texts
from simrep.errors import listed, quoted
from simrep.observed.description import Description, TableError, meanings_of_roles
from simrep.observed.recognise.roles import LAYOUTS, STATEMENTS, STUDY_OF, role_in_words, stem
from simrep.observed.weigh.question import ORIGINALS_ALONE, OfferedReading
from simrep.wording import sentence

_ROLE = "role."  # before a role, in the name of its field
_UNUSED = "#0"  # columns are numbered from #1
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
    asks = []
    if missing := list(map(role_in_words, table.missing)):
        asks.append(f"Choose the column{'s' * (len(missing) > 1)} for {listed(missing)}.")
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
    return _of_the_reading(given) | {
        name.removeprefix(_ROLE): "" if header == _UNUSED else header
        for name, header in given.items()
        if name.startswith(_ROLE) and header
    }


def _of_the_reading(given: Texts) -> dict[str, str]:
    with suppress(ValueError, TypeError):
        return {str(role): str(header) for role, header in json.loads(given.get("reading", ""))}
    return {}


def table_fields(table: Description, given: Texts) -> list[Group]:
    """The roles that are played, lacking or chosen are in view, and the rest are folded away."""
    chosen = chosen_columns({**given, "reading": ""})
    in_view = {*table.columns, *table.missing, *table.doubtful, *chosen}
    meanings = _meanings(table)
    fields = {
        role: _role_field(role, meanings.get(role, role), table, role in chosen)
        for role in [*meanings, *chosen]
    }
    main = [field for role, field in fields.items() if role in in_view]
    others = [field for role, field in fields.items() if role not in in_view]
    return [
        Group("Which column is which", [*_of_the_layout(table, given), *main]),
        Group("Other columns", [_by(table), *others], folded=True),
    ]


def _meanings(table: Description) -> dict[str, str]:
    """Its roles. No choice of layout says how labs state their results, so all ways are offered."""
    meanings = dict(table.roles)
    if table.layout == "ensembles":
        for statement in STATEMENTS:
            meanings |= meanings_of_roles(table.layout, statement)
    return meanings


def _columns(table: Description) -> list[Option]:
    return [Option(header, header) for header in table.headers if header]


def _role_field(role: str, meaning: str, table: Description, is_chosen: bool) -> Field:
    whose = STUDY_OF[role.removeprefix(stem(role))]
    label = (
        meaning if whose == "study" else f"{whose.capitalize()}: {meaning[0].lower()}{meaning[1:]}"
    )
    first = Option("", "As recognised" if is_chosen else _recognised(role, table))
    choices = [first, *_columns(table), Option(_UNUSED, "Leave this role out")]
    return Field(_ROLE + role, label, "choice", term=role, options=choices)


def _recognised(role: str, table: Description) -> str:
    if role in table.columns:
        return f"{table.columns[role]} (recognised)"
    return "Choose a column" if role in {*table.missing, *table.doubtful} else "None"


def _of_the_layout(table: Description, given: Texts) -> Iterator[Field]:
    in_force = _of_the_reading(given)
    if offers := [*table.offers, *[OfferedReading(in_force)] * bool(in_force)]:
        readings = [Option(json.dumps(list(one.columns.items())), one.in_full) for one in offers]
        yield Field("reading", _READING, "choice", options=[Option("", "Not chosen"), *readings])
    if len(table.sheets) > 1:
        sheets = [Option("", "As recognised"), *(Option(name, name) for name in table.sheets)]
        yield Field("sheet", "Sheet", "choice", term="--sheet", options=sheets)
    # A choice stays in view while it is in force, so that it can be taken back.
    if table.layout == "ensembles" or given.get("original") or given.get("pairwise"):
        help = "Its label in the table, or none, first or marked"
        yield Field(
            "original",
            "The original study",
            "text",
            help=help,
            term="--original",
            placeholder="As recognised",
        )
        ways = [
            Option("", "The original with the pool of labs"),
            Option("yes", "Every two studies"),
        ]
        yield Field("pairwise", "What to compare", "choice", term="--pairwise", options=ways)


def _by(table: Description) -> Field:
    choices = [Option("", "None"), *_columns(table)]
    return Field("by", "Summarise within the groups of", "choice", term="--by", options=choices)
