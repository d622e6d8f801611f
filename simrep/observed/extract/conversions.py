"""Mixed effect sizes and test statistics as the correlation r.

The exact conversion keeps each study's own test. The Replications Database's rule tests every r
as a correlation of n pairs, which can make a significant study non-significant.
"""

from dataclasses import replace

import numpy as np

from simrep.errors import quoted
from simrep.observed.extract.columns import Columns, Notes
from simrep.observed.extract.effect_types import (
    RATIOS,
    StatedEffects,
    read_stated,
    stated_direction,
)
from simrep.observed.extract.effects import Effects
from simrep.observed.extract.intervals import fisher_z, logarithm, read_interval, se_of_interval
from simrep.observed.formats.cells import for_distinct
from simrep.observed.recognise.roles import STUDY_OF
from simrep.reported import results
from simrep.stats.arrays import Array, Mask
from simrep.stats.effect_sizes import LOGISTIC_SD, r_from_log_odds, r_from_ratio

_CORRELATIONS = ("r", "ρ", "φ")
_DIFFERENCES = ("d", "g", "Δ")
_LOG_RATIOS = (*RATIOS, "log odds ratio")
_TESTS = ("t", "F", "z", "χ²")
_UNSIGNED = ("η²", "R²", "f", "f²", "F", "χ²")
_NOTES = {
    "Δ": "Glass's Δ is taken as d",
    "ρ": "Spearman's ρ is taken as r",
    **{kind: f"{kind} has no sign, so it cannot show a reversal" for kind in _UNSIGNED},
}


def from_r(r: Array, n: Array, notes: Notes, study: str) -> Effects:
    notes.add(abs(r) >= 1, f"the {study}'s |r| is 1 or more")
    notes.add(n <= 3, f"the {study}'s n is 3 or less")
    result = results.of_r(r, np.where(n < 3, np.nan, n))  # with 3 there is a test, but no error
    return replace(Effects.of(result), se=np.where(n > 3, result.se, np.nan))


def from_effect_sizes(columns: Columns, end: str) -> Effects:
    """An r that the table has converted stands as it is, and is tested with the table's n."""
    study, notes = STUDY_OF[end], columns.notes
    is_only_source = not any(role + end in columns for role in ("es_value", "statistic", "t"))
    given = columns.number("es_r" + end, required=is_only_source)
    lacking = np.isnan(given)
    stated = read_stated(columns, end, required=lacking)
    kind = stated.kind
    exact = lacking & (columns.options.conversion == "exact")  # the rows that keep their own test
    value = np.where(_among(kind, _TESTS), np.nan, stated.value)
    ends = read_interval(columns, end, value)
    ends = np.where(np.isnan(ends), stated.ends, ends)
    natural, natural_se = (
        _natural(kind, value),
        se_of_interval(*(_natural(kind, x) for x in (value, ends))),
    )

    is_ratio = exact & _among(kind, _LOG_RATIOS)
    has_test = np.isfinite(stated.test[0])
    n = _participants(
        columns, end, stated, exact, required=~(is_ratio & (has_test | (natural_se > 0)))
    )
    t, df = np.where(
        exact, np.where(has_test, stated.test, _own_test(stated, n, natural_se)), np.nan
    )
    r, converts = _as_r(stated, n)
    r = np.where(np.isfinite(t + df) & _among(kind, _DIFFERENCES), results.r_of_t(t, df), r)
    _explain(notes, study, stated, r, lacking & converts, lacking & ~converts)
    is_directed = _among(kind, _UNSIGNED) & (stated_direction(columns, end) != 0)
    noted = lacking & np.isfinite(r) & _among(kind, tuple(_NOTES)) & ~is_directed
    notes.add(noted, f"the {study}'s " + for_distinct(_NOTES.__getitem__, kind[noted]))
    r = np.where(lacking, r, given) + 0.0

    effects = from_r(r, n, notes, study)
    has_test, scale = (
        np.isfinite(t) & np.isfinite(effects.estimate),
        _slope(kind, natural, effects.estimate),
    )
    no_interval = is_ratio & _among(kind, RATIOS) & np.isfinite(effects.se + r) & ~has_test
    notes.add(
        no_interval, f"the {study}'s ratio has no usable interval, so its n gives its precision"
    )
    own_se = np.divide(natural, t, out=natural_se.copy(), where=t != 0)
    return replace(
        effects,
        se=np.where(is_ratio & has_test, scale * own_se, effects.se),
        t=np.where(has_test, t, effects.t),
        df=np.where(has_test, df, effects.df),
        reported=np.array([value, *ends]),
        kind=kind,
        unsigned=lacking & _among(kind, _UNSIGNED),
        interval_se=scale * natural_se,
        converted={"r": r},
    )


def _among(kind: Array, kinds: tuple[str, ...]) -> Mask:
    return for_distinct(kinds.__contains__, kind, bool)


def _participants(
    columns: Columns, end: str, stated: StatedEffects, exact: Mask, required: Mask
) -> Array:
    """A test's own size comes first, then that of the two groups, and then n."""
    own = np.where(np.isnan(stated.df), stated.n, stated.df + 2)
    own = np.where(np.isnan(own), stated.groups.sum(axis=0), own)
    lacks = required & np.isnan(own)
    n, study = columns.number("n" + end, required=lacks), STUDY_OF[end]
    if "n" + end not in columns:
        columns.notes.add(lacks, f"the {study} has no n")
    remark = f"the {study}'s test does not have the size under n, and sets its precision"
    columns.notes.add(exact & (abs(own - n) > np.maximum(2, 0.05 * n)), remark)
    return np.where(np.isnan(n) | exact & np.isfinite(own), own, n)


def _own_test(stated: StatedEffects, n: Array, se: Array) -> Array:
    """t and its degrees of freedom, for the types whose test is not that of their r."""
    x, (n1, n2) = stated.value, np.where(np.isnan(stated.groups), n / 2, stated.groups)
    with np.errstate(invalid="ignore", divide="ignore"):
        by_type = {
            ("d", "Δ"): results.of_d(x, n1, n2),
            ("g",): results.of_d(results.d_of_g(x, n1 + n2 - 2), n1, n2),
            ("z",): results.of_estimate(x, 1),
            ("χ²",): results.of_estimate(np.sqrt(x), 1),
            ("φ",): results.of_estimate(x, 1 / np.sqrt(n)),
            _LOG_RATIOS: results.of_estimate(_natural(stated.kind, x), se),
        }
    tests = [np.array(np.broadcast_arrays(result.t, result.df)) for result in by_type.values()]
    test = np.select([_among(stated.kind, kinds) for kinds in by_type], tests, np.nan)
    return np.where(test[1] > 0, test, np.nan)


def _as_r(stated: StatedEffects, n: Array) -> tuple[Array, Mask]:
    """Each row's r by the database's rules, and whether its type converts at all."""
    x, groups = stated.value, stated.groups
    df = np.where(np.isnan(stated.df), groups.sum(axis=0) - 2, stated.df)
    tested = np.where(np.isnan(stated.n), n, stated.n)
    n1, n2 = np.where(np.isnan(groups), n / 2, groups)
    with np.errstate(invalid="ignore", divide="ignore"):  # an impossible value gets its note later
        by_database = r_from_ratio(x, np.where(n1 * n2 > 0, (n1 + n2) ** 2 / (n1 * n2), 4))
        formulas = {
            _CORRELATIONS: x,
            ("Fisher's z",): np.tanh(x),
            _DIFFERENCES: by_database,
            RATIOS: r_from_log_odds(logarithm(x)),
            ("log odds ratio",): r_from_log_odds(x),
            ("η²", "R²"): np.sqrt(x),
            ("f",): np.where(x >= 0, r_from_ratio(x, 1), np.nan),
            ("f²",): r_from_ratio(np.sqrt(x), 1),
            ("t",): r_from_ratio(x, df),
            ("F",): r_from_ratio(np.sqrt(x), df),
            ("z",): r_from_ratio(x, tested),
            ("χ²",): np.sqrt(x / tested),
        }
    rows = [_among(stated.kind, kinds) for kinds in formulas]
    return np.select(rows, list(formulas.values()), np.nan), np.logical_or.reduce(rows)


def _natural(kind: Array, values: Array) -> Array:
    """Effects on the scale on which their estimates are normal."""
    scales = {
        _CORRELATIONS: fisher_z(values),
        RATIOS: logarithm(values),
        (*_DIFFERENCES, "log odds ratio", "Fisher's z"): values,
    }
    return np.select([_among(kind, kinds) for kinds in scales], list(scales.values()), np.nan)


def _slope(kind: Array, natural: Array, estimate: Array) -> Array:
    """The factor on a standard error that keeps an effect's z-value when it becomes Fisher's z."""
    at_zero = np.select(
        [_among(kind, _DIFFERENCES), _among(kind, _LOG_RATIOS)], [1 / 2, 1 / (2 * LOGISTIC_SD)], 1.0
    )
    return abs(np.divide(estimate, natural, out=at_zero, where=(natural != 0) & (estimate != 0)))


def _explain(
    notes: Notes, study: str, stated: StatedEffects, r: Array, converted: Mask, unconverted: Mask
) -> None:
    kind, has_value = stated.kind, np.isfinite(stated.value)

    def why_not(kind: str) -> str:
        return f"effect type {quoted(kind)} is not converted to r" if kind else "effect has no type"

    refused = unconverted & (stated.refusal != "")
    notes.add(refused, f"the {study}'s result cannot be used: " + stated.refusal[refused])
    unknown = unconverted & has_value
    notes.add(unknown, f"the {study}'s " + for_distinct(why_not, kind[unknown]))
    failed = converted & has_value & np.isnan(r)
    lacks_size = failed & _among(kind, _TESTS) & np.isnan(stated.df) & np.isnan(stated.n)
    notes.add(lacks_size, f"the {study}'s test lacks its degrees of freedom or its N")
    notes.add(failed & ~lacks_size, f"the {study}'s effect is impossible for its type")
