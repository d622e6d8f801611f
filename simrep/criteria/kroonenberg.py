"""Kroonenberg's (2016) Bayes factors for the replication of an effect size.

H1 takes the original's posterior as the prior for the replication's effect. H2 shifts that prior
by ±phi, and H3 widens it by phi².
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from simrep.criteria.criterion import ByOutcome, Criterion
from simrep.criteria.pairs import Pairs
from simrep.stats.arrays import Array
from simrep.stats.cohen_d import log_marginal, posterior
from simrep.studies.estimates import Studies
from simrep.studies.setting import Setting

CITATION = "Kroonenberg (2016), Replication of Cohen's d, MSc thesis, Utrecht University"

PHI = Setting("phi", "The smallest difference of effects that matters", above=0, effect_scale=True)
EVIDENCE = Setting("evidence", "The Bayes factor that counts as convincing", default=3, above=1)


def graded(log_factor: Array, evidence: Array) -> ByOutcome:
    """Success above `evidence`, failure below its inverse, and otherwise inconclusive."""
    edge = np.log(evidence)
    return {"success": log_factor > edge, "inconclusive": abs(log_factor) <= edge}


def bayes_factor(log_factor: Array) -> Array:
    """A factor beyond the range of floats is given as 1e308."""
    return np.exp(np.minimum(log_factor, np.log(1e308)))


def _marginal(studies: Studies) -> Callable[[Array | float, Array | float], Array] | None:
    """For Cohen's d, the exact log likelihood of H1's prior when shifted and widened (eq. 5)."""
    if studies.groups is None or not studies.is_single:
        return None
    n1, n2 = studies.groups
    mean, variance = posterior(studies.o, n1[0], n2[0])
    replication = studies.r, n1[1], n2[1]
    return lambda shift, extra: log_marginal(*replication, mean + shift, variance + extra)


def log_bf12(studies: Studies, phi: Array) -> Array:
    if marginal := _marginal(studies):
        shifted = np.logaddexp(marginal(-phi, 0), marginal(phi, 0)) - np.log(2)
        return np.asarray(marginal(0, 0) - shifted)
    slope = phi / studies.se_d**2
    x = slope * studies.distance
    return np.asarray(slope * phi / 2 + np.log(2) - x - np.log(1 + np.exp(-2 * x)))  # log cosh x


def log_bf13(studies: Studies, phi: Array) -> Array:
    if marginal := _marginal(studies):
        return marginal(0, 0) - marginal(0, phi**2)
    narrow, wide = studies.se_d**2, studies.se_d**2 + phi**2
    slope = phi**2 / (2 * narrow * wide)
    return np.asarray(np.log(wide / narrow) / 2 - studies.distance**2 * slope)


def _relevant_width(se_d: Array, phi: Array, log_factor: Array) -> Array:
    """The |D| at which BF12 falls to a given value."""
    log_cosh = np.maximum(phi**2 / (2 * se_d**2) - log_factor, 0)
    return np.asarray((log_cosh + np.log1p(np.sqrt(-np.expm1(-2 * log_cosh)))) * se_d**2 / phi)


def _nonzero_width(se_d: Array, phi: Array, log_factor: Array) -> Array:
    """The |D| at which BF13 falls to a given value."""
    ratio = (phi / se_d) ** 2
    room = np.maximum(np.log1p(ratio) - 2 * log_factor, 0)
    return np.asarray(se_d * np.sqrt(room * (1 + 1 / ratio)))


def _formula(width: Callable[..., Array], pairs: Pairs, phi: Array, evidence: Array) -> ByOutcome:
    success = pairs.difference_within(width(pairs.se_d, phi, np.log(evidence)))
    no_failure = pairs.difference_within(width(pairs.se_d, phi, -np.log(evidence)))
    return {"success": success, "inconclusive": no_failure - success}


CRITERIA = (
    Criterion(
        "bayes_relevant",
        decide=lambda studies, phi, evidence: graded(log_bf12(studies, phi), evidence),
        formula=partial(_formula, _relevant_width),
        statistics=lambda studies, phi, evidence: {"bf12": bayes_factor(log_bf12(studies, phi))},
        settings=(PHI, EVIDENCE),
        question="Do the data favour the same effect over one that differs by ±phi?",
        rule="BF12 = exp(`phi`²/2s_D²)/cosh(`phi`·D/s_D²), or its exact form for Cohen's d. "
        "Success above `evidence`, failure below its inverse, and otherwise inconclusive.",
        caution="Any difference under half of phi counts for replication once the studies are "
        "large.",
        citation=CITATION,
    ),
    Criterion(
        "bayes_nonzero",
        decide=lambda studies, phi, evidence: graded(log_bf13(studies, phi), evidence),
        formula=partial(_formula, _nonzero_width),
        statistics=lambda studies, phi, evidence: {"bf13": bayes_factor(log_bf13(studies, phi))},
        settings=(PHI, EVIDENCE),
        question="Do the data favour the same effect over one that differs by something like phi?",
        rule="BF13 = N(D; 0, s_D²)/N(D; 0, s_D² + `phi`²), "
        "or its exact form for Cohen's d, graded as BF12.",
        caution="It cannot exceed √(1 + phi²/s_D²), so modest studies can never succeed.",
        citation=CITATION,
    ),
)
