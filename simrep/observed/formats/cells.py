"""A column's cells as words, with the work done once for each distinct one."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from simrep.observed.formats.sheet import tidy
from simrep.observed.recognise.roles import folded
from simrep.stats.arrays import Array


def as_words(column: pd.Series) -> Array:
    cells = column.to_numpy(object)
    texts = [
        "" if gap else str(tidy(cell)) for cell, gap in zip(cells, pd.isna(cells), strict=True)
    ]
    return for_distinct(lambda text: " ".join(text.split()), np.array(texts, dtype=object))


def for_distinct(function: Callable[[str], Any], words: Array, dtype: Any = object) -> Array:
    """Apply a function once to each distinct word."""
    which, distinct = pd.factorize(words)
    return np.asarray(np.array([function(word) for word in distinct], dtype=dtype)[which])


def categories(words: Array) -> tuple[Array, Array]:
    """A number for each row, whatever its case and Unicode form; and each number's first row."""
    codes = pd.factorize(for_distinct(folded, words))[0]
    return codes, np.unique(codes, return_index=True)[1]
