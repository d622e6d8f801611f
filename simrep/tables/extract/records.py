"""Fill the record of a reported result from a table's columns, for all its rows at once.

`end` is the suffix of the study's roles: _o or _r in a pair, and empty in a multi-lab table.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simrep.reported import kinds, results
from simrep.reported.p_value import PValue
from simrep.reported.record import NUMBERS, Kind, Reported, Stated
from simrep.sheets.cells import for_distinct
from simrep.sheets.numbers import shared_rounding
from simrep.stats.arrays import Array, Mask
from simrep.tables.extract.columns import Columns, Notes
from simrep.tables.extract.p_values import read_p_values
from simrep.tables.recognise.roles import STUDY_OF
from simrep.tables.recognise.vocabulary import kind_in_header, kind_of_effect

UNKNOWN = replace(kinds.ESTIMATE, name="", scale=None, metrics=kinds.ANY_METRIC)


@dataclass(frozen=True)
class Records:
    """One study for each row. `names` gives each row's kind, so `numbers.kind` is to be ignored."""

    names: Array  # of each row's kind, or else the table's own word for it
    numbers: Reported[Array]
    listed_n: Array  # the column n, which may differ from the size that a test implies
    texts: Array | None = None  # the record of each cell that holds a text, or the error in it

    @classmethod
    def of(cls, numbers: Reported[Array], rows: int) -> "Records":
        names = np.broadcast_to(np.array(numbers.kind.name, dtype=object), rows)
        return cls(names, numbers, np.full(rows, np.nan))

    def by_kind(self) -> Iterator[tuple[Mask, Reported[Array]]]:
        which, names = pd.factorize(self.names)
        for number, name in enumerate(names):
            rows = which == number
            yield rows, _taken(self.numbers, rows)._replace(kind=kinds.KINDS.get(name, UNKNOWN))

    def row(self, at: int) -> Stated:
        """One study's record, with what its text says of the design."""
        one = _taken(self.numbers, at)
        one = one._replace(n=np.where(np.isnan(one.n), self.listed_n[at], one.n))
        numbers = {name: float(getattr(one, name)) for name in NUMBERS}
        stated: dict[str, Any] = {name: None if x != x else x for name, x in numbers.items()}
        stated["p"] = PValue(*(field.item() for field in one.p))
        stated["rounding"] = {name: float(x) for name, x in one.rounding.items()}
        text = None if self.texts is None else self.texts[at]
        if isinstance(text, Exception):
            raise text
        if text:
            lacking = {name: x for name, x in stated.items() if getattr(text, name) is None}
            return text._replace(**lacking, p=stated["p"])  # type: ignore[no-any-return]
        kind = kinds.KINDS.get(self.names[at], UNKNOWN)
        stated["effect_df"] = stated["effect_df"] or (None if kind.is_share else 1)
        return Stated(kind, **stated)


def _taken(numbers: Reported[Array], rows: Mask | int) -> Reported[Array]:
    def part(values: Any) -> Any:
        values = np.asarray(np.nan if values is None else values)
        return values[rows] if values.ndim else values

    return numbers._replace(
        **{name: part(getattr(numbers, name)) for name in NUMBERS},
        p=PValue(*map(part, numbers.p)),
        rounding={name: part(values) for name, values in numbers.rounding.items()},
    )


def read_record(columns: Columns, end: str) -> Reported[Array]:
    """Read a layout in which every row holds the same kind of statistic."""
    p = read_p_values(columns, end)
    match columns.table.layout.statement:
        case "estimates":
            record = _estimates(columns, end, p)
        case "two groups":
            record = _two_groups(columns, end)
        case "correlations":
            record = _effect(columns, "r", end, kinds.R)._replace(n=columns.number("n" + end))
        case "one group":
            record = _one_group(columns, end)
        case _:
            record = _counts(columns, end)
    return record._replace(p=p).as_arrays()


def kinds_of(columns: Columns, end: str) -> Array:
    """Each row's type of effect, from the column of types or from the header of the values."""
    roles, role = columns.table.layout.columns, "es_type" + end
    if role in roles and roles[role] == roles.get("es_value" + end):
        return columns.blanks() + kind_in_header(columns.header(role))
    return for_distinct(kind_of_effect, columns.words(role))


def of_kinds(names: Array, ask: Callable[[Kind], Any], dtype: Any = bool) -> Array:
    """Apply `ask` to the kind of statistic in each row."""
    return for_distinct(lambda name: ask(kinds.KINDS.get(name, UNKNOWN)), names, dtype)


def header_kind(columns: Columns, role: str) -> Kind | None:
    return kinds.KINDS.get(kind_in_header(columns.header(role)))


def _effect(columns: Columns, role: str, end: str, kind: Kind) -> Reported[Array]:
    value = columns.number(role + end)
    return Reported(kind, value, **read_interval(columns, end, value))


def read_interval(columns: Columns, end: str, value: Array) -> dict[str, Any]:
    """Read an interval's two ends. They are NaN if the interval does not contain `value`."""
    ends = np.array(columns.interval("ci" + end))
    if "lower" + end in columns and "upper" + end in columns:
        ends = np.array([columns.number(role + end, required=False) for role in ("lower", "upper")])
    lower, upper = ends
    columns.notes.add(lower > upper, f"the {STUDY_OF[end]}'s interval is reversed")
    slack = 1e-9 * (upper - lower)
    outside = (lower < upper) & ((value < lower - slack) | (value > upper + slack))
    reason = f"the {STUDY_OF[end]}'s estimate lies outside its interval, which is not used"
    return dict(zip(("lower", "upper"), columns.refuse(ends, outside, reason), strict=True))


def read_errors(columns: Columns, end: str, *, required: Mask | bool) -> dict[str, Any]:
    """Read the standard errors, or else derive them from the variances."""
    role = next((way + end for way in ("se", "variance") if way + end in columns), None)
    if role is None:
        return {"se": np.full(len(columns), np.nan), "rounding": {"se": 0.0}}
    stated = columns.number(role, required=required)
    stated = columns.refuse(stated, stated <= 1e-60, f"{columns.header(role)} must be above 0")
    if role.startswith("se"):
        return {"se": stated, "rounding": {"se": shared_rounding(stated)}}
    return {"se": np.sqrt(stated), "rounding": {"se": 0.0}}


def _estimates(columns: Columns, end: str, p: PValue) -> Reported[Array]:
    role, usual = (
        ("ratio", kinds.RATIO) if "ratio" + end in columns else ("estimate", kinds.ESTIMATE)
    )
    named = header_kind(columns, role + end)
    is_alike = named and named.is_estimate and named.scale is usual.scale
    record = _effect(columns, role, end, named if named and is_alike else usual)
    if usual.is_ratio:
        columns.notes.add(record.value <= 0, f"{columns.header(role + end)} must be above 0")
    is_needed = ~(record.lower < record.upper) & np.isnan(p.exact())
    t = columns.number("t" + end, required=is_needed)
    columns.notes.add(t * record.value == 0, "an estimate or t of 0 gives no precision")
    return record._replace(t=t, **read_errors(columns, end, required=is_needed))


def _group(columns: Columns, suffix: str) -> Array:
    """One group's mean, SD and size."""
    if f"scores{suffix}" in columns:
        return np.array(columns.scores(f"scores{suffix}"))
    return summary_of(columns, suffix)


def summary_of(columns: Columns, suffix: str = "") -> Array:
    """A group's mean, SD and size, from its SD or the standard error of its mean."""
    spread = "sem" if f"sem{suffix}" in columns else "sd"
    mean, sd, n = (columns.number(role + suffix) for role in ("mean", spread, "n"))
    return np.array([mean, results.sd_of_sem(sd, n) if spread == "sem" else sd, n])


def of_two_groups(first: Array, second: Array, notes: Notes, study: str) -> Reported[Array]:
    """The record of two groups, each given as its mean, SD and size."""
    (mean1, sd1, n1), (mean2, sd2, n2) = first, second
    flat = (sd1 <= 0) & (sd2 <= 0) | (sd1 < 0) | (sd2 < 0)
    notes.add(flat, f"the {study}'s SDs must be above 0")
    means = {"mean1": np.where(flat, np.nan, mean1), "sd1": sd1, "mean2": mean2, "sd2": sd2}
    return Reported(kinds.MEANS, **means, **_sizes(np.array([n1, n2]), notes, study)).as_arrays()


def _sizes(groups: Array, notes: Notes, study: str) -> dict[str, Any]:
    small = (groups < 1).any(axis=0) | (groups.sum(axis=0) <= 3)
    notes.add(small, f"the {study}'s n is 3 or less, or a group is empty")
    n1, n2 = np.where(small, np.nan, groups)
    return {"n": n1 + n2, "n1": n1, "n2": n2}


def _two_groups(columns: Columns, end: str) -> Reported[Array]:
    if "d" + end not in columns:
        first, second = _group(columns, f"1{end}"), _group(columns, f"2{end}")
        return of_two_groups(first, second, columns.notes, STUDY_OF[end])
    kind = kinds.G if header_kind(columns, "d" + end) is kinds.G else kinds.D
    record, has_total = _effect(columns, "d", end, kind), "n" + end in columns
    groups = np.array([columns.number(size + end, required=not has_total) for size in ("n1", "n2")])
    unstated = np.isnan(groups).any(axis=0)
    groups = np.where(unstated, columns.number("n" + end, required=unstated) / 2, groups)
    sizes = _sizes(groups, columns.notes, STUDY_OF[end])
    n1, n2 = np.where(unstated, np.nan, [sizes["n1"], sizes["n2"]])
    return record._replace(n=sizes["n"], n1=n1, n2=n2)


def _one_group(columns: Columns, end: str) -> Reported[Array]:
    """One sample, or the differences of n pairs."""
    n = columns.number("n" + end)
    n = columns.refuse(n, n < 2, f"the {STUDY_OF[end]}'s n is below 2")
    if "dz" + end in columns:
        return _effect(columns, "dz", end, kinds.D_Z)._replace(n=n)
    sd = columns.number("sd_difference" + end)
    sd = columns.refuse(sd, sd <= 1e-60, f"the {STUDY_OF[end]}'s SD must be above 0")
    return Reported(kinds.D_Z, columns.number("mean_difference" + end) / sd, n=n)


def _counts(columns: Columns, end: str) -> Reported[Array]:
    counts, study = np.empty((4, len(columns))), STUDY_OF[end]
    events, sizes = counts[::2], counts[1::2]
    for at, group in enumerate((f"1{end}", f"2{end}")):
        events[at] = columns.number("events" + group)
        if "n" + group in columns:
            sizes[at] = columns.number("n" + group)
        else:
            sizes[at] = events[at] + columns.number("nonevents" + group)
    faults = (events < 0) | (events > sizes) | (events % 1 > 0) | (sizes < 1)
    impossible = faults[0] | faults[1]
    reason = f"the {study}'s events must be whole numbers from 0 to the size of their group"
    events1, n1, events2, n2 = columns.refuse(counts, impossible, reason)
    has_zero = ((events == 0) | (events == sizes)).any(axis=0) & ~impossible
    columns.notes.add(
        has_zero, f"the {study} has a count of 0, so 0.5 was added to all four for its own estimate"
    )
    return Reported(kinds.COUNTS, events1=events1, events2=events2, n=n1 + n2, n1=n1, n2=n2)
