"""Find the row of each finding that is its original study, however the table marks it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from simrep.errors import InputError, quoted
from simrep.sheets.cells import as_words, folded, for_distinct
from simrep.stats.arrays import Array, Mask
from simrep.tables.recognise.header_row import is_wordy
from simrep.tables.recognise.label_columns import (
    dividing_the_labs,
    dividing_the_originals,
    free_columns,
    headed,
    label_columns,
    naming_the_studies,
    numbered,
)
from simrep.tables.recognise.layouts import chosen_roles
from simrep.tables.recognise.row_labels import RowKind, flag_of, kinds_in, likeliest_originals
from simrep.tables.recognise.study_table import StudyTable
from simrep.tables.recognise.vocabulary import KIND_LABELS, LABELS

# What --original takes beside a row's label.
NONE, FIRST, MARKED, ALL = _KEYWORDS = "none", "first", "marked", "all"


class Marks(NamedTuple):
    originals: Mask
    passed_over: Mask  # marked as originals too, where the user named others


class Sign(IntEnum):
    """The evidence that a row is the original. Lower values are more certain."""

    NAMED = -1  # by the user
    PLAIN = 0
    PART_OF_LABEL = 1  # "Smith (original)"
    NO_REPLICATION = 2  # "Smith" among "Rep 1" and "Rep 2", or "no" under "replication"
    OTHER_COLUMN = 3  # "original" under "version"


@dataclass(frozen=True)
class Marking:
    """A column that marks originals, and the rows that it marks."""

    position: int
    rows: Mask
    is_label: bool  # it names the studies too
    sign: Sign = Sign.PLAIN


def with_originals(table: StudyTable) -> tuple[StudyTable, Marks]:
    """Find the rows marked as originals, and assign roles to the columns that label rows."""
    chosen, asked = chosen_roles(table.options.columns), table.options.originals
    marking = _marking(table, asked, chosen) if table.layout.name == "ensembles" else None
    marked = np.zeros(len(table.cells), dtype=bool) if marking is None else marking.rows
    if marking and marking.sign >= Sign.NO_REPLICATION and not asked:
        table = table.guessing(_guess(table, marking))
    passed_over = np.zeros_like(marked)
    if marking and marking.sign is Sign.NAMED and chosen.get("original") != "":
        for other in _markings(table, chosen):
            if other.sign <= Sign.PART_OF_LABEL and (other.rows & marked).any():
                passed_over |= other.rows & ~marked
    if "finding" not in table.layout.columns and "finding" not in chosen:
        table = _with_findings(table, marked)

    roles = {role: at for role, at in table.layout.columns.items() if role != "original"}
    if marking and marking.is_label and "study" not in chosen:
        roles["study"] = marking.position
    if marking and roles.get("study") != marking.position:
        roles["original"] = marking.position
    table = table.with_roles(roles)

    has_names = "study" in roles and is_wordy(table.cells.iloc[:, roles["study"]])
    if not has_names and "study" not in chosen and (at := naming_the_studies(table)) is not None:
        table = table.with_roles(roles | {"study": at})
    return table, Marks(marked, passed_over)


def _with_findings(table: StudyTable, marked: Mask) -> StudyTable:
    """Assign the role `finding` to a column, if the originals or the labs show which it must be."""
    at, reason = dividing_the_originals(table, marked), "it gives each one original"
    if at is None:
        at, reason = dividing_the_labs(table), "each lab then comes once in a finding"
    if at is None:
        return table
    sentence = (
        f"The column {quoted(str(table.cells.columns[at]))} was taken to name the findings, "
        f"since {reason}. The option --column finding=HEADER names another."
    )
    others = {
        role: own for role, own in table.layout.columns.items() if own != at or role == "paper"
    }
    return table.with_roles({"finding": at} | others).saying(sentence)


def _marking(table: StudyTable, asked: Sequence[str], chosen: Mapping[str, str]) -> Marking | None:
    if labels := [label for label in asked if label not in _KEYWORDS]:
        return _by_label(table, labels)
    if chosen.get("original") == "":
        return None
    marking = min(_markings(table, chosen), key=lambda one: one.sign, default=None)
    if marking is None and ALL in asked and not table.has_originals_elsewhere:
        return _by_label(table, [ALL])
    if marking is None and "original" in chosen:
        raise InputError(
            f"{table.origin}: nothing under {quoted(chosen['original'])} marks an original; "
            "write original or 1 there, or give its label with --original"
        )
    return marking


def _by_label(table: StudyTable, labels: Sequence[str]) -> Marking:
    """The first column in which each label is a whole cell, or else part of one."""
    naming, wanted = label_columns(table), [folded(label) for label in labels]
    for is_whole in (True, False):
        for at in sorted(free_columns(table), key=lambda at: at not in naming):
            cells = for_distinct(folded, as_words(table.cells.iloc[:, at]))
            found = [cells == label if is_whole else _holding(cells, label) for label in wanted]
            if all(rows.any() for rows in found):
                return Marking(at, np.logical_or.reduce(found), at in naming, Sign.NAMED)
    raise InputError(
        f"{table.origin}: --original: no column holds {' and '.join(map(quoted, labels))}; "
        f"give the original's label, or {NONE}, {FIRST} or {MARKED}; {ALL} needs marked originals"
    )


def _holding(cells: Array, label: str) -> Mask:
    pattern = re.compile(rf"(?<!\w){re.escape(label)}(?!\w)")
    return for_distinct(lambda cell: bool(pattern.search(cell)), cells, bool)


def _markings(table: StudyTable, chosen: Mapping[str, str]) -> Iterator[Marking]:
    """The columns that mark originals.

    In a column of the studies' names or types, any mark counts. Another column needs the plain word
    "original", either on one row of each finding or beside "replication". Otherwise it may describe
    something else, such as the materials.
    """
    roles, naming, is_chosen = table.layout.columns, label_columns(table), "original" in chosen
    finding, of_kinds = numbered(table, roles.get("finding")), headed(table, KIND_LABELS)
    can_divide = "finding" not in roles and "finding" not in chosen
    for at in [roles["original"]] if is_chosen else free_columns(table):
        kinds = kinds_in(table.cells.columns[at], table.cells.iloc[:, at], is_chosen)
        is_trusted = is_chosen or at in naming
        rows = (
            likeliest_originals(kinds, finding)
            if is_trusted or at in of_kinds
            else kinds == RowKind.ORIGINAL
        )
        if not rows.any() or rows.all():
            continue
        is_single = np.bincount(finding[rows]).max() == 1
        if (
            is_trusted
            or is_single
            or (can_divide and dividing_the_originals(table, rows) is not None)
        ):
            sign = Sign.PLAIN if is_chosen else _sign(table, at, kinds)
            yield Marking(at, rows, at in naming, sign)
        elif (kinds == RowKind.REPLICATION).any() or flag_of(table.cells.columns[at]) == "_o":
            is_plain = at in of_kinds or flag_of(table.cells.columns[at])
            yield Marking(at, rows, False, Sign.PLAIN if is_plain else Sign.OTHER_COLUMN)


def _sign(table: StudyTable, at: int, kinds: Array) -> Sign:
    flag = flag_of(table.cells.columns[at])
    if flag == "_r" or kinds.max() < RowKind.PARTLY_ORIGINAL:
        return Sign.NO_REPLICATION
    names = table.layout.columns.get("study"), naming_the_studies(table)
    is_about_studies = at in (*names, *headed(table, LABELS + KIND_LABELS))
    if not (flag or is_about_studies or (kinds == RowKind.REPLICATION).any()):
        return Sign.OTHER_COLUMN
    return Sign.PLAIN if kinds.max() == RowKind.ORIGINAL else Sign.PART_OF_LABEL


def _guess(table: StudyTable, marking: Marking) -> str:
    """Say that the choice of original rests on a mark that could mean something else."""
    header = quoted(str(table.cells.columns[marking.position]))
    says = "is no replication" if marking.sign == Sign.NO_REPLICATION else "is original"
    return (
        f"Line {table.lines[marking.rows][0]} was taken for an original, only because the column "
        f"{header} suggests that it {says}. The verdicts depend on that. The option --original "
        f"LABEL names the row, --original {MARKED} confirms this reading, and --original {NONE} "
        "says there is none."
    )
