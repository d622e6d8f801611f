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
from simrep.stats.arrays import Array

_LAST_KINK = 32.0
_SPLINE_ERROR = 1e-9  # which must not lift a whole size to the next


def size_replications(model: Model, cells: Cells, original: Result) -> Array:
    """The participants that each replication plans for."""
    if not cells.sizing:
        return cells.n[REPLICATIONS]
    rule = cells.sizing.rule.exact
    if model.has_t_test and rule and not rule.multiple and not cells.observed:
        by_cell = (_by_t_test(model, cells, original, row) for row in range(cells.size))
        n = np.stack(list(by_cell))[None]
    else:
        n = planned_size(cells.sizing, original.z, original.n)
    return model.rounded_up(n, **cells.settings)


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
    return np.asarray(
        np.clip(total * sizing.share * (1 - _SPLINE_ERROR), sizing.least, sizing.most)
    )


def _hashable(settings: Mapping[str, Any]) -> tuple[tuple[str, Any], ...]:
    return tuple((name, np.asarray(value).item()) for name, value in settings.items())


def limits_met(sizing: Sizing, n_o: Array) -> Array:
    """The |z| at which the rule's size reaches each limit, by limit and cell. The size has kinks
    there.
    """
    low, width, steps = np.zeros((2, n_o.size)), _LAST_KINK, np.arange(1, 33)[:, None, None] / 32
    for _ in range(5):
        n = planned_size(sizing, low + width * steps, n_o)
        is_before = np.stack([n[:, 0] >= sizing.most, n[:, 1] > sizing.least], axis=1)
        low, width = low + width * is_before.mean(axis=0), width / 32
    return low


def planned_size(sizing: Sizing, z_o: Array, n_o: Array) -> Array:
    """The rule's sample size within its limits, unrounded. Where it has none, the
    largest is taken.
    """
    rule = sizing.rule
    try:
        with np.errstate(all="ignore"):  # infinity and NaN are answers
            c = rule.relative_size(abs(z_o), **sizing.settings)
            n = np.broadcast_to(c, z_o.shape) * (n_o * sizing.share)
    except Exception as error:
        message = f"the sizing rule {rule.name} fails: {type(error).__name__}: {error}"
        raise InputError(message) from error
    return np.asarray(np.maximum(np.fmin(n, sizing.most, out=n), sizing.least, out=n))
