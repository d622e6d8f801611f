"""One draw of research, the same for every model.

    finding → original → publication → sizing → replications → pool

Each stage is the module of that name. Arrays broadcast to (studies, cells, draws).
"""

from dataclasses import dataclass, replace

import numpy as np

from simrep.models.estimates import Studies
from simrep.models.model import Model, Original
from simrep.models.result import combined
from simrep.stats.arrays import Array
from simrep.studies.publication import published_originals
from simrep.studies.replications import run_replications
from simrep.studies.sizing import size_replications
from simrep.world.cells import Cells
from simrep.world.finding import ORIGINAL, REPLICATIONS
from simrep.world.variates import Variates


@dataclass(frozen=True)
class Draws:
    """What criteria see of some published findings, and what they do not."""

    studies: Studies
    original: Original
    n: Array  # the participants that each study used


def draw(model: Model, cells: Cells, variates: Variates) -> Draws:
    """Draw studies for cells whose arrays have a last axis of length 1, for the draws."""
    original = published_originals(model, cells, variates)
    n_r = size_replications(model, cells, original.result)
    replications = run_replications(model, cells, original, n_r, variates)

    def stacked(first: Array, others: Array) -> Array:
        """One value a cell, unless either has one a draw."""
        shape = cells.k, cells.size, max(first.shape[-1], others.shape[-1])
        both = np.empty(shape, np.result_type(first, others))
        both[ORIGINAL], both[REPLICATIONS] = first, others
        return both

    result = combined(stacked, original.result, replications)
    studies = model.studies(result, **cells.settings)
    if cells.se_is_drawn:
        studies = replace(studies, se_is_drawn=True)
    return Draws(studies, original, result.n)


def marginal(model: Model, cells: Cells) -> Cells:
    """Cells with the same distribution of estimates, whose true effects need not be drawn.

    A model's tables then apply, which are several times quicker than its sufficient statistics.
    """
    if not model.table_limits:
        return cells
    if cells.observed and cells.k == 2 and cells.shared_sd.any() and not cells.population:
        # A lone replication shares the design prior's error with none: it is more heterogeneity.
        tau = np.hypot(cells.tau, cells.shared_sd)
        return replace(cells, tau=tau, shared_sd=np.zeros_like(tau))
    return replace(cells, needs_own_effect=False) if cells.needs_own_effect else cells
