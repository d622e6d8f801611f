"""The second stage: the original study, as its authors would report it."""

from simrep.stats.arrays import Array
from simrep.studies.cells import Cells
from simrep.studies.finding import ORIGINAL, Finding
from simrep.studies.model import Design, Model, Original
from simrep.studies.variates import Variates


def run_original(
    model: Model, cells: Cells, finding: Finding, variates: Variates, out: Array
) -> Original:
    """An original of each finding, with its estimate in `out`."""
    n, se = cells.n[ORIGINAL], cells.se[ORIGINAL]
    if cells.observed:
        out[:] = cells.effect[ORIGINAL]
        return Original(out, se, n, finding)
    design = Design(finding.effects(cells, ORIGINAL), cells.tau, n, se, cells.settings)
    return Original(out, model.sample(design, variates.stream("original"), out), n, finding)
