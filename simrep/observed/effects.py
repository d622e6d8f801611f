"""One study from each row of a table, and how such studies are put together into findings."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from simrep.stats.arrays import Array, Mask
from simrep.studies.estimates import Reported, Studies


@dataclass(frozen=True)
class Effects:
    """Estimates on the scale of analysis; NaN where they cannot be used."""

    estimate: Array
    se: Array
    t: Array | None = None  # with `df`, where the studies have tests of their own
    df: Array | None = None
    groups: Array | None = None  # the two sizes, where the estimates are Cohen's d
    reported: Array | None = None  # the effect and its interval's ends, in the published units
    kind: Array | None = None  # of the published effect, where it varies
    unsigned: Mask | None = None  # the estimate's sign is unknown
    interval_se: Array | None = None  # what the reported interval implies, if `se` ignores it
    converted: dict[str, Array] = field(default_factory=dict)  # worked out on the way


def joined(parts: Sequence[Effects]) -> Effects:
    """Several columns of studies, one after the other."""
    arrays: dict[str, Any] = {}
    for name in (one.name for one in fields(Effects) if one.name != "converted"):
        values = [getattr(part, name) for part in parts]
        if all(value is not None for value in values):
            arrays[name] = np.concatenate(values, axis=-1)
    return Effects(**arrays)


def studies_of(effects: Effects, members: Array) -> tuple[Studies, Mask]:
    """The findings whose studies are `members`, of shape (k, findings) with the original first.

    A replication without a sign takes its original's. An original without one is positive, as
    tables code it. Beside a negative replication that leaves the direction unknown, and the mask
    says where: the two may agree, or the effect may have reversed.
    """

    def part(array: Array | None) -> Any:
        return None if array is None else array[..., members]

    estimate, se, t = part(effects.estimate), part(effects.se), part(effects.t)
    unknown = np.zeros(members.shape[1], dtype=bool)
    if effects.unsigned is not None:
        unsigned = part(effects.unsigned)
        sign = np.where(unsigned & (estimate[0] < 0), -1, 1)
        estimate, t = estimate * sign + 0.0, t * sign
        unknown = unsigned[0] & (Studies(estimate, se).r < 0)

    reported = None
    if effects.reported is not None and len(members) == 2:  # a pool has no reported interval
        published, lower, upper = part(effects.reported)
        if effects.kind is not None:
            one, other = part(effects.kind)
            published = np.where((one != other) & (one != "") & (other != ""), np.nan, published)
        reported = Reported(published, lower, upper)
    groups = None if effects.groups is None else tuple(part(effects.groups))
    return Studies(
        estimate, se, t=t, df=part(effects.df), groups=groups, reported=reported
    ), unknown
