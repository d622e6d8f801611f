"""The columns that hold numbers, whether or not they play a role."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from simrep.sheets.cells import as_words, for_distinct
from simrep.sheets.numbers import is_missing, to_number
from simrep.stats.arrays import Array
from simrep.tables.recognise.study_table import StudyTable

SAMPLE = 500  # rows, which are enough to tell what a column holds


def numeric_columns(table: StudyTable, among: Iterable[int] | None = None) -> dict[int, Array]:
    """Those in which most filled cells are numbers. A flag of 0 and 1 is none of them."""
    found = {}
    for at in range(table.cells.shape[1]) if among is None else among:
        if at in table.contents.wordy:
            continue
        column = table.cells.iloc[:, at]
        if pd.api.types.is_numeric_dtype(column):
            values = column.to_numpy(float, na_value=np.nan)
            filled = ~np.isnan(values)
        else:
            words = as_words(column)
            values = for_distinct(lambda word: to_number(word, _mark(word)), words, float)
            filled = ~for_distinct(is_missing, words, bool)
        numbers = values[np.isfinite(values)]
        if 2 * numbers.size > filled.sum() and not np.isin(numbers, (0, 1)).all():
            found[at] = np.where(np.isfinite(values), values, np.nan)
    return found


def _mark(word: str) -> str:
    return "," if "," in word and "." not in word else "."
