"""Cross-validate a fit by holding out whole papers, and compare its forecasts with others."""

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
    """Forecast each pair from the other folds: by the fitted model, and by their success rate."""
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
    """Deal the papers into folds in turn, largest first, so that the folds have similar sizes."""
    order = np.argsort(-np.bincount(paper), kind="stable")
    return np.asarray((np.argsort(order) % _FOLDS)[paper])


def advantage(own: Array, rival: Array, significant: Array, paper: Array) -> int:
    """1 if `own` has a significantly lower Brier score than `rival`, −1 if higher, and else 0.

    The test is a two-sided t test at 5% of the differences in squared error, summed by paper.
    """
    gains = np.bincount(paper, (rival - significant) ** 2 - (own - significant) ** 2)
    margin = special.stdtrit(gains.size - 1, 0.975) * gains.std(ddof=1) / np.sqrt(gains.size)
    return int(np.sign(gains.mean())) if abs(gains.mean()) > margin else 0
