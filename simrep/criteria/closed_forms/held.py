"""Levels, relative effects, power and type-I error of Held, Micheloud & Pawel.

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
    """α_S, the one-sided level for the uncalibrated sceptical p-value (Held, eq. 8)."""
    return ndtr(-_level_z(rule, limiting_effect, alpha, np.asarray(c)))


@closed_form
def equivalent_alpha(limiting_effect: Array, alpha: Number = 0.05) -> Array:
    """The two-sided alpha whose golden level is that of this limiting effect: 2α′ (Held, eq. 9)."""
    ratio = held.recalibration("golden", 1) / held.recalibration("golden", limiting_effect)
    return 2 * ndtr(-two_sided(alpha) * np.sqrt(ratio))


@closed_form
def sceptical_p(
    z_o: Array, z_r: Array, c: Array, rule: Calibration = "golden", limiting_effect: Number = 1.0
) -> Array:
    """The one-sided sceptical p-value in the original's direction, to compare with alpha/2."""
    return held.sceptical_p(abs(z_o), np.where(z_o < 0, -z_r, z_r), c, rule, limiting_effect)


@closed_form
def minimum_relative_effect(
    z_o: Array, c: Array, rule: Rule = "golden", alpha: Number = 0.05, limiting_effect: Number = 1.0
) -> Array:
    """d_min, the least r/o that succeeds; infinite where none does (Held, eqs. 2 and 6)."""
    z_r = _minimum_z(z_o, c, _level_z(rule, limiting_effect, alpha, c), rule)
    return np.asarray(z_r / (np.maximum(z_o, 1e-100) * np.sqrt(c)))


@closed_form
def limiting_relative_effect(
    z_o: Array,
    rule: Literal["golden", "nominal"] = "golden",
    alpha: Number = 0.05,
    limiting_effect: Number = 1.0,
) -> Array:
    """d_∞, the least r/o that succeeds however large the replication (Held, eq. 7)."""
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
    """The c at which d_min is `relative_effect`; infinite if at none (Held, inverting 2 and 6)."""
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
    """The SD of the zero-mean prior that just makes the original unconvincing (Held, section 2).

    It is infinite where the original, of either sign, is not significant.
    """
    return se_o * np.sqrt(_relative_prior_variance(abs(z_o), two_sided(alpha)))


@closed_form
def box_p(z_o: Array, z_r: Array, c: Array, alpha: Number = 0.05) -> Array:
    """Box's one-sided p for conflict between the replication and that prior (Held, section 2).

    It is taken in the original's direction, and is NaN where the original is not significant.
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
    """Power if the effect is the original's estimate less the shrinkage (Held, eq. 10)."""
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
    """Conditional power averaged over the original's uncertainty (Held, section 3.1)."""
    z_r = _minimum_z(z_o, c, _level_z(rule, limiting_effect, alpha, c), rule)
    return ndtr((np.sqrt(c) * z_o * (1 - shrinkage) - z_r) / np.sqrt(1 + c))


@closed_form
def type_one_error(
    c: Array, rule: Rule = "golden", alpha: Number = 0.05, limiting_effect: Number = 1.0
) -> Array:
    """The chance of success when there is no effect (Held, eqs. 11 and 12)."""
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
    """The chance of success before either study is run (Held, section 3.3)."""
    arrays = np.broadcast_arrays(
        two_sided(alpha) + ndtri(power_o), c, _level_z(rule, limiting_effect, alpha, c)
    )
    mean, c, z = (array.ravel() for array in arrays)

    def success(z_o: Array, mean: Array, c: Array, z: Array) -> Array:
        return ndtr(np.sqrt(c) * mean - _minimum_z(z_o, c, z, rule))[None]

    original = Published(mean, np.ones_like(mean), z, np.ones_like(mean))
    return original.expect(success, (mean, c, z), start=z).reshape(arrays[0].shape)
