"""A column's cells as words, with the work done once for each distinct one."""

import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from simrep.sheets.sheet import tidy
from simrep.stats.arrays import Array

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
_SAME_MARK = str.maketrans("\u2010\u2011\u2012\u2013\u2014\u2212\u2018\u2019", "------''")


def folded(text: object) -> str:
    """One spelling for all that differ only in case, spacing or Unicode form."""
    plain = str(text)
    if not plain.isascii():
        plain = unicodedata.normalize("NFKC", plain).translate(_INVISIBLE | _SAME_MARK)
    return " ".join(plain.split()).casefold()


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
