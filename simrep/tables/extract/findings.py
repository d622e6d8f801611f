"""What any layout comes down to: rows to report, and the studies behind each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from simrep.models.correlation import CORRELATION
from simrep.models.model import Model
from simrep.models.two_group import TWO_GROUP
from simrep.stats.arrays import Array, Mask
from simrep.tables.extract.columns import Notes
from simrep.tables.extract.parts import FindingsPart


@dataclass(frozen=True)
class Findings:
    cells: pd.DataFrame
    parts: Sequence[FindingsPart]
    notes: Notes
    converted: dict[str, Array] = field(default_factory=dict)  # worked out on the way
    model: Model = TWO_GROUP  # on whose scale the estimates are
    scale_name: str = "Standardised mean difference"
    originals: Array | None = None  # for ensembles, the label of each one's original
    contradicted: int = 0  # studies whose reported p-value does not fit their other numbers
    lines: Array | None = None  # in the file, where each row is one of its rows
    name_column: int | None = None  # among the cells, where it names the findings
    is_unmarked: bool = False  # nothing says which rows are originals, so the first stand in
    left_out: Mapping[int, Sequence[str]] = field(default_factory=dict)  # each ensemble's studies

    @property
    def is_ensemble(self) -> bool:
        return self.originals is not None

    @property
    def fisher(self) -> bool:
        """Whether the estimates are Fisher's z of correlations, in the rows that are `as_r`."""
        return self.model is CORRELATION

    @property
    def as_r(self) -> Mask:
        as_r = np.full(len(self.cells), self.fisher)
        for part in self.parts:
            as_r[part.rows] &= part.as_r
        return as_r

    def part_of(self, row: int) -> FindingsPart | None:
        """One finding's studies, unless it has fewer than two that can be used."""
        return next((part.take(part.rows == row) for part in self.parts if row in part.rows), None)
