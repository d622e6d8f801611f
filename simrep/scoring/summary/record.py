"""The pairs of an assessed table as z-values, from which replications are forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simrep.sheets.cells import as_words, categories
from simrep.sheets.numbers import to_number
from simrep.stats.arrays import Array
from simrep.stats.normal import two_sided
from simrep.tables.recognise.headers import positions_of


@dataclass(frozen=True)
class ZValuePairs:
    """Pairs of z-values, with signs chosen so that each original's is positive."""

    z_o: Array
    z_r: Array
    c: Array  # the replication's precision over the original's
    rows: Array  # their positions in the table
    alpha: float = 0.05

    def __len__(self) -> int:
        return self.z_o.size

    def take(self, among: Array) -> "ZValuePairs":
        return ZValuePairs(
            self.z_o[among], self.z_r[among], self.c[among], self.rows[among], self.alpha
        )

    @property
    def relative_effect(self) -> Array:
        return np.asarray(self.z_r / (self.z_o * np.sqrt(self.c)))

    @property
    def significant(self) -> Array:
        """Whether each replication is significant in its original's direction."""
        return self.z_r >= two_sided(self.alpha)


def record_of(assessed: pd.DataFrame) -> ZValuePairs:
    """The rows whose two estimates are on one scale, and have known signs.

    If a pooled estimate is tested by t, its standard error is inflated so that a z interval has the
    same width.
    """
    alpha = assessed.attrs.get("alpha", 0.05)
    estimate_o, se_o, relative_effect, c = (
        numbers_in(assessed, name) for name in ("estimate_o", "se_o", "relative_effect", "c")
    )
    if assessed.attrs["layout"] == "ensembles" and "pool_lower" in assessed:
        width = numbers_in(assessed, "pool_upper") - numbers_in(assessed, "pool_lower")
        c = (2 * two_sided(alpha) * se_o / np.where(width > 0, width, np.nan)) ** 2
    z_o = abs(estimate_o) / se_o
    z_r = relative_effect * z_o * np.sqrt(c)
    return ZValuePairs(z_o, z_r, c, np.arange(len(assessed)), alpha).take(np.isfinite(z_r))


def numbers_in(table: pd.DataFrame, name: str) -> Array:
    """A column's numbers. One that came from the input may still be text."""
    if name not in table:  # no row had any studies
        return np.full(len(table), np.nan)
    column = table[name]
    values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
    if (odd := np.isnan(values) & column.notna().to_numpy()).any():
        values[odd] = [to_number(cell, ".") for cell in column[odd]]
    return np.asarray(values)


def papers_of(assessed: pd.DataFrame) -> Array | None:
    """A number for each row's paper. A row that names no paper counts as a paper of its own."""
    header = assessed.attrs.get("columns", {}).get("paper")
    if not (positions := header and positions_of(header, list(assessed.columns))):
        return None
    names = as_words(assessed.iloc[:, positions[0]])
    return np.where(names == "", names.size + np.arange(names.size), categories(names)[0])
