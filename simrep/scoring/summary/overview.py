"""What a project's replications found of the original effects, beside what was to be expected."""

import numpy as np
import pandas as pd

from simrep.scoring.summary.forecasts import OBSERVED, TRACK_RECORD, forecasts
from simrep.scoring.summary.groups import groupings
from simrep.scoring.summary.record import Record, record_of

MOST_FORECASTS = 100_000  # pairs; a forecast takes longer than all of a row's verdicts


def overview(assessed: pd.DataFrame, by: str | None = None) -> pd.DataFrame:
    """A row for all the pairs, and one for each value of `by` that has any.

    `significant` counts the replications that are so in their originals' direction.
    """
    record = record_of(assessed)
    ratios, terms = pd.Series(record.relative_effect), _terms(record)
    tables = []
    for group, names in groupings(assessed, by):
        effects = ratios.groupby(group[record.rows]).agg(
            pairs="size", mean_relative_effect="mean", median_relative_effect="median"
        )
        table = effects.join(terms.groupby(group[record.rows]).sum(min_count=1))
        tables.append(table.set_axis([names[at] for at in table.index]))
    together = pd.concat(tables).rename_axis("group").reset_index()
    return together.assign(expected_sd=np.sqrt(together.pop("variance")))


def _terms(record: Record) -> pd.DataFrame:
    """What each pair adds to the counts."""
    power = chance = np.full(len(record), np.nan)
    if len(record) <= MOST_FORECASTS:
        power, chance = forecasts(record)[[OBSERVED, TRACK_RECORD]].to_numpy().T
    return pd.DataFrame(
        {
            "significant": record.significant,
            "expected_by_power": power,
            "expected": chance,
            "variance": chance * (1 - chance),
        }
    )
