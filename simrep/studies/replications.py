"""The fifth stage: the replications, which measure the finding honestly."""

import numpy as np

from simrep.models.model import Design, Model, Original
from simrep.stats.arrays import Array
from simrep.world.cells import Cells, Interim
from simrep.world.finding import REPLICATIONS
from simrep.world.variates import Variates


def run_replications(
    model: Model, cells: Cells, original: Original, n: Array, variates: Variates, out: Array
) -> tuple[Array, Array]:
    """Fill `out` with their estimates, and return their standard errors and the sizes used."""
    effect, se = original.finding.effects(cells, REPLICATIONS), cells.se[REPLICATIONS]
    if cells.sizing:
        se = se * np.sqrt(cells.n[REPLICATIONS] / n)
    design, variates = (
        Design(effect, cells.tau, n, se, cells.settings),
        variates.stream("replications"),
    )
    if cells.interim:
        return _in_two_stages(model, cells.interim, design, original, variates, out)
    return model.sample(design, variates, out), n


def _in_two_stages(
    model: Model,
    interim: Interim,
    design: Design,
    original: Original,
    variates: Variates,
    out: Array,
) -> tuple[Array, Array]:
    first = model.rounded_up(interim.share * design.n, **design.settings)
    looks = model.looks(design.revealed(variates), [first, design.n], np.zeros(1), variates)
    (early, early_se), (final, final_se) = looks
    stops = np.copysign(1.0, original.estimate) * early >= interim.stops_from * early_se
    out[:] = np.where(stops, early, final)
    return np.where(stops, early_se, final_se), np.where(stops, first, design.n)
