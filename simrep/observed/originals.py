"""Which row of a finding is its original study, however the table marks it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simrep.errors import InputError, quoted
from simrep.observed.cells import as_words, categories, for_distinct
from simrep.observed.header_row import is_wordy
from simrep.observed.headers import option
from simrep.observed.layouts import chosen_roles
from simrep.observed.marks import Mark, flag_of, marks_in, strongest
from simrep.observed.reading import Options, Table
from simrep.observed.roles import folded
from simrep.observed.vocabulary import LABELS, squeezed
from simrep.stats.arrays import Array, Mask

NONE, FIRST, MARKED = "none", "first", "marked"  # what --original takes beside a row's label


@dataclass(frozen=True)
class Marking:
    """A column that marks originals, and the rows that it marks."""

    position: int
    rows: Mask
    is_label: bool  # it names the studies too


def with_originals(table: Table, options: Options) -> tuple[Table, Mask]:
    """The rows marked as originals, and the table with the roles that their marks reveal."""
    chosen, notices = chosen_roles(options.columns), list(table.notices)
    roles = {role: at for role, at in table.layout.columns.items() if role != "original"}
    marking = _marking(table, options.originals, chosen)
    marked = np.zeros(len(table.cells), dtype=bool) if marking is None else marking.rows
    if "finding" not in {*roles, *chosen} and (at := _dividing(table, marked)) is not None:
        roles = {"finding": at} | {role: own for role, own in roles.items() if own != at}
        notices.append(
            f"The column {quoted(str(table.cells.columns[at]))} was taken to name the findings, "
            "since it gives each one original; --column finding=HEADER names another."
        )
    if marking and marking.is_label and "study" not in chosen:
        roles["study"] = marking.position
    if marking and roles.get("study") != marking.position:
        roles["original"] = marking.position
    table = replace(table, layout=replace(table.layout, columns=roles), notices=notices)
    is_named = "study" in chosen or (
        "study" in roles and is_wordy(table.cells.iloc[:, roles["study"]])
    )
    if not is_named and (at := _naming(table)) is not None:
        table = replace(table, layout=replace(table.layout, columns=roles | {"study": at}))
    return table, marked


def _marking(table: Table, asked: Sequence[str], chosen: Mapping[str, str]) -> Marking | None:
    if labels := [label for label in asked if label not in (NONE, FIRST, MARKED)]:
        return _by_label(table, labels)
    if chosen.get("original") == "":
        return None
    marking = next(_markings(table, "original" in chosen, "finding" in chosen), None)
    if marking is None and "original" in chosen:
        raise InputError(
            f"{table.origin}: nothing under {quoted(chosen['original'])} marks an original; "
            "write original or 1 there, or give its label with --original"
        )
    return marking


def _numbered(table: Table, at: int | None) -> Array:
    """Each row's category in a column; without a column, all rows are alike."""
    if at is None:
        return np.zeros(len(table.cells), dtype=int)
    return categories(as_words(table.cells.iloc[:, at]))[0]


def _naming(table: Table) -> int | None:
    """A column of words that tells apart the studies of every finding."""
    finding = _numbered(table, table.layout.columns.get("finding"))
    for at in sorted(_label_columns(table) - set(table.layout.columns.values())):
        is_distinct = np.unique(finding * finding.size + _numbered(table, at)).size == finding.size
        if is_distinct and is_wordy(table.cells.iloc[:, at]):
            return at
    return None


def _free_columns(table: Table) -> list[int]:
    """Those without a role in the arithmetic, from the likeliest to mark an original on."""
    roles = table.layout.columns
    first = [roles[role] for role in ("original", "study") if role in roles]
    rest = [at for at in range(table.cells.shape[1]) if at not in roles.values()]
    return [*first, *rest]


def _label_columns(table: Table) -> set[int]:
    """Those that name studies by their header, or else the first two that hold words."""
    free = sorted(_free_columns(table))
    named = {at for at in free if squeezed(table.cells.columns[at]) in LABELS}
    if "study" in table.layout.columns:
        return named | {table.layout.columns["study"]}
    wordy = [at for at in free if is_wordy(table.cells.iloc[:, at])]
    return named or {at for at in wordy[:2] if not flag_of(table.cells.columns[at])}


def _by_label(table: Table, labels: Sequence[str]) -> Marking:
    """The first column in which each label is a whole cell, or else part of one."""
    label_columns, wanted = _label_columns(table), [folded(label) for label in labels]
    for is_whole in (True, False):
        for at in sorted(_free_columns(table), key=lambda at: at not in label_columns):
            cells = for_distinct(folded, as_words(table.cells.iloc[:, at]))
            found = [cells == label if is_whole else _holding(cells, label) for label in wanted]
            if all(rows.any() for rows in found):
                return Marking(at, np.logical_or.reduce(found), at in label_columns)
    raise InputError(
        f"{table.origin}: --original: no column holds {' and '.join(map(quoted, labels))}; "
        f"give the original's label, or {NONE}, {FIRST} or {MARKED}"
    )


def _holding(cells: Array, label: str) -> Mask:
    pattern = re.compile(rf"(?<!\w){re.escape(label)}(?!\w)")
    return for_distinct(lambda cell: bool(pattern.search(cell)), cells, bool)


def _markings(table: Table, is_chosen: bool, is_finding_chosen: bool) -> Iterator[Marking]:
    """The columns that mark originals, with the plainest marks first.

    One that marks several rows of a finding is about something else, such as the materials that
    were used, unless it names the studies.
    """
    roles, label_columns = table.layout.columns, _label_columns(table)
    finding, partly = _numbered(table, roles.get("finding")), []
    can_divide = "finding" not in roles and not is_finding_chosen
    for at in [roles["original"]] if is_chosen else _free_columns(table):
        marks = marks_in(table.cells.columns[at], table.cells.iloc[:, at], is_chosen)
        is_trusted = is_chosen or at in label_columns
        rows = strongest(marks, finding) if is_trusted else marks == Mark.ORIGINAL
        if not rows.any() or rows.all():
            continue
        is_single = np.bincount(finding[rows]).max() == 1
        if is_trusted or is_single or (can_divide and _dividing(table, rows) is not None):
            marking = Marking(at, rows, at in label_columns)
            if (marks == Mark.ORIGINAL).any():
                yield marking
            else:
                partly.append(marking)
    yield from partly


def _dividing(table: Table, marked: Mask) -> int | None:
    """A column that puts several originals into findings of their own, with other studies."""
    originals = int(marked.sum())
    for at in sorted(_free_columns(table)) if originals > 1 else ():
        finding = _numbered(table, at)
        sizes = np.bincount(finding)
        has_company = (sizes[finding[marked]] > 1).mean() > 0.5
        if np.bincount(finding[marked]).max() == 1 and sizes.size <= 2 * originals and has_company:
            return at
    return None


def finding_option(table: Table) -> str:
    """The option that would divide the rows into findings, with a column where one stands out."""
    roles, headers = table.layout.columns, list(table.cells.columns)
    names = ("experiment", "effect", "outcome", "analysis", "paradigm", "study", "dv", "measure")
    for at in _free_columns(table):
        if squeezed(headers[at]) in names:
            count = _numbered(table, at).max() + 1
            is_study_of_groups = table.layout.name == "groups" and at == roles["study"]
            if 1 < count <= len(table.cells) / 2 and not is_study_of_groups:
                return option("finding", headers, at)
    return option("finding", headers, None)
