"""Reported p-values: whether they fit a study's other numbers, and the precision that they give."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from simrep.errors import InputError, quoted
from simrep.observed.cells import for_distinct
from simrep.observed.columns import Columns
from simrep.observed.effect_types import results_in
from simrep.observed.effects import Effects
from simrep.observed.numbers import is_missing, rounding, to_number
from simrep.observed.roles import STUDY_OF, folded
from simrep.scenario.reported.parsing import parse
from simrep.scenario.reported.terms import split
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import two_sided

_BELOW, _EXACTLY, _ABOVE = -1, 0, 1
_RELATIONS = {"<": _BELOW, "=": _EXACTLY, ">": _ABOVE, "≤": _BELOW, "≥": _ABOVE}
_NONE = (np.nan, _EXACTLY, False)
_NOT_SIGNIFICANT = re.compile(r"(p ?[=:]? ?)?(n\.? ?s\.?|(not|non)[ -]?sig(nificant|\.)?)")
_ONE_SIDED = re.compile(r"(1|one)(\b|sided|tailed)")
_SMALLEST = 1e-300
# Tests of the same data differ a little, as Welch's and Student's do. This much of z is allowed.
_SHARE_ALLOWED, _AMOUNT_ALLOWED = 0.05, 0.05


def _in_cell(text: str) -> tuple[float, int, bool]:
    """A cell's value, its relation to the true p-value, and whether it is called one-sided."""
    with suppress(ValueError):
        return float(text), _EXACTLY, False
    text = folded(text)
    if _NOT_SIGNIFICANT.fullmatch(text):
        return 0.05, _ABOVE, False
    text = f"= {text}" if re.match(r"[\d.,]", text) else text
    terms = split(text if text.startswith("p") else f"p {text}")
    found = [term for term in terms if term.name == "p"]
    if len(found) != 1:
        return _NONE
    is_one_sided = any(term.name == "one-sided" for term in terms)
    return to_number(found[0].numbers[0], "."), _RELATIONS[found[0].relation], is_one_sided


def _in_result(text: str, mark: str) -> tuple[float, int, bool]:
    with suppress(InputError):
        if p := "p" in text.casefold() and parse(text, mark).p:
            return p.value, _RELATIONS[p.relation], p.one_sided
    return _NONE


def _read(columns: Columns, end: str) -> tuple[Array, Array, Mask]:
    """Each row's p-value as written, its relation, and whether it is one-sided."""
    table = np.tile(np.array(_NONE, dtype=float), (len(columns), 1))
    if columns.table.layout.statement == "effect sizes":
        rows, texts = results_in(columns, end)
        table[rows] = for_distinct(lambda t: _in_result(t, columns.mark), texts, float).reshape(
            -1, 3
        )
    for role in (name + end for name in ("p_one_sided", "p") if name + end in columns):
        cells = columns.words(role)
        own = for_distinct(_in_cell, cells, float)
        is_valid = (own[:, 0] >= 0) & (own[:, 0] <= 1)
        unread = ~is_valid & ~for_distinct(is_missing, cells, bool)
        reason = f"{columns.header(role)} is not a p-value: "
        columns.notes.add(unread, reason + for_distinct(quoted, cells[unread]))
        own[:, 2] += role.startswith("p_one_sided")
        table[is_valid] = own[is_valid]
    value, relation, one_sided = table.T
    if "p_relation" + end in columns:
        words = columns.words("p_relation" + end)
        signs = for_distinct(lambda word: _RELATIONS.get(word[:1], 0), words, int)
        relation = np.where(relation == _EXACTLY, signs, relation)
    if "tails" + end in columns:
        words = columns.words("tails" + end)
        one_sided = one_sided + for_distinct(
            lambda w: bool(_ONE_SIDED.match(folded(w))), words, bool
        )
    return value, relation, one_sided > 0


def _z_range(value: Array, relation: Array, one_sided: Mask) -> tuple[Array, Array, Array]:
    """The least |z| that a reported p-value allows, its exact |z| if any, and the largest."""
    relation = np.where(value == 0, _BELOW, relation)  # .000 is below .001
    value = np.where(value == 0, 0.001, value)
    is_exact, error = relation == _EXACTLY, rounding(value)
    highest = np.select([is_exact, relation == _BELOW], [value + error, value], 1.0)
    lowest = np.select([is_exact, relation == _ABOVE], [value - error, value], 0.0)
    # A one-sided p-value above one half is that of an effect in the other direction.
    mirrored = one_sided & is_exact & (value > 0.5)
    ps = np.array([highest, np.where(is_exact, value, np.nan), lowest])
    ps = np.where(mirrored, 1 - ps[::-1], ps) * np.where(one_sided, 2, 1)
    least, exact, largest = two_sided(np.clip(ps, _SMALLEST, 1))
    unstated = np.isnan(value)
    largest = np.where(ps[2] < _SMALLEST, np.inf, largest)
    return np.where(unstated, np.nan, least), exact, np.where(unstated, np.nan, largest)


def _our_p(effects: Effects) -> Array:
    if effects.t is None or effects.df is None:
        return np.asarray(special.erfc(abs(effects.estimate / effects.se) / np.sqrt(2)))
    return np.asarray(2 * special.stdtr(effects.df, -abs(effects.t)))


def _contradicts(effects: Effects, least: Array, largest: Array) -> Mask:
    """Whether neither our t test nor our z test could give a |z| in this range.

    Beyond the estimate's rounding a little more is allowed, unless it changes significance.
    """
    ours = np.array(
        [two_sided(np.maximum(_our_p(effects), _SMALLEST)), abs(effects.estimate / effects.se)]
    )
    published = effects.estimate if effects.reported is None else effects.reported[0]
    as_r = np.round(np.tanh(effects.estimate), 12)
    error = np.nan_to_num(np.maximum(rounding(published), rounding(as_r)) / effects.se)
    low, high = np.fmin(*ours) - error, np.fmax(*ours) + error
    allowed, critical = _SHARE_ALLOWED * ours[0] + _AMOUNT_ALLOWED, two_sided(0.05)
    is_far = (high + allowed < least) | (low - allowed > largest)
    crosses = (high < critical) & (least >= critical) | (low > critical) & (largest <= critical)
    return np.asarray(is_far | crosses)


def checked_against_p(columns: Columns, end: str, effects: Effects) -> tuple[Effects, Mask]:
    """Note the reported p-values that contradict ours, and use them if that was asked for."""
    value, relation, one_sided = _read(columns, end)
    uses_reports = columns.options.standard_errors == "reported"
    if np.isnan(value).all() and not uses_reports:
        return effects, np.zeros(len(columns), dtype=bool)
    least, exact, largest = _z_range(value, relation, one_sided)
    contradicted = _contradicts(effects, least, largest)
    if_one_sided = _z_range(value, relation, np.ones_like(one_sided))
    would_fit = ~_contradicts(effects, if_one_sided[0], if_one_sided[2]) & (relation == _EXACTLY)
    facts = (array[contradicted] for array in (value, relation, _our_p(effects), would_fit))
    remarks = [
        f"the {STUDY_OF[end]}'s reported p {'=><'[int(sign)]} {p:.3g} contradicts the two-sided "
        f"{ours:.2g} that its other numbers give{', unless it is one-sided' if fits else ''}"
        for p, sign, ours, fits in zip(*facts, strict=True)
    ]
    columns.notes.add(contradicted, np.array(remarks, dtype=object))
    return _as_reported(effects, least, exact, largest) if uses_reports else effects, contradicted


def _as_reported(effects: Effects, least: Array, exact: Array, largest: Array) -> Effects:
    """Precision from an exact p-value, else from the interval; and within any bound on p."""
    size = abs(effects.estimate)
    se = np.full_like(size, np.nan) if effects.interval_se is None else effects.interval_se
    # A p-value near 1 gives no standard error: the estimate is then mostly rounding.
    is_telling = (exact > 0.1) & (size > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        by_test = two_sided(np.maximum(_our_p(effects), _SMALLEST))
        z = np.where(np.isnan(se), np.fmin(by_test, size / effects.se), size / se)
        z_most = np.where(np.isnan(se), np.fmax(by_test, size / effects.se), z)
        is_bound = np.isnan(exact) & (size > 0)
        se = np.select(
            [is_telling, is_bound & (z < least), is_bound & (z_most > largest) & (largest > 0.1)],
            [size / exact * (1 - 1e-12), size / least * (1 - 1e-9), size / largest * (1 + 1e-9)],
            se,
        )
    changed = np.isfinite(se)
    if not changed.any():
        return effects
    # The exact Bayes factors of d take its precision from the groups' sizes, so they cannot serve.
    effects = replace(effects, se=np.where(changed, se, effects.se), groups=None)
    if effects.t is None or effects.df is None:
        return effects
    t, df = (
        np.where(changed, effects.estimate / se, effects.t),
        np.where(changed, np.inf, effects.df),
    )
    return replace(effects, t=t, df=df)
