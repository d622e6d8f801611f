"""The normal model: estimates with known variance, as all the formulas assume."""

import numpy as np

from simrep.stats.arrays import Array
from simrep.studies.cells import Cells
from simrep.studies.estimates import Studies
from simrep.studies.model import Model, Variates
from simrep.studies.setting import Setting


def _unit_variance(effect: Array, unit_sd: Array, r_squared: Array) -> Array:
    """Steiner et al. (2023), eq. 14, where `unit_sd` is 2."""
    return np.asarray(unit_sd**2 * (1 - r_squared))


def _estimate(
    effect: Array, n: Array, variates: Variates, **settings: Array
) -> tuple[Array, Array]:
    se = np.sqrt(_unit_variance(effect, **settings) / n)
    return effect + se * variates.draw("standard_normal", studies=len(effect)), se


class _Normal(Model):
    def draw(self, cells: Cells, variates: Variates) -> Studies:
        """One variate a study suffices: heterogeneity and sampling error add up to one normal."""
        estimate = np.empty((cells.k, len(cells.tau), variates.size))
        original, replications = estimate[:1], estimate[1:]
        if cells.z_o.selected:
            original[:] = cells.se[0] * cells.z_o.quantile(variates.draw("random", studies=1)[0])
        elif cells.observed:  # its variate serves for the replications' common mean
            variates.normal(cells.shared_sd, original, b"/original")
        else:
            variates.normal(cells.sd[:1], original, b"/original")
            original += cells.effect[:1]
        variates.normal(cells.sd[1:], replications, b"/replications")
        replications += cells.effect[1:]
        if cells.observed:
            replications += original
            original[:] = cells.effect[:1]
        return Studies(estimate, cells.se)


NORMAL = _Normal(
    "normal",
    description="Normal estimates with known variance",
    estimate=_estimate,
    unit_variance=_unit_variance,
    settings=(
        Setting("unit_sd", "se = unit_sd·√(1 − r_squared)/√n", default=2, above=0),
        Setting(
            "r_squared", "Share of variance that covariates explain", default=0, at_least=0, below=1
        ),
    ),
    smallest_n=0,
    n_step=0,  # any positive number
)
