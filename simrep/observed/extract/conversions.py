"""Mixed effect sizes and test statistics as the correlation r.

The exact conversion keeps each study's own test. The Replications Database's rule tests every r
as a correlation of n pairs, which can make a significant study non-significant.
"""

from dataclasses import replace

import numpy as np

from simrep.errors import quoted
from simrep.observed.extract.columns import Columns, Notes
from simrep.observed.extract.effect_types import RATIOS, Published, read_published, stated_direction
from simrep.observed.extract.effects import Effects
from simrep.observed.extract.intervals import fisher_z, logarithm, read_interval, se_of_interval
from simrep.observed.formats.cells import for_distinct
from simrep.observed.recognise.roles import STUDY_OF
from simrep.stats.arrays import Array, Mask
from simrep.stats.effect_sizes import (
    LOGISTIC_SD,
    correlation_t,
    r_from_d,
    r_from_log_odds,
    r_from_ratio,
)

_CORRELATIONS = ("r", "ρ", "φ")
_DIFFERENCES = ("d", "g", "Δ")
_LOG_RATIOS = (*RATIOS, "log odds ratio")
_TESTS = ("t", "F", "z", "χ²")
_UNSIGNED = ("η²", "R²", "f", "f²", "F", "χ²")
_CAVEATS = {
    "Δ": "Glass's Δ is taken as d",
    "ρ": "Spearman's ρ is taken as r",
    **{kind: f"{kind} has no sign, so it cannot show a reversal" for kind in _UNSIGNED},
}


def from_r(r: Array, n: Array, notes: Notes, study: str) -> Effects:
    notes.add(abs(r) >= 1, f"the {study}'s |r| is 1 or more")
    notes.add(n <= 3, f"the {study}'s n is 3 or less")
    z, n = fisher_z(r), np.where(n < 3, np.nan, n)  # with 3 there is a t test, but no error
    return Effects(z, 1 / np.sqrt(np.where(n > 3, n - 3, np.nan)), correlation_t(z, n), n - 2)


def from_effect_sizes(columns: Columns, end: str) -> Effects:
    """An r that the table has converted stands as it is, and is tested with the table's n."""
    study, notes = STUDY_OF[end], columns.notes
    is_only_source = not any(role + end in columns for role in ("es_value", "statistic", "t"))
    given = columns.number("es_r" + end, required=is_only_source)
    lacking = np.isnan(given)
    published = read_published(columns, end, required=lacking)
    kind = published.kind
    exact = lacking & (columns.options.conversion == "exact")  # the rows that keep their own test
    value = np.where(_among(kind, _TESTS), np.nan, published.value)
    ends = read_interval(columns, end, value)
    ends = np.where(np.isnan(ends), published.ends, ends)

    by_interval = exact & _among(kind, _LOG_RATIOS) & (np.diff(_natural(kind, ends), axis=0)[0] > 0)
    n, groups = _sizes(columns, end, published, exact, required=~by_interval)
    r, converts = _as_r(published, n, groups, exact)
    _explain(notes, study, published, r, lacking & converts, lacking & ~converts)
    is_directed = _among(kind, _UNSIGNED) & (stated_direction(columns, end) != 0)
    caveated = lacking & np.isfinite(r) & _among(kind, tuple(_CAVEATS)) & ~is_directed
    notes.add(caveated, f"the {study}'s " + for_distinct(_CAVEATS.__getitem__, kind[caveated]))
    r = np.where(lacking, r, given) + 0.0

    effects = from_r(r, n, notes, study)
    interval_se = _interval_se(kind, value, ends, effects.estimate)
    no_interval = exact & _among(kind, RATIOS) & np.isfinite(effects.se + r) & ~by_interval
    notes.add(
        no_interval, f"the {study}'s ratio has no usable interval, so its n gives its precision"
    )
    t, df = _own_tests(published, effects, exact)
    return replace(
        effects,
        se=np.where(by_interval, interval_se, effects.se),
        t=np.where(by_interval, effects.estimate / interval_se, t),
        df=np.where(by_interval, np.inf, df),
        reported=np.array([value, *ends]),
        kind=kind,
        unsigned=lacking & _among(kind, _UNSIGNED),
        interval_se=interval_se,
        converted={"r": r},
    )


def _among(kind: Array, kinds: tuple[str, ...]) -> Mask:
    return for_distinct(kinds.__contains__, kind, bool)


def _sizes(
    columns: Columns, end: str, published: Published, exact: Mask, required: Mask
) -> tuple[Array, Array]:
    """All participants, and the two groups. A test's own size comes first."""
    groups = np.array([columns.number(size + end, required=False) for size in ("n1", "n2")])
    groups = np.where((groups > 0).all(axis=0), groups, published.groups)
    own = np.where(np.isnan(published.df), published.n, published.df + 2)
    other = np.where(np.isnan(own), groups.sum(axis=0), own)
    lacks = required & np.isnan(other)
    n, study = columns.number("n" + end, required=lacks), STUDY_OF[end]
    if "n" + end not in columns:
        columns.notes.add(lacks, f"the {study} has no n")
    remark = f"the {study}'s test does not have the size under n, and sets its precision"
    columns.notes.add(exact & (abs(own - n) > np.maximum(2, 0.05 * n)), remark)
    return np.where(np.isnan(n) | exact & np.isfinite(own), other, n), groups


def _as_r(published: Published, n: Array, groups: Array, exact: Mask) -> tuple[Array, Mask]:
    """Each row's r, and whether its type converts at all."""
    x, df = published.value, np.where(np.isnan(published.df), groups.sum(axis=0) - 2, published.df)
    tested = np.where(np.isnan(published.n), n, published.n)
    n1, n2 = np.where(np.isnan(groups), n / 2, groups)
    with np.errstate(invalid="ignore", divide="ignore"):  # an impossible value gets its note later
        by_database = r_from_ratio(x, np.where(n1 * n2 > 0, (n1 + n2) ** 2 / (n1 * n2), 4))
        formulas = {
            _CORRELATIONS: x,
            ("Fisher's z",): np.tanh(x),
            _DIFFERENCES: np.where(exact & (n1 + n2 > 2), r_from_d(x, n1, n2), by_database),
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
    rows = [_among(published.kind, kinds) for kinds in formulas]
    return np.select(rows, list(formulas.values()), np.nan), np.logical_or.reduce(rows)


def _own_tests(published: Published, effects: Effects, exact: Mask) -> tuple[Array, Array]:
    """The t and degrees of freedom of r, except that a z or χ² test stays one."""
    assert effects.t is not None and effects.df is not None
    is_normal = exact & _among(published.kind, ("z", "χ²")) & np.isfinite(effects.t)
    z = np.where(published.kind == "z", published.value, np.sqrt(abs(published.value)))
    return np.where(is_normal, z, effects.t), np.where(is_normal, np.inf, effects.df)


def _natural(kind: Array, values: Array) -> Array:
    """Effects on the scale on which their estimates are normal."""
    scales = {
        _CORRELATIONS: fisher_z(values),
        RATIOS: logarithm(values),
        (*_DIFFERENCES, "log odds ratio", "Fisher's z"): values,
    }
    return np.select([_among(kind, kinds) for kinds in scales], list(scales.values()), np.nan)


def _interval_se(kind: Array, value: Array, ends: Array, estimate: Array) -> Array:
    """The standard error of Fisher's z that gives the z-value of the published interval."""
    natural = _natural(kind, value)
    at_zero = np.select(
        [_among(kind, _DIFFERENCES), _among(kind, _LOG_RATIOS)], [1 / 2, 1 / (2 * LOGISTIC_SD)], 1.0
    )
    scale = np.divide(estimate, natural, out=at_zero, where=(natural != 0) & (estimate != 0))
    return np.asarray(abs(scale) * se_of_interval(natural, _natural(kind, ends)))


def _explain(
    notes: Notes, study: str, published: Published, r: Array, converted: Mask, unconverted: Mask
) -> None:
    kind, has_value = published.kind, np.isfinite(published.value)

    def why_not(kind: str) -> str:
        return f"effect type {quoted(kind)} is not converted to r" if kind else "effect has no type"

    refused = unconverted & (published.refusal != "")
    notes.add(refused, f"the {study}'s result cannot be used: " + published.refusal[refused])
    unknown = unconverted & has_value
    notes.add(unknown, f"the {study}'s " + for_distinct(why_not, kind[unknown]))
    failed = converted & has_value & np.isnan(r)
    lacks_size = failed & _among(kind, _TESTS) & np.isnan(published.df) & np.isnan(published.n)
    notes.add(lacks_size, f"the {study}'s test lacks its degrees of freedom or its N")
    notes.add(failed & ~lacks_size, f"the {study}'s effect is impossible for its type")
