"""The fifth stage: the replications, which measure the finding honestly."""

import numpy as np

from simrep.effects.cells import Cells
from simrep.effects.finding import REPLICATIONS
from simrep.effects.variates import Variates
from simrep.models.model import Model, Setup
from simrep.models.result import Result, where
from simrep.stats.arrays import Array
from simrep.studies.looks import run_with_looks
from simrep.studies.original import tested


def run_replications(
    model: Model, cells: Cells, original: Result, effect: Array, n: Array, variates: Variates
) -> Result:
    """Draw replications with these mean effects and `n` planned participants."""
    se = cells.se[REPLICATIONS]
    if cells.sizing:
        se = se * np.sqrt(cells.n[REPLICATIONS] / n)
    setup = Setup(effect, cells.tau, n, se, cells.settings)
    variates = variates.stream("replications")
    if cells.looks and cells.k == 2:
        sign = np.copysign(1.0, original.estimate)
        return run_with_looks(model, cells, cells.looks, setup, sign, variates)
    if not cells.interim:
        return model.sample(setup, variates)
    first = model.rounded_up(cells.interim.share * n, **cells.settings)
    early, final = model.looks(setup.revealed(variates), [first, n], np.zeros(1), variates)
    stops = (
        np.copysign(1.0, original.estimate) * tested(model, cells, early).z
        >= cells.interim.stops_from
    )
    return where(stops, early, final)
