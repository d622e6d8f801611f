"""Levels, relative effects, power and type I error of Held, Micheloud & Pawel.

The direction is fixed in advance as positive, and `alpha` is two-sided: the paper's α is alpha/2.
`rule` is a calibration of the sceptical p-value, or the two-trials rule.
"""

from typing import Literal

import numpy as np

from simrep.criteria import held
from simrep.criteria.closed_forms.edge import closed_form
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import Published, ndtr, ndtri, two_sided
from simrep.stats.sceptical import log_null_tail, minimum_z

Calibration = Literal["golden", "nominal", "controlled"]
Rule = Literal["golden", "nominal", "controlled", "two_trials"]


def _level_z(rule: str, limiting_effect: Number, alpha: Number, c: Array) -> Array:
    return held.level_z(rule, limiting_effect, np.asarray(alpha), c)


def _minimum_z(z_o: Array, c: Array, level_z: Array, rule: str) -> Array:
    """The least z_r that succeeds (eqs. 2 and 5)."""
    if rule == "two_trials":
        return np.where(z_o >= level_z, level_z, np.inf) + np.zeros_like(c)
    return minimum_z(z_o, level_z, c)


def _relative_prior_variance(z_o: Array, level_z: Array) -> Array:
    """The sceptical prior's variance over the original's: 1/(K − 1), and infinite for K ≤ 1."""
    with np.errstate(divide="ignore"):
        return 1 / np.maximum((np.maximum(z_o, 0) / level_z) ** 2 - 1, 0)


@closed_form
def sceptical_level(
    rule: Calibration = "golden",
    alpha: Number = 0.05,
    limiting_effect: Number = 1.0,
    c: Number = 1.0,
) -> Array:
    """The one-sided level α_S with which the uncalibrated sceptical p-value is compared.

    Parameters
    ----------
    rule
        The calibration of the sceptical p-value: "golden", "nominal" or "controlled".
    alpha
        The level of a two-sided test.
    limiting_effect
        The limiting relative effect size of the golden level.
    c
        The variance ratio se_o²/se_r², which is about the replication's relative sample size.

    Returns
    -------
    float or numpy.ndarray
        The level.

    References
    ----------
    Held, Micheloud & Pawel (2022), Ann. Appl. Stat. 16(2), doi:10.1214/21-AOAS1502, equation 8.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.sceptical_level("golden").round(3))
    0.062
    """
    return ndtr(-_level_z(rule, limiting_effect, alpha, np.asarray(c)))


@closed_form
def equivalent_alpha(limiting_effect: Array, alpha: Number = 0.05) -> Array:
    """The level whose golden recalibration gives the same rule as another limiting effect does.

    Parameters
    ----------
    limiting_effect
        The limiting relative effect size of the golden level.
    alpha
        The level of a two-sided test.

    Returns
    -------
    float or numpy.ndarray
        The two-sided level, which is 2α′ in the paper.

    References
    ----------
    Held, Micheloud & Pawel (2022), Ann. Appl. Stat. 16(2), doi:10.1214/21-AOAS1502, equation 9.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.equivalent_alpha(limiting_effect=0.8).round(3))
    0.067
    """
    ratio = held.recalibration("golden", 1) / held.recalibration("golden", limiting_effect)
    return 2 * ndtr(-two_sided(alpha) * np.sqrt(ratio))


@closed_form
def sceptical_p(
    z_o: Array, z_r: Array, c: Array, rule: Calibration = "golden", limiting_effect: Number = 1.0
) -> Array:
    """The one-sided sceptical p-value, in the original's direction.

    Parameters
    ----------
    z_o
        The original's estimate over its standard error.
    z_r
        The replication's estimate over its standard error.
    c
        The variance ratio se_o²/se_r², which is about the replication's relative sample size.
    rule
        The calibration of the sceptical p-value: "golden", "nominal" or "controlled".
    limiting_effect
        The limiting relative effect size of the golden level.

    Returns
    -------
    float or numpy.ndarray
        The recalibrated p-value, to be compared with alpha/2.

    References
    ----------
    Held, Micheloud & Pawel (2022), Ann. Appl. Stat. 16(2), doi:10.1214/21-AOAS1502.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.sceptical_p(z_o=2.8, z_r=2.8, c=1, rule="nominal").round(3))
    0.024
    """
    return held.sceptical_p(abs(z_o), np.where(z_o < 0, -z_r, z_r), c, rule, limiting_effect)


@closed_form
def minimum_relative_effect(
    z_o: Array, c: Array, rule: Rule = "golden", alpha: Number = 0.05, limiting_effect: Number = 1.0
) -> Array:
    """The smallest relative effect size r/o at which a replication succeeds, d_min.

    The direction is fixed in advance as positive.

    Parameters
    ----------
    z_o
        The original's estimate over its standard error.
    c
        The variance ratio se_o²/se_r², which is about the replication's relative sample size.
    rule
        A calibration of the sceptical p-value ("golden", "nominal" or "controlled"), or
        "two_trials".
    alpha
        The level of a two-sided test.
    limiting_effect
        The limiting relative effect size of the golden level.

    Returns
    -------
    float or numpy.ndarray
        The relative effect size, which is infinite where no replication succeeds.

    References
    ----------
    Held, Micheloud & Pawel (2022), Ann. Appl. Stat. 16(2), doi:10.1214/21-AOAS1502, equations 2
    and 6.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.minimum_relative_effect(z_o=2.8, c=1, rule="two_trials").round(2))
    0.7
    """
    z_r = _minimum_z(z_o, c, _level_z(rule, limiting_effect, alpha, c), rule)
    return np.asarray(z_r / (np.maximum(z_o, 1e-100) * np.sqrt(c)))


@closed_form
def limiting_relative_effect(
    z_o: Array,
    rule: Literal["golden", "nominal"] = "golden",
    alpha: Number = 0.05,
    limiting_effect: Number = 1.0,
) -> Array:
    """The smallest relative effect size r/o that succeeds however large the replication is, d_∞.

    The direction is fixed in advance as positive.

    Parameters
    ----------
    z_o
        The original's estimate over its standard error.
    rule
        The calibration of the sceptical p-value: "golden" or "nominal".
    alpha
        The level of a two-sided test.
    limiting_effect
        The limiting relative effect size of the golden level.

    Returns
    -------
    float or numpy.ndarray
        The relative effect size, which is infinite where no replication succeeds.

    References
    ----------
    Held, Micheloud & Pawel (2022), Ann. Appl. Stat. 16(2), doi:10.1214/21-AOAS1502, equation 7.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.limiting_relative_effect(z_o=1.96).round(2))
    1.0
    """
    ratio = (np.maximum(z_o, 0) / _level_z(rule, limiting_effect, alpha, z_o)) ** 2
    with np.errstate(divide="ignore"):
        return 1 / np.sqrt(ratio * np.maximum(ratio - 1, 0))


@closed_form
def relative_sample_size(
    z_o: Array,
    relative_effect: Array,
    rule: Literal["golden", "nominal", "two_trials"] = "golden",
    alpha: Number = 0.05,
    limiting_effect: Number = 1.0,
) -> Array:
    """The relative sample size at which a given relative effect size just succeeds.

    The direction is fixed in advance as positive.

    Parameters
    ----------
    z_o
        The original's estimate over its standard error.
    relative_effect
        The replication's estimate over the original's.
    rule
        A calibration of the sceptical p-value ("golden" or "nominal"), or "two_trials".
    alpha
        The level of a two-sided test.
    limiting_effect
        The limiting relative effect size of the golden level.

    Returns
    -------
    float or numpy.ndarray
        The variance ratio c, which is infinite where none suffices.

    References
    ----------
    Held, Micheloud & Pawel (2022), Ann. Appl. Stat. 16(2), doi:10.1214/21-AOAS1502, by inverting
    equations 2 and 6.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.relative_sample_size(2.8, relative_effect=0.7, rule="two_trials").round(2))
    1.0
    """
    level_z = _level_z(rule, limiting_effect, alpha, z_o)
    ratio = (np.maximum(z_o, 0) / level_z) ** 2
    if rule == "two_trials":
        penalty = np.where(ratio >= 1, 0, np.inf)
    else:
        penalty = _relative_prior_variance(z_o, level_z)
    with np.errstate(divide="ignore"):
        return 1 / np.maximum(relative_effect**2 * ratio - penalty, 0)


@closed_form
def sceptical_prior_sd(z_o: Array, se_o: Number = 1.0, alpha: Number = 0.05) -> Array:
    """The SD of the zero-mean prior under which the original just fails to convince.

    Parameters
    ----------
    z_o
        The original's estimate over its standard error.
    se_o
        The original's standard error.
    alpha
        The level of a two-sided test.

    Returns
    -------
    float or numpy.ndarray
        The SD, which is infinite where the original is not significant.

    References
    ----------
    Held, Micheloud & Pawel (2022), Ann. Appl. Stat. 16(2), doi:10.1214/21-AOAS1502, section 2.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.sceptical_prior_sd(z_o=2.772, se_o=0.2).round(2))
    0.2
    """
    return se_o * np.sqrt(_relative_prior_variance(abs(z_o), two_sided(alpha)))


@closed_form
def box_p(z_o: Array, z_r: Array, c: Array, alpha: Number = 0.05) -> Array:
    """Box's one-sided p-value for conflict between the replication and the sceptical prior.

    Parameters
    ----------
    z_o
        The original's estimate over its standard error.
    z_r
        The replication's estimate over its standard error.
    c
        The variance ratio se_o²/se_r², which is about the replication's relative sample size.
    alpha
        The level of a two-sided test.

    Returns
    -------
    float or numpy.ndarray
        The p-value in the original's direction, or NaN where the original is not significant.

    References
    ----------
    Held, Micheloud & Pawel (2022), Ann. Appl. Stat. 16(2), doi:10.1214/21-AOAS1502, section 2.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.box_p(z_o=2.772, z_r=2.772, c=1).round(3))
    0.025
    """
    variance = _relative_prior_variance(abs(z_o), two_sided(alpha))
    p = ndtr(-np.sign(z_o) * z_r / np.sqrt(1 + c * variance))
    return np.where(np.isfinite(variance), p, np.nan)


@closed_form
def conditional_power(
    z_o: Array,
    c: Array,
    rule: Rule = "golden",
    shrinkage: Number = 0.0,
    alpha: Number = 0.05,
    limiting_effect: Number = 1.0,
) -> Array:
    """The power of a replication if the true effect is the original's estimate, less shrinkage.

    The direction is fixed in advance as positive.

    Parameters
    ----------
    z_o
        The original's estimate over its standard error.
    c
        The variance ratio se_o²/se_r², which is about the replication's relative sample size.
    rule
        A calibration of the sceptical p-value ("golden", "nominal" or "controlled"), or
        "two_trials".
    shrinkage
        The share of the original's estimate that is expected to be lost.
    alpha
        The level of a two-sided test.
    limiting_effect
        The limiting relative effect size of the golden level.

    Returns
    -------
    float or numpy.ndarray
        The probability of success.

    References
    ----------
    Held, Micheloud & Pawel (2022), Ann. Appl. Stat. 16(2), doi:10.1214/21-AOAS1502, equation 10.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.conditional_power(z_o=2.8, c=1, rule="two_trials").round(2))
    0.8
    """
    z_r = _minimum_z(z_o, c, _level_z(rule, limiting_effect, alpha, c), rule)
    return ndtr(np.sqrt(c) * z_o * (1 - shrinkage) - z_r)


@closed_form
def predictive_power(
    z_o: Array,
    c: Array,
    rule: Rule = "golden",
    shrinkage: Number = 0.0,
    alpha: Number = 0.05,
    limiting_effect: Number = 1.0,
) -> Array:
    """Conditional power averaged over the original's uncertainty, which is also called assurance.

    The direction is fixed in advance as positive.

    Parameters
    ----------
    z_o
        The original's estimate over its standard error.
    c
        The variance ratio se_o²/se_r², which is about the replication's relative sample size.
    rule
        A calibration of the sceptical p-value ("golden", "nominal" or "controlled"), or
        "two_trials".
    shrinkage
        The share of the original's estimate that is expected to be lost.
    alpha
        The level of a two-sided test.
    limiting_effect
        The limiting relative effect size of the golden level.

    Returns
    -------
    float or numpy.ndarray
        The probability of success.

    References
    ----------
    Held, Micheloud & Pawel (2022), Ann. Appl. Stat. 16(2), doi:10.1214/21-AOAS1502, section 3.1.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.predictive_power(z_o=2.8, c=1, rule="two_trials").round(2))
    0.72
    """
    z_r = _minimum_z(z_o, c, _level_z(rule, limiting_effect, alpha, c), rule)
    return ndtr((np.sqrt(c) * z_o * (1 - shrinkage) - z_r) / np.sqrt(1 + c))


@closed_form
def type_one_error(
    c: Array, rule: Rule = "golden", alpha: Number = 0.05, limiting_effect: Number = 1.0
) -> Array:
    """The overall type I error rate: the probability of success with no effect in either study.

    The direction is fixed in advance as positive.

    Parameters
    ----------
    c
        The variance ratio se_o²/se_r², which is about the replication's relative sample size.
    rule
        A calibration of the sceptical p-value ("golden", "nominal" or "controlled"), or
        "two_trials".
    alpha
        The level of a two-sided test.
    limiting_effect
        The limiting relative effect size of the golden level.

    Returns
    -------
    float or numpy.ndarray
        The probability.

    References
    ----------
    Held, Micheloud & Pawel (2022), Ann. Appl. Stat. 16(2), doi:10.1214/21-AOAS1502, equations 11
    and 12.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.type_one_error(c=1, rule="golden").round(6))
    0.000515
    """
    if rule == "two_trials":
        return (alpha / 2) ** 2 + np.zeros_like(c)
    return np.exp(log_null_tail(_level_z(rule, limiting_effect, alpha, c), c))


@closed_form
def project_power(
    c: Array,
    power_o: Number = 0.9,
    rule: Rule = "golden",
    alpha: Number = 0.05,
    limiting_effect: Number = 1.0,
) -> Array:
    """The probability of success before either study is run, if they share one true effect.

    The direction is fixed in advance as positive.

    Parameters
    ----------
    c
        The variance ratio se_o²/se_r², which is about the replication's relative sample size.
    power_o
        The power of the original's test.
    rule
        A calibration of the sceptical p-value ("golden", "nominal" or "controlled"), or
        "two_trials".
    alpha
        The level of a two-sided test.
    limiting_effect
        The limiting relative effect size of the golden level.

    Returns
    -------
    float or numpy.ndarray
        The probability.

    References
    ----------
    Held, Micheloud & Pawel (2022), Ann. Appl. Stat. 16(2), doi:10.1214/21-AOAS1502, section 3.3.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.project_power(c=1, rule="golden").round(4))
    0.8573
    """
    arrays = np.broadcast_arrays(
        two_sided(alpha) + ndtri(power_o), c, _level_z(rule, limiting_effect, alpha, c)
    )
    mean, c, z = (array.ravel() for array in arrays)

    def success(z_o: Array, mean: Array, c: Array, z: Array) -> Array:
        return ndtr(np.sqrt(c) * mean - _minimum_z(z_o, c, z, rule))[None]

    original = Published(mean, np.ones_like(mean), z, np.ones_like(mean))
    return original.expect(success, (mean, c, z), start=z).reshape(arrays[0].shape)
