"""Power, its ceilings and the estimators of Hedges & Schauer (2019).

With studies `fixed`, heterogeneity is the noncentrality λ = Σ(θ − θ̄)²/v. With studies `random`
it is τ²/v̄, which is exact for two studies or for equal variances. Either way `ratio` and
`negligible` are ρ: λ/(k − 1) or τ²/v̄. For two studies and fixed effects ρ is λ.
"""

from typing import Literal

import numpy as np
from scipy import special

from simrep.criteria.closed_forms.edge import closed_form
from simrep.errors import InputError
from simrep.stats.arrays import Array, Number
from simrep.stats.chi_square import chi2_cdf, chi2_quantile, noncentrality_for
from simrep.stats.normal import ndtr, two_sided

Test = Literal["exact", "approximate", "nonreplication"]
Framework = Literal["fixed", "random"]


@closed_form
def q_critical_value(
    test: Test = "exact",
    framework: Framework = "fixed",
    negligible: Number = 0.0,
    k: Number = 2,
    alpha: Number = 0.05,
) -> Array:
    """The value that Q is compared with (Hedges & Schauer, eqs. 2, 7 and 15)."""
    if test == "exact" and np.any(negligible):
        raise InputError(
            'the exact test allows no negligible heterogeneity; use test="approximate"'
        )
    if test != "exact" and not np.any(negligible):
        raise InputError(f"the {test} test needs negligible, such as 1/4, 1/3 or 2/3")
    p = alpha if test == "nonreplication" else 1 - alpha
    if framework == "fixed":
        return chi2_quantile(p, k - 1, (k - 1) * negligible).copy()
    return (1 + negligible) * chi2_quantile(p, k - 1, 0)


@closed_form
def q_power(
    ratio: Array,
    test: Test = "exact",
    framework: Framework = "fixed",
    negligible: Number = 0.0,
    k: Number = 2,
    alpha: Number = 0.05,
) -> Array:
    """The chance that the test rejects its null (Hedges & Schauer, eqs. 4, 6, 8, 11, 16 and 17)."""
    critical = q_critical_value(test, framework, negligible, k, alpha)
    if framework == "fixed":
        below = chi2_cdf(critical, k - 1, (k - 1) * ratio)
    else:
        below = chi2_cdf(critical / (1 + ratio), k - 1)
    return below if test == "nonreplication" else 1 - below


@closed_form
def original_noncentrality(power_o: Array, alpha: Number = 0.05) -> Array:
    """λ₁ = θ₁²/v₁ of an original whose two-sided test has this power."""
    if np.any(power_o < alpha):
        raise InputError(
            "power_o must be at least alpha, which is the power when there is no effect"
        )
    return noncentrality_for(power_o, 1, alpha).copy()


@closed_form
def negligible_tau2(difference: Array, gamma: Array) -> Array:
    """The τ² at which two effects differ by more than this with chance γ (eq. 13)."""
    return np.asarray(difference**2 / (2 * special.chdtri(1, gamma)))


@closed_form
def q_power_ceiling(
    power_o: Array,
    test: Literal["exact", "nonreplication"] = "exact",
    framework: Framework = "fixed",
    shrinkage: Number = 1.0,
    gamma: Number = 0.25,
    relative_variance: Number = 0.0,
    alpha: Number = 0.05,
) -> Array:
    """The most power that one replication can give (Hedges & Schauer, eqs. 9, 14 and 19).

    The difference that matters is `shrinkage` times the original's effect; with studies random it
    is exceeded with chance `gamma`. `relative_variance` is v₂/v₁, and 0 is an endless replication.
    """
    ratio = original_noncentrality(power_o, alpha) * shrinkage**2 / (1 + relative_variance)
    if framework == "random":
        ratio = ratio / special.chdtri(1, gamma)
    if test == "exact":
        return q_power(ratio, test, framework, alpha=alpha)
    return q_power(0, test, framework, negligible=ratio, alpha=alpha)


@closed_form
def q_power_loss(
    difference: Array,
    variance_o: Array,
    variance_r: Array,
    inflation: Array,
    framework: Framework = "fixed",
    alpha: Number = 0.05,
) -> Array:
    """The power that the exact test loses when a bias correction multiplies v₁ by `inflation`.

    `difference` is θ₁ − θ₂, or with studies random its SD, τ·√2.
    """
    plain, corrected = (
        q_power(difference**2 / (factor * variance_o + variance_r), "exact", framework, alpha=alpha)
        for factor in (1, inflation)
    )
    return plain - corrected


@closed_form
def noncentrality_estimate(q: Array, k: Number = 2) -> Array:
    """λ̂, unbiased and so possibly negative (Hedges & Schauer, eq. 20)."""
    return q - (k - 1)


@closed_form
def noncentrality_se(noncentrality: Array, k: Number = 2) -> Array:
    """The standard error of λ̂ (Hedges & Schauer, eq. 21)."""
    return np.sqrt(2 * (k - 1 + 2 * noncentrality))


@closed_form
def tau2_estimate(q: Array, variance: Array, k: Number = 2) -> Array:
    """τ̂² from Q and the typical variance v̄, not truncated at 0 (Hedges & Schauer, eq. 22)."""
    return (q / (k - 1) - 1) * variance


@closed_form
def tau2_se(tau2: Array, variance: Array, k: Number = 2) -> Array:
    """The standard error of τ̂², for two studies or equal variances (Hedges & Schauer, eq. 23)."""
    return np.asarray(np.sqrt(2 / (k - 1)) * (variance + tau2))


@closed_form
def credible_bound_exceedance(
    margin: Array, se: Array, prior_weight: Number = 0.0, alpha: Number = 0.05
) -> Array:
    """Chance that the credible bound passes the margin though the effects are equal (eq. 27)."""
    return ndtr(two_sided(alpha) / np.sqrt(1 + prior_weight) - margin / se)
