"""Read a table's reported p-values, check them, and derive standard errors from them on request."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from simrep.errors import quoted
from simrep.reported import kinds
from simrep.reported.design_words import ONE_SIDED
from simrep.reported.p_value import (
    ABOVE,
    EXACTLY,
    RELATIONS,
    SIGNS,
    PValue,
    ZRange,
    usual_slack,
    z_of,
)
from simrep.reported.terms import normalised, split
from simrep.sheets.cells import folded, for_distinct
from simrep.sheets.numbers import is_missing, rounding, to_number
from simrep.stats.arrays import Array, Mask
from simrep.stats.student import two_sided_p
from simrep.tables.extract.columns import Columns
from simrep.tables.extract.effects import Effects
from simrep.tables.extract.qualifiers import relations, tails
from simrep.tables.recognise.roles import STUDY_OF

_NONE = PValue()
_NOT_SIGNIFICANT = re.compile(r"(p ?[=:]? ?)?(n\.? ?s\.?|(not|non)[ -]?sig(nificant|\.)?)")
# Below this |z| the estimate is mostly rounding error, and gives no standard error.
_LEAST_TELLING_Z = 0.1


def read_p_values(columns: Columns, end: str, in_texts: PValue = _NONE) -> PValue:
    """A column of p-values is preferred to `in_texts`, those written beside a test statistic."""
    table = np.array([np.broadcast_to(field, len(columns)) for field in in_texts[:3]], float).T
    for role in ("p_one_sided", "p"):
        if role + end in columns:
            own = _in_column(columns, role + end)
            own[:, 2] += role == "p_one_sided"
            table = np.where(np.isnan(own[:, :1]), table, own)
    value, relation, one_sided = table.T
    relation = np.where(relation == EXACTLY, relations(columns, end), relation)
    sides = np.where(one_sided > 0, 1, tails(columns, end))
    value = np.where(np.isnan(relation + sides), np.nan, value)
    return PValue(value, relation, sides == 1, rounding(value))


def _in_column(columns: Columns, role: str) -> Array:
    """Apply `_in_cell` to each row, and note the cells that are not p-values."""
    cells = columns.words(role)
    table = for_distinct(_in_cell, cells, float)
    is_valid = (table[:, 0] >= 0) & (table[:, 0] <= 1)
    unread = ~is_valid & ~for_distinct(is_missing, cells, bool)
    reason = f"{columns.header(role)} is not a p-value: "
    columns.notes.add(unread, reason + for_distinct(quoted, cells[unread]))
    table[~is_valid] = _NONE[:3]
    return table


def _in_cell(text: str) -> tuple[float, int, bool]:
    """A cell's value, its relation to the true p-value, and whether it is called one-sided."""
    with suppress(ValueError):
        return float(text), EXACTLY, False
    text = folded(text)
    if _NOT_SIGNIFICANT.fullmatch(text):
        return 0.05, ABOVE, False
    text = f"= {text}" if re.match(r"[\d.,]", text) else text
    terms = split(normalised(text if text.startswith("p") else f"p {text}"))
    found = [term for term in terms if term.name is kinds.P]
    if len(found) != 1:
        return _NONE[:3]
    is_one_sided = bool(re.search(ONE_SIDED, text))
    return to_number(found[0].numbers[0], "."), RELATIONS[found[0].relation], is_one_sided


def checked_against_p(
    columns: Columns, end: str, effects: Effects, reported: PValue
) -> tuple[Effects, Mask]:
    """Note the reported p-values that contradict the computed ones, and use them if asked to."""
    uses_reports = columns.options.standard_errors == "reported"
    if np.isnan(reported.value).all() and not uses_reports:
        return effects, np.zeros(len(columns), dtype=bool)
    contradicted = _contradicts(reported, effects)
    columns.notes.add(contradicted, _remarks(STUDY_OF[end], effects, reported, contradicted))
    if uses_reports:
        effects = _with_errors(effects, _reported_errors(effects, reported.z_range()))
    return effects, contradicted


def _our_p(effects: Effects) -> Array:
    t = effects.estimate / effects.se if effects.t is None else effects.t
    return two_sided_p(t, effects.df)


def z_values(effects: Effects) -> tuple[Array, Array]:
    """The |z| that matches the study's own test, and its estimate over its standard error."""
    return z_of(_our_p(effects)), abs(effects.estimate / effects.se)


def _contradicts(reported: PValue, effects: Effects) -> Mask:
    """Whether the reported p rules out both computed z-values, allowing for rounding."""
    by_test, by_error = z_values(effects)
    published = effects.estimate if effects.reported is None else effects.reported[0]
    as_r = np.round(np.tanh(effects.estimate), 12)
    error = np.nan_to_num(np.maximum(rounding(published), rounding(as_r)) / effects.se)
    low, high = np.fmin(by_test, by_error) - error, np.fmax(by_test, by_error) + error
    return reported.contradicts(low, high, usual_slack(by_test))


def _remarks(study: str, effects: Effects, reported: PValue, rows: Mask) -> Array:
    if_one_sided = reported._replace(is_one_sided=np.ones_like(rows))
    would_fit = ~_contradicts(if_one_sided, effects) & (reported.relation == EXACTLY)
    facts = (own[rows] for own in (reported.value, reported.relation, _our_p(effects), would_fit))
    remarks = [
        f"the {study}'s reported p {SIGNS[relation]} {p:.3g} contradicts the two-sided "
        f"{ours:.2g} that its other numbers give{', unless it is one-sided' if fits else ''}"
        for p, relation, ours, fits in zip(*facts, strict=True)
    ]
    return np.array(remarks, dtype=object)


def _reported_errors(effects: Effects, allowed: ZRange) -> Array:
    """The SE implied by an exact p-value, or else by the interval and any bound on p; or NaN.

    Each z is moved just inside its limit, so that floating-point error cannot undo "p < .05".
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
    """Replace the standard errors where `se` is finite. Those studies are then tested by z."""
    changed = np.isfinite(se)
    if not changed.any():
        return effects
    # The exact Bayes factors of d take its precision from the group sizes, so they no longer apply.
    effects = replace(effects, se=np.where(changed, se, effects.se), groups=None, t_unit=None)
    if effects.t is None or effects.df is None:
        return effects
    t = np.where(changed, effects.estimate / se, effects.t)
    return replace(effects, t=t, df=np.where(changed, np.inf, effects.df))
