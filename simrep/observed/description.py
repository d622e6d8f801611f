"""How a table is read, or why it cannot be: in data for a page, and in sentences for a summary."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from simrep.errors import InputError, listed, quoted
from simrep.observed.formats.cells import as_words
from simrep.observed.options import Options, TableSource
from simrep.observed.recognise.headers import choices, distinct
from simrep.observed.recognise.label_columns import finding_option
from simrep.observed.recognise.layouts import roles_of, suffixes_of
from simrep.observed.recognise.opening import open_table
from simrep.observed.recognise.roles import LONG_LAYOUTS, OF_A_ROW, OF_A_STUDY
from simrep.observed.recognise.row_labels import is_summary
from simrep.observed.recognise.study_table import StudyTable

_PREVIEW_ROWS = 10


@dataclass(frozen=True)
class Description:
    """A table's columns and their roles. Every header is as `Options.columns` takes it."""

    headers: Sequence[str]
    title: str
    layout: str  # the one that fits, or else the nearest
    statement: str  # how it states a study; for ensembles, as in one of the layouts of pairs
    roles: Mapping[str, str]  # all that this layout can use, with their meanings
    columns: Mapping[str, str]  # the header that plays each role
    missing: Mapping[str, str | None]  # roles that it lacks, with the likeliest header
    doubtful: Mapping[str, Sequence[str]]  # roles that several headers could play
    problem: str  # empty if the table can be scored
    sheets: Sequence[str]
    preview: pd.DataFrame


class TableError(InputError):
    """The refusal of a table that could be opened, so that a page can still show its columns."""

    def __init__(self, message: str, description: Description | None = None) -> None:
        super().__init__(message)
        self.description = description


def describe(source: TableSource, options: Options | None = None) -> Description:
    return description_of(open_table(source, options or Options()))


def description_of(table: StudyTable) -> Description:
    layout, headers = table.layout, distinct(table.headers)
    doubtful = {**layout.doubtful, **layout.passed_over}
    return Description(
        headers,
        layout.title,
        layout.name,
        layout.statement,
        meanings_of_roles(layout.name, layout.statement),
        {role: headers[at] for role, at in layout.columns.items()},
        {role: None if at is None else headers[at] for role, at in layout.missing.items()},
        {role: [headers[at] for at in positions] for role, positions in doubtful.items()},
        table.problem,
        table.sheets,
        table.cells.head(_PREVIEW_ROWS).set_axis(headers, axis=1),
    )


def meanings_of_roles(layout: str, statement: str) -> dict[str, str]:
    ways, optional = roles_of(layout, statement)
    stems, meanings = [role for way in (*ways, optional) for role in way], OF_A_STUDY | OF_A_ROW
    return {role + end: meanings[role] for end in suffixes_of(layout) for role in stems}


def assumptions(table: StudyTable) -> Iterator[str]:
    """What was taken for granted in reading the table, and how to say otherwise."""
    layout, headers = table.layout, table.headers
    roles, ends = layout.columns, suffixes_of(layout.name)
    if layout.statement == "two groups" and any(
        "n" + end in roles and "n1" + end not in roles for end in ends
    ):
        sizes = listed(size + end for end in ends for size in ("n1", "n2"))
        yield (
            f"Each n was taken as two equal groups; {sizes} give other sizes. "
            "A paired design has no groups, and needs a table of its own, with the role dz."
        )
    without_p = [end for end in ends if roles.keys().isdisjoint(("p" + end, "p_one_sided" + end))]
    if 0 < len(without_p) < len(ends):
        role = "p" + without_p[0]
        yield f"Only one study's p-values were read; --column {role}=HEADER names the other's."
    if layout.name in LONG_LAYOUTS and "finding" not in roles:
        yield (
            "No column is called finding, so all the rows were taken as one; "
            f"{finding_option(table)} divides them."
        )
    last = (cell for cell in table.cells.iloc[-1, :3] if isinstance(cell, str))
    if layout.name not in LONG_LAYOUTS and (label := next(filter(is_summary, last), None)):
        yield f"The last row, {quoted(label)}, was scored as a pair; remove it if it is a summary."
    if "finding" in roles and (as_words(table.cells.iloc[:, roles["finding"]]) == "").any():
        yield "A row without a finding was taken to belong to the one above it."
    if layout.also_fits:
        others = listed(layout.also_fits)
        yield f"The columns also fit the {others} layout; choose it with --layout."
    for role, positions in layout.passed_over.items():
        which, options = choices(role, headers, positions)
        yield f"As {which}, none was used; choose with {options}."
