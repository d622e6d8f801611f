"""Cohen's d of one or two normal groups, drawn through their sufficient statistics.

With v = Σ1/size over the groups, d = N(δ, v)/u, where u is the sample's SD over the population's
and df·u² ~ χ²(df).
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache

import numpy as np

from simrep.stats.arrays import Array
from simrep.stats.cohen_d import sampling_density
from simrep.studies.cells import Cells
from simrep.studies.estimates import Studies, TScale
from simrep.studies.finding import ORIGINAL, Finding
from simrep.studies.model import Model, Original
from simrep.studies.selection import tabulate
from simrep.studies.variates import Variates


@dataclass(frozen=True)
class Sample:
    """What the sizes of a study's groups fix."""

    n: Array
    variance: Array  # v, so that t = d/√v
    df: Array

    def standard_error(self, d: Array) -> Array:
        return np.asarray(np.sqrt(self.variance + d**2 / (2 * self.n)))


def estimate_d(effect: Array, sample: Sample, variates: Variates) -> tuple[Array, Array]:
    k = len(effect)
    mean = effect + np.sqrt(sample.variance) * variates.draw("standard_normal", studies=k)
    d = mean / np.sqrt(variates.draw("chisquare", sample.df, studies=k) / sample.df)
    return d, sample.standard_error(d)


@lru_cache(maxsize=64)
def _published_table(
    variance: float, df: float, effect: float, n: float, tau: float, z: float, weight: float
) -> Array:
    sd = float(np.sqrt(variance + tau**2))
    # |d|/se stays below √(2n), so a very small study may never be significant.
    critical = z * np.sqrt(variance / (1 - z**2 / (2 * n))) if z**2 < 2 * n else np.inf
    spread = float(np.sqrt(sd**2 + effect**2 / (2 * n)))
    return tabulate(lambda d: sampling_density(d, df, effect, sd), effect, spread, critical, weight)


@dataclass(frozen=True)
class CohensD(Model):
    """`sample_of(n, **settings)` says what a study of n participants is made of."""

    _: KW_ONLY
    sample_of: Callable[..., Sample]

    def standard_error(self, n: Array, effect: Array, **settings: Array) -> Array:
        return self.sample_of(n, **settings).standard_error(effect)

    def studies(self, estimate: Array, se: Array, n: Array, **settings: Array) -> Studies:
        sample = self.sample_of(n, **settings)
        unit = np.sqrt(sample.variance)
        t = TScale(to_t=lambda d: d / unit, from_t=lambda t: t * unit)
        groups = self.two_groups(n, **settings)
        return Studies(estimate, se, t=t, df=sample.df, groups=groups, se_is_drawn=True)

    def two_groups(self, n: Array, **settings: Array) -> tuple[Array, Array] | None:
        """Their sizes, if there are two."""
        return None

    def published(self, cells: Cells, variates: Variates, out: Array) -> Original | None:
        if not cells.tabulable:
            return None
        sample = self.sample_of(cells.n[ORIGINAL], **cells.settings)
        table = _published_table(sample.variance.item(), sample.df.item(), *cells.original())
        out[:] = np.interp(variates.stream("original").draw("random", studies=1), *table)
        return Original(out, sample.standard_error(out), sample.n, Finding())
