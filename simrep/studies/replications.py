"""The fifth stage: the replications, which measure the finding honestly."""

from simrep.stats.arrays import Array
from simrep.studies.cells import Cells
from simrep.studies.finding import REPLICATIONS
from simrep.studies.model import Design, Model, Original
from simrep.studies.variates import Variates


def run_replications(
    model: Model, cells: Cells, original: Original, variates: Variates, out: Array
) -> tuple[Array, Array]:
    """Fill `out` with their estimates, and return their standard errors and sizes."""
    effect, n = original.finding.effects(cells, REPLICATIONS), cells.n[REPLICATIONS]
    design = Design(effect, cells.tau, n, cells.se[REPLICATIONS], cells.settings)
    return model.sample(design, variates.stream("replications"), out), n
