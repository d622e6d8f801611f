"""The arrays that hold one study for each row of a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from simrep.stats.arrays import Array, Mask


@dataclass(frozen=True)
class Effects:
    """Estimates on the scale of analysis; NaN where they cannot be used."""

    estimate: Array
    se: Array
    t: Array | None = None  # with `df`, where the studies have tests of their own
    df: Array | None = None
    t_unit: Array | None = None  # the d or d_z that gives t = 1
    groups: Array | None = None  # the two sizes, where the estimates are Cohen's d
    counts: Array | None = None  # the events and the size of the first group, then of the second
    reported: Array | None = None  # the effect and its interval's ends, in the published units
    kind: Array | None = None  # of the published effect, where it varies
    scales: Array | None = None  # the flags of `Metric` on which each can be compared
    as_d: Array | None = None  # the estimate and SE as d, where types are mixed
    unsigned: Mask | None = None  # the estimate's sign is unknown
    direction: Array | None = None  # as stated: 1 for the same, -1 for opposite, 0 if unstated
    interval_se: Array | None = None  # what the reported interval implies, if `se` ignores it
    converted: dict[str, Array] = field(default_factory=dict)  # intermediate columns to write out

    @property
    def is_usable(self) -> Mask:
        return np.asarray(np.isfinite(self.estimate + self.se))


def joined(parts: Sequence[Effects]) -> Effects:
    """Concatenate several sets of studies. A field is kept only if all of them have it."""
    arrays: dict[str, Any] = {}
    for name in (one.name for one in fields(Effects) if one.name != "converted"):
        values = [getattr(part, name) for part in parts]
        if all(value is not None for value in values):
            arrays[name] = np.concatenate(values, axis=-1)
    return Effects(**arrays)


def with_originals_at(effects: Effects, is_original: Mask | bool) -> Effects:
    """Set the originals' direction to "same", since direction is relative to the original."""
    if effects.direction is None:
        return effects
    return replace(effects, direction=np.where(is_original, 1, effects.direction))


def with_own_tests(effects: Effects) -> Effects:
    """Fill in the default z tests and signs, so that `joined` keeps those of an added study."""
    if effects.unsigned is None:
        effects = replace(effects, unsigned=np.zeros(effects.se.size, dtype=bool))
    if effects.t is not None:
        return effects
    return replace(effects, t=effects.estimate / effects.se, df=np.full_like(effects.se, np.inf))
