"""One draw of research, the same for every model.

    finding → original → publication → sizing → replications → pool

Each stage is the module of that name. Arrays broadcast to (studies, cells, draws).
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from simrep.models.estimates import Studies
from simrep.models.model import Model, Original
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
    twin: "Draws | None" = None  # further draws, where these have no true effects to show

    @property
    def revealing(self) -> "Draws":
        """The draws in which to measure what depends on the true effects."""
        return self.twin or self


def draw(model: Model, cells: Cells, variates: Variates, measures: Collection[str]) -> Draws:
    """Draw studies for cells whose arrays have a last axis of length 1, for the draws.

    A table gives an estimate without the true effect behind it. Measures that need one get draws
    of their own, so that asking for them changes no count.
    """
    if not model.table_limits:
        return _through_the_stages(model, cells, variates)
    tabled, hides = replace(cells, needs_own_effect=False), cells.needs_own_effect
    if cells.observed and cells.k == 2 and cells.shared_sd.any() and not cells.population:
        # A lone replication shares the design prior's error with none: it is more heterogeneity.
        tau = np.hypot(cells.tau, cells.shared_sd)
        tabled, hides = replace(cells, tau=tau, shared_sd=np.zeros_like(tau)), "real" in measures
    drawn = _through_the_stages(model, tabled, variates)
    if not hides:
        return drawn
    further = variates.stream("twin").fork(0, variates.size)
    return replace(drawn, twin=_through_the_stages(model, cells, further))


def _through_the_stages(model: Model, cells: Cells, variates: Variates) -> Draws:
    estimate = np.empty((cells.k, cells.size, variates.size))
    original = published_originals(model, cells, variates, estimate[ORIGINAL])
    planned = size_replications(model, cells, original)
    se_r, n_r = run_replications(model, cells, original, planned, variates, estimate[REPLICATIONS])
    se, n = _all_studies(cells, original.se, se_r), _all_studies(cells, original.n, n_r)
    studies = model.studies(estimate, se, n, **cells.settings)
    return Draws(replace(studies, se_is_drawn=True) if cells.se_is_drawn else studies, original, n)


def _all_studies(cells: Cells, original: Array, replications: Array) -> Array:
    """One array for both, with one value a cell unless either has one a draw."""
    both = np.empty((cells.k, cells.size, max(original.shape[-1], replications.shape[-1])))
    both[ORIGINAL], both[REPLICATIONS] = original, replications
    return both
