"""The arrays that collect the verdicts, notes and statistics of findings."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from simrep.criteria import BUILT_IN, CRITERIA
from simrep.criteria.criterion import UNSCORED
from simrep.scenario.choice import Chosen
from simrep.stats.arrays import Array, Mask
from simrep.tables.extract.columns import Notes

# Output columns are grouped in blocks, each with its criteria and then its statistics, so that
# adding a criterion moves no existing column. These are the positions, among the built-in criteria,
# at which blocks 1, 2 and 3 start.
_BEFORE_BLOCK = (24, 30, 33)
BLOCKS = range(len(_BEFORE_BLOCK) + 1)


def block_of(chosen: Chosen) -> int:
    name = chosen.criterion.name
    if CRITERIA.get(name) is not BUILT_IN.get(name):
        return 0
    return bisect_right(_BEFORE_BLOCK, list(BUILT_IN).index(name))


class Scorer(NamedTuple):
    chosen: Chosen
    settings: Mapping[str, Any]


@dataclass
class Scores:
    """Arrays whose last axis has an entry for each finding."""

    codes: Array  # by criterion: the index in OUTCOMES, or UNSCORED
    notes: Notes
    fragile: Mask  # by criterion: allowing for differences between labs would change the verdict
    blocks: list[dict[str, Array]] = field(default_factory=lambda: [{} for _ in BLOCKS])

    @classmethod
    def blank(cls, criteria: int, rows: int) -> "Scores":
        codes = np.full((criteria, rows), UNSCORED, dtype=np.int8)
        return cls(codes, Notes(rows), np.zeros(codes.shape, dtype=bool))

    @property
    def statistics(self) -> dict[str, Array]:
        return {name: values for block in self.blocks for name, values in block.items()}

    def record(self, values: Mapping[str, Array], rows: Any, block: int = 0) -> None:
        for name, value in values.items():
            if name not in self.blocks[block]:
                self.blocks[block][name] = np.full(self.codes.shape[1], np.nan)
            self.blocks[block][name][rows] = value
