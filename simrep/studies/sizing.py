"""The fourth stage: the replications' size, which may follow from the original's result."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simrep.effects.cells import Cells, Sizing, take_settings
from simrep.effects.finding import REPLICATIONS
from simrep.errors import InputError
from simrep.models.model import Model
from simrep.models.result import Result
from simrep.priors.size_table import size_table
from simrep.stats.arrays import Array, Mask

_LAST_KINK = 32.0
_SPLINE_ERROR = 1e-9  # which must not lift a whole size to the next


def size_replications(model: Model, cells: Cells, original: Result) -> tuple[Array, Mask | None]:
    """The participants that each replication plans for, and where none is run if it can be skipped.

    A skipped replication has the least size, since it is drawn all the same.
    """
    if not (sizing := cells.sizing):
        return cells.n[REPLICATIONS], None
    rule = sizing.rule.exact
    is_tabulated = rule and not (rule.multiple or rule.ignores_original or cells.observed)
    if model.has_t_test and is_tabulated:
        by_cell = (_by_t_test(model, cells, original, row) for row in range(cells.size))
        asked = np.stack(list(by_cell))[None]
    else:
        asked = asked_size(sizing, original.z, original.n)
    n, skipped = within_limits(sizing, asked), is_skipped(cells, asked)
    n = n if skipped is None else np.where(skipped, sizing.least, n)
    return model.rounded_up(n, **cells.settings), None if skipped is None else skipped[0]


def _by_t_test(model: Model, cells: Cells, original: Result, row: int) -> Array:
    """One cell's sizes, before rounding, from a table for each size that its original can have."""
    assert cells.sizing
    sizing = cells.sizing.take(row, 0)
    own = dict(_hashable(take_settings(cells.settings, row, 0)))
    test, fewest = model.own_test(1.0, **own), float(model.fewest(**own))
    least, most = (max(float(n / sizing.share), fewest) for n in (sizing.least, sizing.most))
    estimate = abs(original.estimate[0, row])
    n_o = np.broadcast_to(original.n, original.estimate.shape)[0, row]
    total = np.empty_like(estimate)
    for size in np.unique(n_o if cells.hacking else n_o[:1]).tolist():
        table = size_table(sizing.rule.exact, test, size, _hashable(sizing.settings), (least, most))
        np.copyto(total, table(estimate), where=n_o == size)
    return np.asarray(total * sizing.share * (1 - _SPLINE_ERROR))


def _hashable(settings: Mapping[str, Any]) -> tuple[tuple[str, Any], ...]:
    return tuple((name, np.asarray(value).item()) for name, value in settings.items())


def limits_met(sizing: Sizing, n_o: Array) -> Array:
    """The |z| at which the rule's size reaches each limit, by limit and cell. The size has kinks
    there.
    """
    low, width, steps = np.zeros((2, n_o.size)), _LAST_KINK, np.arange(1, 33)[:, None, None] / 32
    for _ in range(7):
        n = within_limits(sizing, asked_size(sizing, low + width * steps, n_o))
        is_before = np.stack([n[:, 0] >= sizing.most, n[:, 1] > sizing.least], axis=1)
        low, width = low + width * is_before.mean(axis=0), width / 32
    return low


def asked_size(sizing: Sizing, z_o: Array, n_o: Array) -> Array:
    """The size that the rule asks for each replication; infinity or NaN where it has no answer."""
    rule = sizing.rule
    try:
        with np.errstate(all="ignore"):
            c = rule.relative_size(abs(z_o), **sizing.settings)
            return np.asarray(np.broadcast_to(c, z_o.shape) * (n_o * sizing.share))
    except Exception as error:
        message = f"the sizing rule {rule.name} fails: {type(error).__name__}: {error}"
        raise InputError(message) from error


def within_limits(sizing: Sizing, asked: Array) -> Array:
    """Unrounded. Where the rule has no answer, the largest size is taken."""
    return np.asarray(np.maximum(np.fmin(asked, sizing.most), sizing.least))


def is_skipped(cells: Cells, asked: Array) -> Mask | None:
    """Under `beyond_n_r_max: skip`, where the rule has no answer or one that is not affordable."""
    if cells.skips_above is None:
        return None
    return np.asarray(np.fmin(asked, np.inf) > cells.skips_above * (1 + _SPLINE_ERROR))
