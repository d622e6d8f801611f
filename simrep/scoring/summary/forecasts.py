"""Forecast real replications from their originals and their sizes alone."""

import numpy as np
import pandas as pd

from simrep.priors import conditional, field, predictive, track_record
from simrep.priors.prior import Evidence, Prior
from simrep.scoring.summary.record import ZValuePairs
from simrep.stats.arrays import Array

OBSERVED, FIELD = conditional.OBSERVED.name, field.FIELD.name
TRACK_RECORD = track_record.TRACK_RECORD.name
TITLES = {
    OBSERVED: "Power at the original's estimate",
    predictive.PREDICTIVE.name: "Predictive prior",
    FIELD: "The field's prior",
    TRACK_RECORD: "The track record",
}
_PRIORS = conditional.CONDITIONAL, predictive.PREDICTIVE, field.FIELD


def forecasts(pairs: ZValuePairs, field: str = track_record.FIELD) -> pd.DataFrame:
    """Each pair's probability of significance in the original's direction, by each of TITLES."""
    chances = [_chance(pairs, prior, field) for prior in _PRIORS]
    chances.append(track_record.forecast_for_z(pairs.z_o, pairs.c, pairs.alpha))
    return pd.DataFrame(dict(zip(TITLES, chances, strict=True)))


def _chance(pairs: ZValuePairs, prior: Prior, field: str) -> Array:
    original = Evidence.of_z(pairs.z_o)
    belief = prior.belief(original, **prior.own({"field": field}))
    return belief.above(original.test, original.test.critical(pairs.c, pairs.alpha), pairs.c)


def compared(chances: pd.DataFrame, significant: Array) -> pd.DataFrame:
    """Each forecast's expected count of significant replications, its SD, and Brier score."""
    return pd.DataFrame(
        {
            "expected": chances.sum(),
            "sd": np.sqrt((chances * (1 - chances)).sum()),
            "brier": (chances.sub(significant, axis=0) ** 2).mean(),
        }
    ).rename_axis("forecast")
