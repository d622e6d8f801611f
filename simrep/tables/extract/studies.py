"""Compute one study's estimate, standard error and test from each row of a table."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from simrep.errors import InputError, quoted
from simrep.models.binary import BINARY
from simrep.models.correlation import CORRELATION
from simrep.models.model import Model
from simrep.models.normal import NORMAL
from simrep.models.one_group import ONE_GROUP
from simrep.models.two_group import TWO_GROUP
from simrep.reported import kinds, results
from simrep.reported.precision import asymmetry, se_of_interval, study_result
from simrep.reported.record import Reported
from simrep.scenario.derive import MAX_Z
from simrep.sheets.cells import for_distinct
from simrep.stats.arrays import Array, Mask
from simrep.tables.extract.columns import Columns
from simrep.tables.extract.conversions import as_d, from_effect_sizes, from_r
from simrep.tables.extract.effects import Effects
from simrep.tables.extract.p_values import checked_against_p
from simrep.tables.extract.qualifiers import directions
from simrep.tables.extract.records import kinds_of, read_record
from simrep.tables.recognise.claims import claims_of
from simrep.tables.recognise.roles import STUDY_OF
from simrep.tables.recognise.study_table import Guess

_SCALES = {
    "estimates": (NORMAL, "Estimate"),
    "two groups": (TWO_GROUP, "Standardised mean difference"),
    "correlations": (CORRELATION, "Correlation"),
    "effect sizes": (CORRELATION, "Correlation"),
    "one group": (ONE_GROUP, "Standardised mean"),
    "counts": (BINARY, "Log odds ratio"),
}
# A bit for each type that an estimate may have. Cohen's d, g and Glass's Δ share one.
_FLAGS = {name: 1 << at for at, name in enumerate(kinds.KINDS)}
_FLAGS |= dict.fromkeys((kinds.G.name, kinds.GLASS.name), _FLAGS[kinds.D.name])
_SUMS = (("n1", "n2"), ("events1", "nonevents1", "events2", "nonevents2"), ("n",))


def read_effects(columns: Columns, end: str) -> tuple[Effects, Mask]:
    """One study from each row, and the rows whose reported p-value contradicts it."""
    direction = directions(columns, end)
    if columns.table.layout.statement == "effect sizes":
        effects, p = from_effect_sizes(columns, end, direction)
    else:
        record = read_record(columns, end)
        effects, p = _effects(columns, end, record), record.p
    effects, contradicted = checked_against_p(columns, end, effects, p)
    too_sure = abs(effects.estimate) > MAX_Z * effects.se
    se = columns.refuse(
        effects.se, too_sure, f"an estimate is over {MAX_Z:g} standard errors from 0"
    )
    return replace(effects, se=se, direction=direction), contradicted


def _effects(columns: Columns, end: str, x: Reported[Array]) -> Effects:
    if x.kind.is_estimate:
        return _of_estimates(columns, end, x)
    if x.kind is kinds.COUNTS:
        result = study_result(x)
        return Effects(
            result.estimate, result.se, counts=np.array([x.events1, x.n1, x.events2, x.n2])
        )
    effects = from_r(x.value, x.n, columns.notes, STUDY_OF[end]) if x.kind is kinds.R else of_d(x)
    return replace(effects, interval_se=se_of_interval(x) if x.kind.scale else None)


def of_d(x: Reported[Array]) -> Effects:
    """Standardised means or mean differences, with the precision that their sample sizes give."""
    x = x._replace(lower=np.array(np.nan), upper=np.array(np.nan))
    result = study_result(x._replace(kind=kinds.D) if x.kind is kinds.G else x)
    is_usable = abs(result.estimate) < MAX_Z if x.kind is kinds.MEANS else True
    d, se, t = np.where(is_usable, [result.estimate + 0.0, result.se, result.t], np.nan)
    if x.kind is kinds.D_Z:
        return Effects(d, se, t, result.df, t_unit=results.d_of_t(1, x.n))
    groups = np.array(kinds.groups_of(x))
    # A column of g is pooled as it stands, and has the t test of its d.
    bias = results.d_of_g(1, result.df) if x.kind is kinds.G else 1
    converted = {"d": d} if x.kind is kinds.MEANS else {}
    t_unit = results.d_of_t(1, *groups) / bias
    return Effects(d, se, t * bias, result.df, t_unit, groups, converted=converted)


def _of_estimates(columns: Columns, end: str, x: Reported[Array]) -> Effects:
    result, study, needed = study_result(x), STUDY_OF[end], columns.table.layout.needed
    reported = np.array([x.value, x.lower, x.upper])
    has_error = np.isfinite(x.se) | np.isfinite(x.t)
    if "p" + end not in needed:
        by_p = np.isfinite(result.se) & ~has_error & ~(x.lower < x.upper)
        columns.notes.add(by_p, f"the {study}'s p-value gives its precision")
    has_column = any(role + end in columns for role in ("se", "variance", "t"))
    lacking = "exact p-value" if "p" + end in needed else "interval"
    is_unexplained = np.isnan(result.se) & (not has_column or np.isfinite(x.p.exact()))
    columns.notes.add(is_unexplained, f"the {study} has no usable {lacking}")
    if x.kind.is_ratio:
        return Effects(result.estimate, result.se, reported=reported)

    remark = f"the {study}'s interval is asymmetric: if it is a ratio's, give logarithms"
    columns.notes.add(asymmetry(*reported) > 0.1, remark)
    if may_be_ratios(columns, end, reported):
        columns.warnings.append(
            f"The values under {quoted(columns.header('estimate' + end))} look like ratios, but "
            "were tested against 0 and not 1. If they are ratios, give their logarithms. "
            f"With their intervals, add {columns.option('estimate' + end, 'ratio' + end)}."
        )
    effects = Effects(result.estimate, result.se, reported=reported, interval_se=se_of_interval(x))
    if "es_type" + end not in columns:
        return effects
    names = kinds_of(columns, end)
    if not end and "es_type" not in columns.options.columns and len({*names} - {""}) > 1:
        columns.guesses.append(_perhaps_converted(columns))
    return _with_types(effects, names)


def _perhaps_converted(columns: Columns) -> Guess:
    """A meta-analysis may list each paper's original type beside estimates already converted."""
    table = columns.table
    types, estimates = (quoted(columns.header(role)) for role in ("es_type", "estimate"))
    untyped = {role: at for role, at in table.layout.columns.items() if role != "es_type"}
    other = table.with_roles(untyped).with_options(columns={**table.options.columns, "es_type": ""})
    text = (
        f"The values under {estimates} were taken to be of the types under {types}, and so on "
        f"several scales; {columns.option('es_type', 'es_type')} confirms that. If they are "
        "already on one scale, add --column es_type= with no header."
    )
    return Guess(text, [other])


def may_be_ratios(columns: Columns, end: str, reported: Array) -> bool:
    """Whether estimates look like ratios that have not been logged.

    They do if their intervals are far more symmetric on the log scale, or if their type is a ratio
    and all are positive.
    """
    plain, logged = asymmetry(*reported), asymmetry(*kinds.LOG.of(reported))
    stated = np.isfinite(plain)
    is_asymmetric = stated.any() and plain[stated].mean() > 0.03
    typed = reported[0][np.isin(kinds_of(columns, end), kinds.RATIOS)]
    are_typed = (typed > 0).any() and not (typed <= 0).any()
    return bool(are_typed or (is_asymmetric and logged[stated].mean() < plain[stated].mean() / 2))


def _with_types(effects: Effects, names: Array) -> Effects:
    """Add each estimate's type and its value as d. An unknown type is comparable with any."""
    near = np.where(effects.estimate == 0, 1e-9, effects.estimate)
    converted = as_d(near, names) / near * np.array([effects.estimate, effects.se])
    scales = for_distinct(lambda name: _FLAGS.get(name, -1), names, np.int64)
    kind = np.where(scales == -1, "", scales.astype(str)).astype(object)
    return replace(effects, kind=kind, scales=scales, as_d=converted)


def scale_of(columns: Columns, effects: Effects) -> tuple[Model, str]:
    """The model on whose scale a table's estimates are, and what to call them."""
    layout, scales = columns.table.layout, effects.scales
    if layout.statement == "effect sizes" and scales is not None:
        is_r = scales[np.isfinite(effects.estimate)] & kinds.ANY_R
        if is_r.size and not is_r.any():
            return _SCALES["estimates"]
    if any(role.startswith("ratio") for role in layout.columns):
        return NORMAL, "Log ratio"
    return _SCALES[layout.statement]


def participants(columns: Columns, end: str) -> Array:
    """The sample size of each row's study, even if scoring does not need it; NaN if unstated."""
    table, total = columns.table, np.full(len(columns), np.nan)
    claims = claims_of(table.headers, {}, table.contents)
    known = {role: one.positions[0] for role, one in claims.items() if len(one.positions) == 1}
    known |= table.layout.columns
    for parts in ([role + end for role in own] for own in _SUMS):
        if known.keys() >= {*parts} and np.isnan(total).any():
            with suppress(InputError):  # the decimal mark may be in doubt
                own = Columns(table.with_roles({role: known[role] for role in parts}))
                total = np.where(np.isnan(total), sum(map(own.number, parts)), total)
    return total
