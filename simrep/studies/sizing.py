"""The fourth stage: the replications' size, which may follow from the original's result."""

import numpy as np

from simrep.errors import InputError
from simrep.stats.arrays import Array
from simrep.studies.cells import Cells, Sizing
from simrep.studies.finding import REPLICATIONS
from simrep.studies.model import Model, Original


def size_replications(model: Model, cells: Cells, original: Original) -> Array:
    """The participants that each replication plans for."""
    if not cells.sizing:
        return cells.n[REPLICATIONS]
    n = planned_size(cells.sizing, original.estimate / original.se, original.n)
    return model.rounded_up(n, **cells.settings)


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
