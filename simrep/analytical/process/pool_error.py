"""How far the replications' pool falls from their mean true effect."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simrep.criteria.criterion import NoFormulaError
from simrep.criteria.estimated_pool import EqualReplications
from simrep.criteria.pairs import Pairs
from simrep.effects.cells import Cells
from simrep.effects.finding import REPLICATIONS
from simrep.stats.arrays import Array
from simrep.stats.normal import two_sided
from simrep.studies.pool import POOLINGS


def pool_error(cells: Cells, settings: Mapping[str, Any]) -> Array:
    """Its mean, its mean square, and the chance that the pool's interval spans it, by cell."""
    pooling, alpha, count = POOLINGS[settings["pooling"]], settings["alpha"], cells.k - 1
    has_formulas = pooling.has_formulas(settings["tau_method"])
    if cells.interim or count < pooling.least_studies or not has_formulas:
        raise NoFormulaError
    # What the replications have in common moves the pool and its target alike.
    offsets = cells.effect - cells.effect[REPLICATIONS].mean(axis=0)
    centred = replace(cells, effect=offsets, shared_sd=np.zeros_like(cells.tau))
    pairs = Pairs.of(centred, settings["assumed_tau"] ** 2 if pooling.assumes_tau else 0.0)
    bias, sd, z_r = pairs.z_r.mean * pairs.se_r, pairs.z_r.sd * pairs.se_r, pairs.z_r
    if pooling.estimates_tau and not pooling.is_plain(count):
        if (equal := EqualReplications.of(pairs, pooling, alpha)) is None:
            raise NoFormulaError
        z_r = equal.marginal().z_r
    return np.array([bias, bias**2 + sd**2, z_r.between(-two_sided(alpha), two_sided(alpha))])
