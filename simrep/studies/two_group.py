"""Cohen's d of two equal normal groups, drawn through their sufficient statistics."""

from functools import lru_cache

import numpy as np

from simrep.stats.arrays import Array
from simrep.stats.cohen_d import sampling_density
from simrep.stats.effect_sizes import d_standard_error
from simrep.studies.cells import Cells
from simrep.studies.estimates import Studies
from simrep.studies.finding import ORIGINAL, Finding
from simrep.studies.model import Model, Original
from simrep.studies.selection import tabulate
from simrep.studies.variates import Variates


def _estimate(effect: Array, n: Array, variates: Variates) -> tuple[Array, Array]:
    k = len(effect)
    mean_difference = effect + 2 / np.sqrt(n) * variates.draw("standard_normal", studies=k)
    pooled_variance = variates.draw("chisquare", n - 2, studies=k) / (n - 2)
    d = mean_difference / np.sqrt(pooled_variance)
    return d, d_standard_error(d, n / 2, n / 2)


@lru_cache(maxsize=64)
def _published_table(effect: float, n: float, tau: float, z: float, weight: float) -> Array:
    sd = float(np.sqrt(4 / n + tau**2))
    # |d|/se stays below √(2n), so a very small study may never be significant.
    critical = z * np.sqrt(4 / (n - z**2 / 2)) if z**2 < 2 * n else np.inf
    spread = float(np.sqrt(sd**2 + effect**2 / (2 * n)))
    return tabulate(
        lambda d: sampling_density(d, n - 2, effect, sd), effect, spread, critical, weight
    )


class _TwoGroup(Model):
    def studies(self, estimate: Array, se: Array, n: Array, **settings: Array) -> Studies:
        t = estimate * (np.sqrt(n) / 2)
        return Studies(estimate, se, t=t, df=n - 2, groups=(n / 2, n / 2), se_is_drawn=True)

    def published(self, cells: Cells, variates: Variates, out: Array) -> Original | None:
        if not cells.tabulable:
            return None
        chance, n = variates.stream("original").draw("random", studies=1), cells.n[ORIGINAL]
        out[:] = np.interp(chance, *_published_table(*cells.original()))
        return Original(out, d_standard_error(out, n / 2, n / 2), n, Finding())


TWO_GROUP = _TwoGroup(
    "two_group",
    description="Cohen's d of two equal normal groups",
    estimate=_estimate,
    unit_variance=lambda effect: 4 + effect**2 / 2,
    smallest_n=4,
    n_step=2,
)
