"""What is known once an original has been reported: its replications' size, and its finding."""

from dataclasses import dataclass, replace

import numpy as np

from simrep.models.model import Model
from simrep.stats.arrays import Array, Mask, lazy
from simrep.stats.normal import ndtr
from simrep.studies.sizing import planned_size
from simrep.world.cells import Cells
from simrep.world.finding import ORIGINAL, REPLICATIONS, Finding


@dataclass(frozen=True)
class Given:
    """Some reported originals, which are the nodes of an integral, each with its finding.

    The finding's mean effect θ is a mixture of normals that share one `sd`. `weight` and `mean`
    have the components on their first axis, and the weights sum to the original's density.
    """

    row: Array  # each one's cell in the batch
    cells: Cells  # its studies, with the original as observed and the replications as sized
    weight: Array
    mean: Array
    sd: Array
    present: Mask  # false for a null finding
    excess: Array  # the original's estimate less its expected own effect, times its density

    @lazy
    def sign(self) -> Array:
        return np.asarray(np.copysign(1.0, self.cells.effect[0]))

    @lazy
    def real(self) -> Array:
        """In each component, the chance that the effect has the original's sign."""
        directed = self.sign * self.mean
        return np.where(self.sd > 0, ndtr(directed / np.maximum(self.sd, 1e-100)), directed > 0)

    def observed(self, node: Array, mean: Array, sd: Array) -> Cells:
        """Cells that a criterion's formula understands, for a finding that is N(mean, sd²)."""
        cells = self.cells.take(node)
        assert cells.population
        effects = Finding(mean, self.present[node]).effects(cells, REPLICATIONS)
        return replace(
            cells,
            effect=np.concatenate([cells.effect[ORIGINAL], effects]),
            shared_sd=abs(cells.population.slope) * sd,
            population=None,
        )


def after_original(model: Model, cells: Cells, estimate: Array, se_o: Array, n_o: Array) -> Cells:
    """The cells with these originals observed, and the replications sized but not rounded."""
    effect, se, n = cells.effect.copy(), cells.se.copy(), cells.n.copy()
    effect[0], se[0], n[0] = estimate, se_o, n_o
    if cells.sizing:
        n[1:] = planned_size(cells.sizing, estimate / se_o, n_o)
        se[1:] = se_at_size(model, cells, REPLICATIONS, n[1:])
    return replace(
        cells,
        effect=effect,
        se=se,
        n=n,
        observed=True,
        publish_nonsignificant=np.ones_like(estimate),
        hacking=None,
        sizing=None,
    )


def se_at_size(model: Model, cells: Cells, studies: slice, n: Array) -> Array:
    """The standard errors that these studies would have with other sizes."""
    if model.known_variance:
        return np.asarray(cells.se[studies] * np.sqrt(cells.n[studies] / n))
    return model.standard_error(n, cells.effect[studies], **cells.settings)
