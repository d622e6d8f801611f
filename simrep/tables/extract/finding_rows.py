"""Steps shared by the layouts in which several rows make one finding."""

from collections import Counter

import numpy as np
import pandas as pd

from simrep.errors import InputError
from simrep.sheets.cells import categories
from simrep.sheets.sheet import MAX_ROWS
from simrep.stats.arrays import Array, Mask
from simrep.tables.extract.columns import Columns, Notes

_NOTES_SHOWN = 5  # for each finding


def findings_of(columns: Columns) -> tuple[Array, Array]:
    """Each row's finding, and each finding's first row.

    A name that stands only once, as in merged cells, holds for the empty cells below it.
    """
    names = columns.words("finding")
    is_named = names != ""
    if "finding" not in columns or is_named.all():
        return categories(names)
    is_once_each = categories(names[is_named])[1].size == is_named.sum()
    if not (is_named[0] and is_once_each):
        raise columns.table.error(
            int(is_named.argmin()),
            f"{columns.header('finding')} is empty, so this row could belong to any finding; "
            "fill it in on every row",
        )
    return np.cumsum(is_named) - 1, np.flatnonzero(is_named)


def constant_within(columns: Columns, unit: Array, first: Array) -> list[int]:
    """The columns without a role that have one value in each unit, such as a finding."""

    def is_constant(at: int) -> bool:
        values = pd.factorize(columns.cells.iloc[:, at].astype(str))[0]
        return bool((values == values[first][unit]).all())

    taken = columns.table.layout.taken
    return [at for at in range(columns.cells.shape[1]) if at not in taken and is_constant(at)]


def shared_cells(columns: Columns, finding: Array, first: Array) -> tuple[pd.DataFrame, int | None]:
    """A row for each finding, with the columns that are constant in it; and the column of names."""
    name = columns.table.layout.columns.get("finding")
    kept = sorted(constant_within(columns, finding, first) + ([] if name is None else [name]))
    cells = columns.cells.iloc[first, kept].reset_index(drop=True)
    return cells, None if name is None else kept.index(name)


def gathered_notes(columns: Columns, finding: Array, left_out: Mask) -> Notes:
    """Collect the rows' notes by finding. Notes on rows that were left out come first."""
    notes, shown = Notes(finding.max() + 1), Counter[int]()
    remarked = (columns.notes.text != "") & ~left_out
    for row in (*np.flatnonzero(left_out), *np.flatnonzero(remarked)):
        shown[finding[row]] += 1
        if shown[finding[row]] <= _NOTES_SHOWN:
            note = f"line {columns.table.lines[row]} ({columns.notes.text[row]})"
            notes.add(finding[row], f"left out {note}" if left_out[row] else note)
    for number, total in shown.items():
        if total > _NOTES_SHOWN:
            notes.add(number, f"and {total - _NOTES_SHOWN} more")
    return notes


def every_pair(sizes: Array, origin: str, noun: str) -> tuple[Array, Array]:
    """The indices of all pairs within each finding, for consecutive findings of these sizes."""
    if (count := int((sizes * (sizes - 1) // 2).sum())) > MAX_ROWS:
        raise InputError(
            f"{origin}: comparing every two {noun} makes {count:,} rows, which is past the limit "
            f"of {MAX_ROWS:,}; split the table by finding"
        )
    members = np.arange(sizes.sum())
    partners = np.repeat(np.cumsum(sizes), sizes) - members - 1  # those after it in its finding
    one = np.repeat(members, partners)
    return one, one + 1 + np.arange(count) - np.repeat(np.cumsum(partners) - partners, partners)
