"""What any layout comes down to: rows to report, and the studies behind each."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from simrep.observed.columns import Notes
from simrep.stats.arrays import Array, Mask
from simrep.studies.estimates import Studies


@dataclass(frozen=True)
class Findings:
    """`parts` are row numbers with their studies, grouped by k; what is unusable in them is NaN."""

    cells: pd.DataFrame
    parts: Sequence[tuple[Array, Studies]]
    notes: Notes
    converted: dict[str, Array] = field(default_factory=dict)  # effect sizes worked out on the way
    fisher: bool = False  # the estimates are Fisher's z of correlations
    lost_original: Mask | None = None  # of ensembles
