"""What any layout comes down to: rows to report, and the studies behind each."""

from collections.abc import Sequence
from dataclasses import dataclass, field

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
