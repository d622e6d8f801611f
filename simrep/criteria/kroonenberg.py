"""Kroonenberg's (2016) Bayes factors for the replication of an effect size.

H1 takes the original's posterior as the prior for the replication's effect. H2 shifts that prior
by ±phi, and H3 widens it by phi².
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from simrep.criteria.criterion import ByOutcome, Criterion
from simrep.criteria.pairs import Pairs
from simrep.models.estimates import Studies
from simrep.setting import Setting
from simrep.stats.arrays import Array, log_cosh
from simrep.stats.cohen_d import log_marginal, posterior, rough_log_marginals
from simrep.stats.screening import in_parts, settle

CITATION = "Kroonenberg (2016), Replication of Cohen's d, MSc thesis, Utrecht University"

PHI = Setting(
    "phi",
    "The smallest difference of effects that matters",
    above=0,
    effect_scale=True,
    title="Relevant difference, φ",
)
EVIDENCE = Setting("evidence", "The Bayes factor that counts as convincing", default=3, above=1)


def graded(log_factor: Array, evidence: Array) -> ByOutcome:
    """Success above `evidence`, failure below its inverse, and otherwise inconclusive."""
    edge = np.log(evidence)
    return {"success": log_factor > edge, "inconclusive": abs(log_factor) <= edge}


def bayes_factor(log_factor: Array) -> Array:
    """A factor beyond the range of floats is given as 1e308."""
    return np.exp(np.minimum(log_factor, np.log(1e308)))


def _groups(studies: Studies) -> tuple[Array, ...] | None:
    """The replication's d and group sizes, then the original's, where the exact factors apply."""
    if studies.groups is None or not studies.is_single:
        return None
    n1, n2 = studies.groups
    return studies.r, n1[1], n2[1], studies.o, n1[0], n2[0]


def _exact_log_bf12(phi: Array, d: Array, n1: Array, n2: Array, *original: Array) -> Array:
    """Eq. 5."""
    mean, variance = posterior(*original)
    same, smaller, larger = (
        log_marginal(d, n1, n2, centre, variance) for centre in (mean, mean - phi, mean + phi)
    )
    return np.asarray(same - np.logaddexp(smaller, larger) + np.log(2))


def _rough_log_bf12(
    phi: Array, d: Array, n1: Array, n2: Array, *original: Array
) -> tuple[Array, Array]:
    mean, variance = posterior(*original)
    centres = mean, mean - phi, mean + phi
    (same, smaller, larger), error = rough_log_marginals(d, n1, n2, centres, [variance])
    return same - (smaller + larger) / 2 - log_cosh((larger - smaller) / 2), error


def _exact_log_bf13(phi: Array, d: Array, n1: Array, n2: Array, *original: Array) -> Array:
    mean, variance = posterior(*original)
    same, wider = (log_marginal(d, n1, n2, mean, v) for v in (variance, variance + phi**2))
    return np.asarray(same - wider)


def _rough_log_bf13(
    phi: Array, d: Array, n1: Array, n2: Array, *original: Array
) -> tuple[Array, Array]:
    mean, variance = posterior(*original)
    (same, wider), error = rough_log_marginals(d, n1, n2, [mean], (variance, variance + phi**2))
    return same - wider, error


def log_bf12(studies: Studies, phi: Array) -> Array:
    if groups := _groups(studies):
        return _exact_log_bf12(phi, *groups)
    return in_parts(_normal_log_bf12, studies.distance, studies.se_d, phi)


def _normal_log_bf12(distance: Array, se_d: Array, phi: Array) -> Array:
    slope = phi / se_d**2
    return np.asarray(slope * phi / 2 - log_cosh(slope * distance))


def log_bf13(studies: Studies, phi: Array) -> Array:
    if groups := _groups(studies):
        return _exact_log_bf13(phi, *groups)
    return in_parts(_normal_log_bf13, studies.distance, studies.se_d, phi)


def _normal_log_bf13(distance: Array, se_d: Array, phi: Array) -> Array:
    narrow, wide = se_d**2, se_d**2 + phi**2
    slope = phi**2 / (2 * narrow * wide)
    return np.asarray(np.log(wide / narrow) / 2 - distance**2 * slope)


def _graded_exactly(
    rough: Callable[..., tuple[Array, Array]],
    exact: Callable[..., Array],
    evidence: Array,
    *arguments: Array,
) -> ByOutcome:
    """Grade a log factor, which is computed exactly only where its rough value might mislead."""

    def screened(edge: Array, *arguments: Array) -> Array:
        value, error = rough(*arguments)
        value[abs(abs(value) - edge.astype(value.dtype)) <= error] = np.nan
        return value.astype(float, copy=False)

    log_factor = in_parts(screened, np.log(evidence), *arguments)
    return graded(settle(log_factor, np.isnan(log_factor), exact, *arguments), evidence)


def _by_distance(
    studies: Studies,
    log_factor: Callable[[Studies, Array], Array],
    width: Callable[[Array, Array, Array], Array],
    phi: Array,
    evidence: Array,
) -> ByOutcome:
    """A factor falls with |D|, so draws with one standard error share its critical distances."""
    if studies.se_d.size == studies.distance.size:
        return graded(log_factor(studies, phi), evidence)
    success, failure = (width(studies.se_d, phi, g * np.log(evidence)) for g in (1, -1))
    is_near, is_far = studies.distance < success, studies.distance > failure
    return {"success": is_near, "inconclusive": ~(is_near | is_far)}


def bayes_relevant(studies: Studies, phi: Array, evidence: Array) -> ByOutcome:
    if groups := _groups(studies):
        return _graded_exactly(_rough_log_bf12, _exact_log_bf12, evidence, phi, *groups)
    return _by_distance(studies, log_bf12, _relevant_width, phi, evidence)


def bayes_nonzero(studies: Studies, phi: Array, evidence: Array) -> ByOutcome:
    if groups := _groups(studies):
        return _graded_exactly(_rough_log_bf13, _exact_log_bf13, evidence, phi, *groups)
    return _by_distance(studies, log_bf13, _nonzero_width, phi, evidence)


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
        decide=bayes_relevant,
        formula=partial(_formula, _relevant_width),
        statistics=lambda studies, phi, evidence: {"bf12": bayes_factor(log_bf12(studies, phi))},
        settings=(PHI, EVIDENCE),
        question="Do the data favour the same effect over one that differs by ±phi?",
        rule="BF12 = exp(`phi`²/2s_D²)/cosh(`phi`·D/s_D²), or its exact form for Cohen's d. "
        "Success above `evidence`, failure below its inverse, and otherwise inconclusive.",
        caution="Any difference under half of phi counts for replication once the studies are "
        "large.",
        citation=CITATION,
        phrase="a Bayes factor",
        analysis="equal effects are weighed against a difference of {phi}, with {evidence} as the "
        "threshold for evidence either way",
        claims_agreement=True,
        is_even=True,
    ),
    Criterion(
        "bayes_nonzero",
        decide=bayes_nonzero,
        formula=partial(_formula, _nonzero_width),
        statistics=lambda studies, phi, evidence: {"bf13": bayes_factor(log_bf13(studies, phi))},
        settings=(PHI, EVIDENCE),
        question="Do the data favour the same effect over one that differs by something like phi?",
        rule="BF13 = N(D; 0, s_D²)/N(D; 0, s_D² + `phi`²), "
        "or its exact form for Cohen's d, graded as BF12.",
        caution="It cannot exceed √(1 + phi²/s_D²), so modest studies can never succeed.",
        citation=CITATION,
        phrase="a Bayes factor",
        analysis="equal effects are weighed against a normally distributed difference with a "
        "standard deviation of {phi}, with {evidence} as the threshold for evidence either way",
        claims_agreement=True,
        is_even=True,
    ),
)
