"""Cohen's d of one or two normal groups.

With v = Σ1/size over the groups, d = N(δ, v)/u, where u is the sample's SD over the population's
and df·u² ~ χ²(df). So d/√v is a noncentral t, and heterogeneity only adds tau² to v.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import lru_cache, partial, reduce
from typing import Any, Self

import numpy as np

from simrep.effects.variates import Variates
from simrep.models.allocation import split
from simrep.models.continuous import (
    KEPT_TABLES,
    Continuous,
    RunningMean,
    chi,
    chi_square,
    published_quantile,
)
from simrep.models.estimates import Studies, TScale
from simrep.models.finite import Conditions, FiniteSample
from simrep.models.model import Setup
from simrep.models.own_test import ErrorDf, WithErrorDf
from simrep.models.result import Result
from simrep.stats.arrays import Array, Number, lazy
from simrep.stats.cohen_d import sampling_density
from simrep.stats.effect_sizes import se_of_d
from simrep.stats.student import t_above

SMALLEST_GROUP = 2
_FARTHEST = 100.0  # on the stabilised scale; no density is left there


@dataclass(frozen=True)
class Sample:
    """The independent values that a study analyses, such as its participants' scores."""

    groups: tuple[Array, ...]  # how many each group has
    df: Array
    sd: Number = 1.0  # of one value, in the units of the effect
    is_standardised: bool = True

    @lazy
    def count(self) -> Array:
        """The number of values from which the standardising SD is estimated; infinite if there is
        none.
        """
        return reduce(np.add, self.groups) if self.is_standardised else np.asarray(np.inf)

    @lazy
    def variance(self) -> Array:
        """v, so that t = d/√v."""
        return np.asarray(self.sd**2 * reduce(np.add, (1 / size for size in self.groups)))

    def standard_error(self, d: Number) -> Array:
        return se_of_d(d, self.variance, self.count)


@dataclass(frozen=True)
class TTest(WithErrorDf):
    """The t test of a standardised mean, or of the difference of two groups' means."""

    allocation: Number | None = None  # the first group's share; None for one group
    per_value: Number = 1.0  # the participants behind each value that is analysed
    sd: Number = 1.0  # of such a value
    is_standardised: bool = True  # false for an estimate in units of its own, such as a slope

    def sample(self, n: Number) -> Sample:
        count = np.asarray(n / self.per_value)
        if self.allocation is None:
            return Sample((count,), self.df(n), self.sd, self.is_standardised)
        return Sample(
            split(count, self.allocation, SMALLEST_GROUP), self.df(n), self.sd, self.is_standardised
        )

    def se(self, estimate: Number, n: Number) -> Array:
        return self.sample(n).standard_error(estimate)

    def statistic(self, estimate: Number, n: Number) -> Array:
        return np.asarray(estimate / np.sqrt(self.sample(n).variance))

    def estimate(self, statistic: Number, n: Number) -> Array:
        return np.asarray(statistic * np.sqrt(self.sample(n).variance))

    def above(self, edge: Number, n: Number, effect: Number, sd: Number = 0) -> Array:
        spread = np.sqrt(sd**2 + self.sample(n).variance)
        return t_above(edge / spread, self.df(n), effect / spread)


def _estimate(
    t_test: Callable[..., TTest], effect: Array, n: Array, variates: Variates, **settings: Array
) -> tuple[Array, Array]:
    sample, k = t_test(**settings).sample(n), len(effect)
    mean = effect + np.sqrt(sample.variance) * variates.draw("standard_normal", studies=k)
    d = mean * np.sqrt(sample.df) / chi(sample.df, variates, k)
    return d, sample.standard_error(d)


def _unit_variance(t_test: Callable[..., TTest], effect: Array, **settings: Array) -> Array:
    test = t_test(**settings)
    share = test.allocation
    of_mean = test.sd**2 if share is None else test.sd**2 / (share * (1 - share))
    return np.asarray(test.per_value * (of_mean + test.is_standardised * effect**2 / 2))


@lru_cache(maxsize=KEPT_TABLES)
def _table_of_d(test: TTest, study: Conditions) -> Continuous:
    """The distribution of d, tabulated for y = asinh(d/scale), which is nearly normal at any δ."""
    effect, size, tau, _, selection = study
    sample = test.sample(size)
    n, variance, df = float(sample.count), float(sample.variance), float(sample.df)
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
    """A model of Cohen's d, defined by the t test that `t_test(**settings)` returns."""

    _: KW_ONLY
    t_test: Callable[..., TTest]

    has_t_test = True
    cauchy_scale = 0.5**0.5

    @classmethod
    def of(cls, name: str, t_test: Callable[..., TTest], **more: Any) -> Self:
        return cls(name, **_following_from(t_test), **more)

    def with_error_df(self, error_df: ErrorDf) -> Self:
        def t_test(**settings: Number) -> TTest:
            return replace(self.t_test(**settings), error_df=error_df)

        return replace(self, **_following_from(t_test), variant=repr(error_df))

    def own_test(self, unit_sd: Number = 1.0, /, **settings: Number) -> TTest:
        return self.t_test(**settings)

    def exact_test(self, is_uncertain: bool, /, **settings: Number) -> TTest:
        """A normally distributed effect only rescales the noncentral t."""
        return self.t_test(**settings)

    def table(self, study: Conditions, limit: int) -> Continuous:
        return _table_of_d(self.t_test(**dict(study.settings)), study)

    def standard_error(self, n: Array, effect: Array, **settings: Array) -> Array:
        return self.t_test(**settings).se(effect, n)

    def studies(self, result: Result, **settings: Array) -> Studies:
        sample = self.t_test(**settings).sample(result.n)
        unit = np.sqrt(sample.variance)
        t = TScale(to_t=lambda d: d / unit, from_t=lambda t: t * unit)
        groups = (sample.groups[0], sample.groups[1]) if len(sample.groups) == 2 else None
        return Studies(
            result.estimate,
            result.se,
            t=t,
            df=sample.df,
            groups=groups,
            t_unit=unit,
            se_is_drawn=True,
        )

    def looks(
        self, setup: Setup, sizes: Sequence[Array], correlation: Array, variates: Variates
    ) -> Iterator[Result]:
        """Each look adds its new participants' mean and sum of squares to those so far."""
        k = len(setup.effect)
        samples = list(map(self.t_test(**setup.settings).sample, sizes))
        groups = [RunningMean() for _ in samples[0].groups]
        squares = df_so_far = np.zeros(())
        for n, sample in zip(sizes, samples, strict=True):
            for group, size in zip(groups, sample.groups, strict=True):
                df_so_far = df_so_far + ((group.size > 0) & (group.size < size))
                gap = group.grow(size, variates.draw("standard_normal", studies=k))
                squares = squares + gap**2
            squares = squares + chi_square(sample.df - df_so_far, variates, k)
            df_so_far = sample.df
            error = reduce(np.subtract, (group.mean for group in groups))
            d = (setup.effect + sample.sd * error) / np.sqrt(squares / sample.df)
            yield Result(n, d, sample.standard_error(d))


def _following_from(t_test: Callable[..., TTest]) -> dict[str, Any]:
    return {
        "t_test": t_test,
        "estimate": partial(_estimate, t_test),
        "unit_variance": partial(_unit_variance, t_test),
    }
