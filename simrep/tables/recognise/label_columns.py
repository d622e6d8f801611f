"""Find the columns that name the findings and the studies, where the headers do not say."""

import numpy as np

from simrep.sheets.cells import as_words, categories
from simrep.stats.arrays import Array, Mask
from simrep.tables.recognise.header_row import is_wordy
from simrep.tables.recognise.headers import option
from simrep.tables.recognise.row_labels import flag_of
from simrep.tables.recognise.study_table import StudyTable
from simrep.tables.recognise.vocabulary import FINDING_LABELS, LAB_LABELS, LABELS, squeezed


def numbered(table: StudyTable, at: int | None) -> Array:
    """Each row's category in a column; without a column, all rows are alike."""
    if at is None:
        return np.zeros(len(table.cells), dtype=int)
    return categories(as_words(table.cells.iloc[:, at]))[0]


def free_columns(table: StudyTable) -> list[int]:
    """The columns that are not computed with, those likeliest to mark an original first."""
    roles = table.layout.columns
    first = [roles[role] for role in ("original", "study") if role in roles]
    rest = [at for at in range(table.cells.shape[1]) if at not in table.layout.taken]
    return [*first, *rest]


def headed(table: StudyTable, headers: tuple[str, ...]) -> list[int]:
    """The free columns that have one of these headers."""
    return [at for at in free_columns(table) if squeezed(table.cells.columns[at]) in headers]


def label_columns(table: StudyTable) -> set[int]:
    """The columns whose headers say that they name studies, or else the first two of words."""
    named = set(headed(table, LABELS))
    if "study" in table.layout.columns:
        return named | {table.layout.columns["study"]}
    wordy = [at for at in sorted(free_columns(table)) if is_wordy(table.cells.iloc[:, at])]
    return named or {at for at in wordy[:2] if not flag_of(table.cells.columns[at])}


def naming_the_studies(table: StudyTable) -> int | None:
    """A column of words that tells apart the studies of every finding."""
    finding = numbered(table, table.layout.columns.get("finding"))
    for at in sorted(label_columns(table) - table.layout.taken):
        if is_wordy(table.cells.iloc[:, at]) and _are_distinct(finding, numbered(table, at)):
            return at
    return None


def dividing_the_originals(table: StudyTable, marked: Mask) -> int | None:
    """Find a column that splits the rows into findings with one original each.

    If several do, prefer one with each lab once in a finding, and then a header such as "effect".
    """
    originals, merits = int(marked.sum()), {}
    labs = [numbered(table, at) for at in headed(table, LAB_LABELS)]
    for at in sorted(free_columns(table)) if originals > 1 else ():
        finding = numbered(table, at)
        sizes = np.bincount(finding)
        has_company = (sizes[finding[marked]] > 1).mean() > 0.5
        if np.bincount(finding[marked]).max() == 1 and sizes.size <= 2 * originals and has_company:
            has_labs_once = any(_are_distinct(finding, lab) for lab in labs)
            merits[at] = has_labs_once, squeezed(table.cells.columns[at]) in FINDING_LABELS
    return max(merits, key=merits.__getitem__, default=None)


def dividing_the_labs(table: StudyTable) -> int | None:
    """If labs are repeated, find a column such as "experiment" within which each lab is unique."""
    for labs in (numbered(table, at) for at in headed(table, LAB_LABELS)):
        for at in _possible_findings(table) if labs.max() + 1 < labs.size else ():
            if _are_distinct(numbered(table, at), labs):
                return at
    return None


def finding_option(table: StudyTable) -> str:
    """The option that would divide the rows into findings, with a column where one stands out."""
    at = next(iter(_possible_findings(table)), None)
    return option("finding", table.headers, at)


def _possible_findings(table: StudyTable) -> list[int]:
    """The columns that are headed like findings, and have at least two rows to a value."""
    of_groups = table.layout.columns["study"] if table.layout.name == "groups" else None
    return [
        at
        for at in headed(table, FINDING_LABELS)
        if at != of_groups and 1 < numbered(table, at).max() + 1 <= len(table.cells) / 2
    ]


def _are_distinct(finding: Array, study: Array) -> bool:
    return np.unique(finding * finding.size + study).size == finding.size
