"""Summarise a table of two groups in many labs as a table with a row for each lab."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from simrep.errors import InputError, listed, quoted
from simrep.sheets.cells import categories, folded
from simrep.stats.arrays import Array
from simrep.tables.extract.columns import Columns
from simrep.tables.extract.finding_rows import constant_within, findings_of
from simrep.tables.extract.groups import summaries_of
from simrep.tables.recognise.claims import UNSEEN
from simrep.tables.recognise.layouts import TableLayout
from simrep.tables.recognise.roles import words_of
from simrep.tables.recognise.study_table import StudyTable

_ROLES: Sequence[str] = ("mean1", "sd1", "n1", "mean2", "sd2", "n2")
_COUNTS = ("events1", "n1", "events2", "n2")
_CONTROLS = {"control", "ctrl", "ctl", "placebo", "baseline", "0"}


def with_a_row_for_each_lab(columns: Columns) -> StudyTable:
    """Columns that are constant within a lab are kept, since one may mark the original."""
    table, (finding, _) = columns.table, findings_of(columns)
    study, _ = categories(columns.words("study"))
    lab = pd.factorize(finding * (study.max() + 1) + study)[0]
    first = np.unique(lab, return_index=True)[1]
    side, order = _sides(columns, finding)
    summaries, unusable = summaries_of(columns, side, lab)
    statement, own_roles = "two groups", _ROLES
    if columns.options.event is not None:  # the mean is then the share of events
        share, _, n = summaries.swapaxes(0, 1)
        summaries = np.stack([np.round(share * n), n], axis=1)
        statement, own_roles = "counts", _COUNTS

    naming = {role: at for role, at in table.layout.columns.items() if role in ("finding", "study")}
    kept = sorted([*naming.values(), *constant_within(columns, lab, first)])
    numbers = pd.DataFrame(dict(zip(own_roles, summaries.reshape(len(own_roles), -1), strict=True)))
    cells = pd.concat([table.cells.iloc[first, kept].reset_index(drop=True), numbers], axis=1)
    roles = {role: kept.index(at) for role, at in table.layout.columns.items() if at in kept}
    roles |= {role: len(kept) + at for at, role in enumerate(own_roles)}

    used = listed(
        quoted(columns.header(r)) for r in table.layout.columns if r not in (*naming, "paper")
    )
    table = table.saying(f"Each lab's two groups were summarised from {used}: {order}.")
    if (gaps := np.flatnonzero(unusable)).size:
        example = f"line {table.lines[gaps[0]]} ({columns.notes.text[gaps[0]]})"
        table = table.saying(f"Rows that could not be used: {gaps.size:,}, such as {example}.")
    layout = TableLayout("ensembles", statement, roles, own_roles)
    return replace(table, cells=cells, layout=layout, contents=UNSEEN, lines=table.lines[first])


def _sides(columns: Columns, finding: Array) -> tuple[Array, str]:
    """Give each row 0 for its finding's first group or 1 for the second, and describe that order.

    The order must not depend on the order of the rows. A control group comes second, and otherwise
    the order is alphabetical.
    """
    group, first = categories(columns.words("group"))
    names = columns.words("group")[first].tolist()
    keys = [(not _CONTROLS.isdisjoint(words_of(name)), folded(name)) for name in names]
    rank = np.argsort(sorted(range(len(names)), key=keys.__getitem__))
    side = pd.Series(rank[group]).groupby(finding).rank(method="dense").to_numpy(int) - 1
    if (odd := np.flatnonzero((side > 1) | (columns.words("group") == ""))).size:
        raise columns.table.error(
            odd[0],
            f"labs are compared on two groups, and {quoted(names[group[odd[0]]])} under "
            f"{columns.header('group')} is a third. Keep two; or, to compare more groups in two "
            f'studies, write "original" or "replication" under {columns.header("study")}',
        )
    if not side.any():
        raise InputError(f"{columns.table.origin}: each finding needs two groups")
    own = finding == finding[side.argmax()]
    one, other = (quoted(names[group[own & (side == number)][0]]) for number in (0, 1))
    return side, f"the effect is {one} minus {other}" + ("" if own.all() else ", and so on")
