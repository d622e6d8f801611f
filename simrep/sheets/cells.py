"""Treat a column's cells as text, doing the work once for each distinct value."""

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
    """Normalise a text, so that differences in case, spacing and Unicode form disappear."""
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
    """Number the distinct words after `folded`. Return each row's number, and each's first row."""
    codes = pd.factorize(for_distinct(folded, words))[0]
    return codes, np.unique(codes, return_index=True)[1]
