"""What any layout comes down to: rows to report, and the studies behind each."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simrep.models.estimates import Studies
from simrep.observed.extract.columns import Notes
from simrep.stats.arrays import Array, Mask


@dataclass(frozen=True)
class Part:
    """Some rows' studies, as many for each. What is unusable in them is NaN."""

    rows: Array
    studies: Studies
    unknown_sign: Mask  # of the original, as against its replication
    overruled_sign: Mask  # of a replication, by its stated direction
    has_original: bool = True
    labels: Array | None = None  # of an ensemble's studies

    def take(self, rows: Mask | slice) -> "Part":
        return _take(self, rows)


def _take(value: Any, rows: Mask | slice) -> Any:
    """Some findings of all the arrays in `value`, which have them on their last axis."""
    if isinstance(value, np.ndarray):
        return value[..., rows]
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(_take(one, rows) for one in value)
    if is_dataclass(value) and not isinstance(value, type):
        names = (one.name for one in fields(value) if one.init)
        return replace(value, **{name: _take(getattr(value, name), rows) for name in names})
    return value


@dataclass(frozen=True)
class Findings:
    cells: pd.DataFrame
    parts: Sequence[Part]
    notes: Notes
    converted: dict[str, Array] = field(default_factory=dict)  # worked out on the way
    fisher: bool = False  # the estimates are Fisher's z of correlations
    originals: Array | None = None  # for ensembles, the label of each one's original
    contradicted: int = 0  # studies whose reported p-value does not fit their other numbers
    lines: Array | None = None  # in the file, where each row is one of its rows
    name_column: int | None = None  # among the cells, where it names the findings

    @property
    def is_ensemble(self) -> bool:
        return self.originals is not None

    def part_of(self, row: int) -> Part | None:
        """One finding's studies, unless it has fewer than two that can be used."""
        return next((part.take(part.rows == row) for part in self.parts if row in part.rows), None)
