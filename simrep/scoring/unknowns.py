"""Withhold the verdicts and statistics that depend on an unknown sign or an unknown scale."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simrep.criteria.criterion import UNSCORED
from simrep.models.estimates import Studies
from simrep.scoring.scores import Scores
from simrep.stats.arrays import Array
from simrep.tables.extract.findings import FindingsPart, Units

ScorePart = Callable[[FindingsPart], Scores]

_UNKNOWN_SIGN = "the direction is unknown, so a criterion whose verdict depends on it is unscored"
_ONLY_TESTS = "the studies are not on one scale, so only the criteria that compare tests are scored"
_NOTES = {
    Units.OWN: "the estimates are in their own units, so no setting given as r applies",
    Units.ORIGINAL_APART: _ONLY_TESTS,
    Units.ALL_APART: _ONLY_TESTS,
}
_OF_THE_ORIGINAL = ("estimate_o", "se_o", "corrected_o", "corrected_se_o")
_OF_THE_POOL = ("estimate_r", "se_r", "tau2_r", "pool_lower", "pool_upper")
_MADE_UP = 300  # synthetic findings that test whether a criterion depends on the units


def keep_sign_free(scores: Scores, part: FindingsPart, scoring: ScorePart) -> None:
    """Score again with the original's sign reversed, and keep only what does not change."""
    rows = part.unknown_sign
    if not (rows.any() and part.has_original):
        return
    other = scoring(_with_negative_original(part.take(rows)))
    agree = scores.codes[:, rows] == other.codes
    scores.codes[:, rows] = np.where(agree, other.codes, UNSCORED)
    scores.fragile[:, rows] &= agree
    scores.notes.text[rows] = _UNKNOWN_SIGN
    for name, values in scores.statistics.items():
        if name not in _OF_THE_ORIGINAL:
            is_same = np.isclose(values[rows], other.statistics[name], rtol=1e-9, atol=0)
            values[rows] = np.where(is_same, values[rows], np.nan)


def _with_negative_original(part: FindingsPart) -> FindingsPart:
    studies, sign = part.studies, np.ones((part.studies.k, 1))
    sign[0] = -1
    t = studies.t * sign if isinstance(studies.t, np.ndarray) else None
    return replace(part, studies=replace(studies, estimate=studies.estimate * sign, t=t), each=None)


def keep_scale_free(scores: Scores, part: FindingsPart, units: Units, scoring: ScorePart) -> None:
    """Keep only the verdicts and statistics that do not depend on the studies' units.

    To find them, synthetic findings are scored in two sets of units. That works for any criterion,
    including a user's.
    """
    rows, k = part.units == units, part.studies.k
    if not rows.any():
        return
    factors = np.full(k, 30.0 if units == Units.OWN else 1.0)
    factors[0] = 30
    if units == Units.ALL_APART:
        factors[-1] = 1 / 30
    one, other = (scoring(_made_up(part, own)) for own in (np.ones(k), factors))
    changed = np.ix_((one.codes != other.codes).any(axis=1), rows)
    scores.codes[changed], scores.fragile[changed] = UNSCORED, False
    kept = _OF_THE_ORIGINAL + _OF_THE_POOL * (units != Units.ALL_APART)
    for name, values in scores.statistics.items():
        before, after = one.statistics[name], other.statistics[name]
        if name not in kept and not np.allclose(before, after, rtol=1e-3, equal_nan=True):
            values[rows] = np.nan
    scores.notes.add(rows & np.isfinite(part.studies.estimate).all(axis=0), _NOTES[units])


def _made_up(part: FindingsPart, factors: Array) -> FindingsPart:
    """Synthetic findings like `part`, with z from 0 to 3 and a wide range of standard errors."""
    shape, random = (part.studies.k, _MADE_UP), np.random.default_rng(0)
    se = factors[:, None] * np.geomspace(1e-3, 10, _MADE_UP) * random.uniform(0.5, 2, shape)
    z = random.uniform(0, 3, _MADE_UP) + random.normal(size=shape)
    like = part.take(np.zeros(_MADE_UP, dtype=int))
    return replace(like, studies=Studies(z * se, se), each=None)
