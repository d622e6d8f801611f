"""The normal model: estimates with known variance, as all the formulas assume."""

import numpy as np

from simrep.stats.arrays import Array
from simrep.studies.cells import Cells
from simrep.studies.estimates import Studies
from simrep.studies.finding import ORIGINAL, Finding
from simrep.studies.model import Design, Model, Original
from simrep.studies.setting import Setting
from simrep.studies.variates import Variates


def _unit_variance(effect: Array, unit_sd: Array, r_squared: Array) -> Array:
    """Steiner et al. (2023), eq. 14, where `unit_sd` is 2."""
    return np.asarray(unit_sd**2 * (1 - r_squared))


def _estimate(
    effect: Array, n: Array, variates: Variates, **settings: Array
) -> tuple[Array, Array]:
    se = np.sqrt(_unit_variance(effect, **settings) / n)
    return effect + se * variates.draw("standard_normal", studies=len(effect)), se


class _Normal(Model):
    def sample(self, design: Design, variates: Variates, out: Array) -> Array:
        """One variate a study suffices: heterogeneity and sampling error add up to one normal."""
        variates.normal(np.sqrt(design.se**2 + design.tau**2), out)
        out += design.effect
        return design.se

    def published(self, cells: Cells, variates: Variates, out: Array) -> Original:
        chance = variates.stream("original").draw("random", studies=1)
        out[:] = cells.se[ORIGINAL] * cells.z_o.quantile(chance)
        return Original(out, cells.se[ORIGINAL], cells.n[ORIGINAL], Finding())

    def studies(self, estimate: Array, se: Array, n: Array, **settings: Array) -> Studies:
        return Studies(estimate, se)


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
