"""Probabilities, minimum detectable effects and sample sizes of Steiner, Sheehan & Wong (2023)."""

import numpy as np

from simrep.criteria.closed_forms.edge import closed_form
from simrep.criteria.steiner import correspondence_from
from simrep.errors import InputError
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import between, ndtr, ndtri, one_sided, two_sided


@closed_form
def magnitude_probability(
    effect_o: Array, effect_r: Array, se_o: Array, se_r: Array, threshold: Number = 0.0
) -> Array:
    """The probability that both estimates fall on the same side of a threshold.

    Parameters
    ----------
    effect_o
        The original's true effect.
    effect_r
        The replication's true effect.
    se_o
        The original's standard error.
    se_r
        The replication's standard error.
    threshold
        The effect that divides large from small.

    Returns
    -------
    float or numpy.ndarray
        The probability.

    References
    ----------
    Steiner, Sheehan & Wong (2023), Psychological Methods, doi:10.1037/met0000597, equation A2.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.magnitude_probability(0, 0, se_o=0.1, se_r=0.1).round(2))
    0.5
    """
    above_o, above_r = ndtr((effect_o - threshold) / se_o), ndtr((effect_r - threshold) / se_r)
    return np.asarray(above_o * above_r + (1 - above_o) * (1 - above_r))


@closed_form
def significance_pattern_probability(
    effect_o: Array, effect_r: Array, se_o: Array, se_r: Array, alpha: Number = 0.05
) -> Array:
    """The probability that both studies are significant with one sign, or that neither is.

    Parameters
    ----------
    effect_o
        The original's true effect.
    effect_r
        The replication's true effect.
    se_o
        The original's standard error.
    se_r
        The replication's standard error.
    alpha
        The level of a two-sided test.

    Returns
    -------
    float or numpy.ndarray
        The probability.

    References
    ----------
    Steiner, Sheehan & Wong (2023), Psychological Methods, doi:10.1037/met0000597, equation 2,
    with the sign that Appendix B derives.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.significance_pattern_probability(0.28, 0.28, se_o=0.1, se_r=0.1).round(2))
    0.68
    """
    z = two_sided(alpha)
    up_o, down_o = ndtr(effect_o / se_o - z), ndtr(-effect_o / se_o - z)
    up_r, down_r = ndtr(effect_r / se_r - z), ndtr(-effect_r / se_r - z)
    return np.asarray(up_o * up_r + down_o * down_r + (1 - up_o - down_o) * (1 - up_r - down_r))


@closed_form
def difference_probability(difference: Array, se: Array, alpha: Number = 0.05) -> Array:
    """The probability that the two estimates do not differ significantly.

    Parameters
    ----------
    difference
        The difference of the true effects, original less replication.
    se
        The standard error of the difference of the two estimates.
    alpha
        The level of a two-sided test.

    Returns
    -------
    float or numpy.ndarray
        The probability.

    References
    ----------
    Steiner, Sheehan & Wong (2023), Psychological Methods, doi:10.1037/met0000597, equation 4.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.difference_probability(difference=0, se=0.1).round(2))
    0.95
    """
    return between(-two_sided(alpha) - difference / se, two_sided(alpha) - difference / se)


@closed_form
def equivalence_probability(
    difference: Array, se: Array, margin: Array, alpha: Number = 0.05
) -> Array:
    """The power of the equivalence test: the probability that both one-sided tests reject.

    Parameters
    ----------
    difference
        The difference of the true effects, original less replication.
    se
        The standard error of the difference of the two estimates.
    margin
        The equivalence margin: the largest difference that is negligible.
    alpha
        The level of each one-sided test.

    Returns
    -------
    float or numpy.ndarray
        The probability, which is 0 where the studies are too imprecise for the margin.

    References
    ----------
    Steiner, Sheehan & Wong (2023), Psychological Methods, doi:10.1037/met0000597, equation 7.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.equivalence_probability(difference=0, se=0.1, margin=0.2926).round(2))
    0.8
    """
    half_width = margin - one_sided(alpha) * se
    return between((-half_width - difference) / se, (half_width - difference) / se)


@closed_form
def correspondence_probabilities(
    difference: Array, se: Array, margin: Array, alpha: Number = 0.05
) -> dict[str, Array]:
    """The probability of each of the correspondence test's four outcomes.

    Parameters
    ----------
    difference
        The difference of the true effects, original less replication.
    se
        The standard error of the difference of the two estimates.
    margin
        The equivalence margin: the largest difference that is negligible.
    alpha
        The level of the two-sided test of a difference, and of each one-sided test of equivalence.

    Returns
    -------
    dict
        The probabilities of "success" (equivalence), "failure" (a difference), "inconclusive" and
        "trivial_difference".

    References
    ----------
    Steiner, Sheehan & Wong (2023), Psychological Methods, doi:10.1037/met0000597, Table 2.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.correspondence_probabilities(0, se=0.1, margin=0.2926)["success"].round(2))
    0.8
    """
    alike = difference_probability(difference, se, alpha)
    equivalent = equivalence_probability(difference, se, margin, alpha)
    return correspondence_from(alike, equivalent) | {"failure": 1 - np.maximum(alike, equivalent)}


@closed_form
def mdes_from_se(se: Array, alpha: Number = 0.05, power: Number = 0.8) -> Array:
    """The minimum detectable effect size of a study with a given standard error.

    Parameters
    ----------
    se
        The study's standard error.
    alpha
        The level of a two-sided test.
    power
        The power at which the minimum detectable effect size is defined.

    Returns
    -------
    float or numpy.ndarray
        The effect that is detected with this power.

    References
    ----------
    Steiner, Sheehan & Wong (2023), Psychological Methods, doi:10.1037/met0000597, equation 9.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.mdes_from_se(0.1).round(2))
    0.28
    """
    return np.asarray(se * (two_sided(alpha) + ndtri(power)))


@closed_form
def se_from_mdes(mdes: Array, alpha: Number = 0.05, power: Number = 0.8) -> Array:
    """The standard error of a study with a given minimum detectable effect size.

    Parameters
    ----------
    mdes
        The minimum detectable effect size.
    alpha
        The level of a two-sided test.
    power
        The power at which the minimum detectable effect size is defined.

    Returns
    -------
    float or numpy.ndarray
        The standard error.

    References
    ----------
    Steiner, Sheehan & Wong (2023), Psychological Methods, doi:10.1037/met0000597, equation 9.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.se_from_mdes(0.28).round(2))
    0.1
    """
    return np.asarray(mdes / (two_sided(alpha) + ndtri(power)))


@closed_form
def sample_size(
    mdes: Array,
    r_squared: Number = 0.0,
    alpha: Number = 0.05,
    power: Number = 0.8,
    unit_sd: Number = 2.0,
) -> Array:
    """The sample size of one study with a given minimum detectable effect size.

    Parameters
    ----------
    mdes
        The minimum detectable effect size.
    r_squared
        The share of the variance that covariates explain.
    alpha
        The level of a two-sided test.
    power
        The power at which the minimum detectable effect size is defined.
    unit_sd
        The standard error times √n; 2 for a standardised difference of two equal groups.

    Returns
    -------
    float or numpy.ndarray
        The participants in both groups together, not rounded.

    References
    ----------
    Steiner, Sheehan & Wong (2023), Psychological Methods, doi:10.1037/met0000597, equation 14.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.sample_size(mdes=0.5).round(0))
    126.0
    """
    return (1 - r_squared) * (unit_sd / se_from_mdes(mdes, alpha, power)) ** 2


def _z_of_each(probability: Number) -> Array:
    """Φ⁻¹(p) for the larger p with p² + (1 − p)² = probability."""
    if np.any(np.less_equal(probability, 0.5)):
        raise InputError(
            "probability must be above 0.5: two equal studies agree at least that often"
        )
    return ndtri((1 + np.sqrt(2 * probability - 1)) / 2)


@closed_form
def magnitude_mdes(
    effect: Array,
    threshold: Number = 0.0,
    probability: Number = 0.8,
    alpha: Number = 0.05,
    power: Number = 0.8,
) -> Array:
    """The precision at which two equal studies fall on one side of a threshold often enough.

    Parameters
    ----------
    effect
        The true effect of both studies.
    threshold
        The effect that divides large from small.
    probability
        The probability of success that is wanted.
    alpha
        The level of a two-sided test.
    power
        The power at which the minimum detectable effect size is defined.

    Returns
    -------
    float or numpy.ndarray
        The minimum detectable effect size that each study needs.

    References
    ----------
    Steiner, Sheehan & Wong (2023), Psychological Methods, doi:10.1037/met0000597, equation A3.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.magnitude_mdes(effect=0.43).round(1))
    1.0
    """
    se = abs(effect - threshold) / _z_of_each(probability)
    return np.asarray(se * mdes_from_se(1, alpha, power))


@closed_form
def significance_pattern_mdes(
    effect: Array, probability: Number = 0.8, alpha: Number = 0.05, power: Number = 0.8
) -> Array:
    """The precision at which two equal studies agree in significance often enough.

    Parameters
    ----------
    effect
        The true effect of both studies.
    probability
        The probability of success that is wanted.
    alpha
        The level of a two-sided test.
    power
        The power at which the minimum detectable effect size is defined.

    Returns
    -------
    float or numpy.ndarray
        The minimum detectable effect size that each study needs.

    References
    ----------
    Steiner, Sheehan & Wong (2023), Psychological Methods, doi:10.1037/met0000597, equation 12.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.significance_pattern_mdes(effect=0.3).round(2))
    0.26
    """
    se = abs(effect) / (two_sided(alpha) + _z_of_each(probability))
    return np.asarray(se * mdes_from_se(1, alpha, power))


@closed_form
def equivalence_mdes(
    margin: Array, probability: Number = 0.8, alpha: Number = 0.05, power: Number = 0.8
) -> Array:
    """The precision at which two studies of one effect show equivalence often enough.

    Parameters
    ----------
    margin
        The equivalence margin: the largest difference that is negligible.
    probability
        The probability of success that is wanted.
    alpha
        The level of a two-sided test.
    power
        The power at which the minimum detectable effect size is defined.

    Returns
    -------
    float or numpy.ndarray
        The minimum detectable effect size that the studies need on average.

    References
    ----------
    Steiner, Sheehan & Wong (2023), Psychological Methods, doi:10.1037/met0000597, equation 13.

    Examples
    --------
    >>> from simrep import formulas
    >>> print(formulas.equivalence_mdes(margin=0.3).round(2))
    0.2
    """
    se = margin / (np.sqrt(2) * (ndtri((1 + probability) / 2) + one_sided(alpha)))
    return np.asarray(se * mdes_from_se(1, alpha, power))
