"""Read the layout `groups`, which has a row for each group or for each participant."""

from dataclasses import replace

import numpy as np
import pandas as pd

from simrep.errors import InputError, listed, quoted, unknown
from simrep.sheets.cells import as_words, categories, folded, for_distinct
from simrep.sheets.numbers import is_missing, to_number
from simrep.stats.arrays import Array, Mask
from simrep.tables.extract.columns import Columns, Notes
from simrep.tables.extract.finding_rows import every_pair, findings_of, gathered_notes, shared_cells
from simrep.tables.extract.findings import Findings
from simrep.tables.extract.pairs import paired
from simrep.tables.extract.records import of_two_groups, summary_of
from simrep.tables.extract.studies import of_d
from simrep.tables.recognise.roles import STUDY_OF, SUFFIXES
from simrep.tables.recognise.row_labels import RowKind, kind_of, without_kind
from simrep.tables.recognise.study_table import StudyTable
from simrep.text.quoting import command_line

MAX_GROUPS = 100
_SAMPLE = 200  # rows; enough to see that most columns of scores are not binary


def read_groups(columns: Columns) -> Findings:
    """Compare every two groups of a finding, in the original and in its replication."""
    origin, names = columns.table.origin, columns.words("group")
    if (blank := np.flatnonzero(names == "")).size:
        raise columns.table.error(blank[0], f"every row needs a {columns.header('group')}")
    finding, first = findings_of(columns)
    group, first_of_group = categories(names)
    study = (for_distinct(kind_of, columns.words("study"), int) == RowKind.REPLICATION).astype(int)
    # A slot is one group of one finding. The slots of a finding stand together.
    order = np.argsort(finding, kind="stable")
    slot = np.empty_like(order)
    slot[order] = pd.factorize((finding * first_of_group.size + group)[order])[0]
    first_of_slot = np.unique(slot, return_index=True)[1]
    sizes = np.bincount(finding[first_of_slot])
    if not 2 <= sizes.min() <= sizes.max() <= MAX_GROUPS:
        raise InputError(f"{origin}: each finding needs from 2 to {MAX_GROUPS} groups")
    one, other = every_pair(sizes, origin, "groups")

    summaries, unusable = summaries_of(columns, study, slot)
    owner, notes = finding[first_of_slot][one], Notes(one.size)
    notes.text[:] = gathered_notes(columns, finding, unusable).text[owner]
    labels = names[first_of_group][group[first_of_slot]]
    converted, both = {"group1": labels[one], "group2": labels[other]}, []
    for end, summary in zip(SUFFIXES, summaries, strict=True):
        a, b, name = summary[:, one], summary[:, other], STUDY_OF[end]
        notes.add(np.isnan(a + b).any(axis=0), f"the {name} lacks one of these groups, or its SD")
        both.append(of_d(of_two_groups(a, b, notes, name)))
        converted |= {f"d{end}": both[-1].estimate, f"n1{end}": a[2], f"n2{end}": b[2]}
    shared, name_column = shared_cells(columns, finding, first)
    cells = shared.iloc[owner].reset_index(drop=True)
    return Findings(cells, [paired(both)], notes, converted, name_column=name_column)


def has_two_studies(columns: Columns) -> bool:
    """Whether each finding has just an "original" and a "replication", and not several labs."""
    words, (finding, _) = columns.words("study"), findings_of(columns)
    if (blank := np.flatnonzero(words == "")).size:
        raise columns.table.error(blank[0], f"every row needs a {columns.header('study')}")
    kinds = for_distinct(kind_of, words, int)
    keys = {"finding": finding, "is_replication": kinds == RowKind.REPLICATION}
    studies = pd.DataFrame(keys | {"name": for_distinct(without_kind, words)}).drop_duplicates()
    return bool((kinds > RowKind.NOTHING).all() and not studies.duplicated(list(keys)).any())


def summaries_of(columns: Columns, side: Array, slot: Array) -> tuple[Array, Mask]:
    """The mean, SD and size for each `side` (0 or 1) of each `slot`; and the unusable rows."""
    summaries = np.full((2, 3, slot.max() + 1), np.nan)
    if "score" in columns:
        score = columns.number("score")
        table = pd.Series(score).groupby([side, slot]).agg(["mean", "std", "count"])
        side, slot = (table.index.get_level_values(level).to_numpy() for level in (0, 1))
        summaries[side, :, slot] = table.to_numpy(float)
        return summaries, np.isnan(score)
    values = summary_of(columns)
    if (again := np.flatnonzero(pd.Index(2 * slot + side).duplicated())).size:
        raise columns.table.error(
            again[0],
            f"this study has the group {quoted(columns.words('group')[again[0]])} twice; "
            "keep one, or tell the findings apart in a column called finding",
        )
    summaries[side, :, slot] = values.T
    return summaries, np.asarray(np.isnan(values).any(axis=0))


def with_two_outcomes(table: StudyTable) -> StudyTable:
    """Recode a binary score, such as yes and no, as 1 for the user's --event and 0 otherwise."""
    at, event = table.layout.columns.get("score"), table.options.event
    if at is None or (event is None and table.cells.iloc[:_SAMPLE, at].nunique() > 8):
        return table
    words = as_words(table.cells.iloc[:, at])
    values = for_distinct(_plain, words)
    outcomes, header = sorted({*values} - {""}), quoted(str(table.headers[at]))
    if event is None:
        return _without_an_event(table, outcomes, header) if len(outcomes) == 2 else table
    if _plain(str(event)) not in outcomes:
        raise InputError(f"{table.origin}: --event: {unknown('value', event, outcomes[:10])}")
    if len(outcomes) > 2:
        raise InputError(
            f"{table.origin}: --event needs two values under {header}, which also holds "
            f"{quoted(outcomes[2])}; empty the cells that are neither"
        )
    cells = table.cells.copy(deep=False)
    scores = np.where(values == "", np.nan, values == _plain(str(event)))
    cells.isetitem(at, pd.Series(scores, cells.index))
    return replace(table, cells=cells)


def _plain(word: str) -> str:
    """One spelling for Yes and yes, and for 1 and 1.0."""
    if is_missing(word):
        return ""
    return folded(word) if np.isnan(value := to_number(word, ".")) else f"{value:g}"


def _without_an_event(table: StudyTable, outcomes: list[str], header: str) -> StudyTable:
    options = listed((command_line(["--event", one]) for one in reversed(outcomes)), "or")
    holds = f"{header} holds only {listed(map(quoted, outcomes))}"
    if any(np.isnan(to_number(one, ".")) for one in outcomes):
        raise InputError(f"{table.origin}: {holds}. Which is the event? Add {options}")
    if table.options.layout:
        return table
    text = (
        f"{holds}, which were averaged as scores; --layout groups confirms that. To count events "
        f"instead, add {options}."
    )
    return table.guessing(text, table.with_options(event=outcomes[1]))
