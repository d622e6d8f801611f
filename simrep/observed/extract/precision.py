"""Whether a reported p-value fits a study's other numbers, and the precision that it gives."""

from dataclasses import replace

import numpy as np

from simrep.observed.extract.columns import Columns
from simrep.observed.extract.effects import Effects
from simrep.observed.extract.p_values import SMALLEST_P, ReportedP, ZRange
from simrep.observed.formats.numbers import rounding
from simrep.observed.recognise.qualifier_words import ABOVE, BELOW, EXACTLY
from simrep.observed.recognise.roles import STUDY_OF
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import two_sided
from simrep.stats.student import two_sided_p

_SIGNS = {BELOW: "<", EXACTLY: "=", ABOVE: ">"}
# Tests of the same data differ a little, as Welch's and Student's do. This much of z is allowed.
_SHARE_ALLOWED, _AMOUNT_ALLOWED = 0.05, 0.05
_LEAST_TELLING_Z = 0.1  # below it the estimate is mostly rounding, and gives no standard error


def checked_against_p(
    columns: Columns, end: str, effects: Effects, reported: ReportedP
) -> tuple[Effects, Mask]:
    """Note the reported p-values that contradict ours, and use them if that was asked for."""
    uses_reports = columns.options.standard_errors == "reported"
    if np.isnan(reported.value).all() and not uses_reports:
        return effects, np.zeros(len(columns), dtype=bool)
    allowed = reported.z_range()
    contradicted = contradicts(effects, allowed)
    columns.notes.add(contradicted, _remarks(STUDY_OF[end], effects, reported, contradicted))
    if uses_reports:
        effects = _with_errors(effects, _reported_errors(effects, allowed))
    return effects, contradicted


def _our_p(effects: Effects) -> Array:
    t = effects.estimate / effects.se if effects.t is None else effects.t
    return two_sided_p(t, effects.df)


def z_values(effects: Effects) -> tuple[Array, Array]:
    """The |z| that matches the study's own test, and its estimate over its standard error."""
    return two_sided(np.maximum(_our_p(effects), SMALLEST_P)), abs(effects.estimate / effects.se)


def contradicts(effects: Effects, allowed: ZRange) -> Mask:
    """Whether neither of our z-values could lie in this range.

    Beyond the estimate's rounding a little more is allowed, unless it changes significance.
    """
    by_test, by_error = z_values(effects)
    published = effects.estimate if effects.reported is None else effects.reported[0]
    as_r = np.round(np.tanh(effects.estimate), 12)
    error = np.nan_to_num(np.maximum(rounding(published), rounding(as_r)) / effects.se)
    low, high = np.fmin(by_test, by_error) - error, np.fmax(by_test, by_error) + error
    slack, critical = _SHARE_ALLOWED * by_test + _AMOUNT_ALLOWED, two_sided(0.05)
    is_far = (high + slack < allowed.least) | (low - slack > allowed.largest)
    only_theirs_is_significant = (high < critical) & (allowed.least >= critical)
    only_ours_is_significant = (low > critical) & (allowed.largest <= critical)
    return np.asarray(is_far | only_theirs_is_significant | only_ours_is_significant)


def _remarks(study: str, effects: Effects, reported: ReportedP, rows: Mask) -> Array:
    if_one_sided = replace(reported, is_one_sided=np.ones_like(rows)).z_range()
    would_fit = ~contradicts(effects, if_one_sided) & (reported.relation == EXACTLY)
    facts = (own[rows] for own in (reported.value, reported.relation, _our_p(effects), would_fit))
    remarks = [
        f"the {study}'s reported p {_SIGNS[relation]} {p:.3g} contradicts the two-sided "
        f"{ours:.2g} that its other numbers give{', unless it is one-sided' if fits else ''}"
        for p, relation, ours, fits in zip(*facts, strict=True)
    ]
    return np.array(remarks, dtype=object)


def _reported_errors(effects: Effects, allowed: ZRange) -> Array:
    """From an exact p-value, else from the interval; and within any bound on p. Else NaN.

    Each z falls a hair inside its limit, so that rounding error cannot undo "p < .05".
    """
    size = abs(effects.estimate)
    se = np.full_like(size, np.nan) if effects.interval_se is None else effects.interval_se
    is_exact = (allowed.exact > _LEAST_TELLING_Z) & (size > 0)
    is_bound = np.isnan(allowed.exact) & (size > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        zs = np.where(np.isnan(se), z_values(effects), size / se)
        is_too_small = is_bound & (np.fmin(*zs) < allowed.least)
        is_too_large = is_bound & (np.fmax(*zs) > allowed.largest)
        is_too_large &= allowed.largest > _LEAST_TELLING_Z
        se = np.where(is_too_large, size / allowed.largest * (1 + 1e-9), se)
        se = np.where(is_too_small, size / allowed.least * (1 - 1e-9), se)
        return np.where(is_exact, size / allowed.exact * (1 - 1e-12), se)


def _with_errors(effects: Effects, se: Array) -> Effects:
    """A study that is given a standard error is tested by z."""
    changed = np.isfinite(se)
    if not changed.any():
        return effects
    # The exact Bayes factors of d take its precision from the groups' sizes, so they cannot serve.
    effects = replace(effects, se=np.where(changed, se, effects.se), groups=None, t_unit=None)
    if effects.t is None or effects.df is None:
        return effects
    t = np.where(changed, effects.estimate / se, effects.t)
    return replace(effects, t=t, df=np.where(changed, np.inf, effects.df))
