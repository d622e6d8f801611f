"""The groups of rows that a summary goes by."""

import numpy as np
import pandas as pd

from simrep.errors import InputError, quoted
from simrep.sheets.cells import as_words, categories
from simrep.stats.arrays import Array
from simrep.tables.recognise.headers import position_of, positions_of
from simrep.tables.recognise.roles import LONG_LAYOUTS

ALL_ROWS = "(all)"
MAX_GROUPS = 1_000


def groupings(assessed: pd.DataFrame, by: str | None) -> list[tuple[Array, list[str]]]:
    """All rows as one group, and then by `by`: each row's group, and the groups' names."""
    everything = np.zeros(len(assessed), dtype=np.intp), [ALL_ROWS]
    if by is None:
        return [everything]
    is_long = assessed.attrs["layout"] in LONG_LAYOUTS
    if is_long and not positions_of(by, list(assessed.columns)):
        raise InputError(
            f"no column {quoted(by)} is constant within each finding; "
            "if it names the findings, use --column finding=HEADER"
        )
    values = as_words(assessed.iloc[:, position_of(by, list(assessed.columns))])
    group, first = categories(values)
    if first.size > MAX_GROUPS:
        raise InputError(
            f"{by} has {first.size:,} values, more than the limit of {MAX_GROUPS:,} groups"
        )
    return [everything, (group, [value or "(blank)" for value in values[first]])]
