"""The findings that every layout is reduced to: a row of output each, and the studies behind it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd

from simrep.models.correlation import CORRELATION
from simrep.models.estimates import EventCounts, ReportedIntervals, Studies
from simrep.models.model import Model
from simrep.models.two_group import TWO_GROUP
from simrep.reported.kinds import ANY_R
from simrep.stats.arrays import Array, Mask
from simrep.tables.extract.columns import Notes
from simrep.tables.extract.effects import Effects


class Units(IntEnum):
    """How far a finding's estimates can be compared."""

    SHARED = 0
    CONVERTED = 1  # they were of several types, and are now all d
    OWN = 2  # comparable within the finding, but not on the table's scale
    ORIGINAL_APART = 3  # only the replications are comparable with each other
    ALL_APART = 4


@dataclass(frozen=True)
class FindingsPart:
    """The findings that have the same number of studies, as arrays. Unusable values are NaN."""

    rows: Array
    studies: Studies
    unknown_sign: Mask  # the original's sign is unknown, relative to its replication's
    overruled_sign: Mask  # a stated direction reversed a replication's sign
    units: Array
    as_r: Mask  # none of its estimates has units of its own
    has_original: bool = True
    labels: Array | None = None  # the names of a multi-lab finding's studies
    sizes: Array | None = None  # their sample sizes; NaN where the table does not say
    each: Studies | None = None  # the separate studies, if `studies` combines several originals

    def take(self, rows: Mask | Array | slice) -> "FindingsPart":
        part: FindingsPart = taken(self, rows)
        return part


@dataclass(frozen=True)
class Findings:
    """All the findings of a table. `cells` has a row for each, and `parts` holds their studies."""

    cells: pd.DataFrame
    parts: Sequence[FindingsPart]
    notes: Notes
    converted: dict[str, Array] = field(default_factory=dict)  # intermediate columns to write out
    model: Model = TWO_GROUP  # on whose scale the estimates are
    scale_name: str = "Standardised mean difference"
    originals: Array | None = None  # for multi-lab tables, the label of each finding's original
    contradicted: int = 0  # studies whose reported p-value does not fit their other numbers
    lines: Array | None = None  # line numbers, if each finding is one row of the file
    name_column: int | None = None  # the column of `cells` that names the findings
    is_unmarked: bool = False  # no row is marked as an original, so the first rows were used
    left_out: Mapping[int, Sequence[str]] = field(default_factory=dict)  # labels, by finding

    @property
    def is_ensemble(self) -> bool:
        return self.originals is not None

    @property
    def fisher(self) -> bool:
        """Whether the estimates are Fisher's z of correlations, in the rows that are `as_r`."""
        return self.model is CORRELATION

    @property
    def as_r(self) -> Mask:
        as_r = np.full(len(self.cells), self.fisher)
        for part in self.parts:
            as_r[part.rows] &= part.as_r
        return as_r

    def part_of(self, row: int) -> FindingsPart | None:
        """One finding's studies, or None if fewer than two can be used."""
        return next((part.take(part.rows == row) for part in self.parts if row in part.rows), None)


def taken(value: Any, index: Any) -> Any:
    """Index the last axis of all the arrays in `value`."""
    if isinstance(value, np.ndarray):
        return value[..., index]
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(taken(one, index) for one in value)
    if is_dataclass(value) and not isinstance(value, type):
        names = (one.name for one in fields(value) if one.init)
        return replace(value, **{name: taken(getattr(value, name), index) for name in names})
    return value


def assembled(effects: Effects, members: Array, rows: Array, **more: Any) -> FindingsPart:
    """Put the studies of each finding on one scale, and settle their signs.

    `members` indexes `effects`, and has the shape (k, findings) with the original first. An
    unsigned original is taken as positive. If its replication is negative and no direction is
    stated, the sign is marked as unknown: both may be negative, or the effect may have reversed.
    """
    own, units = _on_one_scale(taken(effects, members))
    unsigned = np.zeros(members.shape, bool) if own.unsigned is None else own.unsigned
    stated = np.zeros(members.shape) if own.direction is None else own.direction
    stated = stated * stated[0]  # relative to the first study, which may itself be a replication
    is_turned = _to_be_turned(own.estimate, np.where(stated == 0, unsigned, stated))
    sign = np.where(is_turned, -1, 1)
    studies = Studies(
        own.estimate * sign + 0.0,
        own.se,
        t=None if own.t is None else own.t * sign,
        df=own.df,
        t_unit=own.t_unit,
        groups=None if own.groups is None else (own.groups[0], own.groups[1]),
        counts=None if own.counts is None else EventCounts(*own.counts),
        reported=_reported(own, is_turned & (stated != 0)),
    )
    unknown = unsigned[0] & (stated[1:] == 0).any(axis=0)
    if unknown.any():
        unknown &= studies.r < 0
    scales = np.full(members.shape, ANY_R) if own.scales is None else own.scales
    as_r = np.asarray((scales & ANY_R > 0).all(axis=0))
    is_overruled = np.asarray((is_turned & ~unsigned).any(axis=0))
    return FindingsPart(rows, studies, unknown, is_overruled, units, as_r, **more)


def with_originals_combined(part: FindingsPart, count: int) -> FindingsPart:
    """Replace the first `count` studies with their fixed-effect estimate and its z test."""
    if count < 2:
        return part
    each = part.studies
    assert part.labels is not None
    assert part.sizes is not None

    def after(first: Any, values: Any) -> Any:
        if values is None:
            return None
        return np.vstack([np.broadcast_to(first, values.shape[1:]), values[count:]])

    weight = each.weight[:count]
    estimate, se = np.average(each.estimate[:count], 0, weight), weight.sum(axis=0) ** -0.5
    studies = Studies(
        after(estimate, each.estimate),
        after(se, each.se),
        t=after(estimate / se, each.t),
        df=after(np.inf, each.df),
        t_unit=after(se, each.t_unit),
        counts=each.counts and EventCounts(*(after(np.nan, own) for own in each.counts)),
    )
    labels = after(f"{count} originals, combined", part.labels).astype(object)
    sizes = after(part.sizes[:count].sum(axis=0), part.sizes)
    return replace(part, studies=studies, labels=labels, sizes=sizes, each=each)


def _on_one_scale(own: Effects) -> tuple[Effects, Array]:
    if own.scales is None:
        return own, np.zeros(own.estimate.shape[1], dtype=int)
    shared, of_replications = (np.bitwise_and.reduce(own.scales[first:]) for first in (0, 1))
    apart = np.where(of_replications, Units.ORIGINAL_APART, Units.ALL_APART)
    if own.as_d is None:
        return own, np.select([shared & ANY_R > 0, shared > 0], [Units.SHARED, Units.OWN], apart)
    converts = (shared == 0) & np.isfinite(own.as_d).all(axis=(0, 1))
    estimate, se = np.where(converts, own.as_d, [own.estimate, own.se])
    units = np.select([shared > 0, converts], [Units.SHARED, Units.CONVERTED], apart)
    return replace(own, estimate=estimate, se=se, scales=None), units


def _to_be_turned(estimate: Array, direction: Array) -> Mask:
    """The replications whose sign contradicts `direction`: 1 with the original, -1 against it."""
    is_turned = estimate * direction * np.where(estimate[0] < 0, -1, 1) < 0
    is_turned[0] = False
    return np.asarray(is_turned)


def _reported(own: Effects, is_overruled: Mask) -> ReportedIntervals | None:
    """The published effects and intervals, for pairs whose effects are of the same type."""
    if own.reported is None or len(own.estimate) > 2:  # a pooled estimate has no reported interval
        return None
    published, lower, upper = own.reported
    is_comparable = ~is_overruled.any(axis=0)
    if own.kind is not None:
        one, other = own.kind
        is_comparable &= (one == other) | (one == "") | (other == "")
    return ReportedIntervals(np.where(is_comparable, published, np.nan), lower, upper)
