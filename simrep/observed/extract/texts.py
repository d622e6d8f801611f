"""A table's studies as the texts that papers print, for `simrep size` to read."""

from contextlib import suppress

import numpy as np

from simrep.errors import InputError
from simrep.observed.extract.columns import Columns
from simrep.observed.extract.intervals import read_errors, read_interval
from simrep.observed.extract.p_values import read_p_values
from simrep.observed.extract.stated import kinds_of, results_in
from simrep.observed.extract.statements import read_effects
from simrep.observed.formats.cells import for_distinct
from simrep.observed.formats.numbers import is_missing
from simrep.observed.recognise.vocabulary import kind_in_header
from simrep.reported.parsing import parse
from simrep.stats.arrays import Array
from simrep.stats.normal import two_sided

_AS_WRITTEN = {"Δ": "d", "χ²": "χ2", "log odds ratio": "log OR", "": "estimate"}


def as_texts(columns: Columns, end: str) -> Array:
    """One for each row, with its sizes; empty where it states no result."""
    n1, n2, n = (columns.number(role + end, required=False) for role in ("n1", "n2", "n"))
    is_mixed = columns.table.layout.statement == "effect sizes"
    texts = _mixed(columns, end) if is_mixed else _uniform(columns, end)
    total = _filled(", N = {}", np.where(np.isnan(n1 + n2), n, n1 + n2))
    sizes = np.where((n1 % 1 == 0) & (n2 % 1 == 0), _filled(", n1 = {}, n2 = {}", n1, n2), total)
    return np.where(for_distinct(_lacks_size, texts, bool), texts + sizes, texts)


def _filled(form: str, *values: Array) -> Array:
    """The form with each row's numbers; empty where one is missing."""
    rows = (
        form.format(*(f"{x:.10g}" for x in row)) if np.isfinite(row).all() else ""
        for row in zip(*values, strict=True)
    )
    return np.array(list(rows), dtype=object)


def _lacks_size(text: str) -> bool:
    with suppress(InputError):
        return not parse(text).n
    return bool(text)


def _uniform(columns: Columns, end: str) -> Array:
    layout, (effects, _) = columns.table.layout, read_effects(columns, end)
    kind = kind_in_header(columns.header(next(r for r in layout.needed if r.endswith(end))))
    estimate, se = effects.estimate, effects.se
    if effects.counts is not None:
        return _filled("{}/{} vs {}/{}", *effects.counts)
    if layout.statement == "two groups":
        name = "g" if kind == "g" else "d"
        if "n" + end in columns or "n1" + end in columns or effects.groups is None:
            return _filled(name + " = {}", estimate)
        return _filled(name + " = {}, n1 = {}, n2 = {}", estimate, *effects.groups)
    if layout.statement != "estimates":
        is_r = layout.statement == "correlations"
        return _filled("r = {}", np.tanh(estimate)) if is_r else _filled("d_z = {}", estimate)
    if "ratio" + end in columns:
        ends = estimate + np.outer([0, -1, 1], two_sided(0.05) * se)
        return _filled((kind or "ratio") + " = {}, 95% CI [{}, {}]", *np.exp(ends))
    name = kind if kind in ("d", "g", "d_z", "log odds ratio") else ""
    return _filled(_AS_WRITTEN.get(name, name) + " = {}, SE = {}", estimate, se)


def _mixed(columns: Columns, end: str) -> Array:
    """A test says more of the design than an effect size does, and so comes first."""
    rows, written = results_in(columns, end)
    is_text = np.isin(np.arange(len(columns)), rows)
    kind, value = kinds_of(columns, end), columns.number("es_value" + end, skip=is_text)
    t, df, effect_df, r = (columns.number(role + end) for role in ("t", "df", "effect_df", "es_r"))
    is_fisher = kind == "Fisher's z"
    kind, value = np.where(is_fisher, "r", kind), np.where(is_fisher, np.tanh(value), value)
    names = for_distinct(lambda one: _AS_WRITTEN.get(one, one) if one else "effect size", kind)
    degrees = np.select(
        [kind == "F", kind == "χ²", kind == "t"],
        [_filled("({}, {})", effect_df, df), _filled("({})", effect_df), _filled("({})", df)],
        "",
    )
    p = read_p_values(columns, end).exact()
    precision = _filled(", 95% CI [{}, {}]", *read_interval(columns, end, value))
    precision += _filled(", SE = {}", read_errors(columns, end, required=False))
    precision += _filled(", p = {}", p)
    effects = np.where(np.isnan(value), "", names + degrees + _filled(" = {}", value) + precision)
    effects[rows] = written
    tests = columns.words("statistic" + end)
    from_the_best = (
        np.where(for_distinct(is_missing, tests, bool), "", tests),
        np.where(np.isnan(t), "", "t" + _filled("({})", df) + _filled(" = {}", t)),
        effects,
        _filled("r = {}", r),
        _filled("p = {}", p),
    )
    return np.select([texts != "" for texts in from_the_best], from_the_best, "")
