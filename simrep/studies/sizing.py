"""The fourth stage: the replications' size, which may follow from the original's result."""

import numpy as np

from simrep.errors import InputError
from simrep.models.model import Model, Original
from simrep.stats.arrays import Array
from simrep.world.cells import Cells, Sizing
from simrep.world.finding import REPLICATIONS

_LAST_KINK = 32.0


def size_replications(model: Model, cells: Cells, original: Original) -> Array:
    """The participants that each replication plans for."""
    if not cells.sizing:
        return cells.n[REPLICATIONS]
    n = planned_size(cells.sizing, original.estimate / original.se, original.n)
    return model.rounded_up(n, **cells.settings)


def limits_met(sizing: Sizing, n_o: Array) -> Array:
    """By limit and cell, a |z| at which the rule's size falls to it. Those are its kinks."""
    low, width, steps = np.zeros((2, n_o.size)), _LAST_KINK, np.arange(1, 33)[:, None, None] / 32
    for _ in range(5):
        n = planned_size(sizing, low + width * steps, n_o)
        is_before = np.stack([n[:, 0] >= sizing.most, n[:, 1] > sizing.least], axis=1)
        low, width = low + width * is_before.mean(axis=0), width / 32
    return low


def planned_size(sizing: Sizing, z_o: Array, n_o: Array) -> Array:
    """The rule's answer within its limits, before rounding. With no answer it is the largest."""
    rule = sizing.rule
    try:
        with np.errstate(all="ignore"):  # infinity and NaN are answers
            c = rule.relative_size(abs(z_o), **sizing.settings)
            n = np.broadcast_to(c, z_o.shape) * (n_o * sizing.share)
    except Exception as error:
        message = f"the sizing rule {rule.name} fails: {type(error).__name__}: {error}"
        raise InputError(message) from error
    return np.asarray(np.maximum(np.fmin(n, sizing.most, out=n), sizing.least, out=n))
