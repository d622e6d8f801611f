"""Describe how a table was read, or why it cannot be: as data for the web page, and in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from simrep.errors import InputError, first_listed, listed, quoted
from simrep.sheets.cells import as_words
from simrep.tables.recognise.headers import distinct
from simrep.tables.recognise.label_columns import finding_option
from simrep.tables.recognise.layouts import suffixes_of
from simrep.tables.recognise.roles import LONG_LAYOUTS, stem, words_of
from simrep.tables.recognise.row_labels import is_summary
from simrep.tables.recognise.study_table import SAMPLE, StudyTable, numeric_columns
from simrep.tables.weigh.question import OfferedReading

_PREVIEW_ROWS = 4


@dataclass(frozen=True)
class Description:
    """A table's columns and their roles. Headers are spelled as `Options.columns` takes them."""

    headers: Sequence[str]
    title: str
    layout: str  # the layout that fits, or else the nearest
    is_of_pairs: bool  # each row states two studies, whose roles end in _o and _r
    columns: Mapping[str, str]  # the header that plays each role
    missing: Sequence[str]  # the roles that it lacks
    doubtful: Mapping[str, Sequence[str]]  # roles that several headers could play
    unread: Sequence[str]  # the numeric columns that play no role
    offers: Sequence[OfferedReading]  # the readings to choose among
    sheets: Sequence[str]
    preview: pd.DataFrame


class TableError(InputError):
    """A table was opened but cannot be scored. The description lets the page show its columns."""

    def __init__(self, message: str, description: Description, why: str = "") -> None:
        super().__init__(message)
        self.description, self.why = description, why

    @property
    def lines(self) -> list[str]:
        """Each column of a preview, and each reading that is offered, has lines of its own."""
        return str(self).split("\n") if self.why or self.description.offers else [str(self)]


def description_of(table: StudyTable, offers: Sequence[OfferedReading] = ()) -> Description:
    layout, headers = table.layout, distinct(table.headers)
    doubtful = {**layout.doubtful, **layout.passed_over}
    is_by_finding = table.is_of_labs and layout.name != "ensembles"
    unused = (at for at in range(len(headers)) if at not in layout.columns.values())
    return Description(
        headers,
        f"ensembles of {layout.statement}" if is_by_finding else layout.title,
        "ensembles" if is_by_finding else layout.name,
        layout.name not in LONG_LAYOUTS,
        {role: headers[at] for role, at in layout.columns.items()},
        list(layout.missing),
        {role: [headers[at] for at in positions] for role, positions in doubtful.items()},
        [headers[at] for at in numeric_columns(table.sample(SAMPLE), unused)],
        offers,
        table.sheets,
        table.cells.head(_PREVIEW_ROWS).set_axis(headers, axis=1),
    )


def not_read(description: Description) -> Iterator[str]:
    if unread := description.unread:
        names = first_listed(map(quoted, unread), len(unread))
        yield f"Numeric columns that were not read: {names}."


def remarks(table: StudyTable) -> Iterator[str]:
    """Sentences on the conventions used to read the table, and how to override them."""
    layout, headers = table.layout, table.headers
    roles, ends = layout.columns, suffixes_of(layout.name)
    if layout.statement == "two groups" and any(
        "n" + end in roles and "n1" + end not in roles for end in ends
    ):
        sizes = listed(size + end for end in ends for size in ("n1", "n2"))
        yield (
            f"Each n was taken as two equal groups; {sizes} give other sizes. "
            "A paired design has no groups, and needs the role or the type dz."
        )
    without_p = [end for end in ends if roles.keys().isdisjoint(("p" + end, "p_one_sided" + end))]
    if 0 < len(without_p) < len(ends):
        role = "p" + without_p[0]
        yield f"Only one study's p-values were read. Name the other's with --column {role}=HEADER."
    if layout.name in LONG_LAYOUTS and "finding" not in roles:
        yield (
            "No column is called finding, so all the rows were taken as one. "
            f"The option {finding_option(table)} divides them."
        )
    last = (cell for cell in table.cells.iloc[-1, :3] if isinstance(cell, str))
    if layout.name not in LONG_LAYOUTS and (label := next(filter(is_summary, last), None)):
        yield f"The last row, {quoted(label)}, was scored as a pair; remove it if it is a summary."
    if "finding" in roles and (as_words(table.cells.iloc[:, roles["finding"]]) == "").any():
        yield "A row without a finding was taken to belong to the one above it."
    for role, at in roles.items():
        if stem(role) in ("sd", "sd1", "sd2") and {"sem", "se"} & set(words_of(headers[at])):
            yield (
                f"{quoted(str(headers[at]))} was read as SDs. Standard errors of means have the "
                f"role {role.replace('sd', 'sem')}."
            )
    # For labs, the other layouts are tried and reported as a guess instead.
    if layout.also_fits and layout.name != "ensembles":
        yield layout.alternatives
