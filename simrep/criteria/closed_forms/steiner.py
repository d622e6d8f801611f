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
    """Chance that both estimates fall on one side of the threshold (Steiner, eq. A2)."""
    above_o, above_r = ndtr((effect_o - threshold) / se_o), ndtr((effect_r - threshold) / se_r)
    return np.asarray(above_o * above_r + (1 - above_o) * (1 - above_r))


@closed_form
def significance_pattern_probability(
    effect_o: Array, effect_r: Array, se_o: Array, se_r: Array, alpha: Number = 0.05
) -> Array:
    """Chance that the two significance tests agree (Steiner, eq. 2 with its sign corrected)."""
    z = two_sided(alpha)
    up_o, down_o = ndtr(effect_o / se_o - z), ndtr(-effect_o / se_o - z)
    up_r, down_r = ndtr(effect_r / se_r - z), ndtr(-effect_r / se_r - z)
    return np.asarray(up_o * up_r + down_o * down_r + (1 - up_o - down_o) * (1 - up_r - down_r))


@closed_form
def difference_probability(difference: Array, se: Array, alpha: Number = 0.05) -> Array:
    """Chance of no significant difference, whose standard error is `se` (Steiner, eq. 4)."""
    return between(-two_sided(alpha) - difference / se, two_sided(alpha) - difference / se)


@closed_form
def equivalence_probability(
    difference: Array, se: Array, margin: Array, alpha: Number = 0.05
) -> Array:
    """Chance that both one-sided tests reject (Steiner, eq. 7, clipped at 0)."""
    half_width = margin - one_sided(alpha) * se
    return between((-half_width - difference) / se, (half_width - difference) / se)


@closed_form
def correspondence_probabilities(
    difference: Array, se: Array, margin: Array, alpha: Number = 0.05
) -> dict[str, Array]:
    """The chance of each of the correspondence test's four outcomes (Steiner, Table 2)."""
    alike = difference_probability(difference, se, alpha)
    equivalent = equivalence_probability(difference, se, margin, alpha)
    return correspondence_from(alike, equivalent) | {"failure": 1 - np.maximum(alike, equivalent)}


@closed_form
def mdes_from_se(se: Array, alpha: Number = 0.05, power: Number = 0.8) -> Array:
    """The minimum detectable effect size of a study (Steiner, eq. 9)."""
    return np.asarray(se * (two_sided(alpha) + ndtri(power)))


@closed_form
def se_from_mdes(mdes: Array, alpha: Number = 0.05, power: Number = 0.8) -> Array:
    """The standard error of a study with this minimum detectable effect size (Steiner, eq. 9)."""
    return np.asarray(mdes / (two_sided(alpha) + ndtri(power)))


@closed_form
def sample_size(
    mdes: Array,
    r_squared: Number = 0.0,
    alpha: Number = 0.05,
    power: Number = 0.8,
    unit_sd: Number = 2.0,
) -> Array:
    """The participants in both groups of one study, not yet rounded up (Steiner, eq. 14)."""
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
    """The MDES with which two studies of one effect agree in magnitude (Steiner, eq. A3)."""
    se = abs(effect - threshold) / _z_of_each(probability)
    return np.asarray(se * mdes_from_se(1, alpha, power))


@closed_form
def significance_pattern_mdes(
    effect: Array, probability: Number = 0.8, alpha: Number = 0.05, power: Number = 0.8
) -> Array:
    """The MDES with which two studies of one effect agree in significance (Steiner, eq. 12)."""
    se = abs(effect) / (two_sided(alpha) + _z_of_each(probability))
    return np.asarray(se * mdes_from_se(1, alpha, power))


@closed_form
def equivalence_mdes(
    margin: Array, probability: Number = 0.8, alpha: Number = 0.05, power: Number = 0.8
) -> Array:
    """The average MDES with which two studies of one effect show equivalence (Steiner, eq. 13)."""
    se = margin / (np.sqrt(2) * (ndtri((1 + probability) / 2) + one_sided(alpha)))
    return np.asarray(se * mdes_from_se(1, alpha, power))
