"""Cohen's d of one or two normal groups.

With v = Σ1/size over the groups, d = N(δ, v)/u, where u is the sample's SD over the population's
and df·u² ~ χ²(df). So d/√v is a noncentral t, and heterogeneity only adds tau² to v.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache, reduce

import numpy as np

from simrep.models.continuous import KEPT_TABLES, Continuous, chi, chi_square, published_quantile
from simrep.models.estimates import Studies, TScale
from simrep.models.finite import FiniteSample
from simrep.models.model import Design
from simrep.models.running import RunningMean
from simrep.stats.arrays import Array, lazy
from simrep.stats.cohen_d import sampling_density
from simrep.world.selection import Selection
from simrep.world.variates import Variates

_FARTHEST = 100.0  # on the stabilised scale; no density is left there


@dataclass(frozen=True)
class Sample:
    """A study's participants, and what the sizes of its groups fix."""

    groups: tuple[Array, ...]

    @lazy
    def n(self) -> Array:
        return reduce(np.add, self.groups)

    @lazy
    def variance(self) -> Array:
        """v, so that t = d/√v."""
        return reduce(np.add, (1 / size for size in self.groups))

    @lazy
    def df(self) -> Array:
        return self.n - len(self.groups)

    def standard_error(self, d: Array) -> Array:
        """√(v + d²/2n)."""
        variance = np.asarray(d * (0.5 / self.n) * d + self.variance)
        return np.sqrt(variance, out=variance)


def estimate_d(effect: Array, sample: Sample, variates: Variates) -> tuple[Array, Array]:
    k, root_df = len(effect), np.sqrt(sample.df)
    mean = effect + np.sqrt(sample.variance) * variates.draw("standard_normal", studies=k)
    d = mean * root_df / chi(sample.df, variates, k)
    return d, sample.standard_error(d)


@lru_cache(maxsize=KEPT_TABLES)
def table_of_d(
    groups: tuple[float, ...], effect: float, tau: float, selection: Selection
) -> Continuous:
    """It is made for y = asinh(d/scale), which is nearly normal with variance 1/2df at any δ."""
    sample = Sample(tuple(map(np.array, groups)))
    n, variance, df = float(sample.n), float(sample.variance), float(sample.df)
    sd = float(np.sqrt(variance + tau**2))
    scale = sd * np.sqrt(2 * df)

    def density(y: Array) -> Array:
        y = np.clip(y, -_FARTHEST, _FARTHEST)
        with np.errstate(divide="ignore", invalid="ignore"):  # far on the other side of 0
            height = sampling_density(scale * np.sinh(y), df, effect, sd)
        return np.nan_to_num(height) * np.cosh(y)

    # |d|/se stays below √(2n), so a very small study may never be significant.
    room = 1 - selection.z**2 / (2 * n)
    critical = selection.z * np.sqrt(variance / room) if room > 0 else np.inf
    centre, edge = np.arcsinh(effect / scale), np.arcsinh(critical / scale)
    quantile = published_quantile(density, centre, (2 * df) ** -0.5, edge, selection.weight)
    return Continuous(lambda chance: scale * np.sinh(quantile(chance)), sample.standard_error)


@dataclass(frozen=True)
class CohensD(FiniteSample):
    """`sample_of(n, **settings)` says what a study of n participants is made of."""

    _: KW_ONLY
    sample_of: Callable[..., Sample]

    def standard_error(self, n: Array, effect: Array, **settings: Array) -> Array:
        return self.sample_of(n, **settings).standard_error(effect)

    def studies(self, estimate: Array, se: Array, n: Array, **settings: Array) -> Studies:
        sample = self.sample_of(n, **settings)
        unit = np.sqrt(sample.variance)
        t = TScale(to_t=lambda d: d / unit, from_t=lambda t: t * unit)
        groups = (sample.groups[0], sample.groups[1]) if len(sample.groups) == 2 else None
        return Studies(estimate, se, t=t, df=sample.df, groups=groups, se_is_drawn=True)

    def looks(
        self, design: Design, sizes: Sequence[Array], correlation: Array, variates: Variates
    ) -> Iterator[tuple[Array, Array]]:
        """Each look adds its new participants' mean and sum of squares to those so far."""
        k = len(design.effect)
        samples = [self.sample_of(n, **design.settings) for n in sizes]
        groups = [RunningMean() for _ in samples[0].groups]
        squares = np.zeros(())
        for sample in samples:
            df_within = np.zeros(())
            for group, size in zip(groups, sample.groups, strict=True):
                df_within = df_within + np.maximum(size - group.size - 1, 0)
                squares = (
                    squares + group.grow(size, variates.draw("standard_normal", studies=k)) ** 2
                )
            squares = squares + chi_square(df_within, variates, k)
            error = reduce(np.subtract, (group.mean for group in groups))
            d = (design.effect + error) / np.sqrt(squares / sample.df)
            yield d, sample.standard_error(d)
