"""One study from each row of a table, and how such studies are put together into findings."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from simrep.models.estimates import Reported, Studies
from simrep.reported.results import StudyResult
from simrep.stats.arrays import Array, Mask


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
    direction: Array | None = None  # as stated against the original's: 1, -1, or 0 if unstated
    interval_se: Array | None = None  # what the reported interval implies, if `se` ignores it
    converted: dict[str, Array] = field(default_factory=dict)  # worked out on the way

    @classmethod
    def of(cls, result: StudyResult, **more: Any) -> "Effects":
        return cls(result.estimate, result.se, result.t, result.df, **more)


def joined(parts: Sequence[Effects]) -> Effects:
    """Several columns of studies, one after the other."""
    arrays: dict[str, Any] = {}
    for name in (one.name for one in fields(Effects) if one.name != "converted"):
        values = [getattr(part, name) for part in parts]
        if all(value is not None for value in values):
            arrays[name] = np.concatenate(values, axis=-1)
    return Effects(**arrays)


def with_originals_at(effects: Effects, is_original: Mask | bool) -> Effects:
    """An original goes its own way, whatever its cell says."""
    if effects.direction is None:
        return effects
    return replace(effects, direction=np.where(is_original, 1, effects.direction))


def studies_of(effects: Effects, members: Array) -> tuple[Studies, Mask, Mask]:
    """The findings whose studies are `members`, of shape (k, findings) with the original first.

    An original without a sign is positive, as tables code it. Beside a negative replication that
    leaves the direction unknown, unless the table states it: the two may agree, or the effect may
    have reversed. The first mask says where, and the second where a direction overruled a sign.
    """

    def part(array: Array | None) -> Any:
        return None if array is None else array[..., members]

    se, t = part(effects.se), part(effects.t)
    unsigned = np.zeros(members.shape, bool) if effects.unsigned is None else part(effects.unsigned)
    stated = np.zeros(members.shape) if effects.direction is None else part(effects.direction)
    stated = stated * stated[0]  # as against the first study, which may itself be a replication
    is_turned = _to_be_turned(part(effects.estimate), np.where(stated == 0, unsigned, stated))
    sign = np.where(is_turned, -1, 1)
    estimate, t = part(effects.estimate) * sign + 0.0, None if t is None else t * sign
    unknown = unsigned[0] & (stated[1:] == 0).any(axis=0)
    if unknown.any():
        unknown &= Studies(estimate, se).r < 0

    is_overruled = (is_turned & ~unsigned).any(axis=0)
    reported = None
    if effects.reported is not None and len(members) == 2:  # a pool has no reported interval
        published, lower, upper = part(effects.reported)
        is_comparable = ~(is_turned & (stated != 0)).any(axis=0)
        if effects.kind is not None:
            one, other = part(effects.kind)
            is_comparable &= (one == other) | (one == "") | (other == "")
        reported = Reported(np.where(is_comparable, published, np.nan), lower, upper)
    groups = None if effects.groups is None else tuple(part(effects.groups))
    studies = Studies(estimate, se, t=t, df=part(effects.df), groups=groups, reported=reported)
    return studies, unknown, is_overruled


def _to_be_turned(estimate: Array, direction: Array) -> Mask:
    """The replications whose sign belies their `direction`: 1 with the original, -1 against it."""
    is_turned = estimate * direction * np.where(estimate[0] < 0, -1, 1) < 0
    is_turned[0] = False
    return np.asarray(is_turned)
