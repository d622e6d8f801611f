"""One draw of research, the same for every model.

    finding → original → publication → sizing → replications → pool

Each stage is the module of that name. Arrays broadcast to (studies, cells, draws).
"""

from dataclasses import dataclass, replace

import numpy as np

from simrep.stats.arrays import Array
from simrep.studies.cells import Cells
from simrep.studies.estimates import Studies
from simrep.studies.finding import ORIGINAL, REPLICATIONS
from simrep.studies.model import Model, Original
from simrep.studies.publication import published_originals
from simrep.studies.replications import run_replications
from simrep.studies.sizing import size_replications
from simrep.studies.variates import Variates


@dataclass(frozen=True)
class Draws:
    """What criteria see of some published findings, and what they do not."""

    studies: Studies
    original: Original
    n: Array  # the participants that each study used


def draw(model: Model, cells: Cells, variates: Variates) -> Draws:
    """Draw studies for cells whose arrays have a last axis of length 1, for the draws."""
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
