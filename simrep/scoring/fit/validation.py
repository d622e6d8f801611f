"""Forecasts of pairs by a fit to the other papers, and how they compare with a rival's."""

import numpy as np
import pandas as pd
from scipy import special

from simrep.priors.track_record import forecast_for_z
from simrep.scoring.fit.likelihood import Likelihood
from simrep.scoring.summary.record import ZValuePairs
from simrep.stats.arrays import Array

FITTED, RATE = "fitted", "rate"
TITLES = {FITTED: "This fit", RATE: "One rate for all pairs"}
_FOLDS = 10


def held_out(pairs: ZValuePairs, paper: Array, likelihood: Likelihood, field: str) -> pd.DataFrame:
    """Each pair's chance by the two numbers, and by the plain rate, of the other folds' pairs."""
    chances = pd.DataFrame(np.nan, range(len(pairs)), list(TITLES))
    fold = _folds(paper)
    for own in (fold == one for one in np.unique(fold)):
        (mean, variance), _ = likelihood.maximum(among=~own)
        numbers = {"shrinkage": 1 - mean, "shrinkage_sd": np.sqrt(variance)}
        held = pairs.take(own)
        chances.loc[own, FITTED] = forecast_for_z(
            held.z_o, held.c, held.alpha, **numbers, field=field
        )
        chances.loc[own, RATE] = pairs.significant[~own].mean()
    return chances


def _folds(paper: Array) -> Array:
    """Papers are dealt out in turn, the largest first, so that the folds are of like size."""
    order = np.argsort(-np.bincount(paper), kind="stable")
    return np.asarray((np.argsort(order) % _FOLDS)[paper])


def advantage(own: Array, rival: Array, significant: Array, paper: Array) -> int:
    """1 if the first forecasts have clearly the lower Brier score, −1 if the rival's, or else 0.

    That is by a t test at 5% of the gain, summed within each paper.
    """
    gains = np.bincount(paper, (rival - significant) ** 2 - (own - significant) ** 2)
    margin = special.stdtrit(gains.size - 1, 0.975) * gains.std(ddof=1) / np.sqrt(gains.size)
    return int(np.sign(gains.mean())) if abs(gains.mean()) > margin else 0
