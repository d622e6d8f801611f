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
    """The critical value of a Q test of replication.

    Parameters
    ----------
    test
        "exact" tests the null hypothesis of equal effects, "approximate" that of negligible
        heterogeneity, and "nonreplication" that of more than negligible heterogeneity.
    framework
        "fixed" if these studies are all that matter, or "random" if they are a sample of possible
        ones.
    negligible
        Negligible heterogeneity, as between-study over within-study variance, such as 1/4.
    k
        The number of studies.
    alpha
        The level of the test.

    Returns
    -------
    float or numpy.ndarray
        The value with which Cochran's Q is compared.

    References
    ----------
    Hedges & Schauer (2019), J. Educ. Behav. Stat. 44(5), doi:10.3102/1076998619852953, equations
    2, 7 and 15.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.q_critical_value("approximate", negligible=1 / 4).round(2))
    4.76
    """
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
    """The power of a Q test of replication.

    Parameters
    ----------
    ratio
        The true heterogeneity: λ/(k − 1) if studies are fixed, and τ² over the typical variance if
        they are random.
    test
        "exact" tests the null hypothesis of equal effects, "approximate" that of negligible
        heterogeneity, and "nonreplication" that of more than negligible heterogeneity.
    framework
        "fixed" if these studies are all that matter, or "random" if they are a sample of possible
        ones.
    negligible
        Negligible heterogeneity, as between-study over within-study variance, such as 1/4.
    k
        The number of studies.
    alpha
        The level of the test.

    Returns
    -------
    float or numpy.ndarray
        The probability that the test rejects its null hypothesis.

    References
    ----------
    Hedges & Schauer (2019), J. Educ. Behav. Stat. 44(5), doi:10.3102/1076998619852953, equations
    4, 6, 8, 11, 16 and 17.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.q_power(ratio=7.85).round(2))
    0.8
    """
    critical = q_critical_value(test, framework, negligible, k, alpha)
    if framework == "fixed":
        below = chi2_cdf(critical, k - 1, (k - 1) * ratio)
    else:
        below = chi2_cdf(critical / (1 + ratio), k - 1)
    return below if test == "nonreplication" else 1 - below


@closed_form
def original_noncentrality(power_o: Array, alpha: Number = 0.05) -> Array:
    """The noncentrality λ₁ = θ₁²/v₁ of an original whose two-sided test has a given power.

    Parameters
    ----------
    power_o
        The power of the original's test.
    alpha
        The level of a two-sided test.

    Returns
    -------
    float or numpy.ndarray
        The squared true effect over the variance of its estimate.

    References
    ----------
    Hedges & Schauer (2019), J. Educ. Behav. Stat. 44(5), doi:10.3102/1076998619852953.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.original_noncentrality(power_o=0.8).round(2))
    7.85
    """
    if np.any(power_o < alpha):
        raise InputError(
            "power_o must be at least alpha, which is the power when there is no effect"
        )
    return noncentrality_for(power_o, 1, alpha).copy()


@closed_form
def negligible_tau2(difference: Array, gamma: Array) -> Array:
    """The τ² at which two studies' true effects exceed a given difference with probability γ.

    Parameters
    ----------
    difference
        The difference of two true effects that matters.
    gamma
        The probability with which two studies' true effects differ by more than the difference that
        matters.

    Returns
    -------
    float or numpy.ndarray
        The variance of the true effects.

    References
    ----------
    Hedges & Schauer (2019), J. Educ. Behav. Stat. 44(5), doi:10.3102/1076998619852953, equation
    13.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.negligible_tau2(difference=0.2, gamma=0.25).round(4))
    0.0151
    """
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
    """The most power that a Q test can have with one replication, however large it is.

    Parameters
    ----------
    power_o
        The power of the original's test.
    test
        "exact" or "nonreplication", as in `q_power`.
    framework
        "fixed" if these studies are all that matter, or "random" if they are a sample of possible
        ones.
    shrinkage
        The difference that matters, as a share of the original's effect.
    gamma
        The probability with which two studies' true effects differ by more than the difference that
        matters.
    relative_variance
        The replication's variance over the original's. The default of 0 is an infinitely large
        replication.
    alpha
        The level of a two-sided test.

    Returns
    -------
    float or numpy.ndarray
        The power.

    References
    ----------
    Hedges & Schauer (2019), J. Educ. Behav. Stat. 44(5), doi:10.3102/1076998619852953, equations
    9, 14 and 19.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.q_power_ceiling(power_o=0.8, shrinkage=0.5).round(2))
    0.29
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
    """The power that the exact Q test loses when the original is corrected for publication bias.

    Parameters
    ----------
    difference
        The difference of the true effects, or its SD, τ·√2, if studies are random.
    variance_o
        The original's variance before the correction.
    variance_r
        The replication's variance.
    inflation
        The factor by which the correction raises the original's variance.
    framework
        "fixed" if these studies are all that matter, or "random" if they are a sample of possible
        ones.
    alpha
        The level of a two-sided test.

    Returns
    -------
    float or numpy.ndarray
        The power without the correction, less the power with it.

    References
    ----------
    Hedges & Schauer (2019), J. Educ. Behav. Stat. 44(5), doi:10.3102/1076998619852953.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.q_power_loss(0.5, variance_o=0.04, variance_r=0.01, inflation=2).round(2))
    0.22
    """
    plain, corrected = (
        q_power(difference**2 / (factor * variance_o + variance_r), "exact", framework, alpha=alpha)
        for factor in (1, inflation)
    )
    return plain - corrected


@closed_form
def noncentrality_estimate(q: Array, k: Number = 2) -> Array:
    """The unbiased estimate of the noncentrality λ of Cochran's Q.

    Parameters
    ----------
    q
        Cochran's Q.
    k
        The number of studies.

    Returns
    -------
    float or numpy.ndarray
        The estimate, which can be negative.

    References
    ----------
    Hedges & Schauer (2019), J. Educ. Behav. Stat. 44(5), doi:10.3102/1076998619852953, equation
    20.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.noncentrality_estimate(q=7.5, k=4).round(1))
    4.5
    """
    return q - (k - 1)


@closed_form
def noncentrality_se(noncentrality: Array, k: Number = 2) -> Array:
    """The standard error of the estimate of the noncentrality λ.

    Parameters
    ----------
    noncentrality
        The true λ.
    k
        The number of studies.

    Returns
    -------
    float or numpy.ndarray
        The standard error.

    References
    ----------
    Hedges & Schauer (2019), J. Educ. Behav. Stat. 44(5), doi:10.3102/1076998619852953, equation
    21.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.noncentrality_se(noncentrality=1).round(2))
    2.45
    """
    return np.sqrt(2 * (k - 1 + 2 * noncentrality))


@closed_form
def tau2_estimate(q: Array, variance: Array, k: Number = 2) -> Array:
    """The moment estimate of the between-study variance τ².

    Parameters
    ----------
    q
        Cochran's Q.
    variance
        The typical within-study variance.
    k
        The number of studies.

    Returns
    -------
    float or numpy.ndarray
        The estimate, which is not truncated at 0.

    References
    ----------
    Hedges & Schauer (2019), J. Educ. Behav. Stat. 44(5), doi:10.3102/1076998619852953, equation
    22.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.tau2_estimate(q=9, variance=0.02, k=4).round(2))
    0.04
    """
    return (q / (k - 1) - 1) * variance


@closed_form
def tau2_se(tau2: Array, variance: Array, k: Number = 2) -> Array:
    """The standard error of the estimate of τ², for two studies or for equal variances.

    Parameters
    ----------
    tau2
        The true between-study variance.
    variance
        The typical within-study variance.
    k
        The number of studies.

    Returns
    -------
    float or numpy.ndarray
        The standard error.

    References
    ----------
    Hedges & Schauer (2019), J. Educ. Behav. Stat. 44(5), doi:10.3102/1076998619852953, equation
    23.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.tau2_se(tau2=0.01, variance=0.02, k=9).round(3))
    0.015
    """
    return np.asarray(np.sqrt(2 / (k - 1)) * (variance + tau2))


@closed_form
def credible_bound_exceedance(
    margin: Array, se: Array, prior_weight: Number = 0.0, alpha: Number = 0.05
) -> Array:
    """The probability that the credible bound exceeds the margin, although the effects are equal.

    Parameters
    ----------
    margin
        The equivalence margin: the largest difference that is negligible.
    se
        The standard error of the difference of the two estimates.
    prior_weight
        The prior's information, in units of the pair's.
    alpha
        The level of a two-sided test.

    Returns
    -------
    float or numpy.ndarray
        The probability.

    References
    ----------
    Hedges & Schauer (2019), J. Educ. Behav. Stat. 44(5), doi:10.3102/1076998619852953, equation
    27.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.credible_bound_exceedance(margin=0.196, se=0.1).round(2))
    0.5
    """
    return ndtr(two_sided(alpha) / np.sqrt(1 + prior_weight) - margin / se)
