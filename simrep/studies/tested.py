"""Which z a study reports: its estimate over its standard error, or that of its own t test."""

from dataclasses import replace

import numpy as np

from simrep.effects.cells import Cells
from simrep.models.analyses import NOT_GIVEN, normal_score
from simrep.models.model import Model
from simrep.models.result import Result


def tested(model: Model, cells: Cells, result: Result) -> Result:
    if not cells.own_test:
        return result
    test = model.own_test(1.0, **cells.settings)
    t, df = test.statistic(result.estimate, result.n), np.asarray(test.df(result.n))
    return replace(result, details={"z": normal_score(*np.broadcast_arrays(t, df, NOT_GIVEN))})
