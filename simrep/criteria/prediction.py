"""Criteria that ask whether one estimate lies where the other predicts, given heterogeneity."""

import numpy as np

from simrep.criteria.criterion import ALPHA, Criterion
from simrep.criteria.pairs import Pairs
from simrep.criteria.pooling import ASSUMED_TAU
from simrep.models.estimates import Studies
from simrep.setting import Setting
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import ndtr, two_sided

_ASSUMED_TAU = Setting(
    ASSUMED_TAU.name, ASSUMED_TAU.meaning, default=0, at_least=0, title=ASSUMED_TAU.title
)


def prediction_interval(studies: Studies, assumed_tau: Array, alpha: Array) -> Mask:
    variance = studies.se_d**2 + 2 * assumed_tau**2
    return np.asarray(studies.distance**2 <= two_sided(alpha) ** 2 * variance)


def prediction_interval_formula(pairs: Pairs, assumed_tau: Array, alpha: Array) -> Array:
    return pairs.difference_within(two_sided(alpha) * np.hypot(pairs.se_d, 2**0.5 * assumed_tau))


def _predictive_variance(studies: Studies) -> Array:
    """The variance of the original around the pooled estimate, were it one more replication."""
    return np.asarray(studies.se_o**2 + studies.se_pool**2 + studies.tau2_r)


def consistency(studies: Studies, alpha: Array) -> Mask:
    return studies.distance**2 <= two_sided(alpha) ** 2 * _predictive_variance(studies)


def consistency_formula(pairs: Pairs, alpha: Array) -> Array:
    variance = pairs.se_o**2 + pairs.tau2_r + pairs.se_pool(alpha) ** 2
    return pairs.difference_within(two_sided(alpha) * np.sqrt(variance))


def consistency_statistics(studies: Studies, alpha: Array) -> dict[str, Array]:
    return {"p_orig": 2 * ndtr(-studies.distance / np.sqrt(_predictive_variance(studies)))}


CRITERIA = (
    Criterion(
        "prediction_interval",
        decide=prediction_interval,
        formula=prediction_interval_formula,
        settings=(_ASSUMED_TAU, ALPHA),
        question="Does the replication fall where the original predicted?",
        rule="Success if |D| ≤ z*·√(s_D² + 2·`assumed_tau`²).",
        caution="A vague original predicts almost anything, an effect of zero included.",
        citation="Patil, Peng & Leek (2016), doi:10.1177/1745691616646366",
        phrase="a prediction interval",
        analysis="{replication} must fall in the original's two-sided {confidence}% interval, "
        "which allows for heterogeneity with a standard deviation of {assumed_tau}",
        pooling=None,
        tests_difference=True,
        level=1,
        is_even=True,
    ),
    Criterion(
        "consistency",
        decide=consistency,
        formula=consistency_formula,
        bends=lambda pairs, alpha: pairs.se_r,  # where the estimate of τ² leaves 0
        statistics=consistency_statistics,
        settings=(ALPHA,),
        question="Could the original be one more of the replications, heterogeneity allowed for?",
        rule="Success if P_orig = 2Φ(−|D|/√(s_o² + τ² + s_r²)) ≥ alpha, where τ² is estimated and "
        "s_r is never widened. Its `pooling` is `random` by default.",
        caution="Success is a failure to reject, and the more the replications disagree, the "
        "likelier it is. With few of them τ² is often too low, and it fails too often.",
        citation="Mathur & VanderWeele's P_orig, as in the R package Replicate",
        phrase="a test of consistency",
        analysis="the original is compared with the distribution of effects in the replications "
        "({two_sided})",
        power={"failure": "detect that the original is inconsistent with the replications"},
        pooling="random",
        tests_difference=True,
        level=1,
        is_even=True,
    ),
)
