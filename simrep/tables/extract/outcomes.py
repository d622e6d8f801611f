"""Participants whose score is one of two values, such as yes and no."""

from dataclasses import replace

import numpy as np
import pandas as pd

from simrep.errors import InputError, listed, quoted, unknown
from simrep.sheets.cells import as_words, folded, for_distinct
from simrep.sheets.numbers import is_missing, to_number
from simrep.tables.recognise.study_table import StudyTable
from simrep.text.quoting import command_line

_SAMPLE = 200  # rows, which show at once that most scores have more values


def with_two_outcomes(table: StudyTable) -> StudyTable:
    """With 1 for the event and 0 for the other value, if the user has said which is the event."""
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
